from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

import core
from core.analysis.analyze import analyze
from core.analysis.backtest import backtest
from core.analysis.overview import overview
from core.analysis.paths import draw_paths
from core.data.editions import log_of
from core.dataset import Nowcasting
from core.growth.trend import Category
from core.models import get_model
from core.narrative import answers, sentences
from core.observation.delays import learn_delays
from core.observation.nowcast import Nowcast
from core.observation.triangle import triangle_of
from core.observation.window import Window, select
from core.series import NoteKind
from dashboard.figures.overview import rate_text
from tests.builders import MONDAY, dataset_of, reported_late, series_of, with_editions

FIRST = "Region 0"


def geometric(mean, length=60):
    return (mean / (mean + 1)) ** np.arange(length)


def case(seed, shares, days=135, size=200, regions=4, growth=0.01, step=1, **editions):
    """By default the last day is in mid May, clear of the holidays that every country is taken to keep."""
    rng, time = np.random.default_rng(seed), np.arange(-days, 0, step)
    final = rng.poisson(step * size * np.exp(growth * time) * np.ones((regions, 1)))
    return reported_late(
        final, shares if callable(shares) else lambda period: shares, rng, step=step, **editions
    ), final


def last_week(dataset, region=FIRST):
    window = select(dataset, region)
    totals = window.nowcast.part(-window.periods(7)).draw(1000, np.random.default_rng(0)).sum(axis=1)
    return np.quantile(totals, [0.05, 0.5, 0.95])


