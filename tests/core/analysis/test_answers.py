"""Is this high, when will it peak, will it pass a threshold, and how did last week's forecast do?"""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import core
from benchmarks import peaks
from core.analysis.hubverse import COLUMNS, weekly_forecasts
from core.analysis.peaks import peak_of, threshold_of, weeks_of_this_wave
from core.analysis.surge_finder import detect_surges
from core.narrative import answers, record
from dashboard.figures.cases import cases_chart
from tests.builders import MONDAY, dataset_of, reported_late, season, series_of, window_of
from tests.conftest import assert_met


def test_the_peak_and_the_threshold_are_read_off_the_paths():
    window, rng = window_of([10, 20, 40, 80, 160], step=7), np.random.default_rng(0)
    ahead = np.array([400 * np.exp(-(((np.arange(1, 27) - at) / 3) ** 2)) + 1 for at in [2] * 10 + [3] * 80 + [5] * 10])
    ahead[:, 20] = 900  # Another wave.
    peak = peak_of(window, ahead, rng)
    assert [(day - window.end).days // 7 for day in peak.week] == [2, 3, 5]
    assert (peak.height.median, peak.probability_passed) == (401, 0)
    assert peak_of(window, np.tile(np.arange(200.0, 460, 10), (50, 1)), rng) is None
    found = threshold_of(window, ahead[:, :4], 400)
    assert (found.probability, found.week.median, found.reached) == (0.9, window.end + timedelta(weeks=3), False)


def test_a_dip_does_not_end_a_wave_and_a_trough_does():
    assert weeks_of_this_wave(np.array([10.0, 100, 1000, 800, 900]), 1) == 5
    assert weeks_of_this_wave(np.array([1000.0, 500, 100, 150, 200]), 100) == 3


@pytest.mark.parametrize("rise", [[], [100, 1000]])
def test_a_fall_that_began_out_of_sight_has_no_peak(rise):
    falling = 5000 * 0.93 ** np.arange(35 if rise else 12)
    assert core.analyze(dataset_of(series_of(np.r_[rise, falling.round()], step=7)), paths=200).peak is None


def test_noise_after_a_fall_from_the_first_week_is_no_coming_peak():
    window = window_of([1900, 1600, 1500, 1400, 1050, 750], step=7)
    ahead = np.tile(np.r_[800.0, 970, 700, [300] * 23], (50, 1))
    assert peak_of(window, ahead, np.random.default_rng(0)) is None


def test_a_spent_bump_is_not_the_peak_when_higher_weeks_are_forecast():
    window = window_of([100, 100, 400, 150, 120, 120], step=7)
    peak = peak_of(window, np.tile(np.r_[300.0, 600, 900, 500, [100] * 22], (50, 1)), np.random.default_rng(0))
    assert (peak.week.median, peak.height.median) == (window.end + timedelta(weeks=3), 900)


def test_a_record_that_rests_on_a_repair_says_so():
    counts = [10, 12, 11, 10, 9, 12, 11, 300, 25, 10, 12, 11, 13, 30]
    repaired, plain = (core.analyze(dataset_of(series_of(one, step=7)), paths=100) for one in (counts, [10] * 14))
    assert "as reported, a week had 300" in answers.level(repaired).detail
    assert "repairs" not in answers.level(plain).detail


def test_last_weeks_forecast_is_not_set_beside_a_report_that_never_came():
    silent = core.analyze(dataset_of(series_of([*range(100, 280, 10), 0], step=7)), paths=100)
    assert record.previous(silent).startswith("There is no report for the last week")
    backlog = core.analyze(dataset_of(series_of([100] * 40 + [5000, 100, 100])), paths=100)
    assert "700 is taken to have come" in record.previous(backlog)


def test_a_level_series_has_no_peak_and_a_finished_wave_has_passed():
    rng = np.random.default_rng(0)
    assert core.analyze(dataset_of(series_of(rng.poisson(500, 60), step=7))).peak is None
    result = core.analyze(dataset_of(series_of(rng.poisson(season(3000)[:35]), step=7)))
    assert result.peak.probability_passed > 0.9 and abs((result.peak.week.median - MONDAY).days - 7 * 26) <= 7
    assert answers.peak(result).value == "Very likely passed"


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("model", ["adaptive", "baseline"])
def test_last_weeks_forecast_is_the_one_that_would_have_been_made(step, model):
    counts = np.random.default_rng(0).poisson(50 * step * 1.02 ** np.arange(0, 84, step))
    dataset = dataset_of(series_of(counts, step=step))
    then = core.analyze(dataset, end=dataset.end - timedelta(days=7), models=model).forecast.weeks.at(0)
    found = core.analyze(dataset, models=model).previous_forecast
    assert (found.lower, found.median, found.upper) == pytest.approx((then.lower, then.median, then.upper), rel=0.05)
    assert found.observed == counts[-7 // step :].sum()


@pytest.mark.parametrize(("came", "said"), [(222, ": just inside"), (224, ": just outside"), (160, ": inside")])
def test_a_count_that_the_rounded_band_would_misplace_is_said_to_be_at_its_edge(came, said):
    result = core.analyze(dataset_of(series_of([160] * 12, step=7)), paths=100)
    before = replace(result.previous_forecast, lower=120, median=160, upper=223, observed=came)
    text = record.previous(replace(result, previous_forecast=before))
    assert "120 to 220" in text and said in text


def test_last_weeks_forecast_sees_no_later_edition():
    rng = np.random.default_rng(0)
    dataset = reported_late(rng.poisson(300, (2, 70)), lambda _: [3, 2, 1, 1], rng)

    def revised(day):
        table = dataset.read_edition(day)
        return {name: replace(one, cases=one.cases * (1 + (day == dataset.end))) for name, one in table.items()}

    changed = replace(dataset, series=revised(dataset.end), read_edition=revised)
    one, other = (core.analyze(one, "Region 0", paths=100).previous_forecast for one in (dataset, changed))
    assert one.median == other.median and other.observed > 1.5 * one.observed


def test_the_track_record_names_its_worst_miss():
    counts = [100, 104, 97, 101, 99, 103, 96, 102, 98, 300, 310, 290]
    result = core.analyze(dataset_of(series_of(counts, step=7)), models="baseline", with_backtest=True)
    text = record.track_record(result.forecast.backtest, result.window)
    assert "at worst 67% too low (from 26 Feb 2024)" in text


def test_a_hub_file_gains_the_two_peak_targets():
    series = series_of(np.random.default_rng(0).poisson(season(3000)[:33]), "Ohio", date(2025, 7, 5), step=7)
    span = (date(2025, 11, 22), date(2026, 5, 23))
    made = weekly_forecasts(dataset_of(series), target="wk inc flu hosp", peak_weeks=span)
    rows = pd.DataFrame(made.rows(), columns=COLUMNS)
    weeks, heights = (rows[rows.target == name] for name in ("peak week inc flu hosp", "peak inc flu hosp"))
    assert (len(weeks), weeks.value.sum(), set(weeks.output_type)) == (27, pytest.approx(1), {"pmf"})
    assert weeks.output_type_id[weeks.value.idxmax()] == str(series.date_at(series.cases.argmax()))
    assert heights.value.min() == series.cases.max() and set(heights.horizon) == {"NA"}
    with pytest.raises(core.InputError, match="must end on a Saturday"):
        weekly_forecasts(dataset_of(series), peak_weeks=(date(2025, 11, 23), date(2026, 5, 24)))


def test_each_state_has_its_own_surges_by_name(shared):
    new_york = core.read(shared / "us/nyt_us-states.csv").region("New York")
    assert {"Spring 2020", "Winter 2021–22"} <= {surge.label for surge in detect_surges(new_york)}


@pytest.mark.study
def test_the_peaks_match_flusights_ensemble(shared):
    assert_met(peaks.run())


@pytest.mark.parametrize(("step", "drawn"), [(1, 200), (7, 1400)])
def test_a_weekly_threshold_is_drawn_on_the_charts_own_scale(step, drawn):
    counts = np.random.default_rng(0).poisson(150 * step, 70 // step)
    result = core.analyze(dataset_of(series_of(counts, step=step)), threshold=1400, paths=100)
    assert cases_chart(result).levels == ((drawn, "1,400 a week"),)
