"""From counts to the answer, for the reporting artefacts that users meet."""

import math
import re
import warnings
from datetime import date

import numpy as np
import pytest

from core.analysis.analyze import analyze
from core.analysis.plausibility import check_plausible
from core.errors import FitError, InputError
from core.growth.trend import Category
from core.narrative import answers, sentences
from core.observation.notes import data_notes
from tests.builders import dataset_of, reported_late, series_of, window_of

RISING = np.round(20 * 1.08 ** np.arange(60))


def answer(counts, step=1, from_totals=False, **settings):
    return analyze(dataset_of(series_of(counts, step=step, from_totals=from_totals)), paths=200, **settings)


def said(analysis):
    return sentences.trend_sentence(analysis.trend, "Testshire", analysis.window.series.quantity)


def noted(analysis):
    return " ".join(note.text for note in analysis.notes)


def test_level_counts_are_not_changing_and_no_time_is_negative():
    analysis = answer([100, 104, 97, 101, 95, 103, 100] * 4)
    assert analysis.trend.category is Category.NOT_CHANGING
    assert re.search(r"between halving every .+ and doubling every", said(analysis))
    assert not re.search(r"[-−]\d", said(analysis))
    assert analysis.notes == ()


def test_a_blank_is_missing_and_not_zero():
    window = window_of([120, 130, math.nan, 125])
    assert 120 <= window.counts[2] <= 130
    assert "missing for 3 Jan 2024" in data_notes(window)[0].text


@pytest.mark.parametrize("week", [[300, 100, 100, 100, 100, 0, 0], [700, 0, 0, 0, 0, 0, 0]])
@pytest.mark.parametrize("extra_days", range(7))
def test_batched_reports_are_level_with_a_note(week, extra_days):
    analysis = answer([100] * 19 + week[-2:] + week * 3 + week[:extra_days])
    assert analysis.trend.category is Category.NOT_CHANGING
    assert "batches" in noted(analysis)
    assert analysis.forecast.next_two_weeks.median == pytest.approx(1400, rel=0.2)
    assert not any(note.warning for note in analysis.notes)


def test_a_correction_keeps_the_total_and_leaves_nothing_negative():
    window = window_of([100, 20, -17, 37], from_totals=True)
    assert window.counts.min() >= 0
    assert window.counts.sum() + window.repaired.set_aside.sum() == pytest.approx(140)
    assert any("revised down on 3 Jan 2024" in note.text for note in data_notes(window))
    assert window.series.cases[2] == -17


@pytest.mark.parametrize("days_after", [0, 1, 5])
def test_a_backlog_is_flagged_and_not_taken_for_growth(days_after):
    analysis = answer([100] * 30 + [3000] + [100] * days_after)
    assert analysis.trend.label == ("Not changing" if days_after else "Jumped")
    assert any("backlog" in note.text and note.warning for note in analysis.notes)


def test_weekly_rows_keep_their_own_dates():
    analysis = answer([700] * 10, step=7)
    assert analysis.trend.category is Category.NOT_CHANGING
    assert analysis.forecast.dates.tolist() == [
        date(2024, 3, 11),
        date(2024, 3, 18),
        date(2024, 3, 25),
        date(2024, 4, 1),
    ]
    assert answer(100 * 2.0 ** (np.arange(10) / 2), step=7).trend.growth.median == pytest.approx(
        math.log(2) / 14, rel=0.2
    )


def test_too_few_cases_are_not_estimated():
    analysis = answer([1, 0, 1] + [0] * 10 + [1, 1])
    assert analysis.trend.category is Category.NOT_ESTIMATED
    assert "too few cases" in said(analysis)


def test_a_burst_from_nothing_is_growing_and_a_small_one_gives_its_counts():
    quiet = [0] * 10 + [0, 1, 0, 1, 0, 1, 1]
    assert answer([*quiet, 8, 14, 20, 30, 41, 55, 70]).trend.category is Category.GROWING
    small = answers.last_week(answer([*quiet, 1, 1, 2, 2, 3, 4, 4]))
    assert (small.value, small.detail) == ("17", "4 the week before.")


def test_an_incomplete_tail_is_warned_of_and_can_be_left_out():
    counts = [200] * 30 + [160, 100, 40]
    analysis = answer(counts)
    assert analysis.incomplete_periods == 3
    assert "last 3 days may be incomplete" in noted(analysis)
    trimmed = answer(counts, drop_last=3)
    assert trimmed.trend.category is Category.NOT_CHANGING
    assert trimmed.notes == ()


def test_no_forecast_is_judged_by_a_tail_that_was_left_out():
    counts = [200] * 40 + [160, 100, 40]
    trimmed, never_there = answer(counts, drop_last=3, with_backtest=True), answer(counts[:-3], with_backtest=True)
    assert trimmed.forecast.backtest.horizons == never_there.forecast.backtest.horizons
    assert trimmed.reported_after.tolist() == [160, 100, 40]


def test_days_left_out_of_an_earlier_window_have_since_settled_and_are_scored():
    dataset = dataset_of(series := series_of(RISING))
    analysis = analyze(dataset, end=series.date_at(14), drop_last=2, paths=100)
    assert np.isfinite(analysis.forecast.cumulative_doubling.observed)


