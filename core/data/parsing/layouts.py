"""Wide tables made long: dates as columns, and regions as columns."""

from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Floats
from core.data.options import ReadOptions
from core.data.parsing import words
from core.data.parsing.header import date_in, dated_names
from core.data.parsing.measures import Measures, could_count, place_in
from core.data.parsing.numbers import parse_numbers
from core.data.parsing.places import place_columns
from core.data.parsing.table import Column, TextTable, count_groups
from core.data.parsing.timeline import Timeline
from core.data.parsing.words import says, words_of
from core.series import EVERYWHERE
from core.us_states import find_state

_DATES, _COUNTS = "the header", "counts"
_A_COUNT = words.NEW | words.CUMULATIVE | words.ILLNESS | words.ADMISSIONS | words.VISITS | (words.GENERIC - set("niy"))


def dates_as_rows(table: TextTable) -> tuple[TextTable, Column] | None:
    """The long table and its column of counts, if the header is a run of dates."""
    places = set(dated_names([column.name for column in table.columns]))
    if not places:
        return None
    dated = [column for index, column in enumerate(table.columns) if index in places]
    others = [column for index, column in enumerate(table.columns) if index not in places]
    others = [column for column in others if not says(column.name, words.COORDINATE, words.DATE)]
    # Rows with no number are footnotes.
    table = replace(table, columns=others)
    cells = np.stack([column.codes for column in dated], axis=1)
    rows = np.flatnonzero(cells.any(axis=1))
    long = table.take(np.repeat(rows, len(dated)))
    days = np.tile(np.arange(1, len(dated) + 1, dtype=np.int32), len(rows))
    counts = Column(_COUNTS, cells[rows].ravel(), dated[0].texts)
    names = ["", *(date_in(column.name) for column in dated)]
    return replace(long, columns=[Column(_DATES, days, names), *long.columns, counts]), counts


def dated_by_header(options: ReadOptions) -> ReadOptions:
    return replace(options, date_column=_DATES)


@dataclass(frozen=True)
class Stacked:
    table: TextTable
    timeline: Timeline
    measures: Measures
    regions: Column


def regions_as_rows(table: TextTable, timeline: Timeline, options: ReadOptions) -> Stacked | None:
    """The long table, if the columns of counts are named for regions."""
    if options.region_column or options.cases_column == "":
        return None
    candidates = could_count(table, timeline)
    named = [column for column in candidates if place_in(column.name)]
    living = [column for column in named if not says(column.name, words.DEATHS)]
    chosen = _one_kind(living or named)
    others = [column for column in candidates if not place_in(column.name)]
    whole = [column for column in others if words.means_whole(column.name)]
    # Whatever its name, a column that is the sum of the others is their total.
    rivals = [one for one in others if one not in whole]
    sums = [] if options.cases_column else [one for one in rivals if _is_sum(one, chosen)][:1]
    if sums:
        others = [one for one in rivals if not says(one.name, words.CUMULATIVE)]
        whole = sums
    states = all(find_state(place_in(column.name)) for column in chosen)
    # Beside `count` or `dengue`, a column such as `rainfall` is no region.
    plain_cases = any(
        says(column.name, words.CASES, words.WEAK_CASES) or (not states and words_of(column.name) <= _A_COUNT)
        for column in others
        if column not in whole
    )
    places = place_columns(table, timeline.taken)
    if len(chosen) < 2 or plain_cases or any(column.varies for column in places):
        return None
    if places and options.cases_column and not find_state(place_in(options.cases_column)):
        return None  # The file names its one region, and the column is a kind of case.
    if timeline.editions is None and count_groups(timeline.days) < 0.6 * len(table) and not _has_parts(table):
        return None
    header = "state" if states else "region"
    chosen += [column for column in whole if len(whole) == 1]
    if options.cases_column:
        chosen = [table.column(options.cases_column, "cases_column")]
    names = [EVERYWHERE if column in sums else place_in(column.name) or column.name for column in chosen]
    deaths = {
        place_in(column.name): column for column in _one_kind([one for one in named if says(one.name, words.DEATHS)])
    }
    if options.deaths_column and len(chosen) == 1:
        deaths = {names[0]: table.column(options.deaths_column, "deaths_column")}
    elif options.deaths_column == "" or says(chosen[0].name, words.DEATHS):
        deaths = {}

    rows = np.tile(np.arange(len(table)), len(chosen))
    # One population beside several regions is that of none of them.
    stacked = set(candidates)
    kept = [one for one in table.columns if one not in stacked and not says(one.name, words.POPULATION)]
    long = replace(table, columns=kept).take(rows)
    regions = Column(header, np.repeat(np.arange(1, len(names) + 1, dtype=np.int32), len(table)), ["", *names])
    cases = _stack(_manner(chosen[0]) or "count", list(chosen), len(table))
    died = None
    if matched := [deaths[name] for name in names if name in deaths]:
        died = _stack(_manner(matched[0]), [deaths.get(name) for name in names], len(table))
    long = replace(long, columns=[*long.columns, regions, cases, *([died] if died else [])])
    return Stacked(long, timeline.take(rows), Measures(cases, died), regions)


def _is_sum(column: Column, parts: list[Column]) -> bool:
    def numbers(one: Column) -> Floats:
        texts, places = one.distinct()
        return np.nan_to_num(parse_numbers(texts, False))[places]

    if len(parts) < 2 or not column.numeric:
        return False
    total = numbers(column)
    rest = total - sum(map(numbers, parts))
    # Some cases may be of no region yet, but then the total is never the smaller.
    return bool(np.abs(rest).sum() < (0.15 if (rest >= 0).all() else 0.02) * np.abs(total).sum())


def _has_parts(table: TextTable) -> bool:
    return not any(says(column.name, words.IDENTIFIER) for column in table.columns) and any(
        says(column.name, words.PART, words.TOPIC) and not column.numeric for column in table.columns
    )


def _manner(column: Column) -> str:
    """The column's name without its region: `New cases` for `New cases Texas`."""
    place = words_of(place_in(column.name))
    return " ".join(part for part in words.spaced(column.name).split() if not words_of(part) <= place)


def _one_kind(columns: list[Column]) -> list[Column]:
    """One column a region, where a file gives several: new cases before totals, and cases before anything else."""
    kinds: dict[frozenset[str], list[Column]] = {}
    for column in columns:
        kinds.setdefault(words_of(_manner(column)), []).append(column)
    best = max(
        kinds, key=lambda said: (bool(said & words.CASES), bool(said & words.NEW), len(kinds[said])), default=None
    )
    return [] if best is None else kinds[best]


def _stack(name: str, columns: list[Column | None], height: int) -> Column:
    texts = next(column.texts for column in columns if column)
    blank = np.zeros(height, dtype=np.int32)
    return Column(name, np.concatenate([column.codes if column else blank for column in columns]), texts)
