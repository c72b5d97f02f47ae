"""From panels to a forecaster: examples, one network for each fold, and bands calibrated on what each left out."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from core.models.adaptive.inputs import GROUPS
from core.models.adaptive.network import KNOTS, LEVELS, Forecaster, Layers, Singles, forward, standardised
from training.calibration import copula, widening
from training.descent import Settings, descend
from training.examples import Examples, real_examples, simulated_examples
from training.panels import Panel

SIMULATED_SHARES = {
    "outbreaks": 0.19,
    "local outbreaks": 0.018,
    "variants": 0.08,
    "waves": 0.025,
    "seasons": 0.05,
    "level series": 0.1,
    "clusters": 0.03,
    "close-contact outbreaks": 0.02,
}
_SLOW_GROUPS = ("own history", "earlier years", "calendar and disease")
_WITHHELD = ((), ("earlier years",), (), ("earlier years", "own history"))
"""From each member in turn. Earlier years help in an ordinary season, and mislead after an odd one."""
_CHUNK = 4000

Map = Callable[..., Iterator[Any]]


@contextmanager
def processes() -> Iterator[Map]:
    """One a core, each with one thread of BLAS, whose sums would otherwise depend on the machine's cores."""
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
    with patch.dict(os.environ, one_thread), ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        yield pool.map


def make_examples(panels: Sequence[Panel], count: int, seed: int, spread: Map = map) -> Examples:
    """Panels are drawn on in proportion to the square root of their size."""
    sizes = np.sqrt([panel.weeks for panel in panels])
    shares = (1 - sum(SIMULATED_SHARES.values())) * sizes / sizes.sum()
    makers = [partial(real_examples, panel) for panel in panels]
    makers += [partial(simulated_examples, kind) for kind in SIMULATED_SHARES]
    work = [
        partial(maker, min(_CHUNK, wanted - done), [seed, index, done])
        for index, (maker, share) in enumerate(zip(makers, [*shares, *SIMULATED_SHARES.values()], strict=True))
        for wanted in [round(share * count)]
        for done in range(0, wanted, _CHUNK)
    ]
    return Examples.joined([part for part in spread(partial.__call__, work) if len(part)])


def among(groups: Sequence[str]) -> Singles:
    """1 for each input of these groups, and 0 for the rest."""
    return np.repeat([name in groups for name in GROUPS], list(GROUPS.values())).astype(np.float32)


class Trained(NamedTuple):
    forecaster: Forecaster
    left_out: Singles
    """Each example's quantiles at the knots, from the network that did not learn from its block."""


def train(examples: Examples, settings: Settings, seed: int, spread: Map = map, without: Sequence[str] = ()) -> Trained:
    """`without` names groups of inputs to withhold, to see what they are worth."""
    centre = examples.inputs.mean(axis=0, dtype=float).astype(np.float32)
    scale = np.maximum(examples.inputs.std(axis=0, dtype=float), 0.1).astype(np.float32)
    scale[among(without) > 0] = np.inf
    inputs, folds = standardised(examples.inputs, centre, scale), examples.blocks % settings.members
    member = partial(_member, inputs, examples.changes[:, KNOTS - 1], -examples.anchors, folds, settings, seed)
    members: list[Layers] = list(spread(member, range(settings.members)))
    left_out = np.empty((len(inputs), *forward(members[0], inputs[:1]).quantiles.shape[1:]), dtype=np.float32)
    for fold, layers in enumerate(members):
        left_out[folds == fold] = forward(layers, inputs[folds == fold]).quantiles
    real = ~examples.simulated
    stacked = Layers(*(np.array(arrays) for arrays in zip(*members, strict=True)))
    calibrated = widening(left_out[real], examples[real]), *copula(left_out, examples)
    return Trained(Forecaster(stacked, centre, scale, *calibrated), left_out)


def left_out_losses(examples: Examples, left_out: Singles) -> dict[str, float]:
    """Twice the mean pinball loss on z over the first four weeks, for each panel."""
    error = examples.changes[:, :4, None] - np.maximum(left_out[:, :4], -examples.anchors[:, None, None])
    losses = 2 * np.maximum(LEVELS * error, (LEVELS - 1) * error).mean(axis=2)
    return {str(name): float(np.nanmean(losses[examples.panels == name])) for name in np.unique(examples.panels)}


def _member(
    inputs: Singles, changes: Singles, floors: Singles, folds: np.ndarray, settings: Settings, seed: int, fold: int
) -> Layers:
    kept, rng = folds != fold, np.random.default_rng([seed, fold])
    given = 1 - among(_WITHHELD[fold % len(_WITHHELD)])
    layers = descend(inputs[kept] * given, changes[kept], floors[kept], among(_SLOW_GROUPS) * given, settings, rng)
    return layers._replace(first=layers.first * given[:, None])
