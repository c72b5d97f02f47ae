"""US states as equal tiles, so that a small state is as easy to see as a large one and no shapes need fetching."""

from collections.abc import Callable

from dash import html
from dash.development.base_component import Component

from core.analysis.overview import Overview
from core.growth.trend import Category
from core.us_states import find_state
from dashboard.figures.overview import pace_text
from dashboard.figures.palette import TREND_COLOURS, TREND_MARKS, trend_ink
from dashboard.ui import components

_GRID = """
AK .. .. .. .. .. .. .. .. .. ME
.. .. .. .. .. WI .. .. .. VT NH
WA ID MT ND MN IL MI .. NY MA ..
OR NV WY SD IA IN OH PA NJ CT RI
CA UT CO NE MO KY WV VA MD DE ..
.. AZ NM KS AR TN NC SC DC .. ..
.. .. .. OK LA MS AL GA .. .. ..
HI .. .. TX .. .. .. .. FL .. PR
"""
_PLACES = {
    postal: (row, column)
    for row, line in enumerate(_GRID.strip().splitlines(), start=1)
    for column, postal in enumerate(line.split(), start=1)
}
_LEAST_STATES = 10
"""With fewer, a name such as Georgia is more likely a country's, and a map would be mostly holes."""


def tile_map(overview: Overview, address: Callable[[str], str]) -> Component | None:
    """Each tile links to `address(region)`."""
    tiles = {}
    for row in overview.rows:
        state, category = find_state(row.region), row.trend.category
        if state and state.postal in _PLACES and not row.region.isdigit():
            place = _PLACES[state.postal]
            said = f"{row.region}: {category.value}. {pace_text(row, overview.quantity)}"
            tiles[place] = html.A(
                [state.postal, html.Span(TREND_MARKS[category])],
                href=address(row.region),
                title=said,
                style={
                    "gridArea": "{} / {}".format(*place),
                    "background": TREND_COLOURS[category],
                    "color": trend_ink(category),
                },
                **components.attributes(aria_label=f"{state.postal}, {said}"),
            )
    if len(tiles) < _LEAST_STATES:
        return None
    legend = html.Div([components.trend_badge(category) for category in Category], className="tile-legend")
    grid = html.Div([tiles[place] for place in sorted(tiles)], className="tiles")
    return html.Div([html.H2("Trend by state"), html.Div([grid, legend], className="tile-map")], className="card")