def assert_calibrated(make, error, runs=12):
    """Over many datasets the last week's median is unbiased, and its band holds the final count."""
    ratios, held = [], []
    for seed in range(runs):
        dataset, final = make(seed)
        for index, name in enumerate(dataset.regions):
            lower, median, upper = last_week(dataset, name)
            truth = final[index, -7 // dataset.series[name].step :].sum()
            ratios.append(median / truth)
            held.append(lower <= truth <= upper)
    assert np.mean(ratios) == pytest.approx(1, abs=error)
    assert np.mean(held) >= 0.8


def test_known_shares_are_recovered():
    dataset, _ = case(0, geometric(6), size=20_000)
    regions = list(dataset.series.values())
    delays = learn_delays(triangle_of(log_of(dataset), dataset.editions[-1], regions, dataset.end), None)
    np.testing.assert_allclose(delays.reported[0, :40], 1 - (6 / 7) ** np.arange(1, 41), atol=0.01)
    np.testing.assert_allclose(delays.unsettled, 1 - delays.reported, atol=1e-3)


@pytest.mark.parametrize(("size", "regions", "error"), [(200, 4, 0.02), (5, 4, 0.08), (50, 1, 0.05)])
def test_the_last_week_is_right_at_any_size(size, regions, error):
    assert_calibrated(lambda seed: case(seed, geometric(5), size=size, regions=regions), error)


@pytest.mark.parametrize("days", range(130, 137))
def test_no_reports_at_weekends_on_whichever_day_the_file_ends(days):
    def shares(period):
        arrives = (period + np.arange(60)) % 7
        return geometric(3) * np.array([3, 1, 1, 1, 1, 0, 0])[arrives]

    assert_calibrated(lambda seed: case(seed, shares, days), 0.04, runs=3)


def test_where_nothing_is_in_yet_it_leans_on_the_trend():
    dataset, _ = case(0, np.r_[0, 0, 0, geometric(2)], growth=0.03)
    window = select(dataset, FIRST)
    assert not window.series.cases[-3:].any()
    np.testing.assert_allclose(window.expected[-3:], 200 * np.exp(0.03 * np.arange(-3, 0)), rtol=0.2)
    assert_calibrated(lambda seed: case(seed, np.r_[0, 0, 0, geometric(2)], growth=0.03), 0.05)


def test_it_follows_delays_that_change():
    # By the old delays the last week would be put over 60% too high.
    assert_calibrated(lambda seed: case(seed, lambda period: geometric(8 if period < 80 else 3)), 0.15, runs=3)


def test_daily_counts_published_weekly_and_weekly_counts():
    assert_calibrated(lambda seed: case(seed, geometric(5), every=7), 0.02, runs=5)
    assert_calibrated(lambda seed: case(seed, np.r_[5, geometric(8)], 280, growth=0, step=7, every=7), 0.03, runs=5)


def test_missing_and_uneven_editions():
    def make(seed):
        dataset, final = case(seed, geometric(5))
        kept = np.random.default_rng(seed).random(len(dataset.editions)) < 0.35
        kept[-1], kept[60:100] = True, False
        return with_editions({day: dataset.read_edition(day) for day in np.array(dataset.editions)[kept]}), final

    assert_calibrated(make, 0.05, runs=8)


def test_a_delay_longer_than_the_editions_reach_is_not_taken_as_over():
    dataset, final = case(0, geometric(7), days=16, size=2000, growth=0)
    lower, _, upper = last_week(dataset)
    assert dataset.series[FIRST].cases[-7:].sum() < lower
    assert lower <= final[0, -7:].sum() <= upper


def test_counts_that_are_revised_down():
    def edition(week):
        excess = 1 + 0.3 * 0.4 ** np.arange(week + 1)[::-1]
        return {FIRST: series_of(np.round(1000 * excess), FIRST, step=7)}

    dataset = with_editions({MONDAY + timedelta(weeks=week): edition(week) for week in range(20)})
    lower, median, upper = last_week(dataset)
    assert lower < 1000 < upper < 1300 and median == pytest.approx(1000, rel=0.03)
    assert "likely to be revised down" in sentences.completeness(analyze(dataset, paths=100))


def test_an_unfinished_week_is_not_a_collapse():
    def edition(week):
        return {FIRST: series_of([700] * week + [300], FIRST, step=7)}

    dataset = with_editions({MONDAY + timedelta(weeks=week, days=-4): edition(week) for week in range(1, 20)})
    assert dataset.end > dataset.editions[-1]
    assert last_week(dataset)[1] == pytest.approx(700, rel=0.05)
    assert analyze(dataset, paths=100).trend.category is Category.NOT_CHANGING


def test_a_holiday_holds_reports_back_and_widens_the_band():
    def in_ohio(shift):
        plain, _ = case(0, geometric(4), days=186 - shift, regions=1, growth=0)
        tables = {day: {"Ohio": replace(plain.read_edition(day)[FIRST], region="Ohio")} for day in plain.editions}
        return select(with_editions(tables), "Ohio")

    holiday, ordinary = in_ohio(0), in_ohio(21)
    assert holiday.end == date(2024, 7, 4)
    assert holiday.nowcast.added[-7:].sum() > 1.1 * ordinary.nowcast.added[-7:].sum()
    assert holiday.nowcast.log_sd[-2] > 1.5 * ordinary.nowcast.log_sd[-2]


def test_data_that_are_never_revised_come_through_unchanged():
    dataset, _ = case(0, [1.0])
    plain = dataset_of(*dataset.series.values())
    with_them, without = (analyze(one, FIRST, paths=100) for one in (dataset, plain))
    assert with_them.nowcast is None and with_them.trend == without.trend
    np.testing.assert_equal(vars(with_them.forecast.counts), vars(without.forecast.counts))


def test_a_region_that_is_never_revised_learns_nothing_from_those_that_are():
    late, _ = case(0, geometric(5))
    prompt = {day: {"Prompt": series_of([90] * ((day - MONDAY).days + 1), "Prompt")} for day in late.editions}
    dataset = with_editions({day: late.read_edition(day) | prompt[day] for day in late.editions})
    assert select(dataset, "Prompt").nowcast is None
    assert select(dataset, FIRST).nowcast is not None


def test_later_editions_change_nothing():
    dataset, _ = case(0, geometric(5))
    day = dataset.editions[90]
    wild = {
        one: {name: replace(s, cases=s.cases * 7) for name, s in dataset.read_edition(one).items()}
        for one in dataset.editions
    }
    altered = with_editions({one: dataset.read_edition(one) if one <= day else wild[one] for one in dataset.editions})
    one, other = (analyze(either, FIRST, end=day, paths=100) for either in (dataset, altered))
    np.testing.assert_equal(vars(one.nowcast.counts), vars(other.nowcast.counts))
    np.testing.assert_equal(vars(one.forecast.counts), vars(other.forecast.counts))


def test_the_trend_every_model_the_overview_and_backtests_use_it():
    dataset, final = case(0, geometric(6), growth=0.03, size=500)
    off = replace(dataset, nowcasting=Nowcasting(enabled=False))
    coming = (500 * np.exp(0.03 * np.arange(14))).sum()
    result, plain = (
        analyze(one, FIRST, models=["adaptive", "hawkesn", "exponential"], paths=300) for one in (dataset, off)
    )
    assert result.trend.category.direction > 0 and plain.trend.growth.median < 0.01
    assert [note.kind for note in plain.notes if note.warning][:1] == [NoteKind.LATE_REPORTS]
    for forecast, uncorrected in zip(result.forecasts, plain.forecasts, strict=True):
        assert forecast.next_two_weeks.lower < coming < forecast.next_two_weeks.upper
        assert uncorrected.next_two_weeks.median < 0.75 * forecast.next_two_weeks.median
    assert "% complete" in answers.last_week(result).detail
    assert {row.trend.category.direction for row in overview(dataset, paths=100).rows} == {1}
    replayed = backtest(dataset, FIRST, start=dataset.end - timedelta(days=41), fit_days=[14, 35], paths=200).rows
    assert replayed[0].weekly_quantiles[11, 0] == pytest.approx(final[0, -28:-21].sum(), rel=0.15)
    assert np.isnan(replayed[1].weekly_observed).all(), "a week that is not yet in was scored"


@pytest.mark.parametrize("model", ["adaptive", "baseline"])
def test_its_uncertainty_reaches_the_bands(model):
    counts = np.random.default_rng(0).poisson(1000, 30).astype(float)

    def width(error):
        moving = counts[-1:] / 2
        window = Window(
            series_of(counts, step=7), 10, nowcast=Nowcast(moving, moving, 0 * moving, np.array([error]), 1.0)
        )
        paths = draw_paths(get_model(model).fit(window), 1, 1000, 0).counts
        return np.ptp(np.quantile(paths, [0.05, 0.95]))

    assert width(0.6) > 1.2 * width(0.01)


def test_a_restatement_of_the_whole_past_is_not_expected_again():
    def edition(week):
        return {FIRST: series_of(np.r_[[1000] * week, 800] * (1.4 if week >= 28 else 1), FIRST, step=7)}

    dataset = with_editions({MONDAY + timedelta(weeks=week): edition(week) for week in range(26, 30)})
    np.testing.assert_allclose(select(dataset, FIRST).expected, 1400, rtol=0.03)


def test_with_no_editions_the_user_can_give_a_typical_delay():
    rng = np.random.default_rng(0)
    counts = [np.sum(rng.gamma(2, 2.5, 400) < age + rng.random(400)) for age in range(60)][::-1]
    dataset = dataset_of(series_of(counts, by_onset=True))
    assert any(note.warning and "dated by onset" in note.text for note in analyze(dataset, paths=100).notes)
    assert not analyze(dataset, end=dataset.end - timedelta(days=20), paths=100).notes
    told = replace(dataset, nowcasting=Nowcasting(typical_delay=5))
    result = analyze(told, paths=300)
    assert result.nowcast.last_week.median == pytest.approx(2800, rel=0.07)
    assert not result.notes and "delay that you gave" in answers.last_week(result).detail
    # Earlier days had been complete for weeks when the file was made.
    assert analyze(told.until(dataset.end - timedelta(days=25)), paths=100).nowcast is None


def test_the_delta_wave_was_not_declining(shared):
    dataset = core.read(shared / "nowcast" / "de_covid_hosp" / "editions.csv.gz", cumulative=False)
    result = analyze(dataset, "DE", end=date(2021, 11, 24))
    assert result.trend.probability_growing > 0.25
    assert result.forecast.next_two_weeks.lower < 21_280 < result.forecast.next_two_weeks.upper
    log = log_of(dataset)
    assert len(log.changes["cases"].values) < 0.15 * sum(content[:, 3].sum() for content in log.contents)


def test_a_fraction_of_a_case_still_to_come_is_neither_a_share_nor_a_rate():
    final = np.array([[400] * 30] * 3 + [[3] * 29 + [0]])
    dataset = reported_late(final, lambda _: [0.9, *[0] * 6, 0.1], np.random.default_rng(0), every=7, step=7)
    result = analyze(dataset.amended(None, population=1e6), "Region 3", paths=100)
    assert 0 < result.window.last_week < 0.5
    assert "is all but complete" in sentences.completeness(result)
    assert sentences.per_100k(result.window) == ""
    rows = {row.region: row for row in overview(dataset.amended(None, population=1e6), paths=100).rows}
    assert rows["Region 3"].per_100k > 0
    assert rate_text(rows["Region 3"]) == "0.0"
    assert float(rate_text(rows["Region 0"])) == pytest.approx(40, rel=0.05)
    assert rate_text(replace(rows["Region 0"], last_week=1.0, per_100k=0.003)) == "<0.1"


@pytest.mark.parametrize(
    ("step", "silent", "shares"), [(7, 1, [0.6, *[0] * 6, 0.3, *[0] * 6, 0.1]), (1, 5, geometric(4))]
)
def test_a_region_left_out_of_the_latest_editions_is_no_more_complete_for_it(step, silent, shares):
    dataset, final = case(0, shares, days=140, step=step, every=step)
    tables = {day: dict(dataset.read_edition(day)) for day in dataset.editions}
    for day in dataset.editions[-silent:]:
        tables[day][FIRST] = tables[dataset.editions[-silent - 1]][FIRST]
    week = 7 // step
    window = select(with_editions(tables), FIRST)
    assert window.week() == pytest.approx(final[0, -silent - week : -silent].sum(), rel=0.08)


@pytest.mark.parametrize("since", [1, 4, 6])
def test_a_region_that_always_reports_weekly_is_allowed_for_only_once(since):
    dataset, final = case(0, geometric(4), days=140, growth=0)
    tables = {day: dict(dataset.read_edition(day)) for day in dataset.editions}
    own = [tables[day][FIRST] for day in dataset.editions]
    for index, day in enumerate(dataset.editions):
        tables[day][FIRST] = own[max(index - (index + since - 139) % 7, 0)]
    assert select(with_editions(tables), FIRST).week() == pytest.approx(final[0, -since - 7 : -since].sum(), rel=0.1)
