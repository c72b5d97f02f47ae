from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.dataset import Source
from core.models import get_model
from core.models.adaptive.pool import pool_for
from core.reporting.window import Peers, cut, select
from tests.builders import dataset_of, series_of, window_of

MODEL = get_model("adaptive")


def paths_of(window, horizon=28, paths=1000):
    return MODEL.fit(window).simulate(horizon, paths, np.random.default_rng(0)).counts


def weekly_medians(window, weeks=4):
    return np.median(paths_of(window, window.periods(7 * weeks)).reshape(1000, weeks, -1).sum(axis=2), axis=0)


@pytest.mark.parametrize("noise", [0.2, 0.5])
def test_the_noise_is_recovered(noise):
    # Below about 0.1, the least swing that the model assumes takes up part of the noise.
    rng = np.random.default_rng(0)
    fits = [MODEL.fit(window_of(rng.poisson(5000 * rng.lognormal(0, noise, 100)))) for _ in range(8)]
    assert np.mean([fit.parameters["noise"] for fit in fits]) == pytest.approx(noise, rel=0.25)


@pytest.mark.parametrize("days", [70, 73, 150])
def test_the_weekday_rhythm_carries_on(days):
    counts = np.resize([1400, 1200, 1100, 1100, 1000, 700, 500], days + 14)
    np.testing.assert_allclose(np.median(paths_of(window_of(counts[:days]), 14), axis=0), counts[days:], rtol=0.06)
    np.testing.assert_allclose(MODEL.fit(window_of(counts[:days])).fitted[14:], counts[14:days], rtol=0.03)


def test_kappa_follows_the_generation_interval_and_the_forecast_does_not():
    window = window_of(100 * np.exp(0.05 * np.arange(60)))
    fits = [MODEL.fit(window, {"generation_mean": days, "generation_sd": 0.1}) for days in (4, 12)]
    for fit, days in zip(fits, (4, 12), strict=True):
        band = fit.productivity(np.random.default_rng(0))
        np.testing.assert_allclose(band.median[20:45], np.exp(0.05 * days), rtol=0.01)
        assert band.median[-1] == pytest.approx(fit.parameters["kappa"])
    np.testing.assert_array_equal(*(fit.simulate(7, 100, np.random.default_rng(0)).counts for fit in fits))


def test_the_interval_comes_from_the_settings_then_the_dataset_then_a_stated_assumption():
    dataset = dataset_of(series_of([50] * 30))
    unknown, dengue = (select(replace(dataset, source=Source(disease=name)), None) for name in ("", "dengue"))
    assert "assumes a generation interval of 5 days" in MODEL.fit(unknown).notes[0].text
    for options, mean in (({}, 17), ({"disease": "measles"}, 11.7), ({"generation_mean": 9}, 9)):
        fit = MODEL.fit(dengue, options)
        assert (fit.parameters["generation_mean"], fit.notes) == (mean, ())


def test_there_is_no_kappa_without_earlier_cases():
    kappa = MODEL.fit(window_of([0] * 10 + [3, 2, 1] + [0] * 40)).productivity(np.random.default_rng(0)).median
    assert np.isnan(kappa[:11]).all() and np.isfinite(kappa[11:20]).all() and np.isnan(kappa[-5:]).all()


def test_steady_growth_goes_on_and_a_slowing_surge_levels_off():
    days = np.arange(56)
    steady, slowing = 10 * np.exp(0.1 * days), 3000 / (1 + np.exp(-0.2 * (days - 45)))
    first, second, third, _ = weekly_medians(window_of(steady)) / steady[-7:].sum()
    assert first == pytest.approx(2, rel=0.12) and 1.3 * first < second < third
    assert weekly_medians(window_of(slowing)).max() < 1.2 * 7 * 3000
    assert not MODEL.fit(window_of(steady[:15]), {"disease": "mpox"}).notes


def test_growth_in_other_regions_lifts_the_forecast():
    def beside(rate):
        others = (series_of(500 * np.exp(rate * np.arange(42)), f"Other {n}") for n in range(10))
        return weekly_medians(select(dataset_of(series_of([500] * 42), *others), "Testshire"))[1]

    assert 1.1 * beside(-0.04) < beside(0) < beside(0.04) / 1.1


def test_a_holiday_dip_is_learnt_from_earlier_years():
    counts = np.full(205, 1000.0)
    counts[[49, 102, 154]] = 700
    dataset = dataset_of(*(series_of(counts, f"Region {n}", step=7) for n in range(20)))
    before, holiday, after, _ = weekly_medians(select(dataset, "Region 0"))
    assert holiday < 0.85 * min(before, after)


def test_a_days_windows_share_one_pool_unless_out_of_step():
    dataset = dataset_of(series_of([50] * 60, "A"), series_of([80] * 60, "B"), series_of([80] * 40, "Late"))
    peers = Peers(dataset, dataset.end)
    first, second, late = (pool_for(cut(series, peers=peers)) for series in peers.series.values())
    assert first is second and first.strength > 0
    assert (late.strength, late.end) == (0, dataset.series["Late"].end)


def test_paths_are_trajectories_that_stay_within_the_population():
    counts = 5 * np.exp(0.2 * np.arange(35))
    paths = paths_of(window_of(counts, population=1e5), 182)
    assert paths.sum(axis=1).max() <= 1e5 - counts.sum()
    level = np.log(paths_of(window_of([1000] * 60), 60))
    assert np.corrcoef(level[:, 30], level[:, 37])[0, 1] > 0.8
    assert np.quantile(level[:, -1], 0.95) < np.log(10_000)


awkward = st.sampled_from([0.0, 0.0, np.nan, -50.0, 1.0, 0.25, 1e9]) | st.integers(0, 1000).map(float)


@given(st.lists(awkward, min_size=7, max_size=200), st.sampled_from([1, 7]))
def test_any_counts_give_finite_results(counts, step):
    window = window_of([*counts, 5], step=step)
    fit = MODEL.fit(window)
    paths = fit.simulate(window.periods(182), 20, np.random.default_rng(0)).counts
    assert np.isfinite([*fit.parameters.values(), *fit.fitted]).all()
    assert np.isfinite(paths).all() and (paths >= 0).all()
