"""The trained forecaster: small networks, each giving quantiles of the change in z for the weeks ahead.

`training/` makes the weights. They are plain arrays, and are read without pickle.
"""

from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from core.arrays import Floats
from core.models.adaptive.inputs import TRENDS

Singles = NDArray[np.float32]

WEIGHTS = Path(__file__).with_name("weights.npz")
LEVELS = np.array([0.005, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995])
SCORES = ndtri(LEVELS)
MEDIAN = len(LEVELS) // 2
WEEKS = 26
KNOTS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 19, 22, 26])
"""The weeks ahead that have outputs of their own. Those between are interpolated."""
_BETWEEN = np.array([np.interp(np.arange(1, WEEKS + 1), KNOTS, one) for one in np.eye(len(KNOTS))]).T
STACKING = (np.tri(len(LEVELS)).T * (LEVELS[:, None] > 0.5) - np.tri(len(LEVELS)) * (LEVELS[:, None] < 0.5)).astype(
    "f4"
)
"""Adds up the gaps between quantiles, outwards from the median."""
GATES = 24
_FURTHEST_INPUT = 8.0


class Layers(NamedTuple):
    """One network's weights, or with a first axis more, several networks'."""

    first: Singles
    first_bias: Singles
    second: Singles
    second_bias: Singles
    last: Singles
    last_bias: Singles
    skip: Singles
    """Straight from the inputs to the medians."""
    gates: Singles
    """How much of each of `TRENDS` to carry on: all in a young outbreak, and little near a peak."""


class Pass(NamedTuple):
    """The values inside a network, which training needs."""

    first: Singles
    second: Singles
    gaps: Singles
    quantiles: Singles
    """Shaped (…, samples, knots, levels), and in order by construction."""


def gated(hidden: Singles, inputs: Singles) -> Singles:
    """Some of the hidden units, times each of the trends."""
    products = hidden[..., None, :GATES] * inputs[..., TRENDS, None]
    return products.reshape(*hidden.shape[:-1], -1)


def forward(layers: Layers, inputs: Singles) -> Pass:
    """`inputs` are standardised, and shaped (…, samples, inputs)."""
    first = np.maximum(inputs @ layers.first + layers.first_bias, 0)
    second = np.maximum(first @ layers.second + layers.second_bias, 0)
    outputs = second @ layers.last + layers.last_bias
    outputs = outputs.reshape(*outputs.shape[:-1], len(KNOTS), len(LEVELS))
    medians = outputs[..., MEDIAN] + inputs @ layers.skip + (gated(second, inputs) @ layers.gates)
    gaps = np.exp(np.minimum(outputs, 2))
    offsets = (gaps.reshape(-1, len(LEVELS)) @ STACKING).reshape(gaps.shape)
    return Pass(first, second, gaps, medians[..., None] + offsets)


def standardised(inputs: Floats | Singles, centre: Singles, scale: Singles) -> Singles:
    return ((inputs - centre) / scale).clip(-_FURTHEST_INPUT, _FURTHEST_INPUT).astype(np.float32)


def every_week(quantiles: Floats | Singles) -> Floats:
    """From (…, knots, levels) to (…, weeks, levels)."""
    weekly: Floats = _BETWEEN @ quantiles
    return weekly


def fanning(quantiles: Floats) -> Floats:
    """How much wider the middle half is in the fourth week than in the first: little for noise, much for a trend."""
    widths = quantiles[..., MEDIAN + 1] - quantiles[..., MEDIAN - 1]
    ratio: Floats = widths[..., 3] / np.maximum(widths[..., 0], 1e-6)
    return ratio


@dataclass(frozen=True, eq=False)
class Forecaster:
    layers: Layers
    centre: Singles
    scale: Singles
    widening: Singles
    """Of each quantile's distance from the median, shaped (weeks, levels), as data left out of training called for."""
    fanning_cuts: Singles
    factors: Singles
    """For each class of `fanning`, the Cholesky factor of the correlation between the weeks' errors."""

    def quantiles(self, inputs: Floats) -> Floats:
        """From inputs shaped (samples, inputs) to changes in z shaped (samples, weeks, levels)."""
        members = forward(self.layers, standardised(inputs, self.centre, self.scale)).quantiles
        weekly = every_week(members.mean(axis=-4))
        medians = weekly[..., MEDIAN, None]
        return np.sort(medians + (weekly - medians) * self.widening, axis=-1)

    def quantiles_of_each(self, inputs: Floats) -> Floats:
        """The same, by a product for each sample, so that its last digits do not depend on the others."""
        return self.quantiles(inputs[:, None, None])[:, 0]

    def factor(self, quantiles: Floats) -> Floats:
        factor: Floats = self.factors[np.searchsorted(self.fanning_cuts, fanning(quantiles))].astype(float)
        return factor

    def save(self, path: Path) -> None:
        arrays = {name: values.astype(np.float16) for name, values in self.layers._asdict().items()}
        arrays |= {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        with path.open("wb") as file:
            np.savez_compressed(file, allow_pickle=False, **arrays)

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path, allow_pickle=False) as stored:
            arrays = {name: stored[name].astype(np.float32) for name in stored}
        return cls(Layers(*map(arrays.pop, Layers._fields)), **arrays)


@cache
def shipped() -> Forecaster:
    return Forecaster.load(WEIGHTS)
