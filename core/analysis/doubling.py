"""Doubling times of a path of counts: the same function serves simulations and what really happened.

Cumulative: the least h with y[T+1] + … + y[T+h] ≥ y[1] + … + y[T], the window being days 1 to T.
Rate:       the least h with y[T+h] ≥ 2·y[T].

Results are in days. Infinity is "not within 60 days"; NaN is undefined, or not yet known.
"""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.observation.window import Window
from core.results import LOOKAHEAD_DAYS, Interval


@dataclass(frozen=True)
class Doubling(Interval):
    share_doubling: float
    """The share of paths that double within 60 days."""
    observed: float

    @property
    def covered(self) -> bool:
        return self.lower <= self.observed <= self.upper


def cumulative_doubling(window: Window, paths: Floats) -> Floats:
    total = window.counts.sum()
    if total <= 0 or not paths.shape[1] or not window.series.value_unit.is_count:
        return np.full(len(paths), np.nan)
    # A week's cases are taken to come evenly, so that weekly data too give a day and not only a week.
    daily = paths if window.step == 1 else np.repeat(paths / window.step, window.step, axis=1)
    return _first_day(daily.cumsum(axis=1) >= total * (1 - 1e-12), 1)


def rate_doubling(window: Window, paths: Floats) -> Floats:
    last = window.counts[-1]
    if last <= 0 or not window.repaired.span[-1] or not paths.shape[1]:
        return np.full(len(paths), np.nan)
    return _first_day(paths >= 2 * last, window.step)


def _first_day(reached: np.ndarray, step: int) -> Floats:
    reached = reached[:, : LOOKAHEAD_DAYS // step]
    otherwise = np.inf if reached.shape[1] == LOOKAHEAD_DAYS // step else np.nan
    return np.where(reached.any(axis=1), (reached.argmax(axis=1) + 1.0) * step, otherwise)


def doubling_times(window: Window, paths: Floats, followed: Floats) -> tuple[Doubling, Doubling]:
    """The cumulative and the rate doubling time of `paths`, each beside that of the counts that `followed`."""
    summaries, monthly = [], window.series.is_monthly
    for definition in (cumulative_doubling, rate_doubling):
        # Months cannot tell the day.
        days = np.full(len(paths), np.nan) if monthly else definition(window, paths)
        band = Interval.of(days)
        share = np.nan if np.isnan(band.median) else float(np.isfinite(days).mean())
        observed = np.nan if monthly else float(definition(window, followed[None, :])[0])
        summaries.append(Doubling(band.lower, band.median, band.upper, share, observed))
    return summaries[0], summaries[1]
