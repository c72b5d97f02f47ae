"""The targets that the defaults must meet. docs/validation.md has the scores."""

import subprocess
import sys
from datetime import date

import pytest

from benchmarks import hubs, retraining, validation
from core.analysis.hubverse import weekly_forecasts, write_forecasts
from core.data.reader import read
from core.growth.trend import Category
from tests.conftest import assert_met, known_miss


def reference_scorer(shared, name, *arguments):
    command = [sys.executable, shared.parent / "tools" / name, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()


def test_californias_doubling_times_and_their_bands(shared):
    assert_met(validation.california_figures())


@pytest.mark.study
def test_the_bands_of_single_days_hold_on_holidays_too(shared):
    assert_met(validation.daily_figures())


def test_steady_doubling_goes_on():
    assert_met(figure for figure in validation.steady_figures() if "5 days, weekly" not in figure.name)


@pytest.mark.study
@known_miss("real weekly counts that rose so fast mostly slowed")
def test_steady_doubling_goes_on_at_any_pace():
    assert_met(validation.steady_figures())


@pytest.fixture(scope="module")
def outbreak_scores(shared):
    lines = reference_scorer(shared, "score_outbreaks.py", *sorted((shared / "outbreaks").glob("*.csv.gz")))
    return {name: float(value) for name, value in map(str.split, lines[-6:])}


@pytest.mark.study
def test_on_real_outbreaks_it_beats_a_random_walk_with_honest_bands(outbreak_scores):
    assert outbreak_scores["wis"] <= 0.81
    assert outbreak_scores["week4_width"] <= 19 and 0.8 <= outbreak_scores["week4_lead"] <= 1.2
    assert min(outbreak_scores["in90"], outbreak_scores["rising_in90"]) >= 0.86


@pytest.mark.study
@known_miss("its median runs ahead of rises that soon turned")
def test_its_error_in_the_rises_of_real_outbreaks(outbreak_scores):
    assert outbreak_scores["rising_wis"] <= 0.77


@pytest.mark.study
def test_visits_improve_the_forecast_of_admissions(shared):
    assert_met(hubs.visits_figures())


@pytest.mark.study
def test_level_series_stay_level():
    assert_met(validation.level_figures())


def test_the_latest_kappa_band_holds_a_known_r():
    assert 0.85 <= validation.kappa_coverage(90)[0] <= 0.95


@pytest.mark.study
@known_miss("looking back, the band is a little too wide")
def test_the_kappa_band_holds_a_known_r_over_many_epidemics():
    assert_met(validation.kappa_figures())


@pytest.mark.study
def test_the_trend_categories_mean_what_they_say():
    shares = validation.trend_reliability()
    assert shares[Category.GROWING] > 0.9 and shares[Category.LIKELY_GROWING] > 0.75
    assert 0.25 < shares[Category.NOT_CHANGING] < 0.75
    assert shares[Category.LIKELY_DECLINING] < 0.25 and shares[Category.DECLINING] < 0.1


@pytest.mark.study
@pytest.mark.parametrize("name", validation.TRIALS)
def test_it_beats_the_baseline(shared, name):
    assert_met(figure for figure in validation.trial_figures(name) if "WIS" in figure.name)


@pytest.mark.study
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=known_miss("the band is too narrow") if name in ("Dengue 2023", "Mpox") else ())
        for name in validation.TRIALS
    ],
)
def test_its_bands_are_honest(shared, name):
    assert_met(validation.trial_figures(name))


@pytest.mark.study
def test_it_beats_the_five_hubs_ensembles_by_our_scoring_and_by_the_reference_scorer(shared):
    assert_met(hubs.five_hub_figures())
    lines = reference_scorer(shared, "score_hubs.py", *(shared / "hubs" / hub for hub in hubs.HUBS))
    assert float(lines[-1].split()[4]) == pytest.approx(hubs.over_ensemble(hubs.seasons()), abs=0.002)


@pytest.mark.study
def test_its_skill_on_emergency_visits_is_the_same_as_proportions(shared):
    assert_met(hubs.proportion_figures())


@pytest.mark.study
def test_it_beats_the_first_covid_hub_by_our_scoring_and_by_the_reference_scorer(shared, tmp_path):
    ours = hubs.first_covid_hub().loc[hubs.OURS]
    assert ours.wis <= 0.75 and ours.in95 >= 0.9
    editions = read(shared / "hub" / "weekly_cases_as_of.csv.gz")
    write_forecasts(weekly_forecasts(editions, first=date(2020, 8, 1), last=date(2021, 12, 18)), tmp_path / "ours.csv")
    lines = reference_scorer(shared, "score_hub.py", tmp_path / "ours.csv")
    assert lines[0].startswith(f"{ours.tasks:.0f} targets")
    assert lines[-1].split()[:3] == ["ours", f"{ours.wis:.3f}", f"{ours.in95:.3f}"]


@pytest.mark.study
def test_retrained_with_no_covid_it_still_beats_that_hubs_ensemble(shared):
    assert_met(retraining.new_disease_figures())
