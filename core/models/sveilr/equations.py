"""The equations, in shares of the population and days, and one season's solution of them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, kernel

COMPARTMENTS = ("Susceptible", "Vaccinated", "Exposed", "Severe infection", "Light infection", "Recovered")
_STEPS_A_DAY = 2
_STAGES = (0.0, 0.5, 0.5, 1.0)
"""How far into a step each of Runge and Kutta's four slopes is taken."""
_MOST_INFECTED = 0.2
"""At most this share of the population is infected at the start of a run."""


class Fixed(NamedTuple):
    """The rates that are assumed and not fitted."""

    mu: float
    rho: float
    alpha: float
    kappa: float
    epsilon1: float
    delta1: float
    delta2: float


class Season(NamedTuple):
    """What is fitted to each season."""

    beta: float
    waning: float
    gamma: float
    epsilon: float
    susceptible: float
    vaccinated: float
    exposed: float


@dataclass(frozen=True, eq=False)
class Course:
    states: Floats
    """The six compartments at the start and after each period."""
    incidence: Floats
    """New severe infections in each period, as a share of the population."""


def opening(season: Season, fixed: Fixed, infected: Floats | None = None) -> Floats:
    """A season's first state. Unless E, I and L are carried in, I and L are in balance with the fitted E."""
    if infected is None:
        onsets = fixed.alpha * season.exposed
        severe, light = onsets * season.gamma / fixed.delta1, onsets * (1 - season.gamma) / fixed.delta2
        infected = np.array([season.exposed, severe, light])
    return with_infected(np.array([season.susceptible, season.vaccinated, 0, 0, 0, 0.0]), infected)


def with_infected(state: Floats, infected: Floats) -> Floats:
    """The state with other E, I and L. R makes up the difference, and S and V give way when it cannot."""
    infected = infected * min(_MOST_INFECTED / max(infected.sum(), 1e-300), 1.0)
    at_risk = state[:2] * min((1 - infected.sum()) / max(state[:2].sum(), 1e-300), 1.0)
    return np.array([*at_risk, *infected, max(1 - at_risk.sum() - infected.sum(), 0.0)])


def solve(state: Floats, season: Season, fixed: Fixed, periods: int, step: int) -> Course:
    solution = _runge_kutta(
        np.append(state, 0.0), Season(*map(float, season)), Fixed(*map(float, fixed)), periods, step
    )
    return Course(solution[:, :6], np.maximum(np.diff(solution[:, 6]), 0.0))


def reproduction(states: Floats, season: Season, fixed: Fixed) -> Floats:
    """Infections caused by each infection, by the next-generation method."""
    leaving = fixed.alpha + fixed.epsilon1 + fixed.mu
    days = season.gamma / (fixed.delta1 + fixed.mu) + (1 - season.gamma) / (fixed.delta2 + fixed.mu)
    at_risk = states[:, 0] + fixed.kappa * states[:, 1]
    return (season.beta * at_risk * fixed.alpha * days + fixed.rho * fixed.mu) / leaving


@kernel
def _slope(state: Floats, season: Season, fixed: Fixed, out: Floats) -> None:
    s, v, e, severe, light, r = state[0], state[1], state[2], state[3], state[4], state[5]
    beta, waning, gamma, epsilon = season.beta, season.waning, season.gamma, season.epsilon
    mu, rho, alpha, kappa, epsilon1, delta1, delta2 = fixed
    force = beta * (severe + light)
    out[0] = mu - rho * mu * e - force * s + waning * v - (epsilon + mu) * s
    out[1] = epsilon * s + epsilon1 * e - (waning + kappa * force + mu) * v
    out[2] = force * (s + kappa * v) + (rho * mu - alpha - epsilon1 - mu) * e
    out[3] = alpha * gamma * e - (delta1 + mu) * severe
    out[4] = alpha * (1 - gamma) * e - (delta2 + mu) * light
    out[5] = delta1 * severe + delta2 * light - mu * r
    out[6] = alpha * gamma * e


@kernel
def _runge_kutta(state: Floats, season: Season, fixed: Fixed, periods: int, step: int) -> Floats:
    size, h = len(state), 1 / _STEPS_A_DAY
    solution, slopes, trial = np.empty((periods + 1, size)), np.zeros((4, size)), np.empty(size)
    for period in range(periods + 1):
        for _ in range(step * _STEPS_A_DAY if period else 0):
            for stage in range(len(_STAGES)):
                reach = h * _STAGES[stage]
                for k in range(size):
                    trial[k] = state[k] + reach * slopes[stage - 1, k]
                _slope(trial, season, fixed, slopes[stage])
            for k in range(size):
                state[k] += h / 6 * (slopes[0, k] + 2 * slopes[1, k] + 2 * slopes[2, k] + slopes[3, k])
        for k in range(size):
            solution[period, k] = state[k]
    return solution
