"""The charts of κ and of Rt, and their latest values in words."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from core.analysis.analyze import Analysis
from core.arrays import Floats
from core.growth.reproduction import has_imported
from core.models import get_model
from core.narrative import sentences, terms
from core.results import Chart, Interval, Line
from core.wording import day_and_month, ratios
from dashboard.figures.bands import banded, in_front, starting_at


def rt_chart(analysis: Analysis) -> Chart | None:
    if analysis.window.series.is_monthly:
        return None
    rt, dates = analysis.rt, analysis.window.dates
    if np.isnan(rt.median).all():
        return None
    told, rest = rt.part(0, rt.informed), rt.part(max(rt.informed - 1, 0))
    lines = [banded("Rt", dates[: rt.informed], told, "rt")]
    if rt.informed < len(dates):
        lines.append(banded("Mostly not yet reported", dates[-len(rest.median) :], rest, "observed", "dashed"))
    caption = f"{terms.RT} {sentences.timing(rt.timing)}"
    if rt.counts_imported:
        caption += " Imported cases cause cases, but are not counted as caused."
    return _around_one("Rt, by date of infection", lines, caption, analysis.window.end)


def productivity_chart(analysis: Analysis) -> Chart | None:
    """There is no chart where the leading model has no κ."""
    window, lead = analysis.window, analysis.forecast
    if lead.productivity is None or np.isnan(lead.productivity.median).all():
        return None
    lines = [
        banded(one.label, window.dates, band, one.model) for one in analysis.forecasts if (band := one.productivity)
    ]
    ahead, now = lead.productivity_ahead, lead.productivity.at(-1)
    # After a week of next to no cases, one more would be a huge κ.
    if ahead and len(ahead.median) and np.isfinite(now.median) and analysis.trend.growth:
        dates, band = window.dates[-1] + 7 * np.arange(len(ahead.median) + 1), starting_at(now, ahead)
        lines.append(banded(f"{lead.label}, forecast", dates, band, lead.model, "dashed", in_legend=False))
    caption = f"{terms.KAPPA} {lead.productivity_meaning}"
    return _around_one("Productivity κ", in_front(lines, lead.model), caption, window.end)


def _stated(value: Interval) -> str:
    if np.isnan(value.lower):
        return f"{value.median:.2f}"
    estimate, band = ratios(value)
    return f"{estimate} (90% band: {band})" if estimate else f"{band} (90% band)"


def latest_kappa(analysis: Analysis) -> str:
    lead = analysis.forecast
    if lead.productivity is None or analysis.trend.growth is None or np.isnan(lead.productivity.median[-1]):
        return "The latest reports are too few to give today's value."
    now = f"Now {_stated(lead.productivity.at(-1))}."
    if not get_model(lead.model).productivity_is_rt:
        return f"{now} This is {lead.label}'s own κ, and not Rt."
    if has_imported(analysis.window):
        return f"{now} It takes imported cases for local ones, which Rt does not."
    latest, growth = lead.productivity.at(-1), analysis.trend.growth
    if growth.lower <= 0 <= growth.upper and not latest.lower <= 1 <= latest.upper:
        return f"{now} Above 1 is growth. The trend is less sure, as it allows for a sudden turn."
    return f"{now} Above 1 is growth."


def latest_rt(analysis: Analysis) -> str:
    rt = analysis.rt
    if not rt.informed or analysis.trend.growth is None or np.isnan(rt.median[rt.informed - 1]):
        return "The latest reports are too few to give a recent value."
    day = analysis.window.series.date_at(analysis.window.first + rt.informed - 1)
    return f"{_stated(rt.at(rt.informed - 1))} on {day_and_month(day)}. Later infections are mostly not yet reported."


def _around_one(title: str, lines: Sequence[Line], caption: str, end: date) -> Chart:
    medians = np.concatenate([line.y for line in lines])
    bounds = np.concatenate(
        [medians, *(bound for line in lines for bound in (line.lower, line.upper) if bound is not None)]
    )
    # Other models' lines do not move the top, so one that runs away cannot flatten the leading one.
    leading = np.concatenate([line.y for line in lines if line.lower is not None])
    top = float(max(1.2, min(np.nanmax([0.0, *bounds]), 1.6 * _usual_top(leading))))
    bottom = float(np.nanmin([0.8, *bounds]))
    bottom, top = max(bottom - 0.05 * (top - bottom), 0.0), top + 0.05 * (top - bottom)
    return Chart(
        title, "", "Cases per case", tuple(lines), caption, reference=1.0, divider=end, y_bottom=bottom, y_top=top
    )


def _usual_top(values: Floats) -> float:
    """The highest value, short of a spike among very few cases that would flatten the rest."""
    known = np.append(values[np.isfinite(values)], 0.0)
    return float(min(known.max(), 2 * np.quantile(known, 0.95)))
