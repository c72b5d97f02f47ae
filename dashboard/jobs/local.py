"""Jobs on this machine, with no service."""

import os
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import NamedTuple

import psutil
from dash import DiskcacheManager

from dashboard.jobs import status
from dashboard.jobs.disk_cache import DiskCache
from dashboard.jobs.job import CAN_WAIT, Order
from dashboard.jobs.manager import Manager
from dashboard.jobs.pool import ProcessPool
from dashboard.jobs.status import KEEP_SECONDS, Status
from dashboard.settings import Settings

_STATUS_BYTES = 128 * 2**20
_OTHERS_POLL_SECONDS = 0.05
"""The end of another web process's job cannot be waited for, so a poll for it pauses this long instead."""
_Identity = tuple[int, float]


class _Turn(NamedTuple):
    """A place in the queue, of which the lowest goes first."""

    can_wait: bool
    ticket: int
    key: str


@dataclass
class _Entry:
    key: str
    order: Order
    status: Status = status.WAITING
    changed: float = field(default_factory=time.monotonic)
    over: threading.Event = field(default_factory=threading.Event)


class LocalManager(Manager, DiskcacheManager):
    """The web process that accepts a job runs it, and answers for it from memory, so a full disk stops nothing.

    Each status is also posted on diskcache, where any other web process of the same server finds it.
    """

    def __init__(self, settings: Settings) -> None:
        self._statuses = DiskCache(settings.cache_dir / "jobs", _STATUS_BYTES)
        self._kept_seconds = KEEP_SECONDS + settings.job_seconds
        self._lock = threading.Lock()
        self._entries: dict[str, _Entry] = {}
        self._queue: queue.PriorityQueue[_Turn] = queue.PriorityQueue()
        self._tickets = count()
        self._pool: ProcessPool | None = None
        super().__init__(settings)

    def start(self) -> None:
        with self._lock:
            if self._pool is None:
                self._pool = ProcessPool(self.settings.max_jobs)
                for _ in range(self.settings.max_jobs):
                    threading.Thread(target=self._serve, args=(self._pool,), daemon=True).start()

    def trouble(self) -> str | None:
        return "no job process can be started" if self._pool and not self._pool.has_process() else None

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        secret = generate()
        self._statuses.set(self.SIGNING_SECRET_KEY, secret, replace=False)
        return bytes(self._statuses.get(self.SIGNING_SECRET_KEY, secret))

    def _submit(self, key: str, order: Order) -> Status | None:
        self.start()
        with self._lock:
            stale = time.monotonic() - KEEP_SECONDS
            for uncollected in [one for one in self._entries.values() if one.status.over and one.changed < stale]:
                del self._entries[uncollected.key]
            unfinished = sum(not entry.status.over for entry in self._entries.values())
            if unfinished >= self.settings.max_jobs + self.settings.max_queue:
                return status.BUSY
            self._entries[key] = entry = _Entry(key, order)
        self._post(entry, status.WAITING if unfinished >= self.settings.max_jobs else status.STARTING)
        self._queue.put(_Turn(order.run in CAN_WAIT, next(self._tickets), key))
        return None

    def _look(self, key: str, hold: float) -> Status:
        if entry := self._entries.get(key):
            entry.over.wait(hold)
            return entry.status
        time.sleep(min(hold, _OTHERS_POLL_SECONDS))
        posted: tuple[_Identity, Status] | None = self._statuses.get(key)
        if posted is None:
            return status.LOST
        (pid, began), found = posted
        still_running = pid != os.getpid() and _identity(pid) == (pid, began)
        return found if found.over or still_running else status.LOST

    def _drop(self, key: str) -> None:
        with self._lock:
            entry = self._entries.pop(key, None)
        if entry is None:
            # Another web process may be running it, and looks for this mark.
            self._statuses.set(f"{key}-dropped", True, self._kept_seconds)
        self._statuses.delete(key)

    def _serve(self, pool: ProcessPool) -> None:
        while True:
            if entry := self._entries.get(self._queue.get().key):
                self._run(pool, entry)

    def _run(self, pool: ProcessPool, entry: _Entry) -> None:
        def watch(latest: Status) -> bool:
            if entry.key not in self._entries or self._statuses.get(f"{entry.key}-dropped"):
                return False
            if latest != entry.status:
                self._post(entry, latest)
            return True

        outcome = status.CANCELLED
        if watch(status.STARTING):
            work = partial(entry.order.perform, self.settings)
            outcome = pool.run(entry.order.name, work, watch, self.settings.job_seconds)
        self._post(entry, outcome)

    def _post(self, entry: _Entry, latest: Status) -> None:
        self._statuses.set(entry.key, (_identity(os.getpid()), latest), self._kept_seconds)
        entry.status, entry.changed = latest, time.monotonic()
        if latest.over:
            entry.over.set()


def _identity(pid: int) -> _Identity | None:
    """A live process, with its starting time, because a restarted container hands out the same ids again."""
    try:
        return pid, psutil.Process(pid).create_time()
    except psutil.Error:
        return None
