"""What the reports say of the epidemic so far: its level, its growth and κ."""

import math
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Floats, Ints
from core.growth.filter import WEEKDAY, Dynamics, Track, renewal_ratio, run_filter, smoothed_levels
from core.reporting.notes import incomplete_periods
from core.reporting.window import Window

_HISTORY_DAYS = {1: 112, 7: 210}
"""How far back the filter starts, by days in a period. Older reports have no weight in the present state."""
_USUAL_NOISE = {1: 0.15, 7: 0.375}
_USUAL_DRIFT = 0.005
_GRID = np.log([(noise, drift) for noise in np.geomspace(0.2, 8, 6) for drift in (0.5, 1, 2, 4)])
"""The noises and drifts that are tried, as multiples of the usual ones."""
_LOG_PRIOR = -0.5 * ((_GRID / [1.0, 0.45]) ** 2).sum(axis=1)


def _dynamics(point: Floats, step: int) -> Dynamics:
    return Dynamics(_USUAL_NOISE[step] * math.exp(point[0]), _USUAL_DRIFT * math.exp(point[1]))


_CANDIDATES = {step: [_dynamics(point, step) for point in _GRID] for step in _USUAL_NOISE}


@dataclass(frozen=True, eq=False)
class FilterState:
    """The filter's pass over the days that end with the window's last."""

    dynamics: Dynamics
    track: Track
    doubted_days: int
    """The last days, whose reports look incomplete."""

    @cached_property
    def levels(self) -> Floats:
        return smoothed_levels(self.track, self.dynamics)

    @property
    def weekdays(self) -> Floats:
        """The log effect of each of the next seven days."""
        effects = self.track.means[-1, WEEKDAY:]
        return np.roll(effects, -len(self.track.means)) if len(effects) else np.zeros(7)

    def log_kappa(self, weights: Floats, days_ago: int = 0) -> tuple[float, float]:
        """Mean and standard deviation."""
        return renewal_ratio(self.track, self.dynamics, self.levels, weights, len(self.levels) - 1 - days_ago)


_STATES: WeakKeyDictionary[Window, FilterState] = WeakKeyDictionary()


def current_state(window: Window) -> FilterState:
    """The state that forecasts start from: of the latest months, whatever the window's start."""
    if (state := _STATES.get(window)) is None:
        totals, spans = _daily_reports(window, _HISTORY_DAYS[window.step])
        size, doubted = _state_size(window), incomplete_periods(window) * window.step
        scores = _LOG_PRIOR + [
            run_filter(totals, spans, doubted, size, one).log_likelihood for one in _CANDIDATES[window.step]
        ]
        weights = np.exp(scores - scores.max())
        dynamics = _dynamics(weights @ _GRID / weights.sum(), window.step)
        state = _STATES[window] = FilterState(dynamics, run_filter(totals, spans, doubted, size, dynamics), doubted)
    return state


def described_state(window: Window, days: int = 0) -> FilterState:
    """The state that κ and the trend are read from.

    Growth that is drawn towards zero forecasts better, but it would understate a steady rise or fall by a sixth. So
    the present is described by a second pass, in which growth only wanders.
    """
    return state_with(window, current_state(window).dynamics._replace(persistence=1.0), days)


def state_with(window: Window, dynamics: Dynamics, days: int = 0) -> FilterState:
    """The state under given dynamics, from the latest months or from the last `days` if that is longer."""
    totals, spans = _daily_reports(window, max(days, _HISTORY_DAYS[window.step]))
    doubted = incomplete_periods(window) * window.step
    return FilterState(dynamics, run_filter(totals, spans, doubted, _state_size(window), dynamics), doubted)


def _daily_reports(window: Window, days: int) -> tuple[Floats, Ints]:
    """The last `days` as totals, and the number of days that each covers: zero where no report ends."""
    step, periods = window.step, window.periods(days)
    counts, span = window.repaired.counts[-periods:], window.repaired.span[-periods:]
    totals, spans = np.zeros(len(counts) * step), np.zeros(len(counts) * step, dtype=np.int64)
    totals[step - 1 :: step], spans[step - 1 :: step] = counts * span, span * step
    return totals, spans


def _state_size(window: Window) -> int:
    return WEEKDAY + 7 * (window.step == 1)
