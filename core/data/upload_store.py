"""One browser's uploads and corrections. Every file name here is made by the server."""

import hashlib
import json
import math
import os
import re
import secrets
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, Self

from core.data import upload_format
from core.data.corrections import Corrections
from core.data.disk import StorageError, cannot_write, remove_older, storing
from core.data.limits import MOST_BYTES, too_large
from core.data.updating import updated
from core.dataset import Dataset
from core.errors import InputError

STAGED_SECONDS = 15 * 60
"""How long a file that is neither saved nor discarded stays on disk after its last preview."""
MOST_UPLOADS = 100
_FOLDER = "uploads"
_PRIVATE = 0o600
_SLACK_BYTES = 4096
_CHECK_BYTES = 4 * 2**20
_UPLOAD_KEY = re.compile(r"upload-[0-9a-f]{16}")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


def sweep(data_dir: Path) -> None:
    """Remove abandoned files, whole or cut off by a crash. They may be line lists."""
    for pattern in ("*/staged/*", "*/.*.part"):
        remove_older((data_dir / _FOLDER).glob(pattern), STAGED_SECONDS)
    # Even an empty folder counts against the store's room, and each browser that was refused leaves some.
    for folder in (*(data_dir / _FOLDER).glob("*/*/"), *(data_dir / _FOLDER).glob("*/")):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime >= STAGED_SECONDS:
                folder.rmdir()


def reading_of(key: str) -> str:
    """The key of the corrections with which an upload's file was read, and next week's will be."""
    return f"{key} as a file"


def _size(path: Path) -> int:
    """Even an empty file or folder takes a block of the disk."""
    try:
        return max(path.stat().st_size, _SLACK_BYTES)
    except OSError:
        return 0


def _pointer(data_dir: Path, shared: str) -> Path:
    return data_dir / _FOLDER / "shared" / _digest(shared)


