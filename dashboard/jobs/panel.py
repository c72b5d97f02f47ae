"""The part of a page that shows one job: its progress, then its result or why there is none.

    request --(browser)--> ticket --(background callback)--> answer --(browser)--> result

A ticket is a request with a serial number, which its answer repeats. The browser's half, assets/jobs.js, shows only
the answer to the newest ticket.
"""

from collections.abc import Callable, Mapping
from typing import Any

import dash
from dash import ClientsideFunction, Input, Output, State, dcc, html
from dash.development.base_component import Component

from core.analysis.parallel import full_name
from dashboard.jobs.job import CAN_WAIT, JOBS, Run

PropsById = Mapping[str, Mapping[str, Any]]
POLL_MILLISECONDS = 5
"""The pause between polls can be short, because the server holds each until there is an answer or a moment passes."""


def job_panel(
    name: str, request: Mapping[str, Any] | None = None, *kept: Component, follows: str = "", retry_by: str = ""
) -> Component:
    """Writing a dict to the store `{name}-request` starts the job `name`; None leaves the panel idle.

    The `kept` components stay from one result to the next, and a job updates them in place by answering `with_props`.
    A panel that `follows` another's job is stopped when that one starts anew. `retry_by` is the id of a button to
    press for another try, where the request should be gathered again.
    """
    state: dict[str, Any] = {"data-state": "idle" if request is None else "running"}
    state |= {"data-follows": follows, "data-retry-by": retry_by}
    label: dict[str, Any] = {"aria-label": "Progress"}
    status = [
        html.Progress(id=f"{name}-progress", className="job-progress", value="0", max="1", **label),
        html.Span("Starting", id=f"{name}-doing", className="job-doing", role="status"),
        html.Button("Cancel", id=f"{name}-cancel", className="job-cancel", type="button"),
    ]
    return html.Div(
        [
            dcc.Store(id=f"{name}-request", data=None if request is None else dict(request)),
            dcc.Store(id=f"{name}-ticket"),
            dcc.Store(id=f"{name}-answer"),
            html.Div(status, className="job-status"),
            html.Div(id=f"{name}-result", className="job-result"),
            *kept,
        ],
        id=f"{name}-job",
        className="job",
        **state,
    )


def with_props(
    result: Component | None, props: PropsById, later: PropsById | None = None, then: str | None = None
) -> dict[str, Any]:
    """A job's result, and new properties for other components.

    Once those are painted the `later` ones are set, and the panel named `then` is started on the same request.
    """
    return {"result": result, "propsById": props, "laterById": later, "nextJob": then}


def background(name: str, can_wait: bool = False) -> Callable[[Run], Run]:
    """Make a module-level function the job of the panel `name`. Its request comes from a browser: check it.

    A job that `can_wait` gives way to the others in the queue.
    """

    def register(run: Run) -> Run:
        dash.clientside_callback(
            ClientsideFunction("jobs", "issue"),
            Output(f"{name}-ticket", "data"),
            Input(f"{name}-request", "data"),
            State(f"{name}-job", "id"),
        )
        dash.callback(
            Output(f"{name}-answer", "data"),
            Input(f"{name}-ticket", "data"),
            background=True,
            interval=POLL_MILLISECONDS,
            progress=[Output(f"{name}-progress", "value"), Output(f"{name}-doing", "children")],
            prevent_initial_call=True,
        )(run)
        dash.clientside_callback(
            ClientsideFunction("jobs", "show"),
            Output(f"{name}-result", "children"),
            Input(f"{name}-answer", "data"),
            State(f"{name}-job", "id"),
            prevent_initial_call=True,
        )
        if can_wait:
            CAN_WAIT.add(run)
        JOBS[full_name(run)] = run
        return run

    return register
