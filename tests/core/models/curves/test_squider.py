from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.scipy_twins import fit_squider, squider_states
from core.analysis.backtest import backtest
from core.analysis.surges import DOUBLING_PAPER
from core.data.reader import read
from core.models import get_model
from core.models.curves.squider import equations
from core.models.curves.squider.equations import C, D, Q, S, U
from core.models.curves.squider.fitting import SquiderSearch, pulses_in
from core.observation.window import cut
from core.series import Intervention
from tests.builders import MONDAY, window_of

SQUIDER = get_model("squider")
PEOPLE = 1e6
PULSE_DAYS = np.array([0, 20, 45, 60])
rate = st.floats(0.001, 1.0)
rates = st.tuples(rate, rate, rate, rate, rate, rate, st.floats(0.8, 1.2)).map(np.array)
shares = st.tuples(st.floats(0, 0.9), st.floats(-1, 0), st.floats(0, 0.9), st.floats(-1, 0)).map(np.array)


def start(undetected):
    state = np.zeros(8)
    state[[S, U]] = 1 - undetected, undetected
    return state


def integrate(rates, initial, days, shares, length, step=1):
    return equations.integrate(rates[None], initial[None], days, shares[None], length, step)[0]


def outbreak(days, order_day=99, share=0.0):
    truth = np.array([0.75, 0.45, 0.15, 0.2, 0.005, 0.01, 1.0])
    states = integrate(truth, start(1e-4), np.array([order_day]), np.array([share]), days)
    return np.diff(states[:, C]) * PEOPLE, np.diff(states[:, D]) * PEOPLE


def on_day(day, kind):
    return Intervention(MONDAY + timedelta(days=day), kind)


@given(rates, st.floats(-9, -1), shares)
def test_the_integrator_agrees_with_scipy_and_keeps_the_population_through_pulses(rates, exponent, shares):
    initial = start(10**exponent)
    ours = integrate(rates, initial, PULSE_DAYS, shares, 70)
    theirs = squider_states(rates, initial, PULSE_DAYS, shares, 70, method="DOP853", rtol=1e-10, atol=1e-40)
    # Relative to each compartment's own peak, which is far stricter than 1e-6 of the population.
    assert (np.abs(ours - theirs) <= 1e-6 * theirs.max(axis=0) + 1e-18).all()
    assert np.abs(ours[:, :C].sum(axis=1) - 1).max() < 1e-12
    assert ours.min() > -1e-15


def test_weekly_states_are_every_seventh_daily_state():
    arguments = np.array([0.7, 0.5, 0.1, 0.3, 0.02, 0.01, 1.0]), start(1e-4), PULSE_DAYS, np.array([0.1, -0.5, 0.2, -1])
    np.testing.assert_array_equal(integrate(*arguments, 10, 7), integrate(*arguments, 70)[::7])


@pytest.mark.parametrize("step", [1, 7])
def test_the_fit_recovers_a_whole_wave_of_cases_and_deaths(step):
    cases, deaths = (counts.reshape(-1, step).sum(axis=1) for counts in outbreak(84))
    fit = SQUIDER.fit(window_of(cases, deaths=deaths, population=PEOPLE, step=step))
    assert np.abs(fit.fitted - cases).max() < 0.05 * cases.max()
    assert fit.search.counts(fit.points[:1], len(cases), D).sum() == pytest.approx(deaths.sum(), rel=0.05)
    band = fit.productivity(np.random.default_rng(0))
    assert abs(int(np.argmax(band.median < 1)) - int(cases.argmax())) * step <= 7
    assert [note.text for note in fit.notes if note.warning] == []


def test_a_wave_that_turns_after_few_reported_cases_is_followed():
    truth = np.array([0.75, 0.01, 0.59, 0.2, 0.005, 0.01, 1.0])
    cases = np.diff(integrate(truth, start(1e-3), np.array([999]), np.zeros(1), 84)[:, C]) * PEOPLE
    assert np.abs(SQUIDER.fit(window_of(cases, population=PEOPLE)).fitted - cases).max() < 0.1 * cases.max()


def test_an_orders_share_is_recovered_and_shown_as_a_compartment():
    cases, _ = outbreak(45, 25, 0.3)
    fit = SQUIDER.fit(window_of(cases, population=PEOPLE, interventions=(on_day(25, "order"),)))
    assert fit.parameters["order_2024-01-26"] == pytest.approx(0.3, abs=0.05)
    at_home = fit.search.states(fit.points[:1], 45)[0, :, Q]
    assert at_home[25] == 0 < at_home[26]
    assert "Staying at home" in [line.label for line in fit.exhibits(np.random.default_rng(0))[0].lines]


def test_an_order_after_the_window_is_not_foreseen():
    series = window_of(outbreak(45, 35, 0.5)[0], population=PEOPLE).series
    ordered = replace(series, interventions=(on_day(35, "order"),))
    fits = [SQUIDER.fit(cut(one, MONDAY, date(2024, 1, 30))) for one in (series, ordered)]
    np.testing.assert_array_equal(*(fit.simulate(14, 50, np.random.default_rng(0)).counts for fit in fits))


@pytest.mark.parametrize(
    ("dates", "days"),
    [
        ([(2, "order"), (15, "release")], [0, 5]),
        ([(2, "order")], []),
        ([(2, "order"), (5, "release")], []),
        ([(12, "release"), (14, "order")], [4]),
    ],
)
def test_only_pulses_that_the_window_can_show_are_fitted(dates, days):
    window = window_of(np.ones(30), first=10, interventions=tuple(on_day(*one) for one in dates))
    assert [pulse.day for pulse in pulses_in(window)] == days


def test_without_deaths_two_rates_are_fixed_and_it_says_so():
    fit = SQUIDER.fit(window_of(outbreak(30)[0], population=PEOPLE))
    assert (fit.parameters["alpha"], fit.parameters["gamma"]) == (0.3, 0.02)
    assert any("α and γ are fixed" in note.text for note in fit.notes)


def test_growth_that_no_daily_rate_can_give_is_flagged():
    fit = SQUIDER.fit(window_of(3.0 ** np.arange(14), population=1e9))
    assert any(note.warning and "bound for" in note.text and "Transmission rate" in note.text for note in fit.notes)


def test_a_search_that_is_cut_short_is_flagged(monkeypatch):
    monkeypatch.setattr(SquiderSearch, "solve", lambda search: search.problem.solve(search.observed, search.start, 1))
    fit = SQUIDER.fit(window_of(outbreak(84)[0], population=PEOPLE))
    assert any(note.warning and "did not converge" in note.text for note in fit.notes)


def test_california_doubling_times_are_forecast_within_two_and_a_half_days(shared):
    california = read(shared / "us" / "california_cdph.csv")
    results = [backtest(california, start=surge.start, model="squider") for surge in DOUBLING_PAPER]
    assert [result.cumulative.scored for result in results] == [22, 22, 22]
    assert np.mean([result.cumulative.rmse for result in results]) <= 2.5
    search = SquiderSearch(cut(california.region(), DOUBLING_PAPER[0].start, DOUBLING_PAPER[0].end), 4e7)
    reference = ((search.problem.predict(fit_squider(search)[None]) - search.observed) ** 2).sum()
    assert search.solve().squared_errors[0] <= 1.01 * reference
