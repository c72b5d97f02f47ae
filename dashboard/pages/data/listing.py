"""The Data page's first view: a place to upload, the datasets that are here, and the publishers."""

from typing import Any

import dash
from dash import ALL, Input, Output, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from core.data.catalog import Catalog, Entry
from core.data.limits import MEGABYTE, MOST_BYTES, MOST_REGIONS, MOST_YEARS, too_large
from core.errors import SurgecastError
from dashboard import session
from dashboard.jobs.panel import job_panel
from dashboard.pages.data import form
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
_ACTIONS = ("delete", "share", "withdraw")
_UPLOADING = attributes(data_upload=link("/upload"), data_limit=MOST_BYTES, data_too_large=str(too_large()))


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
            dcc.Store(id="data-action"),
            components.page_heading("Data", "Bring your own counts, or fetch a publisher's."),
            html.Div([_upload_card(), html.Section(datasets, className="card")], className="grid"),
            html.Section(publishers, className="stack"),
        ],
        className="page data",
    )


def _upload_card() -> Component:
    # Dash has no plain file input, so assets/data.js puts one in this label.
    invitation = [html.Span("Choose a file", className="button primary"), html.Span("or drop it here")]
    zone = html.Label(invitation, className="drop-zone", **_UPLOADING)
    accepted = (
        "CSV, TSV, gzip, Excel or Parquet: counts, rates or shares, daily or weekly, new or cumulative, "
        "long or wide, or a line list. "
        f"Up to {MOST_BYTES // MEGABYTE} MB, {MOST_REGIONS:,} regions and {MOST_YEARS} years. You see how it was read "
        "before it is saved. Only the counts are kept, and only this browser sees them unless you share."
    )
    status = html.Div(className="upload-status", role="status")
    return html.Section(
        [html.H2("Upload a file"), zone, status, html.P(accepted, className="caption")], className="card upload"
    )


def _listing(catalog: Catalog) -> Component:
    entries = sorted(catalog.entries(), key=lambda entry: (entry.kind != "upload", entry.label.casefold()))
    return html.Ul([_row(entry, catalog) for entry in entries], className="entries")


def _action(label: str, action: str, entry: Entry, class_name: str = "small") -> Component:
    return setter(label, "data-action", {"data": {"key": entry.key, "action": action}}, class_name, entry.label)


def _managing(entry: Entry, shared: str | None) -> Component:
    """Next week's file, the name, and the link."""
    update = html.Label(
        "Update with a newer file", className="button small", **_UPLOADING, **attributes(data_update=entry.key)
    )
    name = dcc.Input(entry.label, id={"rename": entry.key}, type="text", debounce=True)
    sharing = [_action("Share by a read-only link", "share", entry)]
    if shared:
        address = html.A("The read-only link", href=link("/", {"dataset": shared}), className="shared-link")
        sharing = [
            address,
            html.Button("Copy it", className="button small copy"),
            _action("Withdraw it", "withdraw", entry),
        ]
    parts = [html.Div([update, *sharing], className="actions-row"), components.field("Name", name, class_name="inline")]
    return html.Div(parts, className="managing")


def _row(entry: Entry, catalog: Catalog) -> Component:
    address, named = link("/data", {"correct": entry.key}), attributes(aria_label=f"Check or correct: {entry.label}")
    actions: list[Component] = [html.A("Check or correct", href=address, className="button small", **named)]
    if entry.kind == "upload":
        confirm = _action("Delete for good", "delete", entry, "small danger")
        ask = html.Summary("Delete", className="button small", **attributes(aria_label=f"Delete: {entry.label}"))
        actions.append(html.Details([ask, confirm], className="confirm"))
    name = [html.A(entry.label, href=link("/", {"dataset": entry.key})), html.Small(_KINDS[entry.kind])]
    parts = [html.Div(name, className="entry-name"), html.Div(actions, className="actions-row")]
    managing = _managing(entry, catalog.store.shared_as(entry.key)) if entry.kind == "upload" else None
    return html.Li([*parts, managing], key=entry.key)


@dash.callback(
    Output("data-entries", "children"),
    Output("data-publishers", "children"),
    Output("data-update-all", "children"),
    Input("data-action", "data"),
    Input("fetch-job", "data-state"),
    Input({"rename": ALL}, "value"),
    prevent_initial_call=True,
)
def refresh(asked: Any, download: Any, names: Any) -> tuple[Any, Any, Any]:
    catalog, trouble, changed = session.catalog(), [], dash.ctx.triggered_id
    try:
        if changed == "data-action" and isinstance(asked, dict) and asked.get("action") in _ACTIONS:
            getattr(catalog.store, asked["action"])(str(asked.get("key")))
        elif isinstance(changed, dict):
            key, name = str(changed["rename"]), form.label(str(dash.ctx.triggered[0]["value"] or ""))
            if name == catalog.entry(key).label:
                raise PreventUpdate
            catalog.store.rename(key, name)
        elif download != "done":
            raise PreventUpdate
    except SurgecastError as error:
        trouble = [components.message(str(error), warning=True)]
    return [*trouble, _listing(catalog)], publisher_cards(catalog), update_all(catalog)
