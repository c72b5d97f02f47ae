"""The pages' jobs on Celery workers."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

from celery import Celery
from dash import CeleryManager

from dashboard.jobs import status
from dashboard.jobs.broker import (
    AT_ONCE,
    JOB,
    LATER,
    LEASE_SECONDS,
    NAMESPACE,
    POLL_SECONDS,
    UNREACHABLE,
    any_worker,
    celery_at,
    count_slots,
    keep,
    look,
    post,
    queue_is_empty,
)
from dashboard.jobs.job import CAN_WAIT, Order
from dashboard.jobs.manager import Manager
from dashboard.jobs.status import KEEP_SECONDS, Status
from dashboard.settings import Settings

_LEAST_WAIT_SECONDS = 60
"""A job may wait in the queue for as long as one may run, but at least for this long."""
_UNFINISHED = f"{NAMESPACE}:unfinished"
"""Redis keeps here when each job was sent. Celery's queue cannot be counted instead: it holds cancelled jobs too."""
_log = logging.getLogger("surgecast.jobs")


class RemoteManager(Manager, CeleryManager):
    """It keeps nothing in memory, so any number of web processes can share the work."""

    def __init__(self, settings: Settings, redis_url: str) -> None:
        self._app = celery_at(redis_url)
        self._redis: Any = self._app.backend.client
        self._longest_wait = max(settings.job_seconds, _LEAST_WAIT_SECONDS)
        super().__init__(settings)

    def trouble(self) -> str | None:
        try:
            return None if any_worker(self._app) else "no worker is running"
        except UNREACHABLE:
            return "Redis cannot be reached"

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        secret = generate()
        with suppress(*UNREACHABLE):
            self._redis.set(self.SIGNING_SECRET_KEY, secret, nx=True)
            return bytes(self._redis.get(self.SIGNING_SECRET_KEY) or secret)
        return secret

    def _submit(self, key: str, order: Order) -> Status | None:
        try:
            post(self._app, key, status.WAITING, self._longest_wait + KEEP_SECONDS)
            if not self._admit(key):
                self._drop(key)
                return status.BUSY
            self._app.send_task(
                JOB,
                (order.name, order.request, order.owner, str(self.settings.data_dir), self.settings.upload_bytes),
                task_id=key,
                priority=LATER if order.run in CAN_WAIT else AT_ONCE,
                time_limit=self.settings.job_seconds,
                # The owner's token opens their uploads, so it stays out of the workers' logs.
                argsrepr=order.name,
            )
        except UNREACHABLE as error:
            _log.warning("job refused", extra={"job": order.name, "reason": repr(error)})
            return status.NO_REDIS
        return None

    def _admit(self, key: str) -> bool:
        """Count the job among the unfinished, and say whether there is room for it."""
        _, keys = self._redis.pipeline().hset(_UNFINISHED, key, time.time()).hkeys(_UNFINISHED).execute()
        if len(keys) <= self.settings.max_queue + 1:
            return True
        found = {other: look(self._app, other.decode()) for other in keys}
        if over := [other for other in keys if found[other].over]:
            self._redis.hdel(_UNFINISHED, *over)
        # A running job has a slot, whether or not its worker was counted.
        if sum(one.state == "waiting" for one in found.values()) <= self.settings.max_queue:
            return True
        return len(keys) - len(over) <= self.settings.max_queue + _slots(self._app, time.time() // LEASE_SECONDS)

    def _look(self, key: str, hold: float) -> Status:
        deadline = time.monotonic() + hold
        try:
            while not (found := look(self._app, key)).over and time.monotonic() < deadline:
                time.sleep(POLL_SECONDS)
            return self._still_waiting(key) if hold and found == status.WAITING else found
        except UNREACHABLE:
            return status.NO_REDIS

    def _still_waiting(self, key: str) -> Status:
        """What to say of a job that no worker has begun: that it waits, or why it should wait no longer."""
        sent = self._redis.hget(_UNFINISHED, key)
        waited = time.time() - float(sent) if sent else 0.0
        if waited <= LEASE_SECONDS:
            return status.WAITING
        if not any_worker(self._app):
            return status.NO_WORKER
        if queue_is_empty(self._app) and self._redis.ttl(self._app.backend.get_key_for_task(key)) > LEASE_SECONDS:
            # A worker has taken the task, and may have dropped it in an outage. It has one lease in which to begin.
            keep(self._app, key, LEASE_SECONDS)
        return status.BUSY if waited > self._longest_wait else status.WAITING

    def _drop(self, key: str) -> None:
        with suppress(*UNREACHABLE):
            if not look(self._app, key).over:
                # Without `terminate`, which can hit the worker's next task.
                self._app.control.revoke(key)
            self._app.backend.forget(key)
            self._redis.hdel(_UNFINISHED, key)


@lru_cache(1)
def _slots(app: Celery, period: float) -> int:
    """How many jobs the workers run at once. Asking takes a while, so it is done once a `period`."""
    return max(count_slots(app), 1)
