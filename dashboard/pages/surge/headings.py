"""What stands above each panel of the figure: its title, its switches, and its legend or its reading."""

from collections.abc import Sequence

from dash import html
from dash.development.base_component import Component

from core.analysis.analyze import Analysis
from core.models.base import BANDS
from core.narrative import terms
from dashboard.figures.bands import can_be_calibrated, is_calibrated
from dashboard.figures.palette import line_colours
from dashboard.figures.stack import Panel
from dashboard.ui import components, stacked

_MODES = {"kappa": "κ", "rt": "Rt by infection", "cumulative": "Cumulative", "rate": "Rate"}
_DEFAULT_MODES = ("kappa", "cumulative")


def for_panels(panels: Sequence[Panel], analysis: Analysis) -> list[list[Component]]:
    first, *rest = panels
    bands = terms.bands(first.chart.monthly)
    headings = [stacked.heading(first, _legend(first, analysis), *_case_switches(first, analysis), more=bands)]
    for panel in rest:
        # The switch beside it says which doubling time it is.
        name = "Doubling time" if panel.name == "doubling" and len(panel.modes) > 1 else ""
        headings.append(stacked.heading(panel, _reading(panel, analysis), *_mode_switch(panel), name=name))
    return headings


def _case_switches(panel: Panel, analysis: Analysis) -> list[Component]:
    lead, log = analysis.forecast, panel.chart.log_y
    scale = components.setter("Log", {"scale": "" if log else "log"}, "toggle", pressed=log)
    if analysis.window.series.is_monthly:
        return [scale]
    if not can_be_calibrated(lead.model):
        return [html.Span("The model's own band", className="switch fixed"), scale]
    own = "full" if is_calibrated(lead) else str(lead.options[BANDS.name])
    choices = {"": "Calibrated band", own: "Model's own"}
    return [components.switch("Band", f"{lead.model}.{BANDS.name}", choices, "" if is_calibrated(lead) else own), scale]


def _mode_switch(panel: Panel) -> list[Component]:
    if len(panel.modes) <= 1:
        return []
    values = {mode: "" if mode in _DEFAULT_MODES else mode for mode in panel.modes}
    choices = {values[mode]: _MODES[mode] for mode in panel.modes}
    return [components.switch(f"Which {panel.name} chart", panel.name, choices, values[panel.mode])]


def _legend(panel: Panel, analysis: Analysis) -> Component:
    """A model's key is a button, which brings it forward. The keys keep their places when it does."""
    models = {forecast.model for forecast in analysis.forecasts}
    keys: list[Component] = []
    buttons = {}
    for line, colour in zip(panel.chart.lines, line_colours(panel.chart), strict=True):
        key = stacked.key(line, colour)
        if line.model in models and len(models) > 1:
            leads = line.model == analysis.forecast.model
            buttons[line.label] = components.setter(key, {"lead": line.model or ""}, "key", pressed=leads)
        else:
            keys.append(html.Span(key, className="key scenario" if line.model == "scenario" else "key"))
    keys += [buttons[label] for label in sorted(buttons)]
    remarks = ["κ and doubling times need daily or weekly data"] if panel.chart.monthly else []
    return stacked.legend_row(panel.chart, keys, *remarks)


def _reading(panel: Panel, analysis: Analysis) -> Component:
    if panel.name != "kappa" or not analysis.timing.assumed or analysis.added:
        return html.P(panel.reading)
    choose = components.button("Choose it", "link", data_opens="settings")
    days = analysis.timing.generation.mean
    return html.P([f"{panel.reading} The disease is not known, so {days:g} days between cases are assumed. ", choose])
