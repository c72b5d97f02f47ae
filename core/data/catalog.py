"""The datasets that one user can open. A key is looked up among them, and never used as a path."""

import math
import os
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Literal

import platformdirs

from core.data import embedded
from core.data.collection import Collection
from core.data.corrections import Corrections, given
from core.data.disk import identity_of
from core.data.options import AmbiguityError, ReadOptions
from core.data.publishers import PUBLISHERS
from core.data.reader import read_collection
from core.data.upload_format import Upload, header_of
from core.data.upload_store import UploadStore
from core.dataset import Dataset
from core.errors import InputError

Kind = Literal["embedded", "publisher", "file", "upload", "shared"]

US_STATES, US_HOSPITALS = "us-states", "us-hospitals"
_SUFFIXES = (".csv", ".tsv", ".txt", ".gz", ".zip", ".xlsx", ".xls", ".parquet", ".json")
_COLLECTIONS_KEPT = 8


def default_data_dir() -> Path:
    """The data folder, unless `--data-dir` names one: `SURGECAST_DATA_DIR`, or else the user's data directory."""
    named = os.environ.get("SURGECAST_DATA_DIR", "").strip()
    return Path(named).expanduser() if named else platformdirs.user_data_path("surgecast", appauthor=False)


@dataclass(frozen=True)
class Entry:
    key: str
    label: str
    kind: Kind


class Catalog:
    def __init__(self, data_dir: Path, owner: str | None = None, upload_bytes: float = math.inf) -> None:
        self.data_dir, self.owner, self.upload_bytes = Path(data_dir), owner, upload_bytes
        self.opened: set[Path] = set()
        """The uploads that it has opened, so that results can be forgotten with them."""

    @property
    def store(self) -> UploadStore:
        if self.owner is None:
            raise InputError("Uploads and corrections are kept for each browser: allow this site's cookie, and reload.")
        return UploadStore.of(self.data_dir, self.owner, self.upload_bytes)

    def entries(self) -> list[Entry]:
        """The datasets that are on this machine. A publisher is among them only once it has been fetched."""
        entries = [Entry(key, _label(key, kind, path), kind) for key, (kind, path) in self._contents().items()]
        labels = Counter(entry.label for entry in entries)
        return [self._dated(one) if one.kind == "upload" and labels[one.label] > 1 else one for one in entries]

    def _dated(self, entry: Entry) -> Entry:
        with suppress(InputError):
            return replace(entry, label=f"{entry.label} (saved {self.store.header(entry.key).changes[0]['when']})")
        return entry

    def default(self, publisher: str = US_STATES) -> str:
        """The publisher's file if it is here, under its own name or one that contains it."""
        return next((key for key in self._contents() if publisher in key), embedded.KEY)

    def locate(self, key: str) -> tuple[Kind, Path]:
        found = self._contents().get(key) if isinstance(key, str) else None
        if found:
            return found
        if (shared := UploadStore.sharing(self.data_dir, str(key))) and (path := shared[0].saved().get(shared[1])):
            return "shared", path
        if str(key).startswith("shared-"):
            raise InputError("This link has been withdrawn, or is not whole: ask its owner for a new one.")
        if isinstance(key, str) and key in PUBLISHERS:
            raise InputError(
                f"{PUBLISHERS[key].label} is not downloaded yet: use the Data page, or `surgecast fetch {key}`."
            )
        raise InputError(
            f"There is no dataset {str(key)[:80]!r} here: choose another. Uploads open only in their own browser."
        )

    def entry(self, key: str) -> Entry:
        kind, path = self.locate(key)
        label = _label(key, kind, path)
        return Entry(key, f"{label} (shared with you)" if kind == "shared" else label, kind)

    def corrections(self, key: str) -> Corrections:
        if shared := UploadStore.sharing(self.data_dir, key):
            return shared[0].corrections(shared[1])
        return Corrections() if self.owner is None else self.store.corrections(key)

    def collection(self, key: str, corrections: Corrections | None = None) -> Collection:
        """A dataset's collection, which is one object until its file changes. `corrections` replace the saved ones."""
        kind, path = self.locate(key)
        if kind in ("upload", "shared"):
            self.opened.add(path.absolute())
        try:
            return _load(key, kind, path, identity_of(path), corrections or self.corrections(key))
        except FileNotFoundError as error:
            raise InputError(f"{key} has just been removed: choose another dataset.") from error
        except AmbiguityError as error:
            if corrections:
                raise
            problem = f"{key} can be read in more than one way. {error.question}"
            raise InputError(f"{problem} Answer on the Data page.") from error

    def load(self, key: str, corrections: Corrections | None = None) -> Dataset:
        collection, options = self.collection(key, corrections), (corrections or self.corrections(key)).options
        return collection.select(options.disease, options.signal, options.stratum)

    def _contents(self) -> dict[str, tuple[Kind, Path]]:
        files = {
            path.name: path
            for path in sorted(self.data_dir.glob("*"))
            # A name that starts with ~$ is Excel's lock on an open workbook.
            if path.suffix.lower() in _SUFFIXES and not path.name.startswith((".", "~$")) and path.is_file()
        }
        contents: dict[str, tuple[Kind, Path]] = {
            key: ("publisher", files[name])
            for key, one in PUBLISHERS.items()
            for name in (one.former_name, one.file_name)
            if name in files
        }
        theirs = {name for one in PUBLISHERS.values() for name in (one.former_name, one.file_name)}
        contents[embedded.KEY] = "embedded", embedded.PATH
        contents |= {name: ("file", path) for name, path in files.items() if name not in theirs}
        if self.owner is not None:
            contents |= {key: ("upload", path) for key, path in self.store.saved().items()}
        return contents


