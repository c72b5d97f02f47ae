"""A scenario, as one more line on each of the forecast's charts."""

from dataclasses import replace

import numpy as np

from core.analysis.analyze import Analysis
from core.analysis.scenario import Scenario
from core.growth.cuts import share_reached
from core.narrative.scenario import label
from core.results import Chart, Line


def with_scenario(chart: Chart, analysis: Analysis, mode: str) -> Chart:
    """`mode` says which chart it is: cases, kappa, rt, cumulative or rate."""
    if (scenario := analysis.scenario) is None:
        return chart
    window, name = analysis.window, label(scenario)
    if mode == "cases":
        counts = np.append(window.counts[-1] / window.scale, scenario.counts.median) * window.series.quantity.factor
        line = Line(name, np.append(window.dates[-1], analysis.forecast.dates), counts, "dashed", model="scenario")
    elif mode in ("kappa", "rt"):
        line = _transmission(analysis, scenario, by_infection=mode == "rt")
        chart = replace(chart, y_bottom=min(chart.y_bottom, 0.9 * float(np.nanmin([np.inf, *line.y]))))
    else:
        time = scenario.cumulative_doubling if mode == "cumulative" else scenario.rate_doubling
        # A day on, or it would hide the forecast's own.
        lower, median, upper = np.array([[time.lower], [time.median], [time.upper]])
        line = Line(name, window.dates[-1:] + 1, median, "points", lower, upper, "scenario")
        chart = replace(chart, y_top=max(chart.y_top or 0, 1.06 * min(time.median, chart.ceiling or 0)))
    return replace(chart, lines=(*chart.lines, line))


def _transmission(analysis: Analysis, scenario: Scenario, by_infection: bool) -> Line:
    """The line is the forecast's κ, or the latest κ where the model holds it fixed, less the cut."""
    window, lead = analysis.window, analysis.forecast
    days = np.arange(len(lead.dates) * window.step + 1)
    past = analysis.rt if by_infection else lead.productivity
    values = past.median[-1:] if past else np.array([np.nan])
    if lead.productivity_ahead and analysis.trend.growth and not by_infection:
        values = np.append(values, lead.productivity_ahead.median)
    since = days + (window.series.last_day - scenario.start).days
    reached = since >= 0 if by_infection else share_reached(analysis.timing, since)
    kappa = np.interp(days, 7 * np.arange(len(values)), values) * (1 - scenario.cut * reached)
    return Line(label(scenario), window.dates[-1] + days, kappa, "dashed", model="scenario")
