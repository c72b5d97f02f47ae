"""What the reports say of the epidemic so far: its level, its growth and κ."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple
from scipy.special import expit

from core.arrays import Floats, Ints, kernel
from core.growth.candidates import log_likelihoods
from core.growth.smoothing import renewal_ratios, smoothed_levels
from core.observation.filter import DAILY_SIZE, WEEKDAY, WEEKLY_SIZE, Dynamics, Track, run_filter
from core.observation.window import Window
from core.remembered import cached_property
from core.series import DAILY, WEEK_DAYS
from core.turns import out_of_turn

_HISTORY_DAYS = {1: 112, 7: 210}
"""How far back the filter starts, by days in a period. Older reports have no weight in the present state."""
_USUAL_NOISE = {1: 0.15, 7: 0.375}
_HOLIDAY_DOUBT = {1: 0.9, 7: 0.25}
"""The sd of the log of a report that a holiday disturbed in full. A week makes up most of a day's dip by itself."""
_USUAL_DRIFT = 0.005
_GRID = np.log([(noise, drift) for noise in np.geomspace(0.2, 8, 6) for drift in (0.5, 1, 2, 4)])
"""The noises and drifts that are tried, as multiples of the usual ones."""
_NOISE_MULTIPLES, _DRIFTS = np.exp(_GRID[:, 0]), _USUAL_DRIFT * np.exp(_GRID[:, 1])
_SHARED = Dynamics(noise=math.nan, drift=math.nan)
"""The rest of the dynamics, which is the same at every point of the grid."""
_FIELDS = len(Dynamics._fields)
_LOG_PRIOR = -0.5 * ((_GRID / [1.0, 0.45]) ** 2).sum(axis=1)
_CLUSTER = {"drift": 0.15, "shift_per_drift": 1.5}
"""A cluster comes and goes within days, which takes a far greater drift than any wave."""
_BURST_DAYS, _BURST_RATIO, _LEAST_BURST = 14, 4.0, 10.0
"""A cluster is considered where the last days rose to this many times the usual count, and to this many cases."""
_CLUSTER_LOG_ODDS = 2.0
_CLUSTER_MEMORY = 5.0
"""A cluster is judged on so many of the last days alone, as the quiet weeks before would always outvote it."""


def _dynamics(point: Sequence[float], step: int) -> Dynamics:
    return Dynamics(_USUAL_NOISE[step] * math.exp(point[0]), _USUAL_DRIFT * math.exp(point[1]))


@dataclass(frozen=True, eq=False)
class FilterState:
    """The filter's pass over the days that end with the window's last."""

    dynamics: Dynamics
    track: Track

    @cached_property
    def levels(self) -> Floats:
        return smoothed_levels(self.track, self.dynamics)

    @cached_property
    def weekdays(self) -> Floats:
        """The log effect of each of the next seven days."""
        effects = self.track.means[-1, WEEKDAY:]
        first = len(self.track.means) % 7
        return np.concatenate([effects[first:], effects[:first]]) if len(effects) else np.zeros(7)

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


class _Reports(NamedTuple):
    """The arguments of `run_filter` that come from a window."""

    totals: Floats
    spans: Ints
    doubts: Floats
    size: int


class _Joined(NamedTuple):
    """The reports of several windows, end to end, so that one kernel can take them all."""

    totals: Floats
    spans: Ints
    doubts: Floats
    sizes: Ints
    starts: Ints
    """Where each window's days start, and last where they all stop."""


def _joined(reports: Sequence[_Reports]) -> _Joined:
    totals, spans, doubts, sizes = zip(*reports, strict=True)
    starts = np.array([0, *accumulate(map(len, totals))])
    return _Joined(np.concatenate(totals), np.concatenate(spans), np.concatenate(doubts), np.array(sizes), starts)


