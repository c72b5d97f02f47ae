"""Will we run out of beds? One region's diseases together, their ages, and its patients against a capacity."""

from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from core.analysis.hospitals.beds import Beds, beds_of
from core.analysis.hospitals.together import Hospitals
from core.errors import SurgecastError
from core.narrative import beds as of_beds
from core.narrative import sentences, together
from core.wording import figures
from dashboard import session
from dashboard.briefing import panel as briefing
from dashboard.figures import hospitals as charts
from dashboard.figures.palette import shown_as
from dashboard.figures.stack import Panel
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel, with_props
from dashboard.pages.data import hospitals_offer
from dashboard.query import Query
from dashboard.request import hospitals as asking
from dashboard.request.declaration import HOSPITALS, SETTINGS, Request, address_for
from dashboard.ui import components, settings_panel, stacked, toolbar


def layout(query: Query) -> Component:
    address = toolbar.opened(HOSPITALS, query)
    regions, last, has_beds = [], "", True
    # The job says what is wrong with a dataset that does not open.
    with suppress(SurgecastError):
        choice = asking.choice_of(Request(), address.get("disease"))
        dataset = choice.dataset(session.catalog().collection(address["dataset"]))
        regions, last, has_beds = dataset.regions, str(dataset.end), not choice.why_no_beds(dataset.quantity)
    controls = [
        toolbar.picker(HOSPITALS, "region", {name: name for name in regions}, address.get("region", "")),
        components.date_field("end", "As of", address.get("end", ""), last),
    ]
    kept = (
        html.Div() if has_beds else hospitals_offer(),
        stacked.card(HOSPITALS, "Admissions and patients. Their numbers are in the CSV download."),
        html.Div(id="hospitals-details", className="details of-result"),
    )
    bar = toolbar.toolbar(HOSPITALS, query, address, controls, briefing.controls(HOSPITALS))
    return html.Div([bar, briefing.panel(HOSPITALS), job_panel(HOSPITALS, address, *kept)], className="page")


toolbar.register(HOSPITALS)
briefing.register(HOSPITALS)


@background(HOSPITALS)
def run(query: Query, job: Job) -> dict[str, Any]:
    request = Request.from_query(query, HOSPITALS)
    found = asking.for_page(request, job.catalog)
    beds, errors = None, [found.occupancy.why_none]
    if not found.occupancy.why_none:
        asked, errors = asking.asked_on_page(request, found.occupancy)
        beds = beds_of(found.occupancy, asked)
    panels, series = _panels(found, beds), found.total.window.series
    readings = together.readings(found) if len(found.diseases) > 1 else {}
    # A ward that the file lacks needs a way out too.
    has_wards = beds or request.ward or "intensive care" in series.measure
    wards = [components.switch("Ward", "ward", dict(SETTINGS["ward"].choices), request.ward)] if has_wards else []
    headings = [
        stacked.heading(one, stacked.legend(one.chart, readings), *(wards if one is panels[-1] else ()))
        for one in panels
    ]
    about = ", ".join([*together.subject(found), series.region])
    details = [
        html.Div(stacked.downloads(HOSPITALS, "Hospitals", about, panels), className="actions"),
        components.exhibit_grid(together.tables(found), about),
        _basis(found, beds),
    ]
    return with_props(
        _answer(found, beds, request, errors, address_for(HOSPITALS, query)),
        stacked.props(HOSPITALS, panels, headings, series.region),
        {"hospitals-details": {"children": html.Div(details, className="stack")}},
    )


def _panels(found: Hospitals, beds: Beds | None) -> list[Panel]:
    is_only_census = beds and found.total.window.series.value_unit.is_stock and len(found.diseases) == 1
    drawn = {
        "cases": None if is_only_census else charts.stacked_chart(found),
        "visits": charts.visits_chart(found),
        "patients": beds and charts.patients_chart(found, beds),
    }
    return [Panel(name, chart, "") for name, chart in drawn.items() if chart]


def _answer(
    found: Hospitals, beds: Beds | None, request: Request, errors: list[str], address: dict[str, str]
) -> Component:
    headline, series = together.headline(found, beds), found.total.window.series
    about = " · ".join([*together.subject(found), f"As of {sentences.as_of(series)}"])
    is_of_trend = not (beds and beds.load.capacity)
    settings = settings_panel.in_words(address)
    parts = [
        html.P(
            [components.trend_mark(shown_as(found.total.trend)) if is_of_trend else None, about], className="eyebrow"
        ),
        html.H1(headline, className="long" if len(headline) > sentences.LONG_HEADLINE else ""),
        html.Div(_boxes(beds, request) if beds else None, className="fields asked"),
        html.Div(
            [components.message(error, warning=beds is not None) for error in errors], role="alert" if beds else None
        ),
        components.answer_rows(together.answers(found, beds)),
        *components.caveat_box(together.caveats(found, beds)),
        *([html.P(settings, className="caption")] if settings else []),
    ]
    return html.Div(parts, className="answer")


def _boxes(beds: Beds, request: Request) -> list[Component]:
    """An empty one shows the value that is used in its place."""
    capacity = beds.load.capacity
    bases = {one.basis.value for one in beds.stays}
    used = {
        "capacity": f"By the file: {capacity.value:,.0f}" if capacity else "Type the beds",
        "patients": f"Counted: {beds.today.median:,.0f}" if beds.counted_on else "Not known",
        "stay": f"{min(bases).capitalize()}: {figures(beds.mean_stay, 2)}" if bases else "Not used",
        "cut": "None",
    }
    labels = {"capacity": "Capacity, beds", "stay": "Mean stay, days", "cut": "Cut transmission, %"}
    return [
        components.text_field(
            name, labels.get(name, SETTINGS[name].label), getattr(request, name), shown, suffix="%" * (name == "cut")
        )
        for name, shown in used.items()
    ]


def _basis(found: Hospitals, beds: Beds | None) -> Component:
    parts = [
        html.H2("What this rests on"),
        *([html.P(of_beds.stays(beds))] if beds else []),
        components.note_list(dict.fromkeys(note for note in found.notes if not note.warning)),
        html.P(sentences.source(found.dataset, found.source), className="caption"),
    ]
    return html.Div(parts, className="card prose")
