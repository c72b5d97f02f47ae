"""What is known of some publishers' files that the files do not say."""

import re
from datetime import date, timedelta

NHSN = (
    *(date(2024, 5, 4), date(2024, 5, 11)),
    *(date(2024, 10, 12) + timedelta(weeks=week) for week in range(5)),
)
"""Hospitals need not report to the CDC's National Healthcare Safety Network from 1 May to 31 October 2024. These are
the weeks over which its counts show them leaving, and coming back."""

HUB_DISEASES = {"influenza": "flu", "covid-19": "covid", "rsv": "rsv"}
"""As the CDC's forecast hubs write them in their targets."""

_NHSN_COLUMN = re.compile(r"(total|num)conf(c19|flu|rsv)")
_NHSN_TARGET = re.compile(r"wk inc (flu|covid|rsv) hosp")
_OF_HUBS = {
    "target-hospital-admissions": "wk inc flu hosp",
    "target-ed-visits-prop": "wk inc flu prop ed visits",
    "covid-hospital-admissions": "wk inc covid hosp",
}


def target_of(file_name: str) -> str:
    """A hub's own files do not name their target. A browser may have numbered a second download."""
    return next((target for stem, target in _OF_HUBS.items() if file_name.lower().startswith(stem)), "")


def changes_for(column: str, about: str) -> tuple[date, ...]:
    """By the name that the publisher gives its column of counts, or its target."""
    return NHSN if _NHSN_COLUMN.match(column) or _NHSN_TARGET.search(about) else ()
