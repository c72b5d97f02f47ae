"""Overdispersed noise around expected counts."""

import numpy as np

from core.arrays import Floats
from core.models.base import LARGEST_POPULATION

_LARGEST_DISPERSION = 2.0


def dispersion(counts: Floats, fitted: Floats, fitted_parameters: int) -> float:
    """α in variance = mean + α·mean², by moments, allowing for the freedom that the fit used up."""
    inflation = len(counts) / max(len(counts) - fitted_parameters, 1)
    # Weighted by 1/mean: unweighted, the largest days decide alone; by 1/mean², the smallest do.
    mean = np.maximum(fitted, 1.0)
    excess = (inflation * (counts - fitted) ** 2 - fitted) / mean
    return float(np.clip(excess.sum() / mean.sum(), 0.0, _LARGEST_DISPERSION))


def noisy(mean: Floats, alpha: float, draws: int, rng: np.random.Generator) -> Floats:
    """Negative-binomial counts around `mean`, shaped (draws, periods); Poisson when `alpha` is 0."""
    shape = (draws, mean.shape[-1])
    rate = mean * rng.gamma(1 / alpha, alpha, shape) if alpha > 0 else np.broadcast_to(mean, shape)
    return rng.poisson(np.minimum(rate, LARGEST_POPULATION)).astype(float)
