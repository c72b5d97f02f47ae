"""A Celery worker: `surgecast worker`.

Its threads only pass work to a pool of job processes, as the web server does on one machine, so that a job is
limited, cancelled and kept warm in the same way on both.
"""

import logging
import secrets
import threading
from contextlib import suppress

from celery import signals

from core.errors import InputError
from dashboard import logs, settings
from dashboard.jobs.broker import TASK, UNREACHABLE, Broker, broker_at
from dashboard.jobs.pool import ProcessPool
from dashboard.jobs.status import Status

_OFFER_SECONDS = 1.0
_log = logging.getLogger("surgecast.worker")


def work() -> None:
    """Take jobs from SURGECAST_REDIS_URL until interrupted or terminated."""
    chosen = settings.load()
    if chosen.redis_url is None:
        raise InputError("A worker takes its jobs from Redis: set SURGECAST_REDIS_URL, as in redis://127.0.0.1:6379/0.")
    logs.configure()
    broker, pool, stopping = (
        broker_at(chosen.redis_url),
        ProcessPool(chosen.max_jobs, chosen.job_seconds),
        threading.Event(),
    )

    def run(key: str, name: str) -> None:
        _run(broker, pool, key, name)

    def ready(**_: object) -> None:
        threading.Thread(target=_keep_offering, args=(broker, chosen.max_jobs, stopping), daemon=True).start()

    def stop(**_: object) -> None:
        # Celery would wait for the running jobs, which may take minutes. Their pages offer to try again instead.
        stopping.set()
        threading.Thread(target=pool.close).start()

    broker.celery.task(name=TASK)(run)
    signals.worker_ready.connect(ready)
    signals.worker_shutting_down.connect(stop)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Any receiver makes Celery leave logging alone.
    quiet = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    broker.celery.worker_main(["--quiet", "worker", "--pool=threads", f"--concurrency={chosen.max_jobs}", *quiet])


def _run(broker: Broker, pool: ProcessPool, key: str, name: str) -> None:
    def watch(latest: Status) -> bool:
        with suppress(*UNREACHABLE):
            return broker.post(key, latest)
        return True

    try:
        if (taken := broker.take(key)) is not None:
            broker.post(key, pool.run(name, taken, watch))
    except UNREACHABLE as error:
        _log.warning("job lost", extra={"job": name, "reason": repr(error)})


def _keep_offering(broker: Broker, slots: int, stopping: threading.Event) -> None:
    worker, offered = secrets.token_hex(8), False
    while not stopping.wait(_OFFER_SECONDS if offered else 0.1):
        try:
            broker.offer(worker, slots)
        except UNREACHABLE:
            offered = False
            continue
        if not offered:
            _log.info("ready for jobs", extra={"slots": slots})
        offered = True
    with suppress(*UNREACHABLE):
        broker.offer(worker, slots, seconds=0)
