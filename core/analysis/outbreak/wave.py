"""Where the present outbreak or wave began, and its paths to its end."""

import math
from typing import NamedTuple

import numpy as np

from core.analysis.outbreak.tail import KEPT_WEEKS
from core.analysis.peaks import beyond_chance, weeks_of_this_wave, weeks_that_count
from core.analysis.seasons import weekly_history
from core.arrays import Bools, Floats
from core.growth.ending import after_quiet_spells, last_case
from core.observation.window import Window

_ESTABLISHED_WEEKS = 26
"""A disease with cases in so many weeks of the year before has waves. Otherwise it has an outbreak."""
_LONGEST_WAVE_WEEKS = 52
_STEADY_WEEKS, _STEADY_RATIO = 16, 2.0
"""Counts that have stayed within this ratio for so long have no wave."""


class Wave(NamedTuple):
    first: int
    """Its first period in the series."""
    weeks: Floats
    """Its repaired weekly counts, up to the last."""
    is_new: bool
    """Whether it is an outbreak, and not one wave of a disease that is always about."""


def wave_of(window: Window, ahead: Floats) -> Wave | None:
    """The present wave, if there is one. Between two, the forecast's weekly paths `ahead` say which is meant."""
    series, week = window.series, window.periods(7)
    if series.is_monthly or not series.value_unit.is_count or last_case(window) < 0:
        return None
    history, reported = weekly_history(window), np.where(window.repaired.span > 0, window.repaired.counts, np.nan)
    # Between two reports of a running total, the days with no row are as quiet as the reports say.
    returns = after_quiet_spells(window, window.repaired.counts if series.from_totals else reported)
    first = int(returns[-1] if len(returns) else np.argmax(series.reports > 0))
    lasted = math.ceil((len(series) - first) / week)
    weeks_before_this_wave = lasted - weeks_of_this_wave(history, 1)
    year_before = history[: max(len(history) - lasted, 0)][-_LONGEST_WAVE_WEEKS:]
    is_new = max(weeks_before_this_wave, int((year_before > 0).sum())) < _ESTABLISHED_WEEKS
    if _is_steady(history[-_LONGEST_WAVE_WEEKS:]):
        return None
    if not is_new:
        # The same wave as the one whose peak is told of.
        of_the_peak = min(weeks_that_count(history, ahead, 1)[0], _since_lowest(history))
        if of_the_peak < lasted and (history[-of_the_peak:] > 0).any():
            lasted, first = of_the_peak, len(series) - of_the_peak * week
    counts = window.repaired.counts[first:]
    weeks = np.append(np.zeros(lasted * week - len(counts)), counts).reshape(-1, week).sum(axis=1)
    return Wave(first, weeks, is_new) if weeks.any() else None


def _since_lowest(history: Floats) -> int:
    """Weeks since the lowest that came before the last year's highest."""
    year = history[-_LONGEST_WAVE_WEEKS:]
    rise = year[: np.nan_to_num(year).argmax() + 1]
    return len(year) - int(np.nan_to_num(rise, nan=np.inf).argmin())


def _is_steady(history: Floats) -> bool:
    known = history[np.isfinite(history)]
    if len(known) < _STEADY_WEEKS:
        return False
    months = np.convolve(known, np.ones(4), "valid")
    return bool(months.max() < _STEADY_RATIO * months.min())


def until_next_wave(history: Floats, ahead: Floats) -> Bools:
    """Each path's weeks up to its trough: its lowest week after it has halved, and before it doubles again."""
    highest = np.maximum(np.maximum.accumulate(ahead, axis=1), history.max())
    has_fallen = np.logical_or.accumulate((ahead < highest / 2) & beyond_chance(highest, ahead, 1), axis=1)
    lowest = np.minimum.accumulate(np.where(has_fallen, ahead, ahead.max()), axis=1)
    rising = has_fallen & (ahead > 2 * lowest) & beyond_chance(ahead, lowest, 1)
    trough = np.where(np.logical_or.accumulate(rising, axis=1) | ~has_fallen, np.inf, ahead).argmin(axis=1)
    last = np.where(rising.any(axis=1), np.maximum(trough, KEPT_WEEKS), ahead.shape[1])
    within: Bools = np.arange(ahead.shape[1]) <= last[:, None]
    return within
