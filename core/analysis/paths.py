"""From a fit to checked paths, and what really followed a window."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from weakref import WeakKeyDictionary

import numpy as np

from core.analysis.coupling import RANKED_WEEKS, coupled
from core.analysis.plausibility import explosion
from core.arrays import Bools, Floats
from core.dataset import Dataset
from core.errors import InputError
from core.growth.ending import probability_over
from core.models.base import Fit, Paths, generator
from core.models.calibrated_bands import calibrated
from core.observation.coverage import coverage_factors
from core.observation.jumps import Reading
from core.observation.nowcast import Nowcast, nowcasts
from core.observation.repair import repair_series
from core.observation.window import Window
from core.results import LOOKAHEAD_DAYS, Interval
from core.series import Series, periods_a_week

DEFAULT_PATHS = 1000
PATH_LIMITS = (100, 20_000)
DEFAULT_HORIZON_DAYS = 28
LONGEST_HORIZON_DAYS = 182
_DEFAULT_HORIZON_MONTHS, _LONGEST_HORIZON_MONTHS = 6, 12
_LARGEST_SEED = 2**32 - 1
_OTHER_READING = 0.2
"""The share of the paths that follow the less likely reading of a jump: enough for the 90% band to cover it."""
_SETTLED = 0.15
"""The share of a count that may be still to come."""


@dataclass(frozen=True, eq=False)
class Trajectories:
    """A forecast's paths, in counts. A row is the same path in each."""

    counts: Floats
    """By period, for the horizon or for 60 days."""
    weeks: Floats | None = None
    """For 26 weeks. None where the model cannot see so far."""
    of_wave: Bools | None = None
    """Which of `weeks` belong to the present outbreak or wave, if there is one."""


def default_horizon(window: Window) -> int:
    return _DEFAULT_HORIZON_MONTHS if window.series.is_monthly else window.periods(DEFAULT_HORIZON_DAYS)


def longest_horizon(window: Window) -> int:
    return _LONGEST_HORIZON_MONTHS if window.series.is_monthly else window.periods(LONGEST_HORIZON_DAYS)


def lookahead(window: Window) -> int:
    """The periods that are simulated even for a shorter horizon, since scores and doubling times need them."""
    return _LONGEST_HORIZON_MONTHS if window.series.is_monthly else window.periods(LOOKAHEAD_DAYS)


def check_sampling(seed: int, paths: int) -> None:
    if not PATH_LIMITS[0] <= paths <= PATH_LIMITS[1]:
        raise InputError(f"Cannot simulate {paths:,} paths: ask for {PATH_LIMITS[0]} to {PATH_LIMITS[1]:,}.")
    if not 0 <= seed <= _LARGEST_SEED:
        raise InputError(f"The seed cannot be {seed}: give a whole number from 0 to {_LARGEST_SEED:,}.")


def draw_paths(fit: Fit, horizon: int, paths: int, seed: int, after: Window | None = None) -> Paths:
    """Simulate, turning unusable paths into an error."""
    window = after or fit.window
    if fit.parts:
        total = sum(draw_parts(fit.parts, window, horizon, paths, seed), np.zeros((paths, horizon))) * window.scale
        return Paths(np.minimum(total, window.series.value_unit.ceiling * window.scale))
    drawn = _draw_one_reading(fit, horizon, paths, seed, after)
    if (jump := window.repaired.jump) is None:
        return replace(drawn, counts=_with_ending(window, drawn.counts, window.periods(7)))
    counts = drawn.counts.copy()
    shares = {Reading.BACKLOG: _OTHER_READING}
    if jump.is_brief:
        shares = {Reading.BACKLOG: 1 - _OTHER_READING, Reading.REAL: _OTHER_READING}
    for reading, share in shares.items():
        other = _draw_one_reading(fit, horizon, paths, seed, replace(window, reading=reading)).counts
        _let_in(counts, other, share, window.periods(7) * RANKED_WEEKS, upwards=reading is Reading.REAL)
    return replace(drawn, counts=counts)


