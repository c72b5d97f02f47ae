"""Array types, and the one way that kernels are compiled."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Dates = NDArray[np.datetime64]
Named = list[tuple[str, float]]
"""Values with their names, in a form that a kernel can return. A tuple's names would each be unpickled."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _ForgivingCache(FunctionCache):
    """numba's own raises when one of its files is damaged or the disk is full. Compiling again is always possible."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: _Function) -> _Function:
    """Compile with numba, keeping the function's signature for the type checker.

    No `parallel`: its thread pool does not survive a fork. No `fastmath`: NaN means missing here.
    """
    return _compiled(function)


def inlined(function: _Function) -> _Function:
    """Compile one step of a kernel's inner loop. It is written into its caller, and it may not make an array.

    In return numba counts no references to the arrays that it is given, which costs more than a small step's sums.
    """
    return _compiled(function, forceinline=True, _nrt=False)


def _compiled(function: _Function, **options: Any) -> _Function:
    compiled: Any = numba.njit(nogil=True, error_model="numpy", **options)(function)
    # This is what `cache=True` does. A RuntimeError means that no folder can be written to.
    with suppress(RuntimeError):
        compiled._cache = _ForgivingCache(function)
    return cast(_Function, compiled)
