"""Results kept from one job for the next."""

import hashlib
import io
import logging
import os
import pickle
import threading
import time
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numpy as np

from core import __version__
from dashboard.jobs.disk_cache import DiskCache
from dashboard.settings import Settings

_Value = TypeVar("_Value")
_MISSING = object()
_SEPARATOR = "\t"
_FORGET_SECONDS = 60
_log = logging.getLogger("surgecast.cache")


def recall(
    settings: Settings, key: tuple[object, ...], otherwise: object = None, uploads: Collection[Path] = ()
) -> object:
    """The result that `memoise` has stored under `key`, or `otherwise`."""
    try:
        return _results(settings).get(_name(key, uploads), otherwise)
    except Exception:
        _log.warning("a stored result no longer loads", exc_info=True)
        return otherwise


def memoise(
    settings: Settings, key: tuple[object, ...], compute: Callable[[], _Value], uploads: Collection[Path] = ()
) -> _Value:
    """Only successes are kept: an error may not happen twice. A result goes when one of its `uploads` is deleted."""
    if (stored := recall(settings, key, _MISSING, uploads)) is not _MISSING:
        return cast(_Value, stored)
    value = compute()
    try:
        name = _name(key, uploads)
        _results(settings).set(name, value)
    except (pickle.PicklingError, AttributeError, TypeError):
        _log.warning("a result cannot be stored", exc_info=True)
    else:
        # The upload may have been deleted while this was computed.
        if _is_of_deleted(name):
            _results(settings).delete(name)
    return value


def forget_deleted(settings: Settings) -> None:
    """Remove the results that came from uploads which have since been deleted."""
    _results(settings).delete_if(_is_of_deleted)


def keep_forgetting(settings: Settings) -> None:
    """Call `forget_deleted` every minute, since no machine is told when an upload is deleted on another."""

    def repeat() -> None:
        while True:
            time.sleep(_FORGET_SECONDS)
            forget_deleted(settings)

    threading.Thread(target=repeat, name="forget-deleted", daemon=True).start()


def _is_of_deleted(name: str) -> bool:
    _, *uploads = name.split(_SEPARATOR)
    return not all(map(os.path.exists, uploads))


def _results(settings: Settings) -> DiskCache:
    return _opened(settings.cache_dir / "results", settings.cache_bytes)


_opened = cache(DiskCache)


def _name(key: tuple[object, ...], uploads: Collection[Path]) -> str:
    """The name of a stored result: a digest of its key, then the paths of its uploads."""
    # Not `repr`, which abbreviates arrays and would give two keys one name.
    pickler = pickle.Pickler(buffer := io.BytesIO())
    pickler.fast = True  # Equal keys then pickle alike, whether or not their parts are the same objects.
    pickler.dump((__version__, np.__version__, _SOURCE, key))
    return _SEPARATOR.join([hashlib.sha256(buffer.getvalue()).hexdigest(), *sorted(map(str, uploads))])


def _source_digest() -> str:
    """A checkout changes between versions, and must not be answered with the old code's numbers."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    patterns = ("core/**/*.py", "core/**/*.npz", "dashboard/**/*.py")
    for file in sorted(file for pattern in patterns for file in root.glob(pattern)):
        digest.update(file.read_bytes())
    return digest.hexdigest()


_SOURCE = _source_digest()
