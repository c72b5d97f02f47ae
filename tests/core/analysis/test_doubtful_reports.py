"""How a series ends: jumps, clusters, small counts and changes of method."""

from datetime import date

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from core.analysis.analyze import analyze
from core.analysis.overview import overview
from core.data.embedded import load_embedded
from core.data.reader import read
from core.errors import FitError
from core.growth.trend import Category, current_trend
from core.narrative import answers, sentences
from core.narrative.caveats import caveats
from tests.builders import dataset_of, series_of, window_of


@pytest.fixture
def case(shared):
    return lambda name, **given: analyze(read(shared.parent / "cases" / f"{name}.csv"), **given)


def level_then(last, level=100, periods=60, seed=0):
    return np.r_[np.random.default_rng(seed).poisson(level, periods), last]


def headline(result):
    return sentences.headline(result.trend, result.window.series.region, result.window.series.quantity)


@settings(max_examples=100)
@given(
    st.sampled_from([1, 7]),
    st.sampled_from([1.5, 3, 9, 20, 100, 5000]),
    st.floats(-0.04, 0.04),
    st.integers(0, 1000),
    st.lists(st.floats(0, 4), min_size=2, max_size=2),
)
def test_a_larger_last_count_never_lowers_the_chance_of_growth(step, level, growth, seed, logs):
    rng = np.random.default_rng(seed)
    before = rng.poisson(level * np.exp(growth * np.arange(-50, 0)) * rng.gamma(100, 0.01, 50))
    smaller, larger = (
        current_trend(window_of([*before, round(level * np.exp(log))], step=step)) for log in sorted(logs)
    )
    assume(smaller.growth)
    assert larger.probability_growing >= smaller.probability_growing - 0.005
    assert bool(larger.jump) >= bool(smaller.jump)


@pytest.mark.parametrize(("step", "level"), [(7, 100), (7, 15), (1, 100)])
def test_a_larger_last_count_never_lowers_the_chance_of_a_threshold(step, level):
    threshold = 2.5 * level * 7 / step
    chances = [
        analyze(dataset_of(series_of(level_then(level * times, level), step=step)), threshold=threshold).threshold
        for times in (1, 1.5, 2, 3, 4.2, 4.5, 6, 10, 50)
    ]
    # The paths are a sample, and the network is not smooth to the last digit.
    assert (np.diff([one.probability for one in chances]) > -0.03).all()
    assert chances[-1].probability > chances[0].probability + 0.1


def test_a_jump_is_told_as_one_and_the_band_holds_both_readings(case):
    result = case("jump_in_last_week")
    assert "have jumped: it may be a backlog, or a real rise" in headline(result)
    assert answers.pace(result).value == "Too soon to tell"
    next_week = result.forecast.weeks.at(0)
    assert next_week.lower < 110 and next_week.upper > 923


def test_the_next_report_settles_a_jump():
    fell_back, stayed = (window_of(level_then([900, after]), step=7) for after in (100, 1200))
    assert current_trend(fell_back).jump is None and current_trend(fell_back).category is Category.NOT_CHANGING
    assert current_trend(stayed).jump is None and current_trend(stayed).category is Category.GROWING


def test_the_overview_ranks_a_jump_before_steady_growth():
    growing = series_of(np.r_[[100] * 55, 100 * 1.3 ** np.arange(6)], "Growing", step=7)
    level, jumped = (series_of(level_then(last), name, step=7) for name, last in (("Level", 100), ("Jumped", 900)))
    rows = overview(dataset_of(growing, level, jumped)).rows
    assert [(row.region, row.trend.label) for row in rows][:2] == [("Jumped", "Jumped"), ("Growing", "Growing")]


def test_puerto_ricos_omicron_week_is_growth(shared):
    result = analyze(read(shared / "us" / "nyt_us-states.csv"), "Puerto Rico", end=date(2021, 12, 23))
    assert result.trend.category is Category.GROWING
    assert result.forecast.weeks.median[0] > 17_722 and result.forecast.weeks.upper[0] > 49_486


def test_a_cluster_is_seen_to_be_over(case):
    result = case("cluster_is_over")
    assert result.trend.category is Category.DECLINING
    assert result.forecast.weeks.median[0] < 40


def test_suppressed_weeks_stay_under_their_bound(case):
    result = case("under_five")
    assert result.window.repaired.counts[-7:].max() < 5 and result.forecast.weeks.median[0] < 5


def test_rows_that_lack_an_onset_still_show_growth(case):
    trend = case("onset_not_filled_in").trend
    assert trend.category is Category.GROWING
    assert trend.growth.lower < np.log(2) / 14 < trend.growth.upper


def test_a_new_laboratory_is_a_change_in_reporting(case):
    result = case("laboratory_changes")
    assert result.trend.category is Category.NOT_CHANGING
    assert any(result.window.series.changes_name in note.text for note in caveats(result))
    assert result.window.series.changes_name


def test_the_band_after_a_spike_in_the_last_sample_holds_the_usual_level(case):
    result = case("last_sample_spikes")
    assert result.trend.jump
    assert result.forecast.weeks.lower[0] < 2e6 < result.forecast.weeks.upper[0]


def test_a_backlog_on_the_last_day_does_not_carry_into_the_forecast(shared):
    dataset = read(shared.parent / "cases" / "backlog_on_last_day.csv")
    results = [analyze(dataset, f"Region {number}") for number in range(1, 11)]
    assert all(result.trend.jump for result in results)
    assert [result.forecast.next_two_weeks.median for result in results] == pytest.approx([6260] * 10, rel=0.25)


@pytest.mark.parametrize(("weeks", "direction"), [([0, 0, 1, 2, 4, 9], 1), ([1, 3, 9, 30, 22, 14, 8, 4, 2], -1)])
def test_small_counts_get_a_trend_and_a_peak_with_their_doubt(weeks, direction):
    result = analyze(dataset_of(series_of(weeks, step=7)))
    assert result.trend.category.direction == direction and result.peak
    assert any("one cluster can turn the trend" in note.text for note in caveats(result))


def test_one_small_cluster_is_not_surely_growth():
    result = analyze(load_embedded(), "Taichung City", end=date(2015, 8, 19))
    assert (result.window.week(1), result.window.week()) == (0, 8)
    assert result.trend.category is Category.LIKELY_GROWING


def test_a_handful_of_cases_has_no_trend():
    assert current_trend(window_of([0, 0, 1, 0, 1, 2], step=7)).category is Category.NOT_ESTIMATED


def test_the_overview_refuses_what_a_regions_own_page_does():
    dataset = dataset_of(series_of([1e12] * 60, "Vast"), series_of([100] * 60, "Usual"))
    with pytest.raises(FitError, match="too large to be of people"):
        analyze(dataset, "Vast")
    rows = {row.region: row for row in overview(dataset).rows}
    assert rows["Vast"].next_week is None and rows["Usual"].next_week
