"""The Data page's first view: a place to upload, the datasets that are here, and the publishers."""

from typing import Any

import dash
from dash import Input, Output, dcc, html
from dash.development.base_component import Component

from core.data.catalog import Catalog, Entry
from core.data.limits import MEGABYTE, MOST_BYTES, MOST_REGIONS, MOST_YEARS, too_large
from core.errors import SurgecastError
from dashboard import session
from dashboard.jobs import job_panel
from dashboard.pages.data.actions import setter
from dashboard.pages.data.downloads import publisher_cards, update_all
from dashboard.query import link
from dashboard.ui import components
from dashboard.ui.components import attributes

_KINDS = {
    "embedded": "Built in",
    "publisher": "From its publisher",
    "file": "In the data folder",
    "upload": "Your upload",
}


def layout() -> Component:
    catalog = session.catalog()
    datasets = [
        html.H2("Datasets"),
        html.Div(_listing(catalog), id="data-entries"),
        html.P(["Files put in ", html.Code(str(catalog.data_dir)), " appear here for everyone."], className="caption"),
    ]
    publishers = [
        html.Div([html.H2("Publishers"), html.P("Nothing is downloaded until you ask.")], className="section-heading"),
        html.Div(update_all(catalog), id="data-update-all"),
        html.Div(job_panel("fetch"), className="download"),
        html.Div(publisher_cards(catalog), id="data-publishers", className="grid"),
    ]
    return html.Div(
        [
            dcc.Store(id="data-delete"),
            components.page_heading("Data", "Bring your own counts, or fetch a publisher's."),
            html.Div([_upload_card(), html.Section(datasets, className="card")], className="grid"),
            html.Section(publishers, className="stack"),
        ],
        className="page data",
    )


def _upload_card() -> Component:
    # Dash has no plain file input, so assets/data.js puts one in this label.
    zone = html.Label(
        [html.Span("Choose a file", className="button primary"), html.Span("or drop it here")],
        className="drop-zone",
        **attributes(data_upload=link("/upload"), data_limit=MOST_BYTES, data_too_large=str(too_large())),
    )
    accepted = (
        "CSV, TSV, gzip, Excel or Parquet: counts, rates or shares, daily or weekly, new or cumulative, "
        " long or wide, or a line list. "
        f"Up to {MOST_BYTES // MEGABYTE} MB, {MOST_REGIONS:,} regions and {MOST_YEARS} years. You see how it was read "
        "before it is saved. Only the counts are kept, and only this browser can see them."
    )
    status = html.Div(className="upload-status", role="status")
    return html.Section(
        [html.H2("Upload a file"), zone, status, html.P(accepted, className="caption")], className="card upload"
    )


def _listing(catalog: Catalog) -> Component:
    entries = sorted(catalog.entries(), key=lambda entry: (entry.kind != "upload", entry.label.casefold()))
    return html.Ul([_row(entry) for entry in entries], className="entries")


def _row(entry: Entry) -> Component:
    address, named = link("/data", {"correct": entry.key}), attributes(aria_label=f"Check or correct: {entry.label}")
    actions: list[Component] = [html.A("Check or correct", href=address, className="button small", **named)]
    if entry.kind == "upload":
        confirm = setter("Delete for good", "data-delete", {"data": {"key": entry.key}}, "small danger", entry.label)
        ask = html.Summary("Delete", className="button small", **attributes(aria_label=f"Delete: {entry.label}"))
        actions.append(html.Details([ask, confirm], className="confirm"))
    name = [html.A(entry.label, href=link("/", {"dataset": entry.key})), html.Small(_KINDS[entry.kind])]
    return html.Li([html.Div(name, className="entry-name"), html.Div(actions, className="actions-row")], key=entry.key)


@dash.callback(
    Output("data-entries", "children"),
    Output("data-publishers", "children"),
    Output("data-update-all", "children"),
    Input("data-delete", "data"),
    Input("fetch-job", "data-state"),
    prevent_initial_call=True,
)
def refresh(doomed: Any, download: Any) -> tuple[Any, Any, Any]:
    catalog, trouble = session.catalog(), []
    if "data-delete.data" in dash.ctx.triggered_prop_ids and isinstance(doomed, dict):
        try:
            catalog.store.delete(str(doomed.get("key")))
        except SurgecastError as error:
            trouble = [components.message(str(error), warning=True)]
    elif download != "done":
        return dash.no_update, dash.no_update, dash.no_update
    return [*trouble, _listing(catalog)], publisher_cards(catalog), update_all(catalog)
