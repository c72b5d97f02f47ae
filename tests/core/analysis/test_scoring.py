import math

import numpy as np
import pytest

from core.analysis.scoring import HUB_LEVELS, rmse, weighted_interval_score


def test_a_point_forecast_scores_its_absolute_error():
    assert weighted_interval_score(np.array([10.0]), np.full((23, 1), 17.0)) == pytest.approx([7])


@pytest.mark.parametrize("observed", [-5.0, 48.0, 140.0])
def test_it_equals_the_weighted_sum_of_interval_scores(observed):
    quantiles = np.sort(np.random.default_rng(0).uniform(0, 100, 23))
    total = abs(observed - quantiles[11]) / 2
    for level, low, high in zip(HUB_LEVELS[:11], quantiles, quantiles[::-1], strict=False):
        total += level * (high - low + (max(low - observed, 0) + max(observed - high, 0)) / level)
    assert weighted_interval_score(np.array([observed]), quantiles[:, None]) == pytest.approx([total / 11.5])


def test_rmse():
    assert rmse(np.array([1.0, 2.0]), np.array([2.0, 9.0])) == 5
    assert math.isnan(rmse(np.array([]), np.array([])))
