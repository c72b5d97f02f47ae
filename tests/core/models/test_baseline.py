import numpy as np
import pytest

from core.models import get_model
from tests.builders import window_of

BASELINE = get_model("baseline")


def test_the_daily_median_is_the_same_weekday_last_week():
    counts = np.random.default_rng(0).poisson(np.tile([300, 280, 260, 250, 240, 90, 60], 5))
    paths = BASELINE.fit(window_of(counts)).simulate(16, 501, np.random.default_rng(1)).counts
    np.testing.assert_allclose(np.median(paths, axis=0), np.resize(counts[-7:], 16))


def test_the_weekly_spread_is_a_random_walk_of_past_changes():
    paths = BASELINE.fit(window_of([1000, 1010] * 6, step=7)).simulate(4, 20_001, np.random.default_rng(1)).counts
    assert paths.std(axis=0) == pytest.approx(10 * np.sqrt([1, 2, 3, 4]), rel=0.03)


def test_daily_totals_stay_level_after_a_far_larger_wave():
    counts = [*np.random.default_rng(0).integers(0, 50_000, 200), *[100] * 14]
    paths = BASELINE.fit(window_of(counts)).simulate(28, 501, np.random.default_rng(1)).counts
    totals = paths.reshape(501, 4, 7).sum(axis=2)
    assert np.median(totals, axis=0) == pytest.approx([700] * 4)


def test_it_is_cut_at_zero():
    assert (
        BASELINE.fit(window_of([500, 3, 400, 2], step=7)).simulate(4, 200, np.random.default_rng(1)).counts.min() == 0
    )
