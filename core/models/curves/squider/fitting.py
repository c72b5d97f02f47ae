"""Least squares for SQUIDER: cumulative cases and deaths, each on the scale of its own noise.

The data fix little more than the growth rate, the level and the ratio of deaths to cases. A weak pull towards the
papers' starting values settles the rest, which would otherwise drift to whichever bound the noise favours.
"""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np

from core.arrays import Floats, Ints
from core.models.curves.least_squares import Problem, Solutions
from core.models.curves.squider import equations
from core.models.curves.squider.equations import RATES
from core.observation.window import Window
from core.series import Intervention

_START = {"beta": 0.7, "delta": 0.5, "epsilon": 0.1, "alpha": 0.3, "gamma": 0.02, "rho": 0.01, "a": 1.0}
_PULL_OF_LOW_DETECTION = 10.0
"""What the pull alone costs any fit with δ under 0.1, so none of those can beat a fit that is this good."""


@dataclass(frozen=True)
class _Unknown:
    name: str
    centre: float
    spread: float
    """How far from `centre` costs as much as one standard error of misfit."""
    lower: float
    upper: float


@dataclass(frozen=True)
class Pulse:
    intervention: Intervention
    day: int
    """Its day, counted from the first that the window covers."""

    @property
    def name(self) -> str:
        return f"{self.intervention.kind}_{self.intervention.day}"


def pulses_in(window: Window) -> tuple[Pulse, ...]:
    """The orders and releases that the window can show. An order in force at the start counts if it ends within."""
    first_day = window.start - timedelta(days=0 if window.series.dated_by_week_start else window.step - 1)
    ordered = sorted(set(window.series.interventions), key=lambda one: (one.day, one.kind))
    earlier = [one for one in ordered if one.day < first_day]
    within = [one for one in ordered if one.day >= first_day]
    if earlier and earlier[-1].kind == "order" and any(one.kind == "release" for one in within):
        within.insert(0, earlier[-1])
    while within and within[0].kind == "release":
        del within[0]
    return tuple(Pulse(one, max((one.day - first_day).days, 0)) for one in within)


