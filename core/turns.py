"""Keeping long stretches of Python quick: threads take turns at them, and the garbage collector waits.

Every small kernel and many of NumPy's operations let go of the GIL. Passing it to and fro at each would cost more than
a second thread gains. So one thread has the turn, and gives it up only for a long kernel, which then runs beside the
next thread's Python.
"""

import gc
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_TURN = threading.Lock()
_OTHER_CORES = threading.Semaphore(max((os.cpu_count() or 1) - 1, 1))
"""The Python takes longer than the kernels, so one core is kept for whoever has the turn."""
_THIS_THREAD = threading.local()


@contextmanager
def in_turn() -> Iterator[None]:
    """Wait for the turn, and keep it for the block."""
    with _TURN:
        _THIS_THREAD.has_turn = True
        try:
            yield
        finally:
            _THIS_THREAD.has_turn = False


@contextmanager
def out_of_turn() -> Iterator[None]:
    """Let another thread have the turn during the block, if this one has it. No other lock may be held meanwhile."""
    if not getattr(_THIS_THREAD, "has_turn", False):
        yield
        return
    _THIS_THREAD.has_turn = False
    _TURN.release()
    try:
        with _OTHER_CORES:
            yield
    finally:
        _TURN.acquire()
        _THIS_THREAD.has_turn = True


@contextmanager
def collector_paused() -> Iterator[None]:
    """Look for no reference cycles during the block. For work that makes many objects and soon drops them all.

    Python would take those that it finds alive for long-lived ones, and so go through every object in the process.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