@pytest.mark.parametrize("step", [1, 7])
def test_what_is_kept_after_leaving_out_is_from_the_latest_edition(step):
    dataset = reported_late(np.full((2, 40), 1000), lambda _: [0.3, 0.3, 0.4], np.random.default_rng(0), step=step)
    region = dataset.regions[0]
    window = analyze(dataset, region, drop_last=2, paths=100).window
    assert window.series.cases.tolist() == dataset.series[region].cases[:-2].tolist()
    assert window.expected[-1] == pytest.approx(1000, rel=0.01)


def test_the_periods_left_out_are_left_out_of_the_other_regions_too():
    dataset = dataset_of(*(series_of([*RISING, 9, 0], name) for name in "AB"))
    dropped = analyze(dataset, "A", drop_last=2, paths=100)
    ended = analyze(dataset, "A", end=dropped.window.end, paths=100)
    assert dropped.forecast.next_four_weeks == ended.forecast.next_four_weeks


def test_a_week_with_no_report_is_given_no_value():
    analysis = answer([*RISING, *[math.nan] * 8], threshold=10)
    assert (analysis.window.last_week, analysis.window.weekly_change) == (None, None)
    assert not analysis.threshold.reached


def test_a_weekends_dip_and_a_steady_decline_are_not_incomplete():
    assert window_of([200, 200, 200, 200, 200, 90, 50] * 4).incomplete_periods == 0
    assert window_of(9000 * 0.88 ** np.arange(30)).incomplete_periods == 0


@pytest.mark.parametrize("quiet_days", [45, 200])
def test_a_finished_outbreak_says_so(quiet_days):
    wave = np.round(80 * np.exp(-(((np.arange(70) - 35) / 12) ** 2)))
    analysis = answer([*wave, *[0] * quiet_days])
    assert re.search("no cases .* may be over", said(analysis))
    assert analysis.forecast.next_two_weeks.median <= 1


@pytest.mark.parametrize("quiet_days", [5, 30])
def test_a_fast_tail_off_is_not_taken_for_stopped_reporting(quiet_days):
    assert data_notes(window_of([20, 45, 80, 120, 150, 130, 100, 70, 40, 20, 8, 3, 1, *[0] * quiet_days])) == ()


@pytest.mark.parametrize(("step", "first", "days"), [(1, 20, 10), (1, 5000, -14), (7, 100, 14), (7, 9000, -21)])
def test_a_steady_doubling_or_halving_time_is_recovered(step, first, days):
    means = first * 2 ** (np.arange(0, 70, step) / days)
    runs = np.random.default_rng(0).poisson(means, (12, len(means)))
    growth = np.mean([answer(counts, step=step).trend.growth.median for counts in runs])
    assert math.log(2) / growth == pytest.approx(days, rel=0.06)


def test_where_growth_is_expected_to_slow_the_answer_gives_both_figures():
    steep = [0, 0, 1, 0, 2, 4, 9, 58]
    assert "expects growth to slow" in answers.next_week(answer(steep, step=7)).detail
    assert "slow" not in answers.next_week(answer(RISING, models="exponential")).detail


def test_a_fit_that_explodes_is_refused():
    with pytest.raises(FitError, match=r"explodes.*Give a population"):
        answer(np.round(10 * 2.2 ** np.arange(12)), models="hawkesn")


def test_a_forecast_that_collapses_or_soars_is_warned_of():
    window = window_of(RISING)
    assert "collapses" in check_plausible(window, np.ones((9, 4)))[0].text
    assert "100 times" in check_plausible(window, np.full((9, 4), 1e7))[0].text
    assert check_plausible(window, np.full((9, 4), 7 * RISING[-1])) == ()


def test_a_region_that_stopped_reporting_is_warned_of():
    dataset = dataset_of(series_of([100] * 30), series_of([100] * 60, "Other"))
    assert "end on 2024-01-30" in noted(analyze(dataset, "Testshire", paths=100))


def test_one_models_failure_leaves_the_others():
    analysis = answer(RISING, models=["squider", "hawkesn"])
    assert [forecast.model for forecast in analysis.forecasts] == ["hawkesn"]
    assert "population" in analysis.failures[0][1]


def test_the_seed_decides_the_numbers():
    medians = [answer(RISING, models="hawkesn", seed=seed).forecast.counts.median.tolist() for seed in (1, 1, 2)]
    assert medians[0] == medians[1] != medians[2]


def test_the_last_backtested_origin_is_the_forecast_itself():
    forecast = answer(RISING, end=date(2024, 2, 5), models="hawkesn", with_backtest=True).forecast
    assert forecast.backtest.rows[-1].cumulative == forecast.cumulative_doubling


def test_dates_beyond_the_data_are_noted():
    assert "The data end on 2024-02-29" in noted(answer(RISING, end=date(2024, 6, 1)))


@pytest.mark.parametrize("setting", [{"horizon": 0}, {"horizon": 999}, {"seed": -1}, {"drop_last": 99}, {"models": []}])
def test_settings_have_limits(setting):
    with pytest.raises(InputError):
        answer(RISING, **setting)


def test_a_guards_note_reaches_the_forecast_and_the_process_keeps_its_warning_settings():
    before = warnings.showwarning, list(warnings.filters)
    dataset = dataset_of(series_of(np.round(5 * np.exp(0.2 * np.arange(25))), population=6000))
    notes = analyze(dataset, models="exponential", paths=100).forecast.notes
    assert any(note.warning and "run out of people" in note.text for note in notes)
    assert (warnings.showwarning, warnings.filters) == before
