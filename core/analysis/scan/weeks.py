"""A dataset as one table of counts, with a row for each region and a column for each week, or month.

Nothing here is repaired: a repair takes a spike for a fault, and a spike is what is looked for.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from core.analysis.scan.usual import RECENT_WEEKS, YEARS
from core.arrays import Bools, Dates, Floats, Ints
from core.dataset import Dataset
from core.observation.coverage import coverage_factors
from core.observation.nowcast import Nowcast
from core.observation.window import peers_on
from core.series import MOST_COUNTS, Series, counts_per_unit, periods_a_week, weeks_after
from core.wording import DAYS_A_MONTH

MOST_WEEKS_BACK = 3
"""How far before the last week one may be judged, where that is not reported or not complete."""
LAST_WEEKS = slice(-1, -MOST_WEEKS_BACK - 2, -1)
"""The columns of the weeks that may be judged, newest first."""
_LEAST_COLUMNS = RECENT_WEEKS + MOST_WEEKS_BACK + 1
"""This many columns let last week's scan look back as far as this one."""
_MOST_CHANGE = 3.0
"""A change in reporting is measured on few weeks. Where it seems larger than this factor, history starts after it."""
_WEEKDAY_WEEKS = 8
"""The weeks that show how a week's reports fall on its days."""
_LEAST_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Weeks:
    regions: tuple[str, ...]
    dates: Dates
    a_year: float
    """Columns in a year."""
    counts: Floats
    """The counts, shaped (regions, weeks); NaN where there is no report."""
    exposure: Floats
    """What a count is expected to be in proportion to: its `share`, the sites that report, or a month's length."""
    share: Floats
    """The share of each final count that has been reported."""
    scale: Floats
    """For each region, the counts that stand for one of the file's units."""
    gain: Floats
    """What each of the last weeks, newest first, has gained since the edition of a week ago. NaN if it may have."""

    @property
    def has_new_case(self) -> Bools:
        """Which of the `LAST_WEEKS` hold a case that has, or may have, come since last week."""
        return (self.counts[:, LAST_WEEKS] > 0) & ~(self.gain <= 0)

    def of(self, rows: Ints, back: int = 0) -> Self:
        """The table of some of its regions, in their order, without the last `back` weeks."""
        if not back and len(rows) == len(self.regions):
            return self
        kept = slice(len(self.dates) - back)
        tables = {name: getattr(self, name)[rows, kept] for name in ("counts", "exposure", "share")}
        regions = tuple(self.regions[row] for row in rows)
        return replace(
            self, regions=regions, dates=self.dates[kept], scale=self.scale[rows], gain=self.gain[rows], **tables
        )

    def a_week_earlier(self) -> Self:
        """The table as last week's file will have had it, where no edition says: as far behind, and as incomplete."""
        then_in = self.share[:, 1:] / self.share[:, :-1]
        has_later_report = np.logical_or.accumulate(np.isfinite(self.counts)[:, ::-1], axis=1)[:, ::-1][:, 1:]
        thinned = np.where(then_in == 1, self.counts[:, :-1], np.round(self.counts[:, :-1] * then_in))
        counts, exposure = np.where(has_later_report, thinned, np.nan), self.exposure[:, :-1] * then_in
        return replace(self, dates=self.dates[:-1], counts=counts, exposure=exposure, share=self.share[:, 1:])

    def pooled(self, name: str, is_additive: bool) -> Self:
        """The total of its regions, or their mean. A region with no report takes its usual part out of the exposure."""
        scale = self.scale.mean()
        counts, known = self.counts * (scale / self.scale)[:, None], np.isfinite(self.counts)
        sizes = (np.nansum(counts, axis=1) + 0.5) / np.maximum(known.sum(axis=1), 1)
        parts = known * (sizes / sizes.sum())[:, None]
        reporting = parts.sum(axis=0, keepdims=True)
        return replace(
            self,
            regions=(name,),
            counts=np.where(reporting > 0, np.nansum(counts, axis=0), np.nan),
            exposure=np.where(reporting > 0, (parts * self.exposure).sum(axis=0), 1.0),
            share=np.where(reporting > 0, (parts * self.share).sum(axis=0), 1.0),
            scale=np.array([scale if is_additive else scale * max(known[:, -1].sum(), 1)]),
            gain=np.zeros((1, MOST_WEEKS_BACK + 1)),
        )


