"""A change in who reports is not growth: earlier counts are put on the footing of the latest ones."""

import numpy as np

from core.arrays import Floats, Ints
from core.observation.jumps import Reading
from core.observation.repair import BATCHED, repair_series
from core.series import Series, periods_a_week

_CARRIED_GROWTH = 0.5
"""Of the growth on either side of a marked change, the share that is taken to have gone on across it."""
_WEEKS_AROUND = 6
_LEAST_SAMPLES = 4
"""Two parallel lines have three unknowns, so they are fitted only to more samples than that."""
_NO_PERIODS = np.zeros(0, dtype=np.int64)


def changed_periods(series: Series) -> Ints:
    """The periods in which reporting is marked as having changed."""
    if not series.changes:
        return _NO_PERIODS
    held = (series.index_at(day) if series.dated_by_week_start else series.index_from(day) for day in series.changes)
    return np.array(sorted({period for period in held if 0 < period < len(series)}), dtype=np.int64)


def coverage_factors(series: Series, counts: Floats) -> Floats:
    """What each count is multiplied by; 1 for the last."""
    week, factors = periods_a_week(series.step), np.ones(len(series))
    if (
        series.per_denominator
        and series.denominator is not None
        and (known := np.flatnonzero(series.denominator > 0)).size
    ):
        sites = np.interp(np.arange(len(series)), known, series.denominator[known])
        factors = sites[-week:].mean() / sites
    changed = changed_periods(series)
    if len(changed):
        counts = _batches_spread(series, counts)
    for period in changed:
        step_at = _step_at if series.value_unit.is_count else _step_among_samples
        factors[:period] *= step_at(counts * factors, period, changed, week)
    return factors


def _batches_spread(series: Series, counts: Floats) -> Floats:
    """The counts with each batch spread. A day without a report, against one with a batch, is a step of thousands.

    No other repair is made: each would take the step itself for a fault.
    """
    repaired = repair_series(series, counts * series.scale, Reading.REAL)
    unreported = (counts == 0) & (repaired.span == 0)
    return np.where(repaired.flags & BATCHED, repaired.counts / series.scale, np.where(unreported, np.nan, counts))


def _step_among_samples(values: Floats, period: int, changed: Ints, week: int) -> float:
    """The gap between two parallel lines through the logs of the weeks around. One week's samples are too noisy."""
    first = max([period - _WEEKS_AROUND * week, 0, *changed[changed < period]])
    stop = min([period + _WEEKS_AROUND * week, len(values), *changed[changed > period]])
    sampled = first + np.flatnonzero(values[first:stop] > 0)
    if not 0 < np.count_nonzero(sampled < period) < len(sampled) or len(sampled) < _LEAST_SAMPLES:
        return _step_at(values, period, changed, week)
    design = np.column_stack([np.ones(len(sampled)), sampled - period, sampled >= period])
    return float(np.exp(np.linalg.lstsq(design, np.log(values[sampled]))[0][-1]))


def _step_at(counts: Floats, period: int, changed: Ints, week: int) -> float:
    """How much of the change from the week before `period` to the week from it is not the epidemic's."""
    stop = min([len(counts), *changed[changed > period]])
    width = min(week, stop - period)

    def growth(first: int) -> float:
        """Into the `width` periods from `first`, against the same weekdays a week earlier."""
        if first < week:
            return np.nan
        later, earlier = counts[first : first + width], counts[first - week : first - week + width]
        both = (later >= 0) & (earlier >= 0)
        return float(np.log((later[both].sum() + 1) / (earlier[both].sum() + 1))) if both.any() else np.nan

    around = [
        period - week,
        period - 2 * week,
        *(at for at in (period + week, period + 2 * week) if at + width <= stop),
    ]
    growths = [one for one in map(growth, around) if np.isfinite(one)]
    usual = np.mean(growths) * (_CARRIED_GROWTH if period + week + width > stop else 1.0) if growths else 0.0
    return float(np.exp(np.nan_to_num(growth(period) - usual)))
