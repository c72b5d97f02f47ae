"""One region's counts, as they were reported."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from enum import Enum, auto
from typing import Literal, Self

import numpy as np

from core.arrays import Dates, Floats
from core.errors import InputError

DAILY = 1
WEEKLY = 7
EVERYWHERE = "All regions"
"""The region of a file that names none."""


class NoteKind(Enum):
    """What a note is about. Code goes by this, and never by a note's words."""

    REMARK = auto()
    """On the reading of a file, the window or a fit: only ever shown."""
    INCOMPLETE_TAIL = auto()
    BACKLOG = auto()
    SILENCE = auto()
    AWAITED = auto()
    CORRECTION = auto()
    BATCHES = auto()
    MISSING = auto()
    OPENING_TOTAL = auto()


@dataclass(frozen=True)
class Note:
    """A sentence about the data or a fit. A warning is one that could change the reader's conclusion."""

    text: str
    warning: bool = False
    # Out of the `repr`, from which a dataset's fingerprint is made.
    kind: NoteKind = field(default=NoteKind.REMARK, repr=False)


@dataclass(frozen=True)
class Intervention:
    """A stay-at-home order, or its release."""

    day: date
    kind: Literal["order", "release"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """New counts on an even grid of days or weeks. NaN is missing, and corrections are still negative."""

    region: str
    start: date
    """The first period's date, as the file wrote it."""
    cases: Floats
    step: int = DAILY
    """Days in a period."""
    deaths: Floats | None = None
    population: float | None = None
    code: str | None = None
    """The file's own code for the region, or a US state's FIPS code."""
    measure: str = "cases"
    """What was counted, as a plural noun: cases, admissions, deaths, visits."""
    from_totals: bool = False
    """Differenced from running totals, so a count after a gap covers the gap too."""
    dated_by_week_start: bool = False
    is_total: bool = False
    """The sum of other regions in the same dataset, such as a country among its states."""
    interventions: tuple[Intervention, ...] = ()
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "cases", np.asarray(self.cases, dtype=float))
        if self.step not in (DAILY, WEEKLY):
            raise InputError(f"A period of {self.step} days is not supported: use 1 (daily) or 7 (weekly).")
        if self.cases.ndim != 1 or not self.cases.size or np.isinf(self.cases).any():
            raise InputError(f"{self.region} needs one finite count a period, with NaN where it is missing.")
        if self.deaths is not None:
            object.__setattr__(self, "deaths", np.asarray(self.deaths, dtype=float))
            if self.deaths.shape != self.cases.shape:
                raise InputError(f"{self.region} needs as many counts of deaths as of cases: pad them with NaN.")
        if self.population is not None and not 0 < self.population < np.inf:
            raise InputError(f"The population must be a positive number, not {self.population:g}.")

    def __len__(self) -> int:
        return len(self.cases)

    @property
    def cadence(self) -> Literal["daily", "weekly"]:
        return "daily" if self.step == DAILY else "weekly"

    @property
    def unit(self) -> Literal["day", "week"]:
        return "day" if self.step == DAILY else "week"

    @property
    def end(self) -> date:
        return self.date_at(len(self) - 1)

    @property
    def dates(self) -> Dates:
        return self.dates_from(0, len(self))

    def dates_from(self, index: int, count: int) -> Dates:
        """Dates on this series' grid, which may run past its end."""
        return np.datetime64(self.start) + (index + np.arange(count)) * np.timedelta64(self.step, "D")

    def date_at(self, index: int) -> date:
        return self.start + timedelta(days=int(index) * self.step)

    def index_at(self, day: date) -> int:
        """The last period dated on or before `day`; it may lie outside the series."""
        return (day - self.start).days // self.step

    def until(self, day: date) -> Self:
        """A copy that holds nothing dated after `day`."""
        stop = self.index_at(day) + 1
        if stop < 1:
            raise InputError(f"{self.region} has no data before {self.start}: choose a later date than {day}.")
        return replace(
            self,
            cases=self.cases[:stop].copy(),
            deaths=None if self.deaths is None else self.deaths[:stop].copy(),
            interventions=tuple(i for i in self.interventions if i.day <= day),
        )
