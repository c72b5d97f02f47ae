"""Spreading independent pieces of work, over threads here or over other machines."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_Function = TypeVar("_Function", bound=Callable[..., object])
SHAREABLE: dict[str, Callable[..., object]] = {}
"""The functions that a worker may map, by `full_name`."""
_MOST_THREADS = 8

Progress = Callable[[float, str], None]
"""A function that is told the share of the work that is done, from 0 to 1, and what is being done."""


def silent(share: float, doing: str) -> None:
    """The progress report of a caller who wants none."""


def stage(progress: Progress, index: int, stages: int) -> Progress:
    """The progress report of one of several equal stages."""
    return lambda share, doing: progress((index + share) / stages, doing)


def full_name(function: Callable[..., object]) -> str:
    return f"{function.__module__}.{function.__name__}"


def shareable(function: _Function) -> _Function:
    """Marks a module-level function as one that a worker may be asked to run. A worker runs no other."""
    SHAREABLE[full_name(function)] = function
    return function


class Mapper(Protocol):
    """Applies `function` to each item and yields the results in order.

    So that it can run elsewhere, `function` is `shareable` or a `functools.partial` of such a one, the items and
    results are plain values, arrays or objects of `core`, and each item's seed comes from the item, not the order.
    """

    def __call__(self, function: Callable[[Item], Result], items: Sequence[Item], /) -> Iterator[Result]: ...


def threaded(function: Callable[[Item], Result], items: Sequence[Item], /) -> Iterator[Result]:
    # The pool is made here and not at import, because threads do not survive a fork.
    # One thread more than the cores keeps them busy while another waits for the GIL.
    with ThreadPoolExecutor(min((os.cpu_count() or 1) + 1, _MOST_THREADS)) as pool:
        yield from pool.map(function, items)
