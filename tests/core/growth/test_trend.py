from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import verdicts
from core.dataset import Source
from core.growth.diseases import DISEASES
from core.growth.trend import Category, categorise, current_trend
from core.models import get_model
from core.observation.window import select
from tests.builders import dataset_of, series_of, window_of
from tests.conftest import assert_met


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


@pytest.mark.parametrize("after", [1, 5])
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
    found = trends(lambda rng: rng.poisson(means).reshape(-1, step).sum(axis=1), 40, step=step)
    truth = np.log(2) / doubling
    for trend in found:
        assert trend.category == (Category.GROWING if doubling > 0 else Category.DECLINING)
        assert trend.growth.lower < truth < trend.growth.upper
    assert np.mean([trend.growth.median for trend in found]) == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize("size", [300, 5000])
@pytest.mark.parametrize("weekday", range(7))
def test_the_trend_is_the_growth_now_whatever_the_disease(size, weekday):
    days = np.arange(-100 - weekday, 11)
    counts = np.random.default_rng(weekday).poisson(size * np.exp(np.where(days < 0, 0.05, -0.04) * days))
    dataset = dataset_of(series_of(counts))
    found = {current_trend(select(replace(dataset, source=Source(disease=name)), None)) for name in ("", *DISEASES)}
    assert len(found) == 1
    assert found.pop().probability_growing < (0.15 if size > 1000 else 0.33)


@pytest.mark.parametrize("weeks", [[2, 4, 9, 58], [0, 0, 3, 40], [1, 5, 8, 26]])
def test_a_rise_beyond_doubt_is_growing_however_small_it_began(weeks):
    assert current_trend(window_of([0, 0, 1, 0, 0, 0, *weeks], step=7)).category is Category.GROWING


@pytest.mark.parametrize(("disease", "weeks"), [("measles", 6), ("influenza", 2), ("mumps", 8)])
def test_an_outbreak_is_not_over_before_two_longest_incubation_periods(disease, weeks):
    def reason(quiet):
        dataset = dataset_of(series_of([0, 2, 9, 14, 22, 11, 6, 3] + [0] * quiet, step=7))
        return current_trend(select(replace(dataset, source=Source(disease=disease)), None)).reason

    assert "may be over" in reason(weeks) and "may be over" not in reason(weeks - 1)


@pytest.mark.study
def test_each_category_foretells_the_next_week_on_real_data(shared):
    assert_met(verdicts.follow_up_figures())


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        ([1, 0, 1, *[0] * 10, 1, 1], "too few cases"),
        ([5, 20, 60, 90, 60, 20, 5, 2, 1, 0, 1, *[0] * 42], "may be over"),
        ([5, 20, 60, 90, 60, 20, 5, 2, 1, 0, 1, *[0] * 41], "41 days, but it takes 42"),
        ([100] * 13, "under two weeks"),
        ([100] * 28 + [0] * 15, "nothing was reported"),
        ([100] * 28 + [np.nan] * 30, "nothing was reported"),
    ],
)
def test_no_estimate_comes_with_its_reason(counts, reason):
    trend = current_trend(window_of(counts))
    assert (trend.category, trend.growth) == (Category.NOT_ESTIMATED, None)
    assert reason in trend.reason
