"""One colour a model everywhere. Mostly Okabe and Ito's and Paul Tol's, which colour-blind readers can tell apart."""

from typing import NamedTuple

from core.analysis.scan.rows import Row
from core.growth.trend import Category, Trend
from core.narrative.unusual import status
from core.results import Chart

INK = "#1c2733"
MUTED = "#55626f"
GRID = "#e4e8ed"
BAR_OPACITY = {"bars": 0.6, "pale bars": 0.22}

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
"""By a disease's place in its file. They share no chart with any model's but the default's blue."""
_OTHERS = ("#1f7ac4", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7565d6", "#9c7a54")

TREND_COLOURS = {
    Category.GROWING: "#a8321a",
    Category.LIKELY_GROWING: "#f3b48f",
    Category.NOT_CHANGING: "#dfe3e8",
    Category.LIKELY_DECLINING: "#a6cfe8",
    Category.DECLINING: "#1b5e9b",
    Category.NOT_ESTIMATED: "#ffffff",
}
TREND_MARKS = dict(zip(Category, "▲△●▽▼–", strict=True))
"""So that no category is told by colour alone."""


def shown_as(trend: Trend) -> Category:
    """Whose colour and mark it takes. An unexplained jump calls for as much attention as growth."""
    return Category.GROWING if trend.jump else trend.category


def trend_ink(category: Category) -> str:
    return "#ffffff" if category in (Category.GROWING, Category.DECLINING) else INK


class Badge(NamedTuple):
    label: str
    mark: str
    colour: str
    ink: str


def badge_of(category: Category) -> Badge:
    return Badge(category.value, TREND_MARKS[category], TREND_COLOURS[category], trend_ink(category))


def alarm_badge(row: Row) -> Badge:
    """In the colours of the trends that call for as much attention."""
    if row.alarm:
        like = Category.GROWING if row.is_new else Category.LIKELY_GROWING
    else:
        like = Category.NOT_CHANGING if row.is_judged else Category.NOT_ESTIMATED
    return badge_of(like)._replace(label=status(row))


def line_colours(chart: Chart) -> list[str]:
    taken = {MODEL_COLOURS[line.model] for line in chart.lines if line.model in MODEL_COLOURS}
    spare = [colour for colour in _OTHERS if colour not in taken] or list(_OTHERS)
    labels = list(dict.fromkeys(line.label for line in chart.lines if line.model not in MODEL_COLOURS))
    named = MODEL_COLOURS | DISEASE_COLOURS
    return [named.get(line.model or "") or spare[labels.index(line.label) % len(spare)] for line in chart.lines]
