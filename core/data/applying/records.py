"""One dataset's rows as plain records: a stream, a period and its values."""

from dataclasses import dataclass, replace
from datetime import date
from operator import attrgetter

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.data.applying import reports, strata
from core.data.applying.cadence import Grid, on_grid
from core.data.applying.counts import read_values
from core.data.applying.methods import method_changes
from core.data.applying.places import Place
from core.data.applying.rows import Rows, no_counts, with_label
from core.data.applying.tally import BOUNDS
from core.data.options import AmbiguityError, Choice
from core.data.parsing import words
from core.data.parsing.cells import Codes
from core.data.parsing.numbers import is_dash
from core.data.parsing.table import groups, last_rows
from core.data.schema import Measure, Role, Schema
from core.series import COLUMNS, WEEKLY, Note, NoteKind, Unit

_IMPORTED_MARKS = frozenset({"1", "y", "yes", "true", "imported", "import", "abroad", "travel"})


@dataclass(frozen=True, eq=False)
class Part:
    """Where in the file one dataset is."""

    measures: list[Measure]
    """The measures of its disease and signal."""
    of_signal: Ints
    """The rows of its signal, which set the grid."""
    of_disease: Ints
    stratum: strata.Stratum = strata.WHOLE


@dataclass(frozen=True, eq=False, kw_only=True)
class Records:
    """One dataset's rows. A stream is one place's rows, or those of one age group, say, within it."""

    measure: Measure
    row: Ints
    stream: Codes
    period: Ints
    edition: Ints | None
    columns: dict[str, Floats]
    """The values, under the name of the field of a `Series` that each fills."""
    running: frozenset[str]
    """Those of `columns` that are running totals."""
    stream_places: Codes
    stream_labels: list[str]
    stream_populations: Floats
    places: list[Place]
    grid: Grid
    method_changes: dict[int, tuple[date, ...]]
    """The days on which the method changed, by the number of the place."""


def to_records(rows: Rows, schema: Schema, part: Part, notes: list[Note]) -> Records:
    measures = strata.columns_of(part.measures, part.stratum)
    measure, table = measures[0], rows.table
    own, parts = strata.rows_of(rows, schema, part.stratum, part.of_disease, notes)
    # The rows of several measures, such as a column for each region, are laid end to end.
    runs = [with_label(rows, schema, one.label, own) for one in measures]
    row, source = np.concatenate(runs), np.repeat(np.arange(len(measures), dtype=np.int32), list(map(len, runs)))
    values = _joined([_values(rows, schema, run, one, notes) for run, one in zip(runs, measures, strict=True)])
    if not np.isfinite(values.get("at_most", values["cases"])).any():
        raise no_counts()
    grid, period = _periods(rows, schema, part, row, values, notes)
    places, place = rows.places, rows.place[row]
    if measure.region:
        names = {one.region: Place(one.region, code=_header_code(one)) for one in measures}
        numbers = {name: number for number, name in enumerate(names)}
        places, place = list(names.values()), np.array([numbers[one.region] for one in measures], np.int32)[source]
    stream = groups(place, source, *(column.codes[row] for column in parts))
    edition = None if rows.published is None else rows.published[row]
    kept = period >= 0
    if not schema.is_line_list:
        cell = groups(stream, period.clip(0)) if edition is None else groups(stream, period.clip(0), edition)
        kept = _once_each(cell, kept, values, table.lines[row], measure.unit, schema.add_rows, notes)
    row, source, place, period, stream = row[kept], source[kept], place[kept], period[kept], groups(stream[kept])
    values, examples = {name: column[kept] for name, column in values.items()}, last_rows(stream)
    edition = None if edition is None else edition[kept]
    if edition is not None and schema.reports_add_up:
        # The last dates may have no case reported yet, and are no less part of the series.
        length = grid.begun_by(int(edition.max()))
        if length > grid.length and not reports.is_cut_by_date(rows.days[row], edition, values["cases"], notes):
            grid = replace(grid, length=length)
        edition = reports.thinned(edition, len(examples), grid)
    named = ([measures[source[one]].stratum, *(column.text(row[one]) for column in parts)] for one in examples)
    method = schema.column(Role.METHOD)
    changed = method_changes(table[method].labels.codes[row], rows.days[row], place) if method else {}
    return Records(
        measure=measure,
        row=row,
        stream=stream,
        period=period,
        edition=edition,
        columns=values,
        running=_running(schema, measure),
        stream_places=place[examples],
        stream_labels=[" ".join(filter(None, labels)) for labels in named],
        stream_populations=np.full(len(examples), np.nan),
        places=places,
        grid=grid,
        method_changes=changed,
    )


def _header_code(measure: Measure) -> str | None:
    """A long header as its region's code, so that the region is still found by the whole header."""
    return measure.column if len(measure.column.split()) > len(measure.region.split()) + 2 else None


def _deaths_beside(schema: Schema, measure: Measure) -> Measure | None:
    if measure.signal == "deaths" or not measure.unit.is_count or not measure.column:
        return None
    what = attrgetter("label", "region", "disease", "stratum", "rolling_days")
    deaths = (one for one in schema.measures if one.signal == "deaths" and one.unit.is_count)
    return next((one for one in deaths if what(one) == what(measure)), None)


