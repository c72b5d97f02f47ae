"""The frame around every page, and which page an address shows."""

import json
from typing import Any
from urllib.parse import parse_qsl

import dash
from dash import Input, Output, dcc, html
from dash.development.base_component import Component

from core import __version__
from core.errors import SurgecastError
from dashboard.pages import compare, data, hospitals, lab, overview, surge
from dashboard.pages.overview import unusual
from dashboard.request.declaration import rules_for_browser
from dashboard.ui import components
from dashboard.ui.components import anchor, box

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>
{%metas%}
<meta name="color-scheme" content="light dark">
<title>Surgecast</title>
<link rel="icon" href="assets/icon.svg">
{%css%}
</head>
<body>
<noscript>Surgecast needs JavaScript.</noscript>
{%app_entry%}
{%config%}{%scripts%}{%renderer%}
</body>
</html>"""

_PAGES = {
    "": ("Surge", surge.layout),
    "overview": ("Overview", overview.layout),
    "unusual": ("Unusual", unusual.layout),
    "hospitals": ("Hospitals", hospitals.layout),
    "compare": ("Compare", compare.layout),
    "lab": ("Lab", lab.layout),
    "data": ("Data", data.layout),
}


def layout() -> Component:
    links = [
        html.A(title, href=dash.get_relative_path(f"/{path}"), **components.attributes(data_link_to=title.lower()))
        for path, (title, _) in _PAGES.items()
    ]
    brand = anchor(
        [html.Img(src=dash.get_relative_path("/assets/icon.svg"), alt=""), "Surgecast"],
        dash.get_relative_path("/"),
        "brand",
    )
    rules = components.attributes(data_rules=json.dumps(rules_for_browser()))
    return box(
        "frame",
        dcc.Store(id="route"),
        anchor("Skip to the content", "#page", "skip"),
        html.Header(box("bar", brand, html.Nav(links, id="pages", **rules))),
        html.Main(id="page", tabIndex=-1),
        html.Footer(f"Surgecast {__version__}. Forecasts assume that reporting and behaviour go on as they have."),
    )


dash.clientside_callback(dash.ClientsideFunction("request", "route"), Output("route", "data"), Input("pages", "id"))


@dash.callback(Output("page", "children"), Input("route", "data"), prevent_initial_call=True)
def show_page(route: Any) -> Component:
    route = route if isinstance(route, dict) else {}
    path = str(route.get("path")).removeprefix(dash.get_relative_path("/"))
    if path not in _PAGES:
        content = _dead_end("There is no such page", "Check the address.")
    else:
        try:
            content = _PAGES[path][1](dict(parse_qsl(str(route.get("search", "")).removeprefix("?"))))
        except SurgecastError as error:
            content = _dead_end("This view cannot be opened", str(error))
    # A new key makes the browser build the page afresh, so no control keeps a value from the view before.
    return html.Div(content, key=str(route.get("visit")))


def _dead_end(title: str, reason: str) -> Component:
    home = anchor("Go to the Surge page", dash.get_relative_path("/"), "button")
    return box("page", components.page_heading(title, reason), html.P(home))
