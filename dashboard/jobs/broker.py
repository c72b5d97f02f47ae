"""What the web server, the command line and the workers say to each other through Redis.

A Celery message carries only a job's key. Whoever takes the work stored under that key runs it, so a message may be
sent twice and the job still runs once. A running job's status is a lease that its worker renews: if the worker dies
or Redis restarts it is gone, and the job is known to be lost. Deleting it cancels the job, which unlike Celery's
`terminate` cannot hit the worker's next one.
"""

import json
import os
from dataclasses import astuple
from functools import cache
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import redis
from celery import Celery
from kombu.exceptions import OperationalError
from redis.backoff import NoBackoff
from redis.retry import Retry

from core import __version__
from core.errors import InputError
from dashboard.jobs import status
from dashboard.jobs.status import KEEP_SECONDS, Status

UNREACHABLE = (redis.RedisError, OperationalError, OSError)
TASK = "surgecast.run"
LEASE_SECONDS = 8

# The version is in every name, so that during an upgrade no worker is handed another version's work.
_NAMESPACE = f"surgecast-{__version__}"
_TIMEOUTS: dict[str, Any] = {"socket_timeout": 5, "socket_connect_timeout": 3}


def name_of(*parts: str) -> str:
    return ":".join((_NAMESPACE, *parts))


def _verification(url: str) -> dict[str, Any] | None:
    """Left to itself, Celery takes any certificate for a rediss:// address, and sends it the password."""
    if not url.startswith("rediss://"):
        return None
    given = {name: value for name, value in parse_qsl(urlsplit(url).query) if name.startswith("ssl_")}
    return {"ssl_cert_reqs": "required", "ssl_check_hostname": True} | given


class Broker:
    def __init__(self, url: str) -> None:
        try:
            # One retry replaces a connection from before a restart; more would only keep the user waiting.
            self.redis: Any = redis.Redis.from_url(url, retry=Retry(NoBackoff(), 1), **_TIMEOUTS)
        except ValueError:
            raise InputError("SURGECAST_REDIS_URL cannot be read: write it as redis://HOST:6379/0.") from None
        # Celery would obey these over its own settings, and they may be there for some other program.
        for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
            os.environ.pop(f"CELERY_{name}", None)
        self.celery = Celery(
            "surgecast", broker=url.partition("?")[0] if _verification(url) else url, set_as_current=False
        )
        self.celery.conf.update(
            broker_use_ssl=_verification(url),
            task_default_queue=_NAMESPACE,
            task_ignore_result=True,
            task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
            broker_transport_options={**_TIMEOUTS, "max_retries": 1, "interval_start": 0},
            broker_connection_max_retries=None,
            worker_prefetch_multiplier=1,
            worker_enable_remote_control=False,
        )

    def enqueue(self, key: str, name: str, work: bytes, seconds: float) -> None:
        with self.redis.pipeline() as steps:
            steps.set(name_of("work", key), work, ex=int(seconds))
            steps.set(name_of("status", key), _encode(status.WAITING), ex=int(seconds))
            steps.execute()
        self.announce(key, name)

    def announce(self, key: str, name: str) -> None:
        self.celery.send_task(TASK, (key, name))

    def take(self, key: str) -> bytes | None:
        """The job's work, unless another worker has it or it was cancelled."""
        work: bytes | None = self.redis.getdel(name_of("work", key))
        return work if work is not None and self.post(key, status.STARTING) else None

    def post(self, key: str, latest: Status) -> bool:
        """False once the job is no longer wanted."""
        seconds = KEEP_SECONDS if latest.over else LEASE_SECONDS
        with self.redis.pipeline() as steps:
            steps.set(name_of("status", key), _encode(latest), ex=seconds, xx=True)
            if latest.over:
                steps.rpush(name_of("ended", key), 1).expire(name_of("ended", key), LEASE_SECONDS)
                steps.zrem(name_of("unfinished"), key)
            return bool(steps.execute()[0])

    def status(self, key: str, hold: float = 0) -> Status:
        if hold:
            self.redis.blpop([name_of("ended", key)], hold)
        stored = self.redis.get(name_of("status", key))
        return status.LOST if stored is None else Status(*json.loads(stored))

    def drop(self, key: str) -> None:
        self.redis.delete(*(name_of(part, key) for part in ("work", "status", "ended")))
        self.redis.zrem(name_of("unfinished"), key)

    def now(self) -> float:
        """Redis's clock, as the machines' own may disagree."""
        seconds, microseconds = self.redis.time()
        return float(seconds + microseconds / 1e6)

    def offer(self, worker: str, slots: int, seconds: float = LEASE_SECONDS) -> None:
        """Say that a worker is there, for the next `seconds`."""
        now = self.now()
        self.redis.zremrangebyscore(name_of("workers"), 0, now)
        self.redis.zadd(name_of("workers"), {f"{worker}:{slots}": now + seconds})

    def slots(self) -> int:
        """How many jobs the live workers can run at once."""
        workers = self.redis.zrangebyscore(name_of("workers"), self.now(), "+inf")
        return sum(int(worker.rpartition(b":")[2]) for worker in workers)


broker_at = cache(Broker)


def _encode(latest: Status) -> str:
    return json.dumps(astuple(latest))
