"""SQUIDER and the growth curves written the obvious way, with SciPy: the yardstick for speed, and the tests' check."""

from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from core.arrays import Floats, Ints
from core.models.curves.logistic.fitting import CurveSearch
from core.models.curves.squider.equations import C, D, Q, S, U
from core.models.curves.squider.fitting import SquiderSearch


def squider_states(rates: Floats, initial: Floats, days: Ints, shares: Floats, length: int, **solver: Any) -> Floats:
    beta, delta, epsilon, alpha, gamma, rho, a = map(float, rates)

    def change(t: float, state: Floats) -> list[float]:
        s, _, u, i, _, e, r, _ = state.tolist()
        infection = beta * s * max(u, 0.0) ** a
        return [
            rho * (e + r) - infection,
            0.0,
            infection - (epsilon + delta) * u,
            delta * u - (alpha + gamma) * i,
            gamma * i,
            epsilon * u - rho * e,
            alpha * i - rho * r,
            delta * u,
        ]

    states = [initial]
    for first, last in pairwise(sorted({0, length, *(int(day) for day in days if day < length)})):
        state = states[-1].copy()
        for share in shares[days == first]:
            source, target = ([S, U], Q) if share >= 0 else ([Q], S)
            state[target] += abs(share) * state[source].sum()
            state[source] *= 1 - abs(share)
        times = np.arange(first + 1.0, last + 1)
        states.extend(solve_ivp(change, (first, last), state, t_eval=times, **solver).y.T)
    return np.array(states)


def curve_totals(curve: Floats, length: int, rtol: float) -> Floats:
    initial, r, p, size, a, gamma = map(float, curve)

    def change(t: float, total: Floats) -> list[float]:
        now = max(float(total[0]), 0.0)
        return [r * now**p * max(1 - (now / size) ** a, 0.0) ** gamma]

    days = np.arange(float(length))
    totals: Floats = solve_ivp(change, (0, length), [initial], t_eval=days, rtol=rtol, atol=rtol).y[0]
    return totals


def fit_squider(search: SquiderSearch) -> Floats:
    """Our objective, start, bounds and tolerance."""

    def residuals(point: Floats) -> Floats:
        rates, initial, days, shares = search.conditions(point[None])
        states = squider_states(rates[0], initial[0], days, shares[0], len(search.window), rtol=1e-6, atol=1e-12)[
            None, 1:
        ]
        misfit: Floats = (search.weigh(states[..., C], states[..., D], point[None]) - search.observed)[0]
        return misfit

    return least_squares(residuals, search.start[0], bounds=(search.problem.lower, search.problem.upper), ftol=1e-4).x


def refit_curve(search: CurveSearch, totals: Floats, start: Floats) -> Floats:
    def residuals(point: Floats) -> Floats:
        misfit: Floats = (curve_totals(search.curves(point[None])[0], len(totals), 1e-6) - totals) / search.totals[-1]
        return misfit

    return least_squares(residuals, start, bounds=(search.problem.lower, search.problem.upper), ftol=1e-4).x
