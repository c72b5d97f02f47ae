"""A bounded store on disk that is only ever a convenience: when it is full, damaged or unwritable it is empty."""

import hashlib
import logging
import os
import pickle
import shutil
import sqlite3
import stat
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import diskcache

_RETRY_SECONDS = 2.0
"""After a failure the cache is left alone for so long."""
_LARGEST_ENTRY_SHARE = 0.5
"""An entry that would take more of the cache is not stored, since it would push out most of the others."""
_DIGEST_BYTES = 32
# Nothing is mapped into memory, as the default journal would be: a mapped file that is cut short kills its reader.
_SQLITE = {"sqlite_mmap_size": 0, "sqlite_journal_mode": "truncate", "sqlite_synchronous": 0}
# What is deleted is overwritten, as it may be the counts of an upload.
_SQLITE |= {"sqlite_secure_delete": 1}
_log = logging.getLogger("surgecast.cache")


class DiskCache:
    def __init__(self, folder: Path, size: int) -> None:
        self._folder = folder
        self._size = size
        self._lock = threading.Lock()
        self._cache: diskcache.Cache | None = None
        self._inode = 0
        self._closed_until = 0.0

    def get(self, key: str, default: Any = None) -> Any:
        stored = self._attempt(lambda cache: cache.get(key))
        # A flipped bit can unpickle into a plausible wrong number, so every entry carries a checksum.
        if not isinstance(stored, bytes) or stored[:_DIGEST_BYTES] != _digest(key, stored[_DIGEST_BYTES:]):
            return default
        return pickle.loads(stored[_DIGEST_BYTES:])

    def set(self, key: str, value: object, seconds: float | None = None, *, replace: bool = True) -> None:
        data = pickle.dumps(value)

        def store(cache: diskcache.Cache) -> None:
            write = cache.set if replace else cache.add
            write(key, _digest(key, data) + data, seconds)
            if cache.volume() > self._size:
                cache.cull()

        if len(data) <= self._size * _LARGEST_ENTRY_SHARE:
            self._attempt(store)

    def delete(self, key: str) -> None:
        self._attempt(lambda cache: cache.delete(key))

    def delete_if(self, test: Callable[[str], bool]) -> None:
        self._attempt(lambda cache: [cache.delete(key) for key in list(cache) if test(key)])

    def _attempt(self, action: Callable[[diskcache.Cache], object]) -> object:
        if time.monotonic() < self._closed_until:
            return None
        try:
            return action(self._open())
        except diskcache.Timeout:
            return None
        except Exception as error:
            _log.warning("cache not usable", extra={"folder": str(self._folder), "reason": repr(error)})
            self._cache = None
            self._closed_until = time.monotonic() + _RETRY_SECONDS
            if type(error) is sqlite3.DatabaseError:
                # SQLite's word for a corrupt file; a full or locked one raises a subclass.
                shutil.rmtree(self._folder, ignore_errors=True)
            return None

    def _open(self) -> diskcache.Cache:
        database = self._folder / "cache.db"
        with self._lock:
            # Another process may have replaced a damaged database, or someone may have cleared the folder.
            if self._cache is None or not database.exists() or database.stat().st_ino != self._inode:
                _make_private(self._folder)
                self._cache = diskcache.Cache(self._folder, timeout=1, size_limit=self._size, cull_limit=2, **_SQLITE)
                self._inode = database.stat().st_ino
            return self._cache


def _digest(key: str, data: bytes) -> bytes:
    return hashlib.sha256(key.encode() + data).digest()


def _make_private(folder: Path) -> None:
    """Whoever can write to the cache can run code as us, because it is unpickled."""
    folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder.mkdir(mode=0o700, exist_ok=True)
    if sys.platform != "win32":
        found = folder.lstat()
        if found.st_uid != os.getuid() or found.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
            raise PermissionError(f"other users can write to {folder}: delete it, or set SURGECAST_CACHE_DIR")
        folder.chmod(0o700)
