"""Fitting one network, by AdamW on the pinball loss. JAX differentiates the product's own `forward`."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
import optax

from core.arrays import Floats, Ints
from core.models.adaptive.network import GATES, KNOTS, LEVELS, MEDIAN, SCORES, TRENDS, Layers, Singles, forward

_LEVEL_WEIGHTS = np.array([0.5, 0.7, 1, 1.5, 2, 1.5, 1, 0.7, 0.5])
_WEEK_WEIGHTS = np.where(KNOTS <= 4, 1.0, 0.7 / KNOTS)
_WEIGHTS = np.outer(_WEEK_WEIGHTS, _LEVEL_WEIGHTS).astype(np.float32)
_WARM_UP_STEPS = 100
_STEPS_A_CALL = 50

Weights = TypeVar("Weights")


@dataclass(frozen=True)
class Settings:
    """Chosen by the loss on seasons and diseases left out."""

    examples: int = 640_000
    folds: int = 4
    width: int = 96
    steps: int = 14_000
    batch: int = 256
    learning_rate: float = 2e-3
    weight_decay: float = 0.6
    input_noise: float = 0.4
    """In standard deviations, on the slow inputs, by which a network could know a season by heart."""


class Lesson(NamedTuple):
    """Examples as a loss needs them."""

    inputs: Singles
    """Standardised."""
    changes: Singles
    """The truth at the knots, or NaN."""
    floors: Singles
    """The change that would be a count of 0."""

    def rows(self, chosen: Any) -> "Lesson":
        return Lesson(*(column[chosen] for column in self))


def initial_layers(inputs: int, width: int, rng: np.random.Generator) -> Layers:
    sizes = (inputs, width, width, len(KNOTS) * len(LEVELS))
    first, second, last = (rng.normal(0, rows**-0.5, (rows, columns)) for rows, columns in pairwise(sizes))
    gaps = np.insert(np.diff(SCORES), MEDIAN, 1.0) * 0.25 * np.sqrt(KNOTS)[:, None]
    last_bias = (np.log(gaps) * (LEVELS != 0.5)).reshape(1, -1)
    bias, skip = np.zeros((1, width)), np.zeros((inputs, len(KNOTS)))
    gates = np.zeros((len(TRENDS) * GATES, len(KNOTS)))
    return Layers(*(one.astype(np.float32) for one in (first, bias, second, bias, last / 10, last_bias, skip, gates)))


def pinball(quantiles: Any, lesson: Lesson) -> jax.Array:
    """The mean loss. Where the truth is a count of 0, a quantile below it is taken as on it."""
    truth = jnp.nan_to_num(lesson.changes)[..., None]
    error = quantiles - truth
    at_zero = truth <= lesson.floors[:, None, None] + 1e-4
    counted = jnp.isfinite(lesson.changes)[..., None] & ~(at_zero & (error < 0))
    return jnp.sum(((error > 0) - LEVELS) * error * counted * _WEIGHTS) / len(error)


def minimise(
    loss: Callable[[Weights, Any], jax.Array], start: Weights, batches: Callable[[int], Any], settings: Settings
) -> Weights:
    """`batches(n)` gives the next n batches, stacked."""
    rate = optax.join_schedules(
        [
            optax.linear_schedule(0, settings.learning_rate, _WARM_UP_STEPS),
            optax.linear_schedule(settings.learning_rate, 0, max(settings.steps - _WARM_UP_STEPS, 1)),
        ],
        [_WARM_UP_STEPS],
    )
    not_biases = jax.tree.map(lambda weights: len(weights) > 1, start)
    optimiser = optax.adamw(rate, b2=0.99, weight_decay=settings.weight_decay, mask=not_biases)

    def step(carried: tuple[Weights, Any], batch: Any) -> tuple[tuple[Weights, Any], None]:
        weights, moments = carried
        updates, moments = optimiser.update(jax.grad(loss)(weights, batch), moments, weights)
        return (optax.apply_updates(weights, updates), moments), None

    run = jax.jit(lambda carried, stacked: jax.lax.scan(step, carried, stacked)[0])
    carried = (start, optimiser.init(start))
    for _ in range(settings.steps // _STEPS_A_CALL):
        carried = jax.block_until_ready(run(carried, batches(_STEPS_A_CALL)))
    fitted: Weights = jax.tree.map(np.asarray, carried[0])
    return fitted


def drawer(chances: Floats, batch: int, rng: np.random.Generator) -> Callable[[int], Ints]:
    """Gives the rows of so many batches."""
    # A long list of rows, each as often as its chance, is many times quicker to draw from than the chances.
    rows = rng.choice(len(chances), 8 * len(chances), p=chances / chances.sum())
    return lambda batches: rows[rng.integers(len(rows), size=(batches, batch))]


def descend(
    start: Layers,
    lesson: Lesson,
    chances: Floats,
    trends: Ints,
    masks: tuple[Singles, Singles],
    settings: Settings,
    rng: np.random.Generator,
) -> Layers:
    """Examples are drawn by `chances`. `masks` are 1 for each input that is given, and for each that gets noise."""
    given, noisy = masks
    # Drawing fresh noise for every step would take as long as the step.
    noise = jnp.asarray(settings.input_noise * noisy * rng.standard_normal((64 * settings.batch, len(noisy)), "f4"))
    draw = drawer(chances, settings.batch, rng)

    def batches(count: int) -> tuple[Lesson, Ints]:
        return lesson.rows(draw(count)), rng.integers(len(noise) - settings.batch, size=count)

    def loss(layers: Layers, batch: tuple[Lesson, int]) -> jax.Array:
        examples, offset = batch
        inputs: Any = (examples.inputs + jax.lax.dynamic_slice_in_dim(noise, offset, settings.batch)) * given
        return pinball(forward(layers, inputs, trends), examples)

    layers = minimise(loss, start, batches, settings)
    # Weights that never saw their input keep their random start, and would act on it in a forecast.
    unseen = {"first": given, "skip": given, "gates": given[trends].repeat(GATES)}
    return layers._replace(**{name: getattr(layers, name) * mask[:, None] for name, mask in unseen.items()})
