from datetime import date

import numpy as np
import pytest
from scipy.optimize import least_squares, lsq_linear

from benchmarks import every_model
from core.analysis.backtest import backtest
from core.analysis.surges import DOUBLING_PAPER
from core.data.reader import read
from core.models import get_model, noise
from core.models.hawkesn import renewal
from core.observation.window import select
from tests.builders import window_of
from tests.conftest import assert_met

HAWKESN = get_model("hawkesn")


def intensity(counts, t, mu, weights, population):
    triggered = sum(weight * counts[t - lag] for lag, weight in enumerate(weights, start=1) if t >= lag)
    return max(1 - sum(counts[:t]) / population, 0) * (mu + triggered)


def slow_path(seen, mu, weights, alpha, population, horizon, rng):
    counts = list(seen)
    for t in range(len(seen), len(seen) + horizon):
        rate = intensity(counts, t, mu, weights, population)
        if alpha:
            rate *= alpha * rng.standard_gamma(1 / alpha)
        counts.append(min(rng.poisson(rate), population - sum(counts)))
    return counts[len(seen) :]


def exponential_weights(kappa, beta):
    shape = np.exp(-beta * np.arange(16))
    return kappa * shape / shape.sum()


def outbreak(days, seed, alpha=0.0):
    return slow_path([], 40, exponential_weights(1.5, 0.3), alpha, 300_000, days, np.random.default_rng(seed))


@pytest.mark.parametrize("alpha", [0.0, 0.1])
def test_the_kernel_matches_its_slow_twin(alpha):
    seen, weights = [5, 9, 14, 20, 31], exponential_weights(2.0, 0.4)
    window = window_of(seen, population=4000)
    fast = renewal.simulate(window, np.array([[3.0, *weights]]), alpha, True, (3, 40), np.random.default_rng(1))
    rng = np.random.default_rng(1)
    assert fast.tolist() == [slow_path(seen, 3.0, weights, alpha, 4000, 40, rng) for _ in range(3)]
    assert (fast.sum(axis=1) + sum(seen) <= 4000).all()


def test_least_squares_is_exact():
    counts = outbreak(50, seed=2, alpha=0.02)
    columns = np.eye(17)
    design = np.array([[intensity(counts, t, c[0], c[1:], 300_000) for c in columns] for t in range(50)])
    best = lsq_linear(design, counts, bounds=(0, np.inf), method="bvls", tol=1e-14)
    fit = HAWKESN.fit(window_of(counts, population=300_000))
    np.testing.assert_allclose(fit.fitted, design @ best.x, rtol=1e-6)
    assert fit.parameters["kappa"] == pytest.approx(best.x[1:].sum(), rel=1e-6)


def test_the_exponential_kernel_agrees_with_a_general_optimiser():
    counts = outbreak(90, seed=3)

    def errors(x):
        return [intensity(counts, t, x[0], exponential_weights(*x[1:]), 300_000) - counts[t] for t in range(90)]

    best = least_squares(errors, [30, 1.3, 0.2], bounds=(0, np.inf), xtol=1e-12)
    found = HAWKESN.fit(window_of(counts, population=300_000), {"kernel": "exponential"}).parameters
    assert [found["mu"], found["kappa"], found["beta"]] == pytest.approx(best.x, rel=2e-3)


@pytest.mark.parametrize("kernel", ["step", "exponential"])
def test_known_parameters_are_recovered_exactly_without_noise(kernel):
    counts = []
    for t in range(100):
        counts.append(intensity(counts, t, 40, exponential_weights(1.5, 0.3), 300_000))
    found = HAWKESN.fit(window_of(counts, population=300_000), {"kernel": kernel}).parameters
    assert [found["mu"], found["kappa"]] == pytest.approx([40, 1.5], rel=1e-4)
    # The free kernel's β is read off a grid with steps of 1%.
    assert found["beta"] == pytest.approx(0.3, rel=0.01)


@pytest.mark.parametrize("kernel", ["step", "exponential"])
def test_kappa_is_recovered_from_noisy_outbreaks(kernel):
    fits = [HAWKESN.fit(window_of(outbreak(100, seed), population=300_000), {"kernel": kernel}) for seed in range(12)]
    assert np.median([fit.parameters["kappa"] for fit in fits]) == pytest.approx(1.5, rel=0.03)
    assert sum(fit.estimates[0].lower <= 1.5 <= fit.estimates[0].upper for fit in fits) >= 9


def test_overdispersion_is_recovered():
    mean = np.full(4000, 200.0)
    counts = noise.noisy(mean, 0.08, 1, np.random.default_rng(4))[0]
    assert noise.dispersion(counts, mean, 0) == pytest.approx(0.08, rel=0.1)


def test_the_trajectory_is_the_refit_on_each_day():
    counts = outbreak(40, seed=5)
    band = HAWKESN.fit(window_of(counts)).productivity(np.random.default_rng(0))
    assert np.isnan(band.median[:9]).all()
    for days in (10, 25, 40):
        assert band.median[days - 1] == pytest.approx(HAWKESN.fit(window_of(counts[:days])).parameters["kappa"])
        estimate = HAWKESN.fit(window_of(counts[:days])).estimates[0]
        assert (band.lower[days - 1], band.upper[days - 1]) == pytest.approx((estimate.lower, estimate.upper))


def test_kappas_interval_holds_on_short_and_noisy_windows():
    assert_met(every_model.kappa_figures(40))


def test_kappas_interval_narrows_where_the_counts_can_tell():
    estimate = HAWKESN.fit(window_of(outbreak(100, 0), population=300_000)).estimates[0]
    assert 1.3 < estimate.lower < 1.5 < estimate.upper < 1.7


def test_earlier_counts_feed_the_first_lags_unless_told_not_to():
    counts = outbreak(60, seed=6)
    alone = HAWKESN.fit(window_of(counts[30:])).parameters["kappa"]
    assert HAWKESN.fit(window_of(counts, first=30), {"history": "none"}).parameters["kappa"] == pytest.approx(alone)
    assert HAWKESN.fit(window_of(counts, first=30)).parameters["kappa"] != pytest.approx(alone)


def test_a_fit_on_a_bound_says_so():
    fit = HAWKESN.fit(window_of([10, 20, 40, 80, 160, 320, 640, 1280, 900, 300, 100, 30]), {"kernel": "exponential"})
    assert any("bound" in note.text and note.warning for note in fit.notes)


def test_california_meets_its_targets(shared):
    dataset = read(shared / "us" / "california_cdph.csv")
    default = [backtest(dataset, start=surge.start, model="hawkesn") for surge in DOUBLING_PAPER]
    poisson = [backtest(dataset, start=s.start, model="hawkesn", options={"bands": "poisson"}) for s in DOUBLING_PAPER]
    assert max(result.cumulative.rmse for result in default) <= 1.6
    assert sum(result.cumulative.known for result in default) == 66
    assert sum(result.cumulative.covered for result in default) >= 56
    assert sum(result.cumulative.covered for result in poisson) < 33
    autumn = HAWKESN.fit(select(dataset, None, date(2020, 10, 25), date(2020, 11, 24)))
    assert autumn.parameters["kappa"] == pytest.approx(1.61, abs=0.01)
