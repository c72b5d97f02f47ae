"""The format of a saved upload: JSON Lines, a header and then one series a line. It holds counts and nothing else.

In version 1 each edition had every series in full. From version 2 a series that an earlier edition had lists only the
values that changed. Every later release must read every version that was ever written.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import date
from itertools import groupby
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from core.arrays import Floats
from core.data.editions import EditionLog, carried_over, editions_of, revised_periods
from core.dataset import Dataset, Source
from core.errors import InputError
from core.series import COLUMNS, Intervention, Note, Series, Unit

_FORMAT, _VERSION = "surgecast-counts", 2
_PLAIN_FIELDS = (
    *("region", "step", "population", "code", "measure", "from_totals", "dated_by_week_start", "is_total"),
    *("by_onset", "denominator_name", "per_denominator"),
)
_Record = dict[str, Any]


def write(dataset: Dataset, file: BinaryIO) -> None:
    for record in _records(dataset):
        file.write(json.dumps(record, allow_nan=False, separators=(",", ":"), default=date.isoformat).encode() + b"\n")


def _records(dataset: Dataset) -> Iterator[_Record]:
    yield {
        "format": _FORMAT,
        "version": _VERSION,
        "name": dataset.name,
        "source": asdict(dataset.source),
        "notes": _stored_notes(dataset.notes),
        "backfilled": dataset.backfilled,
        "series": sum(len(table) for _, table in editions_of(dataset)),
    }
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
        "notes": _stored_notes(series.notes),
    }


def _changes(before: Series, series: Series, column: str) -> list[object]:
    """The periods that differ from `before`, and their values."""
    old, new = carried_over(before, series, column), series.columns[column]
    periods = revised_periods(old, new)
    return [periods.tolist(), _listed(new[periods])]


def _stored_notes(notes: tuple[Note, ...]) -> list[_Record]:
    """The reader's notes are all remarks, so the format has no kind."""
    return [{"text": note.text, "warning": note.warning} for note in notes]


def _listed(counts: Floats) -> list[float | None]:
    return [None if value != value else int(value) if value.is_integer() else value for value in counts.tolist()]


def name_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return str(json.loads(file.readline())["name"])
    except (OSError, ValueError, KeyError, TypeError):
        return "Damaged upload"


def load(path: Path) -> Dataset:
    try:
        with path.open("rb") as file:
            header = json.loads(file.readline())
            if header["format"] != _FORMAT or header["version"] > _VERSION:
                raise InputError("This upload was saved by a newer Surgecast: upgrade, or upload the file again.")
            log = EditionLog.of(_editions(map(json.loads, file)))
        if sum(map(len, log.contents)) != header["series"]:
            raise EOFError
        retrieved, edited = header["source"]["retrieved"], log.days != (date.min,)
        return Dataset(
            name=header["name"],
            series=log(log.days[-1]),
            source=Source(**header["source"] | {"retrieved": retrieved and date.fromisoformat(retrieved)}),
            notes=tuple(Note(**note) for note in header["notes"]),
            editions=log.days if edited else (),
            read_edition=log if edited else None,
            backfilled=header.get("backfilled", False),
        )
    except (OSError, EOFError, ValueError, LookupError, TypeError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            "This saved upload is damaged: delete it on the Data page, and upload the file again."
        ) from error


def _editions(records: Iterable[_Record]) -> Iterator[tuple[date, dict[str, Series]]]:
    """A file without editions has one, dated `date.min`."""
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
        yield date.fromisoformat(day) if day else date.min, table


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
        notes=tuple(Note(**note) for note in record["notes"]),
    )
