"""How far a forecast should follow a leading signal, from past weeks in which both were reported."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
from scipy.optimize import minimize

from core.analysis.scoring import weighted_interval_score
from core.arrays import Floats
from core.dataset import Dataset
from core.growth.state import current_state
from core.models.adaptive.inputs import Inputs, inputs_of
from core.models.adaptive.leading import distances_to_leading, moved
from core.models.adaptive.network import LEVELS, NOT_FOLLOWING, Forecaster, Singles
from core.observation.window import Peers, Window
from training.examples import weeks_after
from training.panels import Panel

_WEEKS = 4
"""Ahead, that are judged."""
_LEAST_EXAMPLES = 200

Led = tuple[date, Inputs, Floats]
"""A forecast's day and inputs, and the changes in z that followed."""


def led_examples(panel: Panel, leading: Panel) -> list[Led]:
    return list(_led_examples(panel, leading))


def _led_examples(panel: Panel, leading: Panel) -> Iterator[Led]:
    whole = {one.region: one for one in panel.regions}
    visits = Dataset(name=leading.name, series={one.region: one for one in leading.regions})
    dataset, longest = Dataset(name=panel.name, series=whole, leading=visits), max(panel.regions, key=len)
    week = 7 // longest.step
    for day in (day for day in longest.dates[week - 1 :: week].tolist() if day > visits.start):
        peers = Peers(dataset, day)
        for name, series in peers.series.items():
            window = Window(series, 0, peers)
            if window.last_week and window.leading and series.end == day:
                inputs = inputs_of(window, current_state(window), panel.disease)
                changes = np.log1p(weeks_after(whole[name], len(series))[:_WEEKS]) - inputs.anchor
                if inputs.leading and np.isfinite(changes).all():
                    yield day, inputs, changes


def following(forecaster: Forecaster, examples: Sequence[Led], last_day: date) -> Singles:
    """`Forecaster.following`, from the forecasts whose weeks ahead were all over by `last_day`."""
    known = [one for one in examples if (last_day - one[0]).days >= 7 * _WEEKS]
    if len(known) < _LEAST_EXAMPLES:
        return NOT_FOLLOWING
    inputs, changes = [one[1] for one in known], np.array([one[2] for one in known])
    quantiles = forecaster.quantiles([one.values for one in inputs])
    distances = distances_to_leading(forecaster, inputs, quantiles)
    return fitted_following(quantiles[:, :_WEEKS], distances[:, :_WEEKS], changes)


def fitted_following(quantiles: Floats, distances: Floats, changes: Floats) -> Singles:
    def loss(pull: float, narrowing: float) -> float:
        by_level = np.moveaxis(moved(quantiles, distances, pull, narrowing), -1, 0)
        return float(weighted_interval_score(changes, by_level, tuple(LEVELS)).mean())

    def with_signal(both: Floats) -> float:
        return loss(both[0], both[1])

    def alone(narrowing: Floats) -> float:
        return loss(0, narrowing[0])

    pull, narrowing = minimize(with_signal, [0.3, 1.0], method="Nelder-Mead").x
    # The network has learned from these weeks, so a narrower band would suit them even with no signal.
    (without_signal,) = minimize(alone, [1.0], method="Nelder-Mead").x
    return np.array([pull, narrowing / without_signal], dtype=np.float32).clip(0, 1)
