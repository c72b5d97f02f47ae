"""Reports that cannot be what they seem, each known by what came before it: `repair` acts on these."""

import math

import numpy as np

from core.arrays import Bools, Floats, Ints, kernel
from core.series import Series

_LONGEST_COVERED_DAYS = 20
_LONGEST_STALE_DAYS = 84
_NEARLY_A_WEEK = 5.5
"""Times the daily level. After a pause, a smaller report is more likely one day's of a rise."""
_CLUSTER = 5.0
_LEAST_POSITIVES = 10
_BUSY_MONTH = 50.0
"""Counts. After three such months, a month of none is more likely a form that was not sent."""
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
    closed = np.array([step == 1 and len(counts) >= 21 and not covered[day::7].any() for day in range(7)])
    for index in range(1, len(reported)):
        previous, t = reported[index - 1], reported[index]
        gap, next_gap = t - previous, reported[index + 1] - t if index + 1 < len(reported) else 0
        paused = gap * step > _LONGEST_COVERED_DAYS + step
        # Daily rows that take up again after a pause are a day's each.
        if gap == 1 or (paused and (step > 1 or 0 < next_gap < 6)):
            run = 0
            continue
        level = max(float(np.nanmean(rates[max(previous + 1 - 7 // step, 0) : previous + 1])), 0.0)
        if index == 1:
            # With no level to go by, it is the spacing of the first few reports that tells.
            covers = len(reported) > 3 and bool((np.diff(reported[:4]) > 1).all())
        elif run >= 2 or (run == 1 and index == 2) or closed[np.arange(previous + 1, t) % 7].all():
            covers = True
        elif paused and next_gap:
            # The level before the pause is too old to go by, but the rows are now a week or more apart.
            covers = counts[t] * math.sqrt(7) > counts[t + next_gap]
        else:
            # Weekly counts can double by themselves, so the week after must show that they did not.
            if step > 1:
                after = counts[t + 1] if t + 1 < len(counts) else np.nan
                level = max(level, after) if after >= 0 else level if gap > 2 else np.inf
            ratio = _NEARLY_A_WEEK if paused else max(math.sqrt(gap), 1.6)
            covers = counts[t] > level * ratio and counts[t] > level + 4 * math.sqrt(level + 1)
        run = run + 1 if covers else 0
        if covers:
            # Where weekly rows skip a week or more, the next may hold all the gap or only its own week.
            usual = max(covered[previous], 7)
            skipped = step == 1 and gap > 1.8 * usual and counts[t] < level * math.sqrt(usual * gap)
            covered[t] = usual if skipped and index > 1 else gap
            rates[t + 1 - covered[t] : t + 1] = counts[t] / covered[t]
    return covered


@kernel
def copied_forward(counts: Floats, step: int) -> Bools:
    """Values that repeat the one before, in a series that varies too much for that to be chance."""
    copied, t = np.zeros(len(counts), dtype=np.bool_), 6
    while t < len(counts):
        stop = t
        while stop < len(counts) and counts[stop] > 0 and counts[stop] == counts[t - 1]:
            stop += 1
        # The last report matters most, and doubting it wrongly costs least.
        unlikely = 0.02 if stop == len(counts) else 0.0002
        widest_move = 3 * math.sqrt(counts[t])
        stale = stop == len(counts) and stop > t and _is_noisy(counts[max(t - 14, 0) : t])
        longest = _LONGEST_STALE_DAYS if stale else _LONGEST_COVERED_DAYS + step
        # A very long run is taken at its word, and a short one among small counts can always be chance.
        if 0 < (stop - t) * step <= longest and (1 + 3 * widest_move) ** (t - stop) < unlikely:
            earlier = counts[max(t - 29, 0) : t][~copied[max(t - 29, 0) : t]]
            moves = np.abs(np.diff(earlier))
            moves = moves[np.isfinite(moves) & (earlier[1:] > 0)]
            # After a collapse, a level run is the new state of things and not a stale report.
            if len(moves) >= 5 and counts[t] > np.nanmean(earlier[-7:]) / 4:
                grain = 10.0 if (moves % 10 == 0).all() else 1.0
                by_spread = grain / (1 + 3 * min(np.median(moves[-14:]), widest_move))
                # Rounded counts, and weekly ones shared out over their days, repeat all the time.
                chance = max(by_spread, (moves == 0).mean()) ** (stop - t)
                copied[t:stop] = chance < unlikely
        t = stop + 1
    return copied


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
    swings = np.diff(before) ** 2 / 2 - (before[1:] + before[:-1]) / 2
    squares = ((before[1:] + before[:-1]) / 2) ** 2
    dispersion = max(np.nansum(swings) / max(np.nansum(squares), 1e-9), 0.0) + 0.1
    # A week's few cases are often one or two clusters, where a day without any is more often a day off.
    dispersion += (step > 1) * _CLUSTER / level
    return bool(run * math.log1p(level * dispersion) / dispersion < math.log(10_000))


@kernel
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
        quiet_season = first >= 12 and counts[first - 12] < _BUSY_MONTH and not unreported[first - 12]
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
    if batches.sum() < 2 or not (span == 1).any():
        return False
    nearby = np.array([usable_mean(singles, t - 14, t + 8) for t in np.flatnonzero(batches)[-8:].tolist()])
    return bool(np.mean(values[batches][-8:] > nearby * np.sqrt(span[batches][-8:])) > 0.5)
