"""Late reports in a file that has no editions to learn them from."""

import numpy as np

from core.arrays import Floats, Ints, kernel

_SHORT_MONTH = 0.5
"""Of the count that the month before and the season lead one to expect."""
_LEAST_MONTH_BEFORE = 50
"""Counts. Among fewer, a halving can be chance."""


def is_month_incomplete(counts: Floats, span: Ints) -> bool:
    """Whether the last month fell twice as far as it ever did at this time of year, as in a mid-month export."""
    if len(counts) < 3 or not span[-2:].all() or counts[-3:-1].min() < _LEAST_MONTH_BEFORE:
        return False
    earlier_years = np.arange(len(counts) - 13, 0, -12)
    steepest_fall = ((counts[earlier_years] + 1) / (counts[earlier_years - 1] + 1)).min(initial=1.0)
    # The month before may itself have been a spike.
    return bool(counts[-1] < _SHORT_MONTH * steepest_fall * counts[-3:-1].min())


@kernel
def incomplete_periods(counts: Floats, span: Ints, step: int) -> int:
    """How many of the last periods fall so far short of the weeks before that reports are probably still to come."""
    if step != 1:
        if len(counts) < 3 or span[-1] != 1 or counts[-3:-1].min() < 50:
            return 0
        change, before = counts[-1] / counts[-2], counts[-2] / counts[-3]
        return int(change < min(0.6, 0.75 * before))
    if len(counts) < 10:
        return 0
    tail = min(5, len(counts) - 7)
    settled = counts[:-tail]
    change = settled[-7:].sum() / max(settled[-14:-7].sum(), 1.0) if len(settled) >= 14 else 1.0
    # Against the same weekday, so that a weekend's usual dip is not taken for a shortfall.
    expected = counts[-tail - 7 : -7] * min(change, 1.0)
    share = counts[-tail:] / np.maximum(expected, 1.0)
    last = tail - 1 - int(np.argmax(span[-tail:][::-1] > 0))
    if span[-tail + last] != 1 or share[last] > 0.55 or expected[last] * (1 - share[last]) ** 2 < 16:
        return 0
    complete = np.flatnonzero(share[:last] >= 0.9)
    return tail - (int(complete[-1]) + 1 if len(complete) else 0)
