"""Least squares on cumulative counts for one member of the family."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.arrays import Floats
from core.models.base import LARGEST_POPULATION
from core.models.curves.least_squares import Problem, Solutions
from core.models.curves.logistic.curve import Curve, integrate

FIELDS = ("initial", "r", "p", "K", "a", "gamma")
_LARGEST_K = 1000.0
"""The final size is at most this many times the window's total."""
_GAIN_FROM_FREE_START = 4.0
"""By default the starting size is fitted only where that divides the squared error by this."""
_LOW_END = 0.1
"""A fit whose log(1 + a) is under this lies at the low end of the ridge between p and a."""


@dataclass(frozen=True, eq=False)
class CurveSearch:
    """The search runs on coordinates that the data fix separately, and not on the parameters themselves.

    r gives way to the incidence at a quarter of the total: as a → 0 only r·a is identified, and r moves with p too.
    """

    totals: Floats
    """The cumulative counts, from the first period with a case."""
    step: int
    free: tuple[str, ...]
    """The `FIELDS` that are fitted. Without "initial", the curve starts at the first count, as in the paper."""
    population: float = LARGEST_POPULATION

    @cached_property
    def problem(self) -> Problem:
        total, days = self.totals[-1], len(self.totals) * self.step
        bounds = {
            "initial": np.log([min(1.0, total / 100), 100 * total]),
            "r": np.log([1e-4 * total / days, 10 * total]),
            # Without a ceiling, p above 1 reaches infinity in a finite time.
            "p": (0.0, 1.5 if "K" in self.free else 1.0),
            "K": np.log([total / 2, max(min(_LARGEST_K * total, self.population), total)]),
            "a": np.log1p([1e-3, 10.0]),
            "gamma": np.log([0.5, 3.0]),
        }
        lower, upper = np.array([bounds[name] for name in self.free]).T
        return Problem(lambda points: self.predict(self.curves(points), len(self.totals)) / total, lower, upper)

    def curves(self, points: Floats) -> Floats:
        """Turn rows of coordinates into rows of `FIELDS`."""
        given = dict(zip(self.free, points.T, strict=True))
        initial = np.exp(given["initial"]) if "initial" in given else self.totals[0]
        size = initial + (np.exp(given["K"]) if "K" in given else np.inf)
        p = given.get("p", 1.0)
        a = np.expm1(given["a"]) if "a" in given else 1.0
        gamma = np.exp(given["gamma"]) if "gamma" in given else 1.0
        pivot = initial + self.totals[-1] / 4
        r = np.exp(given["r"]) / (pivot**p * (1 - (pivot / size) ** a) ** gamma)
        rows = np.empty((len(points), len(FIELDS)))
        for column, values in enumerate((initial, r, p, size, a, gamma)):
            rows[:, column] = values
        return rows

    def curve(self, point: Floats) -> Curve:
        return Curve(*map(float, self.curves(point[None])[0]))

    def predict(self, curves: Floats, periods: int) -> Floats:
        """Totals as the window counts them: without the cases that a fitted start puts before it."""
        if "initial" not in self.free:
            return integrate(curves, periods, float(self.step))
        return integrate(curves, periods + 1, float(self.step))[:, 1:] - curves[:, :1]

    def solve(self) -> Solutions:
        total = self.totals[-1]
        quarter = int(np.searchsorted(self.totals, total / 4))
        pace = total / 2 / (max(int(np.searchsorted(self.totals, total * 3 / 4)) - quarter, 1) * self.step)
        guesses = [
            {"initial": np.log(start * total), "r": np.log(0.8 * pace), "p": p, "K": np.log(size * total), "a": a}
            for start, p, size, a in ((0.01, 0.9, 1.1, 0.4), (0.2, 0.6, 4.0, 0.7), (0.01, 1.0, 1.1, 0.0))
        ]
        starts = np.array([[guess.get(name, 0.0) for name in self.free] for guess in guesses])
        return self.problem.solve(self.totals[None] / total, starts, tolerance=1e-6)

    def refit(self, totals: Floats, point: Floats) -> Solutions:
        """Fits to rows of totals near this search's own, whose fit is `point`."""
        targets = totals / self.totals[-1]
        solutions = self.problem.solve(targets, point[None], 60, 1e-4)
        if not {"p", "a"} <= set(self.free):
            return solutions
        # A higher p trades against a lower a, and there is often a minimum at each end of that ridge.
        other, p, a = point.copy(), self.free.index("p"), self.free.index("a")
        other[[p, a]] = (point[p] - 0.2, 0.5) if point[a] < _LOW_END else (point[p] + 0.2, 0.0)
        return solutions.or_better(self.problem.solve(targets, other[None], 60, 1e-4))


def best_start(held: CurveSearch, start: str) -> tuple[CurveSearch, Solutions]:
    """The fit from the first count or from a fitted size; with "auto", the latter only where it is far better."""
    searches = {"first-count": held, "fitted": replace(held, free=("initial", *held.free))}
    if start != "auto":
        return searches[start], searches[start].solve()
    paper, fitted = ((search, search.solve()) for search in searches.values())
    return fitted if fitted[1].squared_errors.min() * _GAIN_FROM_FREE_START < paper[1].squared_errors.min() else paper
