"""The briefing button of the Surge and Overview pages, and the job behind it."""

from typing import Any

import dash
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component

from core.analysis.parallel import stage
from dashboard import query as read
from dashboard import selection, session
from dashboard.briefing.content import overview_briefing, region_briefing
from dashboard.briefing.parts import Author, Briefing
from dashboard.export import file_stem
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel
from dashboard.query import Query
from dashboard.ui import components

_FIELDS = ("title", "organisation", "note", "form", "pages", "also")
_MOST_DATASETS = 8


def controls(page: str) -> tuple[Component, Component]:
    """The folded options, and the button."""

    def remembered(name: str) -> dict[str, Any]:
        return {"id": f"brief-{name}", "persistence": True, "persistence_type": "session"}

    forms = {"pdf": "PDF", "html": "Interactive HTML"}
    pages = dcc.Checklist({"each": "Add a page for each region"}, [], **remembered("pages"))
    datasets = [{"label": entry.label, "value": entry.key} for entry in session.catalog().entries()]
    also = dcc.Dropdown(datasets, [], multi=True, placeholder="Nothing else", id="brief-also")
    fields = [
        components.field("Title", dcc.Input("", type="text", id="brief-title")),
        components.field("Organisation", dcc.Input("", type="text", **remembered("organisation"))),
        components.field("Format", dcc.RadioItems(forms, "pdf", inline=True, **remembered("form"))),
        html.Div(components.field("Contents", pages), hidden=page != "overview"),
        html.Div(components.field("Also cover", also, "Other diseases, for the same region."), hidden=page != "surge"),
        components.field("Note", dcc.Textarea("", rows=2, id="brief-note"), "Up to 600 characters.", "whole"),
    ]
    button = html.Button("Download briefing", id=f"{page}-brief", type="button", className="button primary")
    return components.folded("Briefing options", html.Div(fields, className="fields")), button


def panel() -> Component:
    return job_panel("brief")


def register(page: str) -> None:
    dash.clientside_callback(
        dash.ClientsideFunction("surgecast", "forget"),
        Input(f"{page}-request", "data"),
        *(State(f"brief-{name}", "value") for name in ("title", "note")),
    )

    dash.clientside_callback(
        dash.ClientsideFunction("surgecast", "askForBriefing"),
        Output("brief-request", "data", allow_duplicate=True),
        Input(f"{page}-brief", "n_clicks"),
        Input(f"{page}-request", "data"),
        *(State(f"brief-{name}", "value") for name in _FIELDS),
        prevent_initial_call=True,
    )


def _briefing(request: Query, job: Job) -> Briefing:
    author = Author(*(str(request.get(name) or "").strip() for name in ("title", "organisation", "note")))
    if read.text(request, "page") == "overview":
        asked = selection.parse_overview(request, job.catalog)
        overview = job.memoise(("overview", *asked.key), lambda: asked.overview(job.progress, job.mapper))
        with_pages = bool(request.get("pages"))
        return overview_briefing(asked.dataset, overview, author, with_pages, asked.options, stage(job.progress, 0, 2))
    chosen, also = selection.parse(request, job.catalog), request.get("also")
    keys = dict.fromkeys(map(str, also[:_MOST_DATASETS] if isinstance(also, list) else ()))
    others = [job.catalog.load(key) for key in keys if key != read.text(request, "dataset")]
    return region_briefing(chosen, author, stage(job.progress, 0, 2), others)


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
