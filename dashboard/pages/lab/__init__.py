"""The Lab: move a model's parameters and see what they do. Nothing here is data."""

from typing import Any

import dash
from dash import ALL, Input, Output, State, html
from dash.development.base_component import Component

from core.errors import InputError
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel
from dashboard.pages.lab import curves, outbreaks
from dashboard.query import Query, keep_in_address, link, text
from dashboard.ui import components

_VIEWS = {"outbreaks": outbreaks, "curves": curves}


def _view_name(query: Query) -> str:
    name = text(query, "view") or "outbreaks"
    if name not in _VIEWS:
        raise InputError(f"The Lab has no view {name!r}. Choose from {', '.join(_VIEWS)}.")
    return name


def layout(query: Query) -> Component:
    shown = _view_name(query)
    tabs = [
        html.A(
            view.TITLE,
            href=link("/lab", {"view": name}),
            className="button primary" if name == shown else "button",
            **components.attributes(aria_current="true" if name == shown else "false"),
        )
        for name, view in _VIEWS.items()
    ]
    reset = html.A("Reset", href=link("/lab", {"view": shown}), className="button small")
    sliders = html.Div([slider.control(query) for slider in _VIEWS[shown].SLIDERS], className="fields lab-sliders")
    return html.Div(
        [
            components.page_heading(
                "Lab", "Move a model's parameters and see what they do. Nothing here is real data."
            ),
            html.Section([html.Div([*tabs, reset], className="lab-tabs"), sliders], className="card"),
            job_panel("lab", {**query, "view": shown}),
        ],
        className="page",
    )


keep_in_address("lab-request")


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
