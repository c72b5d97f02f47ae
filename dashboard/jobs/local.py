"""Jobs on this machine, with no service."""

import os
import queue
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from typing import Any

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
        self._lock = threading.Lock()
        self._entries: dict[str, _Entry] = {}
        self._queue: queue.PriorityQueue[tuple[bool, int, str]] = queue.PriorityQueue()
        self._tickets = count()
        self._pool: ProcessPool | None = None
        super().__init__(settings)

    def start(self) -> None:
        with self._lock:
            if self._pool is None:
                self._pool = ProcessPool(self.settings.max_jobs)
                for _ in range(self.settings.max_jobs):
                    threading.Thread(target=self._serve, args=(self._pool,), daemon=True).start()

    def trouble(self) -> None:
        return None

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        secret = generate()
        self._statuses.set(self.SIGNING_SECRET_KEY, secret, replace=False)
        return bytes(self._statuses.get(self.SIGNING_SECRET_KEY, secret))

    def _submit(self, key: str, order: Order) -> Status | None:
        self.start()
        with self._lock:
            stale = time.monotonic() - KEEP_SECONDS
            for uncollected in [e for e in self._entries.values() if e.status.over and e.changed < stale]:
                del self._entries[uncollected.key]
            unfinished = sum(not entry.status.over for entry in self._entries.values())
            if unfinished >= self.settings.max_jobs + self.settings.max_queue:
                return status.BUSY
            self._entries[key] = entry = _Entry(key, order)
        self._post(entry, status.WAITING if unfinished >= self.settings.max_jobs else status.STARTING)
        self._queue.put((order.run in CAN_WAIT, next(self._tickets), key))
        return None

    def _look(self, key: str, hold: float) -> Status:
        if entry := self._entries.get(key):
            entry.over.wait(hold)
            return entry.status
        time.sleep(hold / 5)
        posted: tuple[Any, Status] = self._statuses.get(key, (None, status.LOST))
        owner, found = posted
        if found.over:
            return found
        still_running = owner == _identity(owner[0]) and owner[0] != os.getpid()
        return found if still_running else status.LOST

    def _drop(self, key: str) -> None:
        with self._lock:
            entry = self._entries.pop(key, None)
        if entry is None:
            self._statuses.set(f"{key}-dropped", True, KEEP_SECONDS + self.settings.job_seconds)
        self._statuses.delete(key)

    def _serve(self, pool: ProcessPool) -> None:
        while True:
            if entry := self._entries.get(self._queue.get()[-1]):
                self._run(pool, entry)

    def _run(self, pool: ProcessPool, entry: _Entry) -> None:
        def watch(latest: Status) -> bool:
            if entry.key not in self._entries or self._statuses.get(f"{entry.key}-dropped"):
                return False
            if latest != entry.status:
                self._post(entry, latest)
            return True

        work, limit = partial(entry.order.perform, self.settings), self.settings.job_seconds
        self._post(
            entry, pool.run(entry.order.name, work, watch, limit) if watch(status.STARTING) else status.CANCELLED
        )

    def _post(self, entry: _Entry, latest: Status) -> None:
        self._statuses.set(entry.key, (_identity(os.getpid()), latest), KEEP_SECONDS + self.settings.job_seconds)
        entry.status, entry.changed = latest, time.monotonic()
        if latest.over:
            entry.over.set()


def _identity(pid: int) -> tuple[int, float] | None:
    """A live process, with its starting time, because a restarted container hands out the same ids again."""
    try:
        return pid, psutil.Process(pid).create_time()
    except psutil.Error:
        return None