@dataclass(frozen=True, eq=False)
class SquiderSearch:
    """Rates and U(0) are searched on a log scale; the pulses' shares as they are."""

    window: Window
    population: float

    @cached_property
    def deaths(self) -> Floats | None:
        deaths = self.window.deaths
        return deaths if deaths is not None and deaths.sum() > 0 else None

    @cached_property
    def pulses(self) -> tuple[Pulse, ...]:
        return pulses_in(self.window)

    @cached_property
    def unknowns(self) -> tuple[_Unknown, ...]:
        window, log = self.window, np.log
        opening = max(window.counts[: window.periods(7)].mean(), 0.1) / window.step / self.population
        unknowns = [
            _Unknown("U0", log(min(opening / _START["delta"], 0.1)), 5.0, log(1e-4 / self.population), log(0.2)),
            _Unknown("a", 0.0, 0.03, log(0.8), log(1.2)),
            *(_Unknown(name, log(_START[name]), 0.5, log(1e-3), 0.0) for name in ("beta", "delta")),
            *(_Unknown(name, log(_START[name]), 1.0, log(1e-4), 0.0) for name in ("epsilon", "rho")),
        ]
        if self.deaths is not None:
            unknowns.append(_Unknown("alpha", log(_START["alpha"]), 1.0, log(1e-3), 0.0))
            unknowns.append(_Unknown("gamma", log(_START["gamma"]), 3.0, log(1e-6), 0.0))
        # An order is taken to do nothing until the counts show otherwise.
        shares = {"order": (0.0, 0.2, 0.0, 0.9), "release": (0.5, 0.4, 0.0, 1.0)}
        return (*unknowns, *(_Unknown(pulse.name, *shares[pulse.intervention.kind]) for pulse in self.pulses))

    def values(self, points: Floats) -> dict[str, Floats]:
        """Every parameter by name, fixed ones included, for each row of coordinates."""
        logs = len(self.unknowns) - len(self.pulses)
        columns = (*np.exp(points[:, :logs].T), *points[:, logs:].T)
        fitted = {unknown.name: column for unknown, column in zip(self.unknowns, columns, strict=True)}
        return fitted | {name: np.full(len(points), _START[name]) for name in RATES if name not in fitted}

    def states(self, points: Floats, periods: int) -> Floats:
        return equations.integrate(*self.conditions(points), periods, self.window.step)

    def conditions(self, points: Floats) -> tuple[Floats, Floats, Ints, Floats]:
        """The rates, the first state, and the pulses' days and shares, as the integrator takes them."""
        values = self.values(points)
        initial = np.zeros((len(points), 8))
        undetected = values["U0"]
        # The isolated start in balance with the undetected; those reported before the window have recovered.
        isolated = np.minimum(values["delta"] * undetected / (values["alpha"] + values["gamma"]), 0.2)
        recovered = np.maximum(self._reported_before - isolated, 0.0)
        initial[:, equations.U], initial[:, equations.I], initial[:, equations.R] = undetected, isolated, recovered
        initial[:, equations.S] = 1 - undetected - isolated - recovered
        shares = np.empty((len(points), len(self.pulses)))
        for column, pulse in enumerate(self.pulses):
            shares[:, column] = values[pulse.name] * (1 if pulse.intervention.kind == "order" else -1)
        rates = np.array([values[name] for name in RATES]).T.copy()
        days = np.array([pulse.day for pulse in self.pulses], dtype=np.int64)
        return rates, initial, days, shares

    def counts(self, points: Floats, periods: int, column: int = equations.C) -> Floats:
        return np.maximum(np.diff(self.states(points, periods)[:, :, column], axis=1), 0.0) * self.population

    @cached_property
    def problem(self) -> Problem:
        def predict(points: Floats) -> Floats:
            states = self.states(points, len(self.window))[:, 1:]
            return self.weigh(states[:, :, equations.C], states[:, :, equations.D], points)

        lower, upper = np.array([(unknown.lower, unknown.upper) for unknown in self.unknowns]).T
        return Problem(predict, lower, upper)

    def weigh(self, cases: Floats, deaths: Floats, points: Floats) -> Floats:
        """Cumulative fractions and coordinates as one row of comparable numbers."""
        parts = [cases * self._weights[0], points / self.spreads]
        return np.concatenate(parts if self.deaths is None else [*parts, deaths * self._weights[1]], axis=1)

    def targets(self, cases: Floats, deaths: Floats | None, centres: Floats) -> Floats:
        totals = cases.cumsum(axis=1) / self.population
        return self.weigh(totals, totals if deaths is None else deaths.cumsum(axis=1) / self.population, centres)

    @cached_property
    def observed(self) -> Floats:
        return self.targets(self.window.counts[None], None if self.deaths is None else self.deaths[None], self.centres)

    @cached_property
    def start(self) -> Floats:
        """The papers' values, with β set to the window's own growth so that the search starts near the counts."""
        counts, half = self.window.counts, len(self.window) // 2
        growth = np.log((counts[-half:].sum() + 1) / (counts[:half].sum() + 1)) / (len(counts) - half)
        beta = (_START["delta"] + _START["epsilon"] + growth / self.window.step) / (1 - self._reported_before)
        start = self.centres.copy()
        start[0, [unknown.name for unknown in self.unknowns].index("beta")] = np.log(np.clip(beta, 0.1, 1.0))
        return start

    def solve(self) -> Solutions:
        """Search from `start`, and from the same growth with few cases detected, where a wave that turns may fit."""
        first = self.problem.solve(self.observed, self.start, tolerance=1e-4)
        if first.squared_errors[0] < _PULL_OF_LOW_DETECTION:
            return first
        names, hidden = [unknown.name for unknown in self.unknowns], self.start.copy()
        for name, factor in {"U0": 25.0, "delta": 1 / 25, "epsilon": 5.8}.items():
            hidden[0, names.index(name)] += np.log(factor)
        return first.or_better(self.problem.solve(self.observed, hidden, tolerance=1e-4))

    @cached_property
    def centres(self) -> Floats:
        return np.array([[unknown.centre for unknown in self.unknowns]])

    @cached_property
    def spreads(self) -> Floats:
        return np.array([unknown.spread for unknown in self.unknowns])

    @cached_property
    def _reported_before(self) -> float:
        return min(float(self.window.earlier.sum()) / self.population, 0.5)

    @cached_property
    def _weights(self) -> list[float]:
        observed = [self.window.counts] if self.deaths is None else [self.window.counts, self.deaths]
        return [self.population / _noise_of_totals(counts) for counts in observed]


def _noise_of_totals(counts: Floats) -> float:
    """The root of the expected sum of squares that noise alone leaves in the running totals.

    The totals' errors move together, so the whole sum counts as a few observations and not one a day.
    """
    variance = max(float(np.sum(np.diff(counts, 2) ** 2)) / 6, float(counts.sum()))
    return float(np.sqrt(variance * len(counts) / 12))
