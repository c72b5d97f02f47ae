"""Mapping over the workers.

The items go on a list in Redis. Helpers on the workers take from it, and so does the caller, who waits only for an
item that a live helper is working on. So a job on a worker can map without deadlock, and whatever a worker loses or
fails at, the caller does itself, which is also how an item's error reaches it.
"""

import logging
import pickle
import secrets
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

from core.analysis.parallel import Item, Progress, Result, threaded
from dashboard.jobs.broker import LEASE_SECONDS, UNREACHABLE, Broker, broker_at, name_of
from dashboard.jobs.status import KEEP_SECONDS

_TURN_SECONDS = 2.0
"""After this long a helper goes to the back of the queue, so that a long run does not hold up the pages."""
_BATCH_LEASE_SECONDS = 4 * LEASE_SECONDS
_log = logging.getLogger("surgecast.jobs")


@dataclass(frozen=True)
class ClusterMapper:
    """A `core.parallel.Mapper`."""

    url: str

    def __call__(self, function: Callable[[Item], Result], items: Sequence[Item], /) -> Iterator[Result]:
        batch, done = _Batch(self.url, secrets.token_hex(16)), 0
        try:
            if not (slots := batch.broker.slots()):
                _log.warning("No worker is running, so the work is done on this machine.")
            elif len(items) > 1:
                with batch.published(function, items, helpers=min(slots, len(items) - 1)):
                    for result in batch.gather(function, items):
                        yield result
                        done += 1
        except UNREACHABLE:
            _log.warning("Redis cannot be reached, so the work is done on this machine.")
        yield from threaded(function, items[done:])


@dataclass(frozen=True)
class _Batch:
    url: str
    key: str

    @property
    def broker(self) -> Broker:
        return broker_at(self.url)

    def name(self, part: str) -> str:
        return name_of("batch", self.key, part)

    @contextmanager
    def published(self, function: Callable[[Item], Result], items: Sequence[Item], helpers: int) -> Iterator[None]:
        """On a lease, so that the helpers stop if the caller is killed."""
        redis, over = self.broker.redis, threading.Event()
        names = [self.name(part) for part in ("work", "todo", "takers", "results")]

        def renew() -> None:
            while not over.wait(LEASE_SECONDS / 4):
                with suppress(*UNREACHABLE):
                    for name in names:
                        redis.expire(name, _BATCH_LEASE_SECONDS)

        with redis.pipeline() as steps:
            # One pickle, so that what the items share is sent once and stays shared.
            steps.set(self.name("work"), pickle.dumps((function, items)), ex=_BATCH_LEASE_SECONDS)
            steps.rpush(self.name("todo"), *range(len(items))).expire(self.name("todo"), _BATCH_LEASE_SECONDS)
            steps.execute()
        threading.Thread(target=renew, daemon=True).start()
        try:
            for _ in range(helpers):
                self.ask_for_help()
            yield
        finally:
            over.set()
            with suppress(*UNREACHABLE):
                redis.delete(*names)

    def gather(self, function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
        redis = self.broker.redis
        own: dict[int, Result] = {}
        for index, item in enumerate(items):
            while index not in own:
                # Asked before the result is, or a helper that finishes in between would look as if it had failed.
                taker = redis.hget(self.name("takers"), index)
                in_hand = taker is not None and not self.broker.status(taker.decode()).over
                if (stored := redis.hget(self.name("results"), index)) is not None:
                    own[index] = pickle.loads(stored)
                    redis.hdel(self.name("results"), index)
                elif (spare := redis.lpop(self.name("todo"))) is not None:
                    own[int(spare)] = function(items[int(spare)])
                elif in_hand:
                    time.sleep(0.02)
                else:
                    own[index] = function(item)
            yield own.pop(index)

    def ask_for_help(self) -> None:
        helper = secrets.token_hex(16)
        self.broker.enqueue(helper, "share of a map", pickle.dumps(partial(self.help, helper)), KEEP_SECONDS)

    def help(self, helper: str, progress: Progress) -> str:
        if not self.broker.redis.exists(self.name("todo")):
            return ""
        # Loaded before an item is taken, so that the caller never waits for a worker's imports.
        function, items = _load(self)
        turn_ends = time.monotonic() + _TURN_SECONDS
        while (index := self.broker.redis.lpop(self.name("todo"))) is not None:
            self._record("takers", index, helper)
            self._record("results", index, pickle.dumps(function(items[int(index)])))
            if time.monotonic() > turn_ends:
                self.ask_for_help()
                break
        return ""

    def _record(self, part: str, index: bytes, value: str | bytes) -> None:
        with self.broker.redis.pipeline() as steps:
            steps.hset(self.name(part), index, value).expire(self.name(part), _BATCH_LEASE_SECONDS).execute()


@lru_cache(1)
def _load(batch: _Batch) -> tuple[Callable[[Any], Any], Sequence[Any]]:
    stored = batch.broker.redis.get(batch.name("work"))
    # Nothing is stored if the caller has just finished, and then no item is left to take either.
    return pickle.loads(stored) if stored else (str, ())
