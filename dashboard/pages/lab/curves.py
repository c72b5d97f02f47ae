"""The Lab's growth curves and their sequences of doubling times."""

import math
from dataclasses import replace

import numpy as np
from dash.development.base_component import Component

from core.arrays import Floats
from core.models import get_model
from core.models.curves.logistic.curve import Curve
from core.results import Cell, Chart, Line, Table
from dashboard.jobs.job import Job
from dashboard.pages.lab.sliders import Slider, read_all
from dashboard.query import Query
from dashboard.ui import components
from dashboard.ui.components import box

TITLE = "Growth curves"
SLIDERS = (
    Slider("r", "Growth rate r", "A day, while the total is small.", 1.2, 0.05, 3.0, 0.05),
    Slider("p", "Deceleration p", "1 starts exponentially; 0 is steady.", 0.8, 0.0, 1.0, 0.05),
    Slider("K", "Final size K", "Cases in the whole wave.", 600, 100, 20_000, 100),
    Slider("a", "Asymmetry a", "Smaller brakes earlier; 1 is logistic.", 0.3, 0.05, 3.0, 0.05),
    Slider("gamma", "Tail exponent γ", "Larger draws the end out.", 1.5, 0.5, 3.0, 0.1),
    Slider("initial", "Starting size C₀", "Cases on day 0.", 1, 1, 40, 1),
)
_POINTS = 240


def render(request: Query, job: Job) -> Component:
    full = Curve(**read_all(SLIDERS, request))
    family = {
        "exponential": replace(full, p=1.0, K=math.inf, gamma=1.0),
        "generalized-growth": replace(full, K=math.inf, gamma=1.0),
        "richards": replace(full, p=1.0, gamma=1.0),
        "modified-richards": replace(full, gamma=1.0),
        "generalized-logistic": full,
    }
    sequences = {name: curve.doublings(full.K) for name, curve in family.items()}
    charts = [components.chart_card(chart, "Lab") for chart in (_totals(family, full.K), _sequences(sequences))]
    table = components.table_card(_table(sequences, full), "Lab")
    return box("grid", *charts, table)


def _line(place: int, name: str, x: Floats, y: Floats) -> Line:
    # Neighbours in the family have neighbouring colours, so every other one is dashed.
    return Line(get_model(name).label, x, y, "dashed" if place % 2 else "line", model=name)


def _totals(family: dict[str, Curve], size: float) -> Chart:
    # The slowest curve's time from a quarter of K to nearly half sets a scale on which every wave shows.
    slowest = family["generalized-logistic"]
    to_half = slowest.doubling_time(0.49 * size / 2.0 ** np.arange(1, math.log2(size / slowest.initial))).sum()
    step = 2.5 * float(to_half) / _POINTS
    lines = []
    for place, (name, curve) in enumerate(family.items()):
        totals = curve.totals(_POINTS + 1, step)
        days = np.round(np.arange(_POINTS + 1) * step, 3)
        lines.append(_line(place, name, days, np.where(totals < 2 * size, totals, np.nan)))
    caption = (
        "C′ = r·Cᵖ·[1 − (C/K)ᵃ]ᵞ is the generalized logistic. Modified Richards has γ = 1, and Richards p = 1 as well. "
        "Generalized growth has no K, and exponential growth p = 1 as well."
    )
    return Chart("Total cases (calculated)", "Day", "Cases so far", tuple(lines), caption, y_top=1.1 * size)


def _sequences(sequences: dict[str, Floats]) -> Chart:
    lines = tuple(
        _line(place, name, np.arange(1.0, len(days) + 1), days) for place, (name, days) in enumerate(sequences.items())
    )
    caption = "A wave whose doublings stay level is still unchecked; one whose doublings lengthen is slowing."
    title = "Sequence of doubling times (calculated)"
    return Chart(title, "Doubling", "Days since the one before", lines, caption, log_y=True)


def _table(sequences: dict[str, Floats], curve: Curve) -> Table:
    moments = np.cumsum(list(sequences.values()), axis=1).T
    rows: list[tuple[Cell, ...]] = [
        (n, round(curve.initial * 2**n), *map(float, days)) for n, days in enumerate(moments, start=1)
    ]
    columns = ("Doubling", "Total reached", *(get_model(name).label for name in sequences))
    times = "once" if len(rows) == 1 else f"{len(rows)} times"
    caption = f"A curve with a final size of {curve.K:,.0f} doubles {times}: from half of K on, it cannot."
    return Table("Day of each doubling (calculated)", columns, tuple(rows), caption, wide=True)
