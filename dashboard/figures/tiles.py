"""US states as equal tiles, so that a small state is as easy to see as a large one and no shapes need fetching."""

from core.analysis.overview import Overview, RegionRow
from core.us_states import find_state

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
"""With fewer states, a name such as Georgia is more likely a country's, and a map would be mostly holes."""


def tiles_of(overview: Overview) -> dict[tuple[int, int], tuple[str, RegionRow]]:
    """Each state's postal code and trend, by its row and column on the map from 1. With few states there is no map."""
    states = ((find_state(row.region), row) for row in overview.rows if not row.region.isdigit())
    tiles = {_PLACES[state.postal]: (state.postal, row) for state, row in states if state and state.postal in _PLACES}
    return dict(sorted(tiles.items())) if len(tiles) >= _LEAST_STATES else {}
