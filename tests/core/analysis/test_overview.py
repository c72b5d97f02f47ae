from datetime import date

import numpy as np
import pytest

from core.analysis import overview as module
from core.analysis.analyze import analyze
from core.analysis.overview import RegionRow, overview
from core.errors import InputError
from core.growth.trend import Category, Trend
from core.narrative import sentences
from core.results import Interval
from core.series import Unit
from tests.builders import dataset_of, series_of

DAYS = np.arange(70)


def regions(after=1.0):
    later = np.where(DAYS > 49, after, 1.0)
    return dataset_of(
        series_of(np.round(3000 * 0.94**DAYS * later), "Falling"),
        series_of(np.round(20 * 1.07**DAYS * later), "Rising", population=2e6),
        series_of(np.round(100 * later), "Level"),
        series_of([0] * 70, "Empty"),
        series_of([100] * 20, "Stopped"),
        series_of([100] * 5, "Late", start=date(2024, 3, 1)),
    )


AS_OF = date(2024, 2, 19)


def test_regions_are_ranked_and_each_gap_has_its_reason():
    result = overview(regions(), AS_OF, paths=100)
    assert [row.region for row in result.rows[:3]] == ["Rising", "Level", "Falling"]
    rows = {row.region: row for row in result.rows}
    assert rows["Rising"].per_100k == pytest.approx(regions().region("Rising").cases[43:50].sum() / 20)
    assert rows["Rising"].kappa.lower > 1 > rows["Falling"].kappa.upper
    assert "reports end on 20 Jan 2024" in rows["Stopped"].trend.reason
    assert "nothing had been reported" in rows["Late"].trend.reason
    assert sentences.overview_sentence(result) == (
        "On 19 February 2024, cases were growing or likely growing in 1 of 6 regions, not clearly changing in 1 and "
        "declining or likely declining in 1. The trend is not estimated in 3."
    )


def test_a_replay_has_no_sight_of_later_data():
    assert overview(regions(), AS_OF, paths=100).rows == overview(regions(after=9.0), AS_OF, paths=100).rows


def test_a_row_agrees_with_the_regions_own_analysis():
    row, alone = overview(regions(), AS_OF).rows[0], analyze(regions(), "Rising", end=AS_OF)
    assert (row.trend, row.kappa) == (alone.trend, alone.forecast.productivity.at(-1))
    assert row.next_two_weeks == alone.forecast.next_two_weeks


@pytest.mark.parametrize("unit", [Unit("count"), Unit("concentration"), Unit("percent")])
def test_rows_do_not_depend_on_how_regions_are_batched(monkeypatch, unit):
    waves = np.random.default_rng(0).poisson(40 * np.exp(np.sin(DAYS / 20 + np.arange(12)[:, None]) - 1))
    dataset = dataset_of(*(series_of(wave, f"Region {i}", value_unit=unit) for i, wave in enumerate(waves)))
    apart = overview(dataset, paths=100).rows
    assert all(row.next_two_weeks for row in apart)
    monkeypatch.setattr(module, "_BATCHES", 1)
    assert overview(dataset, paths=100).rows == apart
    monkeypatch.setattr(module, "_MOST_REGIONS_IN_A_BATCH", 5)
    shares = []
    assert overview(dataset, paths=100, progress=lambda share, _: shares.append(share)).rows == apart
    assert shares == pytest.approx([1 / 3, 2 / 3, 1])


def test_a_region_that_the_model_refuses_keeps_its_trend_and_is_told_why(monkeypatch):
    monkeypatch.setattr(module, "_BATCHES", 1)
    dataset = dataset_of(series_of([100] * 70, "Tiny", population=50), series_of([100] * 70, "Usual"))
    rows = {row.region: row for row in overview(dataset, paths=100).rows}
    assert rows["Tiny"].trend.category is Category.NOT_CHANGING and rows["Tiny"].next_week is None
    assert "correct the population" in rows["Tiny"].caution
    assert rows["Usual"].next_week.median == pytest.approx(700, rel=0.1)


def test_one_regions_failure_costs_only_its_own_row(monkeypatch):
    monkeypatch.setattr(module, "_BATCHES", 1)
    real = module.current_trend
    monkeypatch.setattr(
        module, "current_trend", lambda window: 1 / 0 if window.series.region == "Level" else real(window)
    )
    rows = {row.region: row for row in overview(regions(), AS_OF, paths=100).rows}
    assert rows["Level"].trend.reason == "its analysis failed"
    assert rows["Rising"].trend.category is Category.GROWING


def test_a_date_outside_the_data_is_refused():
    with pytest.raises(InputError, match="runs from 2024-01-01 to 2024-03-10"):
        overview(regions(), date(2030, 1, 1))


def test_a_region_a_week_behind_the_others_says_so():
    counts = np.random.default_rng(0).poisson(500, 20)
    dataset = dataset_of(series_of(counts, "Prompt", step=7), series_of(counts[:-1], "Late", step=7))
    cautions = {row.region: row.caution for row in overview(dataset, paths=100).rows}
    assert cautions["Late"].startswith("Its reports end on") and not cautions["Prompt"]


@pytest.mark.parametrize(("last", "band", "turning"), [(800, (500, 700, 1100), True), (8, (1, 7, 33), False)])
def test_a_forecast_goes_against_the_trend_only_by_more_than_is_lost_in_its_band(last, band, turning):
    growing = Trend(Category.GROWING)
    row = RegionRow(region="A", code=None, is_total=False, trend=growing, last_week=last, next_week=Interval(*band))
    assert row.turning == turning
