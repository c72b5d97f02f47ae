"""The card that holds a page's stacked figure. It stays from one result to the next, and is updated in place."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component

from core.results import Chart, Line
from dashboard.export import charts_table
from dashboard.figures import interactive
from dashboard.figures.cases import is_cropped
from dashboard.figures.palette import line_colours
from dashboard.figures.stack import BOTTOM_PIXELS, Panel, domains, stacked_figure
from dashboard.ui import components
from dashboard.ui.components import box


def card(page: str, description: str) -> Component:
    plot = components.plot(interactive.BLANK, description, id=f"{page}-figure")
    headings = box("headings", id=f"{page}-headings", style={"bottom": BOTTOM_PIXELS})
    return box("card figure of-result", box("first-heading", id=f"{page}-heading"), box("stacked", plot, headings))


def heading(panel: Panel, below: Component, *switches: Component, name: str = "", more: str = "") -> list[Component]:
    """A heading has the title, a tip of the caption and any `more`, the `switches`, and a legend or reading `below`."""
    tip = components.help_tip(panel.chart.title, f"{panel.chart.caption} {more}".strip())
    return [box("heading-row", html.H2(name or panel.chart.title), tip, *switches), below]


def key(line: Line, colour: str) -> list[Component | str]:
    shape = "band" if line.lower is not None and line.style != "points" else line.style
    return [html.I(className=shape, style={"color": colour}), line.label]


def legend(chart: Chart, readings: Mapping[str, str]) -> Component:
    """A line whose label is among the `readings` has that reading after its name."""
    keys = []
    for line, colour in zip(chart.lines, line_colours(chart), strict=True):
        label = f"{line.label}: {readings[line.label]}" if line.label in readings else line.label
        keys += [html.Span(key(replace(line, label=label), colour), className="key")] if line.in_legend else []
    return legend_row(chart, keys)


def legend_row(chart: Chart, keys: Sequence[Component], *remarks: str) -> Component:
    """After the keys comes a word on any shaded bands, and then the `remarks`."""
    if any(line.inner for line in chart.lines):
        is_cut_off = not chart.log_y and is_cropped(chart.lines, chart.y_top or 0)
        remarks = ("Shaded: 50% and 90% bands" + (", cropped at the top" if is_cut_off else ""), *remarks)
    return box("legend-row", *keys, *(html.Span(one, className="key") for one in remarks))


def props(
    page: str, panels: Sequence[Panel], headings: Sequence[list[Component]], region: str
) -> dict[str, dict[str, Any]]:
    """The first heading stands above the figure, as its legend may take any number of lines. The rest lie over it."""
    figure = stacked_figure(panels)
    # A zoom lasts for as long as the time axis does.
    figure["layout"]["uirevision"] = f"{region} {panels[0].chart.dates}"
    first, *rest = (
        box("heading", *parts, id=f"heading-{panel.name}", style={} if panel is panels[0] else {"bottom": f"{top:.2%}"})
        for panel, parts, (_, top) in zip(panels, headings, domains(panels), strict=True)
    )
    return {
        f"{page}-figure": {"figure": figure},
        f"{page}-heading": {"children": first},
        f"{page}-headings": {"children": rest},
    }


def downloads(page: str, title: str, about: str, panels: Sequence[Panel]) -> list[Component]:
    return [
        html.Span("Figure", className="caption"),
        components.image_button(title, about, f"{page}-figure"),
        components.csv_link(charts_table(title, [panel.chart for panel in panels]), about),
    ]
