"""The Overview's Unusual view: observed against expected, for every disease, region and stratum of a file."""

import math
from collections.abc import Sequence
from contextlib import suppress
from datetime import timedelta
from typing import Any

import dash_ag_grid
from dash import html
from dash.development.base_component import Component

from core.analysis.scan.rows import Row
from core.analysis.scan.scan import Scan, scan
from core.analysis.scan.watch import Watch
from core.data.collection import EVERYONE
from core.errors import SurgecastError
from core.narrative import sentences, unusual
from core.series import weeks_after
from core.wording import capitalised
from dashboard import session
from dashboard.briefing import panel as briefing
from dashboard.figures.palette import alarm_badge
from dashboard.figures.unusual import records_table
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel, with_props
from dashboard.pages.overview import frame
from dashboard.pages.overview.frame import column
from dashboard.query import Query, link
from dashboard.request import work
from dashboard.request.declaration import SURGE, UNUSUAL, Request, address_for
from dashboard.request.unusual import mark_for, watch_of
from dashboard.ui import components, settings_panel, toolbar

_MOST_ROWS, _MOST_REGIONS = 2000, 80
_LEAST_CELL_PIXELS, _LETTER_PIXELS = 46, 8
_TOGETHER = "Together"
_MOST_LEVEL_HEADINGS = 12
"""With more regions than this, their names stand upright."""


def layout(query: Query) -> Component:
    address, dataset = toolbar.opened(UNUSUAL, query), None
    # The job says what is wrong with a dataset that does not open.
    with suppress(SurgecastError):
        collection = session.catalog().collection(address["dataset"])
        dataset = max(Watch(signal=address.get("signal")).datasets(collection).values(), key=lambda one: one.end)
    period = dataset.quantity.period if dataset else "week"
    bearable = components.text_field(
        "false_alarms", f"False alarms a {period}", address.get("false_alarms", ""), "Automatic"
    )
    bar = toolbar.toolbar(
        UNUSUAL, query, address, [*frame.dates(address, dataset), bearable], briefing.controls(UNUSUAL)
    )
    job = job_panel(UNUSUAL, address, _table(address, period), _glance())
    return html.Div([bar, briefing.panel(UNUSUAL), frame.views(UNUSUAL, address), job], className="page")


frame.register(UNUSUAL)


@background(UNUSUAL)
def run(query: Query, job: Job) -> dict[str, Any]:
    request = Request.from_query(query, UNUSUAL)
    collection = work.all_as_told(job.catalog.collection(request.dataset), request)
    watch = watch_of(collection, request)
    address = {name: text for name, text in address_for(UNUSUAL, query).items() if name not in ("sort", "filter")}
    # What is shown is kept, since it is far smaller than the scan of a large file.
    key = (UNUSUAL, [one.fingerprint for one in watch.datasets(collection).values()], sorted(address.items()))
    return job.memoise(key, lambda: _shown(scan(collection, watch, request.end, job.progress), address))


def _shown(found: Scan, address: dict[str, str]) -> dict[str, Any]:
    rows = found.rows[:_MOST_ROWS]
    props: dict[str, dict[str, Any]] = {
        "overview-grid": frame.filled([_row(row, rank, found, address) for rank, row in enumerate(rows)]),
        "overview-download": {"children": components.csv_link(records_table(rows), found.dataset)},
        **_glance_filled(found, address),
    }
    return with_props(_answer(found, address), props)


def _answer(found: Scan, address: dict[str, str]) -> Component:
    lists: list[Component] = []
    for title, rows in unusual.new_and_continuing(found):
        items = [
            html.Li(
                [
                    html.A(
                        unusual.name(row),
                        href=_opens(row, address),
                        **components.attributes(data_note=_note(row, found)),
                    ),
                    f": {unusual.detail(row, found)}.",
                ]
            )
            for row in rows[: unusual.MOST_NAMED]
        ]
        lists += [html.H2(title), html.Ul([*items, *map(html.Li, unusual.the_rest(rows))], className="alarms")]
    cut_short = f"The table and its CSV hold the first {_MOST_ROWS:,} series; the scan command writes them all."
    remarks = [
        unusual.reading(found),
        cut_short * (len(found.rows) > _MOST_ROWS),
        settings_panel.in_words(address),
        sentences.source(found.dataset, found.parts[0].source),
    ]
    return html.Div(
        [
            html.H1(unusual.headline(found), className="long"),
            *lists,
            html.P(unusual.false_alarms(found), className="lead"),
            *components.caveat_box(unusual.cautions(found)),
            html.P(" ".join(filter(None, remarks)), className="caption"),
        ],
        className="answer",
    )