def draw_parts(fits: Sequence[Fit], whole: Window, horizon: int, paths: int, seed: int) -> list[Floats]:
    """Each disease's paths after the window of their total, in the file's own unit. A row of each is one future."""
    windows = {part.source: part for part in whole.parts}
    periods = max(horizon, RANKED_WEEKS * whole.periods(7))
    drawn = []
    for fit in fits:
        window = windows.get(fit.window.source, fit.window)
        # A disease whose reports end sooner is forecast from there.
        behind = max(window.series.index_at(whole.end) + 1 - len(window.series), 0)
        counts = draw_paths(fit, behind + periods, paths, seed, None if window is fit.window else window).counts
        drawn.append(counts[:, behind:] / window.scale)
    together = coupled([fit.window for fit in fits], drawn, generator(seed, whole.end))
    return [one[:, :horizon] for one in together]


def _with_ending(window: Window, counts: Floats, week: int) -> Floats:
    """At least as many paths are empty as the chance that the outbreak is over, whatever the model.

    Those whose first case comes latest are emptied, so a path's first weeks do not depend on its length.
    """
    ended = int(probability_over(window) * len(counts))
    if not ended:
        return counts
    weeks = np.add.reduceat(counts, np.arange(0, counts.shape[1], week), axis=1)
    first = np.where(weeks.any(axis=1), (weeks > 0).argmax(axis=1), weeks.shape[1])
    counts = counts.copy()
    counts[np.argsort(-first, kind="stable")[:ended]] = 0
    return counts


def _let_in(counts: Floats, other: Floats, share: float, periods: int, upwards: bool) -> None:
    """Put another reading's lowest paths in place of the lowest, or its highest in place of the highest.

    They are ranked by so many periods. The band then runs from the foot of one reading's to the top of the other's.
    """
    sign, many = -1 if upwards else 1, round(share * len(counts))
    own, theirs = (sign * one[:, :periods].sum(axis=1) for one in (counts, other))
    places, newcomers = (np.argsort(totals, kind="stable")[:many] for totals in (own, theirs))
    further = theirs[newcomers] < own[places]
    counts[places[further]] = other[newcomers[further]]


