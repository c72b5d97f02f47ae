"""Reports that cannot be what they seem, each known by what came before it: `repair` acts on these."""

import math

import numpy as np

from core.arrays import Bools, Floats, Ints, inlined, kernel
from core.series import DAILY, Series

_LONGEST_COVERED_DAYS = 20
_LONGEST_STALE_DAYS = 84
_NEARLY_A_WEEK = 5.5
"""After a pause, a report under so many times the daily level is more likely one day's of a rise."""
_LEAST_WEEKLY_GAP_DAYS = 6
_DAYS_TO_KNOW_CLOSED_WEEKDAYS = 21
_BATCHES_FOR_A_HABIT = 2
"""After so many reports in a row have covered their gaps, or all so far, the next is taken to cover its own."""
_FIRST_FEW = 4
"""The spacing of so many reports tells whether a series comes in batches from its start."""
_UNLIKELY, _UNLIKELY_AT_THE_END = 0.0002, 0.02
"""A repeated value is taken for a copy if its chance is under the first, or under the second if it is the last."""
_LEAST_MOVES = 5
"""It takes so many changes from one report to the next to tell how much a series varies."""
_MONTHS_A_YEAR = 12
_CLUSTER = 5.0
_LEAST_POSITIVES = 10
_BUSY_MONTH = 50.0
"""After three months of so many counts, a month of none is more likely a form that was not sent."""
_LONGEST_UNREPORTED_MONTHS = 2


