"""Surge windows, and those that the papers name."""

from dataclasses import dataclass
from datetime import date, timedelta

from core.series import Series
from core.us_states import find_state


@dataclass(frozen=True)
class Surge:
    label: str
    start: date
    end: date
    source: str = ""
    """The paper that names it; empty for a detected surge."""
    regions: tuple[str, ...] = ()
    """The regions that the paper's window is for; empty for every US state."""


def _named(label: str, start: date, days: int, source: str, *regions: str) -> Surge:
    return Surge(label, start, start + timedelta(days=days - 1), source, regions)


DOUBLING_PAPER = (
    _named("Spring 2020", date(2020, 2, 16), 31, "Kaplan et al. 2024"),
    _named("Autumn 2020", date(2020, 10, 25), 31, "Kaplan et al. 2024"),
    _named("Summer 2021", date(2021, 6, 20), 31, "Kaplan et al. 2024"),
)
FIFTY_STATES = (
    _named("Summer 2020, ten weeks", date(2020, 5, 1), 70, "Kaplan 2022"),
    _named("Autumn 2020, ten weeks", date(2020, 10, 1), 70, "Kaplan 2022"),
    _named("Summer 2021, ten weeks", date(2021, 6, 1), 70, "Kaplan 2022"),
)
RICHARDS_PAPER = (
    Surge("First wave", date(2020, 3, 2), date(2020, 8, 25), "Smirnova et al. 2022", ("New Hampshire",)),
    Surge("First wave", date(2020, 3, 5), date(2020, 5, 28), "Smirnova et al. 2022", ("Hawaii",)),
)


def named_surges(series: Series) -> list[Surge]:
    """The papers' windows that a US state's series covers."""
    if find_state(series.region) is None or series.is_monthly:
        return []
    return [
        surge
        for surge in (*DOUBLING_PAPER, *FIFTY_STATES, *RICHARDS_PAPER)
        if series.start <= surge.start
        and surge.end <= series.end
        and series.region in (surge.regions or (series.region,))
    ]
