"""Week numbers whose year is that of a season, and so does not turn over with them."""

import re

import numpy as np

from core.arrays import Ints
from core.data.parsing.table import Column
from core.series import Note

_SEASON = re.compile(r"(?:season |saison )?((?:19|20)\d\d) ?[-–/_] ?(?:19|20)?(\d\d)", re.IGNORECASE)
_USUAL_FIRST_WEEK, _MID_YEAR = 40, 27


def first_year(text: str) -> int:
    """2025 for `2025-26` or `2025/2026`, and 0 for what is no season."""
    found = _SEASON.fullmatch(text)
    return int(found[1]) if found and (int(found[1]) + 1) % 100 == int(found[2]) else 0


def years_of_seasons(season: Column, weeks: Ints, notes: list[Note]) -> Ints:
    texts, places = season.distinct()
    years = np.array([first_year(text) for text in texts])[places]
    first = _MID_YEAR
    if {_MID_YEAR - 1, _MID_YEAR} <= set(weeks.tolist()):
        openings = [_opening_week(weeks[years == year]) for year in np.unique(years[years > 0])]
        first = min(filter(None, openings), default=_USUAL_FIRST_WEEK)
        notes.append(Note(f"Each season was taken to start in week {first}.", warning=not any(openings)))
    return np.where(years > 0, years + (weeks < first), 0)


def turned_over(years: Ints, weeks: Ints, notes: list[Note]) -> Ints:
    """Where the rows run on from week 52 to week 1 under one year, those weeks are of the next."""
    later = np.zeros(len(years), dtype=bool)
    for year in np.unique(years[years > 0]):
        later |= (years == year) & (weeks < _opening_week(weeks[years == year]))
    if later.any():
        text = f"The weeks run on past the new year under one year, so week 1 was read as of {years[later].max() + 1}"
        notes.append(Note(f"{text}: check that.", warning=True))
    return years + later


def _opening_week(weeks: Ints) -> int:
    """The first of weeks that are in order, either way, and start late in one year; otherwise 0."""
    weeks = weeks[weeks > 0]
    order = np.array(list(dict.fromkeys(weeks.tolist())))
    if np.count_nonzero(np.diff(order) < 0) > len(order) / 2:
        order, weeks = order[::-1], weeks[::-1]
    # A region that began to report late in the year, and after it others with the whole year.
    if len(order) >= 52 and weeks[-1] >= 52:
        return 0
    falls = np.flatnonzero(np.diff(order) < 0)
    wraps = len(falls) == 1 and order[falls[0]] >= 50 and order[falls[0] + 1] <= 3 and order[-1] < order[0]
    # A lone week 52 or 53 at the start is the one that holds 1 January.
    return int(order[0]) if wraps and order[0] >= 20 and (falls[0] > 0 or len(order) < 20) else 0
