"""From examples to a forecaster: a network for each recipe and fold, weighed and calibrated on what each left out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import jax
import numpy as np
import pandas as pd

from core.analysis.scoring import weighted_interval_score
from core.arrays import Floats, Ints
from core.models.adaptive.inputs import group_of
from core.models.adaptive.network import (
    KNOTS,
    LEVELS,
    NOT_FOLLOWING,
    Forecaster,
    Layers,
    Singles,
    forward,
    standardised,
    trend_places,
    weighed,
)
from training.calibration import copula, widening
from training.descent import Lesson, Settings, descend, drawer, initial_layers, minimise, pinball
from training.examples import Examples, Origin
from training.processes import Map

_SLOW_GROUPS = ("history", "years", "calendar")
_LEAST_SCALE = 0.1
_WEIGHED_BY = (
    *("calendar.respiratory", "calendar.covid-19", "days.daily"),
    *("recent.length", "recent.size", "recent.change_2", "noise.roughness_6", "regions.many"),
)
"""The kind of series. Given every input, the shares fit the seasons that were left out, and not those to come."""
_WEIGHING = Settings(steps=1500, learning_rate=0.01, weight_decay=0.0)
_PULL_TO_EVEN = 0.05
_SAY_IN_WEIGHING = np.array([1, 1, 0.3, 0.3])
"""Of an example of each `Origin`. Real ones decide, and the rest keep a steady surge from being taken to stall."""
_MOST_LEFT_OUT = 200_000
"""Examples. More would only cost memory."""


@dataclass(frozen=True)
class Recipe:
    """Members that learn from different things make different mistakes, and so gain from being averaged."""

    weights: tuple[float, float, float, float]
    """Of an example of each `Origin`: a respiratory disease, another disease, a hastened wave and a simulation."""
    withheld: tuple[str, ...] = ()
    """Groups of inputs."""


RECIPES = (
    Recipe((1, 1, 1, 1)),
    # Simulations teach how far a new outbreak can rise. Earlier years mislead there, as they do after an odd season.
    Recipe((1, 1, 0, 2.5), withheld=("years", "history")),
    # Real waves mostly turn sooner than simulated ones. Nearly all those of other diseases were counted by the week.
    Recipe((0.2, 1, 0, 0), withheld=("days", "filter", "calendar")),
    Recipe((1, 0.25, 0.25, 0.5)),
)


class Trained(NamedTuple):
    forecaster: Forecaster
    examples: Examples
    """A sample of them."""
    left_out: Singles
    """Their quantiles at the knots, from the networks that did not learn from their blocks."""
    folds: dict[str, int]
    """By block."""


def train(
    examples: Examples,
    settings: Settings,
    seed: int,
    spread: Map = map,
    without: Sequence[str] = (),
    earlier: Trained | None = None,
) -> Trained:
    """`without` names groups of inputs to withhold, to see what they are worth. `earlier` is trained further."""
    if earlier:
        names, centre, scale = earlier.forecaster.names, earlier.forecaster.centre, earlier.forecaster.scale
    else:
        names, values = tuple(examples.inputs.columns), examples.inputs.to_numpy()
        centre = values.mean(axis=0, dtype=float).astype(np.float32)
        scale = np.maximum(values.std(axis=0, dtype=float), _LEAST_SCALE).astype(np.float32)
        scale[_among(names, without) > 0] = np.inf
    inputs = standardised(examples.inputs.reindex(columns=names, fill_value=0).to_numpy(), centre, scale)
    lesson = Lesson(inputs, examples.changes[:, KNOTS - 1], -examples.anchors)
    by_block = _share_out_blocks(examples, settings.folds, earlier.folds if earlier else {})
    folds: Ints = np.array([by_block[block] for block in examples.blocks])

    work = []
    for member, (recipe, fold) in enumerate(product(RECIPES, range(settings.folds))):
        rng, given = np.random.default_rng([seed, member]), 1 - _among(names, recipe.withheld)
        if earlier:
            start = Layers(*(one[member] for one in earlier.forecaster.layers))
        else:
            start = initial_layers(len(names), settings.width, rng)
        chances = _chances(examples) * (folds != fold) * np.array(recipe.weights)[examples.origins]
        work.append(partial(_member, start, lesson, chances, names, given, settings, rng))
    members: list[Layers] = list(spread(partial.__call__, work))

    rng = np.random.default_rng(seed)
    sample = rng.random(len(examples)) < _MOST_LEFT_OUT / len(examples)
    examples, lesson, folds = examples[sample], lesson.rows(sample), folds[sample]
    by_recipe = _left_out(members, lesson.inputs, folds, trend_places(names))
    chances = _chances(examples) * _SAY_IN_WEIGHING[examples.origins]
    weighing = _weighing(by_recipe, lesson, chances, _among(names, _WEIGHED_BY), rng)
    left_out = weighed(by_recipe, lesson.inputs, weighing)
    of_each_kind = [examples.origins == origin for origin in (Origin.OTHER_DISEASE, Origin.RESPIRATORY)]
    forecaster = Forecaster(
        Layers(*(np.array(arrays) for arrays in zip(*members, strict=True))),
        names,
        centre,
        scale,
        weighing.repeat(settings.folds, axis=0),
        np.array([widening(left_out[rows], examples[rows]) for rows in of_each_kind]),
        *copula(left_out, examples),
        NOT_FOLLOWING,
    )
    return Trained(forecaster, examples, left_out, by_block)


def _among(names: Sequence[str], groups: Sequence[str]) -> Singles:
    """1 for each input that is one of these, or in one of these groups, and 0 for the rest."""
    return np.array([name in groups or group_of(name) in groups for name in names], dtype=np.float32)


def _chances(examples: Examples) -> Floats:
    """Of being drawn. Each loss then counts relative to a random walk's, so noisy series do not drown the smooth."""
    chances: Floats = 1 / examples.steps.astype(float)
    return chances


