"""Writing to the data folder, so as to leave either the old file or the whole new one, whatever goes wrong."""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from core.data.writing import DRAFTS, replacing
from core.errors import SurgecastError

_ABANDONED_SECONDS = 3600


class StorageError(SurgecastError):
    """The data folder cannot be written to."""


@contextmanager
def storing(path: Path, mode: int = 0o644) -> Iterator[BinaryIO]:
    """An open draft, which takes the place of `path` only if the block ends without an error."""
    with replacing(path, cannot_write) as draft:
        path.parent.mkdir(parents=True, exist_ok=True)
        remove_older(path.parent.glob(DRAFTS), _ABANDONED_SECONDS)
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())


def cannot_write(error: OSError) -> StorageError:
    return StorageError(
        f"The data folder cannot be written to ({error.strerror or error}), and nothing in it was changed: "
        "free some space or check its permissions, then try again."
    )


def remove_older(paths: Iterable[Path], seconds: float) -> None:
    """Clear away what a killed process or a departed user left."""
    for path in paths:
        with suppress(OSError):
            if time.time() - path.stat().st_mtime >= seconds:
                path.unlink()


def identity_of(path: Path) -> tuple[int, ...]:
    """It changes whenever the file does, even if its time of change is set back."""
    status = path.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
