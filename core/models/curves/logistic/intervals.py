"""Three confidence intervals for the mean of a sample, as Smirnova and others (2022) apply them to bootstrap refits.

They describe the mean of the refits and shrink as refits are added. How well the data fix a quantity is shown by the
refits' percentiles instead.
"""

import numpy as np
from scipy.special import ndtri

from core.arrays import Floats, kernel


def normal_interval(sample: Floats, level: float = 0.95) -> tuple[float, float]:
    half = float(ndtri((1 + level) / 2) * sample.std(ddof=1) / np.sqrt(len(sample)))
    return float(sample.mean()) - half, float(sample.mean()) + half


def likelihood_interval(sample: Floats, level: float = 0.95) -> tuple[float, float]:
    """Owen's empirical likelihood: the means whose −2 log likelihood ratio is under the χ² quantile."""
    mean, spread = float(sample.mean()), float(sample.std())
    if spread <= 1e-12 * abs(mean):
        return mean, mean
    scores, limit = (sample - mean) / spread, float(ndtri((1 + level) / 2)) ** 2
    return mean - spread * _upper_end(-scores, limit), mean + spread * _upper_end(scores, limit)


def jackknife_interval(sample: Floats, level: float = 0.95) -> tuple[float, float]:
    """Empirical likelihood on the jackknife's pseudo-values. For a mean these are the sample itself."""
    count = len(sample)
    leave_one_out = (sample.sum() - sample) / (count - 1)
    return likelihood_interval(count * sample.mean() - (count - 1) * leave_one_out, level)


@kernel
def _upper_end(scores: Floats, limit: float) -> float:
    """The weights that maximise the likelihood at a higher mean go as 1 / (1 − tilt·score): bisect on the tilt."""
    low, high, mean = 0.0, 1 / scores.max(), 0.0
    for _ in range(50):
        tilt = (low + high) / 2
        total = moment = logs = 0.0
        for score in scores:
            weight = 1 / (1 - tilt * score)
            total += weight
            moment += weight * score
            logs += np.log(weight)
        mean = moment / total
        if 2 * (len(scores) * np.log(total / len(scores)) - logs) < limit:
            low = tilt
        else:
            high = tilt
    return mean