def _label(key: str, kind: Kind, path: Path) -> str:
    if kind == "publisher":
        return PUBLISHERS[key].label
    with suppress(InputError):
        return {"embedded": embedded.LABEL, "file": key}.get(kind) or header_of(path).name
    return "Damaged upload"


@lru_cache(_COLLECTIONS_KEPT)
def _load(key: str, kind: Kind, path: Path, identity: tuple[int, ...], corrections: Corrections) -> Collection:
    """Read a collection, or remember it. `identity` changes whenever the file does, and keeps the cache honest."""
    options = corrections.options
    if corrections.regions:
        return _load(key, kind, path, identity, Corrections(options)).changed(corrections.applied_to)
    if kind == "file":
        return read_collection(path, options).collection
    if kind == "publisher":
        return PUBLISHERS[key].collection(path, path.name, **given(options))
    if given(options).keys() - {"population", "disease", "signal", "stratum"}:
        raise InputError(f"{key} is already read, so only its population can be set: leave out the other options.")
    if kind == "embedded":
        collection = Collection.of(embedded.load_embedded())
    else:
        collection = Upload.from_bytes(path.read_bytes()).collection
    if options.population is None:
        return collection
    return collection.changed(lambda dataset: dataset.amended(None, population=options.population))


def open_collection(text: str, options: ReadOptions | None = None, data_dir: Path | None = None) -> Collection:
    """Open the file whose path is `text`, or the dataset of that name, for the command line or a notebook."""
    catalog = Catalog(data_dir or default_data_dir())
    keys = [entry.key for entry in catalog.entries()]
    # os.path answers False where pathlib raises, as for a name that is too long.
    if os.path.exists(text) and not (os.path.isdir(text) and text in keys):  # noqa: PTH110, PTH112
        return read_collection(text, options).collection
    named = [key for key in keys if key == text] or [key for key in keys if key.partition(".")[0] == text]
    if len(named) != 1 and text not in PUBLISHERS:
        raise InputError(
            f"There is no file or dataset {text!r}: give the path of a file, or one of {', '.join(keys[:12])}."
        )
    return catalog.collection(named[0] if len(named) == 1 else text, Corrections(options or ReadOptions()))


def open_data(text: str, options: ReadOptions | None = None, data_dir: Path | None = None) -> Dataset:
    options = options or ReadOptions()
    return open_collection(text, options, data_dir).select(options.disease, options.signal, options.stratum)
