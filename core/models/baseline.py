"""The US COVID-19 Forecast Hub's baseline: next week is like this week.

    next week's total = max(0, this week's + e),   e drawn from the past week-to-week changes and their negatives

Daily counts share each total out as the last week did, so a day's median is the same weekday last week. Walking each
day by itself would inflate the totals, because every day would be cut at zero.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.models.base import Fit, Model, Needs, Options, Paths, Purpose
from core.observation.window import Window


@dataclass(frozen=True, eq=False, kw_only=True)
class BaselineFit(Fit):
    changes: Floats

    def simulate(self, horizon: int, paths: int, rng: np.random.Generator, after: Window | None = None) -> Paths:
        window = after or self.window
        lag = window.periods(7)
        weeks = math.ceil(horizon / lag)
        last = np.resize(window.repaired.counts[-lag:], lag)
        half = rng.choice(self.changes, size=(paths // 2, weeks, 1)).cumsum(axis=1)
        # Each walk comes with its mirror image, so the median is the last observation and not left to sampling noise.
        walk = np.concatenate([half, -half, np.zeros((paths % 2, weeks, 1))])
        # A rise also reaches the days that had nothing.
        shares = np.where(walk > 0, (last + 1) / (last + 1).sum(), last / max(last.sum(), 1e-9))
        return Paths(np.maximum(last + walk * shares, 0.0).reshape(paths, -1)[:, :horizon])


def _fit(window: Window, options: Options, rng: np.random.Generator) -> Fit:
    counts, lag = window.repaired.counts, window.periods(7)
    totals = np.convolve(counts, np.ones(lag), "valid")
    changes = totals[lag:] - totals[:-lag] if len(totals) > lag else (counts[lag:] - counts[:-lag]) * lag
    # Weeks before the first case say nothing of how the counts move.
    changes = changes[min(max(int(np.argmax(totals > 0)) - lag, 0), len(changes) - 1) :]
    fitted = np.concatenate([counts[:lag], counts[:-lag]])[window.first :]
    return BaselineFit(window=window, estimates=(), fitted=fitted, changes=np.concatenate([changes, -changes]))


MODELS = (
    Model(
        name="baseline",
        label="Baseline",
        purpose=Purpose.YARDSTICK,
        summary="Next week is like this week. A model that cannot beat this has learnt nothing.",
        estimate=_fit,
        needs=Needs(least_days=8, least_weeks=2, counts=False),
    ),
)
