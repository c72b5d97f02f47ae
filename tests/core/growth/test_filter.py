"""The compiled filter against a slow twin: one Gaussian over all days at once, conditioned with dense algebra."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.stats import norm, poisson

from core.growth.diseases import generation_weights
from core.growth.smoothing import renewal_ratio, smoothed_levels
from core.observation.filter import Dynamics, match_gaussian, run_filter

# With huge counts and no mixture, the model is exactly linear and Gaussian in the log counts.
DYNAMICS = Dynamics(noise=0.1, drift=0.01, odd_share=1e-300, odd_variance=0.0, branching=0.0)
DAYS = 40


def reports():
    spans = np.ones(DAYS, dtype=np.int64)
    spans[[12, 13, 20, *range(25, 31)]], spans[14], spans[31] = 0, 3, 7
    logs = 25 + np.sin(np.arange(DAYS) / 9) + np.random.default_rng(0).normal(0, 0.1, DAYS)
    return np.exp(logs) * spans, spans


def twin(totals, spans, d):
    """The posterior mean and covariance of every day's state, stacked."""
    move = block_diag([[1, d.persistence], [0, d.persistence]], d.fading, np.eye(7))
    swing, centred = d.least_swing**2 + (d.swing_per_noise * d.noise) ** 2, np.eye(7) - 1 / 7
    trend = d.drift**2 * np.array([[1 + d.shift_per_drift**2, 1], [1, 1]])
    step = block_diag(trend, swing * (1 - d.fading**2), d.weekday_drift**2 * centred)
    first = block_diag(2.0, d.first_growth**2, swing, d.weekday**2 * centred)
    power = np.linalg.matrix_power
    effects = np.block([[power(move, max(t - s, 0)) * (s <= t) for s in range(DAYS + 1)] for t in range(1, DAYS + 1)])
    prior = effects @ block_diag(first, *[step] * DAYS) @ effects.T
    mean = np.tile(np.eye(10)[0] * np.log(totals[:7].mean()), DAYS)
    ends = np.flatnonzero(spans)
    seen = np.zeros((len(ends), DAYS, 10))
    for row, t in enumerate(ends):
        seen[row, t, :3] = 1, -(spans[t] - 1) / 2, 1
        seen[row, t, 3 + np.arange(t + 1 - spans[t], t + 1) % 7] = 1 / spans[t]
    seen = seen.reshape(len(ends), -1)
    gain = prior @ seen.T @ np.linalg.inv(seen @ prior @ seen.T + np.diag(d.noise**2 / spans[ends]))
    return mean + gain @ (np.log(totals[ends] / spans[ends]) - seen @ mean), prior - gain @ seen @ prior


@pytest.fixture(scope="module")
def both():
    return run_filter(*reports(), np.zeros(len(reports()[0])), 10, DYNAMICS), *twin(*reports(), DYNAMICS)


def test_the_last_state_and_the_smoothed_levels_match_the_twin(both):
    track, mean, covariance = both
    np.testing.assert_allclose(track.means[-1], mean[-10:], atol=1e-5)
    np.testing.assert_allclose(track.covariance, covariance[-10:, -10:], atol=1e-8)
    np.testing.assert_allclose(smoothed_levels(track, DYNAMICS), mean[::10], atol=1e-5)


@pytest.mark.parametrize("day", [22, 28, DAYS - 1])
def test_kappa_and_its_spread_match_draws_put_through_the_renewal_equation(both, day):
    track, mean, covariance = both
    weights = generation_weights(5.0, 3.0)
    counts = np.exp(np.random.default_rng(0).multivariate_normal(mean[::10], covariance[::10, ::10], 20_000))
    draws = np.log(counts[:, day] / (counts[:, day - 1 :: -1][:, : len(weights)] @ weights[:day]))
    centre, spread = renewal_ratio(track, DYNAMICS, smoothed_levels(track, DYNAMICS), weights, day)
    assert centre == pytest.approx(draws.mean(), abs=0.003)
    assert spread == pytest.approx(draws.std(), rel=0.03)


@pytest.mark.parametrize(("count", "mean", "variance"), [(0, -1, 0.5), (0, 3, 0.1), (2, 0, 0.3), (900, 2, 0.05)])
def test_the_gaussian_stand_in_gives_the_poisson_posterior(count, mean, variance):
    grid = np.linspace(-8, 10, 40_000)
    exact = norm.logpdf(grid, mean, variance**0.5) + poisson.logpmf(count, np.exp(grid))
    exact = np.exp(exact - exact.max()) / np.exp(exact - exact.max()).sum()
    value, counting, _ = match_gaussian(float(count), float(mean), variance)
    spread = 1 / (1 / variance + 1 / counting)
    assert spread * (mean / variance + value / counting) == pytest.approx(exact @ grid, abs=0.01)
    assert spread == pytest.approx(exact @ (grid - exact @ grid) ** 2, rel=0.03)
