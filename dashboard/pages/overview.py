"""Every region on one date. Moving the date replays the epidemic with no sight of later data."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Any

import dash
import dash_ag_grid
from dash import ClientsideFunction, Input, State, dcc, html
from dash.development.base_component import Component

from core.analysis.overview import Overview, RegionRow
from core.analysis.window_notes import published_later
from core.dataset import Dataset
from core.errors import SurgecastError
from core.growth.trend import Category
from core.narrative import naming, sentences, terms
from core.series import COUNT, Note, month_number, weeks_after
from core.wording import Quantity
from dashboard import session
from dashboard.briefing import panel as briefing
from dashboard.figures import overview as figures
from dashboard.figures.palette import TREND_COLOURS, TREND_MARKS, shown_as, trend_ink
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel, with_props
from dashboard.query import Query, link
from dashboard.request import work
from dashboard.request.declaration import OVERVIEW, SURGE, Request, address_for
from dashboard.ui import components, settings_panel, toolbar
from dashboard.ui.tile_map import tile_map

_ROW_PIXELS, _HEAD_PIXELS = 38, 60


def layout(query: Query) -> Component:
    address = toolbar.opened(OVERVIEW, query)
    # The job says what is wrong with a dataset that does not open.
    first = last = date.today()
    has_rates, quantity = False, Quantity("cases", COUNT)
    with suppress(SurgecastError):
        dataset = work.shown_dataset(address, session.catalog())
        first, last, quantity = dataset.start, dataset.end, dataset.quantity
        has_rates = quantity.unit.is_additive and any(one.population for one in dataset.series.values())
    controls = [
        components.date_field("end", "As of", address.get("end", ""), str(last)),
        _replay(address, first, last, quantity),
    ]
    bar = toolbar.toolbar(OVERVIEW, query, address, controls, briefing.controls(OVERVIEW))
    return html.Div(
        [bar, briefing.panel(OVERVIEW), job_panel(OVERVIEW, address, _table(address, quantity, has_rates))],
        className="page",
    )


def _replay(address: dict[str, str], first: date, last: date, quantity: Quantity) -> Component:
    """The slider counts weeks, or months, back from the dataset's last date."""
    days, period = quantity.period_days, quantity.period
    weeks, week = max(month_number(last) - month_number(first) if quantity.monthly else (last - first).days // 7, 1), 0
    with suppress(ValueError):
        week = min(max(round((date.fromisoformat(address.get("end", "")) - last).days / days), -weeks), 0)
    marks: Any = {at: f"{weeks_after(last, at, quantity.monthly):%b %Y}" for at in (-weeks, -weeks // 2, 0)}
    slider = dcc.Slider(-weeks, 0, 1, value=week, marks=marks, allow_direct_input=False, id="overview-week")
    field = components.field(f"Replay, {period} by {period}", slider)
    return html.Div(
        field,
        id="overview-replay",
        className="replay",
        **components.attributes(data_last=str(last), data_period=period),
    )


toolbar.register(OVERVIEW)
briefing.register(OVERVIEW)

for _function, *_arguments in (
    ("replay", Input("overview-week", "value"), State("overview-week", "min")),
    ("preview", Input("overview-week", "drag_value")),
    ("moveSlider", Input("overview-edited", "data"), State("overview-week", "value"), State("overview-week", "min")),
    ("filter", Input("overview-filter", "value"), State("overview-grid", "dashGridOptions")),
    ("sorted", Input("overview-grid", "columnState")),
):
    dash.clientside_callback(ClientsideFunction("overview", _function), *_arguments, prevent_initial_call=True)


@background(OVERVIEW)
def run(query: Query, job: Job) -> dict[str, Any]:
    request = Request.from_query(query, OVERVIEW)
    dataset = work.load(request, job.catalog)
    request = work.for_overview(request, dataset)
    overview = job.memoise(
        (OVERVIEW, *request.key(dataset)), lambda: work.overview_of(request, dataset, job.progress, job.mapper)
    )

    def address(region: str) -> str:
        return link("/", {**address_for(SURGE, query), "region": region})

    about = work.about(request, overview.source, overview.dataset)
    height = f"min({_ROW_PIXELS * len(overview.rows) + _HEAD_PIXELS}px, var(--grid-height))"
    props: dict[str, dict[str, Any]] = {
        "overview-grid": {
            "rowData": [_row(row, overview, address) for row in overview.rows],
            "style": {"height": height},
        },
        "overview-download": {"children": components.csv_link(figures.numbers_table(overview), about)},
    }
    return with_props(_answer(overview, dataset, address_for(OVERVIEW, query), address), props)


def _answer(overview: Overview, dataset: Dataset, settings: dict[str, str], address: Callable[[str], str]) -> Component:
    used = "Only what had been reported by then" if overview.from_editions else "The counts as last revised"
    about = " · ".join(filter(None, [*naming.beside_headline(overview.source), used]))
    late = published_later(dataset, overview.rows[0].region, overview.as_of)
    remarks = [settings_panel.in_words(settings), sentences.source(overview.dataset, overview.source)]
    return html.Div(
        [
            html.P(about, className="eyebrow"),
            html.H1(sentences.overview_sentence(overview), className="long"),
            html.P(sentences.overview_turns(overview), className="lead"),
            *components.caveat_box([Note(f"{late}, so it is not used here.", warning=True)] if late else []),
            tile_map(overview, address),
            html.P(" ".join(remarks).strip(), className="caption"),
        ],
        className="answer",
    )


def _row(row: RegionRow, overview: Overview, address: Callable[[str], str]) -> dict[str, Any]:
    """Each column is sorted by its number, and shown and filtered as its text."""
    category, quantity = shown_as(row.trend), overview.quantity
    return {
        "region": row.region,
        "address": address(row.region),
        "caution": row.caution,
        "trend": None if category is Category.NOT_ESTIMATED else list(Category).index(category) - bool(row.trend.jump),
        "trendText": row.trend.label,
        "badge": [TREND_MARKS[category], TREND_COLOURS[category], trend_ink(category)],
        "growth": row.trend.growth.median if row.trend.growth else None,
        "growthText": figures.pace_text(row, quantity),
        "kappa": row.kappa.median if row.kappa else None,
        "kappaText": figures.kappa_text(row),
        "week": row.last_week,
        "weekText": figures.week_text(row, quantity),
        "rate": row.per_100k,
        "rateText": figures.rate_text(row),
        "ahead": row.next_week.median if row.next_week else None,
        "aheadText": figures.ahead_text(row, quantity),
        "period": quantity.period,
        "weeks": [float(f"{total * quantity.factor:.4g}") for total in row.weeks],
    }


def _column(name: str, title: str, width: int, **more: Any) -> dict[str, Any]:
    words = {"function": f"params.data.{name}Text"}
    shown = {"valueFormatter": words, "getQuickFilterText": words, "cellDataType": False}
    order = {"comparator": {"function": "blanksLast"}, "sortingOrder": ["desc", "asc", None]}
    return {"field": name, "headerName": title, "minWidth": width, "flex": width, **shown, **order, **more}


def _table(address: dict[str, str], quantity: Quantity, has_rates: bool) -> Component:
    """It stays from one date to the next, and with it the order and the filter."""
    pace, last, ahead = figures.headings(quantity)
    columns = [
        {"field": "region", "headerName": "Region", "pinned": "left", "width": 140, "cellRenderer": "Region"},
        _column("trend", "Trend", 148, cellRenderer="Trend", sortingOrder=["asc", "desc", None]),
        _column("weeks", f"12 {quantity.period}s", 76, cellRenderer="Sparkline", sortable=False),
        _column("growth", pace, 132, cellRenderer="Banded"),
        _column("kappa", "κ (90% band)", 104, cellRenderer="Banded", hide=quantity.monthly),
        _column("week", last, 70, type="rightAligned"),
        _column("rate", "Per 100,000", 74, type="rightAligned", hide=not has_rates),
        _column("ahead", ahead, 150, cellRenderer="Banded"),
    ]
    sorted_by, _, direction = address.get("sort", "").partition(":")
    for column in columns:
        if column["field"] == sorted_by and direction in ("asc", "desc"):
            column["initialSort"] = direction
    options = {"rowHeight": _ROW_PIXELS, "headerHeight": 44, "suppressMovableColumns": True, "animateRows": False}
    grid = dash_ag_grid.AgGrid(
        id="overview-grid",
        rowData=[],
        columnDefs=columns,
        defaultColDef={"wrapHeaderText": True},
        dashGridOptions={**options, "quickFilterText": address.get("filter", ""), "suppressScrollOnNewData": True},
    )
    search = dcc.Input(
        address.get("filter", ""), id="overview-filter", type="search", placeholder="A region or a trend"
    )
    head = [
        html.H2("Regions"),
        components.field("Filter", search, class_name="inline"),
        html.Div(id="overview-download"),
    ]
    kappa = "κ needs daily or weekly data." if quantity.monthly else f"{terms.KAPPA} It is smoother, and turns later."
    caption = (
        "Select a heading to sort, or a region to open it; ⚠ marks a warning about its data. "
        f"The change a {quantity.period} is that of the underlying trend, now. {kappa} {figures.TURNS}"
    )
    sideways = html.P("The table scrolls sideways →", className="caption on-narrow")
    parts = [html.Div(head, className="card-head"), sideways, grid, html.P(caption, className="caption")]
    return html.Div(parts, className="card regions of-result")
