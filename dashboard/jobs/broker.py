"""The Celery application, and a task's state as the web server, the command line and the workers read it.

Every state is stored for a limited time, and a running task renews its own. So a task with no state is lost or no
longer wanted: its worker died, Redis restarted, or its caller forgot it. No worker starts or goes on with such a task.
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
from core.errors import InputError
from dashboard.jobs import status
from dashboard.jobs.status import KEEP_SECONDS, Status

UNREACHABLE = (redis.RedisError, OperationalError, OSError)
JOB, SHARE = "surgecast.job", "surgecast.share"
AT_ONCE, LATER, LAST = 0, 3, 6
"""Priorities, which in Redis count down: of a page's answer, of what is added to one, and of a share."""
LEASE_SECONDS = 8
POLL_SECONDS = 0.015
NAMESPACE = f"surgecast-{__version__}"
"""With the version, so that during an upgrade no worker is handed another version's work."""
_STATES = {"waiting": "WAITING", "running": "PROGRESS"}
_RETRY_ONCE = {"max_retries": 1, "interval_start": 0}
"""That replaces a connection from before a restart; more would only keep the user waiting."""


class _Unsubscribed(ResultConsumer):  # type: ignore[misc]
    def consume_from(self, task_id: str) -> None:
        """States are polled. Celery would subscribe to them too, and leave Redis to pile up the unread copies."""


class PolledBackend(RedisBackend):  # type: ignore[misc]
    ResultConsumer = _Unsubscribed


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


@cache
def celery_at(url: str) -> Celery:
    _check(url)
    # Celery would obey these over its own settings, and they may be there for some other program.
    for name in ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND"):
        os.environ.pop(f"CELERY_{name}", None)
    tls = None
    if url.startswith("rediss://"):
        # Left to itself, Celery takes any certificate, and sends it the password.
        given = {name: value for name, value in parse_qsl(urlsplit(url).query) if name.startswith("ssl_")}
        # Celery's manual writes CERT_REQUIRED, which Redis's client does not know.
        checks = given.pop("ssl_cert_reqs", "required").lower().removeprefix("cert_")
        url, tls = url.partition("?")[0], {"ssl_cert_reqs": checks, "ssl_check_hostname": True} | given
    app = Celery("surgecast", broker=url, backend=f"{__name__}:PolledBackend+{url}", set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        broker_transport=f"{__name__}:Transport",
        broker_use_ssl=tls,
        broker_connection_max_retries=None,
        broker_transport_options={"socket_timeout": 5, "socket_connect_timeout": 3, **_RETRY_ONCE},
        control_exchange=NAMESPACE,
        redis_backend_use_ssl=tls,
        redis_socket_timeout=5,
        redis_socket_connect_timeout=3,
        result_backend_thread_safe=True,
        result_backend_transport_options={"retry_policy": _RETRY_ONCE},
        result_expires=KEEP_SECONDS,
        task_acks_late=True,
        task_default_queue=NAMESPACE,
        task_publish_retry_policy=_RETRY_ONCE,
        # The multiplier alone forgets the running tasks at a reconnection, and a full worker would then take more.
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
    )
    return app


def post(app: Celery, task_id: str, latest: Status, seconds: float) -> None:
    app.backend.store_result(task_id, asdict(latest), _STATES[latest.state])
    keep(app, task_id, seconds)


def keep(app: Celery, task_id: str, seconds: float) -> None:
    app.backend.expire(app.backend.get_key_for_task(task_id), int(seconds))


def look(app: Celery, task_id: str) -> Status:
    meta: dict[str, Any] = app.backend.get_task_meta(task_id, cache=False)
    if meta["status"] in _STATES.values():
        return Status(**meta["result"])
    if meta["status"] in (states.SUCCESS, states.FAILURE):
        return Status("done" if meta["status"] == states.SUCCESS else "failed", str(meta["result"]))
    return status.CANCELLED if meta["status"] == states.REVOKED else status.LOST


def ask_workers(app: Celery, question: str, seconds: float, limit: int | None = None) -> list[Any]:
    """Their answers. On a new connection, since one from before a restart of Redis would fail as if it were down."""
    with app.connection_for_write() as connection:
        replies = app.control.broadcast(question, reply=True, timeout=seconds, limit=limit, connection=connection)
    return [answer for reply in replies for answer in reply.values()]


def any_worker(app: Celery) -> bool:
    return bool(ask_workers(app, "ping", 2, limit=1))