def _opens(row: Row, address: dict[str, str]) -> str:
    """Its Surge page, from the last usual week before the rise: growth needs something to rise from."""
    key, part = row.part.key, row.part
    chosen = {name: text for name, text in key._asdict().items() if text}
    if row.is_pooled:
        return link("/overview", address_for(SURGE, address) | chosen)
    if row.alarm:
        start = weeks_after(row.date, -row.weeks_high, part.quantity.monthly)
        chosen["start"] = str(start - timedelta(days=6 * part.is_daily))
    return link("/", address_for(SURGE, address) | chosen | {"region": row.region})


def _note(row: Row, found: Scan) -> str:
    """For the page that it opens, which asks about growth and may well find none in a lasting excess."""
    if not row.alarm:
        return ""
    below = "Below is each region's trend" if row.is_pooled else "Below is whether it is still growing"
    return f"The alarm was for {unusual.alarm(row, found)} {below}."


def _row(row: Row, rank: int, found: Scan, address: dict[str, str]) -> dict[str, Any]:
    """Each column is sorted by its number, and shown and filtered as its text."""
    quantity, badge = row.part.quantity, alarm_badge(row)
    values = {"observed": row.observed, "expected": row.expected, "upper": row.upper}
    texts = {name: unusual.number(value, quantity) for name, value in values.items()}
    values |= {"status": rank, "rare": -rank, "excess": row.excess, "run": row.weeks_high}
    texts |= {
        "status": badge.label,
        "rare": unusual.one_in(row),
        "excess": unusual.excess(row),
        "run": unusual.how_long(row),
    }
    return {
        "series": f"{unusual.disease(row.part)} {unusual.place(row)}",
        "disease": unusual.disease(row.part),
        "place": unusual.place(row),
        "remark": capitalised(unusual.remark(row, found)),
        "address": _opens(row, address),
        "badge": badge._asdict() if row.alarm else None,
        "note": _note(row, found),
        "recent": [
            [None if math.isnan(one) else float(f"{one * quantity.factor:.3g}") for one in line] for line in row.recent
        ],
        "period": quantity.period,
        **{name: None if math.isnan(value) else value for name, value in values.items()},
        **{f"{name}Text": text for name, text in texts.items()},
    }


def _table(address: dict[str, str], period: str) -> Component:
    numbers = (
        ("observed", "Observed", 80),
        ("expected", "Expected", 80),
        ("upper", "Upper limit", 64),
        ("excess", "Excess", 66),
    )
    columns = [
        {"field": "series", "headerName": "Series", "pinned": "left", "width": 170, "cellRenderer": "Series"},
        column("status", "Status", 126, cellRenderer="Trend", sortingOrder=["asc", "desc", None]),
        column("recent", f"Last {period}s", 120, cellRenderer="Recent", sortable=False),
        *(column(*one, type="rightAligned") for one in numbers),
        column("run", "High for", 78, type="rightAligned"),
        column("rare", "How rare", 118, type="rightAligned"),
    ]
    caption = (
        "Select a series to open it. Its bars are observed, and its line is expected. "
        f"How rare is the chance of such a {period}, with those before it."
    )
    return frame.table("By how unusual", columns, address, "A disease or a region", caption)


