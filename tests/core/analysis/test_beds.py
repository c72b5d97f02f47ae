"""Patients from admissions, against simulated wards in which every patient's stay is drawn."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import gamma

from benchmarks import hospitals as scores
from core.analysis.hospitals.ages import NOT_GIVEN, without_overlap
from core.analysis.hospitals.beds import Asked, beds_of
from core.analysis.hospitals.outlook import Choice, spread_over_days
from core.analysis.hospitals.stays import Ward, still_there
from core.analysis.hospitals.together import hospitals
from core.data.collection import BEDS, OCCUPIED_BEDS, Collection, Key
from core.data.known_files import NHSN
from core.dataset import Source
from core.errors import InputError
from core.narrative import beds as in_words
from core.series import Unit
from tests.builders import MONDAY, dataset_of, series_of
from tests.conftest import assert_met

CENSUS = Unit("census")
STEADY = np.full(140, 50.0)
WAVES = 60 + 45 * np.sin(np.arange(140) / 11)


def ward(means, stay, seed=0, share=1.0):
    """Each day's admissions and its census, patient by patient."""
    rng = np.random.default_rng(seed)
    admissions = rng.poisson(np.append(np.full(100, means[0]), means))
    came = np.repeat(np.arange(len(admissions)), admissions) + rng.random(admissions.sum())
    came = came[rng.random(len(came)) < share]
    left = came + rng.gamma(2, stay / 2, len(came))
    evenings = np.arange(101, len(admissions) + 1)[:, None]
    return admissions[100:], ((came < evenings) & (evenings < left)).sum(axis=1)


def file_of(admissions=None, patients=None, signal="patients", disease="influenza", more=None, **fields):
    parts = {"admissions": (admissions, {}), signal: (patients, {"value_unit": CENSUS})}
    datasets = {
        Key(disease, name): replace(
            dataset_of(series_of(values, measure=name, **unit, **fields)), source=Source(disease=disease)
        )
        for name, (values, unit) in parts.items()
        if values is not None
    }
    return Collection("test", datasets | (more or {}))


def beds(collection, end=None, in_ward=Ward.ALL, **asked):
    return beds_of(hospitals(collection, Choice(ward=in_ward), end=end).occupancy, Asked(**asked))


@pytest.mark.parametrize("mean", [0.5, 7.0, 25.0])
def test_the_share_still_there_is_the_gamma_survival_and_adds_to_the_mean(mean):
    (shares,) = still_there(np.array([mean]))
    assert shares[:10] == pytest.approx([quad(gamma(2, scale=mean / 2).sf, day, day + 1)[0] for day in range(10)])
    assert shares.sum() == pytest.approx(mean, rel=1e-4)


def test_a_week_is_spread_over_its_days_by_its_slope():
    days = 1000 * np.exp(0.08 * np.arange(42))
    assert spread_over_days(days.reshape(-1, 7).sum(axis=1)) == pytest.approx(days, rel=1e-3)


@pytest.mark.parametrize("stay", [3, 7, 16])
@pytest.mark.parametrize("means", [STEADY, WAVES], ids=["steady", "waves"])
def test_the_stay_is_recovered_from_a_census_and_the_forecast_starts_from_it(means, stay):
    admissions, patients = ward(means, stay)
    found = beds(file_of(admissions, patients))
    assert found.mean_stay == pytest.approx(stay, rel=0.12)
    assert (found.today.median, found.counted_on) == (patients[-1], found.day)
    assert found.load.census.median[0] == pytest.approx(patients[-1], rel=0.12)


def test_the_band_and_the_safe_beds_hold_in_simulated_wards():
    held, safe = [], []
    for seed in range(20):
        means = 30 + 20 * np.sin(np.arange(150) / 25 + seed)
        admissions, patients = ward(means, 8, seed)
        load = beds(file_of(admissions[:-28], patients[:-28])).load
        held.append((load.census.lower <= patients[-28:]) & (patients[-28:] <= load.census.upper))
        safe.append(patients[-28:].max() <= load.needed)
    assert min(np.mean(held), np.mean(safe)) >= 0.85


