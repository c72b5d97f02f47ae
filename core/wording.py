"""Numbers, units and dates as a careful writer would put them."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import TYPE_CHECKING

from core.results import LOOKAHEAD_DAYS, Cell, Interval

if TYPE_CHECKING:
    from core.series import Unit

POSITIVE_TESTS = "positive tests"
DAYS_A_MONTH = 365.25 / 12
DAYS_A_YEAR = 365
_THREE_FIGURES, _TWO_FIGURES = 100, 10
"""The least numbers whose whole parts have so many figures."""
_SHORT_DAYS = 3
"""A time of fewer days than this is written with a decimal."""
_LEAST_CHANCE = 0.01
"""No chance is said to be nearer than this to none, or to certainty."""
_LEAST_CHANGE = 0.005
"""A smaller share rounds to 0%, and has no sign."""
_WELL_ABOVE_ONE = 2
"""A ratio, such as κ, that is this large needs only one decimal."""
_PLURAL = re.compile(r"\b(\w+[^\Wisu]s|people|children|women|men)\b", re.IGNORECASE)
"""A plural noun. "Illness", "pertussis" and "tetanus" are none."""


def long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def short_date(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def day_and_month(day: date) -> str:
    return f"{day.day} {day:%b}"


def long_month(day: date) -> str:
    return f"{day:%B %Y}"


def short_month(day: date) -> str:
    return f"{day:%b %Y}"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the capitals of "ICU admissions" alone."""
    return text[:1].upper() + text[1:]


def _significant(value: float, figures: int) -> float:
    return round(value, figures - 1 - math.floor(math.log10(abs(value)))) if value else 0.0


def figures(value: float, significant: int) -> str:
    """Write a value to so many significant figures, never in scientific notation."""
    return f"{_significant(value, significant):,.12f}".rstrip("0").rstrip(".")


def about(count: float) -> str:
    """A forecast count, to two significant figures: more would claim a precision that no band supports."""
    rounded = _significant(count, 2)
    for size, name in ((1e9, "billion"), (1e6, "million")):
        if rounded >= size:
            return f"{rounded / size:g} {name}"
    return f"{rounded:,.0f}"


def count_range(interval: Interval) -> str:
    return f"{about(interval.lower)} to {about(interval.upper)}"


def estimate_and_band(interval: Interval, *writers: Callable[[float], str]) -> tuple[str, str]:
    """Write an estimate and its band, by the first writer that tells the estimate from both ends.

    If none does, the estimate is empty.
    """
    for write in writers:
        lower, median, upper = write(interval.lower), write(interval.median), write(interval.upper)
        if median not in (lower, upper):
            return median, f"{lower} to {upper}"
    lower, upper = writers[0](interval.lower), writers[0](interval.upper)
    return "", lower if lower == upper else f"{lower} to {upper}"


def with_band(estimate: str, band: str) -> str:
    """Write an estimate with its band, as in "12 (8 to 20)", or "0 to 3" where it is one of the ends."""
    return f"{estimate} ({band})" if estimate else band


def ratios(interval: Interval) -> tuple[str, str]:
    """κ and its band. The second decimal matters only near 1."""
    least = 2 if interval.median < _WELL_ABOVE_ONE else 1
    return estimate_and_band(interval, *(f"{{:.{decimals}f}}".format for decimals in (least, least + 1)))


