"""Public holidays, on which fewer people are seen and fewer reports are sent."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import cache, lru_cache

import numpy as np

from core.arrays import Floats
from core.series import Series
from core.us_states import find_state

_SUBDIVISION = re.compile(r"([A-Z]{2})-[A-Z0-9-]+")
_KEPT_NEARLY_EVERYWHERE = {(12, 25): "Christmas Day", (1, 1): "New Year's Day"}


def country_of(regions: Iterable[Series]) -> str | None:
    """The ISO code of the one country that nearly all the regions are in, as their names or codes tell."""
    found = Counter(_country(series.region, series.code) for series in regions)
    country, count = found.most_common(1)[0] if found else (None, 0)
    return country if count >= 0.75 * found.total() else None


@cache
def _country(name: str, code: str | None) -> str | None:
    # The reader writes a US state's name in full. Georgia is also a country, so it needs its code.
    if (state := find_state(name)) and state.name == name and (code or name != "Georgia"):
        return "US"
    for label in (name, code or ""):
        if found := _SUBDIVISION.fullmatch(label):
            return _calendars().get(found[1])
    return _calendars().get(name.replace(" ", "").casefold())


@cache
def _calendars() -> dict[str, str]:
    """Country codes, by themselves and by English name."""
    from holidays.registry import COUNTRIES

    return {key: code for name, code, *_ in COUNTRIES.values() for key in (name.casefold(), code)}


@cache
def _of_year(country: str | None, year: int) -> Mapping[date, str]:
    if country is None:
        return {date(year, *day): name for day, name in _KEPT_NEARLY_EVERYWHERE.items()}
    from holidays import country_holidays

    return dict(country_holidays(country, years=year, language="en_US"))


def holidays_between(country: str | None, first: date, last: date) -> dict[date, str]:
    """In order of date. Where the country is unknown, Christmas and the New Year."""
    found = (entry for year in range(first.year, last.year + 1) for entry in _of_year(country, year).items())
    return {day: name for day, name in sorted(found) if first <= day <= last}


@lru_cache(16)
def days_off(country: str | None, last: date, days: int) -> Floats:
    """For each of the `days` up to `last`: 1 on a holiday, and less on the days whose reports it disturbs."""
    first, off = last - timedelta(days=days - 1), np.zeros(days)
    for day in holidays_between(country, first - timedelta(days=8), last + timedelta(days=1)):
        at = (day - first).days
        # From Christmas Eve to the New Year little is as usual. After another holiday, a day or two catch up.
        around = (1, 9, 0.8) if (day.month, day.day) == (12, 25) else (0, 3, 0.5)
        disturbed = off[max(at - around[0], 0) : max(at + around[1], 0)]
        np.maximum(disturbed, around[2] * (day.weekday() < 5 or around[0]), out=disturbed)
        if 0 <= at < days and day.weekday() < 5:
            off[at] = 1.0
    off.setflags(write=False)
    return off
