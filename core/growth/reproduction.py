"""κ by the date of the reports, and Rt by the date of infection.

    Rt = local infections[t] / Σ g[i] · all infections[t − i]

Imported cases are under the sum and not above it: they cause cases here, but were caused elsewhere.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from core.arrays import Floats
from core.growth.diseases import delay_weights, generation_weights
from core.growth.infections import Reports, draw_infections
from core.growth.state import FilterState, daily_reports, described_state
from core.growth.timing import Timing
from core.observation.filter import swing_sd
from core.observation.window import Window
from core.results import BAND_LEVELS, BAND_SCORES, Band

TODAY = np.zeros(1, dtype=np.int64)
_RUN_IN_DAYS = 56
_BLOCK_DAYS = 180
"""A long window is deconvolved in blocks, as the cost goes with the cube of the length."""
_INTERVAL_DOUBT = 0.15
"""The sd of the log of the mean generation interval: about how far published estimates for one disease differ."""
_INTERVALS = np.exp(_INTERVAL_DOUBT * ndtri((np.arange(9) + 0.5) / 9))
_DRAWS = 630


@dataclass(frozen=True, eq=False)
class Rt(Band):
    """Rt by date of infection, on the last day of each period of a window."""

    timing: Timing
    informed: int
    """How many periods the reports can speak of. Most of the later infections have not been reported yet."""
    counts_imported: bool


def whole_state(window: Window) -> FilterState:
    """The filter's pass over the whole window, which may be longer than the latest state needs."""
    return described_state(window, len(window) * window.step + _RUN_IN_DAYS)


def kappa(window: Window, weights: Floats) -> Band:
    past = whole_state(window).log_kappa(weights, np.arange(len(window) - 1, 0, -1) * window.step)
    mean, sd = np.hstack([past, described_state(window).log_kappa(weights, TODAY)])
    return Band(*np.exp(np.where(_has_sources(window, weights), mean, np.nan) + BAND_SCORES[:, None] * sd))


def kappa_ahead(window: Window, weights: Floats, weekly_totals: Floats) -> Band:
    """κ at the end of each week of paths shaped (paths, weeks), by the same equation as for the past."""
    weeks, lags = weekly_totals.shape[1], np.arange(len(weights) + 1)
    past = described_state(window).levels[-len(weights) - 3 : -3]
    # Each week's mean stands at its middle day, and the last slope runs on to the week's end.
    logs = np.log(weekly_totals / 7 + 0.07)
    logs = np.column_stack([np.tile(past, (len(logs), 1)), logs, 2 * logs[:, -1] - logs[:, -2]])
    knots = np.r_[np.arange(-len(past), 0) - 2, 4 + 7 * np.arange(weeks + 1)]
    days = (7 * np.arange(1, weeks + 1)[:, None] - lags).ravel()
    between = np.array([np.interp(days, knots, one) for one in np.eye(len(knots))])
    rates = np.exp(logs @ between).reshape(len(logs), weeks, len(lags))
    return Band.of(rates[..., 0] / (rates[..., 1:] @ weights))


def _has_sources(window: Window, weights: Floats, ahead: int = 0) -> np.ndarray:
    """Whether each period had a case in the generation before it. If not, there is no productivity to measure."""
    cases_before = np.append(0, (window.repaired.counts > 0).cumsum())
    periods = np.arange(window.first, len(window.series))
    earliest = np.maximum(periods - window.periods(len(weights)), 0)
    found: np.ndarray = cases_before[np.minimum(periods + ahead, len(window.series))] > cases_before[earliest]
    return found


