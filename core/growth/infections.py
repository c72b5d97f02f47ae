"""The curve of infections behind the reports: a deconvolution, with its uncertainty.

    log report ≈ log Σ delay[d] · exp(x[t − d]) + weekday + noise

x is the log of the expected infections, and its growth is a random walk. Gauss–Newton finds the posterior's mode, and
the walk's step is the one under which the reports are likeliest.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular, toeplitz

from core.arrays import Floats, Ints

_STEPS = np.array([0.0025, 0.005, 0.01, 0.02, 0.04])
"""Standard deviations of a day's change in growth."""
_LOG_PRIOR = -0.5 * (np.log(_STEPS / 0.008) / 0.6) ** 2
_FIRST_GROWTH = 0.15
_ITERATIONS = 12
_SHORTEST_MOVE, _LEAST_GAIN = 1e-3, 0.02
"""A step is halved no further than this, in log infections; and the search ends at this gain in log density."""


@dataclass(frozen=True, eq=False)
class Reports:
    """One entry a day. A report covers the `spans` days that end on its own; 0 where there is none."""

    totals: Floats
    spans: Ints
    variances: Floats
    """The variance of each report's log, beyond Poisson."""
    weekdays: Floats
    """Factors on each day's expected count."""

    def __getitem__(self, days: slice) -> "Reports":
        return Reports(self.totals[days], self.spans[days], self.variances[days], self.weekdays[days])

    def explained_by(self, reaching: Floats) -> tuple[Floats, Floats, Floats]:
        """For each whole report: the share of every day's infections that it holds, its total and its variance.

        `reaching` holds those shares for single days, before weekdays, shaped (days, days of infection).
        """
        summed = np.vstack([np.zeros(reaching.shape[1]), np.cumsum(reaching * self.weekdays[:, None], axis=0)])
        ends = np.flatnonzero((self.spans > 0) & (self.spans <= np.arange(1, len(reaching) + 1)))
        design = np.maximum(summed[ends + 1] - summed[ends + 1 - self.spans[ends]], 0)
        return design, self.totals[ends], self.variances[ends]


class Prior(Protocol):
    """A prior of the logs of the infections."""

    log_scale: float
    """The log of its normalising constant, as far as that differs between the priors that are compared."""

    def penalty(self, logs: Floats) -> float:
        """Minus the log density, without that constant."""

    def curvature(self, logs: Floats) -> tuple[Floats, Floats]:
        """The penalty's gradient, and its Gauss–Newton Hessian."""


class _WanderingGrowth:
    def __init__(self, days: int, step: float) -> None:
        bends = np.diff(np.eye(days), 2, axis=0) / step
        self.precision = bends.T @ bends
        self.precision[:2, :2] += np.array([[1, -1], [-1, 1]]) / _FIRST_GROWTH**2 + 1e-3 * np.eye(2)
        self.log_scale = float(len(bends) * np.log(step))

    def penalty(self, logs: Floats) -> float:
        return float(logs @ self.precision @ logs / 2)

    def curvature(self, logs: Floats) -> tuple[Floats, Floats]:
        return self.precision @ logs, self.precision


class Mode(NamedTuple):
    logs: Floats
    factor: Floats
    """The lower Cholesky factor of the posterior's precision."""
    log_evidence: float

    def errors(self, count: int, rng: np.random.Generator) -> Floats:
        """Draws of the distance from `logs`, shaped (count, days), in pairs of opposite sign."""
        scores = rng.standard_normal((len(self.logs), (count + 1) // 2))
        errors = solve_triangular(self.factor, scores, trans="T", lower=True)
        return np.vstack([errors.T, -errors.T])[:count]


def draw_infections(reports: Reports, delay: Floats, guess: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """Expected infections, shaped (draws, len(delay) − 1 + days): they begin before the reports do.

    `guess` is the log of the expected reports on each day.
    """
    days, lead = len(reports.totals), len(delay) - 1
    reaching = toeplitz(np.r_[delay[-1], np.zeros(days - 1)], np.r_[delay[::-1], np.zeros(days - 1)])
    observed = reports.explained_by(reaching)
    logs = np.interp(np.arange(-lead, days) + delay @ np.arange(len(delay)), np.arange(days), guess)
    modes = []
    for step in _STEPS:
        modes.append(find_mode(*observed, logs, _WanderingGrowth(len(logs), float(step))))
        logs = modes[-1].logs
    # Each step has its share of the draws, so that doubt about the step is in the band too.
    counts = share_draws(_LOG_PRIOR + [mode.log_evidence for mode in modes], draws)
    found = [mode.logs + mode.errors(count, rng) for mode, count in zip(modes, counts, strict=True)]
    infections: Floats = np.exp(np.vstack(found).clip(-30, 30))
    return infections


def share_draws(log_weights: Floats, draws: int) -> Ints:
    shares = np.exp(log_weights - log_weights.max())
    counts: Ints = np.diff(np.round(draws * np.cumsum(shares) / shares.sum()).astype(int), prepend=0)
    return counts


def find_mode(design: Floats, totals: Floats, variances: Floats, logs: Floats, prior: Prior) -> Mode:
    sizes = 1 / np.maximum(variances, 1e-6)

    def penalised(logs: Floats) -> float:
        """The negative binomial log-likelihood and the log prior, up to a constant."""
        means = design @ np.exp(logs) + 1e-9
        fit = totals @ np.log(means) - (totals + sizes) @ np.log1p(means / sizes)
        return float(fit - prior.penalty(logs))

    best = penalised(logs)
    for _ in range(_ITERATIONS):
        parts = design * np.exp(logs)
        means = parts.sum(axis=1) + 1e-9
        slopes, weights = parts / means[:, None], means / (1 + means / sizes)
        pull, precision = prior.curvature(logs)
        factor = cholesky(precision + slopes.T @ (slopes * weights[:, None]), lower=True, check_finite=False)
        gradient = slopes.T @ (weights * (totals / means - 1)) - pull
        move = cho_solve((factor, True), gradient, check_finite=False)
        move /= max(np.abs(move).max() / 2, 1)
        while (reached := penalised(logs + move)) < best and np.abs(move).max() > _SHORTEST_MOVE:
            move /= 2
        logs, gain, best = logs + move, reached - best, reached
        if gain < _LEAST_GAIN:
            break
    return Mode(logs, factor, best - np.log(np.diag(factor)).sum() - prior.log_scale)
