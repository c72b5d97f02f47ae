"""The briefing button of the pages that have one, and the job behind it."""

from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl

import dash
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from core.analysis.hospitals.beds import beds_of
from core.analysis.parallel import stage
from core.analysis.scan.scan import scan
from core.analysis.totals import ALL, means_total
from core.data.catalog import Catalog
from core.data.collection import Key
from core.dataset import Dataset
from core.errors import SurgecastError
from dashboard import query as read
from dashboard import session
from dashboard.briefing.content import overview_briefing, region_briefing
from dashboard.briefing.hospitals import hospital_briefing
from dashboard.briefing.parts import Author, Briefing
from dashboard.briefing.unusual import alarms_beside, scan_briefing
from dashboard.export import file_stem
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel
from dashboard.query import Query
from dashboard.request import choosing, hospitals, work
from dashboard.request.declaration import HOSPITALS, OVERVIEW, SURGE, UNUSUAL, Request
from dashboard.request.unusual import watch_of
from dashboard.ui import components, pickers, toolbar

_FIELDS = ("title", "organisation", "note", "form")
_OWN_FIELDS = {SURGE: ("also",), OVERVIEW: ("pages",), UNUSUAL: (), HOSPITALS: ()}
_OF_THE_FILE = "/"
"""This prefix tells one of the file's own diseases from the keys of datasets, which have no slash."""


def controls(page: str) -> Component:
    """The button, and beside it the pop-over of its options."""

    def remembered(name: str) -> dict[str, Any]:
        return {"id": f"brief-{name}", "persistence": True, "persistence_type": "session"}

    forms = {"pdf": "PDF", "html": "Interactive HTML"}
    pages = dcc.Checklist({"each": "Add a page for each region"}, [], **remembered("pages"))
    also = dcc.Dropdown([], [], multi=True, placeholder="Nothing else", id="brief-also")
    extents = {
        "pages": components.field("Contents", pages),
        "also": components.field("Also cover", also, "Other diseases, for the same region."),
    }
    kept = "Up to 600 characters. The title and the note are kept for what they were written about."
    fields = [
        components.field("Title", dcc.Input("", type="text", id="brief-title")),
        components.field("Organisation", dcc.Input("", type="text", **remembered("organisation"))),
        components.field("Note", dcc.Textarea("", rows=3, id="brief-note"), kept, "whole"),
        components.field("Format", dcc.RadioItems(forms, "pdf", inline=True, **remembered("form"))),
        *(extents[name] for name in _OWN_FIELDS[page]),
    ]
    named: dict[str, Any] = {"title": "Briefing options", **components.attributes(aria_label="Briefing options")}
    arrow = html.Summary(id=f"{page}-brief-options", className="button primary", **named)
    options = components.box("popover-panel briefing", components.box("fields", *fields))
    button = components.button("Download briefing", "button primary", id=f"{page}-brief")
    return components.box("split-button", button, html.Details([arrow, options], className="popover"))


def panel(page: str) -> Component:
    return job_panel("brief", retry_by=f"{page}-brief")


def register(page: str) -> None:
    dash.clientside_callback(
        dash.ClientsideFunction("briefing", "ask"),
        Output("brief-request", "data", allow_duplicate=True),
        Input(f"{page}-brief", "n_clicks"),
        *(State(f"brief-{name}", "value") for name in (*_FIELDS, *_OWN_FIELDS[page])),
        prevent_initial_call=True,
    )


@dash.callback(
    Output("brief-also", "options"),
    Input(f"{SURGE}-brief-options", "n_clicks"),
    State("route", "data"),
    prevent_initial_call=True,
)
def offer_others(_: int, route: Any) -> list[dict[str, str]]:
    """A briefing can also cover the file's other diseases, and then the other datasets."""
    search = str(route.get("search", "")) if isinstance(route, dict) else ""
    address, catalog = toolbar.opened(SURGE, dict(parse_qsl(search.removeprefix("?")))), session.catalog()
    labels = {}
    with suppress(SurgecastError):
        diseases = pickers.part_choices(catalog.collection(address["dataset"]), address).get("disease", {})
        covered = (address.get("disease"), ALL)
        labels = {_OF_THE_FILE + name: label for name, label in diseases.items() if name not in covered}
    labels |= {entry.key: entry.label for entry in catalog.entries() if entry.key != address["dataset"]}
    return [{"label": label, "value": value} for value, label in labels.items()]


def _others(also: object, request: Request, catalog: Catalog) -> list[Dataset]:
    chosen = list(dict.fromkeys(map(str, also[: choosing.MOST_BRIEFED] if isinstance(also, list) else ())))
    collection = catalog.collection(request.dataset)
    disease, signal, stratum = work.parts_of(request.data, catalog)
    is_total = means_total(collection, disease)
    own = Key(ALL, signal or "", stratum or "") if is_total else collection.choose(disease, signal, stratum)
    diseases = [name for name in collection.diseases if _OF_THE_FILE + name in chosen and name != own.disease]
    keys = [key for key in chosen if key != request.dataset and not key.startswith(_OF_THE_FILE)]
    elsewhere = [dataset for key in keys for dataset in choosing.every_disease(catalog.collection(key))]
    return [*choosing.beside(collection, diseases, own.signal, own.stratum), *elsewhere]


def _briefing(query: Query, job: Job) -> Briefing:
    author = Author(*(str(query.get(name) or "").strip() for name in ("title", "organisation", "note")))
    page = named if (named := read.text(query, "page")) in _OWN_FIELDS else SURGE
    request, progress = Request.from_query(query, page), stage(job.progress, 0, 2)
    if page == HOSPITALS:
        found = hospitals.for_page(request, job.catalog)
        beds = None if found.occupancy.why_none else beds_of(found.occupancy, hospitals.asked_of(request))
        return hospital_briefing(found, beds, author)
    collection = work.all_as_told(job.catalog.collection(request.dataset), request)
    if page == UNUSUAL:
        return scan_briefing(scan(collection, watch_of(collection, request), request.end, progress), author)
    dataset = work.load(request, job.catalog)
    if page == OVERVIEW:
        request = work.for_overview(request, dataset)
        overview = job.memoise(
            (OVERVIEW, *request.key(dataset)), lambda: work.overview_of(request, dataset, job.progress, job.mapper)
        )
        alarms = alarms_beside(collection, watch_of(collection, request), dataset, overview)
        return overview_briefing(request, dataset, overview, alarms, author, bool(query.get("pages")), progress)
    others = _others(query.get("also"), request, job.catalog)
    return region_briefing(work.for_surge(request, dataset), dataset, author, progress, others, from_page=True)


@background("brief")
def run(request: Query, job: Job) -> Component:
    # Imported here, so that the web process never loads Matplotlib.
    from dashboard.briefing.pdf import render_pdf
    from dashboard.briefing.web import render_html

    briefing = _briefing(request, job)
    if read.text(request, "form") == "html":
        content, ending, media_type = render_html(briefing), "html", "text/html"
    else:
        content, ending, media_type = render_pdf(briefing, stage(job.progress, 1, 2)), "pdf", "application/pdf"
    name = f"{file_stem(briefing.subject, str(briefing.as_of))}.{ending}"
    key = str(request.get("click"))
    link = components.download_link("Download again", content, name, media_type, "button small follow-now", key=key)
    return components.message(f"Your briefing is ready: {name}", link)
