"""Individual cases of a HawkesN process (Rizoiu and others, 2018), drawn exactly.

    λ(t) = (1 − N_t/N)·[μ + κ·Σ β·exp(−β(t − t_i))]

With a latent delay (SEIR-Hawkes), each infection becomes a case, and starts to infect, an exponential time later.
N_t counts infections; the times returned are those of the cases.

The generator in the appendix of Kaplan, Kresin and Schoenberg (2024) thins by a ratio that is no valid bound, so this
one does not follow it.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats, kernel
from core.errors import InputError

_MOST_CASES = 50_000_000


@dataclass(frozen=True)
class HawkesN:
    mu: float
    """Background infections a day."""
    kappa: float
    beta: float
    """Per day; 1/β is the mean time from a case to the infections that it causes."""
    population: float = math.inf
    latent_days: float = 0.0
    """The mean delay from infection to case."""

    def __post_init__(self) -> None:
        if not all(0 <= value < math.inf for value in (self.mu, self.kappa, self.latent_days)):
            raise InputError("μ, κ and the latent delay must be finite and not negative.")
        if not (0 < self.beta < math.inf and self.population >= 1):
            raise InputError("β must be positive and finite, and the population at least 1.")

    @property
    def growth_rate(self) -> float:
        """Per day while nearly everyone is susceptible: the root of κ = (1 + r/β)(1 + r·delay)."""
        linear, square = 1 / self.beta + self.latent_days, self.latent_days / self.beta
        return 2 * (self.kappa - 1) / (linear + math.sqrt(max(linear**2 + 4 * square * (self.kappa - 1), 0.0)))

    def case_times(self, days: float, rng: np.random.Generator, most: int = 1_000_000) -> Floats:
        """Ascending times in [0, days). It stops after `most` cases, so a result of that length may be cut short."""
        if not (0 <= most <= _MOST_CASES and days >= 0):
            raise InputError(f"Simulate from 0 to {_MOST_CASES:,} cases, over a time that is not negative.")
        times = np.empty(most)
        onset = 1 / self.latent_days if self.latent_days else math.inf
        rates = float(self.mu), float(self.kappa * self.beta), float(self.beta), onset
        return times[: _draw(times, rates, float(np.floor(self.population)), float(days), rng)]


@kernel
def _draw(
    times: Floats, rates: tuple[float, float, float, float], population: float, days: float, rng: np.random.Generator
) -> int:
    """Ogata's thinning. Between events the total rate only falls, so its present value is a valid bound."""
    mu, jump, beta, onset = rates
    t = excitation = 0.0
    infected = cases = 0
    per_person = 1 / population
    while cases < len(times):
        susceptible = 1 - infected * per_person if infected < population else 0.0
        onsets = (infected - cases) * onset if infected > cases else 0.0
        bound = susceptible * (mu + excitation) + onsets
        if bound <= 0:
            break
        wait = rng.standard_exponential() / bound
        t += wait
        if t >= days:
            break
        excitation *= np.exp(-beta * wait)
        mark = rng.random() * bound
        if mark >= susceptible * (mu + excitation) + onsets:
            continue
        if mark >= onsets:
            infected += 1
        if mark < onsets or onset == np.inf:
            times[cases] = t
            cases += 1
            excitation += jump
    return cases
