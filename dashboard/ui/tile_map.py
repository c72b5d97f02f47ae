"""The overview's map, each of whose tiles opens its state."""

from collections.abc import Callable

from dash import html
from dash.development.base_component import Component

from core.analysis.overview import Overview
from core.narrative.sentences import short_pace
from dashboard.figures.palette import BADGES, badge_of
from dashboard.figures.tiles import tiles_of
from dashboard.ui.components import anchor, attributes, box, colours


def tile_map(overview: Overview, address: Callable[[str], str]) -> Component | None:
    """Each tile links to `address(region)`."""
    tiles = []
    for (down, across), (postal, row) in tiles_of(overview).items():
        badge = badge_of(row.trend)
        period = f" a {overview.quantity.period}" if row.trend.growth and not row.trend.jump else ""
        said = f"{row.region}: {row.trend.label}. {short_pace(row.trend, overview.quantity)}{period}"
        style = {"gridArea": f"{down} / {across}", **colours(badge)}
        content = [postal, html.Span(badge.mark)]
        tiles.append(anchor(content, address(row.region), title=said, style=style, aria_label=f"{postal}, {said}"))
    if not tiles:
        return None
    keys = [
        html.Span(
            [html.Span(one.mark, **attributes(aria_hidden="true")), one.label], className="badge", style=colours(one)
        )
        for one in BADGES.values()
    ]
    return box("tile-map", box("tiles", *tiles), box("tile-legend", *keys), role="group", aria_label="Trend by state")
