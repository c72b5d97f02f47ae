"""Monthly data, from the forecast to the answers."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest

import surgecast
from benchmarks import monthly
from core.analysis.compare import compare
from core.analysis.hubverse import weekly_forecasts
from core.errors import FitError, InputError
from core.narrative import disagreement
from core.observation.window import select
from core.series import MONTHLY, NoteKind, Unit
from tests.builders import dataset_of, seasonal, series_of
from tests.conftest import assert_met

COUNTS = seasonal(60)
"""From January 2024 to December 2028."""
DATASET = dataset_of(series_of(COUNTS, step=MONTHLY))


def analysis_of(counts, **fields):
    return surgecast.analyze(dataset_of(series_of(counts, step=MONTHLY, **fields)))


def test_the_forecast_follows_the_season_and_is_dated_by_the_months_ends():
    forecast = surgecast.analyze(DATASET, horizon=12).forecast
    assert forecast.counts.median == pytest.approx(COUNTS.reshape(5, 12).mean(axis=0), rel=0.15)
    assert list(forecast.to_frame().index) == list(pd.date_range("2029-01-01", periods=12, freq="ME"))
    assert surgecast.analyze(DATASET).forecast.counts.upper.tolist() == forecast.counts.upper[:6].tolist()


@pytest.mark.parametrize("ratio", [1.2, 1.05, 0.97])
def test_a_drift_of_years_is_carried_on(ratio):
    usual = 2000 * ratio ** (np.arange(54) - 48)
    band = analysis_of(np.random.default_rng(0).poisson(usual[:48])).forecast.counts
    assert ((band.lower < usual[48:]) & (usual[48:] < band.upper)).all()
    assert np.sign(band.median[-1] - usual[47]) == np.sign(ratio - 1)


def test_the_baseline_is_the_same_month_last_year():
    forecast = surgecast.analyze(DATASET, models="baseline", horizon=12, paths=1001).forecast
    assert forecast.counts.median.tolist() == COUNTS[-12:].tolist()
    with pytest.raises(FitError):
        surgecast.analyze(DATASET, models="baseline", end="2024-12-31")


@pytest.mark.parametrize("model", ["adaptive", "baseline"])
def test_no_later_month_is_seen(model):
    changed = dataset_of(series_of(np.where(np.arange(60) < 40, COUNTS, 9999), step=MONTHLY))
    # April 2027 is the fortieth month, and May has not ended.
    one, other = (surgecast.analyze(data, end="2027-05-30", models=model) for data in (DATASET, changed))
    assert one.window.end == date(2027, 4, 30)
    assert (one.trend, one.level.value) == (other.trend, other.level.value)
    assert one.to_frame().equals(other.to_frame())


def test_the_level_is_the_rank_and_the_same_month_of_earlier_years():
    result = surgecast.analyze(DATASET, end="2028-03-31")
    level, march = result.level, 50
    assert (level.value, level.share_below) == (COUNTS[march], np.mean(COUNTS[:march] < COUNTS[march]))
    assert level.same_month == tuple(COUNTS[[38, 26, 14, 2]])
    assert {one.label: one.values[2] for one in level.seasons} == {str(2024 + n): COUNTS[2 + 12 * n] for n in range(5)}
    assert result.window.weekly_change == pytest.approx(COUNTS[march] / COUNTS[march - 1] - 1)


def test_what_needs_days_or_weeks_is_refused_or_left_empty():
    result = surgecast.analyze(DATASET, models=surgecast.MODEL_NAMES)
    assert {one.model for one in result.forecasts} == {"adaptive", "baseline"}
    assert len(result.failures) == len(surgecast.MODEL_NAMES) - 2
    assert (result.peak, result.forecast.productivity, result.forecast.next_two_weeks) == (None, None, None)
    assert math.isnan(result.forecast.rate_doubling.median)
    for attempt in (
        lambda: result.rt,
        lambda: surgecast.analyze(DATASET, horizon=13),
        lambda: surgecast.backtest(DATASET, start="2026-01-01", fit_days=range(10, 32)),
        lambda: weekly_forecasts(DATASET, target="wk inc flu hosp"),
        lambda: weekly_forecasts(DATASET, peak_weeks=(date(2029, 1, 6), date(2029, 3, 3))),
    ):
        with pytest.raises(InputError, match="month"):
            attempt()


@pytest.mark.parametrize(
    ("ending", "kinds"),
    [
        ([], set()),
        ([2000], {NoteKind.BACKLOG}),
        ([300, 700, 1500, 3000], {NoteKind.BACKLOG}),
        ([60], {NoteKind.INCOMPLETE_TAIL}),
        ([0], {NoteKind.AWAITED}),
    ],
    ids=["usual", "jump", "outbreak", "part of a month", "no report"],
)
def test_an_unusual_ending_is_warned_of(ending, kinds):
    result = analysis_of([*np.random.default_rng(0).poisson(200, 36), *ending])
    assert {note.kind for note in (*result.notes, *result.forecast.notes) if note.warning} == kinds


def test_after_a_jump_the_band_allows_for_both_a_mistake_and_an_outbreak():
    band = analysis_of([*np.random.default_rng(0).poisson(100, 36), 900]).forecast.counts
    assert band.lower[0] < 110 and band.upper[0] > 900


def test_a_season_that_starts_from_no_trend_is_explained():
    counts = np.tile([900, 900, 500, *[200] * 9], 5)
    before_the_season, in_the_lull = analysis_of(counts), analysis_of(counts[:-4])
    assert before_the_season.trend.category.direction <= 0 < disagreement.directions(before_the_season).forecast
    assert disagreement.of_forecast(before_the_season) and not disagreement.of_forecast(in_the_lull)


def test_a_forecast_far_beyond_a_gentle_rise_is_explained():
    result = analysis_of(np.tile([9000, 9000, 5000, *[2000] * 7, 2400, 2900], 5))
    assert disagreement.directions(result) == (1, 1, 1)
    assert disagreement.of_forecast(result)
    assert not disagreement.of_forecast(analysis_of(np.round(100 * 1.2 ** np.arange(24))))


def test_a_share_stays_below_the_whole_and_is_the_same_in_any_unit():
    percent = np.round(np.minimum(COUNTS[:51] / 6, 99), 1)
    one = analysis_of(percent, value_unit=Unit("percent")).forecast.counts
    other = analysis_of(percent / 100, value_unit=Unit("proportion")).forecast.counts
    assert one.upper.max() == pytest.approx(100)
    assert one.median == pytest.approx(100 * other.median, abs=0.11)


def test_a_backtest_is_scored_on_the_months_that_followed_and_skips_a_missing_one():
    counts = np.where(np.arange(60) == 38, np.nan, COUNTS)
    dataset = dataset_of(series_of(counts, step=MONTHLY))
    frame = surgecast.backtest(dataset, start="2026-01-01", fit_days=[365]).to_frame()
    assert set(frame.origin) == {pd.Timestamp("2026-12-31")}
    np.testing.assert_array_equal(frame.observed, counts[36:40])
    alone = surgecast.analyze(dataset, end="2026-12-31").forecast.counts
    assert frame["median"].tolist() == pytest.approx(alone.median[:4], rel=0.01)


def test_a_comparisons_frame_gives_its_scores():
    comparison = compare(DATASET, select(DATASET, None), ["adaptive"], paths=200)
    by_model = comparison.to_frame().groupby("model").wis.mean().to_dict()
    assert by_model == pytest.approx({entry.model: entry.wis for entry in comparison.entries})
    assert by_model["adaptive"] < by_model["baseline"]


def test_the_overview_and_the_forecast_file_agree_with_the_analysis():
    result, (row,) = (
        surgecast.analyze(DATASET, end="2028-01-31"),
        surgecast.overview(DATASET, "2028-02-10").to_frame().itertuples(),
    )
    band = result.forecast.counts
    assert (row.trend, row.last_month) == (result.trend.category.value, COUNTS[48])
    assert (row.next_month_lower, row.next_month, row.next_month_upper) == (
        band.lower[0],
        band.median[0],
        band.upper[0],
    )
    written = [one for one in weekly_forecasts(DATASET, last=date(2028, 1, 10)).rows() if one[6] == 0.5]
    assert {one[:2] for one in written} == {("2028-02-29", "month inc case")}
    assert [(one[3], one[7]) for one in written] == [
        *zip(map(str, result.forecast.dates[:4]), band.median, strict=False)
    ]


def test_it_beats_last_year_on_malaria_in_malawi(shared):
    assert_met(monthly.figures("Malawi", monthly.scores(monthly.malawi(), most=120)))


@pytest.mark.study
def test_it_beats_last_year_on_the_held_out_series(shared):
    rows = pd.concat(monthly.scores(panel()) for panel in monthly.HELD_OUT.values())
    assert_met(monthly.figures("Held out", rows))
