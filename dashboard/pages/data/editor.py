"""The Data page's second view: one file's reading as a chart, with the controls to correct it and to keep it.

The file is either `staged`, just uploaded and not yet saved, or a dataset of the catalog to `correct`.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import dash
import numpy as np
from dash import ClientsideFunction, Input, Output, State, dcc, html
from dash.development.base_component import Component

from core.data.catalog import Catalog, Entry
from core.data.corrections import Corrections
from core.data.options import AmbiguityError
from core.data.preview import Outline, preview
from core.data.reader import Reading
from core.data.upload_store import reading_of
from core.dataset import Dataset
from core.errors import InputError
from core.series import Series
from dashboard import session
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel
from dashboard.pages.data import form, report
from dashboard.pages.data.actions import onward
from dashboard.query import Query, link, text
from dashboard.ui import components


def _correctable(catalog: Catalog, key: str) -> Entry:
    if (entry := catalog.entry(key)).kind == "shared":
        raise InputError("A shared upload is read-only: ask its owner to correct it.")
    return entry


def layout(query: Query) -> Component:
    catalog, saved = session.catalog(), Corrections()
    source = {name: text(query, name) for name in ("staged", "name", "correct", "update")}
    if source["staged"]:
        catalog.store.staged(source["staged"])
        title, is_file = form.label(text(query, "name")), True
        if source["update"]:
            title = f"{title}, to update {catalog.entry(source['update']).label}"
            saved = catalog.corrections(reading_of(source["update"]))
        leave: Component = html.Button("Discard", id="data-discard", className="button")
    else:
        entry = _correctable(catalog, source["correct"])
        title, is_file = entry.label, entry.kind == "file"
        leave = html.A("Back", href=link("/data"), className="button")
        with suppress(InputError):  # Damaged corrections are replaced by saving new ones.
            saved = catalog.corrections(source["correct"])
    options = saved.to_json()["options"]
    values = {name: form.control_value(name, options.get(name)) or None for name in form.READING}
    request = source | {"values": values, "facts": form.typed_facts(saved), "region": None}
    lead = "Check that the chart shows what you expect, and correct anything that is wrong."
    save = html.Button("Save and analyse", id="data-save", className="button primary")
    head = [components.page_heading(title, lead), html.Div([leave, save], className="actions-row")]
    controls = html.Div([form.reading_card(saved, is_file), form.facts_card()], className="stack")
    return html.Div(
        [
            dcc.Store(id="data-shown", data=""),
            html.Div(head, className="editor-head"),
            html.Div(id="data-discarded"),
            job_panel("keep"),
            html.Div([job_panel("preview", request), controls], className="editor"),
        ],
        className="page data",
    )


@dataclass(frozen=True)
class _Opened:
    corrections: Corrections
    outline: Outline | None = None
    reading: Reading | None = None
    dataset: Dataset | None = None
    """Before the regions' facts are applied."""
    trouble: InputError | None = None


def _open(request: Query, catalog: Catalog) -> _Opened:
    corrections = form.corrections(request.get("values"), request.get("facts"))
    if token := text(request, "staged"):
        found = preview(catalog.store.staged(token), form.label(text(request, "name")), corrections.options, token)
    else:
        key = text(request, "correct")
        kind, path = catalog.locate(key)
        if kind != "file":
            return _Opened(corrections, dataset=catalog.load(key, Corrections(corrections.options)))
        status = path.stat()
        found = preview(path, key, corrections.options, (status.st_size, status.st_ctime_ns, status.st_mtime_ns))
    if isinstance(found.result, InputError):
        return _Opened(corrections, found.outline, trouble=found.result)
    return _Opened(corrections, found.outline, found.result, found.result.dataset)


def _series(dataset: Dataset, request: Query) -> Series:
    largest = max(dataset.series.values(), key=lambda series: float(np.nansum(series.cases)))
    return dataset.series.get(text(request, "region"), largest)


@background("preview")
def show_preview(request: Query, job: Job) -> Component:
    job.progress(0.3, "Reading the file")
    opened = _open(request, job.catalog)
    asked = opened.trouble if isinstance(opened.trouble, AmbiguityError) else None
    props = report.choices(opened.outline, asked, request["values"])
    for identity, more in report.findings(opened.outline, opened.reading).items():
        props[identity] = props.get(identity, {}) | more
    shown = None
    if opened.dataset:
        series = _series(opened.dataset, request)
        props |= report.region_props(opened.dataset, series)
        shown = series.region
        content = report.counts(opened.dataset, series, opened.reading)
        if opened.reading and not (opened.dataset.source.disease or request.get("update")):
            content = html.Div([report.disease_question(), content], className="stack")
    elif asked:
        content = report.questions(asked, request["values"].get("where") or [])
    else:
        content = html.Div(components.message(str(opened.trouble), warning=True), role="alert")
    return html.Div([content, dcc.Store(id="data-found", data={"props": props, "shown": shown})])


@background("keep")
def keep(request: Query, job: Job) -> Component:
    job.progress(0.3, "Saving")
    opened, store = _open(request, job.catalog), job.catalog.store
    if isinstance(opened.trouble, AmbiguityError):
        raise InputError(f"Nothing was saved, as a question is still open. {opened.trouble.question}")
    if opened.dataset is None:
        raise InputError(f"Nothing was saved. {opened.trouble}")
    if token := text(request, "staged"):
        dataset = opened.corrections.applied_to(opened.dataset)
        if key := text(request, "update"):
            store.update(key, dataset)
            if opened.corrections.regions:
                store.correct(key, store.corrections(key).without(opened.corrections.regions))
        else:
            key = store.save(dataset)
        store.correct(reading_of(key), Corrections(opened.corrections.options))
        store.discard(token)
    else:
        key = _correctable(job.catalog, text(request, "correct")).key
        store.correct(key, opened.corrections)
    view = {"dataset": key, "region": _series(opened.dataset, request).region}
    return onward("Saved: open it", link("/", view))


@dash.callback(
    Output("data-discarded", "children"),
    Input("data-discard", "n_clicks"),
    State("preview-request", "data"),
    prevent_initial_call=True,
)
def discard(clicks: Any, request: Any) -> Any:
    if not clicks or not isinstance(request, dict):
        return dash.no_update
    session.catalog().store.discard(text(request, "staged"))
    return onward("Discarded", link("/data"))


# In the browser, so that a value typed just before a click on Save is not still on its way to the server.
dash.clientside_callback(
    ClientsideFunction("data", "follow"),
    Output("preview-request", "data"),
    Output("keep-request", "data"),
    Input("data-save", "n_clicks"),
    *(Input(form.identity(name), "value") for name in ("region", *form.FACTS, *form.READING)),
    State("data-shown", "data"),
    State("preview-request", "data"),
    prevent_initial_call=True,
)
dash.clientside_callback(
    ClientsideFunction("data", "apply"),
    Output("data-shown", "data"),
    Input("data-found", "data"),
    State("data-shown", "data"),
    State("preview-request", "data"),
)
