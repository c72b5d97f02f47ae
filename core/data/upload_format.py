"""The format of a saved upload: JSON Lines, a header and then one series a line. It holds counts and nothing else.

Every later release must read every version that was ever written.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from core.arrays import Floats
from core.dataset import Dataset, Source
from core.errors import InputError
from core.series import Intervention, Note, Series

_FORMAT, _VERSION = "surgecast-counts", 1
_PLAIN_FIELDS = ("region", "step", "population", "code", "measure", "from_totals", "dated_by_week_start", "is_total")


def write(dataset: Dataset, file: BinaryIO) -> None:
    for record in _records(dataset):
        file.write(json.dumps(record, allow_nan=False, separators=(",", ":"), default=date.isoformat).encode() + b"\n")


def _records(dataset: Dataset) -> Iterator[dict[str, Any]]:
    tables: list[tuple[date | None, Mapping[str, Series]]] = [(None, dataset.series)]
    if dataset.read_edition:
        tables = [(day, dataset.read_edition(day)) for day in dataset.editions]
    yield {
        "format": _FORMAT,
        "version": _VERSION,
        "name": dataset.name,
        "source": asdict(dataset.source),
        "notes": _stored_notes(dataset.notes),
        "series": sum(len(table) for _, table in tables),
    }
    for day, table in tables:
        for series in table.values():
            yield {name: getattr(series, name) for name in _PLAIN_FIELDS} | {
                "as_of": day,
                "start": series.start,
                "interventions": [asdict(one) for one in series.interventions],
                "notes": _stored_notes(series.notes),
                "cases": _listed(series.cases),
                "deaths": None if series.deaths is None else _listed(series.deaths),
            }


def _stored_notes(notes: tuple[Note, ...]) -> list[dict[str, object]]:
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
            tables: dict[str | None, dict[str, Series]] = {}
            for record in map(json.loads, file):
                tables.setdefault(record["as_of"], {})[record["region"]] = _series(record)
        if sum(map(len, tables.values())) != header["series"]:
            raise EOFError
        editions = {date.fromisoformat(day): table for day, table in tables.items() if day}
        retrieved = header["source"]["retrieved"]
        return Dataset(
            name=header["name"],
            series=editions[max(editions)] if editions else tables[None],
            source=Source(**header["source"] | {"retrieved": retrieved and date.fromisoformat(retrieved)}),
            notes=tuple(Note(**note) for note in header["notes"]),
            editions=tuple(editions),
            read_edition=editions.__getitem__ if editions else None,
        )
    except InputError:
        raise
    except (OSError, EOFError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            "This saved upload is damaged: delete it on the Data page, and upload the file again."
        ) from error


def _series(record: dict[str, Any]) -> Series:
    return Series(
        **{name: record[name] for name in _PLAIN_FIELDS},
        start=date.fromisoformat(record["start"]),
        cases=np.array(record["cases"], dtype=float),
        deaths=None if record["deaths"] is None else np.array(record["deaths"], dtype=float),
        interventions=tuple(
            Intervention(date.fromisoformat(one["day"]), one["kind"]) for one in record["interventions"]
        ),
        notes=tuple(Note(**note) for note in record["notes"]),
    )
