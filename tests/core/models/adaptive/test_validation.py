"""The targets that the defaults must meet. docs/validation.md has the scores."""

import subprocess
import sys
from datetime import date

import pytest

from benchmarks import validation
from core.analysis.hubverse import weekly_forecasts, write_forecasts
from core.data.reader import read
from core.growth.trend import Category


def assert_met(figures):
    judged = [figure for figure in figures if figure.met is not None]
    assert judged
    assert [figure for figure in judged if not figure.met] == []


def test_california_beats_the_papers_hawkesn(shared):
    assert_met(validation.california_figures())


def test_the_latest_kappa_band_holds_a_known_r():
    assert 0.85 <= validation.kappa_coverage(90)[0] <= 0.95


@pytest.mark.study
def test_the_kappa_band_holds_a_known_r_over_many_epidemics():
    assert_met(validation.kappa_figures())


@pytest.mark.study
def test_the_trend_categories_mean_what_they_say():
    shares = validation.trend_reliability()
    assert shares[Category.GROWING] > 0.9 and shares[Category.LIKELY_GROWING] > 0.75
    assert 0.25 < shares[Category.NOT_CHANGING] < 0.75
    assert shares[Category.LIKELY_DECLINING] < 0.25 and shares[Category.DECLINING] < 0.1


@pytest.mark.study
@pytest.mark.parametrize("name", [name for name, trial in validation.TRIALS.items() if trial.has_target])
def test_it_beats_the_baseline_with_honest_bands(shared, name):
    assert_met(validation.trial_figures(name))


@pytest.mark.study
def test_it_beats_the_hub_by_our_scoring_and_by_the_reference_scorer(shared, tmp_path):
    ours = validation.score_hub()["adaptive"]
    assert ours.relative_wis <= 0.75 and ours.coverage >= 0.9
    editions = read(shared / "hub" / "weekly_cases_as_of.csv.gz")
    write_forecasts(weekly_forecasts(editions, first=date(2020, 8, 1), last=date(2021, 12, 18)), tmp_path / "ours.csv")
    command = [sys.executable, shared.parent / "tools" / "score_hub.py", tmp_path / "ours.csv"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert lines[0].startswith(f"{ours.targets} targets")
    assert lines[-1].split()[:3] == ["ours", f"{ours.relative_wis:.3f}", f"{ours.coverage:.3f}"]
