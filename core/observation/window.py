"""The stretch of a series that a model is fitted to. It holds nothing later than its last day.

Answers are given by the week, or by the month for monthly data. Where a name here says "week", it is that month.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Dates, Floats
from core.data.total import LONGEST_SILENCE_DAYS, Total, is_current
from core.dataset import Dataset, Source
from core.errors import InputError
from core.observation.coverage import changed_periods, coverage_factors
from core.observation.holidays import MOSTLY_OFF, country_named, periods_off
from core.observation.incomplete import incomplete_periods, is_month_incomplete
from core.observation.jumps import Reading
from core.observation.nowcast import Nowcast, nowcasts
from core.observation.repair import Repaired, repair, repair_series
from core.remembered import cached_property
from core.series import DAILY, MONTHLY, WEEKLY, Series

DEFAULT_PERIODS = {DAILY: 42, WEEKLY: 16, MONTHLY: 36}
"""How far back a window reaches when only its end is given, by days in a period."""
_LARGE_DOUBT = 0.5
"""A report that may well be incomplete is given this standard deviation, on the log scale."""
_LEAST_SHARED_DAYS = 21
"""A series and its leading signal must both be so long before their usual ratio can be told."""
NARROW_BOUNDS = 0.05
"""Where less than this share of a week's count was suppressed, the count is given as one number."""
_LEAST_FOR_A_CHANGE = 20
"""A change from one week to the next is given only if both have so many counts."""
_NOTICEABLE_RESCALING = 0.02
"""A week that a change in reporting has moved by more than this share is said to be rescaled."""
_MOSTLY_DAILY = 0.8
"""Values that come on less than this share of the days are samples."""
_MOST_REMEMBERED_VALUES, _MOST_REMEMBERED_DAYS = 3_000_000, 100


class Peers:
    """Every region of a dataset as known on one day. All that day's windows share one, so pooling is done once."""

    def __init__(self, dataset: Dataset, day: date, published_by: date | None = None) -> None:
        """`published_by` allows an edition that came out after `day`, with nothing in it that is dated later."""
        self.day = day
        self.source = dataset.source
        self.series: Mapping[str, Series] = dataset.known_on(day, published_by)
        parts = dataset.parts if isinstance(dataset, Total) else ()
        self.parts = [peers_on(part, day, published_by) for part in parts if part.is_known_on(day, published_by)]
        if self.parts:
            self.series = {name: _awaiting_parts(one, self.parts) for name, one in self.series.items()}
        self.end = max((one.end for one in self.series.values()), default=day)
        self.nowcasts: Mapping[str, Nowcast] = nowcasts(dataset, self.series, published_by or day)
        self.leading: Peers | None = None
        if dataset.leading and dataset.leading.is_known_on(day, published_by):
            self.leading = Peers(dataset.leading, day, published_by)
        self.repaired: Mapping[str, Repaired] = {}
        """One who will analyse every region, and has the room, may put their repairs here for the windows to share."""


def _awaiting_parts(total: Series, parts: Sequence[Peers]) -> Series:
    """Without its last periods, where some disease's zeros there only stand for reports that have not come."""
    for own in (peers.series.get(total.region) for peers in parts):
        if own and own.end == total.end and own.cases[-1] == 0 and own.value_unit.is_count:
            awaited = int(np.argmax(repair_series(own, own.reports).span[::-1] > 0))
            if 0 < awaited <= LONGEST_SILENCE_DAYS // total.step:
                total = replace(total, cases=np.append(total.cases[:-awaited], np.full(awaited, np.nan)))
    return total


_REMEMBERED: WeakKeyDictionary[Dataset, dict[tuple[date, date], Peers]] = WeakKeyDictionary()


def peers_on(dataset: Dataset, day: date, published_by: date | None = None) -> Peers:
    """Remembered while the dataset lives, as the next region's backtest will ask for the same days."""
    kept, key = _REMEMBERED.setdefault(dataset, {}), (day, published_by or day)
    if (peers := kept.get(key)) is None:
        if (
            len(kept) * sum(map(len, dataset.series.values())) > _MOST_REMEMBERED_VALUES
            or len(kept) >= _MOST_REMEMBERED_DAYS
        ):
            kept.clear()
        peers = kept[key] = Peers(dataset, *key)
    return peers


