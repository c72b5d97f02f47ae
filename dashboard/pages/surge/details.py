"""The tabs under the figure. Only the one that is shown is built, and one that does not apply is not offered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from core.analysis.analyze import Analysis, Forecast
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

WITH_BACKTESTS = ("record", "model")
"""The tabs that show something of the backtests."""


@dataclass(frozen=True)
class _Tab:
    title: str
    content: Callable[[View], list[Component]]
    applies: Callable[[Analysis], bool] = lambda analysis: True


def _prose(*paragraphs: str | Component) -> Component:
    parts = [html.P(one) if isinstance(one, str) else one for one in paragraphs if one != ""]
    return html.Div(parts, className="card prose")


def _weeks(view: View) -> list[Component]:
    analysis = view.analysis
    period = analysis.window.series.quantity.period
    signal = (html.H2(leading.title(analysis.leading)), leading.reading(analysis)) if analysis.leading else ()
    beside = _prose(
        html.H2(f"Since last {period}"), answers.a_week_earlier(analysis), record.previous(analysis), *signal
    )
    return [html.Div([components.table_card(cases.weeks_table(analysis), view.about), beside], className="grid")]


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
    words = _prose(
        html.H2("Track record"), record.track_record(lead.backtest, window), html.P(how.strip(), className="caption")
    )
    return [html.Div([words, table], className="grid")]


def _models(view: View) -> list[Component]:
    analysis = view.analysis
    lead = analysis.forecast
    several = len(analysis.forecasts) + len(analysis.failures) > 1
    exhibits: list[Exhibit] = [models_table(analysis)] if several else []
    exhibits += [parameter_table(lead)] if lead.estimates else []
    exhibits += [cases.fit_chart(analysis), *lead.exhibits]
    return [_about_model(lead, analysis.window.series.is_monthly), components.exhibit_grid(exhibits, view.about)]


def _about_model(forecast: Forecast, monthly: bool) -> Component:
    remarks = components.note_list(note for note in forecast.notes if not note.warning)
    return _prose(
        html.H2(forecast.label),
        get_model(forecast.model, monthly).summary,
        remarks,
        html.P(terms.TREND, className="caption"),
    )


def _data(view: View) -> list[Component]:
    analysis = view.analysis
    window = analysis.window
    covers = f"The window runs from {sentences.dates_of(window)}."
    remarks = [note for note in analysis.notes if not note.warning]
    if not analysis.notes:
        remarks = [Note("No report in this window needed repair.")]
    source = html.P(sentences.source(analysis.dataset, analysis.source), className="caption")
    return [
        _prose(
            html.H2("About the data"), f"{covers} {sentences.population(window)}", components.note_list(remarks), source
        )
    ]


_TABS = {
    "": _Tab("Week by week", _weeks),
    "what-if": _Tab("What if", questions.what_if, lambda analysis: not why_no_scenario(analysis)),
    "outbreak": _Tab("This outbreak", questions.this_outbreak, lambda analysis: not analysis.window.series.is_monthly),
    "seasons": _Tab("Seasons", questions.seasons, lambda one: bool(one.level and len(one.level.seasons) > 1)),
    "ages": _Tab("By age", _ages),
    "record": _Tab("Track record", _track_record),
    "model": _Tab("Model", _models),
    "data": _Tab("Data", _data),
}


def tabs(view: View, panels: Sequence[Panel]) -> list[Component]:
    titles = {
        name: tab.title for name, tab in _TABS.items() if tab.applies(view.analysis) and (name != "ages" or view.ages)
    }
    if view.analysis.window.series.is_monthly:
        titles[""] = "Month by month"
    shown = view.request.tab if view.request.tab in titles else ""
    saved = html.Div(downloads(view, panels), id="surge-downloads", className="actions")
    return components.tabs(titles, shown, _TABS[shown].content(view), saved)


def downloads(view: View, panels: Sequence[Panel]) -> list[Component]:
    """None until the figure is whole."""
    if view.analysis.forecast.backtest is None:
        return []
    title = panels[0].chart.title + (", κ and doubling times" if len(panels) > 1 else "")
    return stacked.downloads(SURGE, title, view.about, panels)
