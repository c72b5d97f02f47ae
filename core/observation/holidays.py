"""Public holidays, on which fewer people are seen and fewer reports are sent."""

import re
from calendar import SATURDAY
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import cache, lru_cache

import numpy as np

from core.arrays import Floats
from core.series import Series
from core.us_states import find_state

_SUBDIVISION = re.compile(r"([A-Z]{2})-[A-Z0-9-]+")
MOSTLY_OFF = 0.8
"""Each day from Christmas Eve to the New Year counts as so much of a holiday."""
_CATCHING_UP = 0.5
"""The two days after another holiday count as so much of one."""
_CHRISTMAS = (12, 25)
_KEPT_NEARLY_EVERYWHERE = {_CHRISTMAS: "Christmas Day", (1, 1): "New Year's Day"}


def country_of(regions: Iterable[Series]) -> str | None:
    """The ISO code of the one country that nearly all the regions are in, as their names or codes tell."""
    found = Counter(country_named(series.region, series.code) for series in regions)
    country, count = found.most_common(1)[0] if found else (None, 0)
    return country if count >= 0.75 * found.total() else None


@cache
def country_named(name: str, code: str | None) -> str | None:
    """The ISO code of the country that a region is in, if its name or code tells."""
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
def periods_off(country: str | None, last: date, periods: int, step: int) -> Floats:
    """How much holidays disturbed each of the periods of `step` days up to `last`, from 0 to 1."""
    shares: Floats = days_off(country, last, periods * step).reshape(periods, step).mean(axis=1)
    shares.setflags(write=False)
    return shares


def days_off(country: str | None, last: date, days: int) -> Floats:
    """For each of the `days` up to `last`: 1 on a holiday, and less on the days whose reports it disturbs."""
    first, off = last - timedelta(days=days - 1), np.zeros(days)
    for day in holidays_between(country, first - timedelta(days=8), last + timedelta(days=1)):
        at = (day - first).days
        is_working_day = day.weekday() < SATURDAY
        if (day.month, day.day) == _CHRISTMAS:
            first_day, stop, share = at - 1, at + 9, MOSTLY_OFF
        else:
            first_day, stop, share = at, at + 3, _CATCHING_UP * is_working_day
        disturbed = off[max(first_day, 0) : max(stop, 0)]
        np.maximum(disturbed, share, out=disturbed)
        if 0 <= at < days and is_working_day:
            off[at] = 1.0
    return off
