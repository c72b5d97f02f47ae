"""The four headline figures and their help, shared by the Surge page and the briefing."""

from dataclasses import dataclass

import numpy as np

from core.analysis.analyze import Analysis
from core.models import get_model
from core.report import sentences
from core.wording import about, chance, count_range, days_for, duration, ratios

BAND_HELP = (
    "A 90% band is the range of the middle nine simulations in ten: expect the outcome outside it one time in ten."
)
KAPPA_HELP = "Productivity κ (kappa) is the number of new cases that each case leads to."
TREND_HELP = (
    "The CDC's categories, from the chance that the underlying trend is rising: over 90% Growing, over 75% Likely "
    "growing, over 25% Not changing, over 10% Likely declining, else Declining."
)
PACE_HELP = (
    "How long new counts take to double or halve if today's growth holds. The cumulative and rate doubling times "
    "further down are forecasts instead, of when the total, or a single report, will reach twice today's."
)


@dataclass(frozen=True)
class Card:
    title: str
    value: str
    detail: str
    term: str
    help: str


def headline_cards(analysis: Analysis) -> tuple[Card, ...]:
    trend, forecast, measure = analysis.trend, analysis.forecast, analysis.window.series.measure
    probability = trend.probability_growing
    sure = sentences.short_reason(trend, measure)
    if probability is not None:
        sure = f"Chance of growth: {chance(probability)}"
    ahead = forecast.next_two_weeks
    band = f"{measure.capitalize()}; 90% band: {count_range(ahead)}"
    return (
        Card("Trend", trend.category.value, sure, "the trend", TREND_HELP),
        Card(*_pace(analysis), "the doubling time", PACE_HELP),
        Card("Productivity κ", *_kappa(analysis), "κ", f"{KAPPA_HELP} {forecast.productivity_meaning}"),
        Card("Next two weeks", about(ahead.median), band, "a 90% band", BAND_HELP),
    )


def _pace(analysis: Analysis) -> tuple[str, str, str]:
    growth, measure = analysis.trend.growth, analysis.window.series.measure
    if growth is None:
        return "Doubling time", "–", "Not estimated"
    if growth.lower <= 0 <= growth.upper:
        return "Doubling time", "Unclear", sentences.pace(growth).capitalize()
    days = duration(days_for(growth.median))
    value = {"day": "1 day", "year or more": "Over a year"}.get(days, days)
    title = f"{sentences.pace_verb(growth).capitalize()} time"
    return title, value, f"Of new {measure}; 90% band: {sentences.pace_range(growth)}"


def _kappa(analysis: Analysis) -> tuple[str, str]:
    band, label = analysis.forecast.productivity, analysis.forecast.label
    if band is None:
        return "–", f"The {label} model has no κ"
    if analysis.trend.growth is None or np.isnan(band.median[-1]):
        return "–", "Not estimated"
    kappa, spread = ratios(band.at(-1))
    whose = "Above 1 is growth" if get_model(analysis.forecast.model).productivity_is_rt else f"{label}'s own, not Rt"
    return kappa, f"{whose}; 90% band: {spread}" if band.lower[-1] < band.upper[-1] else whose
