"""What the Overview's two views share: the switch between them, the date with its slider, and the table."""

from contextlib import suppress
from datetime import date
from typing import Any

import dash
import dash_ag_grid
from dash import ClientsideFunction, Input, State, dcc, html
from dash.development.base_component import Component

from core.dataset import Dataset
from core.series import COUNT, month_number, weeks_after
from core.wording import Quantity
from dashboard.briefing import panel as briefing
from dashboard.query import link
from dashboard.request.declaration import OVERVIEW, UNUSUAL, address_for
from dashboard.ui import components, toolbar
from dashboard.ui.components import anchor, box

CASES = Quantity("cases", COUNT)
"""The controls speak of this quantity where a dataset does not open."""
_ROW_PIXELS, _HEAD_PIXELS = 38, 60


def views(page: str, address: dict[str, str]) -> Component:
    links = [
        anchor(
            title, link(f"/{view}", address_for(view, address)), data_view=view, aria_current=str(view == page).lower()
        )
        for view, title in ((OVERVIEW, "Trends"), (UNUSUAL, "Unusual"))
    ]
    return html.Nav(links, className="views", **components.attributes(aria_label="Views of the Overview"))


def dates(address: dict[str, str], dataset: Dataset | None) -> list[Component]:
    first, last = (dataset.start, dataset.end) if dataset else (date.today(), date.today())
    typed = components.date_field("end", "As of", address.get("end", ""), str(last))
    return [typed, _replay(address, first, last, dataset.quantity if dataset else CASES)]


def _replay(address: dict[str, str], first: date, last: date, quantity: Quantity) -> Component:
    """The slider counts weeks, or months, back from the dataset's last date."""
    days, period = quantity.period_days, quantity.period
    span = month_number(last) - month_number(first) if quantity.monthly else (last - first).days // 7
    weeks, week = max(span, 1), 0
    with suppress(ValueError):
        week = min(max(round((date.fromisoformat(address.get("end", "")) - last).days / days), -weeks), 0)
    marks: Any = {at: f"{weeks_after(last, at, quantity.monthly):%b %Y}" for at in (-weeks, -weeks // 2, 0)}
    slider = dcc.Slider(-weeks, 0, 1, value=week, marks=marks, allow_direct_input=False, id="overview-week")
    field = components.field(f"Replay, {period} by {period}", slider)
    return box("replay", field, id="overview-replay", data_last=str(last), data_period=period)


def column(name: str, title: str, width: int, **more: Any) -> dict[str, Any]:
    words = {"function": f"params.data.{name}Text"}
    shown = {"valueFormatter": words, "getQuickFilterText": words, "cellDataType": False}
    order = {"comparator": {"function": "blanksLast"}, "sortingOrder": ["desc", "asc", None]}
    return {"field": name, "headerName": title, "minWidth": width, "flex": width, **shown, **order, **more}


def table(title: str, columns: list[dict[str, Any]], address: dict[str, str], to_find: str, caption: str) -> Component:
    """The table stays from one date to the next, and with it the order and the filter."""
    sorted_by, _, direction = address.get("sort", "").partition(":")
    for one in columns:
        if one["field"] == sorted_by and direction in ("asc", "desc"):
            one["initialSort"] = direction
    options = {"rowHeight": _ROW_PIXELS, "headerHeight": 44, "suppressMovableColumns": True, "animateRows": False}
    grid = dash_ag_grid.AgGrid(
        id="overview-grid",
        rowData=[],
        columnDefs=columns,
        defaultColDef={"wrapHeaderText": True},
        dashGridOptions={**options, "quickFilterText": address.get("filter", ""), "suppressScrollOnNewData": True},
    )
    search = dcc.Input(address.get("filter", ""), id="overview-filter", type="search", placeholder=to_find)
    head = [html.H2(title), components.field("Filter", search, class_name="inline"), html.Div(id="overview-download")]
    sideways = html.P("The table scrolls sideways →", className="caption on-narrow")
    return box("card regions of-result", box("card-head", *head), sideways, grid, components.caption(caption))


def filled(rows: list[dict[str, Any]], download: Component) -> dict[str, dict[str, Any]]:
    """The properties, by id, that give the table these rows and their download."""
    height = f"min({_ROW_PIXELS * len(rows) + _HEAD_PIXELS}px, var(--grid-height))"
    return {
        "overview-grid": {"rowData": rows, "style": {"height": height}},
        "overview-download": {"children": download},
    }


def _in_browser(function: str, *arguments: Input | State) -> None:
    dash.clientside_callback(ClientsideFunction("overview", function), *arguments, prevent_initial_call=True)


def register(page: str) -> None:
    toolbar.register(page)
    briefing.register(page)
    _in_browser(
        "moveSlider", Input(f"{page}-edited", "data"), State("overview-week", "value"), State("overview-week", "min")
    )


_in_browser("replay", Input("overview-week", "value"), State("overview-week", "min"))
_in_browser("preview", Input("overview-week", "drag_value"))
_in_browser("filter", Input("overview-filter", "value"), State("overview-grid", "dashGridOptions"))
_in_browser("sorted", Input("overview-grid", "columnState"))
