"""The triggering kernel g: the density of the delay from a case to one that it causes."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats, kernel

_LATTICE = 0.4
"""Spacing, in log rate, of the exponentials that stand for a Pareto kernel."""
_NEGLIGIBLE = 1e-9
_SLOW_DECAY = 0.03
"""Up to this x, seven terms of the series for exp(−x) are exact to 5e-15."""


class Delay(ABC):
    @abstractmethod
    def density(self, lags: Floats) -> Floats: ...

    @abstractmethod
    def survival(self, lags: Floats) -> Floats:
        """The share of delays longer than each lag, for lags from 0."""

    @abstractmethod
    def outlasted_by(self, shares: Floats) -> Floats:
        """The inverse of `survival`."""

    @abstractmethod
    def excitation(self, times: Floats, weights: Floats, at: Floats) -> tuple[Floats, Floats]:
        """Σ weight·g(t − time) over strictly earlier events, and its integral up to t, for each t in sorted `at`."""

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.outlasted_by(1.0 - rng.random(count))

    @property
    def median(self) -> float:
        return float(self.outlasted_by(np.array([0.5]))[0])


@dataclass(frozen=True)
class Exponential(Delay):
    """g(u) = β·exp(−βu)"""

    beta: float

    def density(self, lags: Floats) -> Floats:
        return self.beta * self.survival(lags)

    def survival(self, lags: Floats) -> Floats:
        return np.exp(-self.beta * lags)

    def outlasted_by(self, shares: Floats) -> Floats:
        return np.log(shares) / -self.beta

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.exponential(1 / self.beta, count)

    def excitation(self, times: Floats, weights: Floats, at: Floats) -> tuple[Floats, Floats]:
        return _mixture_excitation(times, weights, at, np.array([self.beta]), np.ones(1))


@dataclass(frozen=True)
class Pareto(Delay):
    """g(u) = (p − 1)·c^(p−1) / (u + c)^p"""

    c: float
    p: float

    def density(self, lags: Floats) -> Floats:
        return (self.p - 1) / (lags + self.c) * self.survival(lags)

    def survival(self, lags: Floats) -> Floats:
        return (1 + lags / self.c) ** (1 - self.p)

    def outlasted_by(self, shares: Floats) -> Floats:
        return self.c * (shares ** (1 / (1 - self.p)) - 1)

    def mixture(self, longest: float) -> tuple[Floats, Floats]:
        """Rates and shares of exponential densities that sum to g, for lags up to `longest`.

        A Pareto delay is exponential with a Gamma(p − 1, c) rate. The trapezoid rule in log rate converges
        geometrically. The rates lie on a fixed lattice, so only the shares depend on c and p.
        """
        slowest = _NEGLIGIBLE ** (1 / self.p) / (longest + self.c)
        fastest = (22 + 2.5 * self.p) / self.c
        lattice = np.arange(math.floor(math.log(slowest) / _LATTICE), math.ceil(math.log(fastest) / _LATTICE) + 1)
        rates = np.exp(_LATTICE * lattice)
        scaled = self.c * rates
        return rates, _LATTICE * np.exp((self.p - 1) * np.log(scaled) - scaled - math.lgamma(self.p - 1))

    def excitation(self, times: Floats, weights: Floats, at: Floats) -> tuple[Floats, Floats]:
        return _mixture_excitation(times, weights, at, *self.mixture(at.max(initial=0) - times.min(initial=0)))


@dataclass(frozen=True, eq=False)
class Steps(Delay):
    """g(u) = heights[l] for edges[l] ≤ u < edges[l + 1], with edges[0] = 0."""

    edges: Floats
    heights: Floats

    @cached_property
    def _beyond(self) -> Floats:
        return np.append((self.heights * np.diff(self.edges))[::-1].cumsum()[::-1], 0.0)

    def density(self, lags: Floats) -> Floats:
        return np.append(self.heights, 0.0)[np.searchsorted(self.edges, lags, side="right") - 1]

    def survival(self, lags: Floats) -> Floats:
        return np.interp(lags, self.edges, self._beyond)

    def outlasted_by(self, shares: Floats) -> Floats:
        return _invert_steps(shares, self._beyond, self.edges)

    def excitation(self, times: Floats, weights: Floats, at: Floats) -> tuple[Floats, Floats]:
        sums = RunningSums(times, weights)
        rate, integral = np.zeros(len(at)), np.zeros(len(at))
        for edge, jump in zip(self.edges, np.diff(self.heights, prepend=0.0, append=0.0), strict=True):
            weight, waited = sums.before(at - edge)
            rate += jump * weight
            integral += jump * waited
        return np.maximum(rate, 0.0), integral


class RunningSums:
    """Prefix sums over weighted events, from which any sum over a range of lags is one difference."""

    def __init__(self, times: Floats, weights: Floats) -> None:
        self._times = times
        self._weight = np.append(0.0, weights.cumsum())
        self._moment = np.append(0.0, (weights * times).cumsum())

    def before(self, at: Floats) -> tuple[Floats, Floats]:
        """Σ weight and Σ weight·(t − time) over the events before each t."""
        stop = np.searchsorted(self._times, at)
        return self._weight[stop], at * self._weight[stop] - self._moment[stop]


@kernel
def _invert_steps(shares: Floats, beyond: Floats, edges: Floats) -> Floats:
    # On shares in no order, a table of where to start looking is several times faster than bisection.
    size, last = 1024, len(edges) - 2
    guide, step = np.empty(size, dtype=np.int64), last
    for slot in range(size):
        while step and beyond[step] < (slot + 1) / size:
            step -= 1
        guide[slot] = step
    lags = np.empty(len(shares))
    for i in range(len(shares)):
        step = guide[min(max(int(shares[i] * size), 0), size - 1)]
        while step < last and beyond[step + 1] >= shares[i]:
            step += 1
        within = (beyond[step] - shares[i]) / max(beyond[step] - beyond[step + 1], 1e-300)
        lags[i] = edges[step] + min(max(within, 0.0), 1.0) * (edges[step + 1] - edges[step])
    return lags


@kernel
def decay(sums: Floats, rates: Floats, gap: float) -> None:
    """Multiply each sum by exp(−rate·gap), for rising rates."""
    slow = len(rates)
    while slow and rates[slow - 1] * gap > _SLOW_DECAY:
        slow -= 1
        sums[slow] *= math.exp(-rates[slow] * gap)
    # Most rates are slow beside the gap. For them the series serves, and it vectorises.
    for m in range(slow):
        x = rates[m] * gap
        sums[m] *= 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120 - x * (1 / 720))))))


@kernel
def _mixture_excitation(
    times: Floats, weights: Floats, at: Floats, rates: Floats, shares: Floats
) -> tuple[Floats, Floats]:
    rate, integral, sums = np.zeros(len(at)), np.zeros(len(at)), np.zeros(len(rates))
    now, total, j = -np.inf, 0.0, 0
    for i in range(len(at)):
        while j < len(times) and times[j] < at[i]:
            decay(sums, rates, times[j] - now)
            for m in range(len(rates)):
                sums[m] += weights[j]
            now, total, j = times[j], total + weights[j], j + 1
        decay(sums, rates, at[i] - now)
        now = at[i]
        for m in range(len(rates)):
            rate[i] += shares[m] * rates[m] * sums[m]
            integral[i] += shares[m] * (total - sums[m])
    return rate, integral