@kernel
def periods_covered(counts: Floats, step: int) -> Ints:
    """How many periods' cases each report holds. Those of a gap that no report covers are simply missing.

    Filling a covered gap from its neighbours would count the same cases several times.
    """
    covered = np.isfinite(counts).astype(np.int64)
    reported = np.flatnonzero(covered)
    rates, run = counts.copy(), 0
    # No report is missing for a weekday that never has one.
    can_tell = step == DAILY and len(counts) >= _DAYS_TO_KNOW_CLOSED_WEEKDAYS
    closed = np.array([can_tell and not covered[day::7].any() for day in range(7)])
    for index in range(1, len(reported)):
        previous, t = reported[index - 1], reported[index]
        gap = t - previous
        next_gap = reported[index + 1] - t if index + 1 < len(reported) else 0
        paused = gap * step > _LONGEST_COVERED_DAYS + step
        # Daily rows that take up again after a pause are a day's each.
        if gap == 1 or (paused and (step > DAILY or 0 < next_gap < _LEAST_WEEKLY_GAP_DAYS)):
            run = 0
            continue
        level = max(float(np.nanmean(rates[max(previous + 1 - 7 // step, 0) : previous + 1])), 0.0)
        is_habit = run >= min(_BATCHES_FOR_A_HABIT, index - 1)
        if index == 1:
            # With no level to go by, it is the spacing of the first few reports that tells.
            covers = len(reported) >= _FIRST_FEW and bool((np.diff(reported[:_FIRST_FEW]) > 1).all())
        elif is_habit or closed[np.arange(previous + 1, t) % 7].all():
            covers = True
        elif paused and next_gap:
            # The level before the pause is too old to go by, but the rows are now a week or more apart.
            covers = counts[t] * math.sqrt(7) > counts[t + next_gap]
        else:
            if step > DAILY:
                level = _level_of_weeks(counts, t, gap, level)
            ratio = _NEARLY_A_WEEK if paused else max(math.sqrt(gap), 1.6)
            covers = counts[t] > level * ratio and counts[t] > level + 4 * math.sqrt(level + 1)
        run = run + 1 if covers else 0
        if covers:
            # Where weekly rows skip a week or more, the next may hold all the gap or only its own week.
            usual = max(covered[previous], 7)
            skipped = step == DAILY and gap > 1.8 * usual and counts[t] < level * math.sqrt(usual * gap)
            covered[t] = usual if skipped and index > 1 else gap
            rates[t + 1 - covered[t] : t + 1] = counts[t] / covered[t]
    return covered


@inlined
def _level_of_weeks(counts: Floats, week: int, gap: int, before: float) -> float:
    """The level that a week after a gap must be far above, if it is to hold the gap's cases too.

    Weekly counts can double by themselves, so the week after must show that they did not.
    """
    after = counts[week + 1] if week + 1 < len(counts) else np.nan
    if after >= 0:
        return max(before, after)
    missing_weeks = gap - 1
    return before if missing_weeks > 1 else np.inf


@kernel
def copied_forward(counts: Floats, step: int) -> Bools:
    """Values that repeat the one before, in a series that varies too much for that to be chance."""
    copied, t = np.zeros(len(counts), dtype=np.bool_), _LEAST_MOVES + 1
    while t < len(counts):
        stop = t
        while stop < len(counts) and counts[stop] > 0 and counts[stop] == counts[t - 1]:
            stop += 1
        if stop > t:
            copied[t:stop] = _is_copied(counts, copied, t, stop, step)
        t = stop + 1
    return copied


@kernel
def _is_copied(counts: Floats, copied: Bools, first: int, stop: int, step: int) -> bool:
    """Whether the repeats from `first` to before `stop` are too unlikely, given the moves that led up to them."""
    is_last, repeats, value = stop == len(counts), stop - first, counts[first]
    # The last report matters most, and doubting it wrongly costs least.
    unlikely = _UNLIKELY_AT_THE_END if is_last else _UNLIKELY
    widest_move = 3 * math.sqrt(value)
    stale = is_last and _is_noisy(counts[max(first - 14, 0) : first])
    longest = _LONGEST_STALE_DAYS if stale else _LONGEST_COVERED_DAYS + step
    # A very long run is taken at its word, and a short one among small counts can always be chance.
    if repeats * step > longest or not (1 + 3 * widest_move) ** -repeats < unlikely:
        return False
    lately = slice(max(first - 29, 0), first)
    earlier = counts[lately][~copied[lately]]
    moves = np.abs(np.diff(earlier))
    moves = moves[np.isfinite(moves) & (earlier[1:] > 0)]
    # After a collapse, a level run is the new state of things and not a stale report.
    if len(moves) < _LEAST_MOVES or not value > np.nanmean(earlier[-7:]) / 4:
        return False
    grain = 10.0 if (moves % 10 == 0).all() else 1.0
    by_spread = grain / (1 + 3 * min(np.median(moves[-14:]), widest_move))
    # Rounded counts, and weekly ones shared out over their days, repeat all the time.
    return bool(max(by_spread, (moves == 0).mean()) ** repeats < unlikely)


@kernel
def _is_noisy(counts: Floats) -> bool:
    """Whether they scatter as reports do. A smooth curve, as of estimates, may well level off exactly."""
    return bool(np.nanmedian(np.abs(np.diff(np.diff(counts)))) > math.sqrt(counts[-1]))


@kernel
def zeros_are_plausible(before: Floats, run: int, step: int) -> bool:
    """Whether counts as small and as bursty as `before` could give `run` zeros by themselves."""
    level = np.nanmean(before[-max(len(before) // 2, 1) :])
    if not level > 0:
        return True
    swings = squares = 0.0
    for t in range(1, len(before)):
        mean = (before[t] + before[t - 1]) / 2
        if not np.isnan(mean):
            swings += (before[t] - before[t - 1]) ** 2 / 2 - mean
            squares += mean**2
    dispersion = max(swings / max(squares, 1e-9), 0.0) + 0.1
    # A week's few cases are often one or two clusters, where a day without any is more often a day off.
    dispersion += (step > 1) * _CLUSTER / level
    return bool(run * math.log1p(level * dispersion) / dispersion < math.log(10_000))


@inlined
def usable_mean(counts: Floats, first: int, stop: int) -> float:
    """Mean of the usable counts in a range, or NaN."""
    total, n = 0.0, 0
    for t in range(max(first, 0), min(stop, len(counts))):
        if counts[t] >= 0:
            total += counts[t]
            n += 1
    return total / n if n else np.nan


@kernel
def unreported_months(counts: Floats) -> Bools:
    """A month or two of zeros after three busy ones, unless the same month was quiet a year before."""
    unreported = np.zeros(len(counts), dtype=np.bool_)
    for first in range(3, len(counts)):
        stop = first
        while stop < len(counts) and counts[stop] == 0:
            stop += 1
        busy = (counts[first - 3 : first] >= _BUSY_MONTH).all()
        year_ago = first - _MONTHS_A_YEAR
        quiet_season = year_ago >= 0 and counts[year_ago] < _BUSY_MONTH and not unreported[year_ago]
        if busy and not quiet_season and stop - first <= _LONGEST_UNREPORTED_MONTHS:
            unreported[first:stop] = True
    return unreported


def thin_shares(series: Series) -> Bools:
    """Shares of far fewer tests or visits than usual, and of so few that chance decides them."""
    if not series.value_unit.is_share or series.denominator is None:
        return np.zeros(len(series), dtype=bool)
    return _far_below_usual(series.denominator, series.cases / series.value_unit.ceiling, 8 * 7 // series.step)


@kernel
def _far_below_usual(tests: Floats, shares: Floats, periods: int) -> Bools:
    thin = np.zeros(len(tests), dtype=np.bool_)
    for t in range(len(tests)):
        usual_tests, usual_share = usable_mean(tests, t - periods, t), usable_mean(shares, t - periods, t)
        thin[t] = (
            shares[t] >= 0 and tests[t] < usual_tests / 4 and tests[t] * max(shares[t], usual_share) < _LEAST_POSITIVES
        )
    return thin


def batches_catch_up(values: Floats, span: Ints) -> bool:
    """Whether reports after days of zeros hold those days' cases too, as a day's rate may and a 7-day one does not."""
    batches, singles = span > 1, np.where(span == 1, values, np.nan)
    if batches.sum() <= 1 or not (span == 1).any():
        return False
    nearby = np.array([usable_mean(singles, t - 14, t + 8) for t in np.flatnonzero(batches)[-8:].tolist()])
    caught_up = values[batches][-8:] > nearby * np.sqrt(span[batches][-8:])
    return bool(caught_up.sum() > len(caught_up) / 2)
