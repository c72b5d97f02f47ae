"""From the rows' dates to an even grid of days, weeks or months."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from core.arrays import Bools, Ints
from core.data.limits import MOST_YEARS
from core.data.parsing.cells import Codes
from core.data.parsing.table import renumber
from core.errors import InputError
from core.series import DAILY, MONTHLY, WEEKLY, Cadence, Note, NoteKind, month_end, month_number

_EARLIEST, _LATEST = date(1800, 1, 1).toordinal(), date(2200, 1, 1).toordinal()
_UNIX_ZERO = date(1970, 1, 1)
_YEAR_DAYS = 365
_HALF_WEEK_DAYS = 3
_LEAST_WEEKS_FOR_A_STRAY, _WEEKS_FOR_EACH_STRAY = 8, 50
_LEAST_DATES_FOR_A_SLIP, _MOST_MISTYPED_DATES = 4, 2
_LEAST_SLIP_DAYS, _LEAST_SLIP_IN_USUAL_GAPS = 0.75 * _YEAR_DAYS, 10
"""A date may have a mistyped year if it is this far from all the others."""


@dataclass(frozen=True)
class Grid:
    first: int
    step: int
    length: int

    def periods(self, days: Ints) -> Ints:
        """The nearest period to each day, or the month that holds it."""
        if self.step == MONTHLY:
            return months_of(days) - month_number(date.fromordinal(self.first))
        return (days - self.first + self.step // 2) // self.step

    def begun_by(self, day: int) -> int:
        """How many periods are dated on or before `day`."""
        if self.step == MONTHLY:
            return int(self.periods(np.array([day + 1]))[0])
        return (day - self.first) // self.step + 1

    def date_at(self, period: int) -> date:
        if self.step == MONTHLY:
            return month_end(month_number(date.fromordinal(self.first)) + period)
        return date.fromordinal(self.first + period * self.step)


def months_of(days: Ints) -> Ints:
    """The month that holds each day, numbered as by `month_number`."""
    since_1970 = (days - _UNIX_ZERO.toordinal()).astype("datetime64[D]").astype("datetime64[M]")
    return since_1970.astype(np.int64) + month_number(_UNIX_ZERO)


def spacing(days: Ints, reported: Bools) -> Ints:
    """The distinct dates that show the cadence. Those with only blanks do not, where most rows are blank."""
    return renumber(days if reported.mean() > 1 / 2 or not reported.any() else days[reported])[0]


def weekday_shifts(distinct: Ints) -> Ints:
    """The days by which each date is after the nearest day of the commonest weekday."""
    weekday = int(np.bincount(distinct % WEEKLY).argmax())
    return (distinct - weekday + _HALF_WEEK_DAYS) % WEEKLY - _HALF_WEEK_DAYS


def strays_moved(distinct: Ints) -> dict[int, int]:
    """In a weekly file, a date that would share one week and leave the next one empty belongs in the empty one."""
    on_time = weekday_shifts(distinct) == 0
    regular, strays = distinct[on_time], distinct[~on_time]
    if len(distinct) < _LEAST_WEEKS_FOR_A_STRAY or len(strays) > max(len(distinct) // _WEEKS_FOR_EACH_STRAY, 1):
        return {}
    moves = {}
    for stray, after in zip(strays.tolist(), np.searchsorted(regular, strays), strict=True):
        in_a_gap = 0 < after < len(regular) and regular[after] - regular[after - 1] == 2 * WEEKLY
        if in_a_gap and abs(stray - (regular[after] - WEEKLY)) > _HALF_WEEK_DAYS:
            moves[stray] = int(regular[after] - WEEKLY)
    return moves


def on_grid(days: Ints, reported: Bools, cadence: Cadence, notes: list[Note]) -> tuple[Grid, Ints]:
    """The grid, and each row's period on it. That of a blank row beyond either end is negative."""
    distinct = spacing(days, reported)
    first, last = int(distinct[0]), int(distinct[-1])
    if cadence == "daily":
        grid = Grid(first, DAILY, last - first + 1)
    elif cadence == "monthly":
        grid = Grid(first, MONTHLY, int(np.ptp(months_of(distinct))) + 1)
    else:
        for stray, empty in strays_moved(distinct).items():
            days = np.where(days == stray, empty, days)
            text = f"Reports are weekly, so {date.fromordinal(stray)} was read as {date.fromordinal(empty)}"
            notes.append(Note(f"{text}, the week that had none.", kind=NoteKind.DATES_MOVED))
        grid = _weeks(spacing(days, reported), notes)
    periods = grid.periods(days)
    return grid, np.where(periods < grid.length, periods, -1)


def _weeks(distinct: Ints, notes: list[Note]) -> Grid:
    shifts = weekday_shifts(distinct)
    weeks = distinct - shifts
    if not np.all(np.diff(weeks) > 0):
        raise InputError("The file has more than one date in a week, so it cannot be read as weekly: read it as daily.")
    if moved := np.count_nonzero(shifts):
        text = f"Reports are weekly; {moved} dated another day of the week moved to the nearest"
        notes.append(Note(f"{text} {date.fromordinal(weeks[0]):%A}.", kind=NoteKind.DATES_MOVED))
    return Grid(int(weeks[0]), WEEKLY, int(np.ptp(weeks)) // WEEKLY + 1)


def check_span(days: Ints, lines: Codes, line_list: bool, notes: list[Note]) -> None:
    """Refuse a mistyped year: it would add years of nothing and, if later, pass for the latest data."""

    def row_of(day: int) -> str:
        when = date.fromordinal(day) if 0 < day <= date.max.toordinal() else "beyond the calendar"
        return f"Row {lines[np.argmax(days == day)]} is dated {when}"

    for day in (int(days.min()), int(days.max())):
        if not _EARLIEST <= day <= _LATEST:
            raise InputError(f"{row_of(day)}: correct its year.")
    distinct = renumber(days)[0]
    gaps = np.diff(distinct)
    if len(distinct) >= _LEAST_DATES_FOR_A_SLIP:
        earlier, later = np.split(distinct, [gaps.argmax() + 1])
        strays, rest = sorted([later, earlier], key=len)
        gap = int(gaps.max())
        is_far = gap > max(_LEAST_SLIP_DAYS, _LEAST_SLIP_IN_USUAL_GAPS * np.median(gaps))
        if is_far and len(strays) <= _MOST_MISTYPED_DATES:
            text = f"{row_of(int(strays[0]))}, {gap:,} days from the other dates"
            # A rare disease can leave a line list years without a case.
            if gap > (10 * _YEAR_DAYS if line_list else min(int(np.ptp(rest)), 5 * _YEAR_DAYS)):
                raise InputError(f"{text}: correct its year, or remove the row.")
            notes.append(Note(f"{text}: check its year.", True, NoteKind.STRAY_DATE))
    if np.ptp(distinct) > MOST_YEARS * 365.25:
        raise InputError(
            f"{row_of(int(distinct[0]))} and the last date is {date.fromordinal(int(distinct[-1]))}, past the limit "
            f"of {MOST_YEARS} years: look for a mistyped year, or keep fewer years."
        )
