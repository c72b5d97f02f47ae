from datetime import date

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core.models import get_model
from core.models.sveilr.by_season import smooth
from core.models.sveilr.equations import Fixed, Season, opening, reproduction, solve
from tests.builders import window_of

SVEILR = get_model("sveilr")
FIXED = Fixed(mu=1 / (365 * 75), rho=0.0, alpha=1 / 15, kappa=0.22, epsilon1=0.0, delta1=1 / 7, delta2=1 / 7)
SEASON = Season(beta=0.7, waning=0.001, gamma=0.02, epsilon=0.004, susceptible=0.2, vaccinated=0.7, exposed=5e-4)
POPULATION = 1e7
CURVE = POPULATION * solve(opening(SEASON, FIXED), SEASON, FIXED, 52, 7).incidence


def weekly(counts):
    return window_of(counts, step=7, start=date(2000, 10, 5), population=POPULATION)


def rng():
    return np.random.default_rng(0)


def test_the_solution_equals_scipys_and_keeps_everyone():
    fixed = Fixed(mu=1e-3, rho=0.3, alpha=0.1, kappa=0.2, epsilon1=0.02, delta1=0.12, delta2=0.2)
    (mu, rho, alpha, kappa, epsilon1, delta1, delta2), (beta, waning, gamma, epsilon, *_) = fixed, SEASON

    def slope(time, state):
        s, v, e, i, light, r, _ = state
        return [
            mu - rho * mu * e - beta * s * (i + light) + waning * v - (epsilon + mu) * s,
            epsilon * s + epsilon1 * e - waning * v - kappa * beta * v * (i + light) - mu * v,
            beta * s * (i + light) + rho * mu * e + kappa * beta * v * (i + light) - (alpha + epsilon1 + mu) * e,
            alpha * gamma * e - (delta1 + mu) * i,
            alpha * (1 - gamma) * e - (delta2 + mu) * light,
            delta1 * i + delta2 * light - mu * r,
            alpha * gamma * e,
        ]

    state = opening(SEASON, fixed)
    theirs = solve_ivp(slope, (0, 210), [*state, 0], t_eval=7 * np.arange(31), rtol=1e-10, atol=1e-14).y.T
    ours = solve(state, SEASON, fixed, 30, 7)
    assert ours.states == pytest.approx(theirs[:, :6], rel=1e-5)
    assert ours.incidence == pytest.approx(np.diff(theirs[:, 6]), rel=1e-5)
    assert ours.states.sum(axis=1) == pytest.approx(1)


def test_infections_peak_when_the_reproduction_number_passes_one():
    states = solve(opening(SEASON, FIXED), SEASON, FIXED, 365, 1).states
    assert states[:, 2:5].sum(axis=1).argmax() == pytest.approx(
        (reproduction(states, SEASON, FIXED) < 1).argmax(), abs=2
    )


def test_smoothing_weights_older_seasons_geometrically():
    seasons = [SEASON._replace(beta=beta) for beta in (4.0, 2.0, 1.0)]
    assert smooth(seasons, 0).beta == 1
    assert smooth(seasons, 0.5).beta == pytest.approx((1 + 2 / 2 + 4 / 4) / 1.75)


def test_each_season_recovers_its_own_curve():
    truth = np.concatenate([CURVE, CURVE / 4, CURVE[:3]])
    fit = SVEILR.fit(weekly(rng().poisson(truth)))
    assert [(one.first, one.stop) for one in fit.seasons] == [(0, 52), (52, 104)]
    for season in (slice(0, 52), slice(52, 104)):
        assert np.abs(fit.fitted - truth)[season].max() < 0.05 * truth[season].max()
    seasons = fit.exhibits(rng())[1]
    assert [row[0] for row in seasons.rows] == ["2000-10-05", "2001-10-04"]
    assert len(fit.fitted) == len(fit.productivity(rng()).median) == len(truth)


def test_the_next_season_repeats_the_latest():
    fit = SVEILR.fit(weekly(np.concatenate([CURVE / 4, CURVE])))
    assert fit.projection(52) == pytest.approx(CURVE, abs=0.03 * CURVE.max())
    assert fit.expected(52, fit.window).max() > 0.5 * CURVE.max()


def test_a_part_season_runs_on_and_paths_follow_the_window_given_as_after():
    fit = SVEILR.fit(weekly(CURVE[:30]))
    assert np.median(fit.simulate(4, 4000, rng()).counts, axis=0) == pytest.approx(CURVE[30:34], rel=0.08)
    halved = weekly(CURVE[:12] / 2)
    assert np.median(fit.simulate(2, 4000, rng(), halved).counts, axis=0) == pytest.approx(CURVE[12:14] / 2, rel=0.08)


def test_the_fixed_rates_can_be_changed():
    usual, brief = SVEILR.fit(weekly(CURVE)), SVEILR.fit(weekly(CURVE), {"latent_days": 3, "light_days": 3})
    assert brief.productivity(rng()).median[3] < usual.productivity(rng()).median[3] - 0.1
    assert [any("our assumptions" in note.text for note in fit.notes) for fit in (usual, brief)] == [True, False]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("counts", [[0] * 19 + [1], [50] * 20, [9] + [0] * 500, list(1.5 ** np.arange(16))])
def test_awkward_counts_give_finite_paths_within_the_population(counts):
    fit = SVEILR.fit(window_of(counts, population=2000))
    paths = fit.simulate(60, 100, rng()).counts
    assert paths.min() >= 0
    assert paths.sum(axis=1).max() <= 2000
    assert np.isfinite(fit.diagnostics(rng())[1].rows[0][1])
