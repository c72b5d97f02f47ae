"""The candidates' likelihoods, worked out side by side, against the filter run on each alone."""

import numpy as np
import pytest

from core.growth.candidates import log_likelihoods
from core.growth.elementary import exp, log
from core.observation.filter import Dynamics, run_filter


@pytest.mark.parametrize("size", [3, 10])
@pytest.mark.parametrize("seed", range(20))
def test_each_is_that_of_the_filter(seed, size):
    rng = np.random.default_rng(seed)
    days = rng.integers(1, 200)
    # From millions a day to a long silence, with batches, gaps, doubts and odd reports.
    rates = np.exp(rng.uniform(0, 14) + rng.normal(-0.1, 0.3, days).cumsum() + 0.2 * rng.standard_t(4, days))
    spans = rng.choice([0, 1, 1, 1, 3, 7, 9], days)
    reports = rng.poisson(rates * spans).astype(float), spans, rng.choice([0, 0, 0.3], days), size
    noises, drifts = rng.uniform([[0.02], [0.002]], [[2], [0.03]], (2, rng.integers(1, 30)))
    alone = [run_filter(*reports, Dynamics(*pair)).log_likelihood for pair in zip(noises, drifts, strict=True)]
    together = log_likelihoods(*reports, Dynamics(np.nan, np.nan), noises, drifts)
    np.testing.assert_allclose(together, alone, rtol=1e-11, equal_nan=False)


def test_exp_and_log_are_the_librarys_to_the_last_digits():
    powers = np.concatenate([np.linspace(-700, 700, 2001), np.linspace(-1, 1, 2001)])
    np.testing.assert_allclose([exp(power) for power in powers], np.exp(powers), rtol=1e-15)
    np.testing.assert_allclose([log(value) for value in np.exp(powers)], np.log(np.exp(powers)), rtol=1e-15)
    assert exp(-1e9) == exp(-700.0)
