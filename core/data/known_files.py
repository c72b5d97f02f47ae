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

_NHSN_AGES = ("ped0to4", "ped5to17", "adult18to49", "adult50to64", "adult65to74", "adult75plus", "unk")
_NHSN_COUNTS = (
    *(f"totalconf{{}}{what}" for what in ("newadm", "newadmadult", "newadmped", "hosppats", "icupats")),
    *(f"numconf{{}}newadm{age}" for age in _NHSN_AGES),
    *(f"numconf{{}}{ward}pats{age}" for ward in ("hosp", "icu") for age in ("adult", "ped")),
)
NHSN_COLUMNS = (
    *("weekendingdate", "jurisdiction", "numinptbeds", "numinptbedsocc", "numicubeds", "numicubedsocc"),
    *(name.format(disease) for disease in ("c19", "flu", "rsv") for name in _NHSN_COUNTS),
)
"""Those that are read, of over 300 in the weekly Hospital Respiratory Data. Patients and beds are Wednesday's."""

_NHSN_COLUMN = re.compile(r"(total|num)conf(c19|flu|rsv)|num(inpt|icu)beds")
_NHSN_REGIONS = "Geographic aggregation"
"""In the portal's export, whose other names could be anyone's."""
_NHSN_TARGET = re.compile(r"wk inc (flu|covid|rsv) hosp")
_OF_HUBS = {
    "target-hospital-admissions": "wk inc flu hosp",
    "target-ed-visits-prop": "wk inc flu prop ed visits",
    "covid-hospital-admissions": "wk inc covid hosp",
}


def target_of(file_name: str) -> str:
    """A hub's own files do not name their target. A browser may have numbered a second download."""
    return next((target for stem, target in _OF_HUBS.items() if file_name.lower().startswith(stem)), "")


def is_voluntary(changes: tuple[date, ...], day: date) -> bool:
    """Whether a series with these `changes` is the NHSN's, on a day when hospitals did not have to report."""
    return set(NHSN[:2]) <= set(changes) and NHSN[0] <= day < NHSN[-1]


def census_days_early(changes: tuple[date, ...]) -> int:
    """By a weekly census's `changes`, which tell its publisher: the days before its date on which it is taken."""
    return 3 if set(NHSN) <= set(changes) else 0


def changes_for(column: str, about: str, regions: str) -> tuple[date, ...]:
    """By the name that the publisher gives its column of counts, its target, or its column of regions."""
    return NHSN if _NHSN_COLUMN.match(column) or _NHSN_TARGET.search(about) or regions == _NHSN_REGIONS else ()
