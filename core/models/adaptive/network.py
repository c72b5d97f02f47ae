"""The trained forecaster: small networks, each giving quantiles of the change in z for the weeks ahead.

`training/` makes the weights. They are plain arrays, and are read without pickle.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from functools import cache, cached_property, lru_cache
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from core.arrays import Floats, Ints
from core.turns import out_of_turn

Singles = NDArray[np.float32]

WEIGHTS = Path(__file__).with_name("weights")
"""A file for each set, named for the last day that it learned from."""
LEVELS = np.array([0.005, 0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975, 0.995])
SCORES = ndtri(LEVELS)
MEDIAN = len(LEVELS) // 2
WEEKS = 26
KNOTS = np.array([1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 19, 22, 26])
"""The weeks ahead that have outputs of their own. Those between are interpolated."""
TRENDS = (
    *("recent.change_1", "recent.change_2", "recent.change_4", "recent.mean_8", "recent.mean_26"),
    *("noise.back_to_level_12", "noise.back_to_level_30", "filter.level", "filter.growth", "days.last_2"),
    "regions.growth",
)
"""The inputs that a forecast can carry on in a straight line, however large they are."""
GATES = 24
NOT_FOLLOWING = np.array([0, 1], dtype=np.float32)
_BETWEEN = np.array([np.interp(np.arange(1, WEEKS + 1), KNOTS, one) for one in np.eye(len(KNOTS))]).T
_UPWARDS = np.tri(len(LEVELS)).T * (SCORES[:, None] > 0)
_DOWNWARDS = np.tri(len(LEVELS)) * (SCORES[:, None] < 0)
_STACKING = (_UPWARDS - _DOWNWARDS).astype(np.float32)
"""Adds up the gaps between quantiles, outwards from the median."""
_FURTHEST_INPUT = 8.0
"""An input is held within so many standard deviations of its mean."""
_WIDEST_GAP = 2.0
"""The log of the distance in z between two neighbouring quantiles."""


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


def forward(layers: Layers, inputs: Singles, trends: Ints) -> Singles:
    """From standardised inputs (…, samples, inputs) to quantiles (…, samples, knots, levels), which are in order.

    `trends` are the places of `TRENDS`. Training calls this same function, with JAX's arrays.
    """
    xp = inputs.__array_namespace__()
    first = xp.maximum(inputs @ layers.first + layers.first_bias, 0)
    second = xp.maximum(first @ layers.second + layers.second_bias, 0)
    outputs = (second @ layers.last + layers.last_bias).reshape(*second.shape[:-1], len(KNOTS), len(LEVELS))
    gated = (second[..., None, :GATES] * inputs[..., trends, None]).reshape(*second.shape[:-1], -1)
    medians = outputs[..., MEDIAN] + inputs @ layers.skip + gated @ layers.gates
    gaps = xp.exp(xp.minimum(outputs, _WIDEST_GAP))
    quantiles: Singles = medians[..., None] + (gaps.reshape(-1, len(LEVELS)) @ _STACKING).reshape(gaps.shape)
    return quantiles


def weighed(members: Singles, inputs: Singles, weighing: Singles) -> Singles:
    """The members' quantiles (…, members, samples, knots, levels) as one, by shares that depend on the inputs.

    `weighing` is shaped (members, inputs + 1, 1): a logit for each, with its constant last.
    """
    xp = inputs.__array_namespace__()
    odds = xp.exp(inputs @ weighing[:, :-1] + weighing[:, -1:])[..., None]
    together: Singles = (members * odds).sum(axis=-4) / odds.sum(axis=-4)
    return together


def standardised(inputs: Floats | Singles, centre: Singles, scale: Singles) -> Singles:
    return ((inputs - centre) / scale).clip(-_FURTHEST_INPUT, _FURTHEST_INPUT).astype(np.float32)


def trend_places(names: Sequence[str]) -> Ints:
    return np.array([list(names).index(name) for name in TRENDS])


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
    names: tuple[str, ...]
    """The inputs' names, in the order of the weights."""
    centre: Singles
    scale: Singles
    weighing: Singles
    widening: Singles
    """What each quantile's distance from the median is multiplied by, as data left out of training called for.

    Shaped (2, weeks, levels): for any disease, and for those named as respiratory.
    """
    fanning_cuts: Singles
    factors: Singles
    """For each class of `fanning`, the Cholesky factor of the correlation between the weeks' errors."""
    following: Singles
    """The share of the way to a leading signal's forecast that a median goes, and what its band is multiplied by."""

    @cached_property
    def _trends(self) -> Ints:
        return trend_places(self.names)

    @cached_property
    def _in_order(self) -> Callable[[Mapping[str, float]], Sequence[float]]:
        return itemgetter(*self.names)

    @cached_property
    def _member_by_member(self) -> Layers:
        """The layers with an axis for the samples, so that a member takes them all while it is in the CPU's cache."""
        return Layers(*(weights[:, None] for weights in self.layers))

    def quantiles(self, inputs: Sequence[dict[str, float]]) -> Floats:
        """Changes in z, shaped (samples, weeks, levels).

        Each sample has its own matrix products, so that its last digits do not depend on the others.
        """
        absent = dict.fromkeys(self.names, 0.0)
        values = np.array([self._in_order(absent | one) for one in inputs])
        respiratory = [int("calendar.respiratory" in one) for one in inputs]
        with out_of_turn():
            scaled = standardised(values[:, None], self.centre, self.scale)
            members = forward(self._member_by_member, scaled, self._trends).swapaxes(0, 1)
            weekly = every_week(weighed(members, scaled[:, None], self.weighing)[:, 0])
            medians = weekly[..., MEDIAN, None]
            return np.sort(medians + (weekly - medians) * self.widening[respiratory], axis=-1)

    def factor(self, quantiles: Floats) -> Floats:
        """The Cholesky factor that ties the weeks of one forecast together, or with a first axis more, of several."""
        factor: Floats = self.factors[np.searchsorted(self.fanning_cuts, fanning(quantiles))].astype(float)
        return factor

    def save(self, path: Path) -> None:
        arrays = {name: values.astype(np.float16) for name, values in self.layers._asdict().items()}
        arrays |= {field.name: np.array(getattr(self, field.name)) for field in fields(self)[1:]}
        with path.open("wb") as file:
            np.savez_compressed(file, allow_pickle=False, **arrays)

    @classmethod
    def load(cls, path: Path) -> Self:
        with np.load(path, allow_pickle=False) as stored:
            arrays = {name: stored[name].astype(np.float32) for name in stored if name != "names"}
            return cls(Layers(*map(arrays.pop, Layers._fields)), tuple(stored["names"].tolist()), **arrays)


@cache
def last_days() -> tuple[date, ...]:
    """The last days of the sets of weights that ship, oldest first."""
    return tuple(sorted(date.fromisoformat(file.stem) for file in WEIGHTS.glob("*.npz")))


@lru_cache(64)
def learned_to(day: date) -> date:
    """The last day of the newest set that ends before `day`. A day before them all gets the oldest."""
    return max((last for last in last_days() if last < day), default=last_days()[0])


def shipped(day: date) -> Forecaster:
    """The weights for a forecast made on `day`."""
    return _loaded(learned_to(day))


@cache
def _loaded(last_day: date) -> Forecaster:
    return Forecaster.load(WEIGHTS / f"{last_day}.npz")
