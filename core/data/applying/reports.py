"""Dates of report, and where they really end. Days wrongly added after that are empty, and would read as a decline."""

import math
from datetime import date

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.data.applying.cadence import Grid
from core.data.parsing.cells import Codes
from core.data.parsing.table import count_groups
from core.series import WEEKLY, Note, NoteKind

_LONGEST_SILENCE_DAYS = 300
_STRAY_SHARE = 0.1
_MOST_STRAY_DATES = 30
_EVERY_EDITION_DAYS = 280
_QUICK_CELLS, _CELLS_OF_OVERHEAD = 60_000_000, 300
"""The cells that are quick to replay, and the cells' worth of time that each series adds to each edition."""
_WEEKLY_SHARE = 0.9
_MOST_SLIPS, _ROWS_FOR_EACH_SLIP = 3, 200
_LEAST_REPORTS_OF_A_LONE_DATE = 3
_LATEST_DAYS, _RECENT_DAYS = 3, 14
_LEAST_CASES_OVERDUE, _LEAST_CASES_ON_LAST_DATE = 30, 10


def _slack(dates: Ints) -> int:
    """The days by which dates may be out. A week is dated by one of its days, and holds events of the other six."""
    are_weekly = np.bincount(dates % WEEKLY).max() > _WEEKLY_SHARE * len(dates)
    return WEEKLY - 1 if are_weekly else 0


def _end_of_reports(days: Ints, reported: Ints) -> int:
    """The first day after which there are only strays: under a tenth of the rows that the same weekdays had before.

    A report of a new date shows that reporting went on, so an outbreak's last cases are never strays.
    """
    last_date = int(days[days <= reported + _slack(days) + _slack(reported)].max(initial=0))
    ordered = np.sort(reported[reported < days.max() + _LONGEST_SILENCE_DAYS])
    candidates = np.unique(ordered[ordered >= last_date])[-_MOST_STRAY_DATES:]
    for end in candidates.tolist():
        stretch = int(ordered[-1]) - end
        before = end - WEEKLY * math.ceil(stretch / WEEKLY)
        usual = np.ptp(np.searchsorted(ordered, [before, before + stretch], "right"))
        lately = np.count_nonzero((ordered > end - _LATEST_DAYS) & (ordered <= end))
        if np.count_nonzero(ordered > end) <= _STRAY_SHARE * min(usual, lately):
            return int(end)
    return int(days.max())


def _of_a_lone_date(days: Ints, reported: Ints) -> Bools:
    """The rows of a mistyped last date, whose delays put their reports at a time when nothing else is reported."""
    newest: Bools = days == days.max()
    is_alone = not newest.all() and days.max() > reported[~newest].max() + _slack(days) + 1
    return newest & (is_alone and count_groups(reported[newest]) >= _LEAST_REPORTS_OF_A_LONE_DATE)


def mended(days: Ints, reported: Ints, cases: Bools | None, lines: Codes, notes: list[Note]) -> tuple[Bools, Ints]:
    """The rows to keep, and their dates of report. `cases` are the rows of a triangle that are not zeros or blanks."""
    real = (reported > 0) & (True if cases is None else cases)
    if not real.any():
        return np.ones(len(days), dtype=bool), np.maximum(reported, days)
    believed = ~_of_a_lone_date(days, reported)
    end = _end_of_reports(days[real & believed], reported[real & believed]) if (real & believed).any() else days.max()
    if cases is not None:
        # A triangle's zeros are reports too, up to the first word of its last date. Later ones only fill out a square.
        last_date = days[believed & (days <= reported + _slack(days))].max(initial=0)
        first_words = reported[(days == last_date) & (reported > 0)]
        end = max(end, int(first_words.min())) if first_words.size else end
    impossible = days - _slack(days) > end + _slack(reported[real])
    # Many are no slip of the hand, but a way of dating that is not understood.
    impossible &= (reported > 0) & (impossible.sum() <= max(_MOST_SLIPS, len(days) / _ROWS_FOR_EACH_SLIP))
    late = reported > end
    # A line list loses no case for its date of report. In a triangle, a row that was moved would fall on another.
    left_out = impossible | (late & (cases is not None))
    if (strays := left_out & real).any():
        text = f"Rows dated after all the other reports had ended may be mistyped, and are left out: {strays.sum():,}"
        notes.append(Note(f"{text}. Check the dates in row {lines[strays.argmax()]}.", True, NoteKind.STRAY_DATE))
    if (moved := late & ~left_out).any():
        text = f"Rows reported after all the others had ended, as in row {lines[moved.argmax()]}, may be mistyped"
        notes.append(Note(f"{text} and were given the usual delay: {moved.sum():,}.", True, NoteKind.STRAY_DATE))
    given = (reported > 0) & ~late & ~left_out
    if (early := given & (reported < days - _slack(days))).any():
        text = f"Rows reported before their own date were taken as reported on it: {early.sum():,}."
        notes.append(Note(text, kind=NoteKind.DATES_MOVED))
    if undated := np.count_nonzero(reported == 0):
        text = f"Rows with no usable date of report were given the usual delay: {undated:,}."
        notes.append(Note(text, kind=NoteKind.DATES_MOVED))
    reported = np.where(early, days, reported)
    usual = int(np.quantile((reported - days)[given], 0.5, method="lower")) if given.any() else 0
    return ~left_out, np.where(given, reported, np.maximum(np.minimum(days + usual, end), days))


def is_cut_by_date(days: Ints, reported: Ints, counts: Floats, notes: list[Note]) -> bool:
    """Whether reports go on for the old dates while no new date has any, though many would have come by now."""
    last, silence = days.max(), reported.max() - days.max()
    lately = days >= last - _RECENT_DAYS
    dates = np.unique(days[lately])
    overdue = silence >= max(np.diff(dates).max(initial=0) + (reported - days)[lately].min(), _LATEST_DAYS)
    as_prompt = counts[(days > last - silence) & (reported <= last)].sum()
    # An outbreak that has ended tails off, where a file that was cut stops at full height.
    full_height = counts[days == last].sum() >= max(counts[lately].sum() / len(dates) / 2, _LEAST_CASES_ON_LAST_DATE)
    cut = bool(overdue and as_prompt >= _LEAST_CASES_OVERDUE and full_height)
    if cut:
        text = f"No case is dated after {date.fromordinal(last)}, though reports go on for {silence} more days"
        notes.append(Note(f"{text}. The file looks cut there, and so the series ends.", True, NoteKind.CUT_BY_DATE))
    return cut


def thinned(reported: Ints, streams: int, grid: Grid) -> Ints:
    """Where replaying every day would take too long, older reports are gathered into fewer editions."""
    ago = reported.max() - reported
    for recent, stride in ((ago.max(), 1), (_EVERY_EDITION_DAYS, 7), (0, 7), (0, 28), (0, 364), (0, ago.max() + 1)):
        gathered: Ints = reported.max() - np.where(ago <= recent, ago, ago // stride * stride)
        if count_groups(gathered) * streams * (grid.length + _CELLS_OF_OVERHEAD) <= _QUICK_CELLS:
            break
    return gathered