@pytest.mark.parametrize("step", [1, 7])
def test_at_a_steady_rate_patients_are_a_days_admissions_times_the_stay(step):
    steady = file_of(np.full(140 // step, 50.0 * step), step=step)
    cited, given = beds(steady), beds(steady, stay=10)
    assert (cited.today.median, given.today.median) == pytest.approx((50 * 5.6, 500), rel=0.01)
    assert given.load.census.median[:7] == pytest.approx(500, rel=0.03)
    assert cited.today.upper / cited.today.lower > 4 > 1.7 > given.today.upper / given.today.lower
    assert [len(in_words.cautions(one)) for one in (cited, given)] == [1, 0]


def test_typed_patients_set_the_stay_or_else_leave_by_the_one_that_is_given():
    alone, with_stay = beds(file_of(STEADY), patients=450), beds(file_of(STEADY), patients=900, stay=5)
    assert alone.mean_stay == pytest.approx(9, rel=0.06)
    assert alone.load.census.median[[0, -1]] == pytest.approx(450, rel=0.12)
    surplus = 650 * quad(gamma(2, scale=2.5).sf, 3, np.inf)[0] / 5
    assert with_stay.load.census.median[[2, -1]] == pytest.approx([250 + surplus, 250], rel=0.12)
    assert "about 250 patients today, not 900" in in_words.cautions(with_stay)[0].text


def test_intensive_care_follows_its_own_census_or_a_share_of_the_admissions():
    admissions, intensive = ward(WAVES * 4, 12, share=0.1)
    counted = beds(file_of(admissions[:-7], intensive[:-7], Ward.INTENSIVE_CARE.value), in_ward=Ward.INTENSIVE_CARE)
    assert counted.load.census.lower[6] < intensive[-1] < counted.load.census.upper[6] < 2 * intensive[-1]
    assert beds(file_of(STEADY), in_ward=Ward.INTENSIVE_CARE).today.median == pytest.approx(50 * 0.15 * 7, rel=0.1)


def test_the_chance_the_date_and_the_safe_beds_are_read_off_the_same_paths():
    rising = file_of(*ward(5 * np.exp(0.04 * np.arange(90)), 6))
    needed = beds(rising).load.needed
    assert beds(rising, capacity=needed).load.capacity.probability <= 0.05
    assert beds(rising, capacity=int(0.9 * needed)).load.capacity.probability > 0.05
    found = beds(rising, capacity=1200)
    firsts = [next((day for day, one in enumerate(path, 1) if one > 1200), None) for path in found.load.paths]
    passing = sorted(filter(None, firsts))
    assert found.load.capacity.probability == len(passing) / len(firsts)
    assert found.load.capacity.first[1] == found.day + timedelta(passing[(len(passing) - 1) // 2])
    assert "already need" in in_words.headline(beds(rising, capacity=10), "")


@pytest.mark.parametrize("has", [("admissions",), ("patients",), ("admissions", "patients")])
def test_a_cut_reaches_the_beds_after_a_delay_and_a_whole_one_empties_them(has):
    both = dict(zip(("admissions", "patients"), ward(STEADY, 5), strict=True))
    found = [beds(file_of(**{name: both[name] for name in has}), cut=cut) for cut in (0.0, 0.1, 1.0)]
    none, tenth, whole = (one.with_cut.census.median / one.load.census.median for one in found)
    assert (none == 1).all()
    assert tenth[0] > 0.99 > 0.7 > tenth[-1] > 0.35
    assert whole[-1] < 0.01


def test_later_rows_change_nothing():
    admissions, patients = ward(WAVES, 7)
    whole, known = (
        beds(file_of(admissions, patients), MONDAY + timedelta(99)),
        beds(file_of(admissions[:100], patients[:100])),
    )
    np.testing.assert_equal(whole.load.paths, known.load.paths)


def test_a_census_that_stopped_is_not_taken_for_todays():
    admissions, patients = ward(STEADY, 9)
    lately, long_ago = (beds(file_of(admissions, patients[:-days])) for days in (3, 30))
    assert (lately.today.median, lately.counted_on) == (patients[-4], lately.day - timedelta(3))
    assert (long_ago.counted_on, long_ago.stays[0].basis) == (None, "cited")


def test_the_last_count_stands_as_it_is_even_after_the_admissions_end():
    admissions, patients = ward(STEADY, 5)
    spiked = beds(file_of(admissions, np.append(patients[:-1], 900)), capacity=800)
    assert (spiked.today.median, in_words.is_over(spiked)) == (900, True)
    newer = beds(file_of(admissions[:-5], patients))
    assert (newer.day, newer.today.median) == (MONDAY + timedelta(139), patients[-1])
    assert newer.load.census.median[0] == pytest.approx(patients[-1], rel=0.1)


def test_a_census_of_every_patient_is_forecast_alone_and_is_not_emptied_by_a_cut():
    found = beds(file_of(ward(STEADY / 10, 5)[0], ward(STEADY * 2, 5, seed=1)[1]), cut=1.0)
    assert found.with_cut.census.median[-1] == pytest.approx(found.load.census.median[-1] - 30, abs=20)
    assert "far from the census" in in_words.cautions(found)[0].text


def test_the_cdcs_weekly_census_is_wednesdays_and_its_free_beds_are_the_capacity():
    admissions, patients = ward(20 * np.exp(0.04 * np.arange(140)) / 10, 6)
    weekly = {"start": NHSN[-1] + timedelta(weeks=20), "step": 7, "changes": NHSN}
    of_beds = {
        Key(signal=kind): dataset_of(series_of([count] * 20, value_unit=CENSUS, **weekly))
        for kind, count in ((BEDS, 9000), (OCCUPIED_BEDS, 8000))
    }
    found = beds(file_of(admissions.reshape(-1, 7).sum(axis=1), patients[3::7], more=of_beds, **weekly))
    assert found.counted_on.strftime("%A") == "Wednesday"
    assert found.mean_stay == pytest.approx(6, rel=0.1)
    assert found.load.census.median[0] == pytest.approx(patients[-1] * 1.04, rel=0.06)
    assert (found.load.capacity.value, found.load.capacity.is_from_file) == (1000 + patients[-4], True)


def test_with_no_admissions_the_last_patients_leave():
    found = beds(file_of(np.zeros(60)), patients=20, capacity=25)
    assert 12 < found.load.census.median[0] <= 20
    assert found.load.census.median[-1] == 0


@pytest.mark.parametrize(
    ("asked", "said"),
    [({"stay": 0}, "give 0.5 to 60"), ({"patients": -1}, "whole number from 0"), ({"capacity": 2.5}, "whole number")],
)
def test_a_bad_value_is_refused(asked, said):
    with pytest.raises(InputError, match=said):
        beds(file_of(STEADY), **asked)


@pytest.mark.parametrize(
    ("labels", "chosen"),
    [
        (["Adults", "65-74", "Children", "Male"], ["Children", "Adults"]),
        (["Adults", "Children", "0-4", "5-17", "18-64", "65+", "Unknown"], ["0-4", "5-17", "18-64", "65+"]),
        (["0-5", "5-18", "18-65", "65+"], ["0-5", "5-18", "18-65", "65+"]),
        (["1-4 years", "6-11 months", "0-5 months", "0-4"], ["0-5 months", "6-11 months", "1-4 years"]),
        (["0-4", "5-24", "25-49", "25-64", "50-64"], ["0-4", "5-24", "25-49", "50-64"]),
    ],
)
def test_ages_that_overlap_are_never_both_chosen(labels, chosen):
    assert without_overlap(labels) == chosen


def test_the_ages_add_up_to_everyone_and_to_the_weeks_change():
    groups = {"": [130, 160], "0-17": [20, 20], "18-64": [30, 40], "65+": [70, 94], "Adults": [100, 134]}
    people = {"0-17": 200_000, "65+": 100_000}
    collection = Collection(
        "test",
        {
            Key("", "cases", label): dataset_of(series_of(weeks[:1] * 9 + weeks, step=7, population=people.get(label)))
            for label, weeks in groups.items()
        },
    )
    found = hospitals(collection, Choice()).ages
    assert [(one.label, one.value, one.change, one.per_100k) for one in found] == [
        ("0-17", 20, 0, 10),
        ("18-64", 40, 10, None),
        ("65+", 94, 24, 94),
        (NOT_GIVEN, 6, -4, None),
    ]
    assert [one.share for one in found] == [one.value / 160 for one in found]


@pytest.mark.study
def test_belgiums_patients_are_forecast_better_than_by_a_random_walk(shared):
    assert_met(scores.beds())