def _running(schema: Schema, measure: Measure) -> frozenset[str]:
    deaths, denominator = _deaths_beside(schema, measure), schema.column(Role.DENOMINATOR) or ""
    running = dict.fromkeys(("cases", "imported"), measure.cumulative)
    # Tests add up as the cases do, but the sites that report do not.
    running["denominator"] = measure.cumulative and words.says(denominator, words.TESTS)
    running["deaths"] = bool(deaths and deaths.cumulative)
    return frozenset(name for name, is_running in running.items() if is_running)


def _values(rows: Rows, schema: Schema, own: Ints, measure: Measure, notes: list[Note]) -> dict[str, Floats]:
    table = rows.table

    def beside(role: Role) -> Floats:
        plain = Measure(column=schema.column(role) or "", decimal_comma=measure.decimal_comma)
        unit = Unit("percent") if table[plain.column].described.endswith("%") else plain.unit
        return read_values(table, own, replace(plain, unit=unit), notes)["cases"]

    values = read_values(table, own, measure, notes)
    if measure.flags:
        values["cases"][table[measure.flags].where(is_dash)[own] & np.isnan(values["cases"])] = 0
    if deaths := _deaths_beside(schema, measure):
        values["deaths"] = read_values(table, own, deaths, notes)["cases"]
    if measure.signal == schema.measures[0].signal and not measure.stratum:
        is_of_people = measure.unit.kind == "rate" and not schema.column(Role.DENOMINATOR)
        base = Role.POPULATION if is_of_people else Role.DENOMINATOR
        if schema.column(base):
            values["denominator"] = beside(base)
        if (name := schema.column(Role.IMPORTED)) and measure.unit.is_count:
            marked = table[name].where(lambda text: words.key_of(text) in _IMPORTED_MARKS)[own]
            values["imported"] = beside(Role.IMPORTED) if table[name].numeric else marked * values["cases"]
            if schema.adds_imported:
                values["cases"] = values["cases"] + np.nan_to_num(values["imported"])
            text = f"{name!r} gives the imported cases, which count as cases but which Rt does not take as caused here."
            notes.append(Note(text, kind=NoteKind.IMPORTED))
    return values


def _joined(runs: list[dict[str, Floats]]) -> dict[str, Floats]:
    names = [name for name in COLUMNS if any(name in run for run in runs)]
    values = {name: np.concatenate([run.get(name, run["cases"] * np.nan) for run in runs]) for name in names}
    # While parts are added, a count that is known is its own bounds.
    return values | {name: np.fmax(values[name], values["cases"]) for name in BOUNDS if name in values}


def _periods(
    rows: Rows, schema: Schema, part: Part, row: Ints, values: dict[str, Floats], notes: list[Note]
) -> tuple[Grid, Ints]:
    """The grid, and each row's period; -1 for a row that has none. Totals of several days are divided in `values`."""
    measure, days = part.measures[0], rows.days[part.of_signal]
    reported = np.ones(len(days), dtype=bool)
    if measure.column and not (measure.region or measure.flags):
        reported = rows.table[measure.column].has_value[part.of_signal]
    if measure.rolling_days == WEEKLY:
        last = int(days[reported].max(initial=days.min()))
        weeks = (last - int(days.min())) // WEEKLY
        grid, ago = Grid(last - WEEKLY * weeks, WEEKLY, weeks + 1), last - rows.days[row]
        return grid, np.where((ago >= 0) & (ago % WEEKLY == 0), weeks - ago // WEEKLY, -1)
    values["cases"] /= measure.rolling_days
    grid, periods = on_grid(days, reported, measure.cadence or schema.calendar.cadence, notes)
    period = np.zeros(len(rows.days), dtype=np.int64)
    period[part.of_signal] = periods
    return grid, period[row]


def _once_each(
    cell: Codes, kept: Bools, values: dict[str, Floats], lines: Codes, unit: Unit, add: bool | None, notes: list[Note]
) -> Bools:
    """The rows to keep. Those that share a cell all stay, to be added or averaged, or else the last stands.

    Two samples of a concentration on one day are averaged. Other rows that differ are a question.
    """
    cases = values.get("at_most", values["cases"])
    reported: Bools = kept & np.isfinite(cases)
    rows_each: Ints = np.bincount(cell[reported], minlength=cell.max() + 1)[cell]
    if rows_each.max() <= 1 or (add and unit.is_additive):
        return kept
    kept = np.where(rows_each > 0, reported, kept)
    if add or (add is None and unit.kind == "concentration"):
        notes.append(Note("Rows with one region and date were averaged.", kind=NoteKind.REPEATED_ROWS))
        values["cases"] /= np.maximum(rows_each, 1)
        return kept
    last = np.zeros(int(cell.max()) + 1, dtype=np.int64)
    np.maximum.at(last, cell[reported], np.flatnonzero(reported))
    replaced: Bools = reported & (last[cell] != np.arange(len(cell)))
    if add is None and (differing := replaced & (cases != cases[last[cell]])).any():
        one, other = differing.argmax(), last[cell[differing.argmax()]]
        question = (
            f"Rows {lines[one]} and {lines[other]} have the same region and date, with counts of {cases[one]:g} and "
            f"{cases[other]:g}. Are such rows parts of one count, or revisions?"
        )
        choices = [Choice(True, "their sum" if unit.is_additive else "their mean"), Choice(False, "the last of them")]
        raise AmbiguityError(question, "add_rows", choices)
    notes.append(Note(f"Repeated rows count once: {replaced.sum():,} left out.", kind=NoteKind.REPEATED_ROWS))
    return kept & ~replaced
