"""The curve of infections behind the reports: a deconvolution, with its uncertainty.

    log report ≈ log Σ delay[d] · exp(x[t − d]) + weekday + noise

x is the log of the expected infections, and its growth is a random walk. Gauss–Newton finds the posterior's mode, and
the walk's step is the one under which the reports are likeliest.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular, toeplitz

from core.arrays import Floats, Ints

_STEPS = np.array([0.0025, 0.005, 0.01, 0.02, 0.04])
"""Standard deviations of a day's change in growth."""
_LOG_PRIOR = -0.5 * (np.log(_STEPS / 0.008) / 0.6) ** 2
_FIRST_GROWTH = 0.15
_ITERATIONS = 12


@dataclass(frozen=True, eq=False)
class Reports:
    """One entry a day. A report covers the `spans` days that end on its own; 0 where there is none."""

    totals: Floats
    spans: Ints
    variances: Floats
    """Of a report's log, beyond Poisson."""
    weekdays: Floats
    """Factors on each day's expected count."""

    def __getitem__(self, days: slice) -> "Reports":
        return Reports(self.totals[days], self.spans[days], self.variances[days], self.weekdays[days])


class _Mode(NamedTuple):
    logs: Floats
    factor: Floats
    """The lower Cholesky factor of the posterior's precision."""
    log_evidence: float


def draw_infections(reports: Reports, delay: Floats, guess: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """Expected infections, shaped (draws, len(delay) − 1 + days): they begin before the reports do.

    `guess` is the log of the expected reports on each day.
    """
    days, lead = len(reports.totals), len(delay) - 1
    reaching = toeplitz(np.r_[delay[-1], np.zeros(days - 1)], np.r_[delay[::-1], np.zeros(days - 1)])
    summed = np.vstack([np.zeros(days + lead), np.cumsum(reaching * reports.weekdays[:, None], axis=0)])
    ends = np.flatnonzero((reports.spans > 0) & (reports.spans <= np.arange(1, days + 1)))
    design = np.maximum(summed[ends + 1] - summed[ends + 1 - reports.spans[ends]], 0)
    logs = np.interp(np.arange(-lead, days) + delay @ np.arange(len(delay)), np.arange(days), guess)
    modes = []
    for step in _STEPS:
        modes.append(_mode(design, reports.totals[ends], reports.variances[ends], logs, float(step)))
        logs = modes[-1].logs
    scores = _LOG_PRIOR + [mode.log_evidence for mode in modes]
    shares = np.exp(scores - scores.max())
    # Each step has its share of the draws, so that doubt about the step is in the band too.
    counts = np.diff(np.round(draws * np.cumsum(shares) / shares.sum()).astype(int), prepend=0)
    found = []
    for mode, count in zip(modes, counts, strict=True):
        errors = solve_triangular(
            mode.factor, rng.standard_normal((len(logs), (count + 1) // 2)), trans="T", lower=True
        )
        found.append(mode.logs + np.vstack([errors.T, -errors.T])[:count])
    infections: Floats = np.exp(np.vstack(found).clip(-30, 30))
    return infections


def _mode(design: Floats, totals: Floats, variances: Floats, logs: Floats, step: float) -> _Mode:
    bends = np.diff(np.eye(len(logs)), 2, axis=0) / step
    prior = bends.T @ bends
    prior[:2, :2] += np.array([[1, -1], [-1, 1]]) / _FIRST_GROWTH**2 + 1e-3 * np.eye(2)
    sizes = 1 / np.maximum(variances, 1e-6)

    def penalised(logs: Floats) -> float:
        """The negative binomial log-likelihood and the log prior, up to a constant."""
        means = design @ np.exp(logs) + 1e-9
        fit = totals @ np.log(means) - (totals + sizes) @ np.log1p(means / sizes)
        return float(fit - logs @ prior @ logs / 2)

    best = penalised(logs)
    for _ in range(_ITERATIONS):
        parts = design * np.exp(logs)
        means = parts.sum(axis=1) + 1e-9
        slopes, weights = parts / means[:, None], means / (1 + means / sizes)
        factor = cholesky(prior + slopes.T @ (slopes * weights[:, None]), lower=True, check_finite=False)
        gradient = slopes.T @ (weights * (totals / means - 1)) - prior @ logs
        move = cho_solve((factor, True), gradient, check_finite=False)
        move /= max(np.abs(move).max() / 2, 1)
        while (reached := penalised(logs + move)) < best and np.abs(move).max() > 1e-3:
            move /= 2
        logs, gain, best = logs + move, reached - best, reached
        if gain < 0.02:
            break
    return _Mode(logs, factor, best - np.log(np.diag(factor)).sum() - len(bends) * np.log(step))
