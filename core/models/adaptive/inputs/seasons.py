"""Inputs from the time of year: what the same weeks did in earlier years, the calendar, and the disease."""

import math
from datetime import date
from functools import cache

import numpy as np

from core.arrays import Floats, Ints, Named, inlined, kernel
from core.observation.window import Window

RESPIRATORY = ("influenza", "covid-19", "rsv")
"""The diseases whose calendar the network knows."""
CLOSE_CONTACT = ("mpox", "ebola")
"""Those that spread within households and networks of contacts, so that their growth usually fades early."""

_WEEKS_A_YEAR = 365.25 / 7
_MOST_YEARS = 6
_WEEKS_BACK = 2
"""An earlier year counts only if the series has so many weeks before the same week of it."""
_WHOLE_WEEKS_A_YEAR = 52
_LEAST_WINTER_EXCESS = 0.05
"""A series is northern if the covariance of its z with a wave that peaks in late January is above this."""
_WEEKS_FROM_CHRISTMAS = {week: f"calendar.christmas_{week:+}" for week in range(-6, 4)}


def earlier_years(z: Floats, growth: Floats) -> Named:
    then = _same_week_in_earlier_years(len(z))
    return _same_weeks(z, growth, then) if len(then) else []


@cache
def _same_week_in_earlier_years(weeks: int) -> Ints:
    same_weeks = [weeks - 1 - round(year * _WEEKS_A_YEAR) for year in range(1, _MOST_YEARS + 1)]
    return np.array([week for week in same_weeks if week >= _WEEKS_BACK], dtype=np.int64)


@inlined
def _change_from(level: Floats, then: Ints, weeks: int) -> float:
    total = 0.0
    for week in then:
        total += level[week + weeks] - level[week]
    return total / len(then)


@kernel
def _same_weeks(z: Floats, growth: Floats, then: Ints) -> Named:
    """`then` are the places of this week in earlier years, the latest first."""
    level = np.concatenate((np.zeros(1), np.cumsum(growth)))
    # Whether there is a season at all: how alike the eight-week changes are from one year to the next.
    changes = level[8:] - level[:-8]
    late, early = changes[52:], changes[:-52]
    seasonal = (late * early).sum() / math.sqrt(((late**2).sum() + 1) * ((early**2).sum() + 1))
    return [
        ("years.any", 1.0),
        ("years.many", 1 - 1 / len(then)),
        ("years.seasonal", seasonal),
        ("years.back_2", _change_from(level, then, -2)),
        ("years.back_1", _change_from(level, then, -1)),
        ("years.ahead_1", _change_from(level, then, 1)),
        ("years.ahead_2", _change_from(level, then, 2)),
        ("years.ahead_3", _change_from(level, then, 3)),
        ("years.ahead_4", _change_from(level, then, 4)),
        ("years.ahead_6", _change_from(level, then, 6)),
        ("years.ahead_9", _change_from(level, then, 9)),
        ("years.ahead_13", _change_from(level, then, 13)),
        ("years.ahead_19", _change_from(level, then, 19)),
        ("years.ahead_26", _change_from(level, then, 26)),
        ("years.spread_ahead_4", (level[then + 4] - level[then]).std()),
        ("years.own_ahead_4", _change_from(z, then, 4)),
        ("years.own_level", (z[then - 1] + z[then] + z[then + 1]).mean() / 3 - z[-1]),
        ("years.own_peak_to_come", np.array([z[week : week + 26].max() for week in then]).mean() - z[-1]),
        ("years.last_ahead_4", _change_from(level, then[:1], 4)),
        ("years.over_last", level[-1] - level[then[0]]),
    ]


def calendar(window: Window, z: Floats, disease: str) -> Named:
    if disease not in RESPIRATORY:
        return [("calendar.close_contact", float(disease in CLOSE_CONTACT))]
    end = window.series.last_day.toordinal()
    from_christmas = (end - date(window.end.year, 12, 25).toordinal() + 182.6) % 365.25 - 182.6
    named = [("calendar.respiratory", 1.0), (f"calendar.{disease}", 1.0)]
    if window.country != "US" and not _peaks_in_northern_winter(z, from_christmas):
        return named
    angle = 2 * math.pi * from_christmas / 365.25
    return [
        *named,
        ("calendar.northern", 1.0),
        ("calendar.cos_year", math.cos(angle)),
        ("calendar.sin_year", math.sin(angle)),
        ("calendar.cos_half_year", math.cos(2 * angle)),
        ("calendar.sin_half_year", math.sin(2 * angle)),
        *((name, max(1 - abs(from_christmas / 7 - week), 0.0)) for week, name in _WEEKS_FROM_CHRISTMAS.items()),
    ]


def _peaks_in_northern_winter(z: Floats, from_christmas: float) -> bool:
    """The calendar was learned in the north, and would mislead in Australia or the tropics."""
    if len(z) < _WHOLE_WEEKS_A_YEAR:
        return False
    years = z[len(z) % _WHOLE_WEEKS_A_YEAR :]
    from_late_january = from_christmas - 30 - 7 * np.arange(len(years))[::-1]
    winter = np.cos(2 * np.pi * from_late_january / 365.25)
    return float(np.mean((years - years.mean()) * winter)) > _LEAST_WINTER_EXCESS
