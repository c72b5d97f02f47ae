"""One browser's uploads and corrections. Every file name here is made by the server."""

import hashlib
import json
import os
import re
import secrets
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from core.data import upload_format
from core.data.corrections import Corrections
from core.data.disk import cannot_write, remove_older, storing
from core.data.limits import MOST_BYTES, too_large
from core.dataset import Dataset
from core.errors import InputError

STAGED_SECONDS = 15 * 60
"""How long a file that is neither saved nor discarded stays on disk after its last preview."""
MOST_UPLOADS = 100
_FOLDER = "uploads"
_PRIVATE = 0o600
_UPLOAD_KEY = re.compile(r"upload-[0-9a-f]{16}")


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


def sweep(data_dir: Path) -> None:
    """Remove abandoned files, whole or cut off by a crash. They may be line lists."""
    for pattern in ("*/staged/*", "*/.*.part"):
        remove_older((data_dir / _FOLDER).glob(pattern), STAGED_SECONDS)


@dataclass(frozen=True)
class UploadStore:
    data_dir: Path
    owner: str

    @property
    def _folder(self) -> Path:
        # A hash, so that a listing or a backup of the folder does not give away a browser's token.
        return self.data_dir / _FOLDER / _digest(self.owner)

    def stage(self, blocks: Iterable[bytes]) -> str:
        """Keep a file as it was sent until its reading is settled, in place of any earlier one. Returns its token."""
        token = secrets.token_hex(16)
        self._make_private()
        remove_older((self._folder / "staged").glob("[!.]*"), 0)
        with storing(self._staged(token), _PRIVATE) as file:
            for block in blocks:
                if file.tell() + len(block) > MOST_BYTES:
                    raise too_large()
                file.write(block)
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
        self._make_private()
        with storing(self._folder / f"{key}.jsonl", _PRIVATE) as file:
            upload_format.write(dataset, file)
        return key

    def saved(self) -> dict[str, Path]:
        """By key."""
        return {path.stem: path for path in sorted(self._folder.glob("*.jsonl")) if _UPLOAD_KEY.fullmatch(path.stem)}

    def delete(self, key: str) -> None:
        if path := self.saved().get(key):
            self._remove(path)
            self._remove(self._corrections(key))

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
        self._make_private()
        with storing(self._corrections(key), _PRIVATE) as file:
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
