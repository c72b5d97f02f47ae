"""Inputs from the other regions."""

import math

import numpy as np

from core.arrays import Floats, Named, kernel
from core.models.adaptive.pool import FASTEST_GROWTH, Others

_NO_WEIGHT = 1e-6


def other_regions(z: Floats, others: Others) -> Named:
    if others.weight[-4:].sum() < _NO_WEIGHT:
        return []
    return [
        *_beside_them(z, others.growth, others.weight[-1]),
        ("regions.scatter", others.scatter),
        ("regions.rising", others.rising),
        ("regions.alike_1", others.alike[0]),
        ("regions.alike_2", others.alike[1]),
        ("regions.alike_4", others.alike[2]),
        ("regions.own_share", others.share),
        ("regions.nearly_alone", others.share**4),
    ]


@kernel
def _beside_them(z: Floats, growth: Floats, weight: float) -> Named:
    level = np.cumsum(growth)[-len(z) :]
    level = level - level[-1]
    gap, own = z - level, np.diff(z)[-52:]
    theirs = growth[len(growth) - len(own) :]
    together = (own * theirs).sum() / math.sqrt(((own**2).sum() + 0.1) * ((theirs**2).sum() + 0.1))
    # Weighted by their counts, so that the quiet summer does not set what is usual in a wave.
    busy = np.exp(level[-104:] - level[-104:].max())
    return [
        ("regions.any", weight / (weight + 1)),
        ("regions.many", weight / (weight + 10)),
        ("regions.growth", growth[-1]),
        ("regions.growth_1_ago", growth[-2]),
        ("regions.growth_2_ago", growth[-3]),
        ("regions.growth_3_ago", growth[-4]),
        ("regions.growth_4_to_7_ago", growth[-8:-4].sum()),
        ("regions.highest_13", level[-13:].max()),
        ("regions.lowest_13", level[-13:].min()),
        ("regions.highest_52", level[-52:].max()),
        ("regions.lowest_52", level[-52:].min()),
        ("regions.highest_156", level[-156:].max()),
        ("regions.ahead_of_them_4", gap[-1] - gap[-4:].mean()),
        ("regions.ahead_of_them_13", gap[-1] - gap[-13:].mean()),
        ("regions.ahead_of_them_52", gap[-1] - gap[-52:].mean()),
        ("regions.ahead_of_them_in_waves", gap[-1] - (gap[-104:] * busy).sum() / busy.sum()),
        ("regions.move_together", together),
    ]


@kernel
def shared_growth(z: Floats, growth: Floats, weight: Floats) -> Floats:
    """Growth into each of the region's weeks but the first, of the region and the others together."""
    own = np.diff(z).clip(-FASTEST_GROWTH, FASTEST_GROWTH)
    growth, weight = growth[len(growth) - len(own) :], weight[len(weight) - len(own) :]
    shared: Floats = (own + growth * weight) / (1 + weight)
    return shared
