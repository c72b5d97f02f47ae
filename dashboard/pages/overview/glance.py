"""The Unusual view's grid of diseases by regions."""

from collections.abc import Sequence
from typing import Any

import dash_ag_grid
from dash import html
from dash.development.base_component import Component

from core.analysis.scan.rows import Row
from core.analysis.scan.scan import Scan
from core.data.collection import EVERYONE
from core.narrative import unusual
from dashboard.figures.palette import alarm_badge
from dashboard.pages.overview.links import address_of, note_for
from dashboard.request.unusual import mark_for
from dashboard.ui.components import box

_MOST_REGIONS = 80
_OPTIONS: Any = {"rowHeight": 26, "domLayout": "autoHeight", "suppressMovableColumns": True}
_LEAST_CELL_PIXELS, _LETTER_PIXELS = 46, 8
_TOGETHER = "Together"
_MOST_LEVEL_HEADINGS = 12
"""With more regions than this, their names stand upright."""


def card() -> Component:
    grid = dash_ag_grid.AgGrid(
        id="unusual-glance",
        rowData=[],
        columnDefs=[],
        defaultColDef={"sortable": False, "resizable": False, "cellDataType": False},
        dashGridOptions=_OPTIONS,
        getRowId="params.data.mark",
        style={"height": None},
    )
    caption = html.P(id="unusual-glance-caption", className="caption")
    return box("card glance of-result", html.H2("At a glance"), grid, caption)


def filled(found: Scan, address: dict[str, str]) -> dict[str, dict[str, Any]]:
    """The grid has a row for each disease and a column for each region."""
    every_region = list(dict.fromkeys(row.region for row in found.rows if not row.is_pooled))
    shown = sorted(every_region[:_MOST_REGIONS])
    if any(row.is_pooled for row in found.rows):
        shown.insert(0, _TOGETHER)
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
        "unusual-glance": {"rowData": list(diseases.values()), **_columns(fields, widths)},
        "unusual-glance-caption": {"children": caption},
    }


def _cell(strata: Sequence[Row], found: Scan, address: dict[str, str]) -> dict[str, Any]:
    """A cell has everyone's value, in the colour of the most unusual of the `strata`, which is the first."""
    everyone = next((row for row in strata if row.part.key.stratum == EVERYONE), strata[0])
    row = everyone if everyone.alarm or not strata[0].alarm else strata[0]
    badge = alarm_badge(row)
    return {
        "text": unusual.number(everyone.observed, row.part.quantity),
        "title": f"{badge.label}. {unusual.alarm(row, found)}",
        "address": address_of(row, address),
        "note": note_for(row, found),
        "badge": badge._asdict() if row.alarm else None,
    }


def _columns(fields: dict[str, str], widths: dict[str, int]) -> dict[str, Any]:
    is_crowded = len(fields) > _MOST_LEVEL_HEADINGS
    cell = {"cellRenderer": "Glance", "flex": 1, "headerClass": "region"}
    size = {"pinned": "left", "width": 180} if is_crowded else {"flex": 1.5, "minWidth": 96}
    columns = [
        {"field": "name", "headerName": "Disease", "tooltipField": "name", **size},
        {"field": "marked", "headerName": "Any case", "width": 48, "wrapHeaderText": True, "cellRenderer": "AnyCase"},
    ]
    columns += [
        {"field": field, "headerName": name, "minWidth": widths[field], **cell} for name, field in fields.items()
    ]
    return {
        "columnDefs": columns,
        "className": "crowded" if is_crowded else "",
        "dashGridOptions": _OPTIONS | {"headerHeight": 110 if is_crowded else 40},
    }
