"""When each row was reported: a line list's second date, or a reporting triangle's, which give a file its editions."""

import re
from dataclasses import replace
from datetime import date

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.data.parsing import words
from core.data.parsing.cadence import Grid
from core.data.parsing.cells import Codes
from core.data.parsing.table import Column, TextTable, count_groups, groups
from core.series import Note

_DELAY_HEADER = re.compile(r"(?P<stem>\D*?)(?P<lag>\d{1,3})[ _]?(?P<unit>d|w|days?|weeks?)?", re.IGNORECASE)
_DELAY = frozenset({"delay", "lag"})
_USUAL_REPORTS = 6
"""The dates of report that tell a file's schedule: a working week and its weekend."""
_MOST_STRAY_DAYS = 30
_EVERY_EDITION_DAYS = 280
_QUICK_CELLS = 60_000_000


def delays_as_rows(table: TextTable) -> tuple[TextTable, Column] | None:
    """The long table and its counts, if the columns are delays from 0 up, as `value_0d` and `value_1d`, or `d0`."""
    found = [(one, match) for one in table.columns if (match := _DELAY_HEADER.fullmatch(one.name.strip()))]
    if len(found) < 3 or [int(match["lag"]) for _, match in found] != list(range(len(found))):
        return None
    stem, unit = found[0][1]["stem"].lower().strip("_ "), (found[0][1]["unit"] or "").lower()
    if not (unit or stem in ("d", "w") or words.says(stem, _DELAY)):
        return None
    delayed = [column for column, _ in found]
    cells = np.stack([column.codes for column in delayed], axis=1)
    rows, lags = np.nonzero(cells)
    # A last column such as `value_>80d` has no delay of its own.
    beyond = [one for one in table.columns if ">" in one.name and one.name.lower().startswith(stem)][:1]
    for column in beyond:
        late = np.flatnonzero(column.codes)
        rows, lags = np.append(rows, late), np.append(lags, np.full(len(late), len(delayed)))
        cells = np.column_stack([cells, column.codes])
    long = replace(table, columns=[one for one in table.columns if one not in delayed + beyond]).take(rows)
    in_what = {"d": " in days", "w": " in weeks"}.get((unit or stem)[:1] if stem not in _DELAY or unit else "", "")
    delay = Column(f"delay{in_what}", (lags + 1).astype(np.int32), ["", *map(str, range(cells.shape[1]))])
    counts = Column("count", cells[rows, lags], delayed[0].texts)
    return replace(long, columns=[*long.columns, delay, counts]), counts


def delay_column(table: TextTable) -> Column | None:
    """A column of whole days or weeks from the row's date to its report."""
    allowed = _DELAY | words.REPORTED | {"in", "day", "days", "week", "weeks"}
    named = (one for one in table.columns if words.says(one.name, _DELAY) and words.words_of(one.name) <= allowed)
    return next((one for one in named if one.varies and one.mostly(str.isdecimal, 0.99)), None)


def reported_after(days: Ints, delay: Column) -> Ints:
    texts, places = delay.distinct()
    lags = np.array([int(text) if text.isdecimal() and len(text) < 5 else -1 for text in texts])[places]
    weekly = not words.says(delay.name, frozenset({"day", "days"})) and len(np.unique(days[days > 0] % 7)) == 1
    return np.where(lags >= 0, days + lags * (7 if weekly or words.says(delay.name, words.WEEK) else 1), 0)


def looks_reported_later(days: Ints, reported: Ints) -> bool:
    """Whether one date's cases come in over several later dates."""
    both = (days > 0) & (reported > 0)
    if both.sum() < 0.5 * np.count_nonzero(days) or not both.any():
        return False
    days, reported = days[both], reported[both]
    return bool(np.mean(reported >= days - 6) >= 0.8) and count_groups(days, reported) > 1.1 * count_groups(days)


def soundly_dated(days: Ints, reported: Ints, counts: Floats | None, lines: Codes, notes: list[Note]) -> Bools:
    """False where a date lies beyond the file's last real report. It would pass for the latest, and add empty days.

    `counts` are a triangle's. A line list's case that is only reported ahead is kept, and `mended` moves it.
    """
    real, ahead = _plausible(days, reported), np.zeros(len(days), dtype=bool)
    if counts is not None:
        filler = ~(np.abs(counts) > 0) & (reported > days.max())
        real &= ~filler
        ahead = ~filler & (reported > _last_regular_report(reported[real])) if real.any() else ahead
    last = reported[real & ~ahead].max(initial=0)
    ahead |= real & (_earliest_report(days) > last)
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
        if paused and after.max() < usual / 2 and after.sum() <= 2 * usual:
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
    early = given & (reported < _earliest_report(days))
    if early.any():
        notes.append(Note(f"Rows reported before their own date were taken as reported on it: {early.sum():,}."))
    if unusable := np.count_nonzero(~given & ~ahead):
        notes.append(Note(f"Rows with no usable date of report were given the usual delay: {unusable:,}."))
    reported = np.where(early, days, reported)
    usual = int(np.quantile((reported - days)[given], 0.5, method="lower")) if given.any() else 0
    return np.where(given, reported, np.maximum(np.minimum(days + usual, reported[given].max(initial=0)), days))


def _earliest_report(days: Ints) -> Ints:
    """A week may be dated by its last day, and be reported on before that."""
    earliest: Ints = days - 6 * (np.bincount(days % 7).max() > 0.9 * len(days))
    return earliest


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
    as_prompt = counts[(days > last - silence) & (reported <= last)].sum()
    # An outbreak that has ended tails off, where a file that was cut stops at full height.
    cut = bool(silence > 2 and as_prompt >= 30 and counts[days == last].sum() >= 10)
    if cut:
        text = f"No case is dated after {date.fromordinal(last)}, though reports go on for {silence} more days"
        notes.append(Note(f"{text}. The file looks cut at that date, so the series ends there.", warning=True))
    return cut


def still_to_come(days: Ints, reported: Ints, counts: Floats) -> Bools:
    """Zeros that only fill a triangle out to a square: later than every case's report, and the last date's first."""
    latest = max(days.max(), reported[days == days.max()].min(), reported[counts > 0].max(initial=0))
    to_come: Bools = (counts == 0) & (reported > latest)
    return to_come


def adds_up(stream: Codes, period: Ints, reported: Ints, counts: Floats) -> bool:
    """Whether a triangle's rows are each report's new cases. Otherwise each is the date's count so far."""
    order = np.lexsort((reported, period, stream))
    same: Bools = np.diff(groups(stream, period)[order]) == 0
    steps = np.diff(counts[order])[same]
    return bool(np.count_nonzero(steps < 0) > 0.25 * np.count_nonzero(steps))


def thinned(reported: Ints, streams: int, grid: Grid) -> Ints:
    """Where replaying every day would take too long, older reports are gathered into fewer editions."""
    ago = reported.max() - reported
    for recent, stride in ((ago.max(), 1), (_EVERY_EDITION_DAYS, 7), (0, 7), (0, 28), (0, 364), (0, ago.max() + 1)):
        gathered: Ints = reported.max() - np.where(ago <= recent, ago, ago // stride * stride)
        if count_groups(gathered) * streams * (grid.length + 300) <= _QUICK_CELLS:
            break
    return gathered