def rt(window: Window, timing: Timing, rng: np.random.Generator) -> Rt:
    delay, intervals = delay_weights(timing.delay.mean, timing.delay.sd), likely_intervals(timing)
    sources = sources_of(window)
    days, shown = len(sources[0].guess), len(window) * window.step
    before, after = len(intervals[-1]) + 14, len(delay) + 14
    band = np.empty((3, shown))
    for first in range(days - shown, days, _BLOCK_DAYS):
        block = slice(max(first - before, 0), min(first + _BLOCK_DAYS + after, days))
        local, *imported = (
            draw_infections(one.reports[block], delay, one.guess[block], _DRAWS, rng) for one in sources
        )
        ratios = ratios_by_infection(local, sum(imported, local), intervals)[:, len(delay) - 1 + first - block.start :]
        done = first - (days - shown)
        band[:, done : done + _BLOCK_DAYS] = np.quantile(ratios[:, :_BLOCK_DAYS], BAND_LEVELS, axis=0)
    unseen = int(np.searchsorted(delay.cumsum(), 0.5))
    known = _has_sources(window, intervals[len(intervals) // 2], window.periods(unseen))
    lower, median, upper = np.where(known, band[:, window.step - 1 :: window.step], np.nan)
    return Rt(lower, median, upper, timing, max(len(window) - window.periods(unseen), 0), len(sources) > 1)


def likely_intervals(timing: Timing) -> list[Floats]:
    """Equally likely generation intervals, from short to long. The middle one is as given."""
    return [generation_weights(timing.generation.mean * factor, timing.generation.sd * factor) for factor in _INTERVALS]


def sources_of(window: Window) -> list["Source"]:
    """The local cases, and then the imported ones if there are any, day by day up to the window's last."""
    return [Source.of(part, window) for part in _local_and_imported(window)]


def has_imported(window: Window) -> bool:
    return window.series.imported is not None and bool(np.nansum(window.series.imported))


def _local_and_imported(window: Window) -> list[Window]:
    series = window.series
    if series.imported is None or not has_imported(window):
        return [window]
    # As a share, so that a nowcast adds to both kinds alike.
    share = np.nan_to_num(series.imported / np.where(series.cases > 0, series.cases, np.nan)).clip(0, 1)
    parts = (replace(series, cases=window.expected * part, imported=None) for part in (1 - share, share))
    return [Window(part, window.first) for part in parts]


@dataclass(frozen=True, eq=False)
class Source:
    reports: Reports
    guess: Floats

    @classmethod
    def of(cls, window: Window, whole: Window) -> "Source":
        """Read the weekdays, noise and odd reports off the filter. `window` is all of `whole`, or a part of it."""
        state = whole_state(window)
        totals, spans, _ = daily_reports(window, len(state.levels))
        doubts = daily_reports(whole, len(state.levels))[2]
        weekdays = np.exp(state.past_weekdays)
        noise = state.dynamics.noise**2 / np.maximum(spans, 1) + doubts
        # What the filter takes for passing swings in reporting, as far as the reports bear them out.
        fitted = np.convolve(np.exp(state.levels) * weekdays, np.ones(window.step))[: len(totals)]
        single = spans == window.step
        misfit = np.where(single, np.log((totals + 0.5) / (fitted + 0.5)), 0)
        beyond = np.mean(misfit[single] ** 2 - 1 / (fitted[single] + 0.5) - noise[single]) if single.any() else math.inf
        noise += np.clip(3 * beyond, 0, swing_sd(state.dynamics) ** 2)
        odd = misfit**2 > 9 * (noise + 1 / (fitted + 0.5))
        return cls(Reports(totals, spans, np.where(odd, misfit**2, noise), weekdays), state.levels)


def ratios_by_infection(local: Floats, everyone: Floats, intervals: list[Floats]) -> Floats:
    """Rt for each draw and day of infections. The draws take turns among the generation intervals."""
    longest = len(intervals[-1])
    # Before the first day the opening growth is taken to have held, but never as a fall from unseen heights.
    opening = np.maximum(np.log(everyone[:, 1:2] / everyone[:, :1]), 0)
    everyone = np.hstack([everyone[:, :1] * np.exp(opening * np.arange(-longest, 0)), everyone])
    pressure = np.empty(local.shape)
    for turn, weights in enumerate(intervals):
        rows = slice(turn, None, len(intervals))
        earlier = sliding_window_view(everyone[rows, longest - len(weights) : -1], len(weights), axis=1)
        pressure[rows] = earlier @ weights[::-1]
    return local / np.maximum(pressure, 1e-300)
