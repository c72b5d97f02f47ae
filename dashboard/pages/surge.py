"""The home page: one region and window, the answer first and the evidence below."""

from collections.abc import Mapping

from dash import html
from dash.development.base_component import Component

from core.analysis.analyze import Analysis, Forecast
from core.growth.diseases import DISEASES
from core.models import DEFAULT_MODEL
from core.report import sentences
from core.report.answers import answers
from core.results import Chart
from core.series import Note, NoteKind
from core.wording import long_date, plural
from dashboard import selection
from dashboard.briefing import panel as briefing
from dashboard.figures import surge as figures
from dashboard.figures.cards import headline_cards
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel
from dashboard.pages.data import us_states_offer
from dashboard.query import Query, link
from dashboard.ui import components, controls


def layout(query: Query) -> Component:
    toolbar, request = controls.toolbar("surge", query, *briefing.controls("surge"))
    return html.Div([us_states_offer(), toolbar, briefing.panel(), job_panel("surge", request)], className="page")


controls.register("surge")
briefing.register("surge")


@background("surge")
def run(request: Query, job: Job) -> Component:
    chosen = selection.parse(request, job.catalog)
    return _render(_analysis(chosen, job), request, chosen.drop_last)


@background("doubling", can_wait=True)
def run_backtests(request: Query, job: Job) -> Component:
    """A job of its own, which starts once the answer is drawn: it is most of the work, and not what is read first."""
    chosen = selection.parse(request, job.catalog)
    analysis = job.memoise(("doubling", *chosen.key), lambda: chosen.backtested(_analysis(chosen, job), job.progress))
    charts = zip(figures.doubling_kinds(analysis.window), figures.doubling_charts(analysis), strict=True)
    return html.Div(_in_pairs(dict(charts), chosen.region), className="grid")


def _analysis(chosen: selection.Selection, job: Job) -> Analysis:
    return job.memoise(("surge", *chosen.key), lambda: chosen.analyze(job.progress))


def _in_pairs(charts: Mapping[str, Chart | None], region: str) -> list[Component]:
    drawn = {name: chart for name, chart in charts.items() if chart}
    # An odd one out would leave a hole, so the first then has a row to itself.
    wide = next(iter(drawn)) if len(drawn) % 2 else None
    return [components.chart_card(chart, region, name, name == wide) for name, chart in drawn.items()]


def _render(analysis: Analysis, request: Query, dropped: int) -> Component:
    region = analysis.window.series.region
    cards = [
        components.stat_card(card.title, card.value, card.detail, components.help_tip(card.term, card.help))
        for card in headline_cards(analysis)
    ]
    evidence = {
        "seasons": figures.seasons_chart(analysis),
        "kappa": figures.productivity_chart(analysis),
        "rt": figures.rt_chart(analysis),
    }
    charts = [
        components.chart_card(figures.cases_chart(analysis, bool(request.get("scale"))), region, "cases", True),
        _answers(analysis),
        *_in_pairs(evidence, region),
    ]
    return html.Div(
        [
            _answer(analysis, dropped),
            *_warnings(analysis, request, dropped),
            *_disease_offer(analysis, request),
            html.Div(cards, className="stats"),
            html.Div(charts, className="grid"),
            job_panel("doubling", request),
            _about_the_data(analysis),
            *(_model_details(forecast, region) for forecast in analysis.forecasts),
            components.folded_lazily(
                "table", "Forecast table", components.table_card(figures.forecast_table(analysis), region)
            ),
        ],
        className="stack",
    )


def _answer(analysis: Analysis, dropped: int) -> Component:
    window, series, trend = analysis.window, analysis.window.series, analysis.trend
    when = f"As of {sentences.as_of(series)} · window from {long_date(window.start)} · {analysis.dataset}"
    when += f" · last {plural(dropped, series.unit)} left out" if dropped else ""
    return html.Div(
        [
            html.Div([components.trend_badge(trend.category), html.Span(when)], className="eyebrow"),
            html.H1(sentences.headline(trend, series.region, series.quantity)),
            html.P(sentences.lead(analysis), className="lead"),
        ],
        className="answer",
    )


def _answers(analysis: Analysis) -> Component:
    pairs = [part for question, answer in answers(analysis) for part in (html.Dt(question), html.Dd(answer))]
    table = components.table_card(figures.weeks_table(analysis), analysis.window.series.region)
    return html.Div([html.Dl(pairs, className="card answers"), table], className="wide beside")


def _warnings(analysis: Analysis, request: Query, dropped: int) -> list[Component]:
    texts = sentences.by_model((label, f"No forecast. {reason}") for label, reason in analysis.failures)
    texts += sentences.by_model((f.label, note.text) for f in analysis.forecasts for note in f.notes if note.warning)
    return [
        *(_data_warning(note, analysis, request, dropped) for note in analysis.notes if note.warning),
        *(components.message(text, warning=True) for text in texts),
    ]


def _data_warning(note: Note, analysis: Analysis, request: Query, dropped: int) -> Component:
    if note.kind is not NoteKind.INCOMPLETE_TAIL:
        return components.message(note.text, warning=True)
    address = link("/", {**request, "drop_last": dropped + analysis.incomplete_periods})
    label = f"Leave out the last {plural(analysis.incomplete_periods, analysis.window.series.unit)}"
    return components.message(note.text, html.A(label, href=address, className="button small"), warning=True)


def _disease_offer(analysis: Analysis, request: Query) -> list[Component]:
    notes = [note for one in analysis.forecasts for note in one.notes if note.kind is NoteKind.UNKNOWN_DISEASE]
    picks = [
        html.A(one.label, href=link("/", {**request, f"{DEFAULT_MODEL}.disease": name}), className="button small")
        for name, one in DISEASES.items()
    ]
    return [components.message(f"{note.text} Which is it?", html.Div(picks, className="actions-row")) for note in notes]


def _about_the_data(analysis: Analysis) -> Component:
    notes = analysis.notes or (Note("No report in this window needed repair."),)
    source = html.P(sentences.source(analysis.dataset, analysis.source), className="caption")
    return html.Div([html.H2("About the data"), components.note_list(notes), source], className="card prose")


def _model_details(forecast: Forecast, region: str) -> Component:
    tables = [figures.parameter_table(forecast)] if forecast.estimates else []
    body = [components.note_list(forecast.notes), components.exhibit_grid([*tables, *forecast.exhibits], region)]
    if not (tables or forecast.exhibits):
        body = [html.P("This model has no parameters.", className="caption")]
    return components.folded_lazily(forecast.model, f"{forecast.label}: parameters and details", *body)
