"""Records in, series out: one set for each edition of the file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from core.arrays import Floats
from core.data.editions import EditionLog
from core.data.known_files import changes_for
from core.data.limits import MOST_CELLS, MOST_REPLAYED_CELLS
from core.data.options import ReadOptions
from core.data.parsing.measures import counts_sites, hints_at_coverage
from core.data.parsing.records import Records
from core.data.parsing.regions import Region, to_regions
from core.data.parsing.running_totals import deaths_are_totals, differenced, holds_totals
from core.data.parsing.tally import Tally, add
from core.data.parsing.words import CUMULATIVE, ONSET, means_unknown, says, spaced
from core.errors import InputError
from core.series import WEEKLY, Note, Series

Edition = dict[str, Series]
_MANY_CASES = 20


@dataclass(frozen=True)
class Assembled:
    newest: Edition
    editions: EditionLog | None
    cumulative: bool


def assemble(records: Records, measure: str, options: ReadOptions, notes: list[Note]) -> Assembled:
    days = [] if records.edition is None else np.unique(records.edition).tolist()
    cells = len(records.stream_labels) * records.grid.length
    if cells > MOST_CELLS or cells * len(days) > MOST_REPLAYED_CELLS:
        what, most = ("dates", MOST_CELLS) if cells > MOST_CELLS else ("dates times editions", MOST_REPLAYED_CELLS)
        raise InputError(f"Regions times {what} is past the limit of {most:,}: keep fewer of one of them.")
    *_, final = _tables(records, [])
    cases = final["cases"]
    cumulative = False
    if not records.unit.is_count:
        named = records.unit.kind == "rate" and says(records.cases_column or "", CUMULATIVE)
        cumulative = named if options.cumulative is None else options.cumulative
        if cumulative and records.unit.kind != "rate":
            raise InputError(f"A {records.unit.kind} cannot be a running total: give another unit, or read it as new.")
    elif records.cases_column is not None and not records.accumulating:
        cumulative = (
            holds_totals(cases, records.cases_column, notes) if options.cumulative is None else options.cumulative
        )
    if cumulative:
        notes.append(Note("The file's counts were read as running totals, and differenced."))
    elif records.cases_column is not None and records.unit.is_count and not records.accumulating:
        _check_counts(records, cases, notes)
    running = dict.fromkeys(final, cumulative)
    if "denominator" in final:
        header = records.headers["denominator"]
        running["denominator"] = cumulative and not (counts_sites(header) or hints_at_coverage(header))
    if "deaths" in final:
        running["deaths"] = deaths_are_totals(final["deaths"], records.headers["deaths"], cumulative)

    def edition(tables: dict[str, Floats]) -> Edition:
        new = {name: differenced(one, records.grid, notes) if running[name] else one for name, one in tables.items()}
        regions = _regions(records, new, cumulative)
        found = (_series(region, records, measure, cumulative, options) for region in regions)
        return {series.region: series for series in sorted(filter(None, found), key=lambda one: one.region.casefold())}

    if not days:
        return Assembled(edition(final), None, cumulative)
    tables = zip(days, _tables(records, days), strict=True)
    log = EditionLog.of((date.fromordinal(day), edition(columns)) for day, columns in tables)
    return Assembled(log(log.days[-1]), log, cumulative)


def _tables(records: Records, editions: list[int]) -> Iterator[dict[str, Floats]]:
    """Streams by periods, as of each of `editions` or else as of the last. A count stands until it is revised."""
    grid = records.grid
    shape = len(records.stream_labels), grid.length
    cell = records.stream.astype(np.int64) * shape[1] + records.period
    batches: list[slice | np.ndarray] = [slice(None)]
    if records.edition is not None:
        order = np.argsort(records.edition, kind="stable")
        batches = list(np.split(order, np.flatnonzero(np.diff(records.edition[order])) + 1))
    absent = 0.0 if records.cases_column is None or records.accumulating else np.nan
    tables, reached = {name: np.full(shape, absent) for name in records.columns}, 0
    for index, rows in enumerate(batches):
        for name, column in records.columns.items():
            reported = np.isfinite(column[rows])
            cells = cell[rows][reported]
            if not records.accumulating:
                tables[name].ravel()[cells] = 0
            np.add.at(tables[name].ravel(), cells, column[rows][reported])
        if editions:
            # An edition knows nothing of the periods after it, not even that they had no case.
            reached = max(reached, records.period[rows].max() + 1, (editions[index] - grid.first) // grid.step + 1)
            yield {name: table[:, :reached].copy() if absent == 0 else table.copy() for name, table in tables.items()}
        elif rows is batches[-1]:
            yield tables


def _check_counts(records: Records, table: Floats, notes: list[Note]) -> None:
    counts = records.columns["cases"][np.isfinite(records.columns["cases"])]
    if np.mean(counts != np.round(counts)) > 0.2:
        text = (
            f"{records.cases_column!r} is not whole numbers. If it holds rates, give that unit. Averages get "
            "bands too narrow."
        )
        notes.append(Note(text, warning=True))
    window = re.search(
        r"(?<!\d)(7|14|seven)[ -]?(d\b|day|tag|jour)|last ?(7|14)", spaced(records.cases_column or ""), re.I
    )
    if window and records.grid.step != WEEKLY:
        text = (
            f"{records.cases_column!r} seems to cover several days at once. If so, give each day's own count instead."
        )
        notes.append(Note(text, warning=True))
    if counts.min() == 1 and np.mean(counts == 1) > 0.1 and len(counts) < 0.9 * records.grid.length and len(table) == 1:
        text = "The file has no zeros, and its absent dates were read as missing. If they had no cases, add them as 0."
        notes.append(Note(text, warning=True))


def _regions(records: Records, tables: dict[str, Floats], cumulative: bool) -> list[Region]:
    streams: dict[int, list[Tally]] = {}
    for index, label in enumerate(records.stream_labels):
        people = records.stream_populations[index]
        columns = {name: table[index] for name, table in tables.items()}
        tally = Tally(label, columns.pop("cases"), columns, float(people) if people > 0 else None)
        streams.setdefault(int(records.stream_places[index]), []).append(tally)
    places = replace(records.places, places=[records.places.places[index] for index in streams])
    tallies = []
    for place, parts in zip(places.places, streams.values(), strict=True):
        tally = add(parts, place.label, cumulative, parent="")
        if len({part.population for part in parts}) == 1:
            tally = replace(tally, population=parts[0].population)  # The region's own, repeated on each part's rows.
        if cumulative and place.parent and means_unknown(place.label):
            beside = {name: _emptied(values) for name, values in tally.beside.items()}
            tally = replace(tally, cases=_emptied(tally.cases), beside=beside)
        tallies.append(replace(tally, code=place.code))
    return to_regions(tallies, places, cumulative, records.cases_column is None)


def _emptied(new: Floats) -> Floats:
    """A running total of cases not yet assigned to a county loses its row once all of them are."""
    totals = np.where(np.isfinite(new), np.nancumsum(new), 0)
    changes = np.diff(totals, prepend=0)
    return np.where(np.isfinite(new) | (changes != 0), changes, np.nan)


def _without_skipped_reports(cases: Floats) -> Floats:
    """Where the last reports were of many cases, "none reported" is no report."""
    kept, lately = cases.copy(), list[float]()
    for period in np.flatnonzero(np.isfinite(cases)):
        if cases[period] == 0 and lately and min(lately[-3:]) >= _MANY_CASES:
            kept[period] = np.nan
        else:
            lately.append(cases[period])
    return kept


def _series(region: Region, records: Records, measure: str, cumulative: bool, options: ReadOptions) -> Series | None:
    tally, state = region
    if records.flagged_zeros:
        tally = replace(tally, cases=_without_skipped_reports(tally.cases))
    reported = np.flatnonzero(np.isfinite(tally.cases))
    if not reported.size:
        return None
    span = slice(reported[0], reported[-1] + 1)
    notes = [Note(tally.remark)] if tally.remark else []
    beside: dict[str, Any] = {name: one[span] for name, one in tally.beside.items() if np.isfinite(one[span]).any()}
    return Series(
        region=tally.label,
        start=records.grid.date_at(int(reported[0])),
        cases=tally.cases[span],
        step=records.grid.step,
        **beside,
        population=options.population
        if options.population is not None
        else tally.population or (state.population if state else None),
        code=tally.code,
        measure=measure,
        value_unit=records.unit,
        from_totals=cumulative,
        denominator_name=records.headers.get("denominator", ""),
        per_denominator=records.unit.is_count
        and (bool(options.denominator_column) or counts_sites(records.headers.get("denominator", ""))),
        changes=changes_for(records.cases_column or "", records.about),
        dated_by_week_start=records.by_week_start and records.grid.step == WEEKLY,
        by_onset=says(records.date_column or "", ONSET),
        is_total=tally.is_total,
        interventions=state.interventions if state else (),
        notes=tuple(notes),
    )
