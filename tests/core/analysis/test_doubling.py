import math
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.analysis.backtest import backtest
from core.analysis.doubling import cumulative_doubling, doubling_times, rate_doubling
from core.data.reader import read
from tests.builders import window_of


@given(st.lists(st.integers(1, 9), min_size=1, max_size=20), st.lists(st.integers(0, 14), min_size=60, max_size=70))
def test_both_match_their_definitions(seen, after):
    days = range(1, 61)
    cumulative = next((h for h in days if sum(after[:h]) >= sum(seen)), math.inf)
    rate = next((h for h in days if after[h - 1] >= 2 * seen[-1]), math.inf)
    window, paths = window_of(seen), np.array([after], dtype=float)
    assert (cumulative_doubling(window, paths)[0], rate_doubling(window, paths)[0]) == (cumulative, rate)


def test_under_exponential_growth_the_two_agree():
    counts = 2 ** (np.arange(160) / 4.9)
    window, paths = window_of(counts[:100]), counts[None, 100:]
    assert cumulative_doubling(window, paths)[0] == rate_doubling(window, paths)[0] == 5


def test_weekly_counts_give_days():
    window, paths = window_of([70, 140], step=7), np.array([[140.0, 280] + [0] * 7])
    assert cumulative_doubling(window, paths)[0] == 9
    assert rate_doubling(window, paths)[0] == 14


def test_a_path_that_never_doubles_takes_part_in_the_percentiles():
    paths = np.array([[10.0] * 60] * 30 + [[0.0] * 60] * 70)
    cumulative, _ = doubling_times(window_of([5] * 10), paths, np.zeros(60))
    assert (cumulative.lower, cumulative.median, cumulative.upper) == (5, math.inf, math.inf)
    assert cumulative.share_doubling == 0.3
    assert cumulative.covered


def test_data_that_end_too_soon_leave_the_observed_time_unknown():
    cumulative, rate = doubling_times(window_of([5] * 10), np.ones((9, 60)), np.array([12.0, 1.0]))
    assert math.isnan(cumulative.observed)
    assert rate.observed == 1


@pytest.mark.parametrize("last", [0, math.nan])
def test_the_rate_is_undefined_after_a_zero_or_a_blank(last):
    assert math.isnan(rate_doubling(window_of([2, 1, 3, last]), np.ones((1, 60)))[0])


def test_california_has_the_known_observed_times(shared):
    rows = backtest(read(shared / "us" / "california_cdph.csv"), start=date(2020, 10, 25), model="baseline").rows
    assert [row.cumulative.observed for row in rows[:8]] == [7, 8, 8, 9, 9, 8, 9, 9]
    assert [row.rate.observed for row in rows[-8:]] == [14, 19, 12, 17, 9, 1, 21, 14]
