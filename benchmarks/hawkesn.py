"""HawkesN's simulation and the repair of reports: against drawing random numbers alone, and at ten times the size."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from benchmarks.measure import Figure, seconds
from core.arrays import Floats, kernel
from core.models import get_model
from core.observation.repair import repair
from core.observation.window import Window
from core.series import Series


@kernel
def _only_draw(means: Floats, alpha: float, rng: np.random.Generator) -> float:
    total = 0.0
    for mean in means:
        total += rng.poisson(mean * alpha * rng.standard_gamma(1 / alpha))
    return total


def run() -> Iterator[Figure]:
    rng = np.random.default_rng(0)
    counts = rng.negative_binomial(30, 30 / (30 + 500 * 1.02 ** np.arange(70))).astype(float)
    fit = get_model("hawkesn").fit(Window(Series(region="Simulated", start=date(2024, 1, 1), cases=counts), 30))
    means = fit.simulate(60, 2000, rng).counts.ravel()
    ours = seconds(lambda: fit.simulate(60, 2000, rng), 7)
    ratio = ours / seconds(lambda: _only_draw(means, fit.parameters["dispersion"], rng), 7)
    yield Figure("hawkesn: simulation against only drawing its random numbers", ratio, "×", "under 2", ratio < 2)
    ratio = seconds(lambda: fit.simulate(60, 20_000, rng)) / ours
    yield Figure("hawkesn: time at ten times the paths", ratio, "×", "under 15", ratio < 15)
    ragged = np.tile([300.0, 100, 100, np.nan, -20, 0, 0], 2600)
    ratio = seconds(lambda: repair(ragged, 1, False), 20) / seconds(lambda: repair(ragged[:1820], 1, False), 20)
    yield Figure("repair: time at ten times the days", ratio, "×", "under 15", ratio < 15)
