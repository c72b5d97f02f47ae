"""The questions that follow "is it growing?", each with its answer."""

from datetime import timedelta

import numpy as np

from core.analysis.analyze import Analysis
from core.analysis.backtest import Backtest
from core.analysis.peaks import Dated
from core.analysis.scoring import HUB_LEVELS
from core.analysis.seasons import LEVELS
from core.growth.trend import Category, Trend
from core.report.sentences import STATE, footing, is_as_reported, last_two_weeks, pace_verb, per_100k
from core.wording import chance, days_for, duration, long_date, plural, short_date

_SURELY = 0.9
_LEAST_FOR_A_RATIO = 20


def answers(analysis: Analysis) -> tuple[tuple[str, str], ...]:
    found = [("Is this high?", level(analysis)), ("When will it peak?", peak(analysis))]
    if analysis.threshold:
        value = analysis.window.series.quantity.number(analysis.threshold.value)
        found.append((f"Will we pass {value}?", threshold(analysis)))
    return (*found, ("What changed?", change(analysis)), ("How did last week's forecast do?", previous(analysis)))


def level(analysis: Analysis) -> str:
    found, quantity = analysis.level, analysis.window.series.quantity
    if found is None:
        return "It cannot be told: that takes a last week and eight earlier ones to set it beside."
    weeks = f"the {found.earlier_weeks:,} earlier weeks"
    record = f"{quantity.number(found.highest)}, in the week to {short_date(found.highest_on)}"
    rank = f"higher than {min(max(found.share_below, 0.01), 0.99):.0%} of {weeks}. The highest was {record}."
    if found.share_below == 1:
        rank = f"higher than all {weeks}. The highest before was {record}."
    elif found.share_below == 0:
        rank = f"as low as any of {weeks}. The highest was {record}."
    if found.highest_reported > 1.1 * found.highest:
        rank += f" That is after repairs: as reported, a week had {quantity.number(found.highest_reported)}."
    if np.abs(np.log(analysis.window.coverage[analysis.window.first :])).max() > 0.1:
        rank += " These are as reported, with no allowance for the change in reporting."
    if found.category is None:
        return f"The last week was {rank} There are too few like seasons to grade it."
    bounds = ", ".join(
        f"{name.lower()} from {quantity.number(value, rough=True)}"
        for name, value in zip(LEVELS[1:], found.thresholds, strict=True)
    )
    quiet = found.category == LEVELS[0] and found.value < (found.epidemic_threshold or 0)
    return (
        f"{found.category}{', and under the epidemic threshold' * quiet}, by the moving epidemic method on "
        f"{len(found.seasons) - 1} earlier seasons ({bounds}). The last week was {rank}"
    )


def _week(dated: Dated) -> str:
    band = f" (90% band: {short_date(dated.lower)} to {short_date(dated.upper)})"
    return f"the week to {long_date(dated.median)}" + band * (dated.lower < dated.upper)


def peak(analysis: Analysis) -> str:
    found, quantity = analysis.peak, analysis.window.series.quantity
    if found is None:
        why = (
            "the trend is not estimated"
            if analysis.trend.growth is None
            else "the simulations agree on no peak within half a year"
        )
        return f"It cannot be told: {why}."
    passed = f"The chance that it has passed is {chance(found.probability_passed)}."
    if found.probability_passed < 0.5:
        height = f"{quantity.amount(found.height.median, rough=True)} ({quantity.span(found.height)})"
        return f"Around {_week(found.week)}, at about {height}. {passed}"
    so_far = f"the week to {long_date(found.week_so_far)}, at {quantity.amount(found.height_so_far, rough=True)}"
    if found.probability_passed > _SURELY:
        return f"It very likely peaked in {so_far}. {passed}"
    latest, highest = short_date(found.week.upper), quantity.number(found.height.upper, rough=True)
    return f"It may have peaked in {so_far}. {passed} The 90% bands reach to {latest}, and to {highest}."


def threshold(analysis: Analysis) -> str:
    if (found := analysis.threshold) is None:
        return ""
    amount = analysis.window.series.quantity.amount(found.value)
    within = "next week" if found.weeks == 1 else f"in one of the next {found.weeks} weeks"
    if found.reached:
        return (
            f"The last week was already at or over {amount}{footing(analysis.window)}. "
            f"The chance of that again {within} is "
            f"{chance(found.probability)}."
        )
    text = f"The chance of reaching {amount} {within} is {chance(found.probability)}."
    if found.week and found.probability >= 0.05 and found.weeks > 1:
        text += f" If it happens, expect it first around {_week(found.week)}."
    return text


