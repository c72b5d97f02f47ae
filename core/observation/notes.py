"""What a reader should know about a window's counts: each repair, and a tail that looks incomplete."""

import math
from datetime import timedelta
from itertools import pairwise

import numpy as np

from core.data.editions import log_of
from core.data.known_files import is_voluntary
from core.dataset import Dataset
from core.observation import repair
from core.observation.coverage import changed_periods
from core.observation.holidays import holidays_between
from core.observation.window import Window
from core.series import WEEK_DAYS, Note, NoteKind
from core.wording import cell, figures, listed, plural, short_date

_RECENT_DAYS = 14
_MOST_DATES = 3
"""A note names so many of the latest dates, and counts the rest."""
_NOTICEABLE_COVERAGE = 0.1
"""A denominator is mentioned if its log has moved by this much within the window."""
_MOSTLY_EXPLAINED = 0.7
"""A denominator is suspected if it alone would explain this share of the counts' change, on the log scale."""
_FEW_REVISIONS = 2
"""A nowcast rests on little if it has no more weeks to learn from than this, in all its regions together."""
_PACE_DAYS, _LEAST_EDITIONS = 35, 3
"""A region's usual pace of reporting is taken from so many days, if they have so many editions."""
_LEAST_MISSED = 30
"""A silence is mentioned if so many cases would have come in it at the usual pace."""


def data_notes(window: Window) -> tuple[Note, ...]:
    """Everything that a reader should be told of the window's counts."""
    # Models also read the weeks just before the window.
    first = max(window.first - 2 * window.periods(7), 0)
    return (
        *_jump_notes(window),
        *_incomplete_notes(window),
        *_repair_notes(window, first),
        *_holiday_notes(window),
        *_coverage_notes(window, first),
    )


def _incomplete_notes(window: Window) -> list[Note]:
    if not (dropped := window.incomplete_periods):
        return []
    unit = window.series.unit
    last = f"last {unit}" if dropped == 1 else f"last {plural(dropped, unit)}"
    before = f"the {window.series.quantity.period}s before"
    text = f"The {last} may be incomplete: the counts fall well short of {before}, as late reports do."
    return [Note(f"{text} If so, growth is understated.", True, NoteKind.INCOMPLETE_TAIL)]


def _repair_notes(window: Window, first: int) -> list[Note]:
    """A note for each kind of repair that was made from the period `first` on."""
    series, unit = window.series, window.series.unit
    recent = len(series) - 2 * window.periods(7)
    repairs = [(period, flags) for period, flags in enumerate(window.repaired.flags[first:].tolist(), first) if flags]
    covers = _first_after_a_pause(window)
    if not (repairs or covers):
        return []

    def flagged(flag: int) -> list[int]:
        return [period for period, flags in repairs if flags & flag]

    def dated(periods: list[int]) -> str:
        dates = [series.label_at(period) for period in periods[-_MOST_DATES:]]
        if earlier := len(periods) - len(dates):
            dates.append(plural(earlier, f"earlier {unit}"))
        return listed(dates)

    notes, noun = [], series.quantity.agreeing("count", "value")
    if periods := flagged(repair.BACKLOG):
        taken_for = series.quantity.fluke
        text = f"The {noun} of {dated(periods)} is far above those before and after it. It is taken for {taken_for}"
        notes.append(Note(f"{text}, and not for growth.", periods[-1] >= recent, NoteKind.BACKLOG))
    if periods := flagged(repair.SILENT):
        text = f"Counts drop abruptly to zero for {plural(len(periods), unit)}: reporting may have stopped."
        notes.append(Note(text, periods[-1] >= recent, NoteKind.SILENCE))
    if periods := flagged(repair.AWAITED):
        text = f"Little or nothing was reported for {dated(periods)}, which is implausible at this level"
        matters = periods[-1] >= recent if series.is_monthly else len(periods) * window.step > WEEK_DAYS
        notes.append(Note(f"{text}: taken as not yet reported.", matters, NoteKind.AWAITED))
    if periods := flagged(repair.CORRECTED):
        text = f"The running total was revised down on {dated(periods)}"
        text += f". The correction is taken from other {unit}s' counts, so the total is kept."
        notes.append(Note(text, kind=NoteKind.CORRECTION))
    if covers > 1:
        text = f"The {noun} after a pause is taken to hold {covers} days. If it is one day's, the"
        notes.append(Note(f"{text} forecast is far too low.", True, NoteKind.BATCHES))
    elif flagged(repair.BATCHED):
        text = f"Reports come in batches, with little or nothing between. Each is spread over its {unit}s."
        notes.append(Note(text, kind=NoteKind.BATCHES))
    if (periods := flagged(repair.MISSING)) and window.is_sampled:
        notes.append(Note("There is a value on some days only. Each stands for its own day.", kind=NoteKind.MISSING))
    elif periods:
        text = f"The {noun} is missing for {dated(periods)}: taken as unknown, not as zero."
        recent_days = sum(i >= recent for i in periods) * window.step
        notes.append(Note(text, recent_days >= WEEK_DAYS, NoteKind.MISSING))
    if periods := flagged(repair.OPENING):
        text = f"The first total, of {dated(periods)}, covers earlier {unit}s too and is left out of the fit."
        notes.append(Note(text, kind=NoteKind.OPENING_TOTAL))
    if periods := flagged(repair.COPIED):
        text = f"The {noun} of {dated(periods)} repeats the one before exactly, which chance is unlikely to do"
        notes.append(Note(f"{text}: taken as not yet reported.", periods[-1] >= recent, NoteKind.COPIED))
    if periods := flagged(repair.THIN):
        text = f"The value of {dated(periods)} is of far fewer {series.denominator_name!r} than usual, too few to tell"
        notes.append(Note(f"{text}: it is left out.", periods[-1] >= recent, NoteKind.COVERAGE))
    if periods := flagged(repair.SUPPRESSED):
        text = f"The {noun} of {dated(periods)} is suppressed, in whole or in part: it is kept within its bounds."
        notes.append(Note(text, kind=NoteKind.SUPPRESSED))
    return notes


