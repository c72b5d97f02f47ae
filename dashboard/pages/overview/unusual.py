"""The Overview's Unusual view: observed against expected, for every disease, region and stratum of a file."""

import math
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from core.analysis.scan.rows import Row
from core.analysis.scan.scan import Scan, scan
from core.analysis.scan.watch import Watch
from core.errors import SurgecastError
from core.narrative import sentences, unusual
from core.wording import capitalised
from dashboard import session
from dashboard.briefing import panel as briefing
from dashboard.figures.palette import alarm_badge
from dashboard.figures.unusual import records_table
from dashboard.jobs.job import Job
from dashboard.jobs.panel import background, job_panel, with_props
from dashboard.pages.overview import frame, glance
from dashboard.pages.overview.frame import column
from dashboard.pages.overview.links import address_of, note_for
from dashboard.query import Query
from dashboard.request import work
from dashboard.request.declaration import SETTINGS, UNUSUAL, Request, address_for
from dashboard.request.unusual import watch_of
from dashboard.ui import components, settings_panel, toolbar
from dashboard.ui.components import anchor, box

_MOST_ROWS = 2000


def layout(query: Query) -> Component:
    address, dataset = toolbar.opened(UNUSUAL, query), None
    # The job says what is wrong with a dataset that does not open.
    with suppress(SurgecastError):
        collection = session.catalog().collection(address["dataset"])
        dataset = max(Watch(signal=address.get("signal")).datasets(collection).values(), key=lambda one: one.end)
    period = dataset.quantity.period if dataset else "week"
    label, typed = f"False alarms a {period}", address.get("false_alarms", "")
    controls = [*frame.dates(address, dataset), components.text_field("false_alarms", label, typed, "Automatic")]
    bar = toolbar.toolbar(UNUSUAL, query, address, controls, briefing.controls(UNUSUAL))
    job = job_panel(UNUSUAL, address, _table(address, period), glance.card())
    return box("page", bar, briefing.panel(UNUSUAL), frame.views(UNUSUAL, address), job)


frame.register(UNUSUAL)


@background(UNUSUAL)
def run(query: Query, job: Job) -> dict[str, Any]:
    request = Request.from_query(query, UNUSUAL)
    collection = work.all_as_told(job.catalog.collection(request.dataset), request)
    watch = watch_of(collection, request)
    address = {name: text for name, text in address_for(UNUSUAL, query).items() if not SETTINGS[name].view_only}
    # What is shown is kept, since it is far smaller than the scan of a large file.
    key = (UNUSUAL, [one.fingerprint for one in watch.datasets(collection).values()], sorted(address.items()))
    return job.memoise(key, lambda: _shown(scan(collection, watch, request.end, job.progress), address))


def _shown(found: Scan, address: dict[str, str]) -> dict[str, Any]:
    rows = found.rows[:_MOST_ROWS]
    download = components.csv_link(records_table(rows), found.dataset)
    table = frame.filled([_row(row, rank, found, address) for rank, row in enumerate(rows)], download)
    return with_props(_answer(found, address), table | glance.filled(found, address))


def _answer(found: Scan, address: dict[str, str]) -> Component:
    def item(row: Row) -> Component:
        name = anchor(unusual.name(row), address_of(row, address), data_note=note_for(row, found))
        return html.Li([name, f": {unusual.detail(row, found)}."])

    lists: list[Component] = []
    for title, rows in unusual.new_and_continuing(found):
        items = [*map(item, rows[: unusual.MOST_NAMED]), *map(html.Li, unusual.the_rest(rows))]
        lists += [html.H2(title), html.Ul(items, className="alarms")]
    remarks = [unusual.reading(found)]
    if len(found.rows) > _MOST_ROWS:
        remarks.append(f"The table and its CSV hold the first {_MOST_ROWS:,} series; the scan command writes them all.")
    remarks += [settings_panel.in_words(address), sentences.source(found.dataset, found.parts[0].source)]
    return box(
        "answer",
        html.H1(unusual.headline(found), className="long"),
        *lists,
        html.P(unusual.false_alarms(found), className="lead"),
        components.caveat_box(unusual.cautions(found)),
        components.caption(" ".join(filter(None, remarks))),
    )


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
        "address": address_of(row, address),
        "badge": badge._asdict() if row.alarm else None,
        "note": note_for(row, found),
        "recent": [
            [None if math.isnan(one) else float(f"{one * quantity.factor:.3g}") for one in line] for line in row.recent
        ],
        "period": quantity.period,
        **{name: None if math.isnan(value) else value for name, value in values.items()},
        **{f"{name}Text": text for name, text in texts.items()},
    }


def _table(address: dict[str, str], period: str) -> Component:
    columns = [
        {"field": "series", "headerName": "Series", "pinned": "left", "width": 170, "cellRenderer": "Series"},
        column("status", "Status", 126, cellRenderer="Trend", sortingOrder=["asc", "desc", None]),
        column("recent", f"Last {period}s", 120, cellRenderer="Recent", sortable=False),
        column("observed", "Observed", 80, type="rightAligned"),
        column("expected", "Expected", 80, type="rightAligned"),
        column("upper", "Upper limit", 64, type="rightAligned"),
        column("excess", "Excess", 66, type="rightAligned"),
        column("run", "High for", 78, type="rightAligned"),
        column("rare", "How rare", 118, type="rightAligned"),
    ]
    caption = (
        "Select a series to open it. Its bars are observed, and its line is expected. "
        f"How rare is the chance of such a {period}, with those before it."
    )
    return frame.table("By how unusual", columns, address, "A disease or a region", caption)