class _Passes:
    """What has been worked out for one window's latest months."""

    def __init__(self, window: Window) -> None:
        size = DAILY_SIZE if window.step == DAILY else WEEKLY_SIZE
        self.reports = _Reports(*daily_reports(window, _HISTORY_DAYS[window.step]), size)
        self.likeliest: Dynamics | None = None
        self.states: dict[tuple[Dynamics, int], FilterState] = {}
        """The states by their dynamics, and by how many days they reach back beyond the latest months."""


_PASSES: WeakKeyDictionary[Window, _Passes] = WeakKeyDictionary()


def _passes(window: Window) -> _Passes:
    return _PASSES.get(window) or _PASSES.setdefault(window, _Passes(window))


def current_state(window: Window) -> FilterState:
    """The state that forecasts start from: of the latest months, whatever the window's start."""
    return state_with(window, likeliest_dynamics(window))


def likeliest_dynamics(window: Window) -> Dynamics:
    """The noise and drift that suit the latest months best."""
    passes = _passes(window)
    return passes.likeliest or _search([window], _joined([passes.reports]))[0]


def prepare_states(windows: Sequence[Window], variants: Sequence[Callable[[Dynamics], Dynamics]]) -> None:
    """Work out each window's `current_state`, and its `state_with` each variant of the same dynamics, for later.

    The states are the same as one by one, but the kernels run for long enough to share the cores with other threads.
    """
    passes = [_passes(window) for window in windows]
    reports = _joined([one.reports for one in passes])
    with out_of_turn():
        wanted = [[usual, *(variant(usual) for variant in variants)] for usual in _search(windows, reports)]
        tracks = iter(_filter_each(reports, np.array(wanted)))
    for one, several in zip(passes, wanted, strict=True):
        for dynamics in several:
            one.states[dynamics, 0] = FilterState(dynamics, next(tracks))


@kernel
def _filter_each(reports: _Joined, fields: Floats) -> list[Track]:
    """Filter each window with each of its dynamics. `fields` is shaped (windows, dynamics, fields of `Dynamics`)."""
    tracks: list[Track] = []
    for row, size in enumerate(reports.sizes):
        days = slice(reports.starts[row], reports.starts[row + 1])
        for one in range(fields.shape[1]):
            dynamics = Dynamics(*to_fixed_tuple(fields[row, one], _FIELDS))  # type: ignore[call-arg]
            tracks.append(run_filter(reports.totals[days], reports.spans[days], reports.doubts[days], size, dynamics))
    return tracks


def _search(windows: Sequence[Window], reports: _Joined) -> list[Dynamics]:
    """Find and remember each window's `likeliest_dynamics`, which is the posterior mean over the grid."""
    passes, found = [_passes(window) for window in windows], []
    points = _posterior_means(reports, np.array([_USUAL_NOISE[window.step] for window in windows]))
    for window, one, point in zip(windows, passes, points.tolist(), strict=True):
        wave = _dynamics(point, window.step)
        one.likeliest = _allowing_for_a_cluster(wave, *one.reports) if window.step == DAILY else wave
        found.append(one.likeliest)
    return found


@kernel
def _posterior_means(reports: _Joined, usual_noises: Floats) -> Floats:
    """Each window's place on the `_GRID`."""
    points = np.zeros((len(usual_noises), 2))
    for row, size in enumerate(reports.sizes):
        days = slice(reports.starts[row], reports.starts[row + 1])
        earlier, noises = _without_last_report(reports.spans[days]), usual_noises[row] * _NOISE_MULTIPLES
        scores = log_likelihoods(reports.totals[days], earlier, reports.doubts[days], size, _SHARED, noises, _DRIFTS)
        weights = np.exp(scores + _LOG_PRIOR - (scores + _LOG_PRIOR).max())
        for axis in range(2):
            points[row, axis] = (weights * _GRID[:, axis]).sum() / weights.sum()
    return points


