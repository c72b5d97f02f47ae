"""A fitted SVEILR model behind the model interface."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.models.base import Fit, Paths
from core.models.events.diagnostics import MOST_POINTS, against_counts
from core.models.events.simulation import guard
from core.models.sveilr.by_season import FittedSeason, turnovers
from core.models.sveilr.equations import (
    COMPARTMENTS,
    Course,
    Fixed,
    Season,
    opening,
    reproduction,
    solve,
    with_infected,
)
from core.observation.window import Window
from core.results import Band, Chart, Exhibit, Line, Table

_INFECTED = slice(2, 5)
_FEWEST_DRAWN = 0.1
"""A compartment is drawn only while it holds this many people, since the axis is logarithmic."""
_PRIOR_DRIFT, _PRIOR_WEEKS = 0.25**2, 8
"""Variance a week of the log level, and its weight: a curve fitted to a few weeks leaves too little error to go by."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """One season of the window, solved."""

    season: Season
    course: Course


def stretches(window: Window, seasons: Sequence[FittedSeason], smoothed: Season, fixed: Fixed) -> list[Stretch]:
    """Each season by its own estimates, and a last one too young to fit by the smoothed ones."""
    spans = [(one.season, one.stop - one.first) for one in seasons]
    if seasons[-1].stop < len(window):
        spans.append((smoothed, len(window) - seasons[-1].stop))
    return [Stretch(season, solve(opening(season, fixed), season, fixed, size, window.step)) for season, size in spans]


@dataclass(frozen=True, eq=False, kw_only=True)
class SveilrFit(Fit):
    population: float
    fixed: Fixed
    seasons: tuple[FittedSeason, ...]
    smoothed: Season
    month: int | None
    """The month in which a season opens; None when the window is too short to show seasons."""

    def projection(self, horizon: int) -> Floats:
        """The dissertation's forecast: each season run afresh from the smoothed estimates, blind to new counts."""
        bounds = [*self._starts(self.window, len(self.window) + horizon), len(self.window) + horizon]
        state = opening(self.smoothed, self.fixed)
        incidence = np.concatenate([self._run(state, size).incidence for size in np.diff(bounds).tolist()])
        return self.population * incidence[len(self.window) :]

    def expected(self, horizon: int, window: Window) -> Floats:
        """The smoothed season run to the window's end, set to the level of the latest counts, and run on."""
        now, starts = len(window), self._starts(window, len(window) + horizon)
        opened = max(start for start in starts if start < now)
        course = self._run(opening(self.smoothed, self.fixed), now - opened)
        recent = min(_recent(window), now - opened)
        level = (window.counts[-recent:].sum() + 0.5) / (self.population * course.incidence[-recent:].sum() + 0.5)
        state = with_infected(course.states[-1], course.states[-1, _INFECTED] * level)
        pieces = []
        for size in np.diff([now, *(start for start in starts if start >= now), now + horizon]).tolist():
            course = self._run(state, size)
            pieces.append(course.incidence)
            state = opening(self.smoothed, self.fixed, course.states[-1, _INFECTED])
        return self.population * np.concatenate(pieces)

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        window = after or self.window
        scatter, drift = self._noise
        recent = window.counts[-_recent(window) :]
        variances = np.full(horizon, drift * window.step / 7)
        # The level was read from a few noisy periods, on average half of them ago.
        variances[:1] += 1 / (recent.sum() + 1) + scatter / len(recent) + variances[:1] * len(recent) / 2
        wander = (rng.standard_normal((paths, horizon)) * np.sqrt(variances)).cumsum(axis=1)
        means = self.expected(horizon, window) * np.exp(np.minimum(wander, 30.0))
        means *= rng.gamma(1 / scatter, scatter, means.shape)
        counts = rng.poisson(np.minimum(means, 1e12)).astype(float)
        return guard(Paths(counts), self.population, window.counts.sum())

    def productivity(self, rng: np.random.Generator) -> Band:
        values = np.concatenate([reproduction(one.course.states[1:], one.season, self.fixed) for one in self._solved])
        return Band(np.full(len(values), np.nan), values, np.full(len(values), np.nan))

    def exhibits(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        shown = slice(None, None, len(self.window) * len(COMPARTMENTS) // (2 * MOST_POINTS) + 1)
        people = self.population * np.concatenate([one.course.states[1:] for one in self._solved])[shown]
        people[people < _FEWEST_DRAWN] = np.nan
        lines = tuple(Line(name, self.window.dates[shown], people[:, k]) for k, name in enumerate(COMPARTMENTS))
        weak = "Counts fix the curve of cases, not these: many other values give the same curve."
        dates = self.window.dates
        rows = tuple((str(dates[one.first]), str(dates[one.stop - 1]), *one.season[:6]) for one in self.seasons)
        columns = ("From", "To", "Transmission β", "Waning λ", "Severe share γ", "Vaccination ε", "S(0)", "V(0)")
        return (
            Chart("Compartments", "Date", "People", lines, weak, log_y=True),
            Table("Estimates by season", columns, rows, f"Rates are per day. {weak}"),
        )

    def diagnostics(self, rng: np.random.Generator) -> tuple[Exhibit, ...]:
        series, error = self.window.series, float(np.sqrt(np.mean((self.window.counts - self.fitted) ** 2)))
        rows = (
            (f"RMSE, {series.measure} a {series.unit}", error),
            ("Parameters", len(self.seasons) * len(self.smoothed)),
        )
        return (
            against_counts(self.window, self.fitted, "sveilr", "Each season is fitted to its own counts."),
            Table("Goodness of fit (in-sample)", ("Statistic", "Value"), rows, "Least squares gives no likelihood."),
        )

    @cached_property
    def _solved(self) -> list[Stretch]:
        return stretches(self.window, self.seasons, self.smoothed, self.fixed)

    @cached_property
    def _noise(self) -> tuple[float, float]:
        """Beyond Poisson noise: the relative variance of one count, and the variance a week of the log level."""
        counts, fitted, week = self.window.counts, self.fitted + 0.5, self.window.periods(7)
        scatter = (((counts - self.fitted) ** 2 - fitted) / fitted).sum() / fitted.sum()
        whole = len(counts) % week
        observed, expected = (x[whole:].reshape(-1, week).sum(axis=1) + 0.5 for x in (counts, self.fitted))
        # Changes over four weeks, where there are that many, tell a wandering level from one odd report.
        lag = min(4, max(len(observed) // 4, 1))
        error, sampling = np.log(observed / expected), 1 / expected
        changes, chance = error[lag:] - error[:-lag], sampling[lag:] + sampling[:-lag]
        drift = np.average(changes**2 - chance, weights=1 / (chance + 0.1)) / lag if len(changes) else 0.0
        drift = np.average([np.clip(drift, 0.0, 1.0), _PRIOR_DRIFT], weights=[len(changes), _PRIOR_WEEKS])
        return float(np.clip(scatter, 1e-4, 5.0)), float(drift)

    def _starts(self, window: Window, periods: int) -> list[int]:
        return [0] if self.month is None else [0, *turnovers(window, self.month, periods)]

    def _run(self, state: Floats, periods: int) -> Course:
        return solve(state, self.smoothed, self.fixed, periods, self.window.step)


def _recent(window: Window) -> int:
    """Periods from which the present level is read."""
    return 7 if window.step == 1 else 4
