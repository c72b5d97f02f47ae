"""Cutting a window into seasons, fitting each by least squares, and smoothing the estimates."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from core.arrays import Floats
from core.models.sveilr.equations import Fixed, Season, opening, solve
from core.observation.window import Window

_SHORTEST_SEASON_DAYS = 56
# β, waning, γ, ε, S(0), V(0) as a share of the rest, and the first rate of cases over the one observed.
_LOWER = np.log([0.01, 1e-5, 1e-5, 1e-5, 1e-5, 0.01, 0.01])
_UPPER = np.log([5.0, 0.1, 1.0, 0.2, 0.999, 1.0, 100.0])
_AT_BOUND = 1e-3
"""A parameter whose log is this near to a bound is on it."""
_RIDGE = 0.01
"""Many sets of parameters give one curve. This faint pull towards the start picks one and lets the search end."""


@dataclass(frozen=True)
class FittedSeason:
    first: int
    stop: int
    season: Season
    converged: bool
    on_bound: bool
    """Whether β or γ, which the curve does depend on, is on a bound."""


def turnovers(window: Window, month: int, periods: int) -> list[int]:
    """The periods, among the first `periods` from the window's start, that open a new season."""
    months = window.series.dates_from(window.first, periods).astype("datetime64[M]").astype(np.int64)
    starts = np.flatnonzero(np.diff((months - (month - 1)) // 12)) + 1
    return [int(start) for start in starts if start * window.step >= _SHORTEST_SEASON_DAYS]


def fit_seasons(window: Window, starts: Sequence[int], population: float, fixed: Fixed) -> list[FittedSeason]:
    """Fit each season, but for a last one that is too young."""
    return [
        _fit_season(window, first, stop, population, fixed)
        for first, stop in zip([0, *starts], [*starts, len(window)], strict=True)
        if first == 0 or (stop - first) * window.step >= _SHORTEST_SEASON_DAYS
    ]


def smooth(seasons: Sequence[Season], smoothing: float) -> Season:
    """Average the seasons. The one k years back has the weight `smoothing`^k, so at 0 the latest stands alone."""
    weights = smoothing ** np.arange(len(seasons), dtype=float)[::-1]
    return Season(*map(float, np.average(seasons, axis=0, weights=weights)))


def _fit_season(window: Window, first: int, stop: int, population: float, fixed: Fixed) -> FittedSeason:
    counts, step = window.counts[first:stop], window.step
    early = counts[: 7 if step == 1 else 3]
    first_rate = (early.sum() + 0.5) / (len(early) * step * population)
    scale = max(float(np.linalg.norm(counts)), 1.0)

    def season_at(point: Floats) -> Season:
        beta, waning, gamma, epsilon, susceptible, share, level = map(float, np.exp(point))
        exposed = min(level * first_rate / (fixed.alpha * gamma), 0.1)
        return Season(beta, waning, gamma, epsilon, susceptible, share * (1 - susceptible), exposed)

    def misfit(point: Floats, start: Floats) -> Floats:
        season = season_at(point)
        expected = population * solve(opening(season, fixed), season, fixed, len(counts), step).incidence
        return np.concatenate([(expected - counts) / scale, _RIDGE * (point - start) / np.sqrt(len(counts))])

    searches = []
    for reproduction, attack in ((1.1, 0.02), (2.0, 0.2)):
        beta = reproduction * fixed.delta2 / (0.1 + 0.8 * fixed.kappa)
        gamma = (counts.sum() + 0.5) / (population * attack)
        start = np.clip(np.log([beta, 1e-3, gamma, 5e-3, 0.1, 0.89, 1.0]), _LOWER + _AT_BOUND, _UPPER - _AT_BOUND)
        searches.append(least_squares(misfit, start, bounds=(_LOWER, _UPPER), args=(start,), ftol=1e-4, max_nfev=100))
    best = min(searches, key=lambda search: search.cost)
    on_bound = np.minimum(best.x - _LOWER, _UPPER - best.x)[[0, 2]].min() < _AT_BOUND
    return FittedSeason(first, stop, season_at(best.x), bool(best.success), bool(on_bound))
