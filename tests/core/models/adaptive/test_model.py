from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.analysis.paths import draw_paths, draw_weeks, weekly_totals
from core.data.reader import read
from core.dataset import Source
from core.growth.state import current_state
from core.models import get_model
from core.models.adaptive.inputs import inputs_of
from core.models.adaptive.network import LEVELS, WEIGHTS, last_days, learned_to, shipped
from core.observation.window import select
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


def test_a_local_outbreak_goes_on_although_the_other_regions_are_quiet():
    rng = np.random.default_rng(0)
    outbreak = series_of(rng.poisson(120 * 2 ** (np.arange(-300, 0) / 8)))
    quiet = (series_of(rng.poisson(0.5, 300), f"Other {n}") for n in range(5))
    window = select(dataset_of(outbreak, *quiet), "Testshire")
    among, alone = weekly_medians(window), weekly_medians(select(dataset_of(outbreak), None))
    assert (np.diff(among) > 0).all() and among[:2].sum() == pytest.approx(alone[:2].sum(), rel=0.2)


@pytest.mark.parametrize("population", [None, 12_000])
@pytest.mark.parametrize("step", [1, 7])
def test_weeks_drawn_without_their_days_are_those_of_the_daily_paths(step, population):
    counts = np.random.default_rng(0).poisson(20 * 1.08 ** np.arange(42)).reshape(-1, step).sum(axis=1)
    fit = MODEL.fit(window_of(counts, step=step, population=population))
    daily = draw_paths(fit, 63 // step, 200, 0).counts
    np.testing.assert_array_equal(draw_weeks([fit], 3, 200, 0)[0], weekly_totals(daily, step)[:, :3])


def test_a_rise_is_expected_to_fade_sooner_in_a_disease_of_close_contact():
    window = window_of(np.random.default_rng(0).poisson(2 * np.arange(1, 57) ** 1.3))
    mpox, unknown = draw_weeks([MODEL.fit(window, given) for given in ({"disease": "mpox"}, {})], 4, 200, 0)
    assert np.median(mpox[:, 3]) < 0.95 * np.median(unknown[:, 3])


def test_growth_in_other_regions_lifts_the_forecast():
    def beside(rate):
        others = (series_of(500 * np.exp(rate * np.arange(42)), f"Other {n}") for n in range(10))
        return weekly_medians(select(dataset_of(series_of([500] * 42), *others), "Testshire"))[1]

    assert 1.05 * beside(-0.04) < beside(0) < beside(0.04) / 1.05


@pytest.mark.parametrize("step", [1, 7])
def test_the_first_weeks_of_a_path_do_not_depend_on_the_horizon(step):
    window = window_of(np.random.default_rng(0).poisson(40 * np.exp(np.arange(30) / 20)), step=step)
    longest = paths_of(window, window.periods(182), 101)
    for days in (1, 10, 28, 175):
        np.testing.assert_array_equal(paths_of(window, window.periods(days), 101), longest[:, : window.periods(days)])


@pytest.mark.parametrize(("step", "periods"), [(1, 7), (1, 14), (7, 2), (7, 1040), (1, 7300)])
def test_from_two_weeks_of_data_or_twenty_years(step, periods):
    counts = np.random.default_rng(0).poisson(100 * step, periods)
    lower, median, upper = np.quantile(paths_of(window_of(counts, step=step), 7 // step).sum(axis=1), [0.05, 0.5, 0.95])
    assert lower < 700 < upper
    assert median == pytest.approx(700, rel=0.25 if periods < 100 else 0.05)


def test_weekly_totals_of_paths_have_the_networks_quantiles():
    window = window_of(np.random.default_rng(0).poisson(900 * np.exp(np.arange(50) / 30)))
    inputs = inputs_of(window, current_state(window), "")
    expected = np.expm1(inputs.anchor + shipped(window.end).quantiles([inputs.values])[0, :8, 1:-1])
    paths = paths_of(window, 56, 20_000)
    assert (paths % 1 == 0).all()
    found = np.quantile(paths.reshape(-1, 8, 7).sum(axis=2), LEVELS[1:-1], axis=0).T
    np.testing.assert_allclose(np.log(found), np.log(expected), atol=0.12)
    np.testing.assert_allclose(found[:, 3], expected[:, 3], rtol=0.002)


@pytest.mark.parametrize("last_day", last_days())
def test_a_set_of_weights_is_small_plain_arrays_that_name_every_input(last_day):
    file = WEIGHTS / f"{last_day}.npz"
    assert file.stat().st_size < 1.2 * 2**20
    with np.load(file, allow_pickle=False) as stored:
        assert {stored[name].dtype.kind for name in stored if name != "names"} == {"f"}
    regions = (series_of(np.random.default_rng(n).poisson(50, 800), name) for n, name in enumerate(["Ohio", "Utah"]))
    window = select(dataset_of(*regions), "Ohio")
    given = {
        name
        for disease in ("influenza", "covid-19", "rsv", "mpox")
        for name in inputs_of(window, current_state(window), disease).values
    }
    assert given == set(shipped(last_day + timedelta(days=1)).names)


def test_a_forecast_uses_the_newest_weights_that_end_before_its_date():
    first, second, *_ = last_days()
    assert [learned_to(second + timedelta(days=days)) for days in (-1, 0, 1)] == [first, first, second]
    assert learned_to(date(2001, 1, 1)) == first and learned_to(date(2100, 1, 1)) == last_days()[-1]
    counts = np.random.default_rng(0).poisson(100 * 1.2 ** np.arange(10))
    first_week = second - timedelta(weeks=9)
    on_the_day, a_week_before, a_week_after = (
        paths_of(window_of(counts, step=7, start=first_week + timedelta(weeks=weeks))) for weeks in (0, -1, 1)
    )
    assert (on_the_day == a_week_before).all() and (on_the_day != a_week_after).any()


@pytest.mark.parametrize("rate", [-0.04, 0.0, 0.08])
def test_kappa_is_carried_on_by_the_same_equation(rate):
    window = window_of(5000 * np.exp(rate * np.arange(60)))
    fit = MODEL.fit(window, {"generation_mean": 6, "generation_sd": 0.1})
    steady = (window.counts[-1] * np.exp(rate * np.arange(1, 29))).reshape(1, 4, 7).sum(axis=2)
    np.testing.assert_allclose(fit.productivity_ahead(steady).median, np.exp(6 * rate), rtol=0.015)


def test_the_flat_regions_stay_within_a_tenth_of_their_levels(shared):
    dataset = read(shared.parent / "cases" / "flat_regions.csv")
    for name, series in dataset.series.items():
        assert weekly_medians(select(dataset, name))[3] == pytest.approx(series.cases.mean() * 7 / series.step, rel=0.1)


def test_the_steady_surge_goes_on(shared):
    window = select(read(shared.parent / "cases" / "steady_surge.csv"), None)
    assert np.median(paths_of(window, 14).sum(axis=1)) == pytest.approx(14_760, rel=0.25)


def test_paths_are_trajectories_that_stay_within_the_population():
    counts = 5 * np.exp(0.2 * np.arange(35))
    paths = paths_of(window_of(counts, population=1e5), 182)
    assert paths.sum(axis=1).max() <= 1e5 - counts.sum()
    rising = np.log1p(paths_of(window_of(100 * np.exp(0.04 * np.arange(60))), 60))
    assert np.corrcoef(rising[:, 30], rising[:, 37])[0, 1] > 0.8
    assert np.quantile(paths_of(window_of([1000] * 60), 60)[:, -1], 0.95) < 10_000


awkward = st.sampled_from([0.0, 0.0, np.nan, -50.0, 1.0, 0.25, 1e9]) | st.integers(0, 1000).map(float)


@given(st.lists(awkward, min_size=7, max_size=200), st.sampled_from([1, 7]))
def test_any_counts_give_finite_results(counts, step):
    window = window_of([*counts, 5], step=step)
    fit = MODEL.fit(window)
    paths = fit.simulate(window.periods(182), 20, np.random.default_rng(0)).counts
    assert np.isfinite([*fit.parameters.values(), *fit.fitted]).all()
    assert np.isfinite(paths).all() and (paths >= 0).all()


def test_a_coming_holiday_widens_its_own_days_and_leaves_the_week_alone():
    # Eight weeks to Sunday 30 June 2024, so Independence Day is the fourth day ahead.
    ohio = {"counts": [1000] * 56, "region": "Ohio", "start": date(2024, 5, 6)}
    reported, by_onset = (paths_of(window_of(**ohio, by_onset=flag), 14) for flag in (False, True))
    widening = np.log(reported).std(axis=0) / np.log(by_onset).std(axis=0)
    assert widening.argmax() == 3 and widening[3] > 3
    np.testing.assert_allclose(widening[7:], 1, rtol=0.05)
    fit = MODEL.fit(window_of(**ohio))
    daily = draw_paths(fit, 14, 1000, 0).counts
    np.testing.assert_array_equal(weekly_totals(daily, 1), draw_weeks([fit], 2, 1000, 0)[0])
    np.testing.assert_array_equal(paths_of(window_of(**ohio), 5), reported[:, :5])
