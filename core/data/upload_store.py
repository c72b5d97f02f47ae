"""One browser's uploads and corrections. Every file name here is made by the server.

An upload is one file, so that each change to it is whole or absent. What it was before a change is kept beside it.
"""

import gzip
import hashlib
import json
import math
import os
import re
import secrets
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, Self

from core.data.corrections import Corrections
from core.data.disk import StorageError, clear_away, locked, remove, storing
from core.data.limits import MOST_BYTES, too_large
from core.data.upload_format import Change, Upload, header_of
from core.errors import InputError

STAGED_SECONDS = 15 * 60
"""How long a file that is neither saved nor discarded stays on disk after its last preview."""
MOST_STAGED = 5
MOST_UPLOADS = 100
MOST_UNDOS = 20
"""How many of the latest changes can be undone one by one. The copy from before a doubted update always stays."""
_FOLDER = "uploads"
_AS_A_FILE = " as a file"
_PRIVATE = 0o600
_SLACK_BYTES = 4096
_CHECK_BYTES = 4 * 2**20
_UPLOAD_KEY = re.compile(r"upload-[0-9a-f]{16}")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


def key_for(token: str) -> str:
    return f"upload-{_digest(token)[:16]}"


def _stamped(change: Change, seconds: float | None = None) -> Change:
    return change | {"when": time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(seconds))}


def sweep(data_dir: Path) -> None:
    """Remove abandoned files, whole or cut off by a crash. They may be line lists."""
    for pattern in ("*/staged/*", "*/.*.part", "attempts/*"):
        clear_away((data_dir / _FOLDER).glob(pattern), STAGED_SECONDS)
    # Even an empty folder counts against the store's room, and each browser that was refused leaves some.
    for folder in (*(data_dir / _FOLDER).glob("*/*/"), *(data_dir / _FOLDER).glob("*/")):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime >= STAGED_SECONDS:
                folder.rmdir()


def _size(path: Path) -> int:
    """The bytes that a file or folder takes, which is at least one block of the disk."""
    try:
        return max(path.stat().st_size, _SLACK_BYTES)
    except OSError:
        return 0


def _pointer(uploads: Path, shared: str) -> Path:
    return uploads / "shared" / _digest(shared)


def _corrections_in(path: Path) -> Corrections:
    try:
        return Corrections.from_json(json.loads(path.read_bytes()))
    except (FileNotFoundError, NotADirectoryError):
        return Corrections()
    except (OSError, ValueError) as error:
        raise InputError("Your corrections to this dataset are damaged: save them again on the Data page.") from error


