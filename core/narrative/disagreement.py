"""Why the trend, the last week and the forecast point different ways, where they do."""

import math
from typing import NamedTuple

from core.analysis.analyze import Analysis
from core.models import get_model
from core.models.base import Purpose
from core.narrative import leading
from core.wording import DAYS_A_MONTH

_NOTICEABLE, _LEAST_CHANGE = 0.1, 3
"""A reader notices a change of this share, if it is also of this many counts."""
_WELL_SHORT = 1.3
"""A forecast falls well short if the present pace would bring this many times its second week."""
_LARGE_TURN = 1.3
"""A turn is explained if next month's forecast is this many times above or below what the trend would bring."""


class Directions(NamedTuple):
    """Each is 1 for up, −1 for down, and 0 for no change that a reader would notice."""

    trend: int
    last_week: int
    forecast: int


def _direction(later: float, earlier: float) -> int:
    change = later - earlier
    return int(math.copysign(1, change)) if abs(change) >= max(_NOTICEABLE * earlier, _LEAST_CHANGE) else 0


def _weeks(analysis: Analysis) -> tuple[float, float]:
    counts, week = analysis.window.repaired.counts, analysis.window.periods(7)
    return float(counts[-week:].sum()), float(counts[-2 * week : -week].sum())


def directions(analysis: Analysis) -> Directions:
    last, before = _weeks(analysis)
    # Two months are long enough for a season to turn, so only the first speaks of the direction.
    coming = 1 if analysis.window.series.is_monthly else 2
    ahead = analysis.forecast.weeks.median[:coming].mean() * analysis.window.week_scale
    return Directions(analysis.trend.category.direction, _direction(last, before), _direction(ahead, last))


def of_last_week(analysis: Analysis) -> str:
    """A sentence to follow the last week's change, where that goes against the trend or the forecast."""
    if analysis.trend.growth is None or analysis.trend.jump:
        return ""
    trend, last_week, forecast = directions(analysis)
    last, before = _weeks(analysis)
    if trend * last_week < 0:
        way, move = ("up", "rise") if trend > 0 else ("down", "fall")
        if analysis.window.series.is_monthly:
            return f"The trend takes that for noise, as the season and earlier months point {way}."
        return f"That alone does not outweigh the {move} that the trend rests on."
    if not trend and last_week and (last_week * forecast < 0 or abs(last - before) > 2 * _NOTICEABLE * before):
        return f"In these counts, one such {analysis.window.series.quantity.period} is too little to show a trend."
    return ""


def of_forecast(analysis: Analysis) -> str:
    """Why the forecast goes against the trend, or falls well short of it."""
    if analysis.trend.growth is None or analysis.trend.jump:
        return ""
    trend, _, forecast = directions(analysis)
    if analysis.window.series.is_monthly:
        return _seasonal_turn(analysis, trend, forecast)
    if trend * forecast >= 0:
        return _slowing(analysis)
    way, turn = ("falls", "passed their peak") if forecast < 0 else ("rises", "turned up again")
    why = "the model goes by the whole window, and the trend by the latest reports"
    if get_model(analysis.forecast.model).learned:
        why = f"by this stage, the epidemics that the model learned from had mostly {turn}"
    return f"The forecast {way} despite the trend: {leading.pointing(analysis, forecast) or why}."


def _seasonal_turn(analysis: Analysis, trend: int, forecast: int) -> str:
    """Why a monthly forecast goes against the trend or far beyond it, as when a season doubles a level month."""
    last, ahead = analysis.window.week(), analysis.forecast.weeks.median[0]
    growth, is_against = analysis.trend.growth, trend * forecast < 0
    steady = last * math.exp(DAYS_A_MONTH * growth.median) if growth and trend else last
    is_beyond = ahead > _LARGE_TURN * steady if forecast > 0 else steady > _LARGE_TURN * ahead
    if not (forecast and (is_against or is_beyond)):
        return ""
    why = "it returns towards the usual level for the time of year"
    if get_model(analysis.forecast.model).purpose is Purpose.YARDSTICK:
        why = "it repeats last year"
    how = " despite the trend" if is_against else " faster than the trend" if trend else ""
    return f"The forecast {'falls' if forecast < 0 else 'rises'}{how}: {why}."


def _slowing(analysis: Analysis) -> str:
    window, growth, quantity = analysis.window, analysis.trend.growth, analysis.window.series.quantity
    if growth is None or growth.lower <= 0:
        return ""
    steady = min(window.week() * math.exp(14 * growth.median), quantity.unit.ceiling)
    if steady <= _WELL_SHORT * (second := analysis.forecast.weeks.median[1]):
        return ""
    return (
        "The model expects growth to slow: at today's pace the week after would bring "
        f"{quantity.number(steady, rough=True)}, not {quantity.number(second, rough=True)}."
    )
