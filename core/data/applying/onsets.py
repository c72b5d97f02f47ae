"""Cases that have a date of report but no onset yet. To leave them out would hide the newest part of a rise."""

import numpy as np

from core.arrays import Bools, Ints
from core.data.parsing.table import count_groups
from core.series import WEEKLY

_RECENT_DAYS = 28
_LEAST_DELAYS = 20
_GOLDEN = (5**0.5 - 1) / 2
"""The multiples of the golden ratio spread evenly between 0 and 1."""


def drawn_onsets(days: Ints, reported: Ints, wanted: Bools) -> Ints:
    """`days`, with one for each `wanted` row where enough delays are known; nothing reported after it is used.

    The delays are those of the cases reported in the weeks before. They are spread evenly and not at random, so that a
    file always reads the same.
    """
    known = (days > 0) & (reported >= days)
    if count_groups(days[known] % WEEKLY) <= 1:
        return days  # Weeks have no days to draw among.
    order = np.argsort(reported[known], kind="stable")
    when, delays = reported[known][order], (reported - days)[known][order]
    filled, drawn = days.copy(), 0
    for day in np.unique(reported[wanted]).tolist():
        first, stop = np.searchsorted(when, [day - _RECENT_DAYS, day], "right")
        if stop >= _LEAST_DELAYS:
            rows, recent = np.flatnonzero(wanted & (reported == day)), delays[min(first, stop - _LEAST_DELAYS) : stop]
            shares = (drawn + 1 + np.arange(len(rows))) * _GOLDEN % 1
            filled[rows] = day - np.sort(recent)[(shares * len(recent)).astype(int)]
            drawn += len(rows)
    return filled