def weeks_of(dataset: Dataset, day: date, regions: Sequence[str]) -> Weeks:
    """The table as it could be known on `day`, which `Dataset.is_known_on` must allow. Days are summed by sevens."""
    table: Mapping[str, Series] = dataset.series
    nowcasts: Mapping[str, Nowcast] = {}
    # Cutting each series costs more than judging it, so that is left to the files that need it.
    if dataset.editions or dataset.nowcasting.typical_delay:
        peers = peers_on(dataset, day)
        table, nowcasts = peers.series, peers.nowcasts
    newest = _newest(table.values(), day)
    last, days = min(newest.index_at(day), len(newest) - 1), periods_a_week(newest.step)
    a_year = 365.25 / newest.quantity.period_days
    since_start = last - newest.index_at(min(one.start for one in table.values())) + 1
    width = max(min(since_start // days, round(YEARS * a_year)), _LEAST_COLUMNS)
    dates = newest.dates_from(last + 1 - width * days, width * days)[days - 1 :: days]

    names = tuple(name for name in regions if name in table)
    values, exposure, share = (np.full((len(names), width * days), fill) for fill in (np.nan, 1.0, 1.0))
    end = newest.date_at(last)
    for row, name in enumerate(names):
        if table[name].start <= end:
            _place(table[name], end, nowcasts.get(name), values[row], exposure[row], share[row])
    gain = _gain(dataset, day, names, end, values[:, -(MOST_WEEKS_BACK + 1) * days :])
    if days > 1:
        values, exposure, share = _by_week(values, exposure, share, newest.value_unit.is_count)
    # A negative total is a correction of earlier weeks, and says nothing of this one.
    values[(values < 0) | ((share < _LEAST_SHARE) & (values == 0))] = np.nan
    share = np.maximum(share, _LEAST_SHARE)
    if newest.is_monthly and newest.value_unit.kind in ("count", "rate"):
        exposure *= (dates - dates.astype("datetime64[M]") + 1).astype(int) / DAYS_A_MONTH
    scale = np.ones(len(names))
    if not newest.value_unit.is_count:
        scale = np.array([_scale(row[np.isfinite(row)], table[name]) for name, row in zip(names, values, strict=True)])
    return Weeks(names, dates, a_year, values * scale[:, None], exposure * share, share, scale, gain)


def edition_before(dataset: Dataset, day: date) -> date | None:
    """The day of last week's scan, if the file has the edition of then."""
    before = weeks_after(min(day, dataset.published), -1, dataset.quantity.monthly) if dataset.editions else None
    return before if before and dataset.has_edition_by(before) and dataset.is_known_on(before) else None


def _gain(dataset: Dataset, day: date, regions: Sequence[str], end: date, latest: Floats) -> Floats:
    """What each of the last weeks has gained since last week's edition. `latest` has their periods, up to `end`."""
    shape = len(regions), MOST_WEEKS_BACK + 1
    if not (dataset.quantity.unit.is_count and (before := edition_before(dataset, day))):
        return np.full(shape, np.nan if next(iter(dataset.series.values())).by_onset else 0.0)
    known, then = dataset.known_on(before), np.zeros(latest.shape)
    for row, name in enumerate(regions):
        if name in known and known[name].start <= end:
            _place(known[name], end, None, then[row], np.ones(latest.shape[1]), np.ones(latest.shape[1]))
    gains: Floats = (np.nan_to_num(latest) - np.nan_to_num(then)).reshape(*shape, -1).sum(axis=2)[:, ::-1]
    return gains


def _newest(regions: Iterable[Series], day: date) -> Series:
    """A series that had begun by `day` and whose reports reach it, or else the one that comes nearest."""
    begun = [one for one in regions if one.start <= day]
    reaching = (one for one in begun if one.index_at(day) < len(one))
    return next(reaching, None) or max(begun, key=lambda one: one.end)


def _place(series: Series, end: date, nowcast: Nowcast | None, values: Floats, exposure: Floats, share: Floats) -> None:
    """Fill one region's rows, whose last column is that of `end`."""
    stop = series.index_at(end) + 1
    own = series.reports[:stop]
    if series.at_least is not None or series.at_most is not None:
        # A suppressed count must not raise an alarm by a guess at it.
        least = series.bounds[0][len(own) - 1]
        # Where zeros are written out, "<5" is at least one.
        is_some = series.suppressed[len(own) - 1] and series.value_unit.is_additive and (series.cases[:stop] == 0).any()
        own = np.append(own[:-1], max(least, 1) if is_some else least)
    if series.from_totals:
        own = _gaps_shared(own)
    columns = slice(max(len(values) - stop, 0), max(len(values) - stop + len(own), 0))
    if not (kept := columns.stop - columns.start):
        return
    values[columns] = own[-kept:]
    if series.per_denominator or series.changes:
        exposure[columns] = 1 / np.maximum(coverage_factors(series.until(end), own)[-kept:], _LEAST_SHARE)
    if series.changes and len(unlike := np.flatnonzero(np.abs(np.log(exposure)) > np.log(_MOST_CHANGE))):
        values[: unlike[-1] + 1], exposure[: unlike[-1] + 1] = np.nan, 1.0
    if nowcast is not None and nowcast.share is not None:
        share[columns][-len(nowcast) :] = nowcast.share[-kept:]


def _gaps_shared(counts: Floats) -> Floats:
    """Share out each count after a gap over the gap too, as running totals call for."""
    known = np.flatnonzero(np.isfinite(counts))
    if len(known) in (0, len(counts)):
        return counts
    lengths, shared = np.diff(known, prepend=known[0] - 1), counts.copy()
    shared[known[0] : known[-1] + 1] = np.repeat(counts[known] / lengths, lengths)
    return shared


def _by_week(values: Floats, exposure: Floats, share: Floats, is_count: bool) -> tuple[Floats, Floats, Floats]:
    """Turn days into weeks: totals of counts, and means of anything else."""
    values, exposure, share = (table.reshape(len(table), -1, 7) for table in (values, exposure, share))
    known = np.isfinite(values)
    days, totals = known.sum(axis=2), np.nansum(values, axis=2)
    if is_count:
        # The last days of a region that is behind are still to come, and are not days without a case.
        share[:, -1] *= np.logical_or.accumulate(known[:, -1, ::-1], axis=1)[:, ::-1]
    # Each weekday weighs in a week's share as it does in the counts.
    settled = values[:, -MOST_WEEKS_BACK - _WEEKDAY_WEEKS : -MOST_WEEKS_BACK]
    weekdays = np.nansum(np.abs(settled), axis=1, keepdims=True) + 1
    share = (share * weekdays).sum(axis=2) / weekdays.sum(axis=2)
    if is_count:
        # A week with days missing would lower what is expected. The last is judged on what it has.
        is_short = days < np.median(days[:, -RECENT_WEEKS:], axis=1, keepdims=True)
        is_short[:, :-1] |= (days.cumsum(axis=1) == days)[:, :-1] & (days[:, :-1] < days[:, 1:])
        days[:, :-1] *= ~is_short[:, :-1]
    weekly = np.where(days > 0, totals / (1 if is_count else np.maximum(days, 1)), np.nan)
    return weekly, exposure.mean(axis=2), share


def _scale(values: Floats, series: Series) -> float:
    """How many counts stand for one unit: so many that counting noise is no more than the values' rounding.

    The fit finds the rest of the noise.
    """
    unit, earlier = series.value_unit, values[:-1][values[:-1] > 0]
    if unit.is_stock or not values.any():
        return 1.0
    if (median := float(np.median(values))) == 0:
        # Among zeros, it matters most that one case is taken for one.
        if unit.per and series.population:
            return series.population / unit.per
        if len(earlier):
            return float(1 / earlier.min())
    steps = counts_per_unit(values, unit, None)
    return max(steps, min(median * steps**2, MOST_COUNTS / float(values.max())))
