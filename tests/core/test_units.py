"""Rates, shares and concentrations, from the file to the sentence."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import core
from core.analysis.hubverse import weekly_forecasts
from core.data.options import AmbiguityError
from core.growth.trend import Category
from core.narrative import answers, sentences
from core.series import NoteKind, Unit, counts_per_unit
from dashboard.figures.stack import surge_panels
from tests.core.data.samples import kinds
from tests.core.data.uploading import reopened

RISING = np.round(np.random.default_rng(0).lognormal(0, 0.04, 20) * 30 * 2 ** (np.arange(-12, 8).clip(0) / 2))


def read(column, values, step=7, options=None, **more):
    days = pd.date_range("2025-02-01", periods=len(values), freq=f"{step}D")
    return core.read(pd.DataFrame({"date": days, column: values, **more}).dropna(), **(options or {}))


@pytest.mark.parametrize(
    ("column", "factor", "unit"),
    [
        ("percent_visits", 0.01, Unit("percent")),
        ("% ILI", 0.001, Unit("percent")),
        ("proportion_visits", 1e-4, Unit("proportion")),
        ("positivity", 0.1, Unit("percent")),
        ("positivity_rate", 1e-3, Unit("proportion")),
        ("value", 1e-4, Unit("proportion")),
        ("value", 0.1, Unit("rate")),
        ("cases_per_100k", 0.1, Unit("rate", 1e5)),
        ("Admissions per 1,000,000", 1, Unit("rate", 1e6)),
        ("copies_per_litre", 100, Unit("concentration", label="copies per litre")),
        ("viral_load", 100, Unit("concentration")),
        ("pcr_target_flowpop_lin", 1000, Unit("concentration")),
        ("wILI", 0.01, Unit("rate")),
        ("rna_detections", 1, Unit()),
        ("number_reporting", 1, Unit()),
        ("new_cases", 0.1, Unit()),
        ("cases per day", 1, Unit()),
    ],
)
def test_the_unit_is_found_from_the_header_and_the_values(column, factor, unit):
    series = read(column, (RISING * factor).round(6)).region()
    assert series.value_unit == unit
    assert series.cases == pytest.approx(RISING * factor)


@pytest.mark.parametrize(
    ("column", "logarithm"), [("log10_copies_per_l", np.log10), ("ln(gc/L)", np.log), ("Log2 viral load", np.log2)]
)
def test_logarithms_are_converted_back(column, logarithm):
    series = read(column, logarithm(RISING * 100).round(6)).region()
    assert series.cases == pytest.approx(RISING * 100, rel=1e-5)
    assert series.value_unit.kind == "concentration" and "log" not in series.value_unit.label.lower()


def test_a_limit_among_logarithms_is_converted_before_it_is_halved():
    assert read("log10_copies_per_l", [*np.log10(RISING * 100).round(2), "<3.0"]).region().cases[-1] == 500


def test_nd_may_mean_no_data_and_says_so():
    dataset = read("copies_per_l", [*RISING[:10] * 100, "ND", *RISING[11:] * 100])
    assert np.isnan(dataset.region().cases[10])
    assert NoteKind.MARKS in kinds(dataset, warning=True)


def test_a_rate_said_to_be_on_a_log_scale_is_left_with_a_warning():
    dataset = read("Rate per 100k (log scale)", RISING / 50)
    assert dataset.region().cases == pytest.approx(RISING / 50)
    assert NoteKind.LOGARITHMS in kinds(dataset, warning=True)


def test_whole_numbers_in_a_case_log_are_counts():
    assert read("case log", [3, 1, 4, 1, 5, 9, 2, 6]).region().cases.tolist() == [3, 1, 4, 1, 5, 9, 2, 6]


@pytest.mark.parametrize(("written", "value"), [("<500", 250), ("< 1,000", 500), ("<LOD", 300), ("not detected", 300)])
def test_samples_below_the_limit_are_low_and_not_missing(written, value):
    dataset = read("copies_per_l", [*range(2000, 500, -100), written, written])
    assert dataset.region().cases[-3:].tolist() == [600, value, value]
    assert NoteKind.SUPPRESSED in kinds(dataset, warning=True)


@pytest.mark.parametrize(
    ("column", "highest", "warned"), [("positivity", 0.9, True), ("positivity", 0.2, False), ("proportion", 0.9, False)]
)
def test_a_guessed_proportion_near_its_ceiling_has_a_warning(column, highest, warned):
    dataset = read(column, (highest * RISING / RISING.max()).round(4))
    assert (NoteKind.UNIT in kinds(dataset, warning=True)) == warned


@pytest.mark.parametrize("seed", range(3))
def test_a_share_of_a_handful_of_tests_is_left_out(seed):
    rng = np.random.default_rng(seed)
    tests = np.r_[rng.poisson(500, 29), 4]
    positive = np.r_[rng.binomial(tests[:-1], 0.1), 1]
    result = core.analyze(read("percent_positive", (100 * positive / tests).round(1), tests=tests), paths=200)
    assert result.forecast.next_two_weeks.median == pytest.approx(10, rel=0.15)
    assert any(note.warning and "far fewer 'tests'" in note.text for note in result.notes)


def test_many_positives_among_fewer_tests_are_kept():
    window = core.analyze(
        read("percent_positive", [*(5 + np.arange(18) % 3 / 3), 27, 51], tests=[500] * 18 + [100] * 2)
    ).window
    assert window.last_week == pytest.approx(51)


@pytest.mark.parametrize("monday", [1, 3])
def test_a_daily_rate_is_spread_over_a_weekend_only_if_monday_holds_it(monday):
    counts = np.random.default_rng(0).poisson(400 * np.resize([1, 1, 1, 1, 0, 0, monday], 70))
    result = core.analyze(read("rate_per_100k", (counts / 20).round(1), step=1), paths=200)
    assert result.window.last_week == pytest.approx(20, rel=0.1)


def test_a_percent_sign_in_the_cells():
    series = read("ILI", [f"{value / 100:.2f}%" for value in RISING]).region()
    assert (series.value_unit, series.cases) == (Unit("percent"), pytest.approx(RISING / 100))
    with pytest.raises(core.InputError, match="'12%' under 'cases', which is not a count"):
        read("cases", [*RISING[:-1], "12%"])


def test_the_user_overrules_it_within_reason():
    assert read("value", RISING / 10, options={"unit": "percent"}).quantity.unit.kind == "percent"
    with pytest.raises(core.InputError, match=r"Row 2 has .* too much for a proportion"):
        read("value", RISING / 10, options={"unit": "proportion"})


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize(
    ("column", "factor"), [("percent_visits", 100), ("visits_per_100k", 1e5), ("rate", 370), ("copies_per_l", 1e9)]
)
def test_the_verdict_and_the_forecast_do_not_depend_on_the_unit(step, column, factor):
    values = np.random.default_rng(1).poisson(np.repeat(RISING, 7 // step)) / 1e4
    one, other = (
        core.analyze(read(name, (values * by).round(8), step), paths=200)
        for name, by in (("proportion", 1), (column, factor))
    )
    assert one.trend.category is other.trend.category is Category.GROWING
    assert other.trend.growth.median == pytest.approx(one.trend.growth.median, rel=1e-3)
    assert other.forecast.counts.median == pytest.approx(factor * one.forecast.counts.median, rel=1e-3)
    # The values double every two weeks, and the forecast expects that to go on for one more, or nearly.
    assert one.forecast.weeks.median[0] == pytest.approx(2**0.5 * values[-7 // step :].mean(), rel=0.15)
    assert np.isnan(one.forecast.cumulative_doubling.median) and np.isfinite(one.forecast.rate_doubling.lower)


def test_a_share_is_forecast_as_the_same_counts_per_10000_would_be():
    counts, shares = (
        weekly_forecasts(read(name, RISING / by)).forecasts[0].quantiles for name, by in (("visits", 1), ("prop", 1e4))
    )
    np.testing.assert_allclose(shares * 1e4, counts, atol=0.51)


@pytest.mark.parametrize("model", ["adaptive", "baseline"])
def test_a_share_stays_a_share(model):
    band = core.analyze(
        read("percent_positive", (RISING / RISING.max() * 92).round(1)), models=model, horizon=26
    ).forecast.counts
    assert band.lower.min() >= 0 and band.upper.max() == pytest.approx(100)


def test_a_small_denominator_makes_a_share_less_sure():
    values = (RISING / 10 + 0.013).round(3)
    few, many = (core.analyze(read("percent_positive", values, total_tests=size)).trend.growth for size in (30, 5000))
    assert few.upper - few.lower > 1.3 * (many.upper - many.lower)
    assert counts_per_unit(np.array([0, 2.2, 4.3, 2.2, 6.5, 2.2, 8.7]), Unit("rate"), None) == pytest.approx(1 / 2.2)


@pytest.mark.parametrize("days", [(0, 3), (1,), (0, 2, 4)])
def test_samples_are_neither_spread_nor_summed(days):
    noise = np.random.default_rng(0).normal(0, 0.2, (8, 130))
    runs = (30_000 * np.exp([*noise, *-noise])).round()  # Mirrored, so that as many end low as high.
    datasets = [read("copies_per_litre", np.where(np.isin(np.arange(130) % 7, days), one, np.nan), 1) for one in runs]
    forecasts = [core.analyze(one, paths=100).forecast for one in datasets]
    assert np.median([one.next_four_weeks.median for one in forecasts]) == pytest.approx(30_000, rel=0.1)
    assert np.median([one.counts.median for one in forecasts]) == pytest.approx(30_000, rel=0.1)
    dataset = datasets[0]
    result = core.analyze(dataset, with_backtest=True, paths=200)
    # One sample strays by 4,800 on average, so no forecast of a week with one can do much better than half of this.
    assert result.forecast.backtest.horizons[0].mean_absolute_error < 10_000
    said = " ".join(map(str, answers.answers(result))).lower()
    assert "copies per litre" in said and "cases" not in said
    assert not any(note.warning for note in result.notes)
    assert core.overview(dataset, paths=100).rows[0].last_week == result.window.last_week
    samples = dataset.region().cases[-14:]
    assert np.nanmin(samples) <= result.window.last_week <= np.nanmax(samples)


def test_nothing_is_added_over_regions_or_groups():
    frame = pd.DataFrame(
        {
            "date": np.repeat(pd.date_range("2025-02-01", periods=20, freq="7D"), 2),
            "percent": np.repeat(RISING, 2) / 100 + [0, 1] * 20,
        }
    )
    counties = core.read(frame.assign(state="Ohio", county=["Adams", "Allen"] * 20))
    assert counties.regions == ["Adams", "Allen"]
    with pytest.raises(AmbiguityError, match="cannot be added"):
        core.read(frame.assign(age=["0-17", "18+"] * 20))
    assert core.read(frame, add_rows=True).region().cases == pytest.approx(RISING / 100 + 0.5)


def test_a_model_that_needs_counts_says_so():
    with pytest.raises(core.FitError, match="needs counts, and this is a share of visits"):
        core.analyze(read("percent_visits", RISING / 100), models="hawkesn")


def test_an_upload_keeps_its_unit():
    dataset = read("cases_per_100k", RISING / 10)
    assert reopened(dataset).quantity == dataset.quantity


def test_ohios_share_of_influenza_visits(shared):
    dataset = core.read(shared / "files/flusight_nssp_ed_visits_prop.csv")
    result = core.analyze(dataset, "Ohio", end=date(2025, 12, 20), with_backtest=True)
    assert sentences.headline(result.trend, "Ohio", dataset.quantity) == "The share of visits in Ohio is growing."
    assert result.window.series.cases[-1] < result.forecast.counts.median[0] < result.forecast.counts.upper.max() < 0.4
    cases, _, doubling = surge_panels(result, False, "", "")
    assert (cases.chart.y_label, cases.chart.lines[0].y[-1]) == ("Percent of visits", pytest.approx(4.79))
    assert answers.last_week(result).value == "4.79%" and doubling.modes == ("rate",)
