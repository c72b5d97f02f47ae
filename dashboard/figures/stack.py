"""Charts stacked on one time axis, such as the Surge page's cases, κ and doubling times."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from core.analysis.analyze import Analysis
from core.results import Chart
from dashboard.figures import cases, doubling, interactive, transmission
from dashboard.figures.palette import INK
from dashboard.figures.scenario import with_scenario

_WEIGHTS = {"cases": 2.0, "kappa": 1.0, "doubling": 1.0, "visits": 1.1, "patients": 2.0}
_HEADING_SHARES = {"kappa": 0.1, "doubling": 0.12, "visits": 0.1, "patients": 0.11}
"""Each panel but the first has this share of the figure's height above it, where the page writes its heading."""
_ABOVE_THE_FIRST = 0.012
_CURSOR_PREFIXES = {"kappa": "κ, ", "cumulative": "Days to double, ", "rate": "Days to double, "}
BOTTOM_PIXELS = 44
_IMAGE_LINE_CHARACTERS = 150
_LEAST_TICK_IN_THOUSANDS = 10_000


@dataclass(frozen=True)
class Panel:
    name: str
    chart: Chart
    reading: str
    """The reading says in a line or two what the chart shows today."""
    mode: str = ""
    """The mode is the chart that is shown, among the `modes` that the panel's switch offers."""
    modes: tuple[str, ...] = ()


def surge_panels(analysis: Analysis, log: bool, kappa_mode: str, doubling_mode: str) -> list[Panel]:
    """A mode that does not apply gives way to one that does, and a panel that cannot inform is left out."""
    panels = [Panel("cases", cases.cases_chart(analysis, log), "")]
    if transmission_panel := _transmission_panel(analysis, kappa_mode):
        panels.append(transmission_panel)
    if kinds := doubling.informative_kinds(analysis):
        kind = kinds[-1] if doubling_mode == "rate" else kinds[0]
        said = [doubling.latest_doubling(analysis, kind), doubling.doubling_score(analysis, kind)]
        reading = " ".join([*said, doubling.in_the_paper(analysis.window, kind)]).strip()
        panels.append(Panel("doubling", doubling.analysis_chart(analysis, kind), reading, kind, kinds))
    return [replace(one, chart=with_scenario(one.chart, analysis, one.mode or one.name)) for one in panels]


def _transmission_panel(analysis: Analysis, mode: str) -> Panel | None:
    kappa = transmission.productivity_chart(analysis)
    rt = transmission.rt_chart(analysis) if mode == "rt" or kappa is None else None
    if rt and kappa:
        return Panel("kappa", rt, transmission.latest_rt(analysis), "rt", ("kappa", "rt"))
    if rt:
        return Panel("kappa", rt, f"{transmission.latest_rt(analysis)} {analysis.forecast.label} has no κ.", "rt")
    if kappa:
        modes = ("kappa",) if mode == "rt" else ("kappa", "rt")
        return Panel("kappa", kappa, transmission.latest_kappa(analysis), "kappa", modes)
    return None


def domains(panels: Sequence[Panel]) -> list[tuple[float, float]]:
    """Each panel's bottom and top, as shares of the figure's height."""
    gaps = [_ABOVE_THE_FIRST, *(_HEADING_SHARES[panel.name] for panel in panels[1:])]
    unit, top, found = (1 - sum(gaps)) / sum(_WEIGHTS[panel.name] for panel in panels), 1.0, []
    for panel, gap in zip(panels, gaps, strict=True):
        top -= gap
        bottom = max(top - unit * _WEIGHTS[panel.name], 0.0)
        found.append((round(bottom, 4), round(top, 4)))
        top = bottom
    return found


def stacked_figure(panels: Sequence[Panel]) -> dict[str, Any]:
    """One x axis serves every panel, which gives them one cursor and one zoom."""
    panels = [replace(panel, chart=panel.chart.as_drawn()) for panel in panels]
    top = panels[0].chart
    layout: dict[str, Any] = interactive.frame(top) | {
        # Fixed, since the page lays its headings over the figure, and a margin that moves has it drawn twice.
        "margin": {"l": 62, "r": 12, "t": 0, "b": BOTTOM_PIXELS, "autoexpand": False},
        "showlegend": False,
        "hoversubplots": "axis",
        "shapes": [],
        "annotations": [],
    }
    traces: list[dict[str, Any]] = []
    for number, (panel, domain) in enumerate(zip(panels, domains(panels), strict=True), start=1):
        axis = "y" if number == 1 else f"y{number}"
        # Only the top panel names the dates that it rules off.
        rules = interactive.rules(replace(panel.chart, marks=top.marks), axis, dates_named=number == 1)
        own = {"domain": domain, "fixedrange": True, "automargin": False, "nticks": 7 if number == 1 else 5}
        layout[axis.replace("y", "yaxis")] = interactive.y_axis(panel.chart) | own | {"tickformat": _ticks(panel.chart)}
        layout["shapes"] += rules["shapes"]
        layout["annotations"] += rules["annotations"]
        traces += [_placed(trace, panel, axis) for trace in interactive.traces(panel.chart)]
        layout["xaxis"] |= {"anchor": axis, "automargin": False, "spikemode": "across"}
    return {"data": traces, "layout": layout | {"meta": _for_an_image(panels)}}


def _placed(trace: dict[str, Any], panel: Panel, axis: str) -> dict[str, Any]:
    """The cursor lists every panel's values together, so each says which it is."""
    placed = trace | {"yaxis": axis, "legendgroup": ""}
    if panel.mode:
        placed["showlegend"] = False
    if "hovertemplate" in trace:
        placed["hovertemplate"] = _CURSOR_PREFIXES.get(panel.mode, "") + trace["hovertemplate"]
    return placed


def _for_an_image(panels: Sequence[Panel]) -> dict[str, Any]:
    """assets/app.js adds these to a downloaded image, in place of the page's headings and legend."""
    place = {"xref": "paper", "yref": "paper", "x": 0, "xanchor": "left", "yanchor": "bottom", "yshift": 6}
    headings = [
        place | {"y": top, "text": _heading(panel), "showarrow": False, "align": "left", "font": {"color": INK}}
        for panel, (_, top) in zip(panels, domains(panels), strict=True)
    ]
    legend = {"orientation": "h", "x": 0, "y": 1.07, "yanchor": "bottom"}
    layout: dict[str, Any] = {"showlegend": True, "legend": legend, "margin": {"l": 70, "r": 30, "t": 140, "b": 50}}
    return {"headings": headings, "height": 900, "layout": layout}


def _heading(panel: Panel) -> str:
    lines = textwrap.wrap(panel.reading or panel.chart.caption, _IMAGE_LINE_CHARACTERS)
    return "<br>".join([f"<b>{interactive.plain(panel.chart.title)}</b>", *map(interactive.plain, lines)])


def _ticks(chart: Chart) -> str:
    """A large tick is written as 40k, since the margin has no room for 40,000."""
    return "~s" if (chart.y_top or 0) >= _LEAST_TICK_IN_THOUSANDS else ",~r"
