"""Diseases' paths put side by side, so that they err together as much as they have in the past.

Each disease keeps its own paths. Only their order changes: a Gaussian copula says which goes with which.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from core.analysis.seasons import weekly_history
from core.arrays import Floats
from core.observation.window import Window

RANKED_WEEKS = 4
"""Paths are ranked by their total over so many weeks."""
_WEEKS_BACK = 104
_CARRIED_GROWTH = 0.4
"""The share of the last two weeks' change that the simple forecast carries on."""
_USUAL_CORRELATION, _WEEKS_OF_WEIGHT = 0.3, 26
"""The correlation that a short history is drawn toward, and the weeks of history that it is worth. The default model's
errors for influenza, COVID-19 and RSV admissions in the US states have correlations of 0.24 to 0.33."""
_LEAST_EIGENVALUE = 0.01


def _error_scores(window: Window) -> Floats:
    """Normal scores of a simple forecast's errors over the next two weeks; NaN where unknown.

    It stands in for the model, whose own errors would take a fit for every week.
    """
    logs = np.log1p(np.append(np.full(_WEEKS_BACK, np.nan), weekly_history(window))[-_WEEKS_BACK:] * window.week_scale)
    before, now, after = logs[:-4], logs[2:-2], (logs[3:-1] + logs[4:]) / 2
    errors = after - now - _CARRIED_GROWTH * (now - before)
    # Weeks on end without a case are no error, and would only tie.
    known = np.isfinite(errors) & (before + now + after > 0)
    scores = np.full(len(errors), np.nan)
    scores[known] = ndtri((errors[known].argsort().argsort() + 0.5) / known.sum())
    return scores


def error_correlations(windows: Sequence[Window]) -> Floats:
    scores = np.array([_error_scores(window) for window in windows])
    known, scores = np.isfinite(scores).astype(float), np.nan_to_num(scores)
    matrix: Floats = (scores @ scores.T + _WEEKS_OF_WEIGHT * _USUAL_CORRELATION) / (known @ known.T + _WEEKS_OF_WEIGHT)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def coupled(windows: Sequence[Window], paths: Sequence[Floats], rng: np.random.Generator) -> list[Floats]:
    """Each window's `paths`, reordered so that a row of each is one possible future."""
    if len(paths) < 2:
        return list(paths)
    # Pairs are judged over different weeks, so together they may be slightly impossible.
    values, vectors = np.linalg.eigh(error_correlations(windows))
    root = vectors * np.sqrt(np.maximum(values, _LEAST_EIGENVALUE)) @ vectors.T
    ranks = (root @ rng.standard_normal((len(paths), len(paths[0])))).argsort().argsort()
    totals = [
        own[:, : RANKED_WEEKS * window.periods(7)].sum(axis=1) for window, own in zip(windows, paths, strict=True)
    ]
    return [own[total.argsort(kind="stable")[rank]] for own, total, rank in zip(paths, totals, ranks, strict=True)]
