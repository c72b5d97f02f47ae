"""A table of any layout as plain records: a place, a period and a count."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.data.options import AmbiguityError, Choice, ReadOptions
from core.data.parsing import last_report, layouts, populations, repeats, report_dates, words
from core.data.parsing.cadence import Grid, check_span, find_grid, without_strays
from core.data.parsing.cells import Codes
from core.data.parsing.counts import read_counts
from core.data.parsing.measures import (
    Measures,
    dashes_beside,
    find_measures,
    is_local,
    marked_imported,
    place_in,
)
from core.data.parsing.numbers import is_missing, looks_like_number
from core.data.parsing.places import Place, Places, find_places, place_columns
from core.data.parsing.table import Column, TextTable, count_groups, groups, last_rows
from core.data.parsing.timeline import Timeline, find_timeline
from core.data.parsing.units import find_unit
from core.errors import InputError
from core.series import Note, Unit
from core.us_states import find_state


@dataclass(frozen=True, eq=False, kw_only=True)
class Records:
    """A stream is one place's rows, or those of one age group, say, within it."""

    stream: Codes
    period: Ints
    edition: Ints | None
    accumulating: bool
    """Whether each edition's rows add to the counts so far, and do not replace them."""
    columns: dict[str, Floats]
    """By the field of a `Series` that each fills."""
    stream_places: Codes
    stream_labels: list[str]
    stream_populations: Floats
    places: Places
    grid: Grid
    by_week_start: bool
    date_column: str | None
    headers: dict[str, str]
    """The file's name for each of `columns`. A line list has none for its cases."""
    layout: str
    about: str
    unit: Unit
    flagged_zeros: bool
    """Whether the zeros are dashes in a column of flags, which say only that no case was reported."""

    @property
    def cases_column(self) -> str | None:
        return self.headers.get("cases")