def _share_out_blocks(examples: Examples, folds: int, settled: dict[str, int]) -> dict[str, int]:
    """Each block to the fold that has least of its kind so far, the largest first. Those `settled` stay there."""
    by_block, loads = dict(settled), dict[str, Floats]()
    for block, size in pd.Series(examples.blocks).value_counts().items():
        # Seasons and simulations are numbered, and a disease is one word.
        load = loads.setdefault(str(block).rpartition(" ")[0], np.zeros(folds))
        load[by_block.setdefault(str(block), int(load.argmin()))] += size
    return by_block


def _member(
    start: Layers,
    lesson: Lesson,
    chances: Floats,
    names: Sequence[str],
    given: Singles,
    settings: Settings,
    rng: np.random.Generator,
) -> Layers:
    return descend(start, lesson, chances, trend_places(names), (given, _among(names, _SLOW_GROUPS)), settings, rng)


def _left_out(members: Sequence[Layers], inputs: Singles, folds: Ints, trends: Ints) -> Singles:
    """Shaped (recipes, examples, knots, levels)."""
    quantiles = np.empty((len(RECIPES), len(inputs), len(KNOTS), len(LEVELS)), dtype=np.float32)
    for layers, (recipe, fold) in zip(members, np.ndindex(len(RECIPES), len(members) // len(RECIPES)), strict=True):
        if (rows := folds == fold).any():
            quantiles[recipe, rows] = forward(layers, inputs[rows], trends)
    return quantiles


def _weighing(by_recipe: Singles, lesson: Lesson, chances: Floats, given: Singles, rng: np.random.Generator) -> Singles:
    """Each recipe's logit, linear in the `given` inputs, that gives the least loss on what was left out."""
    draw = drawer(chances, _WEIGHING.batch, rng)

    def batches(count: int) -> tuple[Singles, Lesson]:
        rows = draw(count)
        return by_recipe[:, rows].swapaxes(0, 1), lesson.rows(rows)

    def loss(weighing: Singles, batch: tuple[Any, Lesson]) -> jax.Array:
        quantiles, examples = batch
        together = weighed(quantiles, examples.inputs * given, weighing)
        return pinball(together, examples) + _PULL_TO_EVEN * jax.numpy.sum(weighing**2)

    even = np.zeros((len(RECIPES), lesson.inputs.shape[1] + 1, 1), dtype=np.float32)
    return minimise(loss, even, batches, _WEIGHING)


def losses(examples: Examples, quantiles: Floats | Singles) -> dict[str, float]:
    """Twice the mean pinball loss on z over the first four weeks, for each panel as it really was."""
    by_level = np.moveaxis(np.maximum(quantiles[:, :4], -examples.anchors[:, None, None]), -1, 0)
    each = weighted_interval_score(examples.changes[:, :4].astype(float), by_level, tuple(LEVELS))
    real = examples.is_real
    return {
        name: float(np.nanmean(each[real & (examples.panels == name)])) for name in sorted(set(examples.panels[real]))
    }