def plural(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def chance(probability: float) -> str:
    """A percentage that never claims certainty."""
    if probability > 1 - _LEAST_CHANCE:
        return "over 99%"
    return "under 1%" if probability < _LEAST_CHANCE else f"{probability:.0%}"


def signed_percent(change: float) -> str:
    return f"{change:+,.0%}".replace("-", "−") if abs(change) >= _LEAST_CHANGE else "0%"


def days_for(rate: float) -> float:
    """The doubling or halving time of a growth rate per day."""
    return math.log(2) / abs(rate) if rate else math.inf


def day_number(days: float) -> str:
    return f"{_significant(days, 2):g}" if days < _SHORT_DAYS or days >= _THREE_FIGURES else f"{days:.0f}"


def duration(days: float) -> str:
    """A number of days as it follows "every", as in "day", "12 days" or "year or more"."""
    if days > DAYS_A_YEAR:
        return "year or more"
    return "day" if day_number(days) == "1" else f"{day_number(days)} days"


def doubling_days(days: float) -> str:
    if math.isnan(days):
        return "unknown"
    return plural(days, "day") if math.isfinite(days) else f"over {LOOKAHEAD_DAYS} days"


def doubling_range(interval: Interval) -> str:
    if interval.lower == interval.upper:
        return doubling_days(interval.upper)
    return f"{interval.lower:.0f} to {doubling_days(interval.upper)}"


def cell(value: Cell) -> str:
    """A table's value: text as it is, numbers to three or four significant figures, never rounding a whole part."""
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞"
    if isinstance(value, int):
        return f"{value:,}"
    if abs(value) >= _THREE_FIGURES or float(value).is_integer():
        return f"{value:,.0f}"
    if value == round(value, 1):  # Already rounded by whoever knew its precision.
        return f"{value:.1f}"
    return f"{value:.3f}" if 1 <= abs(value) < _TWO_FIGURES else f"{value:#.3g}".rstrip(".")


@dataclass(frozen=True)
class Quantity:
    """A measure in its unit, as the parts of a sentence."""

    measure: str
    unit: "Unit"
    monthly: bool = False

    @property
    def period(self) -> str:
        """The period that answers are given by: "month", or else "week", even for daily data."""
        return "month" if self.monthly else "week"

    @property
    def period_days(self) -> float:
        return DAYS_A_MONTH if self.monthly else 7

    @property
    def noun(self) -> str:
        """What is counted, in the plural. A file's own word, such as "diarrhoea", may be none."""
        if self.unit.is_stock and self.measure == "patients":
            return "patients in hospital"
        words = self.measure.replace("_", " ")
        return words if _PLURAL.search(words) or not self.unit.is_count else f"reports of {words}"

    @property
    def name(self) -> str:
        """The quantity's name, as in "admissions" or "share of visits"."""
        if self.unit.is_additive:
            return self.noun
        if self.unit.kind == "concentration":
            return self.unit.kind
        return self.unit.kind if self._vague else f"{'share' if self.unit.is_share else 'rate'} of {self.noun}"

    @property
    def kind(self) -> str:
        """What sort of value it is, as in "a rate of visits", where it is not a count of events."""
        return f"a census of {self.name}" if self.unit.is_stock else f"a {self.name}"

    @property
    def _vague(self) -> bool:
        """Whether the measure is only "cases", which the reader says of whatever a file does not name."""
        return self.measure == "cases" and not self.unit.per

    @property
    def subject(self) -> str:
        return self.name if self.unit.is_additive else f"the {self.name}".replace("percent", "percentage")

    @property
    def new(self) -> str:
        return f"new {self.noun}" if self.unit.is_count else self.subject

    @property
    def fluke(self) -> str:
        """The name for a report that is far too high."""
        return "a backlog" if self.unit.is_count else "an outlier"

    def agreeing(self, plural: str, singular: str) -> str:
        return plural if self.unit.is_additive and _PLURAL.search(self.noun) else singular

    @property
    def factor(self) -> float:
        """What values are multiplied by wherever people read them. A proportion reads as a percentage."""
        return 100 / self.unit.ceiling if self.unit.is_share else 1.0

    def number(self, value: float, rough: bool = False) -> str:
        """Write a value in this unit. A `rough` one, such as a forecast, has two significant figures."""
        shown = value * self.factor
        if self.unit.is_additive or shown >= _THREE_FIGURES:
            text = about(shown) if rough else f"{shown:,.0f}"
        else:
            text = figures(shown, 2 if rough else 3)
        return f"{text}%" if self.unit.is_share else text

    def signed(self, change: float) -> str:
        """Write a change, as in "+12" or "−0.4%". One that rounds to zero has no sign."""
        size = self.number(abs(change))
        return size if size == self.number(0) else f"{'+' if change > 0 else '−'}{size}"

    def estimate(self, interval: Interval) -> tuple[str, str]:
        """A forecast and its band, with more figures where two would put it on the band's edge."""
        return estimate_and_band(interval, partial(self.number, rough=True), self.number)

    def span(self, interval: Interval, rough: bool = True) -> str:
        return f"{self.number(interval.lower, rough)} to {self.number(interval.upper, rough)}"

    def between(self, least: float, most: float) -> str:
        """A suppressed count, as in "under 5" or "12 to 20"."""
        if math.isinf(most):
            return f"at least {self.number(least)}"
        if least <= 1 and self.unit.is_additive:
            return f"under {self.number(math.floor(most) + 1)}"
        return f"{self.number(least)} to {self.number(most)}"

    def amount(self, value: float, rough: bool = False) -> str:
        """Write a value with what it counts, as in "1,200 admissions" or "3.4% of visits"."""
        after = self._after
        if self.unit.is_additive and round(value) == 1:
            after = _PLURAL.sub(lambda noun: noun[0].removesuffix("s"), after, count=1)
        return f"{self.number(value, rough)} {after}".strip()

    @property
    def _after(self) -> str:
        if self.unit.is_additive:
            return self.noun
        if self.unit.is_share:
            return "" if self._vague else f"of {self.noun.removeprefix('positive ')}"
        return f"{self.noun} per {self.unit.per:,.0f}" if self.unit.per else self.unit.label

    def axis(self, period: str) -> str:
        if self.unit.is_count:
            return f"New {self.noun} a {period}"
        if self.unit.is_share:
            label = f"Percent {self._after}".strip()
            return f"{label} positive" if self.measure == POSITIVE_TESTS else label
        return capitalised(self._after or self.name)
