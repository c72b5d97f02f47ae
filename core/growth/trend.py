"""Is it growing, and how fast? One estimate for the headline, whichever model draws the forecast."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto

import numpy as np
from scipy.special import ndtr, ndtri

from core.growth.diseases import DISEASES, UNKNOWN_DISEASE, generation_weights, steady_growth
from core.growth.state import described_state
from core.reporting.window import Window
from core.results import BAND_LEVELS, Interval

LEAST_WEEKLY_CASES = 10


class Category(StrEnum):
    """The CDC's categories, from the probability that the counts are growing."""

    GROWING = "Growing"
    LIKELY_GROWING = "Likely growing"
    NOT_CHANGING = "Not changing"
    LIKELY_DECLINING = "Likely declining"
    DECLINING = "Declining"
    NOT_ESTIMATED = "Not estimated"


class ReasonKind(Enum):
    """Why a trend is not estimated."""

    TOO_SHORT = auto()
    TOO_FEW = auto()
    NO_CASES = auto()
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


def not_estimated(kind: ReasonKind, reason: str) -> Trend:
    return Trend(Category.NOT_ESTIMATED, reason=reason, reason_kind=kind)


def categorise(probability_growing: float) -> Category:
    for threshold, category in zip((0.90, 0.75, 0.25, 0.10), Category, strict=False):
        if probability_growing > threshold:
            return category
    return Category.DECLINING


def current_trend(window: Window) -> Trend:
    """From the filter's latest κ: the chance that it is above 1, and the growth that it keeps up."""
    counts, week, measure = window.repaired.counts, window.periods(7), window.series.measure
    if len(counts) < 2 * week:
        return not_estimated(ReasonKind.TOO_SHORT, "there are under two weeks of data")
    if not window.repaired.span[-2 * week :].any():
        return not_estimated(ReasonKind.NO_REPORTS, "nothing was reported in the last two weeks")
    last, previous = counts[-week:].sum(), counts[-2 * week : -week].sum()
    if last + previous == 0 and counts.sum() >= LEAST_WEEKLY_CASES:
        reason = f"there were no {measure} in the last two weeks, so the outbreak may be over"
        return not_estimated(ReasonKind.NO_CASES, reason)
    if min(last, previous) < LEAST_WEEKLY_CASES:
        reason = f"too few {measure} (under {LEAST_WEEKLY_CASES} in one of the last two weeks)"
        return not_estimated(ReasonKind.TOO_FEW, reason)
    disease = DISEASES.get(window.peers.disease if window.peers else "", UNKNOWN_DISEASE)
    weights = generation_weights(disease.mean, disease.sd)
    mean, sd = described_state(window).log_kappa(weights)
    probability = float(ndtr(mean / sd))
    growth = steady_growth(np.exp(mean + sd * ndtri(BAND_LEVELS)), weights)
    return Trend(categorise(probability), probability, Interval(*map(float, growth)))
