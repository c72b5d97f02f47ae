"""Every region on one date. Moving the date replays the epidemic with no sight of later data."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import dash
import dash_ag_grid
from dash import Input, Output, State, dcc, html
from dash.development.base_component import Component
from dash.exceptions import PreventUpdate

from core.analysis.overview import Overview
from core.errors import SurgecastError
from core.growth.diseases import DISEASES
from core.growth.trend import Category
from core.models import DEFAULT_MODEL
from core.report import sentences
from dashboard import selection, session
from dashboard.briefing import panel as briefing
from dashboard.figures import overview as figures
from dashboard.figures.cards import BAND_HELP, KAPPA_HELP
from dashboard.figures.palette import TREND_COLOURS, TREND_MARKS, trend_ink
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel
from dashboard.query import Query, keep_in_address, link, text
from dashboard.ui import components, pickers
from dashboard.ui.tile_map import tile_map

_DISEASE = f"{DEFAULT_MODEL}.disease"
REPORTING = ("nowcast", "report_delay", "changes")
"""Settings of the Surge page, which an address may bring along."""


@dataclass(frozen=True)
class _Timeline:
    """The slider counts weeks back from the dataset's last date."""

    last: date
    weeks: int

    def day(self, week: float) -> date:
        return self.last + timedelta(weeks=min(max(round(week), -self.weeks), 0))

    def week(self, day: str) -> int:
        with suppress(ValueError):
            return min(max(round((date.fromisoformat(day) - self.last).days / 7), -self.weeks), 0)
        return 0

    @property
    def marks(self) -> Any:
        return {week: f"{self.day(week):%b %Y}" for week in (-self.weeks, -self.weeks // 2, 0)}


def _opened(query: Query) -> tuple[dict[str, str], _Timeline]:
    catalog = session.catalog()
    request = {"dataset": catalog.default()} | {
        k: str(v) for k, v in query.items() if k in ("dataset", "end", _DISEASE, *REPORTING) and v
    }
    try:
        dataset = catalog.load(request["dataset"])
    except SurgecastError:  # The job says what is wrong.
        return request, _Timeline(date.today(), 1)
    first = dataset.start
    request.setdefault("end", pickers.opening_view(request["dataset"], dataset).get("end", str(dataset.end)))
    return request, _Timeline(dataset.end, max((dataset.end - first).days // 7, 1))


def layout(query: Query) -> Component:
    request, timeline = _opened(query)
    datasets = pickers.dataset_choices(session.catalog(), request["dataset"])
    diseases = pickers.including(
        request.get(_DISEASE), [{"label": d.label, "value": name} for name, d in DISEASES.items()]
    )
    slider = dcc.Slider(
        -timeline.weeks,
        0,
        1,
        value=timeline.week(request.get("end", "")),
        marks=timeline.marks,
        allow_direct_input=False,
        id="overview-week",
    )
    disease = dcc.Dropdown(diseases, request.get(_DISEASE), id="overview-disease", placeholder="As the data say")
    fields = [
        components.field("Dataset", dcc.Dropdown(datasets, request["dataset"], id="overview-dataset", clearable=False)),
        components.field("Disease, for κ", disease),
        components.field("As of", components.date_picker("overview-end", request.get("end"))),
        components.field("Replay, week by week", slider, class_name="replay"),
    ]
    foot = html.Div(list(briefing.controls("overview")), className="toolbar-foot")
    toolbar = html.Section([html.Div(fields, className="pickers overview"), foot], className="card toolbar")
    return html.Div([toolbar, briefing.panel(), job_panel("overview", request)], className="page")


keep_in_address("overview-request")
briefing.register("overview")


@dash.callback(
    Output("overview-request", "data"),
    Output("overview-end", "date"),
    Output("overview-week", "value"),
    Output("overview-week", "min"),
    Output("overview-week", "marks"),
    Input("overview-dataset", "value"),
    Input("overview-disease", "value"),
    Input("overview-end", "date"),
    Input("overview-week", "value"),
    State("overview-request", "data"),
    prevent_initial_call=True,
)
def follow_controls(dataset: Any, disease: Any, end: Any, week: Any, before: Any) -> tuple[Any, ...]:
    changed = dash.ctx.triggered_id
    if changed == "overview-end" and not end:  # The picker empties itself of a date that it cannot read.
        raise PreventUpdate
    kept = {} if changed == "overview-dataset" else (before if isinstance(before, dict) else {}) | {"end": end}
    request, timeline = _opened(kept | {"dataset": dataset, _DISEASE: disease})
    if changed == "overview-week" and isinstance(week, int | float):
        request["end"] = str(timeline.day(week))
    shown = request.get("end", "")
    return (
        dash.no_update if request == before else request,
        shown,
        timeline.week(shown),
        -timeline.weeks,
        timeline.marks,
    )


dash.clientside_callback(
    dash.ClientsideFunction("overview", "filter"),
    Output("overview-grid", "dashGridOptions"),
    Input("overview-filter", "value"),
    State("overview-grid", "dashGridOptions"),
)


@background("overview")
def run(request: Query, job: Job) -> Component:
    asked = selection.parse_overview(request, job.catalog)
    overview = job.memoise(("overview", *asked.key), lambda: asked.overview(job.progress, job.mapper))

    def address(region: str) -> str:
        return link("/", {**request, "region": region})

    used = (
        "only what had been reported by then" if overview.from_editions else "data dated up to then, as later revised"
    )
    about = " · ".join([overview.dataset, used, *_reporting_settings(request)])
    answer = [html.Div(about, className="eyebrow"), html.H1(sentences.overview_sentence(overview), className="long")]
    return html.Div([html.Div(answer), tile_map(overview, address), _table(overview, address)], className="stack")


def _reporting_settings(request: Query) -> list[str]:
    """This page has no controls for them, so it must at least say that they hold."""
    delay, changes = text(request, "report_delay"), text(request, "changes")
    said = ["late reports not allowed for"] * (text(request, "nowcast") == "off")
    return (
        said + [f"a reporting delay of {delay} days"] * bool(delay) + [f"reporting changed {changes}"] * bool(changes)
    )


def _table(overview: Overview, address: Callable[[str], str]) -> Component:
    rows = [
        {
            "region": row.region,
            "address": address(row.region),
            "caution": row.caution,
            "trend": list(Category).index(row.trend.category),
            "trendText": row.trend.category.value,
            "badge": [
                TREND_MARKS[row.trend.category],
                TREND_COLOURS[row.trend.category],
                trend_ink(row.trend.category),
            ],
            "growth": row.trend.growth.median if row.trend.growth else None,
            "growthText": figures.pace_text(row, overview.quantity),
            "kappa": row.kappa.median if row.kappa else None,
            "kappaText": figures.kappa_text(row),
            "week": row.last_week,
            "weekText": figures.week_text(row, overview.quantity),
            "rate": row.per_100k,
            "rateText": figures.rate_text(row),
            "ahead": row.next_week.median if row.next_week else None,
            "aheadText": figures.ahead_text(row, overview.quantity),
            "weeks": [float(f"{total:.4g}") for total in row.weeks],
        }
        for row in overview.rows
    ]

    def column(name: str, title: str, width: int, **more: Any) -> dict[str, Any]:
        # Sorted by the number, shown and filtered as its text.
        words = {"function": f"params.data.{name}Text"}
        shown = {"valueFormatter": words, "getQuickFilterText": words, "cellDataType": False}
        return {"field": name, "headerName": title, "minWidth": width, "flex": width, **shown, **more}

    columns = [
        {"field": "region", "headerName": "Region", "pinned": "left", "width": 155, "cellRenderer": "Region"},
        column("trend", "Trend", 180, cellRenderer="Trend"),
        column("weeks", "12 weeks", 102, cellRenderer="Sparkline", sortable=False),
        column("growth", figures.PACE_HEADING, 210),
        column("kappa", "κ (90% band)", 150),
        column("week", "Last week", 95, type="rightAligned"),
        column("rate", "Per 100,000", 105, type="rightAligned"),
        column("ahead", "Next week (90% band)", 195),
    ]
    grid = dash_ag_grid.AgGrid(
        id="overview-grid",
        rowData=rows,
        columnDefs=columns,
        defaultColDef={"wrapHeaderText": True},
        dashGridOptions={"rowHeight": 36, "headerHeight": 44, "suppressMovableColumns": True, "animateRows": False},
        style={"height": min(36 * len(rows) + 64, 640)},
    )
    search = dcc.Input("", id="overview-filter", type="search", placeholder="A region or a trend")
    download = components.csv_link(figures.numbers_table(overview), overview.dataset)
    caption = (
        f"Select a heading to sort, or a region to open it; ⚠ marks a warning about its data. The change a week "
        f"is that of the underlying trend, now. {KAPPA_HELP} Above 1 is growth. {BAND_HELP}"
    )
    return html.Div(
        [
            html.Div([html.H2("Regions, ranked by growth"), download], className="card-head"),
            components.field("Filter", search, class_name="filter"),
            grid,
            html.P(caption, className="caption"),
            html.P(sentences.source(overview.dataset, overview.source), className="caption"),
        ],
        className="card",
    )
