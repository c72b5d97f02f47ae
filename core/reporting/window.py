"""The stretch of a series that a model is fitted to. It holds nothing later than its last day."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from core.arrays import Dates, Floats
from core.dataset import Dataset
from core.errors import InputError
from core.reporting.repair import Repaired, repair
from core.series import DAILY, Series

DEFAULT_PERIODS = {1: 42, 7: 16}
"""How far back a window reaches when only its end is given, by days in a period."""


class Peers:
    """Every region of a dataset as known on one day. All that day's windows share one, so pooling is done once."""

    def __init__(self, dataset: Dataset, day: date) -> None:
        self.day = day
        self.disease = dataset.source.disease
        self.series: Mapping[str, Series] = dataset.known_on(day)


@dataclass(frozen=True, eq=False)
class Window:
    series: Series
    """As reported, from the series' own start to the window's last day."""
    first: int
    """Where in `series` the window starts."""
    peers: Peers | None = None

    def __len__(self) -> int:
        return len(self.series) - self.first

    @cached_property
    def repaired(self) -> Repaired:
        """The whole of `series`, repaired."""
        return repair(self.series.cases, self.step, self.series.from_totals)

    @property
    def counts(self) -> Floats:
        return self.repaired.counts[self.first :]

    @property
    def earlier(self) -> Floats:
        """Repaired counts before the window."""
        return self.repaired.counts[: self.first]

    @cached_property
    def deaths(self) -> Floats | None:
        if self.series.deaths is None or np.isnan(self.series.deaths[self.first :]).all():
            return None
        return repair(self.series.deaths, self.step, self.series.from_totals).counts[self.first :]

    @property
    def step(self) -> int:
        return self.series.step

    @property
    def population(self) -> float | None:
        return self.series.population

    @property
    def start(self) -> date:
        return self.series.date_at(self.first)

    @property
    def end(self) -> date:
        return self.series.end

    @property
    def dates(self) -> Dates:
        return self.series.dates_from(self.first, len(self))

    def periods(self, days: int) -> int:
        """The fewest periods that cover `days`."""
        return -(-days // self.step)


def cut(series: Series, start: date | None = None, end: date | None = None, peers: Peers | None = None) -> Window:
    """The window from `start` to `end`; by default the latest weeks."""
    covers = f"{series.region} has data from {series.start} to {series.end}"
    if start and end and start > end:
        raise InputError(f"The window starts on {start}, after it ends on {end}: swap the dates.")
    if start and start > series.end:
        raise InputError(f"The window starts on {start}, but {covers}: choose an earlier start.")
    if end and end < series.start:
        raise InputError(f"The window ends on {end}, but {covers}: choose a later end.")
    known = series.until(end or series.end)
    if start is None:
        first = len(known) - DEFAULT_PERIODS[series.step]
    else:
        first = series.index_at(start) + (series.step != DAILY and (start - series.start).days % series.step != 0)
    if first >= len(known):
        raise InputError(f"No week of {series.region} is dated between {start} and {end}: widen the window.")
    return Window(known, max(first, 0), peers)


def select(dataset: Dataset, region: str | None, start: date | None = None, end: date | None = None) -> Window:
    """A region's window as it could be known on `end`, with the dataset's other regions beside it."""
    series = dataset.region(region)
    window = cut(series, start, end)
    latest = end is None or end >= dataset.end
    peers = Peers(dataset, max((window.end, *dataset.editions)) if latest else end or window.end)
    if series.region not in peers.series:
        raise InputError(f"{series.region} is not in the edition of {peers.day}: choose a later date.")
    return cut(peers.series[series.region], start, window.end, peers)
