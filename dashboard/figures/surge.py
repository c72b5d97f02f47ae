"""The charts and tables of one analysis, shared by the Surge page and the briefing."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal

import numpy as np

from core.analysis.analyze import Analysis, Forecast
from core.analysis.backtest import Backtest
from core.analysis.seasons import LEVELS
from core.arrays import Floats
from core.report import sentences
from core.reporting.coverage import changed_periods
from core.reporting.window import Window
from core.results import LOOKAHEAD_DAYS, Band, Cell, Chart, Line, Table
from core.wording import cell, short_date


def cases_chart(analysis: Analysis, log: bool = False) -> Chart:
    window, series, first = analysis.window, analysis.window.series, analysis.forecast
    reported, after = series.cases[window.first :], analysis.reported_after
    nowcast = analysis.nowcast
    lines = [Line("Reported so far" if nowcast else "Reported", window.dates, reported, "bars", model="observed")]
    if nowcast:
        band = nowcast.counts
        lines.append(
            Line("Expected once all is in", nowcast.dates, band.median, "line", band.lower, band.upper, "nowcast")
        )
    repaired = window.repaired.flags[window.first :].any() or np.any(window.coverage[window.first :] != 1)
    taken = window.counts / window.scale
    if repaired and series.value_unit.is_count:
        lines.append(Line("After repairs", window.dates, taken, "dashed", model="observed"))
    for forecast in analysis.forecasts:
        band, model = _joined(taken[-1], forecast.counts), forecast.model
        fitted = f"{forecast.label}, in-sample fit"
        lines.append(Line(fitted, window.dates, forecast.fitted, "dashed", model=model, in_legend=False))
        dates, inner = np.append(window.dates[-1], forecast.dates), _joined(taken[-1], forecast.middle_half)
        bounds = band.lower, band.upper
        lines.append(
            Line(forecast.label, dates, band.median, "line", *bounds, model, inner=inner if forecast is first else None)
        )
    if before := analysis.previous_forecast:
        band = before.counts
        lines.append(
            Line("Last week's forecast", before.dates, band.median, "points", band.lower, band.upper, "previous")
        )
    if np.isfinite(after).any():
        label = "Left out as incomplete" if window.rest_left_out else "What followed"
        lines.append(Line(label, first.dates[: len(after)], after, "points", model="observed"))
    seen = float(np.nanmax([*reported, *taken, *after]))
    highest = float(max(forecast.counts.upper.max() for forecast in analysis.forecasts))
    levels = _threshold_rule(analysis)
    # A backlog may stand far above the rest; its bar is cropped like a wide band, and a note names it.
    usual = min(seen, 8 * max(float(taken.max()), float(np.nanmax([0.0, *after]))))
    # Other models do not move the axis, so one that runs away cannot flatten the rest.
    reach = max(min(2 * float(first.counts.median.max()), 8 * usual), 1.6 * usual)
    top = max(5.0 / window.scale, usual, min(float(first.counts.upper.max()), reach))
    top = max([top, *(1.1 * value for value, _ in levels if value < 3 * top)])
    caption = "Dotted: the fit, in-sample. Solid: the median forecast. Shaded: the middle 50% and 90% of simulations."
    if max(highest, seen) > 1.05 * top and not log:
        caption += " The top is cropped."
    y_label = series.quantity.axis(series.unit)
    title = f"{series.quantity.name.capitalize()} and forecast"
    changes = [series.date_at(period) for period in changed_periods(series) if period >= window.first]
    marks = tuple((day, "" if index else "Reporting changed") for index, day in enumerate(changes))
    caption += " Dashed rules before the forecast: reporting changed." * bool(marks)
    return Chart(
        title,
        "",
        y_label,
        tuple(lines),
        caption,
        log_y=log,
        divider=window.end,
        marks=marks,
        levels=levels,
        y_top=1.05 * top,
    )


def _joined(last: float, band: Band) -> Band:
    return Band(*(np.append(last, values) for values in vars(band).values()))


def _threshold_rule(analysis: Analysis) -> tuple[tuple[float, str], ...]:
    if analysis.threshold is None:
        return ()
    window, value = analysis.window, analysis.threshold.value
    label = window.series.quantity.number(value) + " a week" * window.series.value_unit.is_count
    return ((value / window.periods(7) if window.series.value_unit.is_count else value, label),)


def seasons_chart(analysis: Analysis) -> Chart | None:
    level, series = analysis.level, analysis.window.series
    if level is None or len(level.seasons) < 2:
        return None
    *earlier, this = level.seasons
    dates = np.datetime64(level.start) + 7 * np.arange(len(this.values))
    lines = [Line(one.label, dates, one.values, model="faint", in_legend=False) for one in earlier[:-1]]
    lines[:1] = [replace(one, label="Earlier" if len(lines) > 1 else one.label, in_legend=True) for one in lines[:1]]
    lines += [Line(earlier[-1].label, dates, earlier[-1].values, model="baseline")]
    lines += [Line(this.label, dates, this.values, model="adaptive")]
    rules = tuple(zip(level.thresholds, LEVELS[1:], strict=False))
    top = 1.1 * max(float(np.nanmax([one.values for one in level.seasons])), *level.thresholds[:2], 0)
    caption = "Earlier seasons are drawn on this season's dates."
    caption += " Dashed rules: where each level begins." * bool(rules)
    return Chart(
        "Beside earlier seasons", "", series.quantity.axis("week"), tuple(lines), caption, levels=rules, y_top=top
    )


def weeks_table(analysis: Analysis) -> Table:
    series, forecast = analysis.window.series, analysis.forecast
    quantity, weeks = series.quantity, min(max(len(forecast.dates) * series.step // 7, 4), len(forecast.weeks.median))
    rows = tuple(
        (short_date(series.last_day + timedelta(weeks=n + 1)), quantity.number(one.median, True), quantity.span(one))
        for n, one in enumerate(map(forecast.weeks.at, range(weeks)))
    )
    return Table(
        "Week by week", ("Week to", "Forecast", "90% band"), rows, f"{quantity.axis('week')}; {forecast.label}."
    )


def rt_chart(analysis: Analysis) -> Chart | None:
    rt, dates = analysis.rt, analysis.window.dates
    if np.isnan(rt.median).all():
        return None
    told, rest = rt.part(0, rt.informed), rt.part(max(rt.informed - 1, 0))
    lines = [Line("Rt", dates[: rt.informed], told.median, "line", told.lower, told.upper, "rt")]
    if rt.informed < len(dates):
        label = "Mostly not yet reported"
        lines.append(Line(label, dates[-len(rest.median) :], rest.median, "dashed", rest.lower, rest.upper, "observed"))
    caption = (
        f"Cases that each case infected on that date leads to; above 1 is growth. {sentences.timing(rt.timing)}"
        + " Imported cases cause cases, but are not counted as caused." * rt.counts_imported
    )
    return _around_one("Rt, by date of infection", "Rt", lines, caption)


def productivity_chart(analysis: Analysis) -> Chart | None:
    drawn = [(forecast, forecast.productivity) for forecast in analysis.forecasts if forecast.productivity]
    if not drawn:
        return None
    window = analysis.window
    lines = [Line(f.label, window.dates, band.median, "line", band.lower, band.upper, f.model) for f, band in drawn]
    for forecast, band in drawn:
        if (ahead := forecast.productivity_ahead) and len(ahead.median) and np.isfinite(band.median[-1]):
            dates = window.dates[-1] + 7 * np.arange(len(ahead.median) + 1)
            lower, median, upper = (
                np.append(now[-1], later) for now, later in zip(vars(band).values(), vars(ahead).values(), strict=True)
            )
            lines.append(
                Line(f"{forecast.label}, forecast", dates, median, "dashed", lower, upper, forecast.model, False)
            )
    meanings = " ".join(f"{f.label}: {f.productivity_meaning}" for f, _ in drawn if f.productivity_meaning)
    chart = _around_one("Productivity κ", "κ, new cases per case", lines, meanings)
    return replace(chart, divider=window.end) if len(lines) > len(drawn) else chart


def _around_one(title: str, y_label: str, lines: list[Line], caption: str) -> Chart:
    medians = np.concatenate([line.y for line in lines])
    bounds = np.concatenate([bound for line in lines for bound in (line.lower, line.upper) if bound is not None])
    top = float(max(1.2, min(np.nanmax([0.0, *bounds]), 1.6 * _usual_top(medians))))
    bottom = float(np.nanmin([0.8, *bounds]))
    bottom, top = max(bottom - 0.05 * (top - bottom), 0.0), top + 0.05 * (top - bottom)
    return Chart(title, "", y_label, tuple(lines), caption, reference=1.0, y_bottom=bottom, y_top=top)


def _usual_top(values: Floats) -> float:
    """The highest value, short of a spike among very few cases that would flatten the rest."""
    known = np.append(values[np.isfinite(values)], 0.0)
    return float(min(known.max(), 2 * np.quantile(known, 0.95)))


def doubling_chart(
    window: Window, backtests: Sequence[tuple[str, Backtest]], kind: Literal["cumulative", "rate"]
) -> Chart:
    lines = []
    observed: dict[date, float] = {}
    for label, backtest in backtests:
        times = [getattr(row, kind) for row in backtest.rows]
        dates = np.array([row.end for row in backtest.rows], dtype="datetime64[D]")
        lower, median, upper = (np.array([getattr(t, part) for t in times]) for part in ("lower", "median", "upper"))
        known = ~np.isnan(median)
        lines.append(Line(label, dates[known], median[known], "line", lower[known], upper[known], backtest.model))
        observed |= {row.end: time.observed for row, time in zip(backtest.rows, times, strict=True)}
    known_days = sorted(day for day, days in observed.items() if not math.isnan(days))
    if known_days:
        days = np.array([observed[day] for day in known_days])
        lines.append(Line("Observed", np.array(known_days, dtype="datetime64[D]"), days, "points", model="observed"))
    values = np.concatenate([[0.0], *(line.y if line.upper is None else line.upper for line in lines)])
    measure, unit = window.series.measure, window.series.unit
    meaning = {
        "cumulative": f"Days until the total of {measure} since the window's start is twice as large",
        "rate": (
            f"Days until one {unit}'s {window.series.quantity.agreeing('count', 'value')} is twice that of the "
            f"{unit} of the forecast"
        ),
    }[kind]
    caption = f"{meaning}, as forecast on each date with no sight of later data."
    if np.isinf(values).any():
        caption += f" {LOOKAHEAD_DAYS}+ means not within {LOOKAHEAD_DAYS} days."
    top = 1.06 * max(min(float(values.max()), LOOKAHEAD_DAYS), 5.0)
    title = f"{kind.capitalize()} doubling time"
    return Chart(title, "Date of the forecast", "Days", tuple(lines), caption, y_top=top, ceiling=LOOKAHEAD_DAYS)


def doubling_kinds(window: Window) -> tuple[Literal["cumulative", "rate"], ...]:
    return ("cumulative", "rate") if window.series.value_unit.is_count else ("rate",)


def doubling_charts(analysis: Analysis) -> tuple[Chart, ...]:
    """Each with the latest forecast in words."""
    window, first = analysis.window, analysis.forecast
    said = {
        "cumulative": sentences.cumulative_doubling(first.cumulative_doubling, window),
        "rate": sentences.rate_doubling(first.rate_doubling, window, analysis.trend),
    }
    backtests = [(forecast.label, forecast.backtest) for forecast in analysis.forecasts if forecast.backtest]
    charts = {kind: doubling_chart(window, backtests, kind) for kind in doubling_kinds(window)}
    if "cumulative" not in charts:
        said["rate"] += " There is no cumulative doubling time, which needs counts."
    return tuple(replace(chart, caption=f"{chart.caption} {said[kind]}") for kind, chart in charts.items())


def parameter_table(forecast: Forecast) -> Table:
    with_errors = any(estimate.standard_error is not None for estimate in forecast.estimates)
    rows = tuple(
        (
            estimate.parameter.label,
            estimate.value,
            None if estimate.lower is None else f"{cell(estimate.lower)} to {cell(estimate.upper)}",
            *([estimate.standard_error] if with_errors else []),
            estimate.parameter.unit,
        )
        for estimate in forecast.estimates
    )
    columns = ("Parameter", "Estimate", "90% interval", *(["Standard error"] if with_errors else []), "Unit")
    return Table(f"{forecast.label} parameters", columns, rows)


def forecast_table(analysis: Analysis) -> Table:
    rows: list[tuple[Cell, ...]] = []
    counts = analysis.window.series.value_unit.is_count
    for forecast in analysis.forecasts:
        for i, day in enumerate(forecast.dates):
            band, after = forecast.counts.at(i), analysis.reported_after
            observed = float(after[i]) if i < len(after) and not analysis.window.rest_left_out else None
            values = (round(value) if counts else value for value in (band.lower, band.median, band.upper))
            rows.append((forecast.label, str(day), *values, observed))
    columns = ("Model", "Date", "Lower (5%)", "Median", "Upper (95%)", "What followed")
    return Table(f"Forecast of {analysis.window.series.quantity.subject}", columns, tuple(rows))
