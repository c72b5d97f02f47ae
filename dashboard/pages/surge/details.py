"""The tabs under the figure. Only the one that is shown is built, and one that does not apply is not offered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from core.analysis.scenario import why_no_scenario
from core.models import get_model
from core.narrative import answers, leading, record, sentences, terms
from core.results import Exhibit
from core.series import Note
from dashboard.figures import cases
from dashboard.figures.compare import horizon_table
from dashboard.figures.models import models_table, parameter_table
from dashboard.figures.stack import Panel
from dashboard.pages.surge import questions
from dashboard.pages.surge.questions import View
from dashboard.request.declaration import SURGE
from dashboard.ui import components, stacked
from dashboard.ui.components import box, caption

WITH_BACKTESTS = ("record", "model")
"""These tabs show something of the backtests."""


@dataclass(frozen=True)
class _Tab:
    title: str
    content: Callable[[View], list[Component]]
    applies: Callable[[View], object] = lambda view: True


def _prose(*paragraphs: str | Component | None) -> Component:
    parts = [html.P(one) if isinstance(one, str) else one for one in paragraphs if one != ""]
    return box("card prose", *parts)


def _weeks(view: View) -> list[Component]:
    analysis = view.analysis
    period = analysis.window.series.quantity.period
    signal = (html.H2(leading.title(analysis.leading)), leading.reading(analysis)) if analysis.leading else ()
    since = html.H2(f"Since last {period}"), answers.a_week_earlier(analysis), record.previous(analysis)
    return [box("grid", components.table_card(cases.weeks_table(analysis), view.about), _prose(*since, *signal))]


def _ages(view: View) -> list[Component]:
    table = view.ages() if view.ages else None
    return [components.table_card(table, view.about) if table else _prose("No ages were reported at this date.")]


def _track_record(view: View) -> list[Component]:
    analysis = view.analysis
    window, lead = analysis.window, analysis.forecast
    if lead.backtest is None:
        return [_prose("Replaying earlier dates…")]
    if not lead.backtest.horizons:
        return [_prose("No earlier forecast in this window can be scored yet. Start the window earlier.")]
    how = (
        f"{lead.label} was refitted on {len(lead.backtest.rows)} dates of the window, with no sight of later data. "
        "Those forecasts overlap, so they are fewer independent trials than their number suggests. They are scored "
        "on all the reports in the dataset, and in a briefing only on those up to its date. "
        f"{record.hindsight(analysis)}"
    )
    table = components.table_card(horizon_table([(lead.label, lead.backtest)], window.series.quantity), view.about)
    words = _prose(html.H2("Track record"), record.track_record(lead.backtest, window), caption(how.strip()))
    return [box("grid", words, table)]


def _models(view: View) -> list[Component]:
    analysis = view.analysis
    lead = analysis.forecast
    several = len(analysis.forecasts) + len(analysis.failures) > 1
    exhibits: list[Exhibit] = [models_table(analysis)] if several else []
    exhibits += [parameter_table(lead)] if lead.estimates else []
    exhibits += [cases.fit_chart(analysis), *lead.exhibits]
    summary = get_model(lead.model, view.is_monthly).summary
    remarks = components.note_list(note for note in lead.notes if not note.warning)
    about = _prose(html.H2(lead.label), summary, remarks, caption(terms.TREND))
    return [about, components.exhibit_grid(exhibits, view.about)]


def _data(view: View) -> list[Component]:
    analysis = view.analysis
    window = analysis.window
    covers = f"The window runs from {sentences.dates_of(window)}. {sentences.population(window)}"
    remarks = [note for note in analysis.notes if not note.warning]
    if not analysis.notes:
        remarks = [Note("No report in this window needed repair.")]
    source = caption(sentences.source(analysis.dataset, analysis.source))
    return [_prose(html.H2("About the data"), covers, components.note_list(remarks), source)]


_TABS = {
    "": _Tab("Week by week", _weeks),
    "what-if": _Tab("What if", questions.what_if, lambda view: not why_no_scenario(view.analysis)),
    "outbreak": _Tab("This outbreak", questions.this_outbreak, lambda view: not view.is_monthly),
    "seasons": _Tab("Seasons", questions.seasons, questions.has_seasons),
    "ages": _Tab("By age", _ages, lambda view: view.ages),
    "record": _Tab("Track record", _track_record),
    "model": _Tab("Model", _models),
    "data": _Tab("Data", _data),
}


def tabs(view: View, panels: Sequence[Panel]) -> list[Component]:
    titles = {name: tab.title for name, tab in _TABS.items() if tab.applies(view)}
    if view.is_monthly:
        titles[""] = "Month by month"
    shown = view.request.tab if view.request.tab in titles else ""
    saved = box("actions", *downloads(view, panels), id="surge-downloads")
    return components.tabs(titles, shown, _TABS[shown].content(view), saved)


def downloads(view: View, panels: Sequence[Panel]) -> list[Component]:
    """There are no downloads until the figure is whole."""
    if view.analysis.forecast.backtest is None:
        return []
    title = panels[0].chart.title + (", κ and doubling times" if len(panels) > 1 else "")
    return stacked.downloads(SURGE, title, view.about, panels)
