"""One region's counts, as they were reported."""

import math
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from enum import Enum, auto
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from core.arrays import Dates, Floats
from core.errors import InputError
from core.wording import Quantity

DAILY = 1
WEEKLY = 7
EVERYWHERE = "All regions"
"""The region of a file that names none."""
COLUMNS = ("cases", "deaths", "imported", "denominator")
"""The fields of a `Series` that hold a value for each period."""
KINDS = ("count", "rate", "percent", "proportion", "concentration")
_WHOLE = {"percent": 100.0, "proportion": 1.0}
_MOST_COUNTS = 3000.0
"""For the highest value. Counting noise is then small beside the noise that the filter finds for itself."""
_LEAST_VALUES_FOR_A_GRAIN = 6


class NoteKind(Enum):
    """What a note is about. Code goes by this, and never by a note's words."""

    REMARK = auto()
    """On the reading of a file, the window or a fit: only ever shown."""
    INCOMPLETE_TAIL = auto()
    LATE_REPORTS = auto()
    UNKNOWN_DISEASE = auto()
    BACKLOG = auto()
    SILENCE = auto()
    AWAITED = auto()
    CORRECTION = auto()
    BATCHES = auto()
    MISSING = auto()
    OPENING_TOTAL = auto()
    COPIED = auto()
    HOLIDAY = auto()
    COVERAGE = auto()
    PUBLISHED_LATER = auto()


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


@dataclass(frozen=True)
class Unit:
    kind: str = "count"
    per: float | None = None
    """The people that a rate is for."""
    label: str = ""
    """A concentration's own words, such as "copies per litre"."""

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"The unit cannot be {self.kind!r}: choose from {', '.join(KINDS)}.")

    @property
    def is_count(self) -> bool:
        """Only counts are ever added, over time or over regions."""
        return self.kind == "count"

    @property
    def is_share(self) -> bool:
        return self.kind in _WHOLE

    @property
    def ceiling(self) -> float:
        return _WHOLE.get(self.kind, math.inf)


COUNT = Unit()


def counts_per_unit(values: Floats, unit: Unit, denominators: Floats | None) -> float:
    """What `values` are multiplied by to be analysed as counts. The product is the same in any unit.

    One count is the finest step in which the values are written, so that rounding weighs as counting noise would.
    """
    positive = values[values > 0]
    if unit.is_count or not len(positive):
        return 1.0
    most = _MOST_COUNTS / positive.max()
    base = unit.ceiling if unit.is_share else unit.per
    if base and denominators is not None and (denominators > 0).any():
        most = denominators[denominators > 0][-4:].mean() / base
    return float(most if len(positive) < _LEAST_VALUES_FOR_A_GRAIN else min(most, 1 / _grain(positive)))


def _grain(positive: Floats) -> float:
    multiples = positive / positive.min()
    # In a small population, a rate is a multiple of one case's, give or take its rounding.
    if np.abs(multiples - multiples.round()).max() < 0.12 and multiples.max() > 1.5:
        return float(positive.min())
    finest = 10.0 ** (math.floor(math.log10(positive.max())) - 9)
    return float(np.gcd.reduce(np.round(positive / finest).astype(np.int64)) * finest)


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """New counts, or other values, on a grid of days or weeks. NaN is missing, and corrections are still negative."""

    region: str
    start: date
    """The first period's date, as the file wrote it."""
    cases: Floats
    step: int = DAILY
    """Days in a period."""
    deaths: Floats | None = None
    imported: Floats | None = None
    """Those of `cases` that were infected elsewhere."""
    denominator: Floats | None = None
    """The sites that reported or the tests done; or what a share or a rate is of."""
    denominator_name: str = ""
    per_denominator: bool = False
    """Whether growth is judged for each site or test. Otherwise the denominator only prompts a warning."""
    changes: tuple[date, ...] = ()
    """Dates on which reporting changed, so that a step in the counts there is not growth."""
    population: float | None = None
    code: str | None = None
    """The file's own code for the region, or a US state's FIPS code."""
    measure: str = "cases"
    """What was counted, as a plural noun: cases, admissions, deaths, visits."""
    value_unit: Unit = COUNT
    """Where it is not a count, `cases` holds rates, shares or concentrations."""
    from_totals: bool = False
    """Differenced from running totals, so a count after a gap covers the gap too."""
    dated_by_week_start: bool = False
    by_onset: bool = False
    """Dated by the onset of symptoms, so that the last days fill in late."""
    is_total: bool = False
    """The sum of other regions in the same dataset, such as a country among its states."""
    interventions: tuple[Intervention, ...] = ()
    notes: tuple[Note, ...] = ()

    def __post_init__(self) -> None:
        for name, values in self.columns.items():
            object.__setattr__(self, name, np.asarray(values, dtype=float))
        if self.step not in (DAILY, WEEKLY):
            raise InputError(f"A period of {self.step} days is not supported: use 1 (daily) or 7 (weekly).")
        if self.cases.ndim != 1 or not self.cases.size or np.isinf(self.cases).any():
            raise InputError(f"{self.region} needs one finite count a period, with NaN where it is missing.")
        for name, values in self.columns.items():
            if values.shape != self.cases.shape:
                raise InputError(f"{self.region} needs as many counts of {name} as of cases: pad them with NaN.")
        if self.population is not None and not 0 < self.population < np.inf:
            raise InputError(f"The population must be a positive number, not {self.population:g}.")

    def __len__(self) -> int:
        return len(self.cases)

    @property
    def columns(self) -> dict[str, Floats]:
        """Those of `COLUMNS` that it has."""
        return {name: values for name in COLUMNS if (values := getattr(self, name)) is not None}

    @property
    def quantity(self) -> Quantity:
        return Quantity(self.measure, self.value_unit)

    @cached_property
    def scale(self) -> float:
        """The counts that each unit of `cases` is analysed as, going by the last three years."""
        return counts_per_unit(self.cases[-1100 // self.step :], self.value_unit, self.denominator)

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
    def last_day(self) -> date:
        """The last day that the counts cover."""
        return self.end + timedelta(days=(self.step - 1) * self.dated_by_week_start)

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
        kept: dict[str, Any] = {name: values[:stop].copy() for name, values in self.columns.items()}
        kept["changes"] = tuple(change for change in self.changes if change <= day)
        return replace(self, **kept, interventions=tuple(i for i in self.interventions if i.day <= day))
