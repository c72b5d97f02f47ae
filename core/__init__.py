"""Epidemic growth, doubling times and forecasts from case counts.

The names here are the public interface, described in docs/python.md. The modules behind them are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from core.analysis.analyze import analyze
    from core.analysis.backtest import backtest
    from core.analysis.overview import overview
    from core.data.opening import read
    from core.dataset import Dataset
    from core.errors import FitError, InputError, SurgecastError
    from core.models import MODEL_NAMES
    from core.series import Series

__version__ = "1.1.0"

__all__ = [
    "MODEL_NAMES",
    "Dataset",
    "FitError",
    "InputError",
    "Series",
    "SurgecastError",
    "analyze",
    "backtest",
    "overview",
    "read",
]

_HOMES = {
    "MODEL_NAMES": "models",
    "Dataset": "dataset",
    "FitError": "errors",
    "InputError": "errors",
    "Series": "series",
    "SurgecastError": "errors",
    "analyze": "analysis.analyze",
    "backtest": "analysis.backtest",
    "overview": "analysis.overview",
    "read": "data.opening",
}


def __getattr__(name: str) -> object:
    # On first use, so that a process that needs only `core.errors` does not load numba.
    if name not in _HOMES:
        raise AttributeError(f"module 'core' has no attribute {name!r}")
    return getattr(import_module(f"core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
