"""Which model to trust here: the chosen models backtested on the window, beside the baseline."""

from contextlib import suppress

from dash import html
from dash.development.base_component import Component

from core.analysis.compare import ComparedModel, Comparison, compare
from core.analysis.plausibility import runaway_tail
from core.analysis.surge_finder import detect_surges
from core.dataset import Source
from core.errors import SurgecastError
from core.models import DEFAULT_MODEL, get_model
from core.models.events.diagnostics import GOODNESS_COLUMNS
from core.narrative import naming, sentences
from core.observation.window import Window
from core.results import Exhibit, Table
from core.series import Note
from core.wording import plural
from dashboard import session
from dashboard.figures import compare as figures
from dashboard.figures.doubling import doubling_chart, doubling_kinds, replayed
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel
from dashboard.query import Query
from dashboard.request import work
from dashboard.request.declaration import COMPARE, Request
from dashboard.ui import components, toolbar
from dashboard.ui.components import box, caption
from dashboard.ui.pickers import MAIN_MODELS

_LEAST_TO_COMPARE = 100
"""On a window of fewer counts, most models are refused and the rest cannot be told apart."""


def default_models(window: Window) -> tuple[str, ...]:
    return tuple(name for name in MAIN_MODELS if name == DEFAULT_MODEL or not get_model(name).objection(window))


def layout(query: Query) -> Component:
    address = _out_of_a_lull(toolbar.opened(COMPARE, query))
    bar = toolbar.toolbar(COMPARE, query, address, toolbar.region_controls(COMPARE, address, default_models))
    return box("page", bar, job_panel(COMPARE, address))


def _out_of_a_lull(address: dict[str, str]) -> dict[str, str]:
    """With no dates chosen and next to nothing in the latest weeks, the page opens on the latest surge."""
    with suppress(SurgecastError):
        request = Request.from_query(address, COMPARE)
        window = work.outline_of(request, work.shown_dataset(address, session.catalog()))
        is_lull = window.series.value_unit.is_count and window.counts.sum() < _LEAST_TO_COMPARE
        if is_lull and not (request.start or request.end) and (surges := detect_surges(window.series)):
            # Of the usual length at least, since the models skip a window's first dates.
            start = min(surges[-1].start, surges[-1].end - (window.end - window.start))
            return address | {"start": str(max(start, window.series.start)), "end": str(surges[-1].end)}
    return address


toolbar.register(COMPARE, default_models)


@background(COMPARE)
def run(query: Query, job: Job) -> Component:
    request = Request.from_query(query, COMPARE)
    dataset = work.load(request, job.catalog)
    request = request.with_models(request.models or default_models(work.outline_of(request, dataset)))

    def compute() -> Comparison:
        window = work.window_of(request, dataset)
        return compare(dataset, window, request.models, request.options, request.seed, request.paths, job.progress)

    comparison = job.memoise((COMPARE, *request.key(dataset)), compute)
    about = work.about(request, dataset.source, comparison.window.series.region)
    ranking = components.table_card(figures.ranking_table(comparison), about)
    top = box("beside", _answer(comparison, dataset.source), ranking)
    return box("stack", top, box("details", *_tabs(comparison, request, about)))


def _answer(comparison: Comparison, source: Source) -> Component:
    window, (headline, reason) = comparison.window, sentences.verdict(comparison)
    dates = plural(len(comparison.baseline.prospective.rows), "date")
    how = f"Each model was refitted on {dates} in the window, with no sight of later data, and scored on what followed."
    if comparison.origins_left_out:
        others = plural(comparison.origins_left_out, "other date")
        how += f" Some model had no forecast on {others}, so none is scored there."
    notes = [(entry.label, note) for entry in comparison.ranked for note in entry.notes if note.warning]
    notes.sort(key=lambda pair: pair[1] != runaway_tail(window))
    warnings = sentences.by_model((label, f"Not compared. {reason}") for label, reason in comparison.failures)
    warnings += sentences.by_model((label, note.text) for label, note in notes)
    return box(
        "answer",
        components.eyebrow([*naming.labels(source), window.series.region, sentences.dates_of(window)]),
        html.H1(headline),
        html.P(reason, className="lead"),
        caption(f"{how} One window is little evidence: try others too."),
        components.caveat_box([Note(text, warning=True) for text in warnings]),
    )


def _tabs(comparison: Comparison, request: Request, about: str) -> list[Component]:
    window = comparison.window
    checked = [entry for entry in comparison.ranked if entry.diagnostics]
    titles = {"": f"{window.series.quantity.period.capitalize()}s ahead"}
    titles |= {str(kind): f"{kind.capitalize()} doubling" for kind in doubling_kinds(window)}
    titles |= {"checks": "In-sample checks"} if checked else {}
    tab = request.tab if request.tab in titles else ""
    if not tab:
        by_week: list[Exhibit] = [figures.horizon_chart(comparison), figures.held_table(comparison)]
        return components.tabs(titles, tab, [components.exhibit_grid(by_week, about)])
    offered = checked if tab == "checks" else comparison.ranked
    front = next((entry for entry in offered if entry.model == request.shown), offered[0])
    exhibits = _checks(comparison, front) if tab == "checks" else _doubling(comparison, front, tab)
    switch = components.switch("The model in front", "shown", {one.model: one.label for one in offered}, front.model)
    return components.tabs(titles, tab, [switch, components.exhibit_grid(exhibits, about)])


def _doubling(comparison: Comparison, front: ComparedModel, tab: str) -> list[Exhibit]:
    kind = next(kind for kind in doubling_kinds(comparison.window) if kind == tab)
    entries = sorted(comparison.ranked, key=lambda entry: entry is not front)
    models = [(entry.label, entry.model, replayed(entry.prospective, kind)) for entry in entries]
    return [doubling_chart(comparison.window, models, kind), figures.doubling_table(comparison, kind)]


def _checks(comparison: Comparison, front: ComparedModel) -> list[Exhibit]:
    together = figures.checks_table(comparison)
    own = [one for one in front.diagnostics if not (isinstance(one, Table) and one.columns == GOODNESS_COLUMNS)]
    return [together, *own] if together else own
