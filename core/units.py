"""What a series' values are, how to say them, and how values that are not counts stand in for counts."""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Floats
from core.errors import InputError
from core.results import Interval
from core.wording import about, figures

KINDS = ("count", "rate", "percent", "proportion", "concentration")
POSITIVE_TESTS = "positive tests"
_WHOLE = {"percent": 100.0, "proportion": 1.0}
_MOST_COUNTS = 3000.0
"""For the highest value. Counting noise is then small beside the noise that the filter finds for itself."""
_LEAST_VALUES_FOR_A_GRAIN = 6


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


@dataclass(frozen=True)
class Quantity:
    """A measure in its unit, as the parts of a sentence."""

    measure: str
    unit: Unit = COUNT

    @property
    def name(self) -> str:
        """As in "admissions" or "share of visits"."""
        if self.unit.is_count:
            return self.measure
        if self.unit.kind == "concentration":
            return self.unit.kind
        return self.unit.kind if self._vague else f"{'share' if self.unit.is_share else 'rate'} of {self.measure}"

    @property
    def _vague(self) -> bool:
        """The reader says "cases" of whatever a file does not name."""
        return self.measure == "cases" and not self.unit.per

    @property
    def subject(self) -> str:
        return self.name if self.unit.is_count else f"the {self.name}".replace("percent", "percentage")

    @property
    def new(self) -> str:
        return f"new {self.measure}" if self.unit.is_count else self.subject

    def agreeing(self, plural: str, singular: str) -> str:
        return plural if self.unit.is_count else singular

    def number(self, value: float, rough: bool = False) -> str:
        """A forecast is `rough`."""
        if self.unit.is_count or value >= 100:
            text = about(value) if rough else f"{value:,.0f}"
        else:
            text = figures(value, 2 if rough else 3)
        return text + "%" * (self.unit.kind == "percent")

    def span(self, interval: Interval, rough: bool = True) -> str:
        return f"{self.number(interval.lower, rough)} to {self.number(interval.upper, rough)}"

    def amount(self, value: float, rough: bool = False) -> str:
        """As in "1,200 admissions" or "3.4% of visits"."""
        one = self.unit.is_count and round(value) == 1
        return f"{self.number(value, rough)} {self._after.removesuffix('s' * one)}".strip()

    @property
    def _after(self) -> str:
        if self.unit.is_count:
            return self.measure
        if self.unit.is_share:
            return "" if self._vague else f"of {self.measure.removeprefix('positive ')}"
        return f"{self.measure} per {self.unit.per:,.0f}" if self.unit.per else self.unit.label

    def axis(self, period: str) -> str:
        if self.unit.is_count:
            return f"New {self.measure} a {period}"
        if self.unit.is_share:
            return f"{self.unit.kind.capitalize()} {self._after}".strip() + " positive" * (
                self.measure == POSITIVE_TESTS
            )
        text = self._after or self.name
        return text[0].upper() + text[1:]
