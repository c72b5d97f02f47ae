"""What a briefing is made of, whatever form it takes."""

from dataclasses import dataclass
from datetime import date

from core.errors import InputError
from core.growth.trend import Category
from core.results import Chart, Table
from dashboard.figures.cards import Card

_LONGEST = {"title": 100, "organisation": 100, "note": 600}


@dataclass(frozen=True)
class Author:
    title: str = ""
    organisation: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        for name, longest in _LONGEST.items():
            if len(getattr(self, name)) > longest:
                raise InputError(f"The {name} is too long to fit the page: shorten it to {longest} characters.")


@dataclass(frozen=True, kw_only=True)
class RegionPage:
    region: str
    category: Category
    headline: str
    lead: str
    warnings: tuple[str, ...]
    cards: tuple[Card, ...]
    charts: tuple[Chart, ...]
    leading: int
    """How many of the charts, the case curve first, have the upper row."""
    answers: tuple[tuple[str, str], ...]
    sections: tuple[tuple[str, str], ...]
    provenance: str


@dataclass(frozen=True)
class Summary:
    headline: str
    table: Table
    categories: tuple[Category, ...]
    sections: tuple[tuple[str, str], ...]
    provenance: str
    opening: tuple[tuple[str, str], ...] = ()
    """What stands above the table, beside the map."""
    tiles: tuple[tuple[int, int, str, Category], ...] = ()
    """Each state's row and column from 1, its postal code and its trend."""


@dataclass(frozen=True)
class Briefing:
    author: Author
    subject: str
    as_of: date
    summary: Summary | None
    pages: tuple[RegionPage, ...]
    data_to: str

    @property
    def title(self) -> str:
        return self.author.title or f"Briefing: {self.subject}"

    @property
    def byline(self) -> str:
        return " · ".join(filter(None, [self.author.organisation, f"Data to {self.data_to}"]))
