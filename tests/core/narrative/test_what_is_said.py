"""The answers beside the figure: what they leave out, and that no two of their numbers clash."""

from dataclasses import replace
from datetime import date
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import core
from core.narrative import answers, record, sentences
from core.narrative.caveats import caveats
from core.results import Band, Interval
from core.series import COUNT, Unit
from core.wording import Quantity
from tests.builders import dataset_of, series_of

RISING = np.random.default_rng(0).poisson(20 * 1.07 ** np.arange(60))


@pytest.fixture(scope="module")
def california(shared):
    states = core.read(shared / "us/nyt_us-states.csv").of_disease("covid-19")
    return cache(partial(core.analyze, states, "California", start=date(2020, 10, 25), end=date(2020, 11, 24)))


@given(st.lists(st.floats(0, 1), min_size=3, max_size=3), st.sampled_from([COUNT, Unit("proportion")]))
def test_no_estimate_is_written_as_an_end_of_its_band(values, unit):
    interval = Interval(*(sorted(value * (3000 if unit.is_count else 1) for value in values)))
    estimate, band = Quantity("visits", unit).estimate(interval)
    assert estimate not in band.split(" to ")


def test_more_figures_are_used_before_an_estimate_is_given_up():
    counts = Quantity("cases", COUNT)
    assert counts.estimate(Interval(1210, 1240, 1900)) == ("1,240", "1,210 to 1,900")
    assert counts.estimate(Interval(0, 0, 3)) == ("", "0 to 3")


@pytest.mark.parametrize("model", ["adaptive", "hawkesn", "hawkesn-blocks", "squider"])
def test_kappa_lies_inside_its_band(california, model):
    band = california(models=model, paths=100).forecast.productivity
    fitted = band.median > 0
    assert fitted.sum() > 20
    assert np.all((band.lower < band.median)[fitted] & (band.median < band.upper)[fitted])


def test_a_forecast_that_later_data_left_is_said_to_have_missed(california):
    result = california()
    assert result.weeks_after[:4].tolist() == result.reported_after.reshape(4, 7).sum(axis=1).tolist()
    result = replace(result, weeks_after=np.r_[result.weeks_after[:3], 913_375])
    assert [week.side for week in answers.weeks_ahead(result)] == ["inside", "inside", "inside", "above"]
    assert answers.outcome(result).value == "Too low" and "913,375" in answers.outcome(result).detail
    assert answers.outcome(replace(result, weeks_after=result.weeks_after[:3])).value == "Held"
    assert answers.outcome(replace(result, weeks_after=np.empty(0))) is None


def test_a_record_from_before_the_oldest_weights_is_said_to_be_flattered(california):
    assert "up to 30 September 2023" in record.hindsight(california(paths=100))
    assert record.hindsight(california(models="hawkesn", paths=100)) == ""
    assert record.hindsight(core.analyze(dataset_of(series_of([100] * 30)), paths=100)) == ""


def test_a_peak_far_above_the_record_has_its_caveat_beside_it(california):
    assert "nothing is done" in answers.peak(california(models="hawkesn")).detail
    assert "far above" not in answers.peak(california()).detail


@pytest.mark.parametrize(("upper", "informs"), [(2600, True), (2700, False)])
def test_a_peak_whose_band_spans_a_hundredfold_is_left_out(california, upper, informs):
    result = california(paths=100)
    assert answers.peak(replace(result, peak=replace(result.peak, height=Interval(27, 85, upper)))).informs == informs


def test_a_band_that_has_often_missed_is_a_caveat():
    jumpy = dataset_of(series_of(np.repeat([100, 400, 100, 900, 150, 1200], 10)))
    for dataset, narrow in ((jumpy, True), (dataset_of(series_of(RISING)), False)):
        options = {"exponential": {"bands": "full" if narrow else "calibrated"}}
        result = core.analyze(dataset, models="exponential", options=options, with_backtest=True, paths=100)
        assert any("on earlier dates it held only" in note.text for note in caveats(result)) == narrow


def test_the_overview_is_dated_by_its_data_and_explains_a_forecast_against_the_trend(shared):
    result = core.overview(core.read(shared / "files/flusight_target_hospital_admissions.csv"), date(2026, 1, 8))
    assert (result.as_of, result.data_to) == (date(2026, 1, 8), date(2026, 1, 3))
    assert sentences.overview_sentence(result).startswith("On 3 January 2026")
    growing = [row for row in result.rows if row.trend.category.direction > 0 and not row.is_total]
    falling = [row for row in growing if row.next_week.median < 0.98 * row.last_week]
    # A fall that is lost in its band is neither marked in the table nor counted.
    lower = sum(
        row.last_week - row.next_week.median > (row.next_week.upper - row.next_week.lower) / 20 for row in falling
    )
    assert lower > 10 and f"lower in {lower} regions that are growing" in sentences.overview_turns(result)


def test_a_forecast_that_was_far_off_did_not_hold_just_because_its_band_was_wide(california):
    result = california(paths=100)
    wide = replace(result.forecast, weeks=Band(np.zeros(8), np.full(8, 9000.0), np.full(8, 4e6)))
    assert answers.outcome(replace(result, forecasts=(wide,))).value == "Far off"
    assert "from 0 to 4 million" in caveats(replace(result, forecasts=(wide,)))[0].text


def test_models_that_disagree_are_a_caveat(california):
    assert caveats(california()) == []
    result = california(models=("adaptive", "hawkesn"))
    ours, theirs = (round(one.weeks.median[3], -4) for one in result.forecasts)
    assert [note.text for note in caveats(result)] == [
        f"The models disagree on the fourth week: Adaptive HawkesN expects {ours:,.0f}, and HawkesN {theirs:,.0f}."
    ]


def test_weeks_are_dated_as_the_file_dates_them():
    counts = [10, 20, 30, 50, 90, 70, 60, 55, 50, 45]
    for by_start, said in ((True, "the week beginning 29 Jan 2024"), (False, "the week to 29 Jan 2024")):
        result = core.analyze(dataset_of(series_of(counts, step=7, dated_by_week_start=by_start)), paths=100)
        assert said in answers.level(result).detail