@dataclass(frozen=True)
class UploadStore:
    _folder: Path
    _most_bytes: float = math.inf
    """Of every browser's files together, since a new cookie costs nothing."""

    @classmethod
    def of(cls, data_dir: Path, owner: str, most_bytes: float = math.inf) -> Self:
        # A hash, so that a listing or a backup of the folder does not give away a browser's token.
        return cls(data_dir / _FOLDER / _digest(owner), most_bytes)

    @classmethod
    def sharing(cls, data_dir: Path, shared: str) -> tuple[Self, str] | None:
        """The store that a shared key leads to, and the upload's own key there."""
        try:
            folder, key = _pointer(data_dir, shared).read_text().split()
        except (OSError, ValueError):
            return None
        return cls(data_dir / _FOLDER / folder), key

    @property
    def data_dir(self) -> Path:
        return self._folder.parents[1]

    def stage(self, blocks: Iterable[bytes]) -> str:
        """Keep a file as it was sent until its reading is settled, in place of any earlier one. Returns its token."""
        token = secrets.token_hex(16)
        remove_older((self._folder / "staged").glob("[!.]*"), 0)
        with self._storing(self._staged(token)) as file:
            checked = 0
            for block in blocks:
                if file.tell() + len(block) > MOST_BYTES:
                    raise too_large()
                file.write(block)
                # On the way too, as other browsers may be sending at the same time.
                if file.tell() - checked >= _CHECK_BYTES:
                    checked = file.tell()
                    self._check_room()
        return token

    def staged(self, token: str) -> Path:
        path = self._staged(token)
        if not path.is_file():
            raise InputError(f"An unsaved file is removed after {STAGED_SECONDS // 60} idle minutes: upload it again.")
        with suppress(OSError):
            os.utime(path)
        return path

    def discard(self, token: str) -> None:
        self._remove(self._staged(token))

    def save(self, dataset: Dataset) -> str:
        """Returns the new upload's key."""
        if len(self.saved()) >= MOST_UPLOADS:
            raise InputError(f"This browser has {MOST_UPLOADS} uploads, the most that are kept: delete one first.")
        key = f"upload-{secrets.token_hex(8)}"
        self._write(key, dataset)
        return key

    def update(self, key: str, dataset: Dataset) -> None:
        """The upload keeps its key, and its earlier counts as an edition."""
        self._write(key, updated(upload_format.load(self._own(key)), dataset))

    def rename(self, key: str, name: str) -> None:
        self._write(key, replace(upload_format.load(self._own(key)), name=name))

    def share(self, key: str) -> str:
        """A key under which any browser can read the upload, until it is withdrawn."""
        self._own(key)
        if (shared := self.shared_as(key)) is None:
            shared = f"shared-{secrets.token_hex(24)}"
            with storing(self._folder / "shared" / key, _PRIVATE) as file:
                file.write(shared.encode())
            with storing(_pointer(self.data_dir, shared), _PRIVATE) as file:
                file.write(f"{self._folder.name} {key}".encode())
        return shared

    def shared_as(self, key: str) -> str | None:
        with suppress(OSError):
            shared = (self._folder / "shared" / key).read_text() if _UPLOAD_KEY.fullmatch(key) else ""
            return shared if _pointer(self.data_dir, shared).is_file() else None
        return None

    def withdraw(self, key: str) -> None:
        if shared := self.shared_as(key):
            self._remove(_pointer(self.data_dir, shared))
            self._remove(self._folder / "shared" / key)

    def _own(self, key: str) -> Path:
        if key not in (saved := self.saved()):
            raise InputError("That upload is not this browser's, or has been deleted: choose another.")
        return saved[key]

    def _write(self, key: str, dataset: Dataset) -> None:
        path = self._folder / f"{key}.jsonl"
        # So that an upload can be renamed however full the store is.
        with self._storing(path, free=(_size(path) + _SLACK_BYTES) * path.exists()) as file:
            upload_format.write(dataset, file)

    @contextmanager
    def _storing(self, path: Path, free: int = 0) -> Iterator[BinaryIO]:
        """The file is kept if the store has room for it, or if it is of no more than `free` bytes."""
        if not self._folder.exists():
            self._check_room(-_SLACK_BYTES)
        self._make_private()
        with storing(path, _PRIVATE) as file:
            yield file
            file.flush()
            if not free or file.tell() > free:
                self._check_room(_size(path))

    def _check_room(self, freed: int = 0) -> None:
        """Drafts count, so every writer sees the others."""
        if sum(map(_size, self._folder.parent.rglob("*"))) - freed > self._most_bytes:
            raise StorageError(
                "This server's space for uploads is full, so nothing was kept: delete an upload, or ask whoever runs "
                "it to raise SURGECAST_UPLOADS_MB."
            )

    def saved(self) -> dict[str, Path]:
        """By key."""
        return {path.stem: path for path in sorted(self._folder.glob("*.jsonl")) if _UPLOAD_KEY.fullmatch(path.stem)}

    def delete(self, key: str) -> None:
        if path := self.saved().get(key):
            self.withdraw(key)
            for one in (path, self._corrections(key), self._corrections(reading_of(key))):
                self._remove(one)

    def corrections(self, key: str) -> Corrections:
        try:
            return Corrections.from_json(json.loads(self._corrections(key).read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            return Corrections()
        except (OSError, ValueError) as error:
            raise InputError(
                "Your corrections to this dataset are damaged: save them again on the Data page."
            ) from error

    def correct(self, key: str, corrections: Corrections) -> None:
        path = self._corrections(key)
        # An upload that has just taken the last of the room still gets its reading kept.
        with self._storing(path, free=max(_size(path), _SLACK_BYTES * bool(self.saved()))) as file:
            file.write(json.dumps(corrections.to_json()).encode())

    def _staged(self, token: str) -> Path:
        return self._folder / "staged" / _digest(token)

    def _corrections(self, key: str) -> Path:
        return self._folder / "corrections" / f"{_digest(key)}.json"

    def _make_private(self) -> None:
        try:
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise cannot_write(error) from error

    @staticmethod
    def _remove(path: Path) -> None:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            raise cannot_write(error) from error
