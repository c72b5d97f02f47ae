from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from core.dataset import Source
from core.growth.trend import Category, categorise, current_trend
from core.models import get_model
from core.reporting.window import select
from tests.builders import dataset_of, series_of, window_of


def trends(make, runs=60, **fields):
    return [current_trend(window_of(make(np.random.default_rng(seed)), **fields)) for seed in range(runs)]


def next_week(counts, **fields):
    window = window_of(counts, **fields)
    paths = get_model("adaptive").fit(window).simulate(window.periods(7), 400, np.random.default_rng(0)).counts
    return np.median(paths.sum(axis=1))


def assert_level(counts, **fields):
    assert current_trend(window_of(counts, **fields)).category == Category.NOT_CHANGING
    assert next_week(counts, **fields) == pytest.approx(700, rel=0.05)


def test_the_categories_are_the_cdcs():
    chances = (0.91, 0.9, 0.76, 0.75, 0.26, 0.25, 0.11, 0.1)
    names = ["Growing", *np.repeat(["Likely growing", "Not changing", "Likely declining"], 2), "Declining"]
    assert list(map(categorise, chances)) == names


@pytest.mark.parametrize("make", [lambda rng: rng.poisson(100, 28), lambda rng: rng.integers(90, 111, 28)])
def test_counts_near_100_are_not_changing(make):
    found = trends(make, 200)
    assert Counter(trend.category for trend in found)[Category.NOT_CHANGING] >= 185
    assert all(trend.growth.lower < 0 < trend.growth.upper for trend in found)


@pytest.mark.parametrize("more_days", range(7))
@pytest.mark.parametrize("week", [[300, 100, 100, 100, 100, 0, 0], [0, 0, 700, 0, 0, 0, 0]])
@pytest.mark.parametrize("daily_weeks", [0, 3])
def test_batches_are_level_on_whichever_weekday_the_data_end(week, more_days, daily_weeks):
    settled = [100] * (7 * daily_weeks - (2 if week[0] else 4)) + [0] * (2 if week[0] else 4) if daily_weeks else []
    assert_level(settled + week * 4 + week[:more_days])


@pytest.mark.parametrize("after", [0, 1, 5])
def test_a_backlog_is_not_growth(after):
    assert_level([100] * 27 + [3000] + [100] * after)


def test_a_blank_is_not_a_decline():
    assert_level([100] * 26 + [np.nan] * 2)


def test_ten_weekly_rows_of_700_are_level():
    assert_level([700] * 10, step=7)


def test_an_incomplete_tail_is_no_confident_decline():
    found = trends(lambda rng: np.r_[rng.poisson(200, 25), 160, 100, 40])
    assert all(trend.category != Category.DECLINING and trend.growth.upper > 0 for trend in found)
    assert next_week([200] * 25 + [160, 100, 40]) > 1200


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("doubling", [5, 14, -10])
def test_steady_growth_is_recovered_in_days_whatever_the_cadence(doubling, step):
    means = 300 * 2 ** (np.arange(-42, 14) / doubling)
    found = trends(lambda rng: rng.poisson(means).reshape(-1, step).sum(axis=1), 10, step=step)
    truth = np.log(2) / doubling
    for trend in found:
        assert trend.category == (Category.GROWING if doubling > 0 else Category.DECLINING)
        assert trend.growth.lower < truth < trend.growth.upper
        assert trend.growth.median == pytest.approx(truth, rel=0.3)


@pytest.mark.parametrize("disease", ["", "dengue"])
def test_the_trend_is_the_adaptive_models_kappa(disease):
    counts = np.random.default_rng(0).poisson(200 * np.exp(np.sin(np.arange(200) / 15)))
    dataset = replace(dataset_of(series_of(counts)), source=Source(disease=disease))
    seen = set()
    for day in range(60, 200, 3):
        window = select(dataset, None, end=dataset.region().date_at(day))
        trend, (kappa, growth, *_) = current_trend(window), get_model("adaptive").fit(window).estimates
        sides = (kappa.lower > 1, kappa.value > 1, kappa.upper > 1)
        assert sides == tuple(trend.probability_growing > chance for chance in (0.95, 0.5, 0.05))
        assert trend.growth.median == growth.value
        seen.add(sides)
    assert len(seen) == 4


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        ([3, 2, 1, *[0] * 10, 2, 3], "too few cases"),
        ([5, 20, 60, 90, 60, 20, 5, 2, 1, 0, 1, *[0] * 25], "may be over"),
        ([100] * 13, "under two weeks"),
        ([100] * 28 + [0] * 15, "nothing was reported"),
        ([100] * 28 + [np.nan] * 30, "nothing was reported"),
    ],
)
def test_no_estimate_comes_with_its_reason(counts, reason):
    trend = current_trend(window_of(counts))
    assert (trend.category, trend.growth) == (Category.NOT_ESTIMATED, None)
    assert reason in trend.reason
