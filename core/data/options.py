"""What a user can tell the reader, and the question it asks where a file has two readings."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from core.data.schema import Role, Schema
from core.errors import InputError


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a user says of how to read a file. Whatever is left out is worked out from the file."""

    date_column: str | None = None
    """The empty string takes the rows in their order, as undated."""
    region_column: str | None = None
    """The empty string adds all rows into one series."""
    cases_column: str | None = None
    """The empty string counts rows, as in a line list."""
    deaths_column: str | None = None
    """The empty string reads no deaths."""
    report_date_column: str | None = None
    """When each row was reported, which gives the file its editions. The empty string reads none."""
    imported_column: str | None = None
    """The empty string takes every case as local."""
    denominator_column: str | None = None
    """Reporting sites or tests, for each of which growth is then judged. The empty string reads none."""
    unit: str | None = None
    """One of `core.series.KINDS`."""
    cumulative: bool | None = None
    day_first: bool | None = None
    sheet: str | None = None
    where: tuple[tuple[str, str], ...] = ()
    """Keep the rows in which each column has its value."""
    start_date: date | None = None
    """The first count's date, in a file that has no dates."""
    population: float | None = None
    weekly: bool | None = None
    """Whether each count covers a week, where the dates cannot tell."""
    monthly: bool | None = None
    """Whether each count covers a calendar month."""
    iso_weeks: bool | None = None
    """Whether week numbers are ISO (Monday to Sunday) or MMWR (Sunday to Saturday)."""
    decimal_comma: bool | None = None
    """Whether 1.234 is over a thousand and 1,234 a little over one."""
    add_rows: bool | None = None
    """Whether rows that share a region and a date are parts to add, or revisions of which the last stands."""
    absent_zero: bool | None = None
    """Whether a row that is absent from a table of strata or diseases is a zero, or a missing report."""
    encoding: str | None = None
    disease: str | None = None
    """One of the file's diseases. For a file of one disease, or that names none, a preset's name."""
    signal: str | None = None
    """One of the file's signals. `unit` and `cumulative` are then said of that one, and not of the first."""
    stratum: str | None = None
    roles: tuple[tuple[str, str], ...] = ()
    """Columns by name, each with the `Role` that the user gave it."""
    edits: tuple[tuple[str, str, str], ...] = ()
    """What the user changed of the measures: a measure's `name`, one of `EDITABLE`, and its value as text."""
    schema: Schema | None = None
    """A saved reading. Nothing is then guessed."""


COLUMN_OPTIONS = {
    "date_column": Role.DATE,
    "cases_column": Role.VALUES,
    "deaths_column": Role.VALUES,
    "region_column": Role.REGION,
    "report_date_column": Role.REPORT_DATE,
    "imported_column": Role.IMPORTED,
    "denominator_column": Role.DENOMINATOR,
}
SWITCHES = {
    "cumulative": ("--cumulative", "--incident"),
    "day_first": ("--day-first", "--month-first"),
    "weekly": ("--weekly", "--daily"),
    "monthly": ("--monthly", "--not-monthly"),
    "absent_zero": ("--absent-zero", "--absent-missing"),
    "iso_weeks": ("--iso-weeks", "--mmwr-weeks"),
    "decimal_comma": ("--decimal-comma", "--decimal-point"),
    "add_rows": ("--add-rows", "--last-row"),
}
_MOST_NAMED = 12


@dataclass(frozen=True)
class Choice:
    value: str | bool
    """The value to give the option. For the option `where` it is COLUMN=VALUE."""
    label: str


class AmbiguityError(InputError):
    """The file can be read in more than one way. Setting `option` to one of `choices` settles it.

    `further` are the questions that would come next.
    """

    def __init__(
        self, question: str, option: str, choices: Sequence[Choice], further: Sequence["AmbiguityError"] = ()
    ) -> None:
        self.question, self.option, self.choices, self.further = question, option, tuple(choices), tuple(further)
        if option in SWITCHES:
            remedy = " or ".join(f"{SWITCHES[option][not choice.value]} for {choice.label}" for choice in choices)
        else:
            named = [repr(choice.value) + ("" if choice.value else f" ({choice.label})") for choice in choices]
            more = f" and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
            among = "with one of " if len(named) > 1 else ""
            remedy = f"--{option.replace('_', '-')} {among}{', '.join(named[:_MOST_NAMED])}{more}"
        super().__init__(" Also: ".join([f"{question} Use {remedy}.", *map(str, further)]))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.question, self.option, self.choices, self.further)
