"""Epidemic growth, doubling times and forecasts from case counts.

These are the names of `core`, under the name that the package is installed by. See docs/python.md.
"""

from typing import TYPE_CHECKING

import core
from core import __all__ as __all__
from core import __version__ as __version__

if TYPE_CHECKING:
    from core import *  # noqa: F403


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'surgecast' has no attribute {name!r}")
    return getattr(core, name)


def __dir__() -> list[str]:
    return __all__