def to_records(table: TextTable, about: str, options: ReadOptions, notes: list[Note]) -> Records:
    """`about` is the file's name, and whatever else speaks of all its rows."""
    table = _without_marked_totals(_filtered(_filled_down(table), options), notes)
    regions: Column | None = None
    if wide := layouts.dates_as_rows(table):
        table, layout = wide[0], "a column for each date"
        timeline, measures = find_timeline(table, layouts.dated_by_header(options), notes), Measures(wide[1])
    elif triangle := report_dates.delays_as_rows(table):
        table, layout = triangle[0], "a column for each delay"
        timeline, measures = find_timeline(table, options, notes), Measures(triangle[1])
    else:
        timeline = find_timeline(table, options, notes)
        if stacked := layouts.regions_as_rows(table, timeline, options):
            table, timeline, measures, regions = stacked.table, stacked.timeline, stacked.measures, stacked.regions
            layout = "a column for each region"
        else:
            measures = find_measures(table, timeline, options, notes)
            layout = "a row for each case" if measures.cases is None else "a row for each report"
    line_list = measures.cases is None
    positions = {kind: table.columns.index(column) for kind, column in measures.columns.items()}
    headers = {kind: column.name for kind, column in measures.columns.items()}
    taken = timeline.taken | {column.name for column in measures.columns.values() if line_list or column.numeric}
    taken |= {name for kind, name in headers.items() if kind != "imported"}

    usable = _dated_rows(table, timeline, measures, notes)
    if line_list:
        notes.append(Note("Each row was counted as one case, and a date with no row as having none."))
        usable &= repeats.distinct_people(table, notes)
    region_position = table.columns.index(regions) if regions else None
    table, timeline = table.take(usable), timeline.take(usable)
    values = _values({kind: table.columns[index] for kind, index in positions.items()}, table, options, notes)
    if timeline.by_report and timeline.editions is not None:
        counts = None if line_list else values["cases"]
        sound = last_report.soundly_dated(timeline.days, timeline.editions, counts, table.lines, notes)
        table, timeline = table.take(sound), timeline.take(sound)
        values = {kind: column[sound] for kind, column in values.items()}
    if timeline.by_report and timeline.editions is not None:
        to_come = last_report.still_to_come(timeline.days, timeline.editions, values["cases"])
        values = {kind: np.where(to_come, np.nan, column) for kind, column in values.items()}
    cases = values["cases"]
    dashed = dashes_beside(headers.get("cases", ""), table) & np.isnan(cases)
    cases[dashed] = 0
    reported = np.isfinite(cases)
    if not reported.any():
        raise InputError("No row has both a date and a count: check which columns hold them.")
    unit = find_unit(
        measures.cases.described if measures.cases else "cases", about, cases, table.lines, options.unit, notes
    )
    if not unit.is_count:
        if line_list:
            raise InputError(f"Counted rows cannot be a {unit.kind}: name the column of values, or leave out the unit.")
        values = {kind: one for kind, one in values.items() if kind in ("cases", "denominator")}
        headers = {kind: name for kind, name in headers.items() if kind in values}
    timeline = replace(timeline, days=without_strays(timeline.days, notes))
    check_span(timeline.days, table.lines, line_list, notes)
    # Dates with only blanks say nothing of the spacing, unless they are all there is to go by.
    spacing = timeline.days if reported.mean() > 0.5 else timeline.days[reported]
    grid = find_grid(spacing, timeline.weekly if options.weekly is None else options.weekly, line_list, notes)
    if timeline.by_report and timeline.editions is not None:
        timeline = replace(timeline, editions=last_report.mended(timeline.days, timeline.editions, line_list, notes))
    period = np.clip(grid.periods(timeline.days), 0, grid.length - 1)

    moment = groups(period) if timeline.editions is None else groups(period, timeline.editions)
    given = None if region_position is None else table.columns[region_position]
    places = find_places(table, taken, moment, options, given, line_list)
    if measures.cases and places.places == [Place("")] and options.region_column is None:
        places = _named_by_column(places, measures.cases.name)
    places = replace(places, additive=unit.is_count, roll_up=places.roll_up and unit.is_count)
    kept = repeats.Kept(reported, [])
    if not line_list:
        key = groups(places.of_row, moment)
        kept = repeats.resolve(table, places.of_row, key, cases, unit, taken, options, notes)
        values["cases"] = cases * kept.weights
    rows = kept.rows & (reported | np.isfinite(values.get("deaths", cases)))
    stream = groups(places.of_row[rows], *(part.codes[rows] for part in kept.parts))
    examples = np.flatnonzero(rows)[last_rows(stream)]
    edition, accumulating = None if timeline.editions is None else timeline.editions[rows], False
    if timeline.by_report and edition is not None:
        accumulating = line_list or (unit.is_count and report_dates.adds_up(stream, period[rows], edition, cases[rows]))
        each = "case" if line_list else "report's new cases" if accumulating else "date's count so far"
        notes.append(Note(f"The dates of report were read too, to learn the delays from; a row is one {each}."))
    if accumulating and edition is not None:
        # The last dates may have no case reported yet, and are no less part of the series.
        length = (int(edition.max()) - grid.first) // grid.step + 1
        if length > grid.length and not last_report.is_cut_by_date(timeline.days[rows], edition, cases[rows], notes):
            grid = replace(grid, length=length)
        edition = report_dates.thinned(edition, len(examples), grid)
    spare = [column for column in table.columns if column.name not in taken]
    people = populations.stated(spare, rows, stream, options.decimal_comma)
    if unit.is_count and not line_list and options.population is None and np.isnan(people).all():
        census = np.array([_census(places.places[place], places.abroad) for place in places.of_row[examples]])
        counted = f"{measures.cases.name if measures.cases else ''} {'daily' if grid.step == 1 else 'weekly'}"
        if found := populations.implied(spare, rows, stream, period[rows], cases[rows], census, counted):
            column, people = found
            notes.append(Note(f"Populations are worked out from the file's own rates, in its column {column!r}."))
    return Records(
        stream=stream,
        period=period[rows],
        edition=edition,
        accumulating=accumulating,
        columns={kind: column[rows] for kind, column in values.items()},
        stream_places=places.of_row[examples],
        stream_labels=[" ".join(part.text(row) for part in kept.parts) for row in examples],
        stream_populations=people,
        places=places,
        grid=grid,
        by_week_start=timeline.by_week_start,
        date_column=timeline.column.name if timeline.column else None,
        headers=headers,
        layout=layout,
        about=about,
        unit=unit,
        flagged_zeros=bool(dashed.any()),
    )


def _values(columns: dict[str, Column], table: TextTable, options: ReadOptions, notes: list[Note]) -> dict[str, Floats]:
    counted = {kind: one for kind, one in columns.items() if kind != "imported" or one.numeric}
    values = {"cases": np.ones(len(table))} | {
        kind: read_counts(one, table, options, notes) for kind, one in counted.items()
    }
    if imported := columns.get("imported"):
        if not imported.numeric:
            values["imported"] = marked_imported(imported) * values["cases"]
        elif "cases" in columns and is_local(columns["cases"].name):
            values["cases"] = values["cases"] + np.nan_to_num(values["imported"])
            notes.append(Note(f"The cases are {columns['cases'].name!r} and {imported.name!r} together."))
        notes.append(Note(f"{imported.name!r} gives the imported cases, which Rt does not count as caused here."))
    return values


def _filled_down(table: TextTable) -> TextTable:
    """Merged cells and pivot tables write a region once, at the top of its block."""
    first, *others = table.columns
    given = first.codes != 0
    once_each = given[0] and given.mean() <= 0.51 and count_groups(first.codes[given]) == given.sum()
    # A province that is blank beside its country is not merged.
    only_place = once_each and place_columns(table, frozenset()) == [first]
    if not (only_place or (once_each and words.says(first.name, words.DATE, words.YEAR))):
        return table
    above = np.maximum.accumulate(np.where(given, np.arange(len(table)), 0))
    return replace(table, columns=[replace(first, codes=first.codes[above]), *others])


