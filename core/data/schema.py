"""What each column of a file is. `guessing` makes a schema, and `applying` reads the file by it and guesses nothing."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from enum import StrEnum
from typing import Any, Literal, Self, TypeVar

from core.errors import InputError
from core.series import COUNT, Cadence, Unit

_Checked = TypeVar("_Checked")
Pairs = tuple[tuple[str, str], ...]
"""Columns by name, each with one of its labels."""
DateOrder = Literal["day first", "month first", "year first"]
EDITABLE = ("region", "disease", "signal", "stratum", "unit", "cumulative")
"""What a user can change of a measure. A unit is one of `KINDS`, and `cumulative` is "yes" or "no"."""


class Role(StrEnum):
    IGNORED = "ignored"
    DATE = "date"
    """The finest column of time: a date, or the number of a day, week or month."""
    YEAR = "year"
    MONTH = "month"
    EDITION = "edition"
    """The date of a whole copy of the data, such as `as_of`."""
    REPORT_DATE = "date of report"
    DELAY = "delay"
    REGION = "region"
    PARENT = "larger region"
    CODE = "region code"
    DISEASE = "disease"
    SIGNAL = "signal"
    STRATUM = "stratum"
    PART = "added over"
    """The rows of its labels are parts of one count, and are not offered apart."""
    STATUS = "status"
    """It marks rows to leave out, such as those that are not cases."""
    PERSON = "person"
    """An identifier, by which a copy of a row is known."""
    VALUES = "values"
    IMPORTED = "imported"
    DENOMINATOR = "denominator"
    METHOD = "laboratory or method"
    """Where it changes, reporting is taken to have changed."""
    POPULATION = "population"
    RATE = "rate of the counts"
    """It gives the populations."""


@dataclass(frozen=True, kw_only=True)
class Calendar:
    """How the column of time is written, and what a period is."""

    form: Literal["dates", "weeks", "months", "numbers", "rows"] = "dates"
    """With "numbers" the periods are numbered from `start`, and with "rows" the rows are simply in order."""
    cadence: Cadence = "daily"
    order: DateOrder | None = None
    """It is None where the dates did not show their order, as 2024-01-31 does not."""
    swapped: bool = False
    """Whether a spreadsheet swapped day and month in the dates up to the 12th."""
    iso_weeks: bool = False
    year: int | None = None
    """The year of weeks or months that have none in their rows."""
    first_week: int = 1
    """Earlier weeks of a season, or of a year in `seasons`, fall in the next calendar year."""
    seasons: tuple[int, ...] = ()
    start: date | None = None
    by_week_start: bool = False
    by_onset: bool = False
    delay_days: int = 1
    """The unit of the column of delays."""


@dataclass(frozen=True, kw_only=True)
class Measure:
    """One run of values: a column, or those of its rows that have one label in the column of signals."""

    column: str = ""
    """The column's name, which is empty where each row is one case."""
    label: str = ""
    region: str = ""
    disease: str = ""
    signal: str = "cases"
    stratum: str = ""
    """Like `region` and `disease`, this is empty unless the measure's own name says it."""
    noun: str = "cases"
    unit: Unit = COUNT
    cumulative: bool = False
    rolling_days: int = 1
    """It is more than 1 where each day's value is the total of so many days. Of seven, every seventh is read."""
    cadence: Cadence | None = None
    """The measure's own cadence, where that is not the calendar's."""
    decimal_comma: bool = False
    log_base: float | None = None
    dash_is_zero: bool = False
    flags: str = ""
    """A column in which a dash says that no case was reported."""
    changes: tuple[date, ...] = ()
    """When the publisher's reporting changed."""

    @property
    def name(self) -> str:
        return self.label or self.column


@dataclass(frozen=True, kw_only=True)
class Schema:
    encoding: str | None = None
    sheet: str | None = None
    filled_down: bool = False
    """Whether the first column is written once for each block of rows, as merged cells are."""
    where: Pairs = ()
    """Only the rows with these labels are read."""
    across: Literal["", "dates", "delays"] = ""
    """What the header runs through. Such a table is made long before the roles apply."""
    roles: Mapping[str, Role] = field(default_factory=dict)
    """The role of every column, in the file's order."""
    calendar: Calendar = Calendar()
    measures: tuple[Measure, ...] = ()
    """The runs of values. The first has the signal that is shown until another is chosen."""
    disease: str = ""
    """A preset's name, for the measures and rows that name no disease."""
    left_out: Pairs = ()
    wholes: Pairs = ()
    """The labels, such as "All ages", of rows that are the sum of the others."""
    add_rows: bool | None = None
    """Whether rows that nothing tells apart are parts, or revisions. With None, any that differ are a question."""
    absent_zero: bool = False
    reports_add_up: bool = False
    """Whether a row with a date of report holds that report's new cases, and not its date's count so far."""
    roll_up: bool = False
    """Whether each larger region becomes a region too."""
    us_states: tuple[Role, ...] = ()
    """Which of the regions and the larger regions are US states."""
    per_denominator: bool = False
    adds_imported: bool = False
    """Whether the first measure counts local cases alone, so that the imported ones are added to it."""
    population: float | None = None

    def columns(self, *roles: Role) -> list[str]:
        return [name for name, role in self.roles.items() if role in roles]

    def column(self, role: Role) -> str | None:
        return next(iter(self.columns(role)), None)

    @property
    def is_line_list(self) -> bool:
        return not self.measures[0].column

    def to_json(self) -> dict[str, Any]:
        plain: dict[str, Any] = json.loads(json.dumps(asdict(self), default=date.isoformat))
        return plain

    @classmethod
    def from_json(cls, data: object) -> Self:
        return checked(cls, data, "The schema")


def checked(kind: type[_Checked], data: object, what: str) -> _Checked:
    """A dataclass from JSON's values, which may come from a browser or have been edited by hand."""
    if type(data) is kind:
        return data
    # Imported here, as most commands never need it.
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(kind).validate_python(data, extra="forbid")
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))[:80] or "its top"
        raise InputError(f"{what} cannot be understood at {place} ({first['msg']}): correct it.") from None
