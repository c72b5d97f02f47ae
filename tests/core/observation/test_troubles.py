"""Each kind of reporting trouble, from the file to the verdict, over seeds, sizes and weekdays."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import core
from benchmarks import repairs
from core.growth.trend import Category
from core.narrative import answers, record, sentences
from core.observation.jumps import Reading
from core.series import NoteKind
from dashboard.figures.cases import cases_chart
from tests.builders import dataset_of, series_of
from tests.conftest import assert_met

START = date(2025, 1, 20)
RHYTHM = np.array([1.25, 1.2, 1.15, 1.15, 1.1, 0.65, 0.5])
each_size = pytest.mark.parametrize("size", [100, 5000])


def noisy(means, seed):
    rng = np.random.default_rng([seed, int(np.sum(means))])
    return rng.poisson(means * rng.gamma(200, 1 / 200, len(means))).astype(float)


def read(counts, start=START, step=1, **columns):
    days = [start + timedelta(days=step * n) for n in range(len(counts))]
    return core.read(pd.DataFrame({"date": days, "new_cases": counts, **columns}).dropna())


def answer(dataset, **settings):
    return core.analyze(dataset, paths=200, **settings)


def kinds(result, warning=False):
    return {note.kind for note in result.notes if note.warning or not warning}


def holds(interval, truth):
    return interval.lower <= truth <= interval.upper


def by_the_week(counts, weeks):
    rows = counts.copy()
    totals = rows[-7 * weeks :].reshape(weeks, 7).sum(axis=1)
    rows[-7 * weeks :] = np.nan
    rows[len(rows) - 7 * weeks + 6 :: 7] = totals
    return rows


@each_size
@pytest.mark.parametrize("weeks", [1, 2, 5])
def test_a_change_to_weekly_rows_is_seen_from_the_first(size, weeks):
    for weekday in range(7):
        result = answer(read(by_the_week(noisy(np.full(50 + weekday + 7 * weeks, size), weekday), weeks)))
        assert result.trend.category not in (Category.GROWING, Category.DECLINING)
        assert result.forecast.next_two_weeks.median == pytest.approx(14 * size, rel=0.2)
        assert NoteKind.BATCHES in kinds(result)


@each_size
@pytest.mark.parametrize("missed", [1, 3, 8])
@pytest.mark.parametrize(("before", "since"), [(0, 1), (0, 3), (5, 1), (5, 12)])
@pytest.mark.parametrize("caught_up", [False, True])
def test_weekly_rows_stay_weekly_after_some_are_missed(size, missed, before, since, caught_up):
    weeks = before + missed + since
    rows = by_the_week(noisy(np.full(60 + 7 * weeks, size), missed), weeks)
    resumed = len(rows) - 1 - 7 * (since - 1)
    rows[resumed] += caught_up * np.nansum(rows[resumed - 7 * missed : resumed])
    rows[resumed - 7 * missed : resumed] = np.nan
    result = answer(read(rows))
    assert result.trend.category.direction == 0
    assert result.window.week() == pytest.approx(7 * size, rel=0.15)


@pytest.mark.parametrize("since", [[200], [700] * 9, [700, np.nan, 700, 700]])
def test_daily_rows_that_resume_higher_after_a_pause_are_still_daily(since):
    counts = np.r_[noisy(np.full(60, 50), 0), np.full(28, np.nan), np.multiply(since, 1.01 ** np.arange(len(since)))]
    assert answer(read(counts.round())).window.repaired.span.max() == 1


def test_a_lone_report_after_a_pause_that_is_taken_for_a_week_has_a_warning():
    result = answer(read(np.r_[noisy(np.full(60, 100), 0), np.full(27, np.nan), 700]))
    assert any(note.warning and "taken to hold 7 days" in note.text for note in result.notes)


@pytest.mark.parametrize("lost", [[-2, -3, -9, -10, -16, -17], [day for day in range(-28, 0) if day % 7 != 6]])
def test_days_lost_week_after_week_are_still_missing(lost):
    counts = noisy(np.full(90, 200), 0)
    counts[lost] = np.nan
    assert answer(read(counts)).window.week() == pytest.approx(1400, rel=0.15)


def test_a_take_off_is_not_cut_short_as_a_backlog():
    for seed in range(8):
        counts = np.r_[noisy(np.full(60, 30), seed), 89, 119, 147]
        assert answer(read(counts)).window.counts[-3:].tolist() == [89, 119, 147]


@each_size
@pytest.mark.parametrize("monday", [1, 1.6, 3])
def test_no_count_is_made_up_for_weekdays_that_never_have_a_row(size, monday):
    counts = noisy(size * np.resize([monday, 1, 1, 1, 1, 0, 0], 68), 0)
    counts[counts == 0] = np.nan
    result = answer(read(counts))
    assert result.window.week() == pytest.approx(np.nansum(counts[-7:]))
    assert result.forecast.next_two_weeks.median == pytest.approx(np.nansum(counts[-14:]), rel=0.1)


@pytest.mark.parametrize(("step", "periods", "factor"), [(1, 2, 4), (7, 1, 6)])
@pytest.mark.parametrize("since", [0, 1, 2])
def test_a_backlog_of_two_days_or_a_week_in_a_calm_series(step, periods, factor, since):
    means = 600 * np.exp(-0.01 * step * np.arange(-60, 14 // step))
    for seed in range(3):
        counts = noisy(means[:60], seed)
        counts[60 - since - periods : 60 - since] *= factor
        result = answer(read(counts, step=step))
        assert NoteKind.BACKLOG in kinds(result, warning=since * step < 14)
        assert bool(result.trend.jump) == (not since)
        as_backlog = replace(result.window, reading=Reading.BACKLOG) if result.trend.jump else result.window
        assert as_backlog.repaired.counts[-4:] == pytest.approx(means[56:60], rel=0.25)
        assert holds(result.forecast.next_two_weeks, means[60:].sum())


@pytest.mark.parametrize(("step", "periods"), [(1, 4), (7, 1)])
def test_a_jump_that_may_be_real_is_kept_with_a_warning(step, periods):
    counts = noisy(np.full(60, 600), 0)
    counts[-periods:] *= 3 if step == 1 else 5
    result = answer(read(counts, step=step))
    assert result.window.counts[-periods:].tolist() == counts[-periods:].tolist()
    assert any(note.warning and "counted in full" in note.text for note in result.notes)


def test_a_burst_among_a_few_cases_a_week_is_an_outbreak():
    result = answer(dataset_of(series_of([6, 7, 5, 8, 6, 7, 9, 130], step=7)))
    assert result.trend.category.direction > 0 and result.window.last_week == 130


def test_an_abrupt_silence_is_not_simply_the_outbreaks_end():
    trend = answer(dataset_of(series_of([*noisy(np.full(30, 300), 0), *[0] * 10], step=7))).trend
    assert "either reporting has stopped" in trend.reason


@each_size
@pytest.mark.parametrize("later", ["weekly", "daily", "backlog"])
def test_later_rows_of_a_file_change_no_earlier_analysis(size, later):
    for weekday in range(7):
        counts = noisy(np.full(119 + weekday, size), weekday)
        known = len(counts) - 56
        rows = {"weekly": by_the_week(counts, 8), "daily": counts, "backlog": counts}[later]
        rows[known - 6 : known - 1] = np.nan
        rows[known] *= 30 if later == "backlog" else 1
        cut, whole = answer(read(rows[:known])), answer(read(rows), end=START + timedelta(days=known - 1))
        assert (cut.trend, cut.notes) == (whole.trend, whole.notes)
        np.testing.assert_equal(vars(cut.forecast.counts), vars(whole.forecast.counts))
        assert cut.forecast.next_two_weeks.median == pytest.approx(14 * size, rel=0.25)


@each_size
@pytest.mark.parametrize("weekday", range(7))
def test_a_backlog_on_the_last_day_whatever_its_weekday(size, weekday):
    days = 57 + weekday
    means = 3 * size * np.exp(-0.02 * np.arange(-days, 14)) * np.resize(RHYTHM, days + 14)
    for seed in range(3):
        counts = noisy(means[:days], seed)
        counts[-1] *= 5
        result = answer(read(counts))
        assert NoteKind.BACKLOG in kinds(result, warning=True)
        assert result.forecast.next_two_weeks.median == pytest.approx(means[days:].sum(), rel=0.25)


@pytest.mark.parametrize(("size", "copies"), [(5000, 1), (500, 2), (100, 3), (500, 5)])
def test_a_value_copied_forward_is_not_yet_reported(size, copies):
    for weekday in range(7):
        counts = noisy(size * 2 ** (np.arange(-56 - weekday, 0) / 14), weekday)
        counts[-copies:] = counts[-copies - 1]
        result = answer(read(counts))
        assert NoteKind.COPIED in kinds(result, warning=True)
        assert result.trend.growth.median == pytest.approx(answer(read(counts[:-copies])).trend.growth.median, rel=0.01)


@pytest.mark.parametrize(("step", "copies"), [(1, 25), (7, 4), (7, 8)])
def test_a_value_copied_for_weeks_is_no_plateau(step, copies):
    counts = noisy(500 * 2 ** (np.arange(-60, 0) * step / 140), 0)
    counts[-copies:] = counts[-copies - 1]
    result = answer(read(counts, step=step))
    assert NoteKind.COPIED in kinds(result, warning=True) and result.trend.category is Category.NOT_ESTIMATED


def test_counts_that_repeat_by_nature_are_left_alone():
    rng = np.random.default_rng(0)
    for counts in (np.repeat(rng.poisson(900, 9), 7), 100 * rng.poisson(5, 60), [*rng.poisson(3, 58), 4, 4]):
        assert NoteKind.COPIED not in kinds(answer(read(counts)))


@each_size
@pytest.mark.parametrize("year", [2021, 2023, 2024, 2025])
@pytest.mark.parametrize("last", [26, 28, 30])
def test_a_christmas_dip_is_named_and_the_band_holds(size, year, last):
    means = 5 * size * np.exp(0.03 * np.arange(-63, 14))
    counts = noisy(means[:63], year)
    dip = np.array([0.6, 0.28, 0.5, 0.6, 0.7, 0.8, 0.85])[: last - 23]
    counts[-len(dip) :] = np.round(counts[-len(dip) :] * dip)
    result = answer(read(counts, date(year, 12, last) - timedelta(days=62)))
    assert any(note.warning and "Christmas" in note.text for note in result.notes)
    assert holds(result.forecast.next_two_weeks, means[63:].sum())
    assert result.trend.category.direction >= 0


@pytest.mark.parametrize("year", [2023, 2025])
@pytest.mark.parametrize("last", [1, 2, 3])
def test_a_dip_that_lasts_to_the_new_year_is_still_named(year, last):
    means = 4000 * np.exp(0.03 * np.arange(-63, 0))
    means[-8 - last : 64 - last] *= 0.55
    result = answer(read(noisy(means, year), date(year + 1, 1, last) - timedelta(days=62)))
    assert NoteKind.HOLIDAY in kinds(result, warning=True)


@pytest.mark.parametrize(
    ("region", "day", "name"),
    [
        ("Ohio", date(2024, 11, 28), "Thanksgiving"),
        ("DE-BY", date(2024, 10, 3), "Unity"),
        ("Japan", date(2024, 5, 6), "Children"),
    ],
)
def test_a_countrys_own_holidays_are_known(region, day, name):
    def notes(place):
        counts = noisy(np.full(60, 900), 0) * np.r_[np.ones(58), 0.3, 0.6]
        result = answer(dataset_of(series_of(counts.round(), place, day - timedelta(days=58))))
        return [note for note in result.notes if note.kind is NoteKind.HOLIDAY]

    assert any(note.warning and name in note.text for note in notes(region))
    assert notes("Testshire") == []


@pytest.mark.parametrize("sites", [[60, 78, 95], [45, 45, 90], [35, 25, 20]])
@pytest.mark.parametrize("column", ["hospitals_reporting", "Number of sites"])
def test_more_or_fewer_reporting_sites_are_not_a_trend(sites, column):
    medians = []
    for seed in range(9):
        reporting = np.r_[np.full(17, 45), sites]
        result = answer(read(noisy(8.0 * reporting, seed), date(2025, 2, 1), 7, **{column: reporting}))
        assert result.trend.category not in (Category.GROWING, Category.DECLINING)
        assert any(note.warning and column in note.text for note in result.notes)
        medians.append(result.forecast.next_two_weeks.median)
    assert np.median(medians) == pytest.approx(16 * sites[-1], rel=0.1)


@pytest.mark.parametrize(
    "column", ["health_facilities_reporting", "reporting_completeness", "num_hospitals_reporting_flu"]
)
def test_reporting_sites_under_other_names_and_with_thousands_marked(column):
    sites = np.r_[np.full(18, 1100), 2300, 2300]
    dataset = read(noisy(0.4 * sites, 0), date(2025, 2, 1), 7, **{column: [f"{n:,}" for n in sites]})
    assert dataset.region().denominator.tolist() == sites.tolist()
    assert answer(dataset).trend.category is Category.NOT_CHANGING


@pytest.mark.parametrize("column", ["n_reporting", "reporting_rate", "population_covered", "coverage_pct"])
def test_a_vaguely_named_column_of_coverage_warns_and_is_not_divided_by(column):
    coverage = np.r_[np.full(18, 45), 95, 95]
    result = answer(read(noisy(8.0 * coverage, 0), date(2025, 2, 1), 7, **{column: coverage}))
    assert any(note.warning and f"{column!r} went from 45 to 95" in note.text for note in result.notes)
    assert (result.window.coverage == 1).all()


def test_more_tests_get_a_warning_and_are_allowed_for_on_request():
    tests = np.r_[np.full(17, 4000), 5500, 7000, 9000]
    frame = pd.DataFrame(
        {"date": pd.date_range("2025-02-01", periods=20, freq="7D"), "cases": noisy(0.1 * tests, 0), "tests": tests}
    )
    assert any(
        note.warning and "'tests' went from 4,000 to 9,000" in note.text for note in answer(core.read(frame)).notes
    )
    assert answer(core.read(frame, denominator_column="tests")).trend.category is Category.NOT_CHANGING


@pytest.mark.parametrize(("step", "since"), [(7, 1), (7, 2), (7, 5), (1, 3), (1, 7), (1, 20)])
@pytest.mark.parametrize("factor", [0.4, 2.5])
@pytest.mark.parametrize("rate", [0, 0.04])
def test_a_marked_change_in_reporting_is_a_step_and_not_growth(step, since, factor, rate):
    periods = 126 // step
    means = 300 * step * np.exp(rate * step * np.arange(-periods, 0))
    means[-since:] *= factor
    dataset = read(noisy(means, since), step=step)
    result = answer(dataset.with_changes([dataset.end - timedelta(days=step * (since - 1))]))
    assert holds(result.trend.growth, rate)
    assert NoteKind.COVERAGE in kinds(result)
    assert cases_chart(result).marks == ((dataset.end - timedelta(days=step * (since - 1)), "Reporting changed"),)


@pytest.mark.parametrize("step", [1, 7])
def test_a_later_change_in_reporting_is_no_observed_doubling(step):
    day = np.arange(0, 210, step)
    dataset = read(noisy(300.0 * step * np.where(day < 126, 1, 3), 0), step=step)
    end, changed = START + timedelta(days=112), START + timedelta(days=126)
    assert answer(dataset, end=end).forecast.rate_doubling.observed == 14
    marked = answer(dataset.with_changes([changed]), end=end)
    assert marked.forecast.rate_doubling.observed == np.inf
    assert marked.reported_after[-1] > 700 * step


def test_a_last_week_that_is_scaled_for_a_change_is_called_so():
    dataset = read(noisy(np.r_[np.full(60, 100), np.full(4, 300)], 0))
    result = answer(dataset.with_changes([dataset.end - timedelta(days=3)]), threshold=1700)
    assert dataset.region().cases[-7:].sum() < 1700 < result.window.last_week
    for text in (record.previous(result), answers.last_week(result).detail.lower()):
        assert "scaled to the latest reporting" in text
    assert "no allowance for the change" in answers.level(result).detail


@pytest.mark.parametrize("since", range(1, 9))
def test_a_marked_change_among_batches_finds_no_step_where_there_is_none(since):
    totals = noisy(np.full(126, 3000.0), since).cumsum()
    days = np.arange(126)
    reports = (days % 7 == 2) | np.isin(days, (118, 124))
    dataset = read(np.diff(np.maximum.accumulate(totals * reports), prepend=0))
    window = answer(dataset.with_changes([dataset.end - timedelta(days=since - 1)])).window
    assert window.coverage[0] == pytest.approx(1, abs=0.2)


def test_hospitals_coming_back_to_nhsn_are_not_a_surge(shared):
    dataset = core.read(shared / "files" / "cdc_nhsn_hrd.csv", cases_column="totalconfc19newadm")
    result = core.analyze(dataset, "US", end=date(2024, 11, 9))
    assert result.trend.category.direction <= 0
    assert NoteKind.COVERAGE in kinds(result, warning=True)
    assert holds(result.forecast.next_two_weeks, 16_006) and result.forecast.next_two_weeks.upper < 33_000


def test_zeros_in_small_bursty_counts_are_zeros():
    rng, changed = np.random.default_rng(0), 0
    for _ in range(100):
        counts = rng.poisson(rng.gamma(0.4, 25, 30))
        window = core.analyze(dataset_of(series_of(counts, step=7)), models="baseline", paths=100).window
        changed += not np.array_equal(window.repaired.counts, counts)
    assert changed < 5


def test_a_total_stated_as_fact_is_the_files(shared):
    result = core.analyze(core.read(shared / "files" / "jhu_measles_2025_weekly.csv"), "Virginia")
    assert "(160 cases)" in sentences.cumulative_doubling(result.forecast.cumulative_doubling, result.window)
    gappy = answer(dataset_of(series_of([100] * 20 + [np.nan] * 4 + [100] * 4)))
    assert "(2,400 cases as reported, taken as 2,800)" in sentences.cumulative_doubling(
        gappy.forecast.cumulative_doubling, gappy.window
    )


def test_false_alarms_on_clean_real_series_are_rare(shared):
    assert_met(repairs.run())
