"""Writing to the data folder, so as to leave either the old file or the whole new one, whatever goes wrong."""

import math
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from core.data.writing import DRAFTS, replacing
from core.errors import SurgecastError

_ABANDONED_SECONDS = 3600
_LOCK_SECONDS = 50


class StorageError(SurgecastError):
    """The data folder cannot be written to."""


@contextmanager
def storing(path: Path, mode: int = 0o644) -> Iterator[BinaryIO]:
    """An open draft, which takes the place of `path` only if the block ends without an error."""
    with replacing(path, cannot_write) as draft:
        path.parent.mkdir(parents=True, exist_ok=True)
        clear_away(path.parent.glob(DRAFTS), _ABANDONED_SECONDS)
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())


def cannot_write(error: OSError) -> StorageError:
    return StorageError(
        f"The data folder cannot be written to ({error.strerror or error}), and nothing in it was changed: "
        "free some space or check its permissions, then try again."
    )


def locked(path: Path) -> AbstractContextManager[object]:
    """A lock that holds off other threads and processes. The system frees the lock of a process that dies."""
    # Imported here, as reading a file should not wait for it.
    from filelock import FileLock, Timeout

    try:
        return FileLock(path, _LOCK_SECONDS).acquire()
    except Timeout as error:
        raise StorageError("Another change to this dataset is still under way: try again in a minute.") from error
    except OSError as error:
        raise cannot_write(error) from error


def remove(*paths: Path) -> None:
    try:
        for path in paths:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise cannot_write(error) from error


def clear_away(paths: Iterable[Path], seconds: float = -math.inf) -> None:
    """Clear away what is left over, where that can be done. With no age given, all of it."""
    for path in paths:
        with suppress(OSError):
            if time.time() - path.stat().st_mtime >= seconds:
                path.unlink()


def identity_of(path: Path) -> tuple[int, ...]:
    """A value that changes whenever the file does, even if its time of change is set back."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