def _filtered(table: TextTable, options: ReadOptions) -> TextTable:
    for name, value in options.where:
        try:
            column = table.column(name, "where").labels
        except AmbiguityError:
            names = ", ".join(repr(one.name) for one in table.columns[:12])
            raise InputError(f"There is no column {name!r} to choose rows by: the columns include {names}.") from None
        wanted = [code for code, text in enumerate(column.texts) if words.same_label(text, value)]
        rows = np.isin(column.codes, wanted)
        if not rows.any():
            choices = [Choice(f"{column.name}={text}", text) for text in sorted(column.texts[1:])]
            raise AmbiguityError(f"No row has {value!r} under {column.name!r}.", "where", choices)
        table = table.take(rows)
    return table


def _without_marked_totals(table: TextTable, notes: list[Note]) -> TextTable:
    """Some archives mix running totals in with new counts, and flag them in a column of 0 and 1."""
    for column in table.columns:
        flag = words.says(column.name, words.CUMULATIVE) and words.says(column.name, frozenset({"is", "part", "flag"}))
        if flag and sorted(map(str.lower, column.distinct()[0])) in (["0", "1"], ["false", "true"]):
            marked = column.where(lambda text: text.lower() in ("1", "true"))
            notes.append(Note(f"Rows that {column.name!r} marks as running totals are left out: {marked.sum():,}."))
            return table.take(~marked)
    return table


def _dated_rows(table: TextTable, timeline: Timeline, measures: Measures, notes: list[Note]) -> Bools:
    """Footnotes and totals have no date and are left out. A count under a garbled date stops the reading."""
    dated = timeline.days > 0
    if (
        timeline.editions is not None
        and not timeline.by_report
        and (unpublished := dated & (timeline.editions == 0)).any()
    ):
        raise InputError(f"Row {table.lines[unpublished.argmax()]} has no date of edition: give every row one.")
    if timeline.column is None and measures.cases:
        # Words after the last number are a footnote; words among the numbers are an error, raised later.
        numbers = np.flatnonzero(measures.cases.where(looks_like_number))
        dated[numbers.max(initial=0) + 1 :] = False
    if dated.all() or timeline.column is None:
        return dated
    rest = table.take(~dated)
    written = replace(timeline.column, codes=timeline.column.codes[~dated])
    totals = np.any([column.where(words.means_whole) for column in rest.columns[:3]], axis=0) | written.where(
        words.means_whole
    )
    if measures.cases is None:
        filled = np.count_nonzero([column.codes for column in rest.columns], axis=0) >= min(2, len(rest.columns))
        lost = ~totals & (filled if timeline.editions is None else filled | (timeline.editions[~dated] > 0))
        if lost.any():
            share = lost.sum() / (lost.sum() + dated.sum())
            text = f"Cases with no date under {written.name!r} are left out: {lost.sum():,} ({share:.0%})."
            lately = _share_of_latest_reports(timeline, np.flatnonzero(~dated)[lost])
            if lately > max(2 * share, 0.1):
                text += f" They are {lately:.0%} of the last week's reports, so growth is understated."
            notes.append(Note(text, warning=bool(share > 0.05 or lately > 0.1)))
        return dated
    counts = replace(measures.cases, codes=measures.cases.codes[~dated])
    lost = counts.where(lambda text: looks_like_number(text) and text.strip("0.")) & ~totals
    garbled = lost & written.where(lambda text: any(map(str.isdigit, text)) and not is_missing(text))
    if garbled.any():
        row = garbled.argmax()
        raise InputError(
            f"Row {rest.lines[row]} has {written.text(row)[:40]!r} under {written.name!r}, which is not a date "
            f"like the others (such as {date.fromordinal(int(timeline.days.max()))}): correct it, or remove the row."
        )
    if lost.any():
        odd = lost & ~written.where(lambda text: is_missing(text) or words.means_unknown(text))
        text = f"Rows with a count but no date are left out: {lost.sum():,}, from row {rest.lines[lost.argmax()]}."
        notes.append(Note(text, warning=bool(odd.any() or lost.sum() > 0.05 * len(table))))
    return dated


def _share_of_latest_reports(timeline: Timeline, rows: Ints) -> float:
    if timeline.editions is None:
        return 0.0
    latest = timeline.editions > timeline.days.max() - 7
    return float(latest[rows].sum() / max(latest.sum(), 1))


def _named_by_column(places: Places, name: str) -> Places:
    """A lone column headed `PENNSYLVANIA` or `TX_cases` names its region."""
    place = place_in(name)
    return replace(places, places=[Place(place)], column="state") if find_state(place) else places


def _census(place: Place, abroad: bool) -> float:
    state = None if abroad or place.parent else find_state(place.label)
    return state.population if state and state.population else np.nan
