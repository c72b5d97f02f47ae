"""The overview's map, each of whose tiles opens its state."""

from collections.abc import Callable

from dash import html
from dash.development.base_component import Component

from core.analysis.overview import Overview
from core.growth.trend import Category
from dashboard.figures.overview import pace_text
from dashboard.figures.palette import TREND_COLOURS, TREND_MARKS, shown_as, trend_ink
from dashboard.figures.tiles import tiles_of
from dashboard.ui import components


def tile_map(overview: Overview, address: Callable[[str], str]) -> Component | None:
    """Each tile links to `address(region)`."""
    tiles = []
    for place, (postal, row) in tiles_of(overview).items():
        category = shown_as(row.trend)
        period = f" a {overview.quantity.period}" if row.trend.growth and not row.trend.jump else ""
        said = f"{row.region}: {row.trend.label}. {pace_text(row, overview.quantity)}{period}"
        style = {
            "gridArea": "{} / {}".format(*place),
            "background": TREND_COLOURS[category],
            "color": trend_ink(category),
        }
        named = components.attributes(aria_label=f"{postal}, {said}")
        tiles.append(
            html.A(
                [postal, html.Span(TREND_MARKS[category])], href=address(row.region), title=said, style=style, **named
            )
        )
    if not tiles:
        return None
    legend = html.Div([components.trend_badge(category) for category in Category], className="tile-legend")
    grid = html.Div(tiles, className="tiles")
    return html.Div(
        [grid, legend], className="tile-map", role="group", **components.attributes(aria_label="Trend by state")
    )
