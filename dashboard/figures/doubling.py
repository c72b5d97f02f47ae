"""The charts of doubling times, and their latest values and record in words."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np

from core.analysis.analyze import Analysis, Forecast
from core.analysis.backtest import Backtest
from core.analysis.doubling import Doubling
from core.analysis.surges import DOUBLING_PAPER
from core.narrative import record, terms
from core.narrative.answers import may_double
from core.observation.window import Window
from core.results import LOOKAHEAD_DAYS, Chart, Line
from core.studies import california_published as published
from core.wording import chance, day_and_month, doubling_days, doubling_range
from dashboard.figures.bands import in_front

Kind = Literal["cumulative", "rate"]
Forecasts = Sequence[tuple[date, Doubling]]
"""One model's doubling times, each with the date on which it was forecast."""

_LEAST_TOP_DAYS = 5.0
_MOST_ROOM_FOR_A_BAND = 2.5
"""The axis ends at this multiple of the longest time that was forecast or seen."""


def doubling_kinds(window: Window) -> tuple[Kind, ...]:
    if window.series.is_monthly:
        return ()
    return ("cumulative", "rate") if window.series.value_unit.is_count else ("rate",)


def replayed(backtest: Backtest, kind: Kind) -> Forecasts:
    return [(row.end, getattr(row, kind)) for row in backtest.rows]


def _latest(forecast: Forecast, kind: Kind) -> Doubling:
    return forecast.cumulative_doubling if kind == "cumulative" else forecast.rate_doubling


def analysis_chart(analysis: Analysis, kind: Kind) -> Chart:
    """Until the backtests are in, each model has only its latest forecast."""
    window = analysis.window
    models = [
        (one.label, one.model, replayed(one.backtest, kind) if one.backtest else [(window.end, _latest(one, kind))])
        for one in analysis.forecasts
    ]
    return replace(doubling_chart(window, models, kind), x_label="", divider=window.end)


def doubling_chart(window: Window, models: Sequence[tuple[str, str, Forecasts]], kind: Kind) -> Chart:
    """`models` holds each one's label, name and forecasts. The first is in front."""
    lines = list(in_front([_line(*model) for model in models], models[0][1]))
    observed = {day: time.observed for *_, times in models for day, time in times if not math.isnan(time.observed)}
    if observed:
        days = sorted(observed)
        took = np.array([observed[day] for day in days])
        lines.append(Line("What followed", np.array(days, dtype="datetime64[D]"), took, "points", model="observed"))
    values = np.concatenate([[0.0], *(line.y if line.upper is None else line.upper for line in lines)])
    measure, unit, noun = window.series.measure, window.series.unit, window.series.quantity.agreeing("count", "value")
    meaning = {
        "cumulative": f"Days until the total of {measure} since the window's start is twice as large",
        "rate": f"Days until one {unit}'s {noun} is twice that of the {unit} of the forecast",
    }[kind]
    caption = f"{meaning}, as forecast on each date with no sight of later data. {terms.DOUBLING} {terms.RMSE}"
    if np.isinf(values).any():
        caption += f" {LOOKAHEAD_DAYS}+ means not within {LOOKAHEAD_DAYS} days."
    room = _MOST_ROOM_FOR_A_BAND * max(float(line.y.max(initial=0)) for line in lines)
    top = 1.06 * max(min(float(values.max()), room, LOOKAHEAD_DAYS), _LEAST_TOP_DAYS)
    if top < min(values.max(), LOOKAHEAD_DAYS):
        caption += " The band's top is cropped."
    title = f"{kind.capitalize()} doubling time"
    return Chart(title, "Date of the forecast", "Days", tuple(lines), caption, y_top=top, ceiling=LOOKAHEAD_DAYS)


def _line(label: str, model: str, forecasts: Forecasts) -> Line:
    known = [(day, time) for day, time in forecasts if not math.isnan(time.median)]
    dates = np.array([day for day, _ in known], dtype="datetime64[D]")
    lower, median, upper = (np.array([getattr(time, end) for _, time in known]) for end in ("lower", "median", "upper"))
    return Line(label, dates, median, "line" if len(known) > 1 else "points", lower, upper, model)


def latest_doubling(analysis: Analysis, kind: Kind) -> str:
    window, time = analysis.window, _latest(analysis.forecast, kind)
    subject = f"The total since {day_and_month(window.start)}"
    if kind == "rate":
        subject = f"The last {window.series.unit}'s {window.series.quantity.agreeing('count', 'value')}"
    if math.isnan(time.median):
        return f"{subject} is zero or missing, so it has no doubling time."
    if math.isinf(time.median):
        text = f"{subject} has a chance of {chance(time.share_doubling)} to double within {LOOKAHEAD_DAYS} days"
        slows = kind == "rate" and analysis.trend.category.direction > 0
        return f"{text}, as growth is expected to slow." if slows else f"{text}."
    if time.lower < time.median < time.upper:
        return f"{subject} is forecast to double in {doubling_days(time.median)} (90% band: {doubling_range(time)})."
    return f"{subject} is forecast to double in {doubling_range(time)} (90% band)."


def informative_kinds(analysis: Analysis) -> tuple[Kind, ...]:
    """Without growth, a forecast of "not within 60 days" only runs along the chart's top."""
    kinds = doubling_kinds(analysis.window) if may_double(analysis) else ()
    if analysis.trend.category.direction > 0:
        return kinds
    return tuple(kind for kind in kinds if math.isfinite(_latest(analysis.forecast, kind).median))


def doubling_score(analysis: Analysis, kind: Kind) -> str:
    if (backtest := analysis.forecast.backtest) is None:
        return "Replaying earlier dates…"
    return record.doubling_score(getattr(backtest, kind))


def in_the_paper(window: Window, kind: Kind) -> str:
    """The scores of Kaplan et al. (2024), where the window is one of theirs."""
    for index, surge in enumerate(DOUBLING_PAPER):
        if (window.series.region, window.start, window.end) == ("California", surge.start, surge.end):
            hawkesn, squider = (published.RMSE[kind, model][index] for model in ("hawkesn", "squider"))
            held = published.HELD[kind]
            return f"The paper's RMSE: HawkesN {hawkesn:.1f}, SQUIDER {squider:.1f}; its band held {held} in all."
    return ""