def _allowing_for_a_cluster(wave: Dynamics, totals: Floats, spans: Ints, doubts: Floats, size: int) -> Dynamics:
    """Between a wave's dynamics and a cluster's, by the chance that the last days are a cluster."""
    if not _burst_has_fallen(totals, spans):
        return wave
    cluster = wave._replace(noise=min(wave.noise, _USUAL_NOISE[DAILY]), **_CLUSTER)
    earlier = _without_last_report(spans)
    as_wave, as_cluster = (
        run_filter(totals, earlier, doubts, size, one._replace(memory=_CLUSTER_MEMORY)).log_likelihood
        for one in (wave, cluster)
    )
    chance = float(expit(as_cluster - as_wave + _CLUSTER_LOG_ODDS))
    return Dynamics(*(own * (other / own) ** chance for own, other in zip(wave, cluster, strict=True)))


@kernel
def _burst_has_fallen(totals: Floats, spans: Ints) -> bool:
    if len(totals) < _BURST_DAYS + WEEK_DAYS or not (spans[-2:] == 1).all():
        return False
    usual = totals[-3 * _BURST_DAYS : -_BURST_DAYS].mean()
    daily = np.where(spans == 1, totals, 0.0)[-_BURST_DAYS:-1]
    height = 0.0
    for day in range(len(daily) - 2):
        # The middle one of three days, so that one odd report is no burst.
        lower, higher = min(daily[day], daily[day + 1]), max(daily[day], daily[day + 1])
        height = max(height, lower, min(higher, daily[day + 2]))
    return bool(height >= max(_BURST_RATIO * usual, _LEAST_BURST) and totals[-2:].mean() < height / 2)


@kernel
def _without_last_report(spans: Ints) -> Ints:
    """The last report has no say in the noise, or a larger one would make the series noisier and its rise less sure."""
    earlier = spans.copy()
    earlier[len(spans) - 1 - np.argmax(spans[::-1] > 0)] = 0
    return earlier


def described_state(window: Window, days: int = 0) -> FilterState:
    """The state that κ is read from."""
    return state_with(window, wandering(likeliest_dynamics(window)), days)


@lru_cache(256)
def wandering(dynamics: Dynamics) -> Dynamics:
    """The same dynamics, but growth only wanders. The present is described by these.

    Growth that is drawn towards zero forecasts better, but it would understate a steady rise or fall by a sixth.
    """
    return dynamics._replace(persistence=1.0)


def state_with(window: Window, dynamics: Dynamics, days: int = 0) -> FilterState:
    """The state under given dynamics, from the latest months or from the last `days` if that is longer."""
    passes, further = _passes(window), max(days - _HISTORY_DAYS[window.step], 0)
    if (state := passes.states.get((dynamics, further))) is None:
        reports = _Reports(*daily_reports(window, days), passes.reports.size) if further else passes.reports
        state = passes.states[dynamics, further] = FilterState(dynamics, run_filter(*reports, dynamics))
    return state


def daily_reports(window: Window, days: int) -> tuple[Floats, Ints, Floats]:
    """The last `days` as totals; the number of days that each covers, zero where no report ends; and its doubt."""
    last, repaired = slice(-window.periods(days), None), window.repaired
    columns = (repaired.counts[last], repaired.span[last], window.doubt[last], window.holidays[last])
    return _by_day(*columns, _HOLIDAY_DOUBT[window.step], window.step)


@kernel
def _by_day(
    counts: Floats, span: Ints, doubt: Floats, holidays: Floats, holiday_doubt: float, step: int
) -> tuple[Floats, Ints, Floats]:
    days = len(counts) * step
    totals, spans, doubts = np.zeros(days), np.zeros(days, dtype=np.int64), np.zeros(days)
    for period in range(len(counts)):
        day = (period + 1) * step - 1
        totals[day], spans[day] = counts[period] * span[period], span[period] * step
        doubts[day] = doubt[period] ** 2 + (holiday_doubt * holidays[period]) ** 2
    return totals, spans, doubts
