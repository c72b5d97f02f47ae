"""Mapping over the workers: a Celery group, with a task for each item.

The caller does whatever no worker has begun or managed. So a job on a worker can map without deadlock, and an item's
error reaches the caller as itself.
"""

import json
import logging
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from uuid import uuid4

from celery import Celery, group, states

from core.analysis.parallel import Item, Result, threaded
from dashboard.jobs import status, wire
from dashboard.jobs.broker import LAST, POLL_SECONDS, SHARE, UNREACHABLE, any_worker, celery_at, keep, look, post

_WAIT_SECONDS = 24 * 3600
"""A share may wait so long for its turn."""
_ABANDONED_SECONDS = 120
"""If the caller is silent for so long, the workers leave the remaining shares."""
_log = logging.getLogger("surgecast.jobs")


def map_on_workers(
    url: str, seconds: float, function: Callable[[Item], Result], items: Sequence[Item], /
) -> Iterator[Result]:
    """A `Mapper`, once given Redis's address and the time limit of a share."""
    app, done = celery_at(url), 0
    common, *shares = (str(uuid4()) for _ in range(len(items) + 1))
    try:
        if not any_worker(app):
            _log.warning("No worker is running, so the work is done on this machine.")
        elif len(items) > 1:
            # The function holds the data, so it is stored once and not sent with every task.
            app.backend.store_result(common, json.dumps(wire.encoded(function)), states.SUCCESS)
            _send(app, common, dict(zip(shares, items, strict=True)), seconds)
            for result in _gathered(app, common, shares, lambda index: function(items[index])):
                yield result
                done += 1
    except UNREACHABLE:
        _log.warning("Redis cannot be reached, so the work is done on this machine.")
    finally:
        with suppress(*UNREACHABLE):
            app.backend.client.delete(*map(app.backend.get_key_for_task, (common, *shares)))
    yield from threaded(function, items[done:])


def _send(app: Celery, common: str, items: Mapping[str, object], seconds: float) -> None:
    tasks = []
    for share, item in items.items():
        post(app, share, status.WAITING, _WAIT_SECONDS)
        tasks.append(app.signature(SHARE, (common, json.dumps(wire.encoded(item))), task_id=share))
    group(tasks, app=app).apply_async(priority=LAST, time_limit=seconds)


def _gathered(app: Celery, common: str, shares: Sequence[str], compute: Callable[[int], Result]) -> Iterator[Result]:
    """The shares' results in order. While a worker is at the next one, the caller computes a later one."""
    results: dict[int, Result] = {}
    for index, share in enumerate(shares):
        while index not in results:
            keep(app, common, _ABANDONED_SECONDS)
            found = look(app, share)
            if found.state == "done":
                results[index] = wire.decoded(json.loads(found.text))
                continue
            # A share that failed or was lost is done again here.
            taken = index if found.over else _first_unbegun(app, shares, index)
            if taken is None:
                time.sleep(POLL_SECONDS)
            else:
                app.backend.forget(shares[taken])
                results[taken] = compute(taken)
        yield results.pop(index)


def _first_unbegun(app: Celery, shares: Sequence[str], start: int) -> int | None:
    return next((index for index in range(start, len(shares)) if look(app, shares[index]) == status.WAITING), None)
