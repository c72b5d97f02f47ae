"""Celery's pool of threads, made to free a task's slot however the task ends."""

import logging
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any

from celery.concurrency.thread import TaskPool

_ENDED = (False, None, 0.0)
"""Celery's account of a task that needs nothing more: whether it failed, its result, and its seconds."""
_log = logging.getLogger("surgecast.worker")


class Threads(TaskPool):  # type: ignore[misc]
    """Celery frees a slot only once it has stored the task's outcome, so it loses one whenever Redis is away then."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._unfinished: set[Future[None]] = set()

    @property
    def busy(self) -> bool:
        return bool(self._unfinished)

    def on_apply(self, target: Callable[..., object], *arguments: Any, **options: Any) -> Any:
        applied = super().on_apply(partial(_to_the_end, target), *arguments, **options)
        self._unfinished.add(applied.f)
        applied.f.add_done_callback(self._unfinished.discard)
        return applied


def _to_the_end(run_and_store: Callable[..., object], *arguments: Any, **options: Any) -> object:
    try:
        return run_and_store(*arguments, **options)
    except Exception as error:
        _log.warning("outcome not stored", extra={"reason": repr(error)})
        return _ENDED
