"""The Celery application, and a task's state as the web server, the command line and the workers read it.

Every state is stored for a limited time, and a running task renews its own. So a task with no state is lost or no
longer wanted: its worker died, Redis restarted, or its caller forgot it. No worker starts or goes on with such a task.
And any write to Redis may fail without harm, since whoever waits for the task then hears that it is lost.
"""

import os
import re
from contextlib import suppress
from dataclasses import asdict
from functools import cache
from typing import Any
from urllib.parse import parse_qsl, urlsplit

import redis
from celery import Celery, states
from celery.backends.redis import RedisBackend, ResultConsumer
from kombu.exceptions import OperationalError
from kombu.transport import redis as redis_transport

from core import __version__
from core.errors import InputError, SurgecastError
from dashboard.jobs import status
from dashboard.jobs.status import KEEP_SECONDS, Status

UNREACHABLE = (redis.RedisError, OperationalError, OSError)
JOB, SHARE = "surgecast.job", "surgecast.share"
# Priorities, of which Redis serves the lowest first: a page's answer, what is added to one, and a share of a map.
AT_ONCE, LATER, LAST = 0, 3, 6
LEASE_SECONDS = 8
"""A running task's state expires after so long, unless its worker renews it."""
POLL_SECONDS = 0.015
REDIS_SECONDS = 5.0
"""A Redis that is silent for so long counts as unreachable."""
_CONNECT_SECONDS = 3.0
_PROMPT_REPLY_SECONDS = 0.5
_SLOW_REPLY_SECONDS = 2.0
"""The workers have so long to answer a question. They are slowest under load, and silence must not pass for absence."""
NAMESPACE = f"surgecast-{__version__}"
"""The queue's name holds the version, so that during an upgrade no worker is handed another version's work."""
_STATES = {"waiting": "WAITING", "running": "PROGRESS"}
_RETRY_ONCE = {"max_retries": 1, "interval_start": 0}
"""One retry replaces a connection from before a restart; more would only keep the user waiting."""


class _Unsubscribed(ResultConsumer):  # type: ignore[misc]
    def consume_from(self, task_id: str) -> None:
        """States are polled. Celery would subscribe to them too, and leave Redis to pile up the unread copies."""


class PolledBackend(RedisBackend):  # type: ignore[misc]
    ResultConsumer = _Unsubscribed

    def exception_to_python(self, exc: Any) -> SurgecastError:
        """A stored failure, in words for a page. Celery would look up the class that it names, which may import."""
        match exc:
            case {"exc_type": SurgecastError.__name__, "exc_message": [str(message)]}:
                return SurgecastError(message)
        # A job's own errors are all put in words, so this one arose between the worker and Redis.
        return SurgecastError(status.LOST.text)


class _Channel(redis_transport.Channel):
    def _connparams(self, asynchronous: bool = False) -> Any:
        # A task that outlives its connection is acknowledged on it. Kombu's own error there would end the worker.
        if self.connection is None or self.connection.client is None:
            raise redis.ConnectionError("The connection that brought this task is closed.")
        return super()._connparams(asynchronous)  # type: ignore[no-untyped-call]


class Transport(redis_transport.Transport):
    Channel = _Channel


def _check(url: str) -> None:
    with suppress(ValueError):
        redis.connection.parse_url(url)  # type: ignore[no-untyped-call]
        parts = urlsplit(url)
        if re.fullmatch(r"/?\d*", parts.path) and (parts.scheme == "rediss" or "ssl_" not in parts.query):
            return
    raise InputError("SURGECAST_REDIS_URL cannot be read: write it as redis://HOST:6379/0, or with rediss:// for TLS.")


