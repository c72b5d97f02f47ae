from dataclasses import astuple
from datetime import timedelta

import numpy as np
import pytest

import core
from core.analysis.analyze import with_scenario
from core.growth.cuts import daily_ratios
from core.growth.diseases import delay_weights, generation_weights
from core.growth.timing import timing_of
from core.models import MODEL_NAMES
from core.models.curves.logistic import bootstrap
from core.narrative import scenario as words
from tests.builders import MONDAY, dataset_of, series_of

DAYS, TODAY = 7 * 46, 7 * 20
GROWING = np.random.default_rng(0).poisson(20 * np.exp(0.05 * np.arange(42)))
TOMORROW = MONDAY + timedelta(42)


def epidemic(timing, reproduction, people, cut=0.0, day=DAYS):
    """Expected reports, day by day, with some 30 a day by `TODAY`."""
    interval, delay = generation_weights(*astuple(timing.generation)[:2]), delay_weights(*astuple(timing.delay)[:2])

    def run(seeds, people, cut):
        infections = np.append(np.full(len(interval), seeds), np.zeros(DAYS))
        for t in range(DAYS):
            force = interval[::-1] @ infections[t : t + len(interval)]
            left = 1 - infections.sum() / people
            infections[t + len(interval)] = reproduction * (1 - cut * (t >= day)) * left * force
        return np.convolve(infections[len(interval) :], delay)[:DAYS]

    return run(30 / run(1, np.inf, 0)[TODAY], people, cut)


@pytest.mark.parametrize(("disease", "reproduction"), [("influenza", 1.12), ("covid-19", 1.2), ("measles", 1.8)])
@pytest.mark.parametrize("people", [np.inf, 30_000])
@pytest.mark.parametrize(("cut", "wait"), [(0.1, 0), (0.3, 10)])
def test_a_scenario_is_the_same_epidemic_rerun_with_the_cut(disease, reproduction, people, cut, wait):
    timing = timing_of(series_of([1]), disease)
    plain, rerun = (epidemic(timing, reproduction, people, one, TODAY + wait) for one in (0, cut))
    past, ahead = np.split(plain.reshape(-1, 7).sum(axis=1), [TODAY // 7])
    found = plain[TODAY:] * daily_ratios(past, ahead[None], timing, cut, wait, people - past.sum())[0]
    weeks, true_weeks = (one.reshape(-1, 7).sum(axis=1) for one in (found, rerun[TODAY:]))
    assert true_weeks[7] < 0.85 * ahead[7]
    assert weeks[:8] == pytest.approx(true_weeks[:8], rel=0.05, abs=0.5)
    assert weeks.sum() == pytest.approx(true_weeks.sum(), rel=0.05)
    assert abs(weeks.argmax() - true_weeks.argmax()) <= 1


def test_a_cut_that_is_too_small_postpones_the_wave():
    timing = timing_of(series_of([1]), "covid-19")
    plain = epidemic(timing, 1.4, 200_000)
    past, ahead = np.split(plain.reshape(-1, 7).sum(axis=1), [TODAY // 7])
    ratios = daily_ratios(past, ahead[None], timing, 0.1, 0, 200_000 - past.sum())[0]
    assert (plain[TODAY:] * ratios).argmax() > plain[TODAY:].argmax() + 14
    assert ratios.max() > 1


@pytest.fixture(scope="module")
def dataset():
    return dataset_of(series_of(GROWING, population=1e6)).of_disease("covid-19")


@pytest.fixture(scope="module")
def analysis(dataset):
    return core.analyze(dataset, threshold=2000)


def test_no_cut_is_the_forecast_itself(analysis):
    same = with_scenario(analysis, 0.0, None).scenario
    assert astuple(same.averted) == (0, 0, 0)
    assert same.weeks.upper.tolist() == analysis.forecast.weeks.upper.tolist()
    assert (same.peak, same.threshold, same.final_size) == (
        analysis.peak,
        analysis.threshold,
        analysis.outbreak.final_size,
    )


def test_a_larger_or_an_earlier_cut_averts_more_and_every_answer_moves_with_it(analysis):
    asked = [(0.2, TOMORROW + timedelta(10)), (0.2, None), (0.5, None), (1, None)]
    found = [with_scenario(analysis, *one).scenario for one in asked]
    assert (np.diff([0, *(one.averted.median for one in found)]) > 0).all()
    assert found[0].counts.median[:10].tolist() == analysis.forecast.counts.median[:10].tolist()
    assert found[2].threshold.probability < analysis.threshold.probability
    assert found[2].cumulative_doubling.median > analysis.forecast.cumulative_doubling.median
    assert found[2].peak.height.upper < analysis.peak.height.upper
    assert found[3].weeks.upper[-1] == 0
    assert found[3].final_size.lower > analysis.outbreak.so_far


def test_the_cut_needed_is_that_which_brings_kappa_to_one(analysis):
    needed = with_scenario(analysis, 0.2, None).scenario.cut_to_decline
    weights = generation_weights(3.6, 3.1)
    assert needed.lower < 1 - weights @ np.exp(-0.05 * np.arange(1, len(weights) + 1)) < needed.upper
    assert needed.median == pytest.approx(1 - 1 / analysis.forecast.productivity.median[-1])


def test_it_is_labelled_an_assumption(analysis):
    cut = with_scenario(analysis, 0.2, None)
    assert "assumption" in words.averted(cut, cut.scenario).detail
    assert words.comparison(cut, cut.scenario).columns[-1] == "Assumed 20% cut from 12 Feb"
    assert "postpone" in words.limits(cut)


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_each_model_with_a_kappa_has_a_scenario_and_the_others_say_so(model, monkeypatch):
    monkeypatch.setattr(bootstrap, "REFITS", 5)  # They make only an exhibit.
    small = dataset_of(series_of(GROWING // 8, population=1e6))
    plain = core.analyze(small, models=model, paths=200)
    if plain.forecast.productivity is None:
        with pytest.raises(core.InputError, match="has no κ to cut"):
            with_scenario(plain, 0.3, None)
    else:
        assert with_scenario(plain, 0.3, None).scenario.weeks.median[3] < 0.6 * plain.forecast.weeks.median[3]


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        ({"cut": 20}, "like 0.2 for 20%"),
        ({"cut": 0.2, "cut_from": MONDAY}, "already known: choose a later date"),
        ({"cut_from": TOMORROW}, "but no cut"),
    ],
)
def test_a_cut_that_cannot_be_is_refused(dataset, asked, said):
    with pytest.raises(core.InputError, match=said):
        core.analyze(dataset, **asked)


def test_a_common_source_has_no_transmission_to_cut(dataset):
    with pytest.raises(core.InputError, match="hardly passes between people"):
        core.analyze(dataset.of_disease("salmonellosis"), cut=0.2)
