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
from dashboard.figures.stack import Panel
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel, with_props
from dashboard.pages.data import hospitals_offer
from dashboard.query import Query
from dashboard.request import hospitals as asking
from dashboard.request.declaration import HOSPITALS, SETTINGS, Request, address_for
from dashboard.ui import components, settings_panel, stacked, toolbar
from dashboard.ui.components import box, caption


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
        box("details of-result", id="hospitals-details"),
    )
    bar = toolbar.toolbar(HOSPITALS, query, address, controls, briefing.controls(HOSPITALS))
    return box("page", bar, briefing.panel(HOSPITALS), job_panel(HOSPITALS, address, *kept))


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
    downloads = box("actions", *stacked.downloads(HOSPITALS, "Hospitals", about, panels))
    details = box("stack", downloads, components.exhibit_grid(together.tables(found), about), _basis(found, beds))
    return with_props(
        _answer(found, beds, request, errors, address_for(HOSPITALS, query)),
        stacked.props(HOSPITALS, panels, headings, series.region),
        {"hospitals-details": {"children": details}},
    )


def _panels(found: Hospitals, beds: Beds | None) -> list[Panel]:
    drawn = {
        "cases": None if beds and charts.is_only_census(found) else charts.stacked_chart(found),
        "visits": charts.visits_chart(found),
        "patients": beds and charts.patients_chart(found, beds),
    }
    return [Panel(name, chart, "") for name, chart in drawn.items() if chart]


def _answer(
    found: Hospitals, beds: Beds | None, request: Request, errors: list[str], address: dict[str, str]
) -> Component:
    about = [*together.subject(found), f"As of {sentences.as_of(found.total.window.series)}"]
    is_of_capacity = beds and beds.load.capacity
    messages = [components.message(error, warning=beds is not None) for error in errors]
    return box(
        "answer",
        components.eyebrow(about, None if is_of_capacity else found.total.trend),
        components.headline(together.headline(found, beds)),
        box("fields asked", *(_boxes(beds, request) if beds else ())),
        html.Div(messages, role="alert" if beds else None),
        components.answer_rows(together.answers(found, beds)),
        components.caveat_box(together.caveats(found, beds)),
        caption(settings_panel.in_words(address)),
    )


def _boxes(beds: Beds, request: Request) -> list[Component]:
    """An empty box shows the value that is used in its place."""
    capacity = beds.load.capacity
    bases = {one.basis.value for one in beds.stays}
    used_capacity = f"By the file: {capacity.value:,.0f}" if capacity else "Type the beds"
    used_patients = f"Counted: {beds.today.median:,.0f}" if beds.counted_on else "Not known"
    used_stay = f"{min(bases).capitalize()}: {figures(beds.mean_stay, 2)}" if bases else "Not used"
    return [
        components.text_field("capacity", "Capacity, beds", request.capacity, used_capacity),
        components.text_field("patients", "Patients today", request.patients, used_patients),
        components.text_field("stay", "Mean stay, days", request.stay, used_stay),
        components.text_field("cut", "Cut transmission, %", request.cut, "None", suffix="%"),
    ]


def _basis(found: Hospitals, beds: Beds | None) -> Component:
    stays = html.P(of_beds.stays(beds)) if beds else None
    remarks = components.note_list(dict.fromkeys(note for note in found.notes if not note.warning))
    source = caption(sentences.source(found.dataset, found.source))
    return box("card prose", html.H2("What this rests on"), stays, remarks, source)
