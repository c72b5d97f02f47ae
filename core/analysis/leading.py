"""What a leading signal shows, and how far ahead it has run."""

from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.dataset import Dataset
from core.growth.trend import Trend, current_trend
from core.models.adaptive.pool import whole_weeks
from core.observation.window import Window
from core.wording import Quantity

_MOST_WEEKS = 104
_LEAST_WEEKS = 16
_CHANGE_WEEKS = 3
"""The two signals are compared by their changes over this long, since a single week's is mostly noise."""
_FURTHEST_WEEKS = 4
_LEAST_CORRELATION = 0.5
_FLAT_SD = 1e-6
"""Changes in logs with a smaller standard deviation than this are constant, and correlate with nothing."""


@dataclass(frozen=True)
class LeadingSignal:
    quantity: Quantity
    trend: Trend | None = None
    """The signal's trend; None where the region has too few of its values, or none for the last week."""
    weekly_change: float | None = None
    days_ahead: float | None = None
    """How far ahead it has run, or behind if negative. None where the two have not moved together enough."""


def leading_signal(dataset: Dataset, window: Window) -> LeadingSignal | None:
    if dataset.leading is None or window.series.is_monthly:
        return None
    if (signal := window.leading) is None:
        return LeadingSignal(dataset.leading.quantity)
    own, theirs = (np.log1p(whole_weeks(one.repaired.counts, one.step)) for one in (window, signal))
    return LeadingSignal(signal.series.quantity, current_trend(signal), signal.weekly_change, days_ahead(theirs, own))


def days_ahead(leading: Floats, following: Floats) -> float | None:
    """The shift at which two weekly series of logs, which end together, change most alike."""
    weeks = min(len(leading), len(following), _MOST_WEEKS)
    if weeks < _LEAST_WEEKS:
        return None
    first, second = (z[-weeks:][_CHANGE_WEEKS:] - z[-weeks:][:-_CHANGE_WEEKS] for z in (leading, following))
    shifts = range(-_FURTHEST_WEEKS, _FURTHEST_WEEKS + 1)
    alike = [_correlation(first, second, shift) for shift in shifts]
    best = int(np.argmax(alike))
    if alike[best] < _LEAST_CORRELATION or best in (0, len(shifts) - 1):
        return None
    # The top of a parabola through the best shift and its neighbours gives the part of a week.
    before, at, after = alike[best - 1 : best + 2]
    return 7 * (shifts[best] + (after - before) / (2 * (2 * at - before - after)))


def _correlation(first: Floats, second: Floats, shift: int) -> float:
    """The correlation of `first` with `second` as it was `shift` places later."""
    early, late = (first, second) if shift >= 0 else (second, first)
    early, late = early[: len(early) - abs(shift)], late[abs(shift) :]
    return float(np.corrcoef(early, late)[0, 1]) if min(early.std(), late.std()) > _FLAT_SD else 0.0
