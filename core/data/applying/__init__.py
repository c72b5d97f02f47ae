"""A table and its schema in, a collection out. Nothing here chooses between readings: that is for `guessing`."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from core.arrays import Ints
from core.data.applying.assemble import assemble
from core.data.applying.populations import with_populations
from core.data.applying.records import Part, to_records
from core.data.applying.rows import Rows, locate, no_counts, with_label
from core.data.applying.shaping import shaped
from core.data.applying.strata import strata_of
from core.data.applying.timeline import read_days
from core.data.collection import KINDS_OF_BEDS, Collection, Key
from core.data.options import AmbiguityError, Choice
from core.data.parsing import words
from core.data.parsing.table import TextTable, count_groups, groups, last_rows, renumber
from core.data.schema import Measure, Role, Schema
from core.dataset import Dataset, Source
from core.errors import InputError
from core.series import Note, NoteKind

NOT_NAMED = "Not named"
_MOST_DATASETS = 20_000


def apply(table: TextTable, schema: Schema, name: str) -> Collection:
    if not schema.measures:
        raise InputError("The schema names no values to read: give it a measure.")
    notes, table = list(table.notes), shaped(table, schema)
    unknown = [column.name for column in table.columns if column.name not in schema.roles]
    if signals := schema.column(Role.SIGNAL):
        unknown += sorted(set(table[signals].labels.texts[1:]) - {measure.label for measure in schema.measures})
    if unknown:
        text = f"The schema does not name {unknown[0][:60]!r}, so that was not read."
        notes.append(Note(text, True, NoteKind.ROWS_LEFT_OUT))
    return collect(locate(table, schema, read_days(table, schema), notes), schema, name, notes, {})


def collect(
    rows: Rows, schema: Schema, name: str, notes: Sequence[Note], of_signal: Mapping[tuple[str, str], Sequence[Note]]
) -> Collection:
    """The datasets in `rows`. `notes` go with every one, and those `of_signal` with that disease's and signal's."""
    beds = [one for one in schema.measures[1:] if one.signal in KINDS_OF_BEDS and not (one.region or one.stratum)]
    of_diseases = [one for one in schema.measures if not (beds and one in beds)]
    found = [(disease, part) for disease, part in _diseases(rows, schema, of_diseases) if _has_values(rows, part)]
    if not found:
        raise no_counts()
    is_alone = len({disease for disease, _ in found}) == 1
    parts: dict[Key, Callable[[], Dataset]] = {}
    for label, whole in found:
        preset = (schema.disease if is_alone else "") or words.disease_in(label)
        own_name = label if preset == words.disease_in(label) and not words.goes_by_its_preset(label) else ""
        signal = whole.measures[0].signal
        said = (*notes, *of_signal.get((whole.measures[0].disease, signal), ()))
        strata = strata_of(rows, schema, whole.measures, _with_values(rows, schema, whole))
        for stratum_name, stratum in strata.items():
            key = Key(label or (preset if is_alone else NOT_NAMED), signal, stratum_name)
            part = Part(whole.measures, whole.of_signal, whole.of_disease, stratum)
            source = Source(disease=preset, disease_name=own_name, stratum=stratum_name)
            parts[key] = partial(_dataset, rows, schema, part, name, source, said)
        if len(parts) > _MOST_DATASETS:
            raise InputError(f"Diseases times signals times strata is over {_MOST_DATASETS:,}, the limit: keep fewer.")
    if not parts:
        column = rows.table[schema.columns(Role.STRATUM)[-1]].labels
        choices = [Choice(f"{column.name}={label}", label) for label in sorted(column.texts[1:])]
        raise AmbiguityError(f"These values cannot be added over {column.name!r}. Which are wanted?", "where", choices)
    for measure in beds:
        parts |= _beds(rows, schema, measure, name)
    return Collection(name, parts)


def _beds(rows: Rows, schema: Schema, measure: Measure, name: str) -> dict[Key, Callable[[], Dataset]]:
    """A region's beds count once where they are repeated on the row of each disease or stratum."""
    column = rows.table[measure.column]
    if not (own := with_label(rows, schema, measure.label, np.flatnonzero(column.has_value))).size:
        return {}
    report = groups(rows.place[own], rows.moment[own])
    if count_groups(report) == count_groups(report, column.codes[own]):
        own, roles = np.sort(own[last_rows(report)]), schema.roles.items()
        schema = replace(schema, roles={one: role for one, role in roles if role not in (Role.STRATUM, Role.PART)})
    elif schema.column(Role.DISEASE):
        return {}  # Beds that differ by disease may be set aside for it, and are not the hospitals'.
    part, schema = Part([measure], own, own), replace(schema, absent_zero=False)
    return {Key(signal=measure.signal): partial(_dataset, rows, schema, part, name, Source(), ())}


def _diseases(rows: Rows, schema: Schema, every: list[Measure]) -> Iterator[tuple[str, Part]]:
    """Each disease's name and part, for each signal and for everyone."""
    alike: dict[tuple[str, str], list[Measure]] = {}
    by_rows = schema.column(Role.DISEASE)
    for measure in every:
        alike.setdefault((measure.signal, "" if by_rows else measure.disease), []).append(measure)
    every_row = np.arange(len(rows.days))
    for (_, disease), measures in alike.items():
        of_signal = every_row
        if measures[0].label:
            of_signal = renumber(np.concatenate([with_label(rows, schema, one.label, every_row) for one in measures]))[
                0
            ]
        if by_rows is None:
            yield disease, Part(measures, of_signal, of_signal)
            continue
        labels = rows.table[by_rows].labels
        for code in sorted(np.unique(labels.codes[of_signal]).tolist(), key=lambda code: labels.texts[code].casefold()):
            yield labels.texts[code], Part(measures, of_signal, of_signal[labels.codes[of_signal] == code])


def _has_values(rows: Rows, part: Part) -> bool:
    columns = [name for measure in part.measures for name in (measure.column, measure.flags) if name]
    filled = (rows.table[name].codes[part.of_disease].any() for name in columns)
    return any(filled) if columns else bool(part.of_disease.size)


def _with_values(rows: Rows, schema: Schema, part: Part) -> Ints:
    """The part's rows that have a value, so that a stratum with only blanks is not offered."""
    if schema.is_line_list or not schema.column(Role.STRATUM) or part.measures[0].flags:
        return part.of_disease
    given = [rows.table[measure.column].has_value[part.of_disease] for measure in part.measures]
    return part.of_disease[np.logical_or.reduce(given)]


def _dataset(rows: Rows, schema: Schema, part: Part, name: str, source: Source, said: Sequence[Note]) -> Dataset:
    notes = list(said)
    records = with_populations(to_records(rows, schema, part, notes), rows, schema, part.stratum, notes)
    series, log = assemble(records, schema, not source.stratum, notes)
    return Dataset(
        name=name,
        series=series,
        source=source,
        notes=tuple(dict.fromkeys(notes)),
        editions=log.days if log else (),
        read_edition=log,
    )
