"""How a new outbreak runs out, after the forecast's first four weeks.

The forecaster learned from series in which one wave follows another, so its later weeks count those too. A small
network gives the cases that are left of this outbreak alone, and the paths' later weeks are bent to that total.
`training/tail.py` makes its weights.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from core.arrays import Floats
from core.results import BAND_SCORES, Band, Interval

WEIGHTS = Path(__file__).with_name("tail.npz")
KEPT_WEEKS = 4
LEAST_CASES = 15
"""The network learned from outbreaks of at least this many cases. Fewer are as often sporadic ones."""
_SPORADIC_CASES = 5
"""With no more than these, each case is taken to cause one more. From there the network takes over by degrees."""
_FURTHEST_INPUT = 4.0
"""The network's inputs are clipped to this many standard deviations."""
_LEVELLING_WEEKS = 8
"""A path that must be raised is raised over so many weeks."""
_STEEPEST_BEND, _HALVINGS = 4.0, 16


class Network(NamedTuple):
    centre: Floats
    scale: Floats
    hidden: Floats
    hidden_bias: Floats
    last: Floats
    last_bias: Floats
    skip: Floats

    def log_tails(self, inputs: Floats) -> Floats:
        """The 5, 50 and 95% points of the log of the tail, over the first weeks' median. Training passes JAX arrays."""
        xp = self.last.__array_namespace__()
        scaled = xp.clip((inputs - self.centre) / self.scale, -_FURTHEST_INPUT, _FURTHEST_INPUT)
        outputs = xp.tanh(scaled @ self.hidden + self.hidden_bias) @ self.last + self.last_bias + scaled @ self.skip
        median, down, up = outputs[..., 0], xp.logaddexp(outputs[..., 1], 0), xp.logaddexp(outputs[..., 2], 0)
        tails: Floats = xp.stack([median - down, median, median + up], axis=-1)
        return tails


@cache
def _shipped() -> Network:
    with np.load(WEIGHTS, allow_pickle=False) as stored:
        return Network(*(stored[name].astype(float) for name in Network._fields))


def inputs_of(history: Floats, ahead: Floats) -> Floats:
    """The network's inputs, from the outbreak's weekly counts so far and the first weeks of the forecast's paths."""
    first = Interval.of(np.log1p(ahead[:, :KEPT_WEEKS].sum(axis=1)))
    weeks = Band.of(np.log1p(ahead[:, :KEPT_WEEKS])).median
    logs = np.log1p(np.append(np.zeros(9), history))
    total, counted = np.log1p(history.sum()), history.cumsum()
    weeks_since = [(counted >= share * counted[-1]).sum() for share in (0.05, 0.5)] + [len(history) - history.argmax()]
    of_forecast = [first.median, first.upper - first.median, weeks[-1] - weeks[0], weeks[0] - logs[-1]]
    of_past = [logs.max() - logs[-1], total - logs.max(), total, *np.log(weeks_since)]
    return np.array([*of_forecast, *of_past, *(logs[-1] - logs[-1 - np.array([1, 2, 4, 8])])])


def run_out(history: Floats, ahead: Floats) -> Floats:
    """The paths `ahead` with their later weeks bent. The higher a path is in its first weeks, the more it has left."""
    first, later = ahead[:, :KEPT_WEEKS], ahead[:, KEPT_WEEKS:]
    totals = first.sum(axis=1)
    ranks = np.lexsort((later.sum(axis=1), totals)).argsort()
    scores = ndtri((ranks + 0.5) / len(ranks)) / BAND_SCORES[-1]
    lower, median, upper = _shipped().log_tails(inputs_of(history, ahead))
    reach = np.where(scores < 0, median - lower, upper - median)
    tails = (1 + Interval.of(totals).median) * np.exp(median + scores * reach)
    learned = np.interp(history.sum(), (_SPORADIC_CASES, LEAST_CASES), (0, 1))
    # Chains that only replace themselves have, in all, cases in proportion to the square of their number.
    stuttering = totals**2 / KEPT_WEEKS
    log_tails = learned * np.log1p(tails) + (1 - learned) * np.log1p(stuttering)
    return np.hstack([first, _bent_to(later, np.expm1(log_tails))])


def _bent_to(paths: Floats, totals: Floats) -> Floats:
    """Bend each path until it sums to its total. Growth slows steadily, so there is no step or corner."""
    weeks, shapes = np.arange(1.0, paths.shape[1] + 1), paths + 0.1
    raising = shapes.sum(axis=1) < totals
    tilts = np.where(raising[:, None], np.minimum(weeks, _LEVELLING_WEEKS), -(weeks**2))
    # By bisection on the log of the bend, since it may be slight or steep.
    bends, stride = np.full(len(paths), -4.0), np.log(_STEEPEST_BEND) + 4
    for _ in range(_HALVINGS):
        bent, stride = shapes * np.exp(tilts * np.exp(bends)[:, None]), stride / 2
        bends += np.where((bent.sum(axis=1) < totals) == raising, stride, -stride)
    found: Floats = bent * (totals / bent.sum(axis=1))[:, None]
    return found
