"""Records in, series out: one set for each edition of the file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from core.arrays import Bools, Floats
from core.data.applying.cadence import Grid
from core.data.applying.records import Records
from core.data.applying.regions import Region, to_regions
from core.data.applying.tally import BOUNDS, Tally, add
from core.data.editions import EditionLog
from core.data.limits import MOST_CELLS, MOST_REPLAYED_CELLS
from core.data.parsing.words import means_unknown
from core.data.schema import Role, Schema
from core.errors import InputError
from core.series import WEEKLY, Note, NoteKind, Series

Edition = dict[str, Series]
_MANY_CASES, _REPORTS_OF_MANY = 20, 3
"""After three reports of many cases each, an absent row or a flagged dash is missing, and not zero."""


def assemble(
    records: Records, schema: Schema, of_everyone: bool, notes: list[Note]
) -> tuple[Edition, EditionLog | None]:
    """The newest edition, and all of them if there are several."""
    days = [] if records.edition is None else np.unique(records.edition).tolist()
    cells = len(records.stream_labels) * records.grid.length
    if cells > MOST_CELLS or cells * len(days) > MOST_REPLAYED_CELLS:
        what, most = ("dates", MOST_CELLS) if cells > MOST_CELLS else ("dates times editions", MOST_REPLAYED_CELLS)
        raise InputError(f"Regions times {what} is past the limit of {most:,}: keep fewer of one of them.")
    if records.measure.cumulative:
        notes.append(Note("The counts were read as running totals, and differenced.", kind=NoteKind.RUNNING_TOTALS))

    def edition(tables: dict[str, Floats]) -> Edition:
        new = tables | {name: _differenced(tables[name], records.grid, notes) for name in records.running & {*tables}}
        found = (_series(region, records, schema, of_everyone) for region in _regions(records, schema, new))
        return {series.region: series for series in sorted(filter(None, found), key=lambda one: one.region.casefold())}

    editions = map(edition, _tables(records, schema, days))
    if not days:
        return next(editions), None
    log = EditionLog.of(zip(map(date.fromordinal, days), editions, strict=True))
    return log(log.days[-1]), log


def _tables(records: Records, schema: Schema, editions: list[int]) -> Iterator[dict[str, Floats]]:
    """Tables of streams by periods, as of each of `editions` or else once. A count stands until it is revised."""
    grid, accumulating = records.grid, schema.reports_add_up
    shape = len(records.stream_labels), grid.length
    cell = records.stream.astype(np.int64) * shape[1] + records.period
    batches: list[slice | np.ndarray] = [slice(None)]
    if records.edition is not None:
        order = np.argsort(records.edition, kind="stable")
        batches = list(np.split(order, np.flatnonzero(np.diff(records.edition[order])) + 1))
    no_row_is_zero = schema.is_line_list or accumulating
    fills_absent = schema.absent_zero and records.measure.unit.is_additive and not (records.running or no_row_is_zero)
    tables = {name: np.full(shape, 0.0 if no_row_is_zero else np.nan) for name in records.columns}
    has_row, reached = np.zeros(shape, dtype=bool), 0
    for index, rows in enumerate(batches):
        has_row.ravel()[cell[rows]] = True
        for name, column in records.columns.items():
            reported = np.isfinite(column[rows])
            cells = cell[rows][reported]
            if not accumulating:
                tables[name].ravel()[cells] = 0
            np.add.at(tables[name].ravel(), cells, column[rows][reported])
        # An edition knows nothing of the periods after it, not even that they had no case.
        latest = grid.length
        if editions:
            latest = max(records.period[rows].max() + 1, grid.begun_by(editions[index]) if no_row_is_zero else 0)
        reached = max(reached, latest)
        known = {name: table[:, :reached].copy() if editions else table for name, table in tables.items()}
        yield _with_zeros(known, has_row[:, :reached], records) if fills_absent else known


def _with_zeros(tables: dict[str, Floats], has_row: Bools, records: Records) -> dict[str, Floats]:
    """The tables with zero where a stream has no row, unless its whole place has none then, amid many cases."""
    zero = ~has_row
    for place in np.unique(records.stream_places):
        streams = np.flatnonzero(records.stream_places == place)
        silent = ~np.logical_or.reduce(has_row[streams])
        if silent.any():
            cases = np.nansum(tables["cases"][streams], axis=0)
            # Before a first report of many cases, the place was not reporting yet.
            skipped = _skipped(cases, silent, before=cases[~silent][:1].tolist())
            zero[np.ix_(streams, skipped)] = False
    return {name: table if name == "denominator" else np.where(zero, 0, table) for name, table in tables.items()}


def _skipped(cases: Floats, silent: Bools, before: Sequence[float] = ()) -> Bools:
    """Those of the `silent` periods that follow reports of many cases. `before` stands for earlier reports."""
    skipped, lately = np.zeros(len(cases), dtype=bool), list(before)
    for period in np.flatnonzero(np.isfinite(cases)).tolist():
        if silent[period] and lately and min(lately[-_REPORTS_OF_MANY:]) >= _MANY_CASES:
            skipped[period] = True
        else:
            lately.append(cases[period])
    return skipped


def _differenced(table: Floats, grid: Grid, notes: list[Note]) -> Floats:
    """New counts from running totals. The first total is the first count, and a fall stays negative.

    Totals that start again with the new year are the exception: the year's first is its first count.
    """
    new = table.copy()
    for row in new:
        reported = np.flatnonzero(np.isfinite(row))
        totals = row[reported]
        row[reported[1:]] = totals[1:] - totals[:-1]
        for index in np.flatnonzero((totals[1:] < totals[:-1] / 4) & (totals[1:] >= 0)).tolist():
            before, after = (grid.date_at(int(period)) for period in reported[index : index + 2])
            # A year's last week can end in January, and its first begin in December.
            turn = (before - timedelta(7)).year < (after + timedelta(7)).year
            if turn and totals[index + 1 : index + 4].max() < totals[index] / 2:
                row[reported[index + 1]] = totals[index + 1]
                text = "The running totals start again each year, which was not taken for a correction."
                notes.append(Note(text, kind=NoteKind.RUNNING_TOTALS))
    return new


def _regions(records: Records, schema: Schema, tables: dict[str, Floats]) -> list[Region]:
    streams: dict[int, list[Tally]] = {}
    for index, label in enumerate(records.stream_labels):
        people = records.stream_populations[index]
        columns = {name: table[index] for name, table in tables.items()}
        tally = Tally(label, columns.pop("cases"), columns, float(people) if people > 0 else None)
        streams.setdefault(int(records.stream_places[index]), []).append(tally)
    places, tallies, cumulative = [records.places[index] for index in streams], [], records.measure.cumulative
    for place, (index, parts) in zip(places, streams.items(), strict=True):
        if len(parts) > 1 and not records.measure.unit.is_additive:
            raise InputError(f"A {records.measure.unit.kind} cannot be added over rows or columns: choose one of them.")
        tally = add(parts, place.label, cumulative, parent="", strata=True) if len(parts) > 1 else parts[0]
        # One population throughout is the region's own, repeated on each part's rows.
        population = parts[0].population if len({part.population for part in parts}) == 1 else tally.population
        if cumulative and place.parent and means_unknown(place.label):
            beside = {name: _emptied(values) for name, values in tally.beside.items()}
            tally = replace(tally, cases=_emptied(tally.cases), beside=beside)
        changed = records.method_changes.get(index, ())
        tallies.append(
            replace(tally, label=place.label, population=population, code=place.code, method_changes=changed)
        )
    return to_regions(tallies, places, schema, records.measure)


def _emptied(new: Floats) -> Floats:
    """The new counts of an "unknown" county, whose running total loses its row once all its cases are assigned."""
    totals = np.where(np.isfinite(new), np.nancumsum(new), 0)
    changes = np.diff(totals, prepend=0)
    return np.where(np.isfinite(new) | (changes != 0), changes, np.nan)


def _series(region: Region, records: Records, schema: Schema, of_everyone: bool) -> Series | None:
    (tally, state), measure, calendar = region, records.measure, schema.calendar
    cases, columns = tally.cases, dict(tally.beside)
    if measure.flags:
        cases = np.where(_skipped(cases, cases == 0), np.nan, cases)
    known = np.isfinite(cases)
    if "at_most" in columns:
        suppressed = columns["at_least"] < columns["at_most"]
        columns |= {name: np.where(suppressed, columns[name], np.nan) for name in BOUNDS}
        known |= suppressed
    if not (reported := np.flatnonzero(known)).size:
        return None
    span = slice(reported[0], reported[-1] + 1)
    beside: dict[str, Any] = {name: one[span] for name, one in columns.items() if np.isfinite(one[span]).any()}
    base = schema.column(Role.DENOMINATOR) or schema.column(Role.POPULATION) or ""
    census = state.population if state and of_everyone else None
    return Series(
        region=tally.label,
        start=records.grid.date_at(int(reported[0])),
        cases=cases[span],
        step=records.grid.step,
        **beside,
        population=schema.population if schema.population is not None else tally.population or census,
        code=tally.code,
        measure=measure.noun,
        value_unit=measure.unit,
        from_totals=measure.cumulative,
        denominator_name=base if "denominator" in columns else "",
        per_denominator=schema.per_denominator and "denominator" in columns and measure.unit.is_additive,
        changes=tuple(sorted({*measure.changes, *tally.method_changes})),
        changes_name=schema.columns(Role.METHOD)[0] if tally.method_changes else "",
        dated_by_week_start=calendar.by_week_start and records.grid.step == WEEKLY and measure.rolling_days == 1,
        by_onset=calendar.by_onset,
        is_total=tally.is_total,
        interventions=state.interventions if state else (),
        notes=(Note(tally.remark, kind=NoteKind.REGIONS),) if tally.remark else (),
    )
