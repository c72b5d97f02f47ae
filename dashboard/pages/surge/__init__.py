"""The home page: one region and window. The answer stands beside one figure, and the details are in tabs below."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dash.development.base_component import Component

from core.analysis.analyze import Analysis, backtested
from core.analysis.hospitals.ages import by_age, without_overlap
from core.analysis.parallel import stage
from core.analysis.scenario import why_no_scenario
from core.analysis.totals import keys_of, means_total
from core.dataset import Dataset
from core.errors import InputError
from core.narrative.together import age_table
from core.results import Table
from dashboard.briefing import panel as briefing
from dashboard.figures.stack import Panel, surge_panels
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel, with_props
from dashboard.pages.data import us_states_offer
from dashboard.pages.surge import details, headings, slider
from dashboard.pages.surge.answer import answer_column
from dashboard.pages.surge.questions import View
from dashboard.query import Query
from dashboard.request import work
from dashboard.request.declaration import SURGE, Request, address_for
from dashboard.ui import stacked, toolbar
from dashboard.ui.components import box


def layout(query: Query) -> Component:
    address = toolbar.opened(SURGE, query)
    kept = (
        us_states_offer(),
        stacked.card(SURGE, "Cases, κ and doubling times. Their numbers are in the CSV download."),
        job_panel("backtests", follows=SURGE),
        box("details of-result", id="surge-details"),
    )
    controls = toolbar.region_controls(SURGE, address, work.surge_models)
    bar = toolbar.toolbar(SURGE, query, address, controls, briefing.controls(SURGE))
    return box("page", bar, briefing.panel(SURGE), job_panel(SURGE, address, *kept))


toolbar.register(SURGE, work.surge_models)
briefing.register(SURGE)


@background(SURGE)
def run(query: Query, job: Job) -> dict[str, Any]:
    """The backtests are most of the work and not what is read first. Unless they are stored, a second job adds them."""
    request, dataset, analysis = _analysed(query, job)
    stored = [job.recall(_backtest_key(request, dataset, one.model)) for one in analysis.forecasts]
    if all(stored):
        forecasts = (replace(one, backtest=backtest) for one, backtest in zip(analysis.forecasts, stored, strict=True))
        analysis = replace(analysis, forecasts=tuple(forecasts))
    view = _asked(analysis, request, dataset, job)
    analysis, panels = view.analysis, _panels(view.analysis, request)
    view = _with_slider(view, panels, dataset, job)
    answer = answer_column(analysis, request, address_for(SURGE, query))
    below = {"surge-details": {"children": details.tabs(view, panels)}}
    return with_props(answer, _figure(analysis, panels), below, then=None if all(stored) else "backtests")


@background("backtests", can_wait=True)
def run_backtests(query: Query, job: Job) -> dict[str, Any]:
    request, dataset, analysis = _analysed(query, job)
    window, forecasts = work.window_of(request, dataset), []
    for index, forecast in enumerate(analysis.forecasts):
        alone, progress = replace(analysis, forecasts=(forecast,)), stage(job.progress, index, len(analysis.forecasts))
        backtest = job.memoise(
            _backtest_key(request, dataset, forecast.model),
            lambda: backtested(alone, dataset, window, progress).forecast.backtest,  # noqa: B023 (it is called at once)
        )
        forecasts.append(replace(forecast, backtest=backtest))
    view = _asked(replace(analysis, forecasts=tuple(forecasts)), request, dataset, job)
    complete, panels = view.analysis, _panels(view.analysis, request)
    props = _figure(complete, panels)
    # What they do not change is left alone, as the user may be reading it or have a fold of it open.
    if request.tab in details.WITH_BACKTESTS:
        props["surge-details"] = {"children": details.tabs(view, panels)}
    else:
        props["surge-downloads"] = {"children": details.downloads(view, panels)}
    if complete.forecast.backtest and complete.forecast.backtest.too_narrow:
        props["surge-result"] = {"children": answer_column(complete, request, address_for(SURGE, query))}
    return with_props(None, props)


def _analysed(query: Query, job: Job) -> tuple[Request, Dataset, Analysis]:
    request = Request.from_query(query, SURGE)
    dataset = work.load(request, job.catalog)
    request = work.for_surge(request, dataset)
    analysis = job.memoise((SURGE, *request.key(dataset)), lambda: work.analysis_of(request, dataset, job.progress))
    return request, dataset, analysis


def _asked(analysis: Analysis, request: Request, dataset: Dataset, job: Job) -> View:
    """The view adds the chosen seasons, the scenario and the past measure, none of which needs a new fit."""
    errors = {}
    try:
        analysis = work.with_chosen_seasons(analysis, request)
    except InputError as error:
        errors["seasons"] = str(error)
    try:
        analysis = work.with_cut(analysis, work.as_on_the_page(request, analysis))
    except InputError as error:
        errors["cut"] = str(error)
    if request.intervention:
        key = ("measure", request.intervention, *request.key(dataset))
        try:
            effect = job.memoise(key, lambda: work.with_measure(analysis, request).intervention)
            analysis = replace(analysis, intervention=effect)
        except InputError as error:
            errors["intervention"] = str(error)
    about = work.about(request, analysis.source, analysis.window.series.region)
    return View(analysis, request, about, errors, _ages(request, dataset, job))


def _ages(request: Request, dataset: Dataset, job: Job) -> Callable[[], Table | None] | None:
    collection = job.catalog.collection(request.dataset)
    if dataset.source.stratum or len(without_overlap(collection.strata())) <= 1:
        return None

    def table() -> Table | None:
        told, window = work.all_as_told(collection, request), work.window_of(request, dataset)
        disease, signal, _ = work.parts_of(request.data, job.catalog)
        keys = keys_of(told, window, signal) if means_total(told, disease) else (told.choose(disease, signal),)
        return age_table(by_age(told, keys, window), dataset.quantity)

    return table


def _with_slider(view: View, panels: list[Panel], dataset: Dataset, job: Job) -> View:
    request = view.request
    if request.tab != "what-if" or why_no_scenario(view.analysis):
        return view
    key = ("slider", request.cut_from, request.scale, *(one.mode for one in panels), *request.key(dataset))
    try:
        start = work.cut_date(request)
        return replace(view, slider_positions=job.memoise(key, lambda: slider.positions(view.analysis, panels, start)))
    except InputError:
        # The date is at fault, and the tab says so once the slider is let go.
        return view


def _backtest_key(request: Request, dataset: Dataset, model: str) -> tuple[str, ...]:
    """A model's backtest is the same whichever models stand beside it, and whatever is asked of its forecast."""
    alone = replace(request, models=(model,), options={model: request.options_of(model)}, threshold="", horizon=None)
    return "backtest", *alone.key(dataset)


def _figure(analysis: Analysis, panels: list[Panel]) -> dict[str, dict[str, Any]]:
    return stacked.props(SURGE, panels, headings.for_panels(panels, analysis), analysis.window.series.region)


def _panels(analysis: Analysis, request: Request) -> list[Panel]:
    return surge_panels(analysis, request.scale == "log", request.kappa, request.doubling)
