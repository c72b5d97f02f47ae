"""A forecast that also draws on a leading signal.

The signal is forecast too. Its forecast, times the recent ratio of the two series, is a second forecast of the first,
and the median moves part of the way to it.
"""

from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.models.adaptive.inputs import Inputs
from core.models.adaptive.network import MEDIAN, Forecaster

_FURTHEST = 1.0
"""In z. A signal that points further from the forecast than this has more likely changed how it is reported."""


def quantiles_for(forecaster: Forecaster, inputs: Sequence[Inputs]) -> Floats:
    """Changes in z, shaped (samples, weeks, levels)."""
    quantiles = forecaster.quantiles([one.values for one in inputs])
    if led := [index for index, one in enumerate(inputs) if one.leading]:
        distances = distances_to_leading(forecaster, [inputs[index] for index in led], quantiles[led])
        quantiles[led] = moved(quantiles[led], distances, *forecaster.following)
    return quantiles


def distances_to_leading(forecaster: Forecaster, inputs: Sequence[Inputs], quantiles: Floats) -> Floats:
    """From each week's median to where the leading signal points, shaped (samples, weeks)."""
    signals = [one.leading for one in inputs if one.leading]
    theirs = forecaster.quantiles([one.values for one in signals])[..., MEDIAN]
    shortfalls = np.array([[one.shortfall] for one in signals])
    distances: Floats = (theirs + shortfalls - quantiles[..., MEDIAN]).clip(-_FURTHEST, _FURTHEST)
    return distances


def moved(quantiles: Floats, distances: Floats, pull: float, narrowing: float) -> Floats:
    medians = quantiles[..., MEDIAN, None]
    return medians + pull * distances[..., None] + narrowing * (quantiles - medians)
