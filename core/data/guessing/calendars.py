"""How a column of time is written: the order of day and month, the system of weeks, and the length of a period."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from core.arrays import Ints
from core.data.applying.cadence import months_of, strays_moved, weekday_shifts
from core.data.applying.timeline import period_numbers, years_and_numbers
from core.data.options import AmbiguityError, Choice, ReadOptions
from core.data.parsing import dates, words
from core.data.parsing.dates import MONTHS_A_YEAR
from core.data.parsing.table import Column, TextTable, groups, last_rows
from core.data.parsing.words import says
from core.data.schema import Calendar, DateOrder, Role, Schema
from core.errors import InputError
from core.series import WEEKLY, Cadence, Note, NoteKind

SHORTEST_MONTH_DAYS = 28
_USUAL_FIRST_WEEK, _MID_YEAR_WEEK = 40, 27
_WEEKS_A_YEAR = 52
_YEAR_END_WEEK, _YEAR_START_WEEK = 50, 3
"""Week numbers turn the year where they fall from the first of these, or later, to the second, or earlier."""
_EARLIEST_OPENING_WEEK = 20
_LEAST_WEEKS_AFTER_A_LONE_ONE = 19
_FALL_OF_A_NEW_YEAR = {"weekly": 40, "monthly": 10}
"""Numbered periods that fall by more than this many have run over the new year."""
_LEAST_DATES, _TIMES_CLOSER = 3, 5
"""Three or more dates like 24-01-31 have the year first if that reading brings them much closer together."""
_LEAST_SHARE_ON_ONE_WEEKDAY, _LEAST_WEEKS_OF_A_LINE_LIST = 0.75, 5


def of_dates(column: Column, day_first: bool | None, notes: list[Note]) -> Calendar:
    texts, said = column.distinct()[0], words.words_of(column.name)
    readings = dates.readings(texts)
    order = _order(texts, readings) if day_first is None else dates.ORDERS[not day_first]
    if swapped := _were_swapped(texts, readings[:, dates.ORDERS.index(order or "day first")]):
        text = "A spreadsheet had swapped day and month in the dates up to the 12th, and they were put back"
        notes.append(Note(f"{text}: check that.", True, NoteKind.DATES_MOVED))
    starts = bool(said & words.WEEK_START) and not said & {"end", "ending", "as", "report"}
    return Calendar(order=order, swapped=swapped, by_week_start=starts, by_onset=bool(said & words.ONSET))


def _order(texts: list[str], readings: Ints) -> DateOrder | None:
    by_day, by_month, by_year = readings.T
    dated, differ = readings.any(axis=1), by_day != by_month
    others = [days[dated] for days in (by_day, by_month) if days[dated].all()]
    could_be_year_first = dated.sum() >= _LEAST_DATES and by_year[dated].all()
    if could_be_year_first and all(_TIMES_CLOSER * np.ptp(by_year[dated]) < np.ptp(one) for one in others):
        return "year first"
    only_day, only_month = np.flatnonzero(differ & (by_month == 0)), np.flatnonzero(differ & (by_day == 0))
    if only_day.size and only_month.size:
        raise InputError(
            f"The dates mix day first ({texts[only_day[0]]}) and month first ({texts[only_month[0]]}): "
            "write them all one way, such as 2024-01-31."
        )
    if differ.any() and not only_day.size and not only_month.size:
        # More than a year of first days are months, where the other reading is a few days of each January.
        for order, days in zip(dates.ORDERS, (by_day[dated], by_month[dated]), strict=False):
            if len(days) > MONTHS_A_YEAR and all(date.fromordinal(day).day == 1 for day in days.tolist() if day):
                return order
        either = map(date.fromordinal, readings[differ.argmax(), :2].tolist())
        choices = [Choice(not index, f"{when.day} {when:%B %Y}") for index, when in enumerate(either)]
        raise AmbiguityError(f"Is the day or the month first in {texts[differ.argmax()]}?", "day_first", choices)
    return "month first" if only_month.size else "day first" if only_day.size else None


def _were_swapped(texts: list[str], days: Ints) -> bool:
    """Whether only the dates after the 12th are left as text, and the others lie closer together once swapped back."""
    as_text = np.array([dates.has_year_last(text) for text in texts]) & (days > 0)
    if not as_text.any() or any(date.fromordinal(day).day <= MONTHS_A_YEAR for day in days[as_text].tolist()):
        return False
    swapped = dates.swapped_back(texts, days)[days > 0]
    as_written, put_back = (np.log(np.diff(np.unique(one))).sum() for one in (days[days > 0], swapped))
    return bool(swapped.all() and put_back < as_written)


def year_in(title: str) -> int | None:
    years = set(re.findall(r"(?<![\d/.-])(?:19|20)\d\d(?![\d/-])", title))
    return int(years.pop()) if len(years) == 1 else None


def steps_by_months(column: Column) -> bool:
    """Whether a column is of months. `Jan-15` and `Jan-16` may be two years' months, or two days of one January."""
    found = filter(None, map(dates.year_and_month, column.distinct()[0]))
    steps = np.diff(sorted({MONTHS_A_YEAR * year + month for year, month in found}))
    return says(column.name, words.MONTH) or not steps.size or bool(np.median(steps) < MONTHS_A_YEAR)