def change(analysis: Analysis) -> str:
    """The counts, and the reading of the trend, against a week earlier."""
    window, quantity = analysis.window, analysis.window.series.quantity
    text = last_two_weeks(window) or "There is no whole last week to compare."
    if rate := per_100k(window):
        text += f" That is {rate} people."
    earlier = analysis.trend_a_week_earlier
    if earlier is None or earlier.category is Category.NOT_ESTIMATED:
        return f"{text} A week earlier the trend was not estimated{'' if analysis.trend.growth else ' either'}."
    reading = "also " * (earlier.category is analysis.trend.category) + _reading(earlier)
    return f"{text} A week earlier, {quantity.subject} {quantity.agreeing('were', 'was')} {reading}."


def _reading(trend: Trend) -> str:
    growth, text = trend.growth, STATE[trend.category]
    if growth and growth.lower * growth.upper > 0:
        text += f", {pace_verb(growth)} every {duration(days_for(growth.median))}"
    return text


def week_by_week(analysis: Analysis) -> str:
    quantity, last = analysis.window.series.quantity, analysis.window.series.last_day
    weeks = ((last + timedelta(weeks=n + 1), analysis.forecast.weeks.at(n)) for n in range(4))
    said = [
        f"to {day.day} {day:%b}: {quantity.number(one.median, rough=True)} ({quantity.span(one)})" for day, one in weeks
    ]
    return f"Week {'; '.join(said)}."


def previous(analysis: Analysis) -> str:
    found, quantity = analysis.previous_forecast, analysis.window.series.quantity
    text = "No forecast could have been made a week earlier."
    if analysis.window.last_week is None:
        text = "There is no report for the last week to set it beside."
    elif found:
        repaired = quantity.unit.is_count and not is_as_reported(analysis.window)
        came = "is now expected" if analysis.nowcast else "is taken to have come" if repaired else "came"
        came += footing(analysis.window)
        ratio = found.observed / found.median - 1 if found.median and analysis.window.weekly_change is not None else 0
        miss = f", {abs(ratio):,.0%} {'more' if ratio > 0 else 'less'}" * (abs(ratio) >= 0.005)
        # The band's ends are rounded, so a count that rounds to one of them may seem to lie on its other side.
        ends = [quantity.number(end, rough=True) for end in (found.lower, found.upper) if end]
        side = "inside" if found.held else "outside"
        if quantity.number(found.observed, rough=True) in ends:
            side = f"just {side}"
        text = (
            f"It was {quantity.number(found.median, rough=True)} (90% band: {quantity.span(found)}), and "
            f"{quantity.number(found.observed)} {came}{miss}: {side} the band."
        )
    return f"{text} {track_record(analysis.forecast.backtest, _LEAST_FOR_A_RATIO / analysis.window.week_scale)}".strip()


def track_record(backtest: Backtest | None, least: float) -> str:
    """In relative terms, as a mean of the misses themselves is small wherever most weeks are quiet.

    Weeks under `least` have no telling ratio.
    """
    if backtest is None or not backtest.horizons:
        return ""
    made, held = (sum(getattr(score, part) for score in backtest.horizons) for part in ("forecasts", "covered"))
    text = f"Replayed on earlier dates, the 90% band held {held} of {plural(made, 'weekly forecast')}"
    text += ", which is too few: read it as too narrow here." if backtest.too_narrow else "."
    rows = [row for row in backtest.rows if row.weekly_observed[0] >= least]
    if not rows:
        return text
    misses = np.array([row.weekly_quantiles[HUB_LEVELS.index(0.5), 0] / row.weekly_observed[0] - 1 for row in rows])
    # Half too low is as bad a miss as twice too high.
    worst = int(np.argmax(np.abs(np.log(np.maximum(1 + misses, 0.01)))))
    return (
        f"{text} One week ahead it was typically off by {np.median(np.abs(misses)):.0%}, and at worst "
        f"{abs(misses[worst]):,.0%} too {'high' if misses[worst] > 0 else 'low'} (from {short_date(rows[worst].end)})."
    )