@dataclass(frozen=True, eq=False)
class Window:
    series: Series
    """As reported, from the series' own start to the window's last day."""
    first: int
    """Where in `series` the window starts."""
    peers: Peers | None = None
    nowcast: Nowcast | None = None
    """The last periods' nowcast, where reports are still to come. By default it is from `peers`, and outlives them."""
    rest_left_out: bool = False
    """Whether all the reports after it were left out as incomplete. No forecast is then judged by them."""
    reading: Reading = Reading.LIKELIER
    """How a jump in the last reports is read."""

    def __post_init__(self) -> None:
        if self.nowcast is None and self.peers and (whole := self.peers.nowcasts.get(self.series.region)):
            kept = len(whole) - (len(self.peers.series[self.series.region]) - len(self.series))
            object.__setattr__(self, "nowcast", whole.part(0, kept) if kept > 0 else None)

    def __len__(self) -> int:
        return len(self.series) - self.first

    @property
    def expected(self) -> Floats:
        """The whole of `series`, once all reports are in."""
        reports = self.series.reports
        if not self.nowcast:
            return reports
        completed = np.concatenate([reports[: -len(self.nowcast)], self.nowcast.expected])
        return np.where(np.isnan(completed) & self.series.suppressed, reports, completed)

    @cached_property
    def repaired(self) -> Repaired:
        """The whole of `expected` as counts, on the footing of its latest reports, and repaired."""
        name, peers = self.series.region, self.peers
        if peers and name in peers.repaired and peers.series[name] is self.series and self.reading is Reading.LIKELIER:
            return peers.repaired[name]
        return repair_series(self.series, self.expected * self.coverage * self.scale, self.reading)

    @property
    def scale(self) -> float:
        """Models and the filter work in counts. Divided by this, a period's count is in the file's own unit."""
        return self.series.scale

    @cached_property
    def week_scale(self) -> float:
        """A week's total count over this is in the file's own unit, and is a mean where values cannot be added."""
        return self.scale * (1 if self.series.value_unit.is_count else self.periods(7))

    def week(self, ago: int = 0) -> float:
        """The repaired value of the last week or an earlier one, in the file's own unit."""
        return self.week_count(ago) / self.week_scale

    def week_count(self, ago: int = 0) -> float:
        """The repaired total of the last week or an earlier one, in counts."""
        if ago not in self._week_counts:
            self._week_counts[ago] = float(sum(self.repaired.counts[self._week(ago)].tolist()))
        return self._week_counts[ago]

    @cached_property
    def _week_counts(self) -> dict[int, float]:
        return {}

    def _week(self, ago: int) -> slice:
        week = self.periods(7)
        stop = len(self.series) - ago * week
        return slice(max(stop - week, 0), max(stop, 0))

    def week_bounds(self, ago: int = 0) -> tuple[float, float] | None:
        """The least and the most that a week can have held, where suppressed counts leave that open."""
        if not self.series.has_suppressed:
            return None
        week = self._week(ago)
        if not (suppressed := self.series.suppressed[week]).any():
            return None
        known = self.repaired.counts[week][~suppressed].sum()
        least, most = (
            float((known + bound[week][suppressed].sum() * self.scale) / self.week_scale)
            for bound in self.series.bounds
        )
        return (least, most) if least < (1 - NARROW_BOUNDS) * most else None

    @cached_property
    def last_week(self) -> float | None:
        """None where it has only `week_bounds`, or where no report came in it and its value is only carried over."""
        return self.week() if self.repaired.span[-self.periods(7) :].any() and not self.week_bounds() else None

    @property
    def has_week_before(self) -> bool:
        """Whether the last week has one to be compared with. A missing month is too long a gap to be bridged."""
        if len(self.series) < 2 * self.periods(7):
            return False
        return not self.series.is_monthly or bool(self.repaired.span[-2])

    @property
    def weekly_change(self) -> float | None:
        """The last week's change from the one before, as a share; None where the counts are too few for one."""
        last, before = self.last_week, self.week(1)
        if last is None or not self.has_week_before or self.week_bounds(1):
            return None
        enough = min(last, before) >= _LEAST_FOR_A_CHANGE if self.series.value_unit.is_additive else before > 0
        return last / before - 1 if enough else None

    @property
    def per_100k(self) -> float | None:
        """The last week's count for every 100,000 people."""
        people = self.series.population if self.series.value_unit.is_additive else None
        return self.last_week * 1e5 / people if people and self.last_week is not None else None

    @cached_property
    def coverage(self) -> Floats:
        """What each period of `series` is multiplied by, for a change in who reports."""
        return coverage_factors(self.series, self.expected)

    @property
    def is_rescaled(self) -> bool:
        """Whether a change in reporting within the last week has moved its value from what was reported."""
        return bool(abs(self.coverage[-self.periods(7) :].mean() - 1) > _NOTICEABLE_RESCALING)

    @property
    def is_sampled(self) -> bool:
        """Whether daily values that cannot be added, as of wastewater, have lately come on some days only."""
        if self.step != DAILY or self.series.value_unit.is_count:
            return False
        return bool(self.repaired.span[-28:].mean() < _MOSTLY_DAILY)

    @cached_property
    def country(self) -> str | None:
        return country_named(self.series.region, self.series.code)

    @cached_property
    def holidays(self) -> Floats:
        """For each period of `series`, how much of it holidays disturbed. Only the last year's matter."""
        shares, step = np.zeros(len(self.series)), self.step
        if self._keeps_holidays:
            periods = min(len(shares), self.periods(364))
            shares[-periods:] = periods_off(self.country, self.series.last_day, periods, step)
        return shares

    def doubt_ahead(self, days: int) -> Floats:
        """Like `doubt`, for each of the next days. All that can be known of them is their holidays."""
        if not self._keeps_holidays:
            return np.zeros(days)
        return _LARGE_DOUBT * periods_off(self.country, self.series.last_day + timedelta(days=days), days, DAILY)

    @property
    def _keeps_holidays(self) -> bool:
        """Symptoms and sewers keep no holidays, and a month makes up for its own."""
        return not (self.series.by_onset or self.series.is_monthly or self.series.value_unit.kind == "concentration")

    @cached_property
    def leading(self) -> "Window | None":
        """The region's leading signal, cut at the same day. None unless it has been reported up to that day."""
        peers, last_day = self.peers and self.peers.leading, self.series.last_day
        series = peers.series.get(self.series.region) if peers else None
        if series is None or series.is_monthly or self.series.is_monthly or series.start > self.end:
            return None
        window = Window(series if series.last_day <= last_day else series.until(last_day), 0, peers)
        is_long_enough = min(len(one.series) * one.step for one in (self, window)) >= _LEAST_SHARED_DAYS
        return window if is_long_enough and window.series.last_day == last_day and window.last_week else None

    @cached_property
    def parts(self) -> "tuple[Window, ...]":
        """For a total of diseases, the same window of each one that is still reported."""
        found = []
        for peers in self.peers.parts if self.peers else ():
            series = peers.series.get(self.series.region)
            if series and is_current(series, self.end):
                known = series if series.end <= self.end else series.until(self.end)
                found.append(Window(known, min(max(known.index_from(self.start), 0), len(known) - 1), peers))
        return tuple(found)

    @property
    def source(self) -> Source:
        return self.peers.source if self.peers else Source()

    @property
    def disease(self) -> str:
        """A preset's name, or empty."""
        return self.source.disease

    @cached_property
    def incomplete_periods(self) -> int:
        """How many of the last periods look short of their final counts, even after any nowcast."""
        if self.series.value_unit.kind not in ("count", "rate"):
            return 0
        if self.series.is_monthly:
            return int(is_month_incomplete(self.repaired.counts, self.repaired.span))
        short = incomplete_periods(self.repaired.counts, self.repaired.span, self.step)
        # A dip on a holiday is not made good by waiting.
        return 0 if short and self.holidays[-short:].max() >= MOSTLY_OFF else short

    @cached_property
    def doubt(self) -> Floats:
        """For each period of `series`: how far its count may be from a whole and usual report, as the sd of its log."""
        doubt = np.zeros(len(self.series))
        if self.nowcast:
            doubt[-len(self.nowcast) :] = self.nowcast.log_sd
        short = range(len(doubt) - self.incomplete_periods, len(doubt))
        for period in (*short, *changed_periods(self.series).tolist()):
            doubt[period] = max(doubt[period], _LARGE_DOUBT)
        if self.series.has_suppressed:
            suppressed = self.series.suppressed
            least, most = (bound[suppressed] for bound in self.series.bounds)
            # The standard deviation of a count that is equally likely anywhere between its bounds.
            spread = np.minimum((most - least) / np.sqrt(12) / (self.series.reports[suppressed] + 1), _LARGE_DOUBT)
            doubt[suppressed] = np.maximum(doubt[suppressed], spread)
        return doubt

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

    @cached_property
    def step(self) -> int:
        return self.series.step

    @property
    def population(self) -> float | None:
        return self.series.population if self.series.value_unit.is_count else None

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
    already_cut = (
        end is None and peers is not None and peers.day == series.end and peers.series.get(series.region) is series
    )
    known = series if already_cut else series.until(end or series.end)
    first = len(known) - DEFAULT_PERIODS[series.step] if start is None else series.index_from(start)
    if first >= len(known):
        raise InputError(f"No {series.unit} of {series.region} is dated between {start} and {end}: widen the window.")
    return Window(known, max(first, 0), peers)


def select(dataset: Dataset, region: str | None, start: date | None = None, end: date | None = None) -> Window:
    """A region's window as it could be known on `end`, with the dataset's other regions beside it."""
    series = dataset.region(region)
    window = cut(series, start, end)
    latest = end is None or end >= dataset.end
    peers = peers_on(dataset, max((window.end, *dataset.editions)) if latest else end or window.end)
    if series.region not in peers.series:
        raise InputError(f"{series.region} is not in the edition of {peers.day}: choose a later date.")
    return cut(peers.series[series.region], start, window.end, peers)
