"""The four headline figures and their help, shared by the Surge page and the briefing."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from core.analysis.analyze import Analysis
from core.models import get_model
from core.report import sentences
from core.wording import chance, days_for, duration, ratios, signed_percent

BAND_HELP = (
    "A 90% band is the range of the middle nine simulations in ten: expect the outcome outside it one time in ten."
)
KAPPA_HELP = "Productivity κ (kappa) is the number of new cases that each case leads to."
TREND_HELP = (
    "The CDC's categories, from the chance that the underlying trend is rising: over 90% Growing, over 75% Likely "
    "growing, over 25% Not changing, over 10% Likely declining, else Declining."
)
_WEEK_HELP = "The last seven days, with any late reports that are expected and any repairs that are noted."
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
    trend, quantity = analysis.trend, analysis.window.series.quantity
    probability = trend.probability_growing
    sure = sentences.short_reason(trend, quantity)
    if probability is not None:
        sure = f"Chance of growth: {chance(probability)}"
    return (
        Card("Trend", trend.category.value, sure, "the trend", TREND_HELP),
        Card(*_pace(analysis), "the doubling time", PACE_HELP),
        _kappa(analysis),
        _last_week(analysis),
    )


def _last_week(analysis: Analysis) -> Card:
    window, quantity = analysis.window, analysis.window.series.quantity
    card = partial(Card, "Last week", term="the last week", help=_WEEK_HELP)
    if window.last_week is None:
        return card("–", "Not yet reported")
    facts = [quantity.name.capitalize() + ", once all is in" * bool(analysis.nowcast) + sentences.footing(window)]
    facts += [] if window.weekly_change is None else [f"{signed_percent(window.weekly_change)} on the week before"]
    facts += [rate] if (rate := sentences.per_100k(window)) else []
    return card(quantity.number(window.last_week), "; ".join(facts))


def _pace(analysis: Analysis) -> tuple[str, str, str]:
    growth, quantity = analysis.trend.growth, analysis.window.series.quantity
    if growth is None:
        return "Doubling time", "–", "Not estimated"
    if growth.lower <= 0 <= growth.upper:
        return "Doubling time", "Unclear", sentences.pace(growth).capitalize()
    days = duration(days_for(growth.median))
    value = {"day": "1 day", "year or more": "Over a year"}.get(days, days)
    title = f"{sentences.pace_verb(growth).capitalize()} time"
    return title, value, f"Of {quantity.new}; 90% band: {sentences.pace_range(growth)}"


def _kappa(analysis: Analysis) -> Card:
    forecast, rt = analysis.forecast, analysis.rt
    band, is_rt = forecast.productivity, get_model(forecast.model).productivity_is_rt
    meaning = f"{KAPPA_HELP} {forecast.productivity_meaning}"
    card = partial(Card, "Rt (κ)" if is_rt else "Productivity κ", term="κ", help=meaning)
    if band is None:
        return card("–", f"The {forecast.label} model has no κ")
    # κ takes imported cases for local ones, and so would overstate the spread here.
    latest = rt.at(max(rt.informed - 1, 0)) if is_rt and rt.counts_imported else band.at(-1)
    if analysis.trend.growth is None or np.isnan(latest.median):
        return card("–", "Not estimated")
    kappa, spread = ratios(latest)
    if not is_rt:
        return card(kappa, f"{forecast.label}'s own, not Rt" + f"; 90% band: {spread}" * (latest.lower < latest.upper))
    interval, delay = rt.timing.generation.mean, rt.timing.delay.mean
    assumed = ", assumed" * rt.timing.assumed
    return card(kappa, f"90% band: {spread}. Interval {interval:g} days{assumed}; of infections {delay:.0f} days ago")
