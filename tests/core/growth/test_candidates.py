"""The candidates' likelihoods, worked out side by side, against the filter run on each alone."""

import numpy as np
import pytest

from core.growth.candidates import log_likelihoods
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
    candidates = [Dynamics(rng.uniform(0.02, 2), rng.uniform(0.002, 0.03)) for _ in range(rng.integers(1, 30))]
    alone = [run_filter(*reports, dynamics).log_likelihood for dynamics in candidates]
    np.testing.assert_allclose(log_likelihoods(*reports, np.array(candidates)), alone, rtol=1e-12, equal_nan=False)
