"""Training's work, shared among the cores."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from typing import Any

Map = Callable[..., Iterator[Any]]

_ONE_THREAD = {
    **dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "NPROC"), "1"),
    "XLA_FLAGS": "--xla_cpu_multi_thread_eigen=false",
}


@contextmanager
def processes() -> Iterator[Map]:
    """One a core, each with one thread of arithmetic, whose sums would otherwise depend on the machine's cores."""
    before = dict(os.environ)
    os.environ.update(_ONE_THREAD)
    try:
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            yield pool.map
    finally:
        os.environ.clear()
        os.environ.update(before)
