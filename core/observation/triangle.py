"""The reporting triangle, a week at a time: what was known today, a week ago, two weeks ago.

Steps of a whole week compare a Monday's report with earlier Mondays', so weekdays need no factors of their own, and
daily counts that are published weekly are no special case.
"""

from calendar import SATURDAY
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np

from core.arrays import Bools, Floats
from core.data.editions import EditionLog
from core.observation.holidays import country_of, holidays_between
from core.series import Series

LONGEST_DELAY_WEEKS = 26
_LOOK_BACK_WEEKS = 36
_SETTLING_DAYS = 21
_CATCH_UP_DAYS = 3
"""How long after a holiday its reports are still behind."""


@dataclass(frozen=True, eq=False)
class Triangle:
    counts: Floats
    """Shaped (weeks ago, regions, lags). Lag 0 is the newest period then; `week` lags on, a week later, is the same."""
    ages: Floats
    """Days from the end of each lag's period to the edition; negative while the period is unfinished."""
    step: int
    exactness: Floats
    """For each week ago: 1 if an edition came out on the very day, and less the further it was interpolated."""
    holiday: Bools
    """For each week ago: whether a public holiday fell on a working day of the week that led up to it."""
    worked: Floats
    """For each week ago and lag: the share of the period's working days so far that recent holidays had left."""
    pooled: Bools
    """The regions that the others learn from, which leaves out totals."""

    @property
    def week(self) -> int:
        return 7 // self.step

    def earlier(self, weeks: int) -> Self:
        """The triangle as it stood so many weeks ago."""
        kept = {name: getattr(self, name)[weeks:] for name in ("counts", "exactness", "holiday", "worked")}
        return replace(self, **kept)


def ages_on(day: date, series: Series, last: date) -> Floats:
    """The ages on `day` of the periods back from the one dated `last`."""
    newest = (day - last).days - (series.step - 1) * series.dated_by_week_start
    return newest + np.arange(0.0, 7 * (LONGEST_DELAY_WEEKS + 1), series.step)


def triangle_of(log: EditionLog, edition: date, regions: list[Series], last: date) -> Triangle:
    """The triangle from `edition` and those before it. `last` dates the newest period of `regions`."""
    step, ages = regions[0].step, ages_on(edition, regions[0], last)
    days = np.array([(day - edition).days for day in log.days if day <= edition])
    wanted = -7 * np.arange(min(-days[0] // 7, _LOOK_BACK_WEEKS) + 1)
    before, after = np.searchsorted(days, wanted, "right") - 1, np.searchsorted(days, wanted)
    used = np.union1d(before, after)
    history = log.history(used.tolist(), [one.region for one in regions], last, len(ages) - wanted[-1] // step)
    scales = np.array([[one.scale] for one in regions])
    counts = np.empty((len(wanted), len(regions), len(ages)))
    # Each week is interpolated between the editions on either side. They come one by one, since all would fill memory.
    for index, cases in zip(used, history, strict=True):
        for ago in np.flatnonzero((before == index) | (after == index)):
            lag, earlier = -wanted[ago] // step, days[before[ago]]
            known = cases[:, lag : lag + len(ages)] * scales
            if before[ago] == index:
                counts[ago] = known
            else:
                counts[ago] += (known - counts[ago]) * (wanted[ago] - earlier) / (days[index] - earlier)
    distance = np.minimum(wanted - days[before], days[after] - wanted)
    closed = holidays_between(country_of(regions), edition + timedelta(days=int(wanted[-1]) - 6), edition)
    days_ago = np.array([(edition - day).days for day in closed if day.weekday() < SATURDAY])
    parts = np.array([not one.is_total for one in regions])
    return Triangle(
        counts=_on_one_basis(counts, ages, 7 // step),
        ages=ages,
        step=step,
        exactness=1 / (1 + distance) ** 3,
        holiday=np.isin(np.arange(len(wanted)), days_ago // 7),
        worked=np.array([_worked(edition, ages + step, days_ago + day) for day in wanted]),
        pooled=parts | ~parts.any(),
    )


def _on_one_basis(counts: Floats, ages: Floats, week: int) -> Floats:
    """Where an edition restated the whole past in one proportion, as a new definition does, earlier ones follow it."""
    for ago in range(len(counts) - 1):
        later, then = counts[ago, :, week:], counts[ago + 1, :, :-week]
        old = (then > 0) & (later > 0) & (ages[:-week] >= _SETTLING_DAYS)
        for region in np.flatnonzero((old & (later != then)).sum(axis=1) > np.maximum(0.75 * old.sum(axis=1), 3)):
            ratios = np.log(later[region, old[region]] / then[region, old[region]])
            lower, median, upper = np.sort(ratios)[np.array([1, 2, 3]) * len(ratios) // 4]
            # Late reports add less and less to older counts.
            if upper - lower < 0.5 * abs(median):
                counts[ago + 1 :, region] *= np.exp(median)
    return counts


def _worked(edition: date, days_open: Floats, holidays_ago: Floats) -> Floats:
    """`days_open` counts each period's days up to the edition. Half a day's work is allowed for the weekends."""
    recent = holidays_ago[(holidays_ago >= 0) & (holidays_ago <= _CATCH_UP_DAYS)]
    if not len(recent):
        return np.ones(len(days_open))
    tomorrow = np.datetime64(edition) + 1
    working = np.busday_count(tomorrow - np.maximum(days_open, 0).astype(int), tomorrow)
    share: Floats = 1 - (recent < days_open[:, None]).sum(axis=1) / (working + 0.5)
    return share
