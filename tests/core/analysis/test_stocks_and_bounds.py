"""A stock is never added over time, and a suppressed count never leaves its bounds."""

from datetime import timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import surgecast
from core.analysis.hubverse import weekly_forecasts
from core.analysis.nowcasts import nowcasts_on
from core.errors import InputError
from core.narrative import answers
from core.series import DAILY, MONTHLY, WEEKLY, Unit
from dashboard.figures import cases, doubling, overview
from tests.builders import MONDAY, dataset_of, series_of, window_of

PATIENTS = np.random.default_rng(0).poisson(175, 90).astype(float)


def census(step):
    fields = {"measure": "patients", "value_unit": Unit("census"), "population": 1e5}
    return dataset_of(series_of(PATIENTS, step=step, **fields))


@pytest.mark.parametrize("step", [DAILY, WEEKLY, MONTHLY])
def test_every_figure_of_a_stock_is_near_its_level(step):
    dataset = census(step)
    result = surgecast.analyze(dataset, end=dataset.region().date_at(59), with_backtest=True, threshold=700)
    ranked, forecast = surgecast.overview(dataset), result.forecast
    replayed, (row,) = forecast.backtest.to_frame(), ranked.rows
    figures = {
        "last": [result.window.last_week, result.window.per_100k, result.previous_forecast.observed],
        "ahead": [*forecast.weeks.median[:4], *result.to_frame()["median"]],
        "together": [one.median for one in (forecast.next_two_weeks, forecast.next_four_weeks) if one],
        "after": result.weeks_after,
        "level": [result.level.value, result.level.highest, result.level.highest_reported] if result.level else [],
        "backtest": [*replayed["median"], *replayed.observed.dropna()],
        "overview": [row.last_week, row.per_100k, row.next_week.median, *row.weeks],
        "chart": np.concatenate([line.y for line in cases.cases_chart(result).lines]),
        "hub": [one[7] for one in weekly_forecasts(dataset).rows() if one[6] == 0.5],
    }
    # Even two periods added would be far outside this.
    assert [name for name, values in figures.items() if not all(110 < value < 250 for value in values)] == []
    assert result.threshold.probability < 0.05
    assert np.isnan(forecast.cumulative_doubling.median)
    assert "cumulative" not in doubling.doubling_kinds(result.window)


def test_a_week_of_a_stock_is_its_mean():
    assert surgecast.analyze(census(DAILY)).window.last_week == pytest.approx(PATIENTS[-7:].mean())


def test_a_total_of_a_stock_is_refused():
    dataset = census(DAILY)
    with pytest.raises(InputError):
        list(nowcasts_on(dataset, [dataset.end], sum_days=7))
    with pytest.raises(InputError):
        weekly_forecasts(dataset, target="wk inc flu hosp")
    result = surgecast.analyze(dataset, models=surgecast.MODEL_NAMES)
    assert {one.model for one in result.forecasts} == {"adaptive", "baseline"}


def suppressing(counts, hidden):
    """The fields of a series in which the `hidden` counts read "<5"."""
    return {
        "counts": np.where(hidden, np.nan, counts),
        "at_least": np.where(hidden, 0.0, np.nan),
        "at_most": np.where(hidden, 4.0, np.nan),
    }


@given(
    st.lists(st.sampled_from([-30, 0, 1, 5, 40, 300, 5000, np.nan]), min_size=3, max_size=60),
    st.sampled_from([DAILY, WEEKLY, MONTHLY]),
    st.sampled_from(["count", "census"]),
)
def test_no_repair_takes_a_suppressed_count_out_of_its_bounds(counts, step, kind):
    hidden = np.equal(counts, 1)
    window = window_of(**suppressing(counts, hidden), step=step, value_unit=Unit(kind))
    filled = window.repaired.counts[hidden] / window.scale
    assert ((filled >= 0) & (filled <= 4)).all()


@pytest.mark.parametrize("step", [WEEKLY, MONTHLY])
def test_a_suppressed_last_count_is_shown_as_its_bounds(step):
    counts = np.array([16, 42, 62, 58, 31, 9, 7, 6, 1, 1, 1, 1])
    dataset = dataset_of(series_of(**suppressing(counts, counts < 5), step=step))
    result, ranked = surgecast.analyze(dataset), surgecast.overview(dataset)
    assert (result.window.last_week, result.window.week_bounds(), result.previous_forecast) == (None, (0, 4), None)
    assert answers.last_week(result).value.lower() == overview.week_text(ranked.rows[0], ranked.quantity) == "under 5"
    assert result.forecast.weeks.lower[0] < 5
    (drawn,) = (line for line in cases.cases_chart(result).lines if line.model == "suppressed")
    assert (drawn.lower.tolist(), drawn.upper.tolist()) == ([0] * 4, [4] * 4)
    assert ranked.to_frame().filter(like="at_").to_numpy().tolist() == [[0, 4]]


def test_a_week_with_suppressed_days_has_the_sum_of_their_bounds():
    counts = np.array([8, 9, 7, 1, 8, 1, 6] * 5)
    assert window_of(**suppressing(counts, counts < 5)).week_bounds() == (38, 46)


def test_no_forecast_is_judged_by_a_suppressed_count():
    counts = np.array([16, 42, 62, 58, 31, 12, 9, 1, 6, 1])
    dataset = dataset_of(series_of(**suppressing(counts, counts < 5), step=WEEKLY))
    result = surgecast.analyze(dataset, end=MONDAY + timedelta(weeks=5))
    np.testing.assert_array_equal(result.weeks_after, [9, np.nan, 6, np.nan])
