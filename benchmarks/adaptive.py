"""The adaptive model: against drawing its random numbers alone, and at ten times the size."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from benchmarks.measure import Figure, seconds
from core.analysis.hubverse import weekly_forecasts
from core.arrays import Floats, kernel
from core.dataset import Dataset
from core.models import get_model
from core.observation.window import Window
from core.series import Series

_START = date(2024, 1, 1)


def _series(days: int, seed: int = 0) -> Series:
    means = 500 * np.exp(np.sin(np.arange(days) / 30))
    counts = np.random.default_rng(seed).negative_binomial(30, 30 / (30 + means))
    return Series(region=f"Region {seed}", start=_START, cases=counts.astype(float), population=1e8)


def _fit_and_forecast(series: Series) -> None:
    # A new window each time, so that nothing is remembered from the last run.
    fit, rng = get_model("adaptive").fit(Window(series, 0)), np.random.default_rng(0)
    fit.productivity(rng)
    fit.simulate(28, 1000, rng)


@kernel
def _only_draw(means: Floats, rng: np.random.Generator) -> float:
    """A count and its noise for each day, and two steps that each pair of mirrored paths shares."""
    total = 0.0
    for mean in means:
        total += rng.poisson(mean) + rng.standard_normal() + rng.standard_normal()
    return total


def _forecast_regions(count: int) -> float:
    regions = (_series(400, seed) for seed in range(count))
    dataset = Dataset(name="Simulated", series={series.region: series for series in regions})
    return seconds(lambda: weekly_forecasts(dataset, paths=200), 2)


def run() -> Iterator[Figure]:
    series, rng = _series(70), np.random.default_rng(0)
    ours = seconds(lambda: _fit_and_forecast(series), 15)
    yield Figure("adaptive: fit, κ and 1,000 paths of 28 days, on 70 days", ours * 1000, "ms")
    fit = get_model("adaptive").fit(Window(series, 0))
    means = fit.simulate(63, 2000, rng).counts.ravel()
    simulating = seconds(lambda: fit.simulate(63, 2000, rng), 15)
    ratio = simulating / seconds(lambda: _only_draw(means, rng), 15)
    yield Figure("adaptive: simulation against only drawing its random numbers", ratio, "×", "under 2", ratio < 2)
    short, long = _series(700), _series(7000)
    for what, ratio in (
        ("paths", seconds(lambda: fit.simulate(63, 20_000, rng), 5) / simulating),
        ("days", seconds(lambda: _fit_and_forecast(long), 5) / seconds(lambda: _fit_and_forecast(short), 5)),
        ("regions (3,000)", _forecast_regions(3000) / _forecast_regions(300)),
    ):
        yield Figure(f"adaptive: time at ten times the {what}", ratio, "×", "under 15", ratio < 15)
