"""One dataset's regions, each judged on its latest report."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from core.analysis.scan.usual import YEARS_FOR_A_SEASON
from core.analysis.scan.verdict import Verdicts, judge
from core.analysis.scan.weeks import LAST_WEEKS, Weeks
from core.arrays import Bools, Floats, Ints
from core.data.collection import Key
from core.dataset import Source
from core.wording import Quantity

_NEARLY_COMPLETE = 0.8
"""Until a week has this share of its reports, the week before it is looked at again too."""
_MUCH_GAINED = 0.3
"""A week is looked at again if this share of its count has been added late."""


@dataclass(frozen=True, eq=False)
class Part:
    """One disease, signal and stratum of a file, and what it takes to raise an alarm in it."""

    key: Key
    source: Source
    quantity: Quantity
    is_daily: bool
    """Whether the data are daily, so that a week is the seven days that end on a row's date."""
    dated_by_week_start: bool
    is_one_region: bool
    alpha: float
    """The chance of an alarm in a usual week."""
    every_case: bool


@dataclass(eq=False, slots=True)
class Row:
    """One series' verdict, on what has been reported so far. Values are in the file's unit, or NaN if not judged."""

    part: Part
    date: date
    region: str
    recent: Floats
    """The observed and the expected values of the last weeks, shaped (2, weeks)."""
    observed: float
    expected: float
    upper: float
    """The highest value that raises no alarm."""
    p: float
    alarm: bool
    weeks_high: int
    """How many weeks an alarm's rise has lasted; 0 where there is no alarm."""
    share: float
    """The share of the week's reports that is usually in by now."""
    history: int
    """The weeks that the expected value rests on."""
    code: str | None = None
    is_suppressed: bool = False
    """Whether the count is suppressed, so that `observed` is the least that it can be."""
    is_pooled: bool = False
    is_new: bool = False
    """Whether it is an alarm where a scan a week earlier raised none."""

    @property
    def excess(self) -> float:
        return self.observed - self.expected

    @property
    def is_judged(self) -> bool:
        return self.p >= 0

    @property
    def lacks_seasons(self) -> bool:
        """Whether it has under two years of history, and so no telling how one season differs from the next."""
        return self.is_judged and self.history < YEARS_FOR_A_SEASON * (12 if self.part.quantity.monthly else 52)


def rows_of(weeks: Weeks, part: Part) -> list[Row]:
    """A row for each region with a recent report: its newest week, unless an earlier one is the greater alarm."""
    looks = _weeks_to_look_at(weeks, part.every_case)
    # Looking at several weeks must not raise more false alarms than looking at one.
    tries = np.maximum(looks.sum(axis=1), 1)
    alpha = 1 - (1 - part.alpha) ** (1 / tries)
    found: dict[str, Row] = {}
    for back in np.flatnonzero(looks.any(axis=0)):
        chosen = np.flatnonzero(looks[:, back])
        earlier = weeks.of(chosen, int(back))
        for row in _rows(earlier, judge(earlier, alpha[chosen]), tries[chosen], part):
            if (newer := found.get(row.region)) is None or _outranks(row, newer):
                found[row.region] = row
    return list(found.values())


def _outranks(earlier: Row, newer: Row) -> bool:
    """Whether the earlier week is the greater alarm, by the excess that each will have once all reports are in."""
    return earlier.alarm and (not newer.alarm or earlier.excess / earlier.share > newer.excess / newer.share)


def _weeks_to_look_at(weeks: Weeks, every_case: bool) -> Bools:
    """Which weeks to judge, shaped (regions, weeks back).

    They are the newest, back to one that is nearly complete, and any that late reports have added to.
    """
    counts = weeks.counts[:, LAST_WEEKS]
    is_reported = np.isfinite(counts)
    is_complete = is_reported & (weeks.share[:, LAST_WEEKS] >= _NEARLY_COMPLETE)
    is_newest = np.cumsum(is_complete, axis=1) == is_complete
    has_gained = weeks.has_new_case if every_case else weeks.gain > np.maximum(counts * _MUCH_GAINED, 1)
    looks: Bools = is_reported & (is_newest | has_gained)
    return looks


def _rows(weeks: Weeks, verdicts: Verdicts, tries: Ints, part: Part) -> list[Row]:
    counts = weeks.counts[:, -verdicts.expected.shape[1] :]
    # One case is no cluster, however rare the disease, unless the user has said that it is.
    upper = np.zeros(len(counts)) if part.every_case else np.maximum(verdicts.upper, 1)
    alarms = counts[:, -1] > 0 if part.every_case else np.round(counts[:, -1]) > upper
    if not part.quantity.unit.is_additive and not part.every_case:
        upper += 0.5  # Where rounding to a count turns.
    runs = verdicts.run
    if part.every_case:
        weeks_with_cases = np.cumprod(counts[:, ::-1] > 0, axis=1).sum(axis=1)
        runs = np.where(verdicts.p < part.alpha, runs, weeks_with_cases)
    recent = np.stack([counts, verdicts.expected], axis=1) / weeks.scale[:, None, None]
    chances = np.where(tries > 1, -np.expm1(tries * np.log1p(-np.minimum(verdicts.p, 1 - 1e-12))), verdicts.p)
    observed, expected = recent[:, :, -1].T
    # In the order of the fields of `Row`.
    columns = (
        observed,
        expected,
        upper / weeks.scale,
        chances,
        alarms,
        runs * alarms,
        weeks.share[:, -1],
        verdicts.fitted,
    )
    numbers: list[list[Any]] = [column.tolist() for column in columns]
    day = weeks.dates[-1].item()
    return [Row(part, day, *own) for own in zip(weeks.regions, recent, *numbers, strict=True)]
