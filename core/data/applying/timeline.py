"""Each row's date, and the date on which it was published. Both are ordinals, with 0 for no date."""

from collections.abc import Callable
from datetime import date

import numpy as np

from core.arrays import Ints
from core.data.parsing import dates
from core.data.parsing.table import Column, TextTable, groups, last_rows
from core.data.schema import Calendar, Role, Schema
from core.errors import InputError
from core.series import WEEKLY, month_end, month_number

STAND_IN_START = date(2000, 1, 1)


def read_days(table: TextTable, schema: Schema) -> Ints:
    calendar = schema.calendar
    if calendar.form == "rows":
        # An empty line among bare counts is a missing day, and must not pull the later ones forward.
        spaced_out = len(table) > 1 and np.all(np.diff(table.lines) > 1)
        return _from_start(np.arange(len(table)) if spaced_out else table.lines - table.lines[0], calendar)
    column = table[schema.column(Role.DATE) or "of dates"]
    if calendar.form == "numbers":
        numbers = period_numbers(column, absent=-1)
        return np.where(numbers >= 0, _from_start(numbers - numbers[numbers >= 0].min(initial=9999), calendar), 0)
    if calendar.form == "weeks":
        return _each(
            lambda year, week: dates.week_end(year, week, calendar.iso_weeks), *years_and_numbers(table, schema)
        )
    if calendar.form == "months":
        return _each(_last_day, *years_and_numbers(table, schema))
    year, month = schema.column(Role.YEAR), schema.column(Role.MONTH)
    if year and month:
        return _each(dates.ordinal, period_numbers(table[year]), period_numbers(table[month]), period_numbers(column))
    return dates_in(column, calendar)


def dates_in(column: Column, calendar: Calendar) -> Ints:
    texts, places = column.distinct()
    readings = dates.readings(texts)
    days = readings[:, dates.ORDERS.index(calendar.order)] if calendar.order else _only_reading(texts, readings)
    return (dates.swapped_back(texts, days) if calendar.swapped else days)[places]


def _only_reading(texts: list[str], readings: Ints) -> Ints:
    day_first, month_first = readings[:, 0], readings[:, 1]
    differ = day_first != month_first
    if differ.any() and np.count_nonzero(day_first) == np.count_nonzero(month_first):
        example = texts[differ.argmax()]
        raise InputError(f"Nothing says whether the day or the month is first in {example}: write it like 2024-01-31.")
    return day_first if np.count_nonzero(day_first) >= np.count_nonzero(month_first) else month_first


def period_numbers(column: Column, absent: int = 0) -> Ints:
    return column.each(lambda text: absent if (number := dates.period_number(text)) is None else number)


def years_and_numbers(table: TextTable, schema: Schema) -> tuple[Ints, Ints]:
    """Each row's calendar year, and the number of its week or month."""
    calendar, column = schema.calendar, table[schema.column(Role.DATE) or "of dates"]
    seasons = np.zeros(len(table), dtype=np.int64)
    if name := schema.column(Role.YEAR):
        seasons = table[name].each(dates.first_year)
        years, numbers = np.where(seasons, seasons, period_numbers(table[name])), period_numbers(column)
    elif calendar.year:
        years, numbers = np.full(len(table), calendar.year), period_numbers(column)
    else:
        years, numbers = _parts(column, dates.year_and_week if calendar.form == "weeks" else dates.year_and_month)
    of_a_season = (seasons > 0) | np.isin(years, calendar.seasons)
    return years + (of_a_season & (numbers < calendar.first_week)), numbers


def published_days(table: TextTable, schema: Schema, days: Ints) -> Ints | None:
    """The date of each row's edition or report, if the file has one."""
    calendar = schema.calendar
    if name := schema.column(Role.DELAY):
        delays = period_numbers(table[name], absent=-1)
        return np.where(delays >= 0, days + delays * calendar.delay_days, 0)
    if (name := schema.column(Role.EDITION) or schema.column(Role.REPORT_DATE)) is None:
        return None
    published = dates_in(table[name], Calendar(order=calendar.order))
    if not published.any():
        weeks = _parts(table[name], dates.year_and_week)
        published = _each(lambda year, week: dates.week_end(year, week, calendar.iso_weeks), *weeks)
    if not published.any():
        raise InputError(f"The column {name!r} holds no second date: choose another for the dates of report.")
    return published


def _parts(column: Column, parse: Callable[[str], tuple[int, int] | None]) -> tuple[Ints, Ints]:
    years, numbers = column.each(lambda text: parse(text) or (0, 0)).T
    return years, numbers


def _each(day_of: Callable[..., int], *parts: Ints) -> Ints:
    """Each row's day, from parts such as its year and week. `day_of` is called once for each combination."""
    group = groups(*parts)
    examples = last_rows(group)
    return np.array(list(map(day_of, *(part[examples].tolist() for part in parts))), dtype=np.int64)[group]


def _last_day(year: int, month: int) -> int:
    first = dates.ordinal(year, month, 1)
    return first and year < date.max.year and month_end(month_number(date.fromordinal(first))).toordinal()


def _from_start(periods: Ints, calendar: Calendar) -> Ints:
    start = calendar.start or STAND_IN_START
    if calendar.cadence == "monthly":
        months = month_number(start) + periods.clip(0)
        return _each(_last_day, months // 12, months % 12 + 1)
    return start.toordinal() + periods.astype(np.int64) * (WEEKLY if calendar.cadence == "weekly" else 1)