@dataclass(frozen=True)
class UploadStore:
    _folder: Path
    _most_bytes: float = math.inf
    """The room for every browser's files together, since a new cookie costs nothing."""

    @classmethod
    def of(cls, data_dir: Path, owner: str, most_bytes: float = math.inf) -> Self:
        # A hash, so that a listing or a backup of the folder does not give away a browser's token.
        return cls(data_dir / _FOLDER / _digest(owner), most_bytes)

    @classmethod
    def sharing(cls, data_dir: Path, shared: str) -> tuple[Self, str] | None:
        """The store that a shared key leads to, and the upload's own key there."""
        try:
            folder, key = _pointer(data_dir / _FOLDER, shared).read_text().split()
        except (OSError, ValueError):
            return None
        return cls(data_dir / _FOLDER / folder), key

    def stage(self, blocks: Iterable[bytes]) -> str:
        """Keep a file as it was sent until its reading is settled. Returns its token."""
        token = secrets.token_hex(16)
        with suppress(OSError):
            waiting = sorted((self._folder / "staged").glob("[!.]*"), key=os.path.getmtime, reverse=True)
            clear_away(waiting[MOST_STAGED - 1 :])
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
            when = f"after {STAGED_SECONDS // 60} idle minutes, or when {MOST_STAGED} newer ones are waiting"
            raise InputError(f"An unsaved file is removed when it is discarded, {when}: upload it again.")
        with suppress(OSError):
            os.utime(path)
        return path

    def discard(self, token: str) -> None:
        clear_away([self._staged(token)])

    def saved(self) -> dict[str, Path]:
        """The file of each upload, by its key."""
        return {path.stem: path for path in sorted(self._folder.glob("*.jsonl")) if _UPLOAD_KEY.fullmatch(path.stem)}

    def header(self, key: str) -> Upload:
        """An upload without its counts. Versions 1 and 2 kept their reading and corrections in files of their own."""
        header = header_of(path := self._own(key))
        if header.changes:
            return header
        for part, name in (("reading", key + _AS_A_FILE), ("corrections", key)):
            with suppress(InputError):  # Damaged ones must not stand in the way of saving new ones.
                getattr(header, part).update(_corrections_in(self._corrections(name)).to_json())
        saved = _stamped(Change(kind="saved", file=header.name, token=""), path.stat().st_mtime)
        return replace(header, changes=(saved,))

    def open(self, key: str) -> Upload:
        upload = Upload.from_bytes(self._own(key).read_bytes())
        return upload if upload.changes else replace(self.header(key), parts=upload.parts, lines=upload.lines)

    def save(self, upload: Upload, token: str, table: bytes = b"") -> str:
        """Save an upload and return its key, which follows from the token, so that a second try makes no second one."""
        if (key := key_for(token)) in self.saved():
            return key
        if len(self.saved()) >= MOST_UPLOADS:
            raise InputError(f"This browser has {MOST_UPLOADS} uploads, the most that are kept: delete one first.")
        self._write(key, replace(upload, changes=[_stamped(Change(kind="saved", file=upload.name, token=token))]))
        with suppress(StorageError, InputError), self._locked(key):
            self._keep_table(key, token, table)
        return key

    def change(self, key: str, edit: Callable[[Upload], tuple[Upload, Change]], token: str, table: bytes = b"") -> None:
        """Apply `edit` to the upload as it is once the lock is held. A second try with one `token` does nothing."""
        with self._locked(key):
            before = self.open(key)
            if any(one["token"] == token for one in before.changes):
                return
            after, change = edit(before)
            changes = [*before.changes, _stamped(change | {"token": token})]
            self._keep_copy(key, before)
            self._write(key, replace(after, changes=changes))
            # What was undone cannot be redone once the upload has gone another way.
            recent = len(changes) - MOST_UNDOS
            in_use = {self._copy(key, step) for step, one in enumerate(changes) if step >= recent or one.get("doubted")}
            in_use |= {self.table(key, one["token"]) for one in before.changes}
            clear_away(set(self._folder.glob(f"{key}.*.*")) - in_use)
            self._keep_table(key, token, table)

    def table(self, key: str, token: str) -> Path:
        """Where a file's columns are, if they were kept for reading it in another way."""
        return self._folder / f"{key}.{_digest(token)}.table"

    def _keep_table(self, key: str, token: str, table: bytes) -> None:
        # The counts are saved by now, so a lack of room here must not pass for a failure.
        if table:
            with suppress(StorageError), self._storing(self.table(key, token)) as file:
                file.write(table)

    def steps(self, key: str) -> list[int]:
        """The states that can be restored, each as the number of changes that led to it."""
        return sorted(int(path.name.split(".")[1]) for path in self._folder.glob(f"{key}.[0-9]*.gz"))

    def _copy(self, key: str, step: int) -> Path:
        return self._folder / f"{key}.{step}.gz"

    def restore(self, key: str, step: int, seen: str) -> None:
        """Undo or redo, to how it was after `step` changes. `seen` is the token of the last change on the page."""
        with self._locked(key):
            now = self.open(key)
            if now.changes[-1]["token"] != seen:
                raise InputError("Nothing was changed, as the upload has changed meanwhile: check its last change.")
            try:
                other = Upload.from_bytes(gzip.decompress(self._copy(key, step).read_bytes()))
            except (OSError, EOFError, zlib.error) as error:
                raise InputError("Nothing was changed, as that copy is gone: upload the file again.") from error
            self._keep_copy(key, now, free=math.inf)
            self._write(key, replace(other, name=now.name), free=math.inf)

    def rename(self, key: str, name: str) -> None:
        with self._locked(key):
            self._write(key, replace(self.open(key), name=name), free=math.inf)

    def delete(self, key: str) -> None:
        """Remove an upload for good, with its earlier states and its share link."""
        if key in self.saved():
            with self._locked(key):
                self.withdraw(key)
                # The upload goes after its copies, so that one that is half deleted is still listed.
                remove(*self._folder.glob(f"{key}.*.*"), self._own(key))
                clear_away([self._corrections(key), self._corrections(key + _AS_A_FILE)])

    def share(self, key: str) -> str:
        """A key of 192 random bits, under which any browser can read the upload until it is withdrawn."""
        with self._locked(key):
            if (shared := self.shared_as(key)) is None:
                shared = f"shared-{secrets.token_hex(24)}"
                with storing(self._folder / "shared" / key, _PRIVATE) as file:
                    file.write(shared.encode())
                with storing(_pointer(self._folder.parent, shared), _PRIVATE) as file:
                    file.write(f"{self._folder.name} {key}".encode())
        return shared

    def shared_as(self, key: str) -> str | None:
        with suppress(OSError):
            shared = (self._folder / "shared" / key).read_text() if _UPLOAD_KEY.fullmatch(key) else ""
            return shared if _pointer(self._folder.parent, shared).is_file() else None
        return None

    def withdraw(self, key: str) -> None:
        if shared := self.shared_as(key):
            remove(_pointer(self._folder.parent, shared), self._folder / "shared" / key)

    def corrections(self, key: str) -> Corrections:
        if _UPLOAD_KEY.fullmatch(key) and (header := header_of(self._own(key))).changes:
            return Corrections.from_json(header.corrections)
        return _corrections_in(self._corrections(key))

    def correct(self, key: str, corrections: Corrections) -> None:
        """Save the corrections to a dataset that is no upload. An upload holds its own."""
        with self._storing(path := self._corrections(key), free=_size(path)) as file:
            file.write(json.dumps(corrections.to_json()).encode())

    def _own(self, key: str) -> Path:
        if key not in (saved := self.saved()):
            raise InputError("That upload is not this browser's, or has been deleted: choose another.")
        return saved[key]

    @contextmanager
    def _locked(self, key: str) -> Iterator[None]:
        path = self._own(key)
        with locked(lock := path.with_suffix(".lock")):
            try:
                self._own(key)
                yield
            finally:
                # Once the upload is gone, so may its lock be: whoever still waits for it finds nothing to change.
                clear_away([] if path.exists() else [lock])

    def _write(self, key: str, upload: Upload, free: float = 0) -> None:
        with self._storing(self._folder / f"{key}.jsonl", free) as file:
            file.write(upload.to_bytes())

    def _keep_copy(self, key: str, upload: Upload, free: float = 0) -> None:
        with self._storing(self._copy(key, len(upload.changes)), free) as file:
            file.write(gzip.compress(upload.to_bytes(), compresslevel=3))

    @contextmanager
    def _storing(self, path: Path, free: float = 0) -> Iterator[BinaryIO]:
        """A draft of a file, which is kept if the store has room for it or it is of no more than `free` bytes."""
        if not self._folder.exists():
            self._check_room(-_SLACK_BYTES)
        with suppress(OSError):  # Writing the file says what is wrong.
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
        with storing(path, _PRIVATE) as file:
            yield file
            file.flush()
            if not free or file.tell() > free:
                self._check_room(_size(path))

    def _check_room(self, freed: int = 0) -> None:
        """Refuse if the store is full. Drafts count too, so that every writer sees the others."""
        if sum(map(_size, self._folder.parent.rglob("*"))) - freed > self._most_bytes:
            raise StorageError(
                "This server's space for uploads is full, so nothing was kept: delete an upload, or ask whoever runs "
                "it to raise SURGECAST_UPLOADS_MB."
            )

    def _staged(self, token: str) -> Path:
        return self._folder / "staged" / _digest(token)

    def _corrections(self, key: str) -> Path:
        return self._folder / "corrections" / f"{_digest(key)}.json"
