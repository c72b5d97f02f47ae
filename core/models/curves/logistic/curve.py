"""The generalized logistic family and its doubling times (Smirnova, Pidgeon, Chowell and Zhao, 2022).

C' = F(C) = r·C^p·[1 − (C/K)^a]^γ          doubling time from C = ∫ ds / F(s), from C to 2C
"""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, kernel
from core.errors import InputError
from core.models.base import LARGEST_POPULATION

_STRIDE = 0.12
"""How far the logarithm of the growth rate may move in one step."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(32)


@dataclass(frozen=True)
class Curve:
    """Cumulative counts from `initial`, in days. With an infinite K there is no ceiling."""

    initial: float
    r: float
    p: float = 1.0
    K: float = math.inf
    a: float = 1.0
    gamma: float = 1.0

    def __post_init__(self) -> None:
        if not (min(self.initial, self.r, self.a, self.gamma) > 0 and self.p >= 0 and self.initial < self.K):
            raise InputError("A growth curve needs positive parameters and a final size K above its first count.")

    def totals(self, periods: int, step: float = 1.0) -> Floats:
        """C at times 0, step, 2·step and so on."""
        row = np.array([[self.initial, self.r, self.p, self.K, self.a, self.gamma]], dtype=float)
        totals: Floats = integrate(row, periods, float(step))[0]
        return totals

    def doublings(self, ceiling: float = LARGEST_POPULATION) -> Floats:
        """Days from each doubling to the next. There is none from K/2 on, nor past `ceiling`."""
        count = max(math.ceil(math.log2(min(self.K, ceiling) / self.initial)) - 1, 0)
        return self.doubling_time(self.initial * 2.0 ** np.arange(count))

    def doubling_time(self, totals: Floats) -> Floats:
        """Days for each of `totals` to double; infinite from K/2 on."""
        if math.isinf(self.K):
            size = totals[:, None] * 2 ** ((_NODES + 1) / 2)
            return size ** (1 - self.p) @ _WEIGHTS * math.log(2) / (2 * self.r)
        doubles = 2 * totals < self.K
        gap = np.log(self.K / np.where(doubles, totals, self.K / 4))
        # Quadrature in v = ln ln(K/C), where the pole at K is out of reach however near to it the doubling ends.
        high, low = np.log(gap)[:, None], np.log(gap - math.log(2))[:, None]
        gaps = np.exp(low + (high - low) * (_NODES + 1) / 2)
        slowness = (self.K * np.exp(-gaps)) ** (1 - self.p) / (self.r * (-np.expm1(-self.a * gaps)) ** self.gamma)
        return np.where(doubles, (slowness * gaps * (high - low) / 2) @ _WEIGHTS, np.inf)


@kernel
def integrate(curves: Floats, periods: int, step: float) -> Floats:
    """C at times 0, step, 2·step and so on, for each row of `Curve`'s fields.

    Runge–Kutta on z = ln C. The steps follow the curve's bend and not the calendar, and vary smoothly with the
    parameters, so that differences between nearby curves give clean derivatives.
    """
    totals = np.empty((len(curves), periods))
    for row in range(len(curves)):
        z, r, p = np.log(curves[row, 0]), curves[row, 1], curves[row, 2]
        top, a, gamma = np.log(curves[row, 3]), curves[row, 4], curves[row, 5]
        end = min(top - 1e-10, np.log(100 * LARGEST_POPULATION))
        t, done = 0.0, 0
        slope, bend = _growth(z, r, p, top, a, gamma)
        while done < periods and z < end and slope > 0:
            # Under a sharp ceiling the bend comes suddenly, so it is met in steps no longer than the ceiling is sharp.
            reach = 1e-3 + a / (1 + a * (top - z) / 3) * (1 + a) / (3 + a)
            # Near the ceiling an error in what is left to come is a small error in the total.
            care = (0.3 + top - z) / (1 + top - z) if top < np.inf else 0.0
            h = _STRIDE / (slope * (abs(p - 1) + care * bend + reach))
            k2 = _growth(z + h * slope / 2, r, p, top, a, gamma)[0]
            k3 = _growth(z + h * k2 / 2, r, p, top, a, gamma)[0]
            k4 = _growth(z + h * k3, r, p, top, a, gamma)[0]
            rise = h * (slope + 2 * k2 + 2 * k3 + k4) / 6
            next_slope, bend = _growth(z + rise, r, p, top, a, gamma)
            square, cube = 3 * rise - h * (2 * slope + next_slope), h * (slope + next_slope) - 2 * rise
            while done < periods and done * step <= t + h:
                x = (done * step - t) / h
                totals[row, done] = np.exp(min(z + x * (h * slope + x * (square + x * cube)), end))
                done += 1
            t, z, slope = t + h, z + rise, next_slope
        for later in range(done, periods):
            totals[row, later] = np.exp(min(z, end))
    return totals


@kernel
def _growth(z: float, r: float, p: float, top: float, a: float, gamma: float) -> tuple[float, float]:
    """z', and how fast the ceiling makes its logarithm fall with z."""
    room = max(-np.expm1(a * (z - top)), 1e-300)
    free = r if p == 1 else r * np.exp((p - 1) * z)
    return free * (room if gamma == 1 else room**gamma), max(gamma, 1.0) * a * (1 - room) / room
