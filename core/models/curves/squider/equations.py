"""SQUIDER's equations and their integrator. Fractions of the population; time in days.

    S' = −βS·U^a + ρ(E + R)      U' = βS·U^a − (ε + δ)U      I' = δU − (α + γ)I
    R' = αI − ρR                 D' = γI                     E' = εU − ρE          C' = δU

An order moves a share of S and U into Q; a release moves a share of Q back to S. C counts the reported cases and is no
compartment. The papers print a minus before βS·U^a in U', with which the seven would not sum to 1.
"""

import numpy as np

from core.arrays import Floats, Ints, kernel

S, Q, U, I, D, E, R, C = range(8)  # noqa: E741
RATES = ("beta", "delta", "epsilon", "alpha", "gamma", "rho", "a")
"""The columns of `rates`."""

_TERMS, _LEAST_TERMS = 24, 4
_TOLERANCE = 1e-10
_EXTINCT = 1e-30


@kernel
def integrate(rates: Floats, initial: Floats, pulse_days: Ints, shares: Floats, periods: int, step: int) -> Floats:
    """The state at the start and after each period, shaped (runs, periods + 1, 8); one run a row of the arguments.

    A pulse acts at the start of its day, counted from 0. An order's share is positive and a release's is negative.
    """
    states = np.empty((len(rates), periods + 1, 8))
    state, series = np.empty(8), np.empty((3, _TERMS + 1))
    for run in range(len(rates)):
        for i in range(8):
            state[i] = states[run, 0, i] = initial[run, i]
        for period in range(periods):
            for day in range(period * step, (period + 1) * step):
                for pulse in range(len(pulse_days)):
                    if pulse_days[pulse] == day:
                        _pulse(state, shares[run, pulse])
                left = 1.0
                while left > 0:
                    left -= _advance(state, rates[run], left, series)
            for i in range(8):
                states[run, period + 1, i] = state[i]
    return states


@kernel
def _pulse(state: Floats, share: float) -> None:
    if share >= 0:
        state[Q] += share * (state[S] + state[U])
        state[S] *= 1 - share
        state[U] *= 1 - share
    else:
        state[S] -= share * state[Q]
        state[Q] *= 1 + share


@kernel
def _advance(state: Floats, rates: Floats, longest: float, series: Floats) -> float:
    """One step by the Taylor series of the solution; returns its length.

    The series needs one power U^a a step, where a Runge–Kutta method of this accuracy needs dozens. Every term moves
    people between compartments, so their sum is kept to rounding.
    """
    beta, delta, epsilon, alpha, gamma, rho, a = rates[0], rates[1], rates[2], rates[3], rates[4], rates[5], rates[6]
    s, u, i, e, r = state[S], state[U], state[I], state[E], state[R]
    contact = u ** (a - 1) if u > _EXTINCT else 0.0
    h = min(longest, 1 / max(beta * contact, 1.0))
    inverse = 1 / u if u > _EXTINCT else 0.0
    series[0, 0], series[1, 0], series[2, 0] = s, u, contact * u
    small_u, small_i = _TOLERANCE * u, _TOLERANCE * (u + i)
    for k in range(_TERMS):
        infection = 0.0
        for j in range(k + 1):
            infection += series[0, j] * series[2, k - j]
        infection *= beta
        share = 1 / (k + 1)
        f = h * share
        state[C] += f * delta * u
        state[D] += f * gamma * i
        s, u, i, e, r = (
            f * (rho * (e + r) - infection),
            f * (infection - (epsilon + delta) * u),
            f * (delta * u - (alpha + gamma) * i),
            f * (epsilon * u - rho * e),
            f * (alpha * i - rho * r),
        )
        state[S] += s
        state[U] += u
        state[I] += i
        state[E] += e
        state[R] += r
        if k + 1 >= _LEAST_TERMS and abs(u) <= small_u and abs(i) <= small_i:
            break
        series[0, k + 1], series[1, k + 1] = s, u
        # The next term of W = U^a, from U·W' = a·W·U'.
        power = 0.0
        for j in range(k + 1):
            power += (a * (k + 1 - j) - j) * series[1, k + 1 - j] * series[2, j]
        series[2, k + 1] = power * share * inverse
    return h
