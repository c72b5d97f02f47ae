"""Where a file's reports really end. Days wrongly added after that are empty, and would read as a decline."""

from datetime import date

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.data.parsing.cells import Codes
from core.series import Note

_USUAL_REPORTS = 6
"""The dates of report that tell a file's schedule: a working week and its weekend."""
_MOST_STRAY_DAYS = 30


def soundly_dated(days: Ints, reported: Ints, counts: Floats | None, lines: Codes, notes: list[Note]) -> Bools:
    """False where a date lies beyond the file's last real report. It would pass for the latest, and add empty days.

    `counts` are a triangle's. A line list's case that is only reported ahead is kept, and `mended` moves it.
    """
    real, ahead = _plausible(days, reported), np.zeros(len(days), dtype=bool)
    if counts is not None:
        filler = ~(np.abs(counts) > 0) & (reported > _first_word_of_last_date(days, reported))
        real &= ~filler
        ahead = ~filler & (reported > _last_regular_report(reported[real])) if real.any() else ahead
    last = reported[real & ~ahead].max(initial=0)
    impossible = real & (days - _slack(days) > last + _slack(reported))
    # Many are no slip of the hand, but a way of dating that is not understood.
    if impossible.sum() <= max(3, len(days) / 200):
        ahead |= impossible
    if ahead.any():
        text = f"Rows dated after all the other reports had ended may be mistyped, and are left out: {ahead.sum():,}"
        notes.append(Note(f"{text}. Check the dates in row {lines[ahead.argmax()]}.", warning=True))
    return ~ahead


def _last_regular_report(reported: Ints) -> int:
    """The day before a pause longer than usual, if only a few scattered rows follow it."""
    days, rows = np.unique(reported, return_counts=True)
    gaps = np.diff(days)
    for last in range(max(len(days) - _MOST_STRAY_DAYS, _USUAL_REPORTS), len(gaps)):
        usual, after = np.median(rows[last + 1 - _USUAL_REPORTS : last + 1]), rows[last + 1 :]
        paused = gaps[last] > gaps[last - _USUAL_REPORTS : last].max()
        # An outbreak's last reports thin out by degrees.
        abruptly = usual >= np.quantile(rows[: last + 1], 0.9) / 2
        if paused and abruptly and after.max() < usual / 2 and after.sum() <= 2 * usual:
            return int(days[last])
    return int(days[-1])


def mended(days: Ints, reported: Ints, line_list: bool, notes: list[Note]) -> Ints:
    """No case is lost for its date of report: one that is missing, too early or far too late gets a likely one."""
    given = _plausible(days, reported)
    # In a triangle, a row that was moved would fall on another.
    ahead = given & line_list & (reported > _last_real_report(reported[given], int(days.max())))
    if ahead.any():
        text = f"Rows reported after all the others had ended, as on {date.fromordinal(reported[ahead].max())}"
        notes.append(Note(f"{text}, may be mistyped and were given the usual delay: {ahead.sum():,}.", warning=True))
        given &= ~ahead
    early = given & (reported < days - _slack(days))
    if early.any():
        notes.append(Note(f"Rows reported before their own date were taken as reported on it: {early.sum():,}."))
    if unusable := np.count_nonzero(~given & ~ahead):
        notes.append(Note(f"Rows with no usable date of report were given the usual delay: {unusable:,}."))
    reported = np.where(early, days, reported)
    usual = int(np.quantile((reported - days)[given], 0.5, method="lower")) if given.any() else 0
    return np.where(given, reported, np.maximum(np.minimum(days + usual, reported[given].max(initial=0)), days))


def _slack(dates: Ints) -> int:
    """A week is dated by one of its days, and holds events and reports of the other six."""
    return 6 * bool(np.bincount(dates % 7).max() > 0.9 * len(dates))


def _first_word_of_last_date(days: Ints, reported: Ints) -> int:
    return int(max(days.max(), reported[days == days.max()].min()))


def _plausible(days: Ints, reported: Ints) -> Bools:
    """A mistyped year would otherwise pass for the latest edition, and add years of no cases."""
    plausible: Bools = (reported > 0) & (reported < days.max() + 300)
    return plausible


def _last_real_report(reported: Ints, last_day: int) -> int:
    """A case or two after a steady stream has stopped would pass for days on which next to no case was reported."""
    for day in np.unique(np.append(reported[reported > last_day], last_day)).tolist():
        after = np.count_nonzero(reported > day)
        fortnight, lately = (np.count_nonzero(reported > day - days) - after for days in (14, 3))
        if after <= fortnight / 50 and after <= lately / 10:
            return int(day)
    return last_day


def is_cut_by_date(days: Ints, reported: Ints, counts: Floats, notes: list[Note]) -> bool:
    """Whether reports go on for the old dates while no new date has any, though many would have come by now."""
    last, silence = days.max(), reported.max() - days.max()
    lately = days >= last - 14
    dates = np.unique(days[lately])
    overdue = silence >= max(np.diff(dates).max(initial=0) + (reported - days)[lately].min(), 3)
    as_prompt = counts[(days > last - silence) & (reported <= last)].sum()
    # An outbreak that has ended tails off, where a file that was cut stops at full height.
    full_height = counts[days == last].sum() >= max(counts[lately].sum() / len(dates) / 2, 10)
    cut = bool(overdue and as_prompt >= 30 and full_height)
    if cut:
        text = f"No case is dated after {date.fromordinal(last)}, though reports go on for {silence} more days"
        notes.append(Note(f"{text}. The file looks cut at that date, so the series ends there.", warning=True))
    return cut


def still_to_come(days: Ints, reported: Ints, counts: Floats) -> Bools:
    """Zeros that only fill a triangle out to a square: later than every case's report, and the last date's first."""
    latest = max(_first_word_of_last_date(days, reported), reported[counts > 0].max(initial=0))
    to_come: Bools = (counts == 0) & (reported > latest)
    return to_come
