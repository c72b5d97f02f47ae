"""Counts become event times by a seeded uniform draw within each period."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from core.arrays import Floats
from core.errors import FitError
from core.observation.window import Window

MOST_EVENTS = 2_000_000
LEAST_EVENTS = 10
_EARLIER_PERIODS = {1: 28, 7: 8}
_EARLIER_EVENTS = 50_000


@dataclass(frozen=True, eq=False)
class Events:
    """Sorted times, with the window running from 0 to `end`. Events before 0 trigger others but are not explained."""

    times: Floats
    end: float
    step: int = 1
    """Days in a reporting period."""

    @classmethod
    def draw(cls, window: Window, earlier: int, seed: int) -> Self:
        """With `earlier` periods before the window. A longer window keeps the times of the periods that it shares."""
        counts = window.repaired.counts[max(window.first - earlier, 0) :]
        # Rounding the running total, and not each period, loses nothing of a batch that was spread thinly.
        whole = np.diff(np.floor(counts.cumsum() + 0.5), prepend=0.0).astype(np.int64)
        times = np.repeat(np.arange(len(window) - len(counts), len(window), dtype=float), whole)
        times += np.random.default_rng(seed).random(len(times))
        times.sort()
        return cls(times * window.step, float(len(window) * window.step), window.step)

    @property
    def first(self) -> int:
        """Where in `times` the window starts."""
        return int(np.searchsorted(self.times, 0.0))

    @property
    def count(self) -> int:
        return len(self.times) - self.first

    @property
    def mean_rate(self) -> float:
        return self.count / self.end

    @property
    def periods(self) -> int:
        return round(self.end / self.step)

    @property
    def shortest_delay(self) -> float:
        """No kernel is fitted faster than this: below it there is only the random placing of events to describe."""
        return self.step / 24


@dataclass(frozen=True)
class Placing:
    """One draw of event times, which can be repeated on another window with the same start."""

    earlier: int
    seed: int

    @classmethod
    def choose(cls, window: Window, rng: np.random.Generator) -> Self:
        total = window.counts.sum()
        # After a large wave the past would cost more than the window, so it is cut short.
        behind = window.earlier[::-1][: _EARLIER_PERIODS[window.step]].cumsum()
        affordable = int(np.searchsorted(behind, max(total, _EARLIER_EVENTS), side="right"))
        if not affordable and len(behind) and behind[0] <= MOST_EVENTS:
            affordable = 1
        return cls(affordable, int(rng.integers(2**63)))

    def events(self, window: Window) -> Events:
        if (total := window.counts.sum()) > MOST_EVENTS:
            raise FitError(
                f"A point process works case by case, up to {MOST_EVENTS:,}, and the window has {total:,.0f}. "
                "Use a count model: adaptive, hawkesn or hawkesn-blocks."
            )
        return Events.draw(window, self.earlier, self.seed)
