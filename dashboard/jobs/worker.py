"""A Celery worker and its two tasks: `surgecast worker`. For `celery -A`, this module is the application.

Its threads only pass work to a pool of job processes, as the web server does on one machine, so that a job is
limited, cancelled and kept warm in the same way on both, and on every system.
"""

import logging
import os
import pkgutil
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from celery import Task, signals
from celery.exceptions import Ignore
from celery.worker.control import inspect_command
from celery.worker.state import revoked

import core
from core.analysis.parallel import Progress
from core.errors import InputError, SurgecastError
from dashboard import logs, settings
from dashboard.jobs import status, wire
from dashboard.jobs.broker import JOB, LEASE_SECONDS, NAMESPACE, SHARE, UNREACHABLE, celery_at, look, post
from dashboard.jobs.memo import keep_forgetting
from dashboard.jobs.pool import ProcessPool
from dashboard.jobs.status import KEEP_SECONDS, Status
from dashboard.jobs.threads import Threads

MODULES = ["dashboard.web.shell", *(module.name for module in pkgutil.walk_packages(core.__path__, "core."))]
"""The job processes import these, and so know every job, share and class that a task may name."""

_settings = settings.load()
if _settings.redis_url is None:
    raise InputError("A worker takes its jobs from Redis: set SURGECAST_REDIS_URL, as in redis://127.0.0.1:6379/0.")
app = celery_at(_settings.redis_url)
app.conf.worker_pool = Threads
_pool = cache(partial(ProcessPool, _settings.max_jobs, MODULES))
_log = logging.getLogger("surgecast.worker")


@app.task(name=JOB, bind=True, throws=(SurgecastError,))  # type: ignore[untyped-decorator]
def job(task: Task, name: str, request: dict[str, Any], owner: str | None, data_dir: str, upload_bytes: int) -> str:
    given = replace(_settings, data_dir=Path(data_dir), upload_bytes=upload_bytes)
    return _carry_out(task, name, partial(wire.perform_job, name, request, owner, given))


@app.task(name=SHARE, bind=True, throws=(SurgecastError,))  # type: ignore[untyped-decorator]
def share(task: Task, common: str, item: str) -> str:
    if (function := look(app, common)).state != "done":
        raise SurgecastError("The map's caller has gone.")
    return _carry_out(task, "share of a map", partial(wire.perform_share, function.text, item))


@inspect_command()  # type: ignore[untyped-decorator]
def slots(state: Any) -> int:
    """How many jobs this worker runs at once, or 0 if it answers questions but would never start another job."""
    tasks = state.consumer.task_consumer
    # With no task running, none will end and free a slot, so the worker must be asking for one now.
    has_room = state.consumer.pool.busy or tasks.channel.qos.can_consume()
    return _settings.max_jobs if has_room and tasks.consuming_from(NAMESPACE) and _pool().has_process() else 0


def _carry_out(task: Task, name: str, work: Callable[[Progress], str]) -> str:
    def watch(latest: Status) -> bool:
        with suppress(*UNREACHABLE):
            if task.request.id in revoked or look(app, task.request.id).over:
                return False
            post(app, task.request.id, latest, LEASE_SECONDS)
        return True

    # A task may be delivered twice, since it is acknowledged only when it ends.
    if look(app, task.request.id) != status.WAITING or not watch(status.STARTING):
        raise Ignore
    # Celery's pool of threads can stop nothing, so the task's limit is kept by ours.
    outcome = _pool().run(name, work, watch, min(task.request.timelimit[0], _settings.job_seconds))
    if outcome == status.LOST:
        # The worker is stopping. Sent anew, as a task cannot be given back once its connection has been replaced.
        post(app, task.request.id, status.WAITING, KEEP_SECONDS)
        task.signature_from_request().apply_async(argsrepr=name)
        raise Ignore
    if outcome.state == "cancelled":
        # Otherwise its state has gone, as in a restart of Redis, and whoever still waits must hear that it is lost.
        if task.request.id in revoked:
            app.backend.mark_as_revoked(task.request.id)
        raise Ignore
    if outcome.state == "failed":
        raise SurgecastError(outcome.text)
    return outcome.text


def work() -> None:
    """Take jobs until interrupted or terminated."""
    logs.configure()
    keep_forgetting(_settings)
    pool = _pool()
    ready = {"slots": _settings.max_jobs}
    signals.worker_ready.connect(lambda **_: _log.info("ready for jobs", extra=ready), weak=False)
    # Celery would wait for the running jobs, which may take minutes. They go back on the queue instead.
    signals.worker_shutting_down.connect(lambda **_: threading.Thread(target=pool.close).start(), weak=False)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Any receiver makes Celery leave logging alone.
    options = [f"--concurrency={_settings.max_jobs}", f"--hostname=surgecast-{os.getpid()}@%h"]
    # Nothing reads the workers' own chatter, and a heartbeat sent to a frozen Redis would hold up the whole worker.
    options += ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.worker_main(["--quiet", "worker", *options])
