"""Results kept from one job for the next."""

import hashlib
import io
import logging
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numpy as np

from core import __version__
from dashboard.jobs.disk_cache import DiskCache
from dashboard.settings import Settings

_Value = TypeVar("_Value")
_MISSING = object()
_log = logging.getLogger("surgecast.cache")


def recall(settings: Settings, key: tuple[object, ...], otherwise: object = None) -> object:
    try:
        return _results(settings.cache_dir / "results", settings.cache_bytes).get(_name(key), otherwise)
    except Exception:
        _log.warning("a stored result no longer loads", exc_info=True)
        return otherwise


def memoise(settings: Settings, key: tuple[object, ...], compute: Callable[[], _Value]) -> _Value:
    """Only successes are kept: an error may not happen twice."""
    if (stored := recall(settings, key, _MISSING)) is not _MISSING:
        return cast(_Value, stored)
    value = compute()
    try:
        _results(settings.cache_dir / "results", settings.cache_bytes).set(_name(key), value)
    except (pickle.PicklingError, AttributeError, TypeError):
        _log.warning("a result cannot be stored", exc_info=True)
    return value


_results = cache(DiskCache)


def _name(key: tuple[object, ...]) -> str:
    # Not `repr`, which abbreviates arrays and would give two keys one name.
    pickler = pickle.Pickler(buffer := io.BytesIO())
    pickler.fast = True  # Equal keys then pickle alike, whether or not their parts are the same objects.
    pickler.dump((__version__, np.__version__, _SOURCE, key))
    return hashlib.sha256(buffer.getvalue()).hexdigest()


def _source_digest() -> str:
    """A checkout changes between versions, and must not be answered with the old code's numbers."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for file in sorted(
        file for pattern in ("core/**/*.py", "core/**/*.npz", "dashboard/**/*.py") for file in root.glob(pattern)
    ):
        digest.update(file.read_bytes())
    return digest.hexdigest()


_SOURCE = _source_digest()
