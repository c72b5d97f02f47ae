"""When a place's laboratory or method changed. Another one reads higher or lower, and that step is not growth."""

from datetime import date

import numpy as np

from core.arrays import Ints
from core.data.parsing.cells import Codes

_SETTLED_REPORTS = 6
"""A method is settled after this many reports in a row, so laboratories that take turns make no change."""


def method_changes(methods: Codes, days: Ints, places: Codes) -> dict[int, tuple[date, ...]]:
    """For each place, the days on which a settled method gave way to another. No later row bears on one."""
    named = methods > 0
    place, day, method = np.unique([places[named], days[named], methods[named]], axis=1)
    new_place = np.diff(place, prepend=-1) != 0
    starts = np.flatnonzero(new_place | (np.diff(method, prepend=-1) != 0))
    changes: dict[int, tuple[date, ...]] = {}
    for start in starts[1:][np.diff(starts) >= _SETTLED_REPORTS].tolist():
        if not new_place[start]:
            changes[int(place[start])] = (*changes.get(int(place[start]), ()), date.fromordinal(int(day[start])))
    return changes
