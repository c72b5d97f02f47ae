"""What the reports say of the epidemic so far: its level, its growth and κ."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import expit

from core.arrays import Floats, Ints, kernel
from core.growth.candidates import log_likelihoods, log_likelihoods_of_many
from core.growth.smoothing import renewal_ratios, smoothed_levels
from core.observation.filter import WEEKDAY, Dynamics, Track, run_filter
from core.observation.window import Window
from core.series import DAILY

_HISTORY_DAYS = {1: 112, 7: 210}
"""How far back the filter starts, by days in a period. Older reports have no weight in the present state."""
_USUAL_NOISE = {1: 0.15, 7: 0.375}
_HOLIDAY_DOUBT = {1: 0.9, 7: 0.25}
"""Of the log of a report that a holiday disturbed in full. A week makes up most of a day's dip within itself."""
_USUAL_DRIFT = 0.005
_GRID = np.log([(noise, drift) for noise in np.geomspace(0.2, 8, 6) for drift in (0.5, 1, 2, 4)])
"""The noises and drifts that are tried, as multiples of the usual ones."""
_LOG_PRIOR = -0.5 * ((_GRID / [1.0, 0.45]) ** 2).sum(axis=1)
_CLUSTER = {"drift": 0.15, "shift_per_drift": 1.5}
"""A cluster comes and goes within days, which takes a far greater drift than any wave."""
_BURST_DAYS, _BURST_RATIO, _LEAST_BURST = 14, 4.0, 10.0
"""A cluster is considered where the last days rose to this many times the usual count, and to this many cases."""
_CLUSTER_LOG_ODDS = 2.0
_CLUSTER_MEMORY = 5.0
"""Days. It is judged on the last alone, as the quiet weeks before would always outvote it."""


def _dynamics(point: Floats, step: int) -> Dynamics:
    return Dynamics(_USUAL_NOISE[step] * math.exp(point[0]), _USUAL_DRIFT * math.exp(point[1]))


_CANDIDATES = {step: np.array([_dynamics(point, step) for point in _GRID]) for step in _USUAL_NOISE}


@dataclass(frozen=True, eq=False)
class FilterState:
    """The filter's pass over the days that end with the window's last."""

    dynamics: Dynamics
    track: Track

    @cached_property
    def levels(self) -> Floats:
        return smoothed_levels(self.track, self.dynamics)

    @property
    def weekdays(self) -> Floats:
        """The log effect of each of the next seven days."""
        effects = self.track.means[-1, WEEKDAY:]
        return effects[(len(self.track.means) + np.arange(7)) % 7] if len(effects) else np.zeros(7)

    @property
    def past_weekdays(self) -> Floats:
        """The log effect on each day so far. They move slowly, so a day's are better known three weeks on."""
        return _weekdays_known_later(self.track.means, 21)

    def log_kappa(self, weights: Floats, days_ago: Ints) -> Floats:
        """Means and standard deviations, shaped (2, days)."""
        return renewal_ratios(self.track, self.dynamics, self.levels, weights, len(self.levels) - 1 - days_ago)


@kernel
def _weekdays_known_later(means: Floats, days_on: int) -> Floats:
    effects = np.zeros(len(means))
    if means.shape[1] > WEEKDAY:
        for day in range(len(means)):
            effects[day] = means[min(day + days_on, len(means) - 1), WEEKDAY + day % 7]
    return effects


_STATES: WeakKeyDictionary[Window, FilterState] = WeakKeyDictionary()
_DESCRIBED: WeakKeyDictionary[Window, dict[int, FilterState]] = WeakKeyDictionary()


def current_state(window: Window) -> FilterState:
    """The state that forecasts start from: of the latest months, whatever the window's start."""
    if window not in _STATES:
        search = StateSearch([window])
        search.run()
        search.finish()
    return _STATES[window]