def _first_after_a_pause(window: Window) -> int:
    """The days covered by one of the last three reports, if daily rows had stopped for over a week before it; or 0."""
    series, span = window.series, window.repaired.span
    if window.step > 1 or series.from_totals or not math.isnan(sum(series.cases[-4:].tolist())):
        return 0
    reports = pairwise(np.flatnonzero(np.isfinite(series.cases))[-4:].tolist())
    after_pauses = [later for first, later in reports if later - first > WEEK_DAYS and span[first] == 1]
    return int(span[after_pauses].max(initial=0))


def _jump_notes(window: Window) -> list[Note]:
    if (jump := window.repaired.jump) is None:
        return []
    series, fluke = window.series, window.series.quantity.fluke
    noun = series.quantity.agreeing("count", "value")
    reports = f"The {noun} of" if jump.reports == 1 else f"The {noun}s since"
    size = f"{figures(jump.ratio, 2)} times what the weeks before led up to"
    text = f"{reports} {series.label_at(jump.first)} {'is' if jump.reports == 1 else 'are'} {size}."
    if jump.is_brief:
        text += f" That is more often {fluke} than a real rise, so it is counted only in part. The band covers both."
    else:
        text += f" That is counted in full, and the band covers both a real rise and {fluke}."
    return [Note(f"{text} Check it with the source.", True, NoteKind.BACKLOG)]


def _holiday_notes(window: Window) -> list[Note]:
    series, week = window.series, window.periods(7)
    off, counts = window.holidays[-week:], window.repaired.counts
    if not off.any() or len(counts) < 3 * week:
        return []
    named = holidays_between(window.country, series.last_day - timedelta(days=8), series.last_day + timedelta(days=1))
    if not named:
        return []
    days = listed([f"{name} ({short_date(day)})" for day, name in named.items()])
    # From Christmas to the New Year the week before is low too, so the one before that is the guide.
    back = 2 if window.holidays[-2 * week : -week].max() >= off.max() / 2 and len(counts) >= 4 * week else 1
    guide, before = (counts[-(ago + 1) * week : -ago * week] for ago in (back, back + 1))
    growth = min((guide.sum() + 1) / (before.sum() + 1), 1.5) ** back
    usual, seen = off @ guide * growth / off.max(), off @ counts[-week:] / off.max()
    if seen < 0.75 * usual and (usual - seen) ** 2 > 9 * usual:
        text = f"Reports around {days} are low, as they often are over a holiday. They have little weight"
        return [Note(f"{text}, so a true fall would be seen late.", True, NoteKind.HOLIDAY)]
    text = f"{days} can disturb reports, so the last {series.unit}'s have less weight."
    return [Note(text, kind=NoteKind.HOLIDAY)] if window.country else []


