"""The Data page's first view: a place to upload, the datasets that are here, and the publishers."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import dash
from dash import ALL, Input, Output, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from core.data.catalog import Catalog, Entry
from core.data.collection import KINDS_OF_BEDS, Key
from core.data.limits import MEGABYTE, MOST_BYTES, MOST_REGIONS, MOST_YEARS, too_large
from core.data.upload_format import Change, Upload
from core.data.upload_store import UploadStore
from core.errors import InputError, SurgecastError
from core.wording import listed, plural, short_date
from dashboard import session, settings
from dashboard.jobs.memo import forget_deleted
from dashboard.jobs.panel import job_panel
from dashboard.pages.data import form
from dashboard.pages.data.actions import setter
from dashboard.pages.data.downloads import publisher_cards, update_all
from dashboard.query import Query, link, text
from dashboard.ui import components
from dashboard.ui.components import anchor, attributes, box, caption
from dashboard.ui.pickers import disease_label

_KINDS = {
    "embedded": "Built in",
    "publisher": "From its publisher",
    "file": "In the data folder",
    "upload": "Your upload",
}
_CHANGES = {"saved": "Saved", "updated": "Updated", "corrected": "Corrected"}
_MOST_NAMED = 3
_UPLOADING = attributes(data_upload=link("/upload"), data_limit=MOST_BYTES, data_too_large=str(too_large()))


def layout(*notices: Component) -> Component:
    """`notices` say why the editor that was asked for is not shown."""
    catalog = session.catalog()
    datasets = [
        html.H2("Datasets"),
        html.Div(_listing(catalog), id="data-entries"),
        caption(["Files put in ", html.Code(str(catalog.data_dir)), " appear here for everyone."]),
    ]
    publishers = [
        box("section-heading", html.H2("Publishers"), html.P("Nothing is downloaded until you ask.")),
        html.Div(update_all(catalog), id="data-update-all"),
        box("download", job_panel("fetch")),
        box("grid", *publisher_cards(catalog), id="data-publishers"),
    ]
    return box(
        "page data",
        dcc.Store(id="data-action"),
        components.page_heading("Data", "Bring your own counts, or fetch a publisher's."),
        *notices,
        box("grid", _upload_card(), html.Section(datasets, className="card")),
        html.Section(publishers, className="stack"),
    )


def _upload_card() -> Component:
    # Dash has no plain file input, so assets/data.js puts one in this label.
    invitation = [html.Span("Choose a file", className="button primary"), html.Span("or drop it here")]
    zone = html.Label(invitation, className="drop-zone", **_UPLOADING)
    accepted = (
        "CSV, TSV, gzip, Excel, Parquet or JSON: counts, rates or shares, by day, week or month, or a line list. "
        f"Up to {MOST_BYTES // MEGABYTE} MB, {MOST_REGIONS:,} regions and {MOST_YEARS} years. You see how it was read "
        "before it is saved. Of a line list only the counts are kept. Only this browser sees an upload, unless you "
        "share it."
    )
    status = box("upload-status", role="status")
    return html.Section([html.H2("Upload a file"), zone, status, caption(accepted)], className="card upload")


def _listing(catalog: Catalog, key: str = "", told: Component | None = None) -> Component:
    """`told` is a message on how an action on the upload `key` has just gone."""
    entries = sorted(catalog.entries(), key=lambda entry: (entry.kind != "upload", entry.label.casefold()))
    rows = [_row(entry, catalog, told if entry.key == key else None) for entry in entries]
    rowless = told if all(entry.key != key for entry in entries) else None
    return html.Div([rowless, html.Ul(rows, className="entries")])


def _action(label: str, action: str, entry: Entry, class_name: str = "small", **more: object) -> Component:
    asked = {"key": entry.key, "action": action, **more}
    return setter(label, "data-action", {"data": asked}, class_name, entry.label)


def _contents(upload: Upload) -> str:
    """A summary like "Influenza; admissions; 3 regions, to 18 Mar 2024". Uploads of versions 1 and 2 have none."""
    if not (parts := [part for part in upload.parts if "key" in part]):
        return ""
    keys = [key for part in parts if (key := Key(*part["key"])).signal not in KINDS_OF_BEDS]
    diseases = _named("disease", (disease_label(key.disease) for key in keys))
    what = "; ".join(filter(None, [diseases, _named("signal", (key.signal for key in keys))]))
    regions, end = max(part["regions"] for part in parts), date.fromisoformat(max(part["end"] for part in parts))
    return f"{what}; {plural(regions, 'region')}, to {short_date(end)}"


def _named(what: str, names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(filter(None, names)))
    if len(distinct) > _MOST_NAMED or (len(distinct) > 1 and "," in "".join(distinct)):
        return plural(len(distinct), what)
    return listed(distinct) if distinct else ""


def _last_change(change: Change) -> str:
    when = datetime.fromisoformat(change["when"])
    source = f" with {change['file']}" if change["kind"] == "updated" else ""
    return f"{_CHANGES[change['kind']]}{source} on {short_date(when)} at {when:%H:%M}"


def _history(entry: Entry, upload: Upload, store: UploadStore) -> Component:
    now, last, steps = len(upload.changes), upload.changes[-1], store.steps(entry.key)
    ways = {}
    if earlier := [step for step in steps if step < now]:
        kind = "update" if last["kind"] == "updated" else "correction"
        undone = now - earlier[-1]
        ways[f"Undo the {kind}" if undone == 1 else f"Undo the last {undone} changes"] = earlier[-1]
    if later := [step for step in steps if step > now]:
        ways["Redo"] = later[0]
    buttons = [_action(label, "restore", entry, step=step, seen=last["token"]) for label, step in ways.items()]
    return box("actions-row history", html.Span(_last_change(last)), *buttons)


def _managing(entry: Entry, upload: Upload, store: UploadStore) -> Component:
    """These controls update an upload, share it, rename it and undo its changes."""
    update = html.Label(
        "Update with a newer file", className="button small", **_UPLOADING, **attributes(data_update=entry.key)
    )
    name = dcc.Input(upload.name, id={"rename": entry.key}, type="text", debounce=True)
    sharing = [_action("Share by a read-only link", "share", entry)]
    if shared := store.shared_as(entry.key):
        address = anchor("The read-only link", link("/", {"dataset": shared}))
        copy = html.Button("Copy it", className="button small copy")
        sharing = [address, copy, _action("Withdraw it", "withdraw", entry)]
    parts = [box("actions-row", update, *sharing), components.field("Name", name, class_name="inline")]
    return box("managing", *parts, _history(entry, upload, store))


def _row(entry: Entry, catalog: Catalog, told: Component | None) -> Component:
    address = link("/data", {"correct": entry.key})
    actions = [anchor("Check or correct", address, "button small", aria_label=f"Check or correct: {entry.label}")]
    about, managing = _KINDS[entry.kind], None
    if entry.kind == "upload":
        confirm = _action("Delete for good", "delete", entry, "small danger")
        ask = html.Summary("Delete", className="button small", **attributes(aria_label=f"Delete: {entry.label}"))
        actions.append(html.Details([ask, confirm], className="confirm"))
        with suppress(InputError):  # A damaged one can still be deleted.
            upload = catalog.store.header(entry.key)
            about = ": ".join(filter(None, [about, _contents(upload)]))
            managing = _managing(entry, upload, catalog.store)
    name = [html.A(entry.label, href=link("/", {"dataset": entry.key})), html.Small(about)]
    parts = [box("entry-name", *name), box("actions-row", *actions), managing]
    # assets/data.js fills the status, with what it alone can know.
    return html.Li([*parts, box("upload-status", role="status"), told], key=entry.key)


def _act(asked: Query, store: UploadStore) -> None:
    key, step = text(asked, "key"), asked.get("step")
    match asked.get("action"):
        case "delete":
            store.delete(key)
            forget_deleted(settings.load())
        case "share":
            store.share(key)
        case "withdraw":
            store.withdraw(key)
        case "restore" if isinstance(step, int):
            store.restore(key, step, text(asked, "seen"))


@dash.callback(
    Output("data-entries", "children"),
    Input("data-action", "data"),
    Input({"rename": ALL}, "value"),
    prevent_initial_call=True,
)
def refresh(asked: Any, names: Any) -> Component:
    """A click that ends the typing of a name brings both changes at once, and neither may be lost."""
    catalog, key, has_changed = session.catalog(), "", False
    triggers = dash.ctx.triggered_prop_ids.values()
    try:
        for name_box, typed in zip(dash.ctx.inputs_list[1], names, strict=True):
            key, name = str(name_box["id"]["rename"]), form.label(str(typed or ""))
            # A box that has just been drawn is a trigger too.
            if name_box["id"] in triggers and name != catalog.entry(key).label:
                catalog.store.rename(key, name)
                has_changed = True
        if "data-action" in triggers and isinstance(asked, dict):
            key = text(asked, "key")
            _act(asked, catalog.store)
        elif not has_changed:
            raise PreventUpdate
    except SurgecastError as error:
        return _listing(catalog, key, components.alert(str(error)))
    return _listing(catalog)
