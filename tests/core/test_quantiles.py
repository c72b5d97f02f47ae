import numpy as np
import pytest

from core.analysis.scoring import HUB_LEVELS
from core.results import quantiles


@pytest.mark.parametrize("draws", [1, 2, 20, 100, 630, 1000, 1001])
def test_they_are_numpys_order_statistics(draws):
    paths = np.random.default_rng(draws).normal(size=(draws, 4))
    paths[: draws // 3, 1], paths[-1, 2] = np.inf, np.nan
    for values in (paths, *paths.T):
        expected = np.quantile(values, HUB_LEVELS, axis=0, method="inverted_cdf")
        np.testing.assert_array_equal(quantiles(values, HUB_LEVELS), expected)