def _coverage_notes(window: Window, first: int) -> list[Note]:
    series, week, notes = window.series, window.periods(7), []
    lately = len(series) - 4 * week
    if is_voluntary(series.changes, window.end):
        text = "Hospitals did not have to report from May to October 2024, so these counts may be of only a few."
        notes.append(Note(text, True, NoteKind.COVERAGE))
    if len(changed := changed_periods(series)) and changed[-1] >= first:
        ends = [series.label_at(period) for period in changed[changed >= first]]
        text = f"Reporting changed {f'on {ends[0]}' if len(ends) == 1 else f'between {ends[0]} and {ends[-1]}'}"
        text += f", as {series.changes_name!r} shows" * bool(series.changes_name)
        text += ". A step there is not taken for growth, and earlier counts are scaled to match the later."
        notes.append(Note(text, bool(changed[-1] >= lately), NoteKind.COVERAGE))
    if series.denominator is None or not series.value_unit.is_count or len(series) < 4 * week:
        return notes
    last, before = (slice(len(series) - weeks * week, len(series) - (weeks - 1) * week) for weeks in (1, 4))
    now, then = series.denominator[last].mean(), series.denominator[before].mean()
    if not (now > 0 and then > 0):
        return notes
    period = series.quantity.period
    text = f"{series.denominator_name!r} went from {cell(round(then, 1))} to {cell(round(now, 1))} in three {period}s"
    shift = np.log(now / then)
    moved = bool(abs(shift) > np.log(1.2))
    rise = np.log((window.expected[last].sum() + 1) / (window.expected[before].sum() + 1))
    if series.per_denominator and (moved or np.ptp(np.log(window.coverage[first:])) > _NOTICEABLE_COVERAGE):
        judged = (
            f"Growth is judged for each of {series.denominator_name!r}, and the forecast is for last {period}'s number."
        )
        notes.append(Note(f"{text}. {judged}" if moved else judged, moved, NoteKind.COVERAGE))
    elif moved and rise and shift / rise > _MOSTLY_EXPLAINED:
        text += f", which alone would explain most of the change in {series.quantity.noun}."
        text += " To judge growth for each, choose it as the denominator."
        notes.append(Note(text, True, NoteKind.COVERAGE))
    return notes


def late_report_notes(window: Window, dataset: Dataset) -> tuple[Note, ...]:
    """Where the last days are likely to be short, and nothing allows for it."""
    if window.series.is_monthly:
        text = "A nowcast needs daily or weekly data, so the last months are taken as final, though reports may follow."
        return (Note(text, True, NoteKind.LATE_REPORTS),) if dataset.editions or window.series.by_onset else ()
    if silent := _unusual_silence(window, dataset):
        text = f"Nothing has been reported from here for {silent} days, which is unusual: growth may be understated."
        return (Note(text, True, NoteKind.LATE_REPORTS),)
    if _rests_on_little(window, dataset):
        text = "The nowcast rests on only one or two earlier revisions. If those were corrections, turn it off."
        return (Note(text, True, NoteKind.LATE_REPORTS),)
    if window.nowcast or (dataset.published - window.end).days > _RECENT_DAYS:
        return ()
    if not dataset.nowcasting.enabled and dataset.editions:
        text = "The nowcast is off, so the last counts are taken as final although later editions may add to them."
    elif window.series.by_onset and (
        not dataset.editions or (dataset.editions[-1] - dataset.editions[0]).days < WEEK_DAYS
    ):
        text = (
            f"The counts are dated by onset, so the last {window.series.unit}s lack the cases not yet reported, and "
            "growth is understated. Give the dates of report, or a typical reporting delay, to allow for that."
        )
    else:
        return ()
    return (Note(text, True, NoteKind.LATE_REPORTS),)


def _rests_on_little(window: Window, dataset: Dataset) -> bool:
    """Whether a nowcast that moves the last week by a tenth was learned from at most two weeks of one region."""
    nowcast, peers = window.nowcast, window.peers
    if not (nowcast and peers and dataset.editions) or nowcast.assumed:
        return False
    last_week = nowcast.part(-window.periods(7))
    steps = (peers.day - dataset.editions[0]).days // 7 * len(peers.series)
    return steps <= _FEW_REVISIONS and bool(
        abs(np.sum(last_week.added - last_week.removed)) > 0.1 * np.nansum(last_week.reported)
    )


def _unusual_silence(window: Window, dataset: Dataset) -> int:
    """Days since a busy region's last report, if it has not paused so long lately. A line list shows them as zeros."""
    log, peers = log_of(dataset), window.peers
    if log is None or peers is None or window.end < peers.end:
        return 0
    editions = [index for index, day in enumerate(log.days) if 0 <= (peers.day - day).days <= _PACE_DAYS]
    if len(editions) < _LEAST_EDITIONS or not window.series.value_unit.is_count:
        return 0
    history = np.vstack([*log.history(editions, [window.series.region], window.end, window.periods(182))])
    days = np.array([log.days[index].toordinal() for index in editions])
    came = np.abs(np.diff(np.nan_to_num(history), axis=0)).sum(axis=1)
    reports = days[1:][came > 0]
    if len(reports) <= 1:
        return 0
    silent, pace = int(days[-1] - reports[-1]), came.sum() / (reports[-1] - days[0])
    return silent if silent > np.diff(reports).max() and silent * pace >= _LEAST_MISSED else 0
