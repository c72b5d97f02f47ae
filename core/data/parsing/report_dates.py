"""When each row was reported: a line list's second date, or a reporting triangle's, which give a file its editions."""

import re
from dataclasses import replace

import numpy as np

from core.arrays import Bools, Floats, Ints
from core.data.parsing import words
from core.data.parsing.cadence import Grid
from core.data.parsing.cells import Codes
from core.data.parsing.table import Column, TextTable, count_groups, groups

_DELAY_HEADER = re.compile(r"(?P<stem>\D*?)(?P<lag>\d{1,3})[ _]?(?P<unit>d|w|days?|weeks?)?", re.IGNORECASE)
_DELAY = frozenset({"delay", "lag"})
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


def adds_up(stream: Codes, period: Ints, reported: Ints, counts: Floats) -> bool:
    """Whether a triangle's rows are each report's new cases. Otherwise each is the date's count so far."""
    order = np.lexsort((reported, period, stream))
    same: Bools = np.diff(groups(stream, period)[order]) == 0
    steps = np.diff(counts[order])
    if np.count_nonzero(steps[same] < 0) <= 0.25 * np.count_nonzero(steps[same]):
        return False
    # A count so far is often revised down a little, but it ends near its highest, where new cases dwindle.
    starts = np.flatnonzero(np.append(True, ~same))
    fell = np.logical_or.reduceat(np.append(same & (steps < 0), False), starts)
    ends, highest = counts[order][np.append(~same, True)], np.fmax.reduceat(counts[order], starts)
    return bool(np.mean(ends[fell] > 0.9 * highest[fell]) < 0.75)


def thinned(reported: Ints, streams: int, grid: Grid) -> Ints:
    """Where replaying every day would take too long, older reports are gathered into fewer editions."""
    ago = reported.max() - reported
    for recent, stride in ((ago.max(), 1), (_EVERY_EDITION_DAYS, 7), (0, 7), (0, 28), (0, 364), (0, ago.max() + 1)):
        gathered: Ints = reported.max() - np.where(ago <= recent, ago, ago // stride * stride)
        if count_groups(gathered) * streams * (grid.length + 300) <= _QUICK_CELLS:
            break
    return gathered
