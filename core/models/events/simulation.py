"""Paths of counts: exact where that is affordable, on a fine grid of time where not, and never past the population."""

import numpy as np

from core.arrays import Floats
from core.models.base import LARGEST_POPULATION, Paths
from core.models.events.delays import Delay
from core.models.events.exact import MOST_SIMULATED, Past
from core.models.events.process import Process
from core.series import Note

_CELLS = (12, 24)
_MOST_IN_OWN_CELL = 0.4
"""A period has the fewest `_CELLS` with which a case has under this many offspring in its own cell."""
_GRID_SIZE = 4_000_000
"""At most this many cells, over all paths, are held at once."""


def simulate(process: Process, past: Past, horizon: int, paths: int, rng: np.random.Generator) -> Paths:
    events = past.events
    latest = len(events.times) - np.searchsorted(events.times, events.end - events.step)
    counts = process.simulate(past, horizon, paths, rng) if latest * horizon * paths <= MOST_SIMULATED else None
    if counts is not None:
        return Paths(counts)
    text = (
        "There were too many cases to simulate one by one, so the paths were drawn in short steps of time: "
        "an approximation to the same process."
    )
    return Paths(on_grid(process, past, horizon, paths, rng), (Note(text, warning=True),))


def guard(paths: Paths, population: float | None, infected: float) -> Paths:
    """Stop each path once everyone has been a case, and say so if any was stopped."""
    room = LARGEST_POPULATION if population is None else max(min(population, LARGEST_POPULATION) - infected, 0.0)
    totals = paths.counts.cumsum(axis=1)
    if not (totals > room).any():
        return paths
    limit = f"{LARGEST_POPULATION:,.0f} cases" if population is None else "the size of the population"
    text = (
        f"The fitted process explodes: some paths reached {limit} and were stopped there. "
        "Do not rely on the later part of the forecast."
    )
    stopped = np.diff(np.minimum(totals, np.floor(room)), axis=1, prepend=0.0)
    return Paths(stopped, (*paths.notes, Note(text, warning=True)))


def on_grid(process: Process, past: Past, horizon: int, paths: int, rng: np.random.Generator) -> Floats:
    """The process with its cases spread evenly within short cells, at a cost that does not grow with their number."""
    events, usual = past.events, float(past.weights[-1]) if len(past.weights) else 1.0
    cells = next(
        (n for n in _CELLS if usual * _reach(process.delay, events.step / n, 1)[0] < _MOST_IN_OWN_CELL), _CELLS[-1]
    )
    width, length = events.step / cells, horizon * cells
    reach = _reach(process.delay, width, length)
    founders = process.expected(events, past.weights, events.end + width * np.arange(length + 1))
    batch = max(_GRID_SIZE // length, 1)
    counts = np.zeros((paths, horizon))
    for first in range(0, paths, batch):
        size = min(batch, paths - first)
        offspring, productivity = np.zeros((length, size)), np.full(size, usual)
        for period in range(horizon):
            start = period * cells
            lags = start + np.arange(cells)[:, None] - np.arange(start)
            arriving = founders[start : start + cells, None] + reach[lags] @ offspring[:start]
            for cell in range(cells):
                mean = arriving[cell] + reach[cell:0:-1] @ offspring[start : start + cell]
                # Cases that cause cases in their own cell multiply the mean by `gain`, and the variance by its cube.
                gain = 1 / (1 - np.minimum(productivity * reach[0], 0.9))
                productivity = process.productivity(np.maximum(mean * gain / width, process.mu))
                gain = 1 / (1 - np.clip(productivity * reach[0], 1e-9, 0.9))
                mean, excess = np.minimum(mean * gain, LARGEST_POPULATION), gain**2 - 1
                cases = rng.poisson(rng.standard_gamma(mean / excess) * excess)
                offspring[start + cell] = cases * productivity
                counts[first : first + size, period] += cases
    return counts


def _reach(delay: Delay, width: float, cells: int) -> Floats:
    """The share of offspring that fall 0, 1, … cells after a parent placed anywhere in its own."""
    lags = width * np.linspace(1 / 128, cells - 1 / 128, 64 * cells)
    later = delay.survival(lags).reshape(cells, 64).mean(axis=1)
    shares: Floats = np.maximum(-np.diff(later, prepend=1.0), 0.0)
    return shares
