"""Simulated epidemics with a known, changing reproduction number. They share no code with the adaptive filter."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from core.arrays import Floats
from core.growth.diseases import DISEASES, generation_weights
from core.series import Series

_DISEASES = ("influenza", "covid-19", "mpox", "measles", "dengue")


@dataclass(frozen=True, eq=False)
class Epidemic:
    series: Series
    disease: str
    reproduction: Floats
    """The true R on the last day of each period."""


def simulate_epidemic(seed: int, days: int = 168, delay: tuple[float, float] | None = None) -> Epidemic:
    """A renewal process with depletion, reported in part and with noise; every third one by the week.

    Transmission wanders, follows a wave, or is cut within a week or so by an intervention. `delay` is the mean and
    standard deviation of the days from infection to report.
    """
    rng = np.random.default_rng(seed)
    disease = _DISEASES[seed % len(_DISEASES)]
    weights = generation_weights(DISEASES[disease].generation.mean, DISEASES[disease].generation.sd)
    lags, day = np.arange(1, len(weights) + 1), np.arange(days)
    opening = rng.uniform(0.02, 0.1)
    growth = (
        opening / 2 + rng.normal(0, 0.005, days).cumsum(),
        opening * np.cos(2 * np.pi * day / rng.uniform(80, 200)),
        opening - (opening + rng.uniform(0.01, 0.05)) * (1 + np.tanh((day - rng.uniform(30, 90)) / 4)) / 2,
    )[rng.integers(3)]
    basic = 1 / (np.exp(-np.outer(np.clip(growth, -0.1, 0.2), lags)) @ weights)
    population = susceptible = 10 ** rng.uniform(5, 7.5)
    infections = list(10 ** rng.uniform(0.5, 2) * np.exp(-growth[0] * lags[::-1]))
    reproduction = np.empty(days)
    for t in day:
        reproduction[t] = basic[t] * susceptible / population
        expected = reproduction[t] * (weights @ infections[: -len(weights) - 1 : -1])
        infections.append(min(rng.poisson(expected), susceptible))
        susceptible -= infections[-1]
    if delay:
        waits = rng.gamma((delay[0] / delay[1]) ** 2, delay[1] ** 2 / delay[0], 100_000).round().astype(int)
        earlier = infections[0] * np.exp(-growth[0] * np.arange(waits.max(), 0, -1))
        infections = list(np.convolve(np.r_[earlier, infections], np.bincount(waits) / len(waits), "valid"))
    weekdays = np.exp(rng.uniform(0, 0.3) * rng.standard_normal(7))
    shape = rng.uniform(0.05, 0.35) ** -2
    share = rng.uniform(0.05, 0.4) * weekdays[day % 7] / weekdays.mean() * rng.gamma(shape, 1 / shape, days)
    step = 7 if seed % 3 == 0 else 1
    cases = rng.poisson(np.array(infections[-days:]) * share).reshape(-1, step).sum(axis=1)
    series = Series(region=f"Epidemic {seed}", start=date(2001, 1, 1), cases=cases.astype(float), step=step)
    return Epidemic(series, disease, reproduction[step - 1 :: step])
