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
"""By the days in a period, how many periods before the window trigger cases within it."""
_EARLIER_EVENTS = 50_000


@dataclass(frozen=True, eq=False)
class Events:
    """Sorted times, with the window running from 0 to `end`. Events before 0 trigger others but are not explained."""

    times: Floats
    end: float
    step: int = 1
    """Days in a reporting period."""
    earlier: int = 0
    seed: int = 0
    """This and `earlier` are what `draw` was given, so that it can be repeated on another window."""

    @classmethod
    def of(cls, window: Window, rng: np.random.Generator) -> Self:
        """Draw a window's events, with as many of those before it as are affordable."""
        # After a large wave the past would cost more than the window, so it is cut short.
        behind = window.earlier[::-1][: _EARLIER_PERIODS[window.step]].cumsum()
        affordable = int(np.searchsorted(behind, max(window.counts.sum(), _EARLIER_EVENTS), side="right"))
        if not affordable and len(behind) and behind[0] <= MOST_EVENTS:
            affordable = 1
        return cls.draw(window, affordable, int(rng.integers(2**63)))

    @classmethod
    def draw(cls, window: Window, earlier: int, seed: int) -> Self:
        """Draw a window's events and those of `earlier` periods. A longer window keeps the times that it shares."""
        if (total := window.counts.sum()) > MOST_EVENTS:
            raise FitError(
                f"A point process works case by case, up to {MOST_EVENTS:,}, and the window has {total:,.0f}. "
                "Use a count model: adaptive, hawkesn or hawkesn-blocks."
            )
        counts = window.repaired.counts[max(window.first - earlier, 0) :]
        # Rounding the running total, and not each period, loses nothing of a batch that was spread thinly.
        whole = np.diff(np.floor(counts.cumsum() + 0.5), prepend=0.0).astype(np.int64)
        times = np.repeat(np.arange(len(window) - len(counts), len(window), dtype=float), whole)
        times += np.random.default_rng(seed).random(len(times))
        times.sort()
        return cls(times * window.step, float(len(window) * window.step), window.step, earlier, seed)

    def redrawn(self, window: Window) -> Self:
        """The same draw, on a shorter or a longer window with the same start."""
        return self.draw(window, self.earlier, self.seed)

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
