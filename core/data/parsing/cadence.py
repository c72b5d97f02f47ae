"""From the rows' dates to an even grid of days or weeks."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from core.arrays import Ints
from core.data.limits import MOST_YEARS
from core.data.parsing.cells import Codes
from core.data.parsing.table import renumber
from core.errors import InputError
from core.series import DAILY, WEEKLY, Note

_EARLIEST, _LATEST = date(1800, 1, 1).toordinal(), date(2200, 1, 1).toordinal()
_YEAR = 365


@dataclass(frozen=True)
class Grid:
    first: int
    step: int
    length: int

    def periods(self, days: Ints) -> Ints:
        """The nearest period to each day."""
        return (days - self.first + self.step // 2) // self.step

    def date_at(self, period: int) -> date:
        return date.fromordinal(self.first + period * self.step)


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
    if len(distinct) > 3:
        split = int(gaps.argmax()) + 1
        early, late = distinct[:split], distinct[split:]
        strays, rest = (early, late) if len(early) < len(late) else (late, early)
        gap = int(gaps.max())
        if len(strays) <= 2 and gap > 0.75 * _YEAR and gap > 10 * np.median(gaps):
            text = f"{row_of(int(strays[0]))}, {gap:,} days from the other dates"
            # A rare disease can leave a line list years without a case.
            if gap > (10 * _YEAR if line_list else min(int(np.ptp(rest)), 5 * _YEAR)):
                raise InputError(f"{text}: correct its year, or remove the row.")
            notes.append(Note(f"{text}: check its year.", warning=True))
    if np.ptp(distinct) > MOST_YEARS * 365.25:
        raise InputError(
            f"{row_of(int(distinct[0]))} and the last date is {date.fromordinal(int(distinct[-1]))}, past the limit "
            f"of {MOST_YEARS} years: look for a mistyped year, or keep fewer years."
        )


def without_strays(days: Ints, notes: list[Note]) -> Ints:
    """In a weekly file, a date that would share one week and leave the next one empty belongs in the empty one."""
    distinct = renumber(days)[0]
    regular = distinct[distinct % 7 == np.bincount(distinct % 7).argmax()]
    strays = np.setdiff1d(distinct, regular)
    if len(strays) > max(len(distinct) // 50, len(distinct) >= 8):
        return days
    for stray, after in zip(strays, np.searchsorted(regular, strays), strict=True):
        if 0 < after < len(regular) and regular[after] - regular[after - 1] == 14:
            empty = regular[after] - 7
            if abs(stray - empty) > 3:
                days = np.where(days == stray, empty, days)
                moved = f"{date.fromordinal(stray)} was read as {date.fromordinal(empty)}"
                notes.append(Note(f"Reports are weekly, so {moved}, the week that had none."))
    return days


def find_grid(days: Ints, weekly: bool | None, line_list: bool, notes: list[Note]) -> Grid:
    distinct = renumber(days)[0]
    gaps = np.diff(distinct)
    first, last = int(distinct[0]), int(distinct[-1])
    if len(gaps) > 1 and gaps.min() >= 28 and not line_list:
        raise InputError(
            f"The reports are {int(np.median(gaps))} days apart ({date.fromordinal(first)}, then "
            f"{date.fromordinal(int(distinct[1]))}): give counts by day or week, or swap the day and month."
        )
    weekday = int(np.bincount(distinct % 7).argmax())
    shifts = (distinct - weekday + 3) % 7 - 3
    one_a_week = bool(np.all(np.diff(distinct - shifts) > 0))
    if weekly is None:
        enough = len(distinct) > (4 if line_list else 1)
        # Weeks that are counted from each 1 January move to another weekday every year.
        weekly = enough and one_a_week and max(np.mean(shifts == 0), np.mean(gaps == 7)) >= (1 if line_list else 0.75)
    elif weekly and not one_a_week:
        raise InputError("The file has more than one date in a week, so it cannot be read as weekly: read it as daily.")
    if not weekly:
        return Grid(first, DAILY, last - first + 1)
    if moved := np.count_nonzero(shifts):
        usual = date.fromordinal(first - int(shifts[0]))
        notes.append(
            Note(f"Reports are weekly; {moved} dated another day of the week moved to the nearest {usual:%A}.")
        )
    first, last = first - int(shifts[0]), last - int(shifts[-1])
    return Grid(first, WEEKLY, (last - first) // WEEKLY + 1)