def of_months(column: Column, year: int | None, options: ReadOptions, notes: list[Note]) -> Calendar:
    """The calendar of a column of months. `2024-01` to `2024-12` could be weeks too, so they get a warning."""
    as_weeks = {found[0] for found in map(dates.year_and_week, column.distinct()[0]) if found}
    # Over the turn of a year, the jump from 12 to 1 shows that they are months.
    if len(as_weeks) == 1 and not (says(column.name, words.MONTH) or options.monthly):
        text = f"Dates such as {column.sample[0]} were read as months. If they are weeks, read the file as weekly."
        notes.append(Note(text, True, NoteKind.DATES_ASSUMED))
    return Calendar(form="months", cadence="monthly", year=year, by_onset=says(column.name, words.ONSET))


def of_weeks(
    table: TextTable, roles: Mapping[str, Role], year: int | None, iso: bool | None, notes: list[Note]
) -> Calendar:
    column, *beside = (table[name] for name in roles)
    calendar = Calendar(form="weeks", cadence="weekly", year=year, by_onset=says(column.name, words.ONSET))
    years, weeks = years_and_numbers(table, Schema(roles=roles, calendar=calendar))
    openings = {one: _opening_week(weeks[years == one]) for one in np.unique(years[years > 0]).tolist()}
    openings = {one: week for one, week in openings.items() if week}
    if beside and not beside[0].numeric:
        runs_through_summer = np.isin([_MID_YEAR_WEEK - 1, _MID_YEAR_WEEK], weeks).all()
        first = min(openings.values(), default=_USUAL_FIRST_WEEK) if runs_through_summer else _MID_YEAR_WEEK
        calendar = replace(calendar, first_week=first)
        if runs_through_summer:
            notes.append(Note(f"Each season was taken to start in week {first}.", not openings, NoteKind.DATES_ASSUMED))
    elif openings:
        calendar = replace(calendar, first_week=min(openings.values()), seasons=tuple(openings))
        text = f"The weeks run on past the new year under one year, so week 1 was read as of {max(openings) + 1}"
        notes.append(Note(f"{text}: check that.", True, NoteKind.DATES_ASSUMED))
    if iso is None:
        years, weeks = years_and_numbers(table, Schema(roles=roles, calendar=calendar))
        rows = last_rows(groups(years, weeks))
        iso = _are_iso(list(zip(years[rows].tolist(), weeks[rows].tolist(), strict=True)), column, table.title)
    system, end = ("ISO", "Sunday") if iso else ("MMWR", "Saturday")
    text = f"Week numbers were read as {system} weeks, each dated by the {end} that ends it."
    notes.append(Note(text, kind=NoteKind.WEEK_NUMBERS))
    return replace(calendar, iso_weeks=iso)


