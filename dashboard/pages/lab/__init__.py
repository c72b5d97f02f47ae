"""The Lab: move a model's parameters and see what they do. Nothing here is data."""

from typing import Any

import dash
from dash import ALL, Input, Output, State, html
from dash.development.base_component import Component

from core.errors import InputError
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel
from dashboard.pages.lab import curves, outbreaks
from dashboard.query import Query, link, text
from dashboard.ui import components
from dashboard.ui.components import anchor, box

_VIEWS = {"outbreaks": outbreaks, "curves": curves}


def _view_name(query: Query) -> str:
    name = text(query, "view") or "outbreaks"
    if name not in _VIEWS:
        raise InputError(f"The Lab has no view {name!r}. Choose from {', '.join(_VIEWS)}.")
    return name


def layout(query: Query) -> Component:
    shown = _view_name(query)

    def tab(name: str) -> Component:
        look, current = ("button primary", "true") if name == shown else ("button", "false")
        return anchor(_VIEWS[name].TITLE, link("/lab", {"view": name}), look, aria_current=current)

    heading = components.page_heading(
        "Lab", "Move a model's parameters and see what they do. Nothing here is real data."
    )
    tabs = box("lab-tabs", *map(tab, _VIEWS), anchor("Reset", link("/lab", {"view": shown}), "button small"))
    sliders = box("fields lab-sliders", *(slider.control(query) for slider in _VIEWS[shown].SLIDERS))
    controls = html.Section([tabs, sliders], className="card")
    return box("page", heading, controls, job_panel("lab", {**query, "view": shown}))


# Each new request is written into the address, as one step of the browser's history.
dash.clientside_callback(
    dash.ClientsideFunction("request", "remember"), Input("lab-request", "data"), prevent_initial_call=True
)


@dash.callback(
    Output("lab-request", "data"),
    Input({"slider": "lab", "name": ALL}, "value"),
    State("lab-request", "data"),
    prevent_initial_call=True,
)
def follow_sliders(values: list[Any], before: Any) -> Any:
    before = before if isinstance(before, dict) else {}
    moved = {one["id"]["name"]: one.get("value") for one in dash.ctx.inputs_list[0]}
    # An emptied box keeps its last value, which assets/lab.js writes back into it.
    request = before | {name: f"{value:g}" for name, value in moved.items() if isinstance(value, int | float)}
    return dash.no_update if request == before else request


@background("lab")
def run(request: Query, job: Job) -> Component:
    result: Component = _VIEWS[_view_name(request)].render(request, job)
    return result
