"""The counts and their forecast, as charts and tables."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from core.analysis.analyze import Analysis
from core.analysis.paths import default_horizon
from core.narrative.answer import week_date
from core.narrative.answers import weekly_unit, weeks_ahead
from core.observation.coverage import changed_periods
from core.observation.repair import SUPPRESSED
from core.results import Cell, Chart, Line, Table
from core.series import Series
from core.wording import capitalised, short_date, short_month
from dashboard.figures.bands import band_kind, banded, in_front, starting_at

_MOST_ROOM_FOR_A_BAND = 3.0
_MOST_ROOM = 4.0
"""The axis ends at these multiples of the window's highest count. Beyond them the reports would be a sliver."""
_BACKLOG = 3.0
"""A report this many times the highest repaired count is cropped like a wide band. A note names it."""
_LEAST_TOP_COUNT = 5.0


def series_chart(series: Series, title: str, lines: Sequence[Line], period: str = "", **more: Any) -> Chart:
    """A chart of a series' values over time, in the unit in which people read them, such as percent."""
    y_label = series.quantity.axis(period or series.unit)
    return Chart(title, "", y_label, tuple(lines), monthly=series.is_monthly, **more).scaled(series.quantity.factor)


def _first_shown(analysis: Analysis) -> int:
    """The time axis starts at this period, which is before a short window so that the reports get half of it."""
    window = analysis.window
    return max(min(window.first, len(window.series) - len(analysis.forecast.dates) - 1), 0)


