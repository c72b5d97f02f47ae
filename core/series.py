"""One region's counts, as they were reported."""

import math
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from enum import Enum, auto
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from core.arguments import checked
from core.arrays import Bools, Dates, Floats
from core.errors import InputError
from core.remembered import cached_property
from core.wording import Quantity, short_date, short_month

if TYPE_CHECKING:
    import pandas as pd

WEEK_DAYS = 7
DAILY = 1
WEEKLY = WEEK_DAYS
MONTHLY = 30
"""It stands for a calendar month, which is dated by its last day."""
Cadence = Literal["daily", "weekly", "monthly"]
CADENCES: dict[int, Cadence] = {DAILY: "daily", WEEKLY: "weekly", MONTHLY: "monthly"}
_PERIODS: dict[int, Literal["day", "week", "month"]] = {DAILY: "day", WEEKLY: "week", MONTHLY: "month"}
EVERYWHERE = "All regions"
"""The region of a file that names none."""
COLUMNS = ("cases", "deaths", "imported", "denominator", "at_least", "at_most")
"""The fields of a `Series` that hold a value for each period."""
KINDS = ("count", "rate", "percent", "proportion", "concentration", "census")
_WHOLE = {"percent": 100.0, "proportion": 1.0}
MOST_COUNTS = 3000.0
"""The highest value is analysed as at most so many counts. Counting noise is then small beside the filter's own."""
_LEAST_VALUES_FOR_A_GRAIN = 6
_ROUNDING_OF_A_MULTIPLE = 0.12
"""Values that all lie this near to whole multiples of the smallest are taken to be counts of it."""


class NoteKind(Enum):
    """What a note is about. Code goes by this, and never by a note's words."""

    REMARK = auto()
    """On the window or a fit: only ever shown."""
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
    # The rest are the reader's.
    ENCODING = auto()
    PARTIAL_FILE = auto()
    WEEK_NUMBERS = auto()
    DATES_ASSUMED = auto()
    DATES_MOVED = auto()
    STRAY_DATE = auto()
    UNDATED_ROWS = auto()
    REPORT_DATES = auto()
    CUT_BY_DATE = auto()
    LINE_LIST = auto()
    ROWS_LEFT_OUT = auto()
    REPEATED_ROWS = auto()
    ROWS_ADDED = auto()
    VALUES_CHOSEN = auto()
    UNIT = auto()
    LOGARITHMS = auto()
    RUNNING_TOTALS = auto()
    ROLLING_TOTALS = auto()
    MARKS = auto()
    SUPPRESSED = auto()
    ABSENT_ROWS = auto()
    IMPORTED = auto()
    POPULATION = auto()
    REGIONS = auto()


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
        """Whether it counts events, a flow. Nothing else is ever added over time."""
        return self.kind == "count"

    @property
    def is_stock(self) -> bool:
        """Whether it counts those who are there at one time, such as patients in hospital."""
        return self.kind == "census"

    @property
    def is_additive(self) -> bool:
        """Whether the values of several regions or strata add up to that of their whole."""
        return self.is_count or self.is_stock

    @property
    def is_share(self) -> bool:
        return self.kind in _WHOLE

    @property
    def ceiling(self) -> float:
        return _WHOLE.get(self.kind, math.inf)


COUNT = Unit()


def month_number(day: date) -> int:
    """Months since January of the year 0."""
    return 12 * day.year + day.month - 1


def month_end(number: int) -> date:
    """The last day of the month that `month_number` numbers."""
    year, month = divmod(number + 1, 12)
    return date(year, month + 1, 1) - timedelta(days=1)


def weeks_after(day: date, weeks: int, monthly: bool) -> date:
    """For `monthly` data, the last day of the month that is so many months after that of `day`."""
    return month_end(month_number(day) + int(weeks)) if monthly else day + timedelta(weeks=int(weeks))