def _glance() -> Component:
    grid = dash_ag_grid.AgGrid(
        id="unusual-glance",
        rowData=[],
        columnDefs=[],
        defaultColDef={"sortable": False, "resizable": False, "cellDataType": False},
        dashGridOptions={"rowHeight": 26, "domLayout": "autoHeight", "suppressMovableColumns": True},
        getRowId="params.data.mark",
        style={"height": None},
    )
    caption = html.P(id="unusual-glance-caption", className="caption")
    return html.Div([html.H2("At a glance"), grid, caption], className="card glance of-result")


def _glance_filled(found: Scan, address: dict[str, str]) -> dict[str, dict[str, Any]]:
    """A row for each disease and a column for each region."""
    every_region = list(dict.fromkeys(row.region for row in found.rows if not row.is_pooled))
    shown = [_TOGETHER] * any(row.is_pooled for row in found.rows) + sorted(every_region[:_MOST_REGIONS])
    fields = {region: f"region{at}" for at, region in enumerate(shown)}
    diseases: dict[str, dict[str, Any]] = {
        part.key.disease: {
            "name": unusual.disease(part),
            "mark": mark_for(part.key.disease, found.dataset),
            "marked": part.every_case,
        }
        for part in found.parts
    }
    together: dict[tuple[str, str], list[Row]] = {}
    for row in found.rows:
        if field := fields.get(_TOGETHER if row.is_pooled else row.region):
            together.setdefault((row.part.key.disease, field), []).append(row)
    widths = dict.fromkeys(fields.values(), _LEAST_CELL_PIXELS)
    for (disease, field), strata in together.items():
        cell = diseases[disease][field] = _cell(strata, found, address)
        widths[field] = max(widths[field], _LETTER_PIXELS * (len(cell["text"]) + 2))
    caption = (
        "Each cell has the observed value: ▲ is a new alarm, and △ one from before. "
        "Tick a disease of which one case is always worth a look."
    )
    if any(part.key.stratum for part in found.parts):
        caption += " A cell is of everyone, and is also marked for an alarm in one of its groups."
    if len(fields) > _MOST_LEVEL_HEADINGS:
        caption += " Scroll sideways for any regions that do not fit."
    if _TOGETHER in fields:
        caption += f" {_TOGETHER} has the regions that raise an alarm only when they are added up."
    if len(every_region) > _MOST_REGIONS:
        caption += f" These are the {_MOST_REGIONS} most unusual of {len(every_region):,} regions."
    return {
        "unusual-glance": {"rowData": list(diseases.values()), **_glance_columns(fields, widths)},
        "unusual-glance-caption": {"children": caption},
    }


def _cell(strata: Sequence[Row], found: Scan, address: dict[str, str]) -> dict[str, Any]:
    """Everyone's value, in the colour of the most unusual of the `strata`, which is the first."""
    everyone = next((row for row in strata if row.part.key.stratum == EVERYONE), strata[0])
    row = everyone if everyone.alarm or not strata[0].alarm else strata[0]
    badge = alarm_badge(row)
    return {
        "text": unusual.number(everyone.observed, row.part.quantity),
        "title": f"{badge.label}. {unusual.alarm(row, found)}",
        "address": _opens(row, address),
        "note": _note(row, found),
        "badge": badge._asdict() if row.alarm else None,
    }


def _glance_columns(fields: dict[str, str], widths: dict[str, int]) -> dict[str, Any]:
    is_crowded = len(fields) > _MOST_LEVEL_HEADINGS
    cell = {"cellRenderer": "Glance", "flex": 1, "headerClass": "region"}
    name = {"pinned": "left", "width": 180} if is_crowded else {"flex": 1.5, "minWidth": 96}
    columns = [
        {"field": "name", "headerName": "Disease", "tooltipField": "name", **name},
        {"field": "marked", "headerName": "Any case", "width": 48, "wrapHeaderText": True, "cellRenderer": "AnyCase"},
        *(
            {"field": field, "headerName": region, "minWidth": widths[field], **cell}
            for region, field in fields.items()
        ),
    ]
    options = {"rowHeight": 26, "domLayout": "autoHeight", "suppressMovableColumns": True}
    return {
        "columnDefs": columns,
        "className": "crowded" if is_crowded else "",
        "dashGridOptions": options | {"headerHeight": 110 if is_crowded else 40},
    }
