"""Is it growing, and how fast? One estimate for the headline, whichever model draws the forecast."""

from dataclasses import dataclass, replace
from enum import Enum, StrEnum, auto
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from core.arrays import Floats
from core.growth.ending import all_clear_days, ending_of, last_case
from core.growth.months import last_change
from core.growth.state import likeliest_dynamics, state_with, wandering
from core.observation.filter import GROWTH, Dynamics
from core.observation.jumps import Jump
from core.observation.repair import SILENT
from core.observation.window import Window
from core.results import BAND_SCORES, Interval
from core.wording import plural

FEW_CASES = 10
"""With fewer cases in a week or a month, one cluster can turn a trend."""
_CLUSTER_DOUBT = 1.5
"""The band of growth is then so many times wider. Cases come two or so at a time, and the filter counts each apart."""
_EVEN_CHANCE = 0.5
_LEAST_CASES = 5
"""With fewer cases in the last four weeks there is no trend at all."""
_DRIFT_FACTOR = 1.8
"""Growth may drift this much faster than suits the series as a whole, since a verdict must see a turn soon."""
_QUICK_ENOUGH = 0.05
"""A daily drift this large is a cluster's, and needs no such help."""


class Category(StrEnum):
    """The CDC's categories, from the probability that the counts are growing."""

    GROWING = "Growing"
    LIKELY_GROWING = "Likely growing"
    NOT_CHANGING = "Not changing"
    LIKELY_DECLINING = "Likely declining"
    DECLINING = "Declining"
    NOT_ESTIMATED = "Not estimated"

    @property
    def direction(self) -> int:
        up, down = (Category.GROWING, Category.LIKELY_GROWING), (Category.DECLINING, Category.LIKELY_DECLINING)
        return (self in up) - (self in down)


class ReasonKind(Enum):
    """Why a trend is not estimated."""

    TOO_SHORT = auto()
    TOO_FEW = auto()
    NO_CASES = auto()
    ALL_ZERO = auto()
    NO_REPORTS = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Trend:
    category: Category
    probability_growing: float | None = None
    growth: Interval | None = None
    """The underlying trend's growth rate, per day."""
    reason: str = ""
    """Why there is no estimate, as a clause: "too few cases"."""
    reason_kind: ReasonKind | None = None
    jump: Jump | None = None
    """Where the last reports can be read two ways. The estimate is then of the likelier reading."""

    @property
    def label(self) -> str:
        """For a table. A jump is told in place of the category, which only one of its readings bears out."""
        return "Jumped" if self.jump else self.category.value


def not_estimated(kind: ReasonKind, reason: str) -> Trend:
    return Trend(Category.NOT_ESTIMATED, reason=reason, reason_kind=kind)


def categorise(probability_growing: float) -> Category:
    for threshold, category in zip((0.90, 0.75, 0.25, 0.10), Category, strict=False):
        if probability_growing > threshold:
            return category
    return Category.DECLINING


def current_trend(window: Window) -> Trend:
    """The growth of the counts on the window's last day. The disease has no part in it."""
    trend, jump = _objection(window) or _estimate(window), window.repaired.jump
    return replace(trend, jump=jump) if jump else trend


def _estimate(window: Window) -> Trend:
    if window.series.is_monthly:
        score, growth = last_change(window)
        return Trend(categorise(float(ndtr(score))), float(ndtr(score)), growth)
    track = state_with(window, quick_to_turn(likeliest_dynamics(window))).track
    mean, sd = float(track.means[-1, GROWTH]), float(np.sqrt(track.covariance[GROWTH, GROWTH]))
    if _may_be_one_cluster(window, mean):
        sd *= _CLUSTER_DOUBT
    probability = float(ndtr(mean / sd))
    return Trend(categorise(probability), probability, Interval(*(mean + sd * score for score in BAND_SCORES.tolist())))


@lru_cache(256)
def quick_to_turn(usual: Dynamics) -> Dynamics:
    """The dynamics that the trend is read from."""
    factor = _DRIFT_FACTOR if usual.drift < _QUICK_ENOUGH else 1.0
    return wandering(usual)._replace(drift=usual.drift * factor, shift_per_drift=usual.shift_per_drift / factor)


def _may_be_one_cluster(window: Window, growth: float) -> bool:
    """A fall is judged by the week before alone, so that a larger last count cannot make it surer."""
    if not window.series.value_unit.is_additive:
        return False
    return window.week(1) < FEW_CASES and (growth < 0 or window.week() < FEW_CASES)


def _objection(window: Window) -> Trend | None:
    series, counts, week = window.series, window.repaired.counts, window.periods(7)
    measure, weeks = series.quantity.noun, f"{series.quantity.period}s"
    if len(counts) < 2 * week:
        return not_estimated(ReasonKind.TOO_SHORT, f"there are under two {weeks} of data")
    if not window.repaired.span[-2 * week :].any():
        return not_estimated(ReasonKind.NO_REPORTS, f"nothing was reported in the last two {weeks}")
    if series.is_monthly and not window.repaired.span[-2:].all():
        return not_estimated(ReasonKind.NO_REPORTS, "one of the last two months has no report")
    last, previous = counts[-week:].sum(), counts[-2 * week : -week].sum()
    if not series.value_unit.is_count:
        if not last + previous:
            return not_estimated(ReasonKind.ALL_ZERO, f"the last two {weeks}' values are zero")
        if not series.value_unit.is_stock:
            return None
        # The same people are counted day after day, so a week of them is no more evidence than one day.
        counts = counts / window.week_scale
        last, previous = window.week(), window.week(1)
    if last + previous == 0 and counts.sum() >= FEW_CASES:
        quiet = len(counts) - 1 - last_case(window)
        if series.is_monthly:
            return not_estimated(ReasonKind.NO_CASES, f"there have been no {measure} for {plural(quiet, 'month')}")
        quiet_days = quiet * window.step
        needed = all_clear_days(window)
        if quiet_days < needed:
            verdict = f"but it takes {needed} to call an outbreak over"
        elif window.repaired.flags[-1] & SILENT:
            verdict = "so either reporting has stopped or the outbreak may be over"
        elif (ending := ending_of(window, 0)) and ending.probability_ended < _EVEN_CHANCE:
            verdict = "so by the usual rule the outbreak may be over, but unreported cases may still be passing it on"
        else:
            verdict = "so the outbreak may be over"
        return not_estimated(ReasonKind.NO_CASES, f"there have been no {measure} for {quiet_days} days, {verdict}")
    if series.is_monthly and min(last, previous) < FEW_CASES and not _plainly_rising(counts):
        return not_estimated(ReasonKind.TOO_FEW, f"too few {measure} (under {FEW_CASES} in one of the last two months)")
    if series.has_suppressed and series.suppressed[-2 * week :].all():
        return not_estimated(ReasonKind.TOO_FEW, f"too few {measure} (the last two {weeks}' counts are suppressed)")
    if counts[-4 * week :].sum() < _LEAST_CASES or not last + previous:
        lately = f"under {_LEAST_CASES} in the last four" if last + previous else "none in the last two"
        return not_estimated(ReasonKind.TOO_FEW, f"too few {measure} ({lately} weeks)")
    return None


def _plainly_rising(months: Floats) -> bool:
    """Whether the last month is so far above each of the three before that no small number could be to blame."""
    return bool(months[-1] >= 2 * FEW_CASES and months[-1] >= 3 * months[-4:-1].max())
