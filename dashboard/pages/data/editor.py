"""The Data page's second view: one file's reading as a chart, with the controls to correct it and to keep it.

The file is either `staged`, just uploaded and not yet saved, or a dataset of the catalog to `correct`.
"""

import json
import secrets
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import dash
import numpy as np
from dash import ClientsideFunction, Input, Output, State, dcc, html
from dash.development.base_component import Component

from core.data.catalog import Catalog
from core.data.collection import Collection, Key
from core.data.corrections import Corrections
from core.data.options import AmbiguityError
from core.data.updating import places, updated
from core.dataset import Dataset
from core.errors import InputError, SurgecastError
from core.series import Series
from dashboard import session
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel, with_props
from dashboard.pages.data import fields, form, report, saving
from dashboard.pages.data.actions import onward
from dashboard.pages.data.preview import Preview, preview, saved_reading, stored
from dashboard.query import Query, link, text
from dashboard.request.choosing import nearest
from dashboard.ui import components
from dashboard.ui.components import anchor, box

_Shown = tuple[list[Component], list[dict[str, Any]]]
"""A view gives what is drawn of the counts, and its sections of controls, of which the first stands above all."""


def layout(query: Query) -> Component:
    catalog, action = session.catalog(), "Save and analyse"
    lead = "Check that the chart shows what you expect, and correct anything that is wrong."
    if (order := order_for(query, catalog)).staged:
        title = order.name
        if order.key:
            title, action = f"Update {catalog.entry(order.key).label}", "Update and analyse"
            lead = f"The newer file is {order.name}. {lead}"
        leave: Component = html.Button("Discard", id="data-discard", className="button")
    else:
        title, leave = catalog.entry(order.key).label, anchor("Back", link("/data"), "button")
    save = html.Button(action, id="data-save", className="button primary")
    controls = box("stack", id="data-form", data_request=json.dumps(asdict(order)))
    return box(
        "page data",
        dcc.Store(id="data-drawn"),
        dcc.Store(id="data-unanswered"),
        box("editor-head", components.page_heading(title, lead), box("actions-row", leave, save)),
        html.Div(id="data-discarded"),
        job_panel("keep"),
        html.Div(id="data-settled", role="alert"),
        box("editor", job_panel("preview", asdict(order)), controls),
    )


def why_closed(query: Query, error: InputError) -> Component:
    """Back after a save leads to a file that is gone, and must not suggest that it was lost."""
    catalog, name = session.catalog(), form.label(text(query, "name"))
    order = form.Order(text(query, "staged"), True, name, text(query, "update"))
    if order.token and saving.is_in_upload(order, catalog):
        return components.message(f"{name} has been saved, and the upload is among the datasets below.")
    return components.alert(str(error), _without_its_upload(order, catalog))


def _without_its_upload(order: form.Order, catalog: Catalog) -> Component | None:
    """A newer file whose upload has been deleted meanwhile can still be saved as a new one."""
    with suppress(InputError):
        if order.key and order.key not in catalog.store.saved() and catalog.store.staged(order.token):
            return report.as_new_upload(order)
    return None


def order_for(query: Query, catalog: Catalog) -> form.Order:
    """The editor opens with this order."""
    if not (token := text(query, "staged")):
        return _order_for_dataset(text(query, "correct"), catalog)
    catalog.store.staged(token)
    key = text(query, "update")
    said = form.said_in(Corrections(saved_reading(catalog.store.header(key)))) if key else {}
    return form.Order(token, True, form.label(text(query, "name")), key, said=said)


def _order_for_dataset(key: str, catalog: Catalog) -> form.Order:
    seen, said = "", {}
    if saving.correctable(catalog, key).kind == "upload":
        upload = catalog.store.header(key)
        seen, said = upload.changes[-1]["token"], saving.said_of_upload(catalog, key, upload)
    else:
        with suppress(InputError):  # Damaged corrections are replaced by saving new ones.
            said = form.said_in(catalog.corrections(key))
    return form.Order(secrets.token_hex(16), key=key, seen=seen, said=said)


@background("preview")
def show_preview(request: Query, job: Job) -> Component:
    job.progress(0.3, "Reading the file")
    order = form.Order.of(request)
    found, is_update = preview(order, job.catalog), bool(order.staged and order.key)
    show, way_out = _reading, None
    if is_update:
        show, way_out = _update, report.as_new_upload(order)
    elif found.of == "stored counts":
        show = _relabelled
    sections = fields.reading_sections(found, order.said)
    try:
        content, more = show(order, found, job.catalog)
        content, sections = [*report.unread(found.unread), *content], [*more[:1], *sections, *more[1:]]
    except AmbiguityError as asked:
        content = [report.questions(asked, order.said), html.Div(way_out)]
    except InputError as error:
        content = [components.alert(str(error), way_out)]
    return box("stack", *content, dcc.Store(id="data-found", data=sections))