def _opening_week(weeks: Ints) -> int:
    """The first of weeks that are in order, either way, and start late in one year; otherwise 0."""
    weeks = weeks[weeks > 0]
    order = np.array(list(dict.fromkeys(weeks.tolist())))
    if np.count_nonzero(np.diff(order) < 0) > len(order) / 2:
        order, weeks = order[::-1], weeks[::-1]
    # A region that began to report late in the year, and after it others with the whole year.
    if len(order) >= _WEEKS_A_YEAR and weeks[-1] >= _WEEKS_A_YEAR:
        return 0
    falls = np.flatnonzero(np.diff(order) < 0)
    if len(falls) != 1 or order[-1] >= order[0] or order[0] < _EARLIEST_OPENING_WEEK:
        return 0
    turns_the_year = order[falls[0]] >= _YEAR_END_WEEK and order[falls[0] + 1] <= _YEAR_START_WEEK
    # A lone week 52 or 53 before much of a year is the one that holds 1 January.
    is_lone = falls[0] == 0 and len(order) > _LEAST_WEEKS_AFTER_A_LONE_ONE
    return int(order[0]) if turns_the_year and not is_lone else 0


def _are_iso(weeks: list[tuple[int, int]], column: Column, title: str) -> bool:
    """Whether weeks are ISO, and not MMWR. A week 53 tells, or else the header or the spelling. MMWR is assumed."""

    def evidence(iso: bool) -> tuple[int, bool, bool, bool]:
        ends = np.array([dates.week_end(year, week, iso) for year, week in weeks])
        is_named = not iso and says(f"{column.name} {title}", frozenset({"mmwr", "cdc"}))
        is_unbroken = bool(np.all(np.diff(np.unique(ends[ends > 0])) == WEEKLY))
        hinted = says(f"{column.name} {title}", words.SIGNS_OF_ISO) or column.mostly(re.compile(r"\d{4}-?[Ww]").match)
        return int(np.count_nonzero(ends)), is_named, is_unbroken, hinted == iso

    return evidence(True) > evidence(False)


def undated(numbers: Column | None, options: ReadOptions) -> Calendar:
    """The calendar of periods that are only numbered, or of rows that are only in order. They are daily by default."""
    name = numbers.name if numbers else ""
    weekly = says(name, words.WEEK) if options.weekly is None else options.weekly
    monthly = says(name, words.MONTH) if options.monthly is None else options.monthly
    if numbers and (weekly or monthly):
        given = period_numbers(numbers)
        given = given[given > 0]
        if np.any(np.diff(given) < -_FALL_OF_A_NEW_YEAR["weekly" if weekly else "monthly"]) and given[0] > given.min():
            raise InputError(f"The periods in {name!r} run over the new year: add a column with the year.")
    cadence: Cadence = "monthly" if monthly else "weekly" if weekly else "daily"
    return Calendar(form="numbers" if numbers else "rows", cadence=cadence, start=options.start_date)


def cadence_of(distinct: Ints, options: ReadOptions, line_list: bool) -> Cadence:
    """Whether reports are daily, weekly or monthly, from their distinct dates in order. Irregular ones are daily."""
    if options.monthly or options.weekly:
        return "monthly" if options.monthly else "weekly"
    gaps = np.diff(distinct)
    if gaps.size and gaps.min() >= SHORTEST_MONTH_DAYS:
        # A month is dated by its first, middle or last day. On any other, day and month have probably been mixed up.
        dated = list(map(date.fromordinal, distinct.tolist()))
        marks_a_month = all(day.day in (1, 15) or (day + timedelta(1)).day == 1 for day in dated)
        if marks_a_month and np.diff(months_of(distinct)).min() == 1 and options.monthly is None:
            return "monthly"
        if len(gaps) > 1 and not line_list:
            raise InputError(
                f"The reports are {int(np.median(gaps))} days apart ({dated[0]}, then {dated[1]}): give counts by "
                "day, week or month, read them as monthly, or swap the day and month."
            )
    moves = strays_moved(distinct)
    distinct = np.unique([moves.get(day, day) for day in distinct.tolist()]) if moves else distinct
    shifts = weekday_shifts(distinct)
    least_weeks = _LEAST_WEEKS_OF_A_LINE_LIST if line_list else 2
    if options.weekly is False or len(distinct) < least_weeks or np.any(np.diff(distinct - shifts) <= 0):
        return "daily"
    # Weeks that are counted from each 1 January move to another weekday every year.
    regular_share = max(np.mean(shifts == 0), np.mean(np.diff(distinct) == WEEKLY))
    return "weekly" if regular_share >= (1 if line_list else _LEAST_SHARE_ON_ONE_WEEKDAY) else "daily"
