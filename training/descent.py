"""Fitting one network: the pinball loss, its gradient by hand, and AdamW."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from core.models.adaptive.inputs import TRENDS
from core.models.adaptive.network import GATES, KNOTS, LEVELS, MEDIAN, SCORES, STACKING, Layers, Singles, forward, gated

_LEVELS = LEVELS.astype(np.float32)
_LEVEL_WEIGHTS = np.array([0.5, 0.7, 1, 1.5, 2, 1.5, 1, 0.7, 0.5])
_WEEK_WEIGHTS = np.where(KNOTS <= 4, 1.0, 0.7 / KNOTS)
_WEIGHTS = np.outer(_WEEK_WEIGHTS, _LEVEL_WEIGHTS).astype(np.float32)


@dataclass(frozen=True)
class Settings:
    """Chosen by the loss on seasons and diseases left out."""

    examples: int = 640_000
    members: int = 8
    width: int = 112
    steps: int = 22_000
    batch: int = 256
    learning_rate: float = 2e-3
    weight_decay: float = 0.4
    input_noise: float = 0.55
    """In standard deviations, on the slow inputs, by which a network could know a season by heart."""


def initial_layers(inputs: int, width: int, rng: np.random.Generator) -> Layers:
    sizes = (inputs, width, width, len(KNOTS) * len(LEVELS))
    first, second, last = (rng.normal(0, rows**-0.5, (rows, columns)) for rows, columns in pairwise(sizes))
    gaps = np.insert(np.diff(SCORES), MEDIAN, 1.0) * 0.25 * np.sqrt(KNOTS)[:, None]
    last_bias = (np.log(gaps) * (LEVELS != 0.5)).reshape(1, -1)
    bias, skip = np.zeros((1, width)), np.zeros((inputs, len(KNOTS)))
    gates = np.zeros((len(TRENDS) * GATES, len(KNOTS)))
    return Layers(*(one.astype(np.float32) for one in (first, bias, second, bias, last / 10, last_bias, skip, gates)))


def loss_and_gradient(layers: Layers, inputs: Singles, changes: Singles, floors: Singles) -> tuple[float, Layers]:
    """`changes` are the truth at the knots, or NaN. A quantile below its floor, a count of 0, is taken as on it."""
    inside = forward(layers, inputs)
    known = np.isfinite(changes)[..., None]
    truth = np.nan_to_num(changes)[..., None]
    error = inside.quantiles - truth
    at_zero = truth <= floors[:, None, None] + 1e-4
    slope = ((error > 0) - _LEVELS) * (known & ~(at_zero & (error < 0))) * (_WEIGHTS / len(inputs))
    at_medians = slope @ np.ones(len(LEVELS), dtype=slope.dtype)
    at_outputs = (slope.reshape(-1, len(LEVELS)) @ STACKING.T).reshape(slope.shape) * inside.gaps
    at_outputs[..., MEDIAN] = at_medians
    at_outputs = at_outputs.reshape(len(inputs), -1)
    at_second = at_outputs @ layers.last.T
    at_products = (at_medians @ layers.gates.T).reshape(len(inputs), len(TRENDS), GATES)
    at_second[:, :GATES] += (inputs[:, None, TRENDS] @ at_products)[:, 0]
    at_second *= inside.second > 0
    at_first = (at_second @ layers.second.T) * (inside.first > 0)
    steps = ((inputs, at_first), (inside.first, at_second), (inside.second, at_outputs))
    parts = [part for before, after in steps for part in (before.T @ after, after.sum(axis=0, keepdims=True))]
    return float(np.vdot(slope, error)), Layers(
        *parts, inputs.T @ at_medians, gated(inside.second, inputs).T @ at_medians
    )  # type: ignore[call-arg]


def descend(
    inputs: Singles, changes: Singles, floors: Singles, noisy: Singles, settings: Settings, rng: np.random.Generator
) -> Layers:
    """`noisy` is 1 for each input that gets noise."""
    layers = initial_layers(inputs.shape[1], settings.width, rng)
    means, squares = ([np.zeros_like(one) for one in layers] for _ in range(2))
    # Drawing fresh noise for every step would take as long as the step.
    noise = settings.input_noise * noisy * rng.standard_normal((64 * settings.batch, len(noisy)), dtype=np.float32)
    for step in range(1, settings.steps + 1):
        rows, offset = rng.integers(len(inputs), size=settings.batch), rng.integers(len(noise) - settings.batch)
        batch = inputs[rows] + noise[offset : offset + settings.batch]
        _, gradient = loss_and_gradient(layers, batch, changes[rows], floors[rows])
        rate = settings.learning_rate * min(step / 100, 1 - (step - 1) / settings.steps)
        unbiased = float(rate * np.sqrt(1 - 0.99**step) / (1 - 0.9**step))
        for weights, slope, mean, square in zip(layers, gradient, means, squares, strict=True):
            # The tiny terms keep a dead unit's moments from fading into subnormal numbers, which are very slow.
            mean += 0.1 * (slope + 1e-20 - mean)
            square += 0.01 * (slope * slope + 1e-16 - square)
            if len(weights) > 1:
                weights *= 1 - rate * settings.weight_decay
            weights -= unbiased * mean / np.sqrt(square)
    return layers
