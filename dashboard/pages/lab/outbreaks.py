"""The Lab's simulated HawkesN outbreaks."""

import numpy as np
from dash import html
from dash.development.base_component import Component

from core.arrays import Floats
from core.models.base import DEFAULT_SEED
from core.models.hawkesn.generator import HawkesN
from core.results import Band, Chart, Interval, Line
from core.studies import simulated_outbreaks
from core.wording import about, count_range, days_for
from dashboard.figures.bands import banded
from dashboard.jobs.job import Job
from dashboard.pages.lab.sliders import Slider, read_all
from dashboard.query import Query
from dashboard.ui import components
from dashboard.ui.components import box

TITLE = "Simulated outbreaks"
SLIDERS = (
    Slider("kappa", "Productivity κ", "Cases that each case leads to.", 2.0, 0.1, 5.0, 0.05),
    Slider("beta", "Kernel decay β", "A day; 1/β is the mean wait to infect another.", 0.2, 0.05, 1.0, 0.01),
    Slider("mu", "Background rate μ", "Infections a day from outside.", 1.0, 0.1, 20.0, 0.1),
    Slider("population", "Population N", "Everyone starts susceptible.", 20_000, 1000, 200_000, 1000),
    Slider("latent_days", "Latent delay", "Mean days from infection to case.", 0.0, 0.0, 14.0, 0.5),
)
_DAYS = 365
_LAST_DAYS = 14
_RUNS = 60
_RUNS_A_POINT = 200


def render(request: Query, job: Job) -> Component:
    process = HawkesN(**read_all(SLIDERS, request))
    job.progress(0.0, "Simulating outbreaks")
    counts = simulated_outbreaks.daily_counts(process, _DAYS, _RUNS, DEFAULT_SEED)
    medians = job.memoise(
        ("lab", process.mu, process.population, process.latent_days),
        lambda: simulated_outbreaks.doubling_by_kappa(process, _RUNS_A_POINT, DEFAULT_SEED, job.progress),
    )
    charts = (*_charts(counts), *simulated_outbreaks.doubling_charts(medians, process, _RUNS_A_POINT))
    cards = box("stats", *_cards(process, counts))
    return box("stack", cards, components.exhibit_grid(charts, "Lab"))


def _cards(process: HawkesN, counts: Floats) -> list[Component]:
    if process.kappa > 1:
        pace, detail = f"{days_for(process.growth_rate):,.1f} days", "Calculated, leaving out the background"
    else:
        pace, detail = "None", "At κ of 1 or less, only the background keeps it going"
    total = Interval.of(counts.sum(axis=1)).median
    share = f"{total / process.population:.0%}" if total > process.population / 200 else "Under 1%"
    return [
        _card("Early doubling time", pace, detail),
        *_peak_cards(process, counts),
        _card("Infected in a year", share, f"Simulated; about {about(total)} people"),
    ]


def _card(title: str, value: str, detail: str) -> Component:
    return box("card stat", html.H2(title), html.P(value, className="stat-value"), html.P(detail))


def _peak_cards(process: HawkesN, counts: Floats) -> list[Component]:
    """A run's busiest day is a peak only if there is a wave, and it turns within the year."""
    last_weeks = counts[:, -_LAST_DAYS:].mean(axis=1)
    susceptible = 1 - np.median(counts.sum(axis=1)) / process.population
    weeks_before = counts[:, -2 * _LAST_DAYS : -_LAST_DAYS].mean(axis=1)
    if process.kappa <= 1 or process.kappa * susceptible > 1 or np.median(last_weeks - weeks_before) > 0:
        state = "No wave" if process.kappa <= 1 else "Still rising after a year"
        late = Interval.of(last_weeks)
        return [
            _card("Busiest day", state, "Simulated"),
            _card("Cases a day at the end", about(late.median), f"Simulated; 90% of runs: {count_range(late)}"),
        ]
    day, peak = Interval.of(counts.argmax(axis=1) + 1.0), Interval.of(counts.max(axis=1))
    latest = "the year's end" if day.upper > _DAYS - _LAST_DAYS else f"{day.upper:.0f}"
    return [
        _card("Busiest day", f"Day {day.median:.0f}", f"Simulated; 90% of runs: {day.lower:.0f} to {latest}"),
        _card("Cases on that day", about(peak.median), f"Simulated; 90% of runs: {count_range(peak)}"),
    ]


def _charts(counts: Floats) -> tuple[Chart, Chart]:
    mean = counts.mean(axis=0)
    # The days after the wave has passed would squeeze it into a corner.
    shown = min(max(int(1.1 * np.flatnonzero(mean >= mean.max() / 30)[-1]), 30), _DAYS)
    days, caption = np.arange(1.0, shown + 1), f"The median and the middle 90% of {len(counts)} runs, and one of them."

    def chart(title: str, unit: str, paths: Floats) -> Chart:
        median = banded("Median", days, Band.of(paths[:, :shown]), "hawkesn")
        return Chart(title, "Day", unit, (median, Line("One run", days, paths[0, :shown], "dashed")), caption)

    return (
        chart("New cases (simulated)", "Cases a day", counts),
        chart("Total cases (simulated)", "Cases so far", counts.cumsum(axis=1)),
    )