def _tls_options(url: str) -> dict[str, Any]:
    """Left to itself, Celery takes any certificate, and sends it the password."""
    given = {name: value for name, value in parse_qsl(urlsplit(url).query) if name.startswith("ssl_")}
    # Celery's manual writes CERT_REQUIRED, which Redis's client does not know.
    checks = given.pop("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    return {"ssl_cert_reqs": checks, "ssl_check_hostname": True} | given


@cache
def celery_at(url: str) -> Celery:
    _check(url)
    # Celery would obey these over its own settings, and they may be there for some other program.
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ.pop(f"CELERY_{name}", None)
    tls = None
    if url.startswith("rediss://"):
        url, tls = url.partition("?")[0], _tls_options(url)
    timeouts = {"socket_timeout": REDIS_SECONDS, "socket_connect_timeout": _CONNECT_SECONDS}
    app = Celery("surgecast", broker=url, backend=f"{__name__}:PolledBackend+{url}", set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        broker_transport=f"{__name__}:Transport",
        broker_use_ssl=tls,
        # A Redis that refuses writes for a time, as when it is full, would otherwise end the worker.
        broker_channel_error_retry=True,
        broker_connection_max_retries=None,
        broker_transport_options=timeouts | _RETRY_ONCE,
        control_exchange=NAMESPACE,
        redis_backend_use_ssl=tls,
        redis_socket_timeout=REDIS_SECONDS,
        redis_socket_connect_timeout=_CONNECT_SECONDS,
        result_backend_thread_safe=True,
        result_backend_transport_options={"retry_policy": _RETRY_ONCE},
        result_expires=KEEP_SECONDS,
        task_acks_late=True,
        task_default_queue=NAMESPACE,
        task_publish_retry_policy=_RETRY_ONCE,
        # A worker takes a task whenever a slot is free. The multiplier would count unacknowledged tasks instead, and
        # lose a slot with each acknowledgement that Redis misses; 0 turns it off.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=0,
    )
    return app


def post(app: Celery, task_id: str, latest: Status, seconds: float) -> None:
    """Store the state of a task that is not over, for `seconds`."""
    # In one command: with an outage between a state and its expiry, a task would seem to run on for minutes.
    meta = {"task_id": task_id, "status": _STATES[latest.state], "result": asdict(latest)}
    app.backend.set(app.backend.get_key_for_task(task_id), app.backend.encode(meta), expires=int(seconds))


def keep(app: Celery, task_id: str, seconds: float) -> None:
    """Let the task's state expire `seconds` from now."""
    app.backend.expire(app.backend.get_key_for_task(task_id), int(seconds))


def look(app: Celery, task_id: str) -> Status:
    meta: dict[str, Any] = app.backend.get_task_meta(task_id, cache=False)
    if meta["status"] in _STATES.values():
        return Status(**meta["result"])
    if meta["status"] in (states.SUCCESS, states.FAILURE):
        return Status("done" if meta["status"] == states.SUCCESS else "failed", str(meta["result"]))
    return status.CANCELLED if meta["status"] == states.REVOKED else status.LOST


def queue_is_empty(app: Celery) -> bool:
    with app.connection_for_write() as connection:
        return not connection.default_channel.queue_declare(NAMESPACE).message_count


def any_worker(app: Celery) -> bool:
    """Whether some worker can run a job, now or after those that it is running."""
    first = _ask_for_slots(app, _SLOW_REPLY_SECONDS, most_answers=1)
    # The first to answer may be the only one that cannot.
    return any(_ask_for_slots(app, _SLOW_REPLY_SECONDS) if first == [0] else first)


def count_slots(app: Celery) -> int:
    """How many jobs the workers can run at once. It takes half a second or more to hear from them all."""
    return sum(_ask_for_slots(app, _PROMPT_REPLY_SECONDS) or _ask_for_slots(app, _SLOW_REPLY_SECONDS))


def _ask_for_slots(app: Celery, seconds: float, most_answers: int | None = None) -> list[int]:
    # On a new connection, since one from before a restart of Redis would fail as if it were down.
    with app.connection_for_write() as connection:
        replies = app.control.broadcast("slots", reply=True, timeout=seconds, limit=most_answers, connection=connection)
    # A worker that could not work out its answer sends the error instead.
    return [answer if isinstance(answer, int) else 0 for reply in replies for answer in reply.values()]
