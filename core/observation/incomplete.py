"""Late reports in a file that has no editions to learn them from."""

import numpy as np

from core.arrays import Floats, Ints, kernel
from core.series import WEEK_DAYS

_SHORT_MONTH = 0.5
"""A month is short under this share of the count that the month before and the season lead one to expect."""
_SHORT_WEEK, _STEEPER_FALL = 0.6, 0.75
"""A week is short under the first share of the one before, if that ratio is also under the second share of the last."""
_SHORT_DAY, _WHOLE_DAY = 0.55, 0.9
"""A day is short up to the first share of what is expected of it, and whole from the second."""
_LEAST_SHORTFALL = 4.0
"""A short day lacks so many standard deviations of a Poisson count."""
_LEAST_BEFORE = 50
"""Among fewer counts in a week or a month, a halving can be chance."""
_LEAST_DAYS, _LONGEST_TAIL_DAYS = 10, 5
_PERIODS_COMPARED = 3


@kernel
def _can_be_judged(counts: Floats) -> bool:
    """Whether the two weeks or months before the last are large enough to judge it by."""
    return len(counts) >= _PERIODS_COMPARED and counts[-_PERIODS_COMPARED:-1].min() >= _LEAST_BEFORE


def is_month_incomplete(counts: Floats, span: Ints) -> bool:
    """Whether the last month fell twice as far as it ever did at this time of year, as in a mid-month export."""
    if not (_can_be_judged(counts) and span[-2:].all()):
        return False
    earlier_years = np.arange(len(counts) - 13, 0, -12)
    steepest_fall = ((counts[earlier_years] + 1) / (counts[earlier_years - 1] + 1)).min(initial=1.0)
    # The month before may itself have been a spike.
    return bool(counts[-1] < _SHORT_MONTH * steepest_fall * counts[-3:-1].min())


@kernel
def incomplete_periods(counts: Floats, span: Ints, step: int) -> int:
    """How many of the last periods fall so far short of the weeks before that reports are probably still to come."""
    if step != 1:
        if not _can_be_judged(counts) or span[-1] != 1:
            return 0
        change, before = counts[-1] / counts[-2], counts[-2] / counts[-3]
        return int(change < min(_SHORT_WEEK, _STEEPER_FALL * before))
    if len(counts) < _LEAST_DAYS:
        return 0
    tail = min(_LONGEST_TAIL_DAYS, len(counts) - 7)
    settled = counts[:-tail]
    change = settled[-7:].sum() / max(settled[-14:-7].sum(), 1.0) if len(settled) >= 2 * WEEK_DAYS else 1.0
    # Against the same weekday, so that a weekend's usual dip is not taken for a shortfall.
    expected = counts[-tail - 7 : -7] * min(change, 1.0)
    share = counts[-tail:] / np.maximum(expected, 1.0)
    last = tail - 1 - int(np.argmax(span[-tail:][::-1] > 0))
    may_be_chance = expected[last] * (1 - share[last]) ** 2 < _LEAST_SHORTFALL**2
    if span[-tail + last] != 1 or share[last] > _SHORT_DAY or may_be_chance:
        return 0
    complete = np.flatnonzero(share[:last] >= _WHOLE_DAY)
    return tail - (int(complete[-1]) + 1 if len(complete) else 0)
