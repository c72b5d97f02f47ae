"""The colours, which are mostly Okabe and Ito's and Paul Tol's, so that colour-blind readers can tell them apart."""

from typing import NamedTuple

from core.analysis.scan.rows import Row
from core.growth.trend import Category, Trend
from core.narrative.unusual import status
from core.results import Chart

INK = "#1c2733"
MUTED = "#55626f"
GRID = "#e4e8ed"
BAR_OPACITY = {"bars": 0.6, "pale bars": 0.22}
MANY_POINTS = 200
"""A line of this many points has smaller dots."""

MODEL_COLOURS = {
    "observed": "#7d8996",
    "faint": "#bcc5ce",
    "left-out": "#7d8996",
    "suppressed": "#4a5663",
    "previous": "#c2185b",
    "nowcast": "#8e4fb5",
    "scenario": "#b5179e",
    "rt": "#12857a",
    "adaptive": "#1f7ac4",
    "hawkesn": "#d55e00",
    "hawkesn-blocks": "#e69f00",
    "squider": "#009e73",
    "exponential": "#b8a22e",
    "generalized-growth": "#7f9a33",
    "richards": "#cc79a7",
    "modified-richards": "#aa4499",
    "generalized-logistic": "#b2456e",
    "hawkes": "#56b4e9",
    "hawkes-np": "#44aa99",
    "recursive": "#7565d6",
    "recursive-np": "#ee6677",
    "sveilr": "#2f8f46",
    "baseline": "#9c7a54",
}
DISEASE_COLOURS = {
    f"disease-{place}": colour
    for place, colour in enumerate(("#009e73", "#d55e00", "#7565d6", "#e69f00", "#cc79a7", "#7d8996"))
}
"""A disease is coloured by its place in its file. The only model that shares a chart with these is the blue default."""
_OTHERS = ("#1f7ac4", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7565d6", "#9c7a54")


class Badge(NamedTuple):
    """How a trend or an alarm is shown. It has a mark, so that nothing is told by colour alone."""

    label: str
    mark: str
    colour: str
    ink: str


_LOOKS = {
    Category.GROWING: ("▲", "#a8321a", "#ffffff"),
    Category.LIKELY_GROWING: ("△", "#f3b48f", INK),
    Category.NOT_CHANGING: ("●", "#dfe3e8", INK),
    Category.LIKELY_DECLINING: ("▽", "#a6cfe8", INK),
    Category.DECLINING: ("▼", "#1b5e9b", "#ffffff"),
    Category.NOT_ESTIMATED: ("–", "#ffffff", INK),
}
BADGES = {category: Badge(category.value, *look) for category, look in _LOOKS.items()}


def badge_of(trend: Trend) -> Badge:
    """An unexplained jump calls for as much attention as growth, so it takes that badge."""
    return BADGES[Category.GROWING if trend.jump else trend.category]


def alarm_badge(row: Row) -> Badge:
    """An alarm takes the colour of the trend that calls for as much attention."""
    if row.alarm:
        like = Category.GROWING if row.is_new else Category.LIKELY_GROWING
    else:
        like = Category.NOT_CHANGING if row.is_judged else Category.NOT_ESTIMATED
    return BADGES[like]._replace(label=status(row))


def line_colours(chart: Chart) -> list[str]:
    taken = {MODEL_COLOURS[line.model] for line in chart.lines if line.model in MODEL_COLOURS}
    spare = [colour for colour in _OTHERS if colour not in taken] or list(_OTHERS)
    labels = list(dict.fromkeys(line.label for line in chart.lines if line.model not in MODEL_COLOURS))
    named = MODEL_COLOURS | DISEASE_COLOURS
    return [named.get(line.model or "") or spare[labels.index(line.label) % len(spare)] for line in chart.lines]
