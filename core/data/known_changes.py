"""Dates on which a well-known surveillance system changed who reports to it."""

import re
from datetime import date, timedelta

NHSN = (
    *(date(2024, 5, 4), date(2024, 5, 11)),
    *(date(2024, 10, 12) + timedelta(weeks=week) for week in range(5)),
)
"""Hospitals need not report to the CDC's National Healthcare Safety Network from 1 May to 31 October 2024. These are
the weeks over which its counts show them leaving, and coming back."""

_NHSN_COLUMN = re.compile(r"(total|num)conf(c19|flu|rsv)")


def changes_for(column: str) -> tuple[date, ...]:
    """By the name that the publisher gives its column of counts."""
    return NHSN if _NHSN_COLUMN.match(column) else ()