def _time_axis(analysis: Analysis) -> tuple[date, date]:
    """Where the data are shorter than the forecast, the axis stops early, unless the user chose the length."""
    window, ahead = analysis.window, len(analysis.forecast.dates)
    first = _first_shown(analysis)
    if ahead == default_horizon(window):
        ahead = min(ahead, len(window.series) - first - 1) or 1
    margin = timedelta(days=(window.step + 1) // 2)
    return window.series.date_at(first) - margin, window.series.date_at(len(window.series) - 1 + ahead) + margin


def cases_chart(analysis: Analysis, log: bool = False) -> Chart:
    window, series, lead = analysis.window, analysis.window.series, analysis.forecast
    lines = (*_reported_lines(analysis), *in_front(_forecast_lines(analysis), lead.model), *_later_lines(analysis))
    levels = _threshold_rule(analysis)
    top = _top(analysis, [value for value, _ in levels])
    caption = "The line is the forecast. Its dark band holds 50% and its light band 90%"
    caption += "." if series.is_monthly else f"; they are {band_kind(lead)}."
    if not log and is_cropped(lines, top):
        caption += " The top is cropped."
    changes = [series.date_at(period) for period in changed_periods(series) if period >= window.first]
    marks = [(day, "" if index else "Reporting changed") for index, day in enumerate(changes)]
    if analysis.intervention and window.start <= analysis.intervention.day < window.end:
        marks.append((analysis.intervention.day, "Measure"))
    return series_chart(
        series,
        capitalised(series.quantity.name),
        lines,
        caption=caption,
        log_y=log,
        divider=window.end,
        marks=tuple(marks),
        levels=levels,
        dates=_time_axis(analysis),
        y_top=top,
    )


def is_cropped(lines: Sequence[Line], top: float) -> bool:
    return any(np.nanmax(line.y if line.upper is None else line.upper, initial=0) > top for line in lines)


def _reported_lines(analysis: Analysis) -> list[Line]:
    window, series, nowcast = analysis.window, analysis.window.series, analysis.nowcast
    lines = [Line("Reported", window.dates, series.cases[window.first :], "bars", model="observed")]
    if (first := _first_shown(analysis)) < window.first:
        before = slice(first, window.first)
        lines.append(Line("Before the window", series.dates[before], series.cases[before], "bars", model="faint"))
    if nowcast:
        lines.append(banded("Once all is in", nowcast.dates, nowcast.counts, "nowcast"))
    if len(hidden := first + np.flatnonzero(series.suppressed[first:])):
        least, most = (bound[hidden] for bound in series.bounds)
        most = np.where(np.isinf(most), least, most)
        lines.append(Line("Suppressed: its bounds", series.dates[hidden], most, "points", least, most, "suppressed"))
    repairs = window.repaired.flags[window.first :] & ~SUPPRESSED
    repaired = repairs.any() or np.any(window.coverage[window.first :] != 1)
    if repaired and series.value_unit.is_count:
        lines.append(Line("After repairs", window.dates, window.counts / window.scale, "dashed", model="observed"))
    return lines


def _forecast_lines(analysis: Analysis) -> list[Line]:
    window, lines = analysis.window, []
    last = window.counts[-1] / window.scale
    for forecast in analysis.forecasts:
        band, inner = starting_at(last, forecast.counts), starting_at(last, forecast.middle_half)
        dates = np.append(window.dates[-1], forecast.dates)
        lines.append(banded(forecast.label, dates, band, forecast.model, inner=inner))
    return lines


def _later_lines(analysis: Analysis) -> list[Line]:
    after = analysis.reported_after
    if not np.isfinite(after).any():
        return []
    label = "Left out as incomplete" if analysis.window.rest_left_out else "What followed"
    return [Line(label, analysis.forecast.dates[: len(after)], after, "points", model="observed")]


def _top(analysis: Analysis, thresholds: list[float]) -> float:
    """Only the leading model sets the axis's top, so that another which runs away cannot flatten the rest."""
    window, first = analysis.window, _first_shown(analysis)
    repaired = float(window.repaired.counts[first:].max())
    reported = float(np.nanmax(window.series.cases[first:], initial=0)) * window.scale
    seen = max(min(reported, _BACKLOG * repaired), repaired) / window.scale
    band = min(float(analysis.forecast.counts.upper.max()), _MOST_ROOM_FOR_A_BAND * seen)
    ahead = float(np.nanmax([*analysis.forecast.counts.median, *analysis.reported_after]))
    within_reach = [1.05 * value for value in thresholds if value < _MOST_ROOM * seen]
    return 1.05 * max(seen, band, min(ahead, _MOST_ROOM * seen), _LEAST_TOP_COUNT / window.scale, *within_reach)


def _threshold_rule(analysis: Analysis) -> tuple[tuple[float, str], ...]:
    if analysis.threshold is None:
        return ()
    window, value, quantity = analysis.window, analysis.threshold.value, analysis.window.series.quantity
    if not quantity.unit.is_count:
        return ((value, quantity.number(value)),)
    return ((value / window.periods(7), f"{quantity.number(value)} a {quantity.period}"),)


def fit_chart(analysis: Analysis) -> Chart:
    """The leading model within the window, and the forecast that it made a week before the window's end."""
    window, lead, series = analysis.window, analysis.forecast, analysis.window.series
    lines = [
        Line("After any repairs", window.dates, window.counts / window.scale, "bars", model="observed"),
        Line("Fit, in-sample", window.dates, lead.fitted, model=lead.model),
    ]
    if before := analysis.previous_forecast:
        label = f"Last {series.quantity.period}'s forecast"
        lines.append(banded(label, before.dates, before.counts, "previous", "points"))
    return series_chart(series, f"{lead.label} against the window", lines)


def _as_one(label: str, lines: list[Line]) -> list[Line]:
    """Several lines share one entry of the legend."""
    if len(lines) <= 1:
        return lines
    return [replace(lines[0], label=label), *(replace(one, in_legend=False) for one in lines[1:])]


def seasons_chart(analysis: Analysis) -> Chart | None:
    level, series = analysis.level, analysis.window.series
    if level is None or len(level.seasons) <= 1:
        return None
    earlier, this = level.like_seasons, level.seasons[-1]
    dates = np.datetime64(level.start) + 7 * np.arange(len(this.values))
    if series.is_monthly:
        dates = series.dates_from(series.index_at(level.start), len(this.values))
    left_out = [one for one in level.seasons if one.left_out]
    lines = _as_one("Earlier", [Line(one.label, dates, one.values, model="faint") for one in earlier[:-1]])
    lines += _as_one(
        "Left out", [Line(f"{one.label}, left out", dates, one.values, "dashed", model="left-out") for one in left_out]
    )
    lines += [Line(one.label, dates, one.values, model="baseline") for one in earlier[-1:]]
    # A line of one point, as in January, would not be seen.
    is_one_point = np.isfinite(this.values).sum() == 1
    lines += [Line(this.label, dates, this.values, "points" if is_one_point else "line", model="adaptive")]
    rules = tuple((value, name) for name, value in level.begins.items())
    top = 1.1 * max(float(np.nanmax([one.values for one in level.seasons])), *level.thresholds[:2], 0)
    season = "year" if series.is_monthly else "season"
    caption = f"Earlier {season}s are drawn on this {season}'s dates."
    if rules:
        caption += " The dashed rules show where each level begins."
    title = f"Beside earlier {season}s"
    return series_chart(series, title, lines, series.quantity.period, caption=caption, levels=rules, y_top=top)


def weeks_table(analysis: Analysis) -> Table:
    quantity, weeks = analysis.window.series.quantity, weeks_ahead(analysis)
    heading = "Week beginning" if analysis.window.series.dated_by_week_start else "Week to"
    heading, write = ("Month", short_month) if quantity.monthly else (heading, short_date)
    columns: tuple[str, ...] = (heading, "Forecast", "90% band")
    rows: list[tuple[Cell, ...]] = []
    for week in weeks:
        estimate, band = quantity.estimate(week.forecast)
        rows.append((write(week_date(analysis, week.end)), estimate or None, band))
    if any(week.side for week in weeks):
        columns += ("What followed",)
        came = [None if one.came is None else f"{quantity.number(one.came)}, {one.side} the band" for one in weeks]
        rows = [(*row, text) for row, text in zip(rows, came, strict=True)]
    caption = f"{weekly_unit(analysis.window.series)}, by {analysis.forecast.label}."
    if any(row[1] is None for row in rows):
        caption += " No forecast is given where it would be an end of its band."
    return Table(f"{quantity.period.capitalize()} by {quantity.period}", columns, tuple(rows), caption)