def _draw_one_reading(fit: Fit, horizon: int, paths: int, seed: int, after: Window | None) -> Paths:
    window = after or fit.window
    week, rng = window.periods(7), generator(seed, window.end)
    drawn = fit.simulate(-(-horizon // week) * week if fit.calibrate else horizon, paths, rng, after)
    if not np.isfinite(drawn.counts).all():
        raise explosion(window, "its forecast is not a finite number")
    if window.nowcast and not fit.allows_for_late_reports:
        # Paths start from the expected counts. Had more or fewer come, they would start that much higher or lower.
        last_week = window.nowcast.part(-week)
        finals = np.nansum(last_week.draw(paths, rng), axis=1, keepdims=True) * window.scale
        drawn = replace(drawn, counts=drawn.counts * (finals + 1) / (np.median(finals) + 1))
    if fit.calibrate:
        drawn = replace(drawn, counts=calibrated(window, drawn.counts, rng)[:, :horizon])
    if window.series.value_unit.is_share:
        drawn = replace(drawn, counts=np.minimum(drawn.counts, window.series.value_unit.ceiling * window.scale))
    return drawn


def draw_weeks(fits: Sequence[Fit], weeks: int, paths: int, seed: int) -> list[Floats]:
    """The weekly totals of `draw_paths`, for fits of one model."""
    # A share is capped day by day, a jump is drawn once for each of its readings, and a total once for each part.
    plain = [
        fit for fit in fits if not (fit.window.series.value_unit.is_share or fit.window.repaired.jump or fit.parts)
    ]
    drawn = plain[0].simulate_weeks(plain, weeks, paths, seed) if plain else None
    totals = dict(zip(plain, drawn, strict=True)) if drawn else {}
    return [
        _with_ending(fit.window, totals[fit], 1) if fit in totals else _weeks_from_periods(fit, weeks, paths, seed)
        for fit in fits
    ]


def extended(fit: Fit, totals: Floats, weeks: int, seed: int) -> Floats:
    """The paths' weekly `totals`, carried on to so many `weeks` by the longer paths of the same rank."""
    if (known := totals.shape[1]) >= weeks:
        return totals[:, :weeks]
    (longer,) = draw_weeks([fit], weeks, len(totals), seed)
    own, theirs = (np.argsort(one[:, :known].sum(axis=1), kind="stable") for one in (totals, longer))
    return np.hstack([totals, longer[theirs[own.argsort()], known:]])


def _weeks_from_periods(fit: Fit, weeks: int, paths: int, seed: int) -> Floats:
    counts = draw_paths(fit, weeks * fit.window.periods(7), paths, seed).counts
    return weekly_totals(counts, fit.window.step)


def weekly_totals(counts: Floats, step: int) -> Floats:
    """Sums over each whole week of the last axis. Months stay as they are."""
    week = periods_a_week(step)
    weeks = counts.shape[-1] // week
    totals: Floats = counts[..., : weeks * week].reshape(*counts.shape[:-1], weeks, week).sum(axis=-1)
    return totals


def over_weeks(window: Window, weekly_totals: Floats) -> Interval:
    """Paths' weeks together, in the file's own unit: their total, or their mean where values cannot be added."""
    divisor = window.week_scale * (1 if window.series.value_unit.is_count else weekly_totals.shape[1])
    # NumPy's sum along a short last axis is several times slower.
    return Interval.of(reduce(np.add, weekly_totals.T) / divisor)


_UNSETTLED: WeakKeyDictionary[Dataset, Mapping[str, Nowcast]] = WeakKeyDictionary()


def settled(dataset: Dataset, region: str | None) -> Series:
    """The latest counts, without the last periods if much of them is still to come: no forecast is judged by those."""
    series = dataset.region(region)
    if dataset not in _UNSETTLED:
        _UNSETTLED[dataset] = nowcasts(dataset, dataset.series, dataset.published)
    nowcast = _UNSETTLED[dataset].get(series.region)
    if (
        nowcast is None
        or not (short := nowcast.added > np.maximum(_SETTLED * nowcast.expected * nowcast.scale, 1)).any()
    ):
        return series
    return series.until(series.date_at(max(len(series) - len(nowcast) + int(short.argmax()) - 1, 0)))


def truth_for(dataset: Dataset, window: Window) -> Series:
    """What forecasts made in `window` are judged by."""
    series = settled(dataset, window.series.region)
    return series.until(window.end) if window.rest_left_out else series


def followed(latest: Series, window: Window, horizon: int) -> Floats:
    """Repaired counts for up to `horizon` periods after `window`: for scoring, never for fitting.

    They are on the window's footing, so that a later change in who reports is not taken for growth.
    """
    # Some weeks more, so that a batch which starts inside the horizon is seen whole.
    known = latest.until(window.series.date_at(len(window.series) - 1 + horizon + 3 * window.periods(7)))
    first, coverage = known.index_at(window.end) + 1, coverage_factors(known, known.reports)
    if not 0 < first < len(known):
        return np.empty(0)
    coverage *= window.coverage[-1] / coverage[first - 1]
    repaired = repair_series(known, known.reports * coverage * window.scale)
    reported = np.flatnonzero(repaired.span)
    # A missing month is too long a gap to be bridged, so no forecast is judged by it.
    counts = np.where(repaired.span > 0, repaired.counts, np.nan) if latest.is_monthly else repaired.counts
    return counts[first : min(first + horizon, reported[-1] + 1 if len(reported) else 0)]
