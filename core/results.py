"""Shapes of results that need no knowledge of the model or study behind them to be drawn or printed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from statistics import NormalDist
from typing import Literal, Self

import numpy as np

from core.arrays import Dates, Floats

BAND_LEVELS = (0.05, 0.5, 0.95)
BAND_SCORES = np.array([NormalDist().inv_cdf(level) for level in BAND_LEVELS])
LOOKAHEAD_DAYS = 60
"""How far ahead a doubling time is looked for."""
_A_MONTH = timedelta(days=30)


def quantiles(draws: Floats, levels: Sequence[float]) -> Floats:
    """The quantiles along the first axis, as NumPy's `inverted_cdf` gives them, in a fraction of its time.

    They are order statistics and not interpolations, since a draw may be infinite ("has not doubled").
    """
    ordered = np.sort(draws, axis=0)
    return np.where(np.isnan(ordered[-1]), np.nan, ordered[_places(len(ordered), levels)])


def _places(draws: int, levels: Sequence[float]) -> list[int]:
    return [math.ceil(draws * level - 1) for level in levels]


@dataclass(frozen=True)
class Interval:
    """A median and the bounds of the middle 90%."""

    lower: float
    median: float
    upper: float

    @classmethod
    def of(cls, draws: Floats) -> Self:
        """The same as `quantiles` gives, without the arrays that it makes on the way."""
        ordered = np.sort(draws)
        if math.isnan(ordered[-1]):
            return cls(math.nan, math.nan, math.nan)
        return cls(*[float(ordered[place]) for place in _places(len(ordered), BAND_LEVELS)])


@dataclass(frozen=True, eq=False)
class Band:
    """An `Interval` for each period. NaN where there is no estimate."""

    lower: Floats
    median: Floats
    upper: Floats

    @classmethod
    def of(cls, paths: Floats) -> Self:
        return cls(*quantiles(paths, BAND_LEVELS))

    @classmethod
    def middle_half(cls, paths: Floats) -> Self:
        """The 50% band of `paths`."""
        return cls(*quantiles(paths, (0.25, 0.5, 0.75)))

    def part(self, first: int, stop: int | None = None) -> "Band":
        return Band(self.lower[first:stop], self.median[first:stop], self.upper[first:stop])

    def at(self, index: int) -> Interval:
        return Interval(float(self.lower[index]), float(self.median[index]), float(self.upper[index]))


@dataclass(frozen=True, eq=False)
class Line:
    label: str
    x: Floats | Dates
    y: Floats
    style: Literal["line", "dashed", "step", "points", "bars", "pale bars"] = "line"
    lower: Floats | None = None
    upper: Floats | None = None
    model: str | None = None
    """The model in whose colour the line is drawn; "observed" is the data's."""
    in_legend: bool = True
    inner: Band | None = None
    """A 50% band within the other."""
    base: Floats | None = None
    """Where bars start, if they are stacked on others."""


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    lines: tuple[Line, ...]
    caption: str = ""
    log_x: bool = False
    log_y: bool = False
    reference: float | None = None
    """A horizontal rule, such as κ = 1."""
    levels: tuple[tuple[float, str], ...] = ()
    """Other horizontal rules, each with its label."""
    divider: date | None = None
    """Where the forecast begins."""
    marks: tuple[tuple[date, str], ...] = ()
    """Other dates to rule off, each with its label, which may be empty."""
    dates: tuple[date, date] | None = None
    """The ends of a time axis, where they are not to be those of the lines."""
    y_bottom: float = 0.0
    y_top: float | None = None
    """Where to crop a linear axis, so that one wide band does not flatten everything else."""
    ceiling: float | None = None
    """Infinite values are drawn here, at a tick that reads "over" this."""
    monthly: bool = False
    """Whether its dates stand for the months that they end."""

    @property
    def rules(self) -> tuple[tuple[date, str], ...]:
        return (*self.marks, *([(self.divider, "Forecast")] if self.divider else []))

    def as_drawn(self) -> "Chart":
        """The chart with each month at its first day, where an axis names it. At its last it would read as the next."""
        if not self.monthly:
            return self
        lines = tuple(replace(line, x=line.x.astype("datetime64[M]").astype("datetime64[D]")) for line in self.lines)
        return replace(
            self,
            lines=lines,
            divider=self.divider and self.divider.replace(day=1),
            marks=tuple((day.replace(day=1), label) for day, label in self.marks),
            dates=self.dates and (self.dates[0] - _A_MONTH, self.dates[1] - _A_MONTH),
        )

    def scaled(self, factor: float) -> "Chart":
        """The chart with every height multiplied, as for a proportion that is shown in percent."""
        lines = tuple(
            replace(
                line,
                y=line.y * factor,
                lower=None if line.lower is None else line.lower * factor,
                upper=None if line.upper is None else line.upper * factor,
                base=None if line.base is None else line.base * factor,
                inner=line.inner and Band(*(values * factor for values in vars(line.inner).values())),
            )
            for line in self.lines
        )
        levels = tuple((value * factor, label) for value, label in self.levels)
        top = self.y_top and self.y_top * factor
        return replace(self, lines=lines, levels=levels, y_bottom=self.y_bottom * factor, y_top=top)


Cell = str | float | int | None


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]
    caption: str = ""
    wide: bool = False
    """Whether the table wants a page's whole width."""

    def is_numeric(self, column: int) -> bool:
        return any(isinstance(row[column], int | float) for row in self.rows)


Exhibit = Chart | Table
