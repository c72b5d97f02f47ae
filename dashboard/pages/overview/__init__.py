"""Every region on one date. Moving the date replays the epidemic with no sight of later data."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from core.analysis.overview import Overview, RegionRow
from core.analysis.window_notes import published_later
from core.dataset import Dataset
from core.errors import SurgecastError
from core.growth.trend import Category, Trend
from core.narrative import naming, sentences, terms
from core.series import Note
from core.wording import Quantity
from dashboard import session
from dashboard.briefing import panel as briefing
from dashboard.figures import overview as figures
from dashboard.figures.palette import badge_of
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel, with_props
from dashboard.pages.overview import frame
from dashboard.pages.overview.frame import column
from dashboard.query import Query, link
from dashboard.request import work
from dashboard.request.declaration import OVERVIEW, SURGE, Request, address_for
from dashboard.ui import components, settings_panel, toolbar
from dashboard.ui.components import box, caption
from dashboard.ui.tile_map import tile_map


def layout(query: Query) -> Component:
    address = toolbar.opened(OVERVIEW, query)
    # The job says what is wrong with a dataset that does not open.
    dataset, has_rates, quantity = None, False, frame.CASES
    with suppress(SurgecastError):
        dataset = work.shown_dataset(address, session.catalog())
        quantity = dataset.quantity
        has_rates = quantity.unit.is_additive and any(one.population for one in dataset.series.values())
    bar = toolbar.toolbar(OVERVIEW, query, address, frame.dates(address, dataset), briefing.controls(OVERVIEW))
    job = job_panel(OVERVIEW, address, _table(address, quantity, has_rates))
    return box("page", bar, briefing.panel(OVERVIEW), frame.views(OVERVIEW, address), job)


frame.register(OVERVIEW)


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
    rows = [_row(row, overview, address) for row in overview.rows]
    props = frame.filled(rows, components.csv_link(figures.numbers_table(overview), about))
    return with_props(_answer(overview, dataset, address_for(OVERVIEW, query), address), props)


def _answer(overview: Overview, dataset: Dataset, settings: dict[str, str], address: Callable[[str], str]) -> Component:
    used = "Only what had been reported by then" if overview.from_editions else "The counts as last revised"
    late = published_later(dataset, overview.rows[0].region, overview.as_of)
    remarks = [settings_panel.in_words(settings), sentences.source(overview.dataset, overview.source)]
    return box(
        "answer",
        components.eyebrow([*naming.beside_headline(overview.source), used]),
        html.H1(sentences.overview_sentence(overview), className="long"),
        html.P(sentences.overview_turns(overview), className="lead"),
        components.caveat_box([Note(f"{late}, so it is not used here.", warning=True)] if late else []),
        tile_map(overview, address),
        caption(" ".join(remarks).strip()),
    )


def _rank(trend: Trend) -> int | None:
    """An unexplained jump sorts ahead of growth."""
    if trend.jump:
        return -1
    return None if trend.category is Category.NOT_ESTIMATED else list(Category).index(trend.category)


def _row(row: RegionRow, overview: Overview, address: Callable[[str], str]) -> dict[str, Any]:
    """Each column is sorted by its number, and shown and filtered as its text."""
    quantity = overview.quantity
    return {
        "region": row.region,
        "address": address(row.region),
        "caution": row.caution,
        "trend": _rank(row.trend),
        "trendText": row.trend.label,
        "badge": badge_of(row.trend)._asdict(),
        "growth": row.trend.growth.median if row.trend.growth else None,
        "growthText": sentences.short_pace(row.trend, quantity),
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


def _table(address: dict[str, str], quantity: Quantity, has_rates: bool) -> Component:
    pace, last, ahead = figures.headings(quantity)
    columns = [
        {"field": "region", "headerName": "Region", "pinned": "left", "width": 140, "cellRenderer": "Region"},
        column("trend", "Trend", 148, cellRenderer="Trend", sortingOrder=["asc", "desc", None]),
        column("weeks", f"12 {quantity.period}s", 76, cellRenderer="Sparkline", sortable=False),
        column("growth", pace, 132, cellRenderer="Banded"),
        column("kappa", "κ (90% band)", 104, cellRenderer="Banded", hide=quantity.monthly),
        column("week", last, 70, type="rightAligned"),
        column("rate", "Per 100,000", 74, type="rightAligned", hide=not has_rates),
        column("ahead", ahead, 150, cellRenderer="Banded"),
    ]
    kappa = "κ needs daily or weekly data." if quantity.monthly else f"{terms.KAPPA} It is smoother, and turns later."
    legend = (
        "Select a heading to sort, or a region to open it; ⚠ marks a warning about its data. "
        f"The change a {quantity.period} is that of the underlying trend, now. {kappa} {figures.TURNS}"
    )
    return frame.table("Regions", columns, address, "A region or a trend", legend)