class StateSearch:
    """The work of `current_state` for several windows, in steps, so that other threads can work during the long one."""

    def __init__(self, windows: Sequence[Window]) -> None:
        self._windows = windows
        self._reports = [(*daily_reports(one, _HISTORY_DAYS[one.step]), _state_size(one)) for one in windows]
        totals, spans, doubts, sizes = zip(*self._reports, strict=True)
        stops = np.cumsum([len(one) for one in totals])
        earlier = np.concatenate([_without_last_report(one) for one in spans])
        self._joined = (np.concatenate(totals), earlier, np.concatenate(doubts), stops, np.array(sizes))
        self._candidates = np.array([_CANDIDATES[one.step] for one in windows])

    def run(self) -> None:
        """Score each window's candidate dynamics, in one call that is free of the GIL."""
        self._log_likelihoods = log_likelihoods_of_many(*self._joined, self._candidates)

    def finish(self) -> None:
        """Make `current_state` ready for each window."""
        scores = _LOG_PRIOR + self._log_likelihoods
        posteriors = np.exp(scores - scores.max(axis=1, keepdims=True))
        for window, reports, weights in zip(self._windows, self._reports, posteriors, strict=True):
            dynamics = _dynamics(weights @ _GRID / weights.sum(), window.step)
            if window.step == DAILY:
                dynamics = _allowing_for_a_cluster(dynamics, *reports)
            _STATES[window] = FilterState(dynamics, run_filter(*reports, dynamics))


def _allowing_for_a_cluster(wave: Dynamics, totals: Floats, spans: Ints, doubts: Floats, size: int) -> Dynamics:
    """Between a wave's dynamics and a cluster's, by the chance that the last days are a cluster."""
    if not _burst_has_fallen(totals, spans):
        return wave
    cluster = wave._replace(noise=min(wave.noise, _USUAL_NOISE[DAILY]), **_CLUSTER)
    candidates = np.array([one._replace(memory=_CLUSTER_MEMORY) for one in (wave, cluster)])
    as_wave, as_cluster = log_likelihoods(totals, _without_last_report(spans), doubts, size, candidates)
    chance = float(expit(as_cluster - as_wave + _CLUSTER_LOG_ODDS))
    return Dynamics(*(own * (other / own) ** chance for own, other in zip(wave, cluster, strict=True)))


@kernel
def _burst_has_fallen(totals: Floats, spans: Ints) -> bool:
    if len(totals) < _BURST_DAYS + 7 or not (spans[-2:] == 1).all():
        return False
    usual = totals[-3 * _BURST_DAYS : -_BURST_DAYS].mean()
    daily = np.where(spans == 1, totals, 0.0)[-_BURST_DAYS:-1]
    # The middle one of three days, so that one odd report is no burst.
    height = max([np.median(daily[day : day + 3]) for day in range(len(daily) - 2)])
    return bool(height >= max(_BURST_RATIO * usual, _LEAST_BURST) and totals[-2:].mean() < height / 2)


@kernel
def _without_last_report(spans: Ints) -> Ints:
    """It has no say in the noise. Or a larger last count would make the series look noisier, and its rise less sure."""
    earlier = spans.copy()
    earlier[len(spans) - 1 - np.argmax(spans[::-1] > 0)] = 0
    return earlier


def described_state(window: Window, days: int = 0) -> FilterState:
    """The state that κ is read from.

    Growth that is drawn towards zero forecasts better, but it would understate a steady rise or fall by a sixth. So
    the present is described by a second pass, in which growth only wanders.
    """
    described, days = _DESCRIBED.setdefault(window, {}), max(days, _HISTORY_DAYS[window.step])
    if days not in described:
        described[days] = state_with(window, current_state(window).dynamics._replace(persistence=1.0), days)
    return described[days]


def state_with(window: Window, dynamics: Dynamics, days: int = 0) -> FilterState:
    """The state under given dynamics, from the latest months or from the last `days` if that is longer."""
    reports = daily_reports(window, max(days, _HISTORY_DAYS[window.step]))
    return FilterState(dynamics, run_filter(*reports, _state_size(window), dynamics))


def daily_reports(window: Window, days: int) -> tuple[Floats, Ints, Floats]:
    """The last `days` as totals; the number of days that each covers, zero where no report ends; and its doubt."""
    last, repaired = slice(-window.periods(days), None), window.repaired
    columns = (repaired.counts[last], repaired.span[last], window.doubt[last], window.holidays[last])
    return _by_day(*columns, _HOLIDAY_DOUBT[window.step], window.step)


@kernel
def _by_day(
    counts: Floats, span: Ints, doubt: Floats, holidays: Floats, holiday_doubt: float, step: int
) -> tuple[Floats, Ints, Floats]:
    days, doubt = len(counts) * step, doubt**2 + (holiday_doubt * holidays) ** 2
    totals, spans, doubts = np.zeros(days), np.zeros(days, dtype=np.int64), np.zeros(days)
    totals[step - 1 :: step], spans[step - 1 :: step], doubts[step - 1 :: step] = counts * span, span * step, doubt
    return totals, spans, doubts


def _state_size(window: Window) -> int:
    return WEEKDAY + 7 * (window.step == 1)
