"""What if transmission were cut? The forecast's answers again, from its own paths."""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TYPE_CHECKING

import numpy as np

from core.analysis.doubling import Doubling, doubling_times
from core.analysis.paths import weekly_totals
from core.analysis.peaks import Peak, Threshold, peak_of, threshold_of
from core.arrays import Floats
from core.errors import InputError
from core.growth.cuts import daily_ratios
from core.growth.diseases import DISEASES, Route, generation_weights
from core.growth.reproduction import kappa
from core.models.base import generator
from core.results import Band, Interval

if TYPE_CHECKING:
    from core.analysis.analyze import Analysis

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """An assumption, which no data can score. Each field is as the forecast's or the analysis's of that name."""

    cut: float
    start: date
    """The first day on which infections are fewer."""
    counts: Band
    weeks: Band
    total: Interval | None
    averted: Interval | None
    """This and `total` are summed over the horizon. Both are None unless the values are counts."""
    cut_to_decline: Interval | None
    cumulative_doubling: Doubling
    rate_doubling: Doubling
    peak: Peak | None
    threshold: Threshold | None
    totals: Band | None
    """The outbreak's running total."""

    @property
    def final_size(self) -> Interval | None:
        return self.totals.at(-1) if self.totals else None


def why_no_scenario(analysis: "Analysis") -> str:
    """The reason that this analysis can have no scenario, or nothing if it can have one."""
    disease = DISEASES.get(analysis.source.disease)
    if analysis.window.series.is_monthly:
        return "A cut in transmission needs daily or weekly data, and these are monthly: leave it out."
    if analysis.added:
        return "Each disease has a transmission of its own to cut: choose one disease, or cut them all under beds."
    if disease and disease.route is Route.SOURCE:
        return f"{disease.label} hardly passes between people, so there is no transmission to cut: leave it out."
    if analysis.forecast.productivity is None:
        return f"{analysis.forecast.label} has no κ to cut: choose a model that has one, such as the default."
    return ""


def cut_to_decline(analysis: "Analysis") -> Interval | None:
    """The cut that brings today's κ down to 1. κ is by the generation interval, whichever model leads."""
    generation = analysis.timing.generation
    now = kappa(analysis.window, generation_weights(generation.mean, generation.sd)).at(-1)
    if analysis.trend.growth is None or math.isnan(now.median):
        return None
    return Interval(*(max(1 - 1 / one, 0.0) for one in (now.lower, now.median, now.upper)))


def scenario_of(analysis: "Analysis", cut: float, start: date | None) -> Scenario:
    window, kept, outbreak = analysis.window, analysis.trajectories, analysis.outbreak
    start = start or window.series.last_day + timedelta(1)
    _check(analysis, cut, start)
    horizon = len(analysis.forecast.dates)
    counts = _with_cut(analysis, kept.counts, window.step, cut, start)
    weeks = weekly_totals(counts, window.step) / window.week_scale
    is_count = window.series.value_unit.is_count
    cumulative, rate = doubling_times(window, counts, np.empty(0))
    peak, totals, threshold = None, None, analysis.threshold
    if kept.weeks is not None and (analysis.peak or outbreak):
        later = _with_cut(analysis, kept.weeks, 7, cut, start)
        peak = analysis.peak and peak_of(window, later / window.week_scale, generator(analysis.seed, window.end))
        if outbreak and kept.of_wave is not None:
            counted = outbreak.final_size.median - Interval.of((kept.weeks * kept.of_wave).sum(axis=1)).median
            totals = Band.of(counted + (later * kept.of_wave).cumsum(axis=1))
    return Scenario(
        cut=cut,
        start=start,
        counts=Band.of(counts[:, :horizon] / window.scale),
        weeks=Band.of(weeks),
        total=Interval.of(counts[:, :horizon].sum(axis=1)) if is_count else None,
        averted=Interval.of((kept.counts - counts)[:, :horizon].sum(axis=1)) if is_count else None,
        cut_to_decline=cut_to_decline(analysis),
        cumulative_doubling=cumulative,
        rate_doubling=rate,
        peak=peak,
        threshold=threshold and threshold_of(window, weeks[:, : threshold.weeks], threshold.value),
        totals=totals,
    )


def _check(analysis: "Analysis", cut: float, start: date) -> None:
    if reason := why_no_scenario(analysis):
        raise InputError(reason)
    if not 0 <= cut <= 1:
        raise InputError(f"The cut cannot be {cut:g}: give a share from 0 to 1, like 0.2 for 20%.")
    if start < (end := analysis.window.end):
        raise InputError(
            f"The cut cannot start on {start}, as the counts up to {end} are already known: choose a later date, or "
            "give that one as the date of a past measure."
        )


def _with_cut(analysis: "Analysis", paths: Floats, step: int, cut: float, start: date) -> Floats:
    """The `paths`, which have a count for every `step` days, as they would be after the cut."""
    if not cut:
        return paths
    window, outbreak = analysis.window, analysis.outbreak
    at_risk = (window.population or math.inf) - (outbreak.so_far if outbreak else 0)
    at_risk = at_risk if at_risk >= 0 else math.inf
    past, weeks = weekly_totals(window.repaired.counts[::-1], window.step)[::-1], weekly_totals(paths, step)
    ratios = daily_ratios(past, weeks, analysis.timing, cut, (start - window.series.last_day).days - 1, at_risk)
    # The days after the last whole week keep its last ratio.
    days = np.minimum(np.arange(paths.shape[1] * step), ratios.shape[1] - 1)
    changed: Floats = paths * ratios[:, days].reshape(len(paths), -1, step).mean(axis=2)
    if np.any(paths % 1):
        return changed
    # Whole cases, rounded at a point that differs from path to path, so that rounding favours neither side.
    points = (np.arange(len(paths))[:, None] + 0.5) * _GOLDEN_RATIO % 1
    totals: Floats = np.floor(np.minimum(changed.cumsum(axis=1), at_risk) + points)
    return np.diff(totals, axis=1, prepend=0)
