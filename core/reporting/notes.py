"""What a reader should know about a window's counts: each repair, and a tail that looks incomplete."""

import numpy as np

from core.reporting import repair
from core.reporting.window import Window
from core.series import Note, NoteKind
from core.wording import listed, plural, short_date

_RECENT_DAYS = 14


def data_notes(window: Window) -> tuple[Note, ...]:
    series, unit = window.series, window.series.unit
    # Models also read the weeks just before the window.
    first = max(window.first - window.periods(_RECENT_DAYS), 0)
    recent = len(series) - window.periods(_RECENT_DAYS)

    def flagged(flag: int) -> list[int]:
        return [first + int(i) for i in np.flatnonzero(window.repaired.flags[first:] & flag)]

    def dated(periods: list[int]) -> str:
        dates = [short_date(series.date_at(i)) for i in periods[-3:]]
        return listed(dates + ([plural(len(periods) - 3, f"earlier {unit}")] if len(periods) > 3 else []))

    notes = []
    if dropped := incomplete_periods(window):
        last = f"last {unit}" if dropped == 1 else f"last {plural(dropped, unit)}"
        text = f"The {last} may be incomplete: the counts fall well short of the weeks before, as late reports do."
        notes.append(Note(f"{text} If so, growth is understated.", True, NoteKind.INCOMPLETE_TAIL))
    if periods := flagged(repair.BACKLOG):
        text = (
            f"The count of {dated(periods)} is far above its neighbours. It is taken for a backlog and not for growth"
        )
        lately = periods[-1] >= recent
        text += "; if it is a true jump, the forecast is too low." if lately else "."
        notes.append(Note(text, lately, NoteKind.BACKLOG))
    if periods := flagged(repair.SILENT):
        text = f"Counts drop abruptly to zero for {plural(len(periods), unit)}: reporting may have stopped."
        notes.append(Note(text, periods[-1] >= recent, NoteKind.SILENCE))
    if periods := flagged(repair.AWAITED):
        text = f"Little or nothing was reported for {dated(periods)}, which is implausible at this level"
        notes.append(Note(f"{text}: taken as not yet reported.", len(periods) * window.step > 7, NoteKind.AWAITED))
    if periods := flagged(repair.CORRECTED):
        text = f"The running total was revised down on {dated(periods)}"
        text += f". The correction is taken from other {unit}s' counts, so the total is kept."
        notes.append(Note(text, kind=NoteKind.CORRECTION))
    if flagged(repair.BATCHED):
        text = f"Reports come in batches, with little or nothing between. Each is spread over its {unit}s."
        notes.append(Note(text, kind=NoteKind.BATCHES))
    if periods := flagged(repair.MISSING):
        text = f"The count is missing for {dated(periods)}: taken as unknown, not as zero."
        recent_days = sum(i >= recent for i in periods) * window.step
        notes.append(Note(text, recent_days > 6, NoteKind.MISSING))
    if periods := flagged(repair.OPENING):
        text = f"The first total, of {dated(periods)}, covers earlier {unit}s too and is left out of the fit."
        notes.append(Note(text, kind=NoteKind.OPENING_TOTAL))
    return tuple(notes)


def incomplete_periods(window: Window) -> int:
    """How many of the last periods fall so far short of the weeks before that reports are probably still to come."""
    counts, span = window.repaired.counts, window.repaired.span
    if window.step != 1:
        if len(counts) < 3 or span[-1] != 1 or min(counts[-3:-1]) < 50:
            return 0
        change, before = counts[-1] / counts[-2], counts[-2] / counts[-3]
        return int(change < min(0.6, 0.75 * before))
    if len(counts) < 10:
        return 0
    tail = min(5, len(counts) - 7)
    settled = counts[:-tail]
    change = settled[-7:].sum() / max(settled[-14:-7].sum(), 1.0) if len(settled) >= 14 else 1.0
    # Against the same weekday, so that a weekend's usual dip is not taken for a shortfall.
    expected = counts[-tail - 7 : -7] * min(change, 1.0)
    share = counts[-tail:] / np.maximum(expected, 1.0)
    last = tail - 1 - int(np.argmax(span[-tail:][::-1] > 0))
    if span[-tail + last] != 1 or share[last] > 0.55 or expected[last] * (1 - share[last]) ** 2 < 16:
        return 0
    complete = np.flatnonzero(share[:last] >= 0.9)
    return tail - (int(complete[-1]) + 1 if len(complete) else 0)
