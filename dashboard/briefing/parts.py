"""What a briefing is made of, whatever form it takes."""

from dataclasses import dataclass
from datetime import date

from core.errors import InputError
from core.narrative.answer import Answer
from core.results import Chart, Table
from dashboard.figures.palette import Badge

_LONGEST = {"title": 100, "organisation": 100, "note": 600}
_MOST_NOTE_LINES = 8


@dataclass(frozen=True)
class Author:
    title: str = ""
    organisation: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        for name, longest in _LONGEST.items():
            if len(getattr(self, name)) > longest:
                raise InputError(f"The {name} is too long to fit the page: shorten it to {longest} characters.")

    @property
    def note_lines(self) -> list[str]:
        """The note keeps its lines, but the last ones share a line where so many would crowd the page."""
        lines = [line.strip() for line in self.note.splitlines() if line.strip()]
        kept, rest = lines[: _MOST_NOTE_LINES - 1], lines[_MOST_NOTE_LINES - 1 :]
        return [*kept, " / ".join(rest)] if rest else kept


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """One of a region's later pages."""

    title: str = "The evidence"
    answers: tuple[Answer, ...] = ()
    charts: tuple[tuple[Chart, str], ...]
    """Each chart comes with a sentence on what it shows."""
    about_charts: str
    tables: tuple[Table, ...]
    sections: tuple[tuple[str, str], ...]


@dataclass(frozen=True, kw_only=True)
class RegionPage:
    """A region's first page, for whoever decides."""

    region: str
    headline: str
    dated: str
    """This says why the data end before the date that was asked for, if they do."""
    figures: tuple[Answer, ...]
    """These answers stand above the chart, and `answers` below it."""
    chart: Chart
    beside: Chart | None = None
    """A second chart, which shares the width."""
    tables: tuple[Table, ...] = ()
    answers: tuple[Answer, ...]
    caveat: str
    provenance: str
    evidence: Evidence | None = None
    measures: Evidence | None = None


@dataclass(frozen=True)
class Summary:
    headline: str
    table: Table
    badges: tuple[Badge, ...]
    """Each row has a badge, which is drawn in its second column."""
    sections: tuple[tuple[str, str], ...]
    provenance: str
    opening: tuple[tuple[str, str], ...] = ()
    """These titled paragraphs stand above the table, beside the map."""
    tiles: tuple[tuple[int, int, str, Badge], ...] = ()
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
        subject = self.subject if self.author.title else ""
        return " · ".join(filter(None, [self.author.organisation, subject, f"Data to {self.data_to}"]))