def periods_a_week(step: int) -> int:
    """Answers are given week by week. For monthly data they are given month by month, so that is one period too."""
    return max(WEEKLY // step, 1)


def counts_per_unit(values: Floats, unit: Unit, denominators: Floats | None) -> float:
    """What `values` are multiplied by to be analysed as counts. The product is the same in any unit.

    One count is the finest step in which the values are written, so that rounding weighs as counting noise would.
    """
    if unit.is_count or not len(positive := values[values > 0]):
        return 1.0
    most = MOST_COUNTS / positive.max()
    base = unit.ceiling if unit.is_share else unit.per
    if base and denominators is not None and (denominators > 0).any():
        most = denominators[denominators > 0][-4:].mean() / base
    return float(most if len(positive) < _LEAST_VALUES_FOR_A_GRAIN else min(most, 1 / _grain(positive)))


def _grain(positive: Floats) -> float:
    multiples = positive / positive.min()
    # In a small population, a rate is a multiple of one case's, give or take its rounding.
    if np.abs(multiples - multiples.round()).max() < _ROUNDING_OF_A_MULTIPLE and multiples.round().max() > 1:
        return float(positive.min())
    finest = 10.0 ** (math.floor(math.log10(positive.max())) - 9)
    return float(np.gcd.reduce(np.round(positive / finest).astype(np.int64)) * finest)


@checked
@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """New counts, or other values, by day, week or month. NaN is missing, and corrections are still negative."""

    region: str
    start: date
    """The first period's date, as the file wrote it."""
    cases: Floats
    step: int = DAILY
    """Days in a period, or `MONTHLY`."""
    deaths: Floats | None = None
    imported: Floats | None = None
    """Those of `cases` that were infected elsewhere."""
    denominator: Floats | None = None
    """The sites that reported or the tests done; or what a share or a rate is of."""
    denominator_name: str = ""
    at_least: Floats | None = None
    at_most: Floats | None = None
    """With `at_least`, the bounds of a count that was suppressed in whole or in part, as by "<5". Elsewhere NaN."""
    per_denominator: bool = False
    """Whether growth is judged for each site or test. Otherwise the denominator only prompts a warning."""
    changes: tuple[date, ...] = ()
    """Dates on which reporting changed, so that a step in the counts there is not growth."""
    changes_name: str = ""
    """The column that shows them, such as the laboratory's."""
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
        if self.step not in CADENCES:
            raise InputError(f"The step cannot be {self.step!r}: use 1 (daily), 7 (weekly) or 30 (monthly).")
        if self.step == MONTHLY:
            object.__setattr__(self, "start", month_end(month_number(self.start)))
            object.__setattr__(self, "dated_by_week_start", False)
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

    @cached_property
    def quantity(self) -> Quantity:
        return Quantity(self.measure, self.value_unit, self.is_monthly)

    @cached_property
    def is_monthly(self) -> bool:
        return self.step == MONTHLY

    def require_weeks(self, what: str) -> None:
        """Refuse monthly data for `what`, which is the subject of the message, as in "A nowcast"."""
        if self.is_monthly:
            raise InputError(f"{what} needs daily or weekly data, and these are monthly: give the days or the weeks.")

    @cached_property
    def suppressed(self) -> Bools:
        """The periods whose count is known only to lie within bounds."""
        bounds = [np.isfinite(one) for one in (self.at_least, self.at_most) if one is not None]
        return np.logical_or.reduce(bounds) if bounds else np.zeros(len(self), dtype=bool)

    @cached_property
    def has_suppressed(self) -> bool:
        return (self.at_least is not None or self.at_most is not None) and bool(self.suppressed.any())

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the most that each period can hold. Both are `cases` where nothing was suppressed."""
        unknown = np.full(len(self), np.nan)
        least = np.nan_to_num(unknown if self.at_least is None else self.at_least)
        most = np.nan_to_num(unknown if self.at_most is None else self.at_most, nan=np.inf, posinf=np.inf)
        return np.where(self.suppressed, least, self.cases), np.where(self.suppressed, most, self.cases)

    @cached_property
    def reports(self) -> Floats:
        """`cases` as they are analysed: a suppressed count is its known part, or else the middle of its bounds."""
        if not self.has_suppressed:
            return self.cases
        least, most = self.bounds
        middle = np.where(np.isinf(most), least, (least + most) / 2)
        return np.where(np.isnan(self.cases), middle, np.clip(self.cases, least, most))

    @cached_property
    def scale(self) -> float:
        """The counts that each unit of `cases` is analysed as, going by the last three years."""
        return counts_per_unit(self.cases[-1100 // self.step :], self.value_unit, self.denominator)

    @property
    def cadence(self) -> Cadence:
        return CADENCES[self.step]

    @property
    def unit(self) -> Literal["day", "week", "month"]:
        return _PERIODS[self.step]

    @cached_property
    def end(self) -> date:
        return self.date_at(len(self) - 1)

    @cached_property
    def last_day(self) -> date:
        """The last day that the counts cover."""
        return self.end + timedelta(days=(self.step - 1) * self.dated_by_week_start)

    @property
    def dates(self) -> Dates:
        return self.dates_from(0, len(self))

    def dates_from(self, index: int, count: int) -> Dates:
        """Dates on this series' grid, which may run past its end."""
        if self.step == MONTHLY:
            next_months = np.datetime64(self.start, "M") + index + 1 + np.arange(count)
            last_days: Dates = next_months.astype("datetime64[D]") - 1
            return last_days
        return np.datetime64(self.start) + (index + np.arange(count)) * np.timedelta64(self.step, "D")

    def date_at(self, index: int) -> date:
        if self.step == MONTHLY:
            return month_end(month_number(self.start) + int(index))
        return self.start + timedelta(days=int(index) * self.step)

    def week_end(self, ahead: int) -> date:
        """The last day of the week, or of the month for monthly data, that is so many `ahead` of the last."""
        return weeks_after(self.last_day, ahead, self.is_monthly)

    def label_at(self, index: int) -> str:
        """A period's date for people, as in "3 Jan 2026" or "Jan 2026"."""
        return (short_month if self.is_monthly else short_date)(self.date_at(index))

    def index_at(self, day: date) -> int:
        """The last period dated on or before `day`; it may lie outside the series."""
        if self.step == MONTHLY:
            return month_number(day + timedelta(days=1)) - 1 - month_number(self.start)
        return (day - self.start).days // self.step

    def index_from(self, day: date) -> int:
        """The first period dated on or after `day`."""
        return self.index_at(max(day, date(1, 1, 2)) - timedelta(days=1)) + 1

    @checked
    def until(self, day: date) -> Self:
        """The series with nothing that is dated after `day`."""
        stop = self.index_at(day) + 1
        if stop < 1:
            raise InputError(f"{self.region} has no data before {self.start}: choose a later date than {day}.")
        marked = (*self.changes, *(one.day for one in self.interventions))
        if stop >= len(self) and max(marked, default=day) <= day:
            return self
        kept: dict[str, Any] = {name: values[:stop].copy() for name, values in self.columns.items()}
        kept["changes"] = tuple(change for change in self.changes if change <= day)
        return replace(self, **kept, interventions=tuple(i for i in self.interventions if i.day <= day))

    def to_frame(self) -> "pd.DataFrame":
        """The values by date, under the name of their measure, with any deaths, denominators and bounds beside them."""
        import pandas as pd

        others = {name: values for name, values in self.columns.items() if name not in ("cases", self.measure)}
        return pd.DataFrame({self.measure: self.cases} | others, index=pd.DatetimeIndex(self.dates, name="date"))