def _reading(order: form.Order, found: Preview, catalog: Catalog) -> _Shown:
    collection = found.collection
    dataset = collection[key := _key(collection, order.said)]
    series = _series(dataset, order.said)
    asked = [report.disease_question()] if order.staged and not collection.diseases else []
    return [*asked, report.counts(collection, dataset, series)], fields.shown_sections(collection, key, series)


def _update(order: form.Order, found: Preview, catalog: Catalog) -> _Shown:
    old = stored(catalog, order.key)
    compared = saving.comparison(order, found, catalog.store.header(order.key), old)
    after = updated(old, found.collection, **saving.joining(order, compared))
    key = _key(after, order.said, next(iter(places(old, found.collection).values())))
    series = _series(after[key], order.said)
    before = old[key].series.get(series.region) if key in old.keys else None
    content = [report.changes(compared, order), report.counts(after, after[key], series, before)]
    return content, fields.shown_sections(after, key, series)


def _relabelled(order: form.Order, found: Preview, catalog: Catalog) -> _Shown:
    """The controls go by the stored names, and stay when an edit is refused."""
    old = stored(catalog, order.key)
    sections = [fields.relabelling_section(old, key := _key(old, order.said))]
    if isinstance(found.result, InputError):
        return [components.alert(str(found.result))], sections
    dataset = found.result[found.result.keys[old.keys.index(key)]]
    series = _series(dataset, order.said)
    pickers, facts = fields.shown_sections(old, key, series)
    return [report.counts(found.result, dataset, series)], [pickers, *sections, facts]


def _key(collection: Collection, said: form.Said, otherwise: Key | None = None) -> Key:
    first = otherwise or collection.keys[0]
    disease = said["show:disease"] if said.get("show:disease") in collection.diseases else first.disease
    return nearest(collection, disease, said.get("show:signal", first.signal), said.get("show:stratum", ""))


def _series(dataset: Dataset, said: form.Said) -> Series:
    largest = max(dataset.series.values(), key=lambda series: float(np.nansum(series.cases)))
    return dataset.series.get(said.get("show:region", ""), largest)


@background("keep")
def keep(request: Query, job: Job) -> Component | dict[str, Any]:
    """A refusal is a result too, so that a job which fails is known to be one whose answer was lost."""
    job.progress(0.3, "Saving")
    order = form.Order.of(request)
    try:
        saving.save(order, job.catalog, text(request, "attempt"))
    except (AmbiguityError, saving.DoubtError):
        # The question may be new, as when another update has come since the preview.
        return with_props(_not_saved("Answer the question below first."), {}, then="preview")
    except SurgecastError as error:
        return _not_saved(str(error), _without_its_upload(order, job.catalog))
    try:
        return _opened(order, job.catalog)
    except SurgecastError:
        return _opened(order)


def _not_saved(reason: str, remedy: Component | None = None) -> Component:
    return components.alert(f"Nothing was saved. {reason}", remedy)


def _opened(order: form.Order, catalog: Catalog | None = None) -> Component:
    """With a catalog, the link leads to the series that the preview showed."""
    view = {"dataset": saving.key_of(order)}
    if catalog:
        collection = catalog.collection(view["dataset"])
        key, first = _key(collection, order.said), collection.keys[0]
        chosen = {"disease": len(collection.diseases) > 1, "signal": key.signal != first.signal, "stratum": key.stratum}
        view |= {what: getattr(key, what) for what, is_needed in chosen.items() if is_needed}
        view["region"] = _series(collection[key], order.said).region
        if key == first and key.signal == "admissions" and (chosen["disease"] or "patients" in collection.signals()):
            # A hospital file, of which no one part was looked at.
            return onward("Saved: open it", link("/hospitals", {name: view[name] for name in ("dataset", "region")}))
    return onward("Saved: open it", link("/", view))


@dash.callback(Output("data-settled", "children"), Input("data-unanswered", "data"), prevent_initial_call=True)
def settle(request: Any) -> Any:
    """When a save's job gave no answer, the web server itself looks in the data folder for what happened."""
    if not isinstance(request, dict):
        return dash.no_update
    try:
        order = form.Order.of(request)
        is_saved = saving.was_saved(order, session.catalog(), text(request, "attempt"))
        return _opened(order) if is_saved else _not_saved(text(request, "reason"))
    except SurgecastError as error:
        return components.message(f"It is not yet known whether it was saved. {error}", warning=True)


@dash.callback(
    Output("data-discarded", "children"),
    Input("data-discard", "n_clicks"),
    State("preview-request", "data"),
    prevent_initial_call=True,
)
def discard(clicks: Any, request: Any) -> Any:
    if not clicks or not isinstance(request, dict):
        return dash.no_update
    session.catalog().store.discard(text(request, "token"))
    return onward("Discarded", link("/data"))


# Dash calls back for a component that has just been drawn only if there is an output, and one outside the new part.
dash.clientside_callback(ClientsideFunction("data", "draw"), Output("data-drawn", "data"), Input("data-found", "data"))
dash.clientside_callback(ClientsideFunction("data", "kept"), Input("keep-answer", "data"), prevent_initial_call=True)
