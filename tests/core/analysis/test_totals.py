"""Several diseases added up, and forecast from their own paths."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy.stats import spearmanr

import core
from benchmarks import hospitals
from core.analysis.coupling import coupled, error_correlations
from core.analysis.hospitals.outlook import Choice
from core.analysis.hospitals.together import hospitals as side_by_side
from core.analysis.totals import total_of
from core.data.collection import Collection, Key
from core.data.total import counted_elsewhere, summed
from core.dataset import Source
from core.errors import InputError
from core.series import Unit
from tests.builders import MONDAY, dataset_of, reported_late, series_of, window_of
from tests.conftest import assert_met

NAN = np.nan


def collection_of(**diseases):
    datasets = {name: one if isinstance(one, core.Dataset) else dataset_of(one) for name, one in diseases.items()}
    return Collection("test", {Key(name): replace(one, source=Source(disease=name)) for name, one in datasets.items()})


def rising_and_falling(weeks=30, step=7):
    rng, days = np.random.default_rng(1), np.arange(1 - weeks * 7 // step, 1) * step
    means = {"influenza": 500 * np.exp(0.05 * days) + 5, "rsv": 2000 * np.exp(-0.01 * days), "mumps": 0 * days}
    return collection_of(**{name: series_of(rng.poisson(one), step=step) for name, one in means.items()})


def test_a_disease_is_in_the_total_from_its_first_report_until_it_has_been_silent_for_four_weeks():
    early = series_of([10] * 4 + [NAN] + [10] * 7, step=7)
    brief = series_of([1, 2, 3, 4], step=7, start=MONDAY + timedelta(weeks=2))
    total = summed([brief, early])
    np.testing.assert_equal(total.cases, [10, 10, 11, 12, NAN, 14, NAN, NAN, NAN, 10, 10, 10])
    assert total.changes == (early.date_at(2), early.date_at(9))
    for day in map(early.date_at, range(2, 12)):
        np.testing.assert_equal(summed([brief.until(day), early.until(day)]).cases, total.until(day).cases)


@pytest.mark.parametrize(
    ("names", "twice"),
    [
        (["influenza", "Influenza A", "rsv"], ["Influenza A"]),
        (["Influenza A", "Influenza B", "Influenza A+B"], ["Influenza A", "Influenza B"]),
        (["Hepatitis B, total", "Hepatitis B, acute", "Hepatitis A"], ["Hepatitis B, acute"]),
        (["Flu A", "Flu B", "influenza", "Combined"], ["Flu A", "Flu B", "Combined"]),
        (["All diseases", "Measles", "Mumps"], ["All diseases"]),
    ],
)
def test_no_case_is_counted_twice(names, twice):
    assert counted_elsewhere(names) == twice


def test_a_disease_that_is_the_sum_of_the_others_is_left_out_whatever_its_name():
    one, other = np.random.default_rng(0).poisson(50, (2, 30))
    total = total_of(collection_of(influenza=series_of(one), rsv=series_of(other), sars=series_of(one + other)))
    np.testing.assert_equal(total.region().cases, one + other)


def test_zeros_that_stand_for_a_diseases_late_reports_are_no_fall_in_the_total():
    one, other = np.random.default_rng(0).poisson(50, (2, 90))
    one[-10:] = 0
    found = core.analyze(total_of(collection_of(influenza=series_of(one), rsv=series_of(other))))
    assert (found.trend.category.direction, found.window.last_week) == (0, None)
    assert any(note.warning and note.text.startswith("Influenza cases: ") for note in found.notes)


def test_concentrations_are_not_added():
    one = series_of([1.5] * 20, value_unit=Unit("concentration"))
    with pytest.raises(InputError, match="choose one disease"):
        total_of(collection_of(influenza=one, rsv=one))


@pytest.mark.parametrize("shared_part", [0.0, 0.8])
def test_the_correlation_of_errors_is_recovered_and_given_to_the_paths(shared_part):
    rng, found = np.random.default_rng(0), []
    for _ in range(20):
        steps = np.sqrt(shared_part) * rng.normal(size=104) + np.sqrt(1 - shared_part) * rng.normal(size=(2, 104))
        windows = [window_of(1e5 * np.exp(0.1 * one.cumsum()), step=7) for one in steps]
        found.append(error_correlations(windows)[0, 1])
    assert np.mean(found) == pytest.approx(0.8 * shared_part + 0.06, abs=0.06)

    paths = [rng.lognormal(size=(5000, 4)) for _ in windows]
    together = coupled(windows, paths, rng)
    assert spearmanr(*(one.sum(axis=1) for one in together))[0] == pytest.approx(found[-1], abs=0.05)
    assert {*map(tuple, together[1])} == {*map(tuple, paths[1])}


@pytest.mark.parametrize("step", [1, 7])
def test_the_total_agrees_with_its_parts_on_every_page(step):
    collection = rising_and_falling(step=step)
    total = core.analyze(total_of(collection))
    parts = [core.analyze(collection.select(name)).trajectories.counts for name in ("influenza", "rsv")]
    assert total.trajectories.counts.mean(axis=0) == pytest.approx(sum(one.mean(axis=0) for one in parts))
    found = side_by_side(collection, Choice())
    np.testing.assert_equal(vars(found.total.weeks), vars(total.forecast.weeks.part(0, 4)))
    assert core.overview(total_of(collection)).rows[0].next_week == total.forecast.weeks.at(0)
    assert (total.level, total.outbreak) == (None, None)


def test_a_total_sees_nothing_after_its_date_in_any_edition():
    rng = np.random.default_rng(0)
    late = {name: reported_late(rng.poisson(90, (1, 70)), lambda _: [5, 3, 2], rng) for name in ("influenza", "rsv")}
    total, day = total_of(collection_of(**late)), MONDAY + timedelta(55)
    cut_first = total_of(collection_of(**{name: one.until(day) for name, one in late.items()}))
    found = [core.analyze(total, end=day), core.analyze(total.until(day)), core.analyze(cut_first)]
    assert found[0].window.last_week == pytest.approx(2 * 7 * 90, rel=0.07)
    for other in found[1:]:
        np.testing.assert_equal(vars(other.forecast.counts), vars(found[0].forecast.counts))


def test_a_disease_that_is_reported_later_is_still_forecast_and_one_that_stopped_is_named():
    flat = [series_of([level] * weeks, step=7) for level, weeks in ((100, 30), (1000, 29), (50, 10))]
    found = core.analyze(total_of(collection_of(influenza=flat[0], rsv=flat[1], mumps=flat[2])))
    assert found.forecast.weeks.median[0] == pytest.approx(1100, rel=0.1)
    assert [note.text for note in found.notes if "leaves out" in note.text] == [
        "The total leaves out Mumps, for want of recent reports."
    ]


@pytest.mark.study
def test_the_three_viruses_total_holds_and_beats_a_forecast_of_their_sum(shared):
    assert_met(hospitals.totals())
