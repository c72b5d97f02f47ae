"""Epidemic growth, doubling times and forecasts from case counts.

The names here are the public interface, described in docs/python.md. The modules behind them are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from core.data.collection import Collection
    from core.dataset import Dataset
    from core.errors import FitError, InputError, SurgecastError
    from core.models import MODEL_NAMES
    from core.public.analyses import analyze, backtest, overview
    from core.public.reading import read, read_all
    from core.series import Series

__version__ = "1.1.0"

__all__ = [
    "MODEL_NAMES",
    "Collection",
    "Dataset",
    "FitError",
    "InputError",
    "Series",
    "SurgecastError",
    "analyze",
    "backtest",
    "overview",
    "read",
    "read_all",
]

_HOMES = {
    "MODEL_NAMES": "models",
    "Collection": "data.collection",
    "Dataset": "dataset",
    "FitError": "errors",
    "InputError": "errors",
    "Series": "series",
    "SurgecastError": "errors",
    "analyze": "public.analyses",
    "backtest": "public.analyses",
    "overview": "public.analyses",
    "read": "public.reading",
    "read_all": "public.reading",
}


def __getattr__(name: str) -> object:
    # On first use, so that a process that needs only `core.errors` does not load numba.
    if name not in _HOMES:
        raise AttributeError(f"module 'core' has no attribute {name!r}")
    return getattr(import_module(f"core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
