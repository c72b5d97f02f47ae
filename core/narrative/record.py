"""How earlier forecasts did, in words."""

import numpy as np

from core.analysis.analyze import Analysis
from core.analysis.backtest import Backtest, DoublingScore
from core.analysis.scoring import HUB_LEVELS
from core.narrative.sentences import is_as_reported
from core.observation.window import Window
from core.wording import long_date, plural, with_band

_LEAST_FOR_A_RATIO = 20
"""A miss on a week with fewer counts than this has no telling ratio."""


def held(covered: int, of: int) -> str | None:
    return f"{covered} of {of}" if of else None


def bands_held(backtest: Backtest) -> str | None:
    """How many of the weekly forecasts, one to four weeks ahead, the band held: as in "31 of 36"."""
    scores = backtest.horizons
    return held(sum(score.covered for score in scores), sum(score.forecasts for score in scores))


def doubling_score(score: DoublingScore) -> str:
    if not score.known:
        return "No earlier forecast can be scored yet."
    error = f"RMSE {score.rmse:.1f} days; the" if score.scored else "The"
    return f"{error} band held {held(score.covered, score.known)}."


def previous(analysis: Analysis) -> str:
    found, quantity = analysis.previous_forecast, analysis.window.series.quantity
    if analysis.window.week_bounds():
        return f"The last {quantity.period}'s count is suppressed, so no forecast is set beside it."
    if analysis.window.last_week is None:
        return f"There is no report for the last {quantity.period} to set it beside."
    if found is None:
        return f"No forecast could have been made a {quantity.period} earlier."
    came = _came(analysis)
    if analysis.window.is_rescaled:
        came += " (scaled to the latest reporting)"
    ratio = found.observed / found.median - 1 if found.median and analysis.window.weekly_change is not None else 0
    miss = f", {abs(ratio):,.0%} {'more' if ratio > 0 else 'less'}" if round(ratio, 2) else ""
    # The band's ends are rounded, so a count that rounds to one of them may seem to lie on its other side.
    ends = [quantity.number(end, rough=True) for end in (found.lower, found.upper) if end]
    side = "inside" if found.held else "outside"
    if quantity.number(found.observed, rough=True) in ends:
        side = f"just {side}"
    return (
        f"Last {quantity.period}'s forecast was {with_band(*quantity.estimate(found))}, and "
        f"{quantity.number(found.observed)} {came}{miss}: {side} the band."
    )


def _came(analysis: Analysis) -> str:
    if analysis.nowcast:
        return "is now expected"
    if analysis.window.series.value_unit.is_stock:
        return "were there"
    repaired = analysis.window.series.value_unit.is_count and not is_as_reported(analysis.window)
    return "is taken to have come" if repaired else "came"


def hindsight(analysis: Analysis) -> str:
    """A caution where the forecast is dated before the end of what its model learned from."""
    last_day = analysis.forecast.learned_to
    if last_day is None or last_day < analysis.window.end:
        return ""
    return f"The model learned from epidemics up to {long_date(last_day)}. If this was one, its record is flattered."


def track_record(backtest: Backtest | None, window: Window) -> str:
    """How the backtest did. Misses are relative, as their own mean is small wherever most weeks are quiet."""
    if backtest is None or not backtest.horizons:
        return ""
    series, period = window.series, window.series.quantity.period
    # A long window's dates are thinned, so the worst miss here may not be the worst of all.
    dates = plural(sum(bool(np.isfinite(row.weekly_observed).any()) for row in backtest.rows), "earlier date")
    text = f"Replayed on {dates}, the 90% band held {bands_held(backtest)} {period}ly forecasts."
    least = _LEAST_FOR_A_RATIO / window.week_scale
    rows = [row for row in backtest.rows if row.weekly_observed[0] >= least]
    if not rows:
        return text
    misses = np.array([row.weekly_quantiles[HUB_LEVELS.index(0.5), 0] / row.weekly_observed[0] - 1 for row in rows])
    # Half too low is as bad a miss as twice too high.
    worst = int(np.argmax(np.abs(np.log(np.maximum(1 + misses, 0.01)))))
    origin = series.label_at(series.index_at(rows[worst].end))
    return (
        f"{text} One {period} ahead it was typically off by {np.median(np.abs(misses)):.0%}, and at worst "
        f"{abs(misses[worst]):,.0%} too {'high' if misses[worst] > 0 else 'low'} (from {origin})."
    )
