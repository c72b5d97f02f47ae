"""The format of a saved upload: JSON Lines, a header and then one series a line.

In version 1 each edition had every series in full. From version 2 a series that an earlier edition had lists only the
values that changed. From version 3 the header lists several datasets, whose lines follow each other, and holds the
reading and the corrections. Every later release must read every version that was ever written.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import date
from functools import partial
from itertools import groupby, islice
from pathlib import Path
from typing import Any, Literal, Self, TypedDict

import numpy as np

from core.arrays import Floats
from core.data.collection import Collection, Key, signal_of
from core.data.editions import carried_over, editions_of, revised_periods, with_editions
from core.dataset import Dataset, Source
from core.errors import InputError
from core.series import COLUMNS, Intervention, Note, NoteKind, Series, Unit

_FORMAT, _VERSION = "surgecast-counts", 3
_PLAIN_FIELDS = (
    *("region", "step", "population", "code", "measure", "from_totals", "dated_by_week_start", "is_total"),
    *("by_onset", "denominator_name", "per_denominator", "changes_name"),
)
_Record = dict[str, Any]


class Change(TypedDict, total=False):
    """One change to an upload. `token` marks a second try at it, and `joining` has the choices for `updated`."""

    kind: Literal["saved", "updated", "corrected"]
    when: str
    file: str
    token: str
    joining: dict[str, bool]
    doubted: bool
    """Whether the file was accepted in spite of a question."""


@dataclass(frozen=True, kw_only=True)
class Upload:
    """A saved upload. Its counts stay text until they are asked for, so a new name or a correction parses none."""

    name: str
    parts: Sequence[_Record] = ()
    lines: Sequence[bytes] = ()
    reading: _Record = field(default_factory=dict)
    """What the user said of how to read its last file, as the JSON of `Corrections`."""
    schema: _Record | None = None
    """How that file was read."""
    relabellings: Sequence[Sequence[tuple[str, str, str]]] = ()
    """Changes of name, unit or totals that were made to the stored counts, and so are made to each later file."""
    corrections: _Record = field(default_factory=dict)
    changes: Sequence[Change] = ()
    """The changes to the upload, oldest first. Versions 1 and 2 have none."""
    extras: _Record = field(default_factory=dict)
    """Room for what later releases add. It is kept through every change."""

    def holding(self, collection: Collection) -> Self:
        parts, lines = [], []
        for key in collection.all_keys:
            dataset = collection[key]
            own = [_line(record) for record in _records(dataset)]
            part = {"key": key, "source": asdict(dataset.source), "notes": stored_notes(dataset.notes)}
            extent = {"series": len(own), "regions": len(dataset.series), "end": dataset.end}
            parts.append(json.loads(_line(part | extent | {"backfilled": dataset.backfilled})))
            lines += own
        return replace(self, parts=parts, lines=lines)

    @property
    def collection(self) -> Collection:
        lines = iter(self.lines)
        with _refusing_damage():
            shares = [(part, list(islice(lines, part["series"]))) for part in self.parts]
            return Collection(self.name, {_key(*share): partial(_dataset, self.name, *share) for share in shares})

    def to_bytes(self) -> bytes:
        header = {name: value for name, value in vars(self).items() if name != "lines"}
        return b"".join([_line({"format": _FORMAT, "version": _VERSION} | header), *self.lines])

    @classmethod
    def from_bytes(cls, content: bytes) -> "Upload":
        with _refusing_damage():
            header, *lines = content.splitlines(keepends=True)
            upload = _header(header)
            if len(lines) != sum(part["series"] for part in upload.parts) or not content.endswith(b"\n"):
                raise EOFError
            return replace(upload, lines=lines)


def header_of(path: Path) -> Upload:
    """An upload without its counts."""
    with _refusing_damage(), path.open("rb") as file:
        return _header(file.readline())


def _header(line: bytes) -> Upload:
    header = json.loads(line)
    if header["format"] != _FORMAT or header["version"] > _VERSION:
        raise InputError("This upload was saved by a newer Surgecast: upgrade, or upload the file again.")
    if "parts" not in header:
        return Upload(name=header["name"], parts=[header])
    return Upload(**{one.name: header[one.name] for one in fields(Upload) if one.name in header})


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, EOFError, ValueError, LookupError, TypeError) as error:
        raise InputError("This upload is damaged: delete it on the Data page, and upload the file again.") from error


def _line(record: _Record) -> bytes:
    return json.dumps(record, allow_nan=False, separators=(",", ":"), default=date.isoformat).encode() + b"\n"


def _records(dataset: Dataset) -> Iterator[_Record]:
    latest: dict[str, Series] = {}
    for day, table in editions_of(dataset):
        for series in table.values():
            before, latest[series.region] = latest.get(series.region), series
            record = _description(series)
            if before is None:
                yield record | {"as_of": day} | {name: _listed(values) for name, values in series.columns.items()}
                continue
            known = _description(before)
            news = {name: value for name, value in record.items() if value != known[name]}
            changes = {name: _changes(before, series, name) for name in series.columns}
            yield news | {"region": series.region, "as_of": day, "length": len(series), "changes": changes}


def _description(series: Series) -> _Record:
    return {name: getattr(series, name) for name in _PLAIN_FIELDS} | {
        "start": series.start,
        "unit": asdict(series.value_unit),
        "reporting_changes": series.changes,
        "interventions": [asdict(one) for one in series.interventions],
        "notes": stored_notes(series.notes),
    }


def _changes(before: Series, series: Series, column: str) -> list[object]:
    """The periods that differ from `before`, and their values."""
    old, new = carried_over(before, series, column), series.columns[column]
    periods = revised_periods(old, new)
    return [periods.tolist(), _listed(new[periods])]


def stored_notes(notes: tuple[Note, ...]) -> list[_Record]:
    return [{"text": note.text, "warning": note.warning, "kind": note.kind.name} for note in notes]


def notes_from(stored: list[_Record]) -> tuple[Note, ...]:
    """A note without a kind, or of one that has since been dropped, is a remark."""
    kinds = NoteKind.__members__
    return tuple(Note(one["text"], one["warning"], kinds.get(one.get("kind", ""), NoteKind.REMARK)) for one in stored)


def _listed(counts: Floats) -> list[float | None]:
    return [None if value != value else int(value) if value.is_integer() else value for value in counts.tolist()]


def _key(part: _Record, lines: list[bytes]) -> Key:
    if "key" in part:
        return Key(*part["key"])
    return Key(part["source"]["disease"], signal_of(_series(json.loads(lines[0]), {"cases": [0]})))


def _dataset(name: str, part: _Record, lines: list[bytes]) -> Dataset:
    with _refusing_damage():
        retrieved = part["source"]["retrieved"]
        source = Source(**part["source"] | {"retrieved": retrieved and date.fromisoformat(retrieved)})
        notes, backfilled = notes_from(part["notes"]), part.get("backfilled", False)
        empty = Dataset(name=name, series={}, source=source, notes=notes, backfilled=backfilled)
        return with_editions(empty, _editions(map(json.loads, lines)))


def _editions(records: Iterable[_Record]) -> Iterator[tuple[date | None, dict[str, Series]]]:
    latest: dict[str, tuple[_Record, Series]] = {}
    for day, edition in groupby(records, lambda record: record["as_of"]):
        table = {}
        for record in edition:
            region = record["region"]
            if "changes" in record:
                earlier, before = latest[region]
                record = earlier | record
                table[region] = _changed(record, before)
            else:
                table[region] = _series(
                    record, {name: record[name] for name in COLUMNS if record.get(name) is not None}
                )
            latest[region] = record, table[region]
        yield date.fromisoformat(day) if day else None, table


def _changed(record: _Record, before: Series) -> Series:
    series = _series(record, {name: np.zeros(record["length"]) for name in record["changes"]})
    for name, (periods, values) in record["changes"].items():
        series.columns[name][:] = carried_over(before, series, name)
        series.columns[name][periods] = np.array(values, dtype=float)
    return series


def _series(record: _Record, columns: _Record) -> Series:
    return Series(
        **{name: record[name] for name in _PLAIN_FIELDS if name in record},
        **columns,
        start=date.fromisoformat(record["start"]),
        value_unit=Unit(**record.get("unit", {})),
        changes=tuple(map(date.fromisoformat, record.get("reporting_changes", ()))),
        interventions=tuple(
            Intervention(date.fromisoformat(one["day"]), one["kind"]) for one in record["interventions"]
        ),
        notes=notes_from(record["notes"]),
    )
