"""What the networks' errors on data left out say of the bands' width, and of how the weeks' errors go together."""

import numpy as np

from core.arrays import Floats
from core.models.adaptive.network import LEVELS, MEDIAN, SCORES, WEEKS, Singles, every_week, fanning
from training.examples import Examples

_CLASSES = 4
_LEAST_MEDIAN = np.log(10.0)
"""In z. Below it the counts are so often zero that a quantile holds more than its share."""
_LEAST_EXAMPLES = 200
_MOST_EXAMPLES = 120_000


def _thinned(quantiles: Singles, examples: Examples) -> tuple[Floats, Floats]:
    """Quantiles for every week, and the truth where it can be placed among them."""
    rows = slice(None, None, len(quantiles) // _MOST_EXAMPLES + 1)
    weekly = every_week(quantiles[rows])
    large = examples.anchors[rows, None] + weekly[..., MEDIAN] > _LEAST_MEDIAN
    return weekly, np.where(large, examples.changes[rows], np.nan)


def widening(quantiles: Singles, examples: Examples) -> Singles:
    """For each week and level, what its distance from the median must be multiplied by to hold its share."""
    weekly, changes = _thinned(quantiles, examples)
    factors = np.ones((WEEKS, len(LEVELS)), dtype=np.float32)
    for week, level in np.ndindex(factors.shape):
        known = np.isfinite(changes[:, week])
        if level != MEDIAN and known.sum() >= _LEAST_EXAMPLES:
            median, quantile = weekly[known, week, MEDIAN], weekly[known, week, level]
            reach = (changes[known, week] - median) / (quantile - median)
            factors[week, level] = np.quantile(reach, max(LEVELS[level], 1 - LEVELS[level]))
    return factors.clip(0.5, 2)


def copula(quantiles: Singles, examples: Examples) -> tuple[Singles, Singles]:
    """The cuts between classes of `fanning`, and each class's Cholesky factor."""
    weekly, changes = _thinned(quantiles, examples)
    scores, fans = normal_scores(weekly, changes), fanning(weekly)
    # The lowest class is narrow, as the series that are all noise differ most from the rest.
    cuts = np.quantile(fans, np.linspace(0, 1, _CLASSES + 1)[1:-1] ** 2)
    classes = np.searchsorted(cuts, fans)
    factors = [np.linalg.cholesky(_correlation(scores[classes == one])) for one in range(_CLASSES)]
    return cuts.astype(np.float32), np.array(factors, dtype=np.float32)


def normal_scores(quantiles: Floats, changes: Floats) -> Floats:
    """Where each change lies among its quantiles, as a standard normal variable would, up to the outermost."""
    passed = ((changes[..., None] - quantiles[..., :-1]) / np.maximum(np.diff(quantiles), 1e-9)).clip(0, 1)
    scores: Floats = SCORES[0] + passed @ np.diff(SCORES)
    return scores


def _correlation(scores: Floats) -> Floats:
    """From the pairs of weeks that are known, and then made positive definite."""
    known, filled = np.isfinite(scores).astype(float), np.nan_to_num(scores)
    values, vectors = np.linalg.eigh((filled.T @ filled + np.eye(WEEKS)) / (known.T @ known + 1))
    covariance = vectors * values.clip(0.01) @ vectors.T
    correlation: Floats = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    return correlation
