"""Is this high? The last week beside earlier seasons, by the moving epidemic method or else by its rank.

The method fits one log-normal to all the seasons' highest weeks, so a single empty season would stretch every level.
Seasons unlike the rest are left out first. It needs weeks, so a month has its rank and the same month of earlier years.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from enum import StrEnum
from itertools import pairwise, takewhile

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from core.analysis.mem import mem_thresholds
from core.arrays import Floats
from core.errors import InputError
from core.observation.window import Window
from core.series import month_end, month_number

LEVELS = ("Baseline", "Low", "Moderate", "High", "Very high")
LEAST_SEASONS = 3
NO_SEASON = "none"
"""Given in place of the labels of seasons to leave out, this word leaves none out."""
_MOST_SEASONS = 10
_FAR_SMALLER, _FAR_LARGER = 1 / 4, 5
"""A season is left out beyond these ratios of its peak to the usual one. Severe influenza has reached four times."""
_BYGONE_LARGER = 2
"""The oldest seasons are left out from this ratio, where they would lift the epidemic threshold over a usual peak."""
_OFF_SEASON_WEEKS = 13
"""How far from the usual time of year a peak is out of season."""
_MOST_OFF_SEASON = 1 / 3
"""At most this share of the seasons can be out of season."""
_LEAST_AGREEMENT, _CLOSE_AGREEMENT = 0.6, 0.85
"""The length of the mean of the peaks' dates on a unit circle: 1 if all are in one week, 0 if they are all over."""
_LEAST_RISE = 2.0
"""An epidemic's peak is at least this many times its season's quiet weeks."""
_LEAST_STEP = 1.05
"""Each threshold must be at least this many times the one below."""
_WEEKS = 52
_LEAST_KNOWN_WEEKS = 28
_MIDDLE_WEEKS, _LEAST_KNOWN_MIDDLE = slice(20, 33), 0.8
"""A season must have more than this share of its middle weeks, since its peak may lie in those that are missing."""
_LEAST_WEEKS_TO_RANK = 8


class Reason(StrEnum):
    """Why a season is left out."""

    SMALLER = "far smaller"
    LARGER = "far larger"
    OUT_OF_SEASON = "out of season"
    CHOSEN = "by choice"


@dataclass(frozen=True, eq=False)
class Season:
    label: str
    values: Floats
    """The value of each of 52 weeks, or 12 months; NaN where unknown."""
    left_out: Reason | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Level:
    value: float
    """The last week's value."""
    share_below: float
    earlier_weeks: int
    highest: float
    highest_on: date
    """The end of the highest earlier week, whose repaired value is `highest`."""
    highest_reported: float
    """The highest earlier week's value before any repair."""
    start: date
    """The end of this season's first week."""
    seasons: tuple[Season, ...]
    """The seasons, oldest first and this one last."""
    epidemic_threshold: float | None = None
    thresholds: tuple[float, ...] = ()
    """Where moderate, high and very high begin; empty without enough seasons that resemble each other."""
    same_month: tuple[float, ...] = ()
    """For monthly data, the last month's values in earlier years, the latest first."""

    @property
    def begins(self) -> dict[str, float]:
        """Where each level above the baseline begins. There is no Low if Moderate begins at the epidemic threshold."""
        if not self.thresholds:
            return {}
        begins = dict(zip(LEVELS[1:], (self.epidemic_threshold or 0.0, *self.thresholds), strict=True))
        return {name: value for name, value in begins.items() if name != "Low" or value < begins["Moderate"]}

    @property
    def category(self) -> str | None:
        reached = [name for name, value in self.begins.items() if self.value >= value and self.value > 0]
        return [LEVELS[0], *reached][-1] if self.thresholds else None

    @property
    def like_seasons(self) -> list[Season]:
        """The earlier seasons that are not left out."""
        return [one for one in self.seasons[:-1] if not one.left_out]


def weekly_history(window: Window) -> Floats:
    """Each whole week up to the last, in the file's own unit and on its own day's reporting; NaN where none came."""
    week, repaired = window.periods(7), window.repaired
    values, told = repaired.counts / window.coverage / window.week_scale, repaired.span > 0
    first = len(values) % week
    return np.where(told[first:].reshape(-1, week).any(axis=1), values[first:].reshape(-1, week).sum(axis=1), np.nan)


def level_of(window: Window) -> Level | None:
    weeks, end, monthly = weekly_history(window), window.series.last_day, window.series.is_monthly
    earlier = weeks[:-1][np.isfinite(weeks[:-1])]
    if len(earlier) < _LEAST_WEEKS_TO_RANK or np.isnan(weeks[-1]) or not earlier.any():
        return None
    week = window.periods(7)
    reports = np.nan_to_num(window.series.cases[-len(weeks) * week : -week]).reshape(-1, week)
    start, seasons = _years(weeks, end) if monthly else _seasons(weeks, end)
    same_month = weeks[::-12][1 : _MOST_SEASONS + 1] if monthly else np.empty(0)
    ranked = Level(
        value=float(weeks[-1]),
        share_below=float(np.mean(earlier < weeks[-1])),
        earlier_weeks=len(earlier),
        highest=float(earlier.max()),
        highest_on=window.series.week_end(int(np.nanargmax(weeks[:-1])) + 1 - len(weeks)),
        highest_reported=float(reports.sum(axis=1).max() * window.scale / window.week_scale),
        start=start,
        seasons=seasons,
        same_month=tuple(same_month[np.isfinite(same_month)].tolist()),
    )
    return ranked if monthly else _graded(ranked, _unlike(seasons[:-1]), window.week_scale)


def leaving_out(level: Level | None, labels: Sequence[str], window: Window) -> Level | None:
    """The level, graded without the seasons of these labels in place of those that are unlike the rest."""
    if [label.lower() for label in labels] == [NO_SEASON]:
        labels = ()
    if level is None or window.series.is_monthly or len(level.seasons) == 1:
        if labels:
            raise InputError("No season can be left out: that takes daily or weekly data with earlier seasons.")
        return level
    known = {_years_of(one.label): one.label for one in level.seasons[:-1]}
    if wrong := [label for label in labels if _years_of(label) not in known]:
        raise InputError(
            f"There is no earlier season {wrong[0][:40]!r} to leave out: "
            f"choose from {', '.join(known.values())}, or give only {NO_SEASON}."
        )
    return _graded(level, {known[_years_of(label)]: Reason.CHOSEN for label in labels}, window.week_scale)


def _years_of(label: str) -> str:
    """One spelling for a season's label, whether it is typed 2020–21, 2020-21 or 2020/2021."""
    return re.sub(r"[-–/](\d\d)?(?=\d\d$)", "-", label)


def _graded(level: Level, left_out: dict[str, Reason], counts_per_unit: float) -> Level:
    seasons = tuple(replace(one, left_out=left_out.get(one.label)) for one in level.seasons)
    level = replace(level, seasons=seasons, epidemic_threshold=None, thresholds=())
    past = [one.values for one in level.like_seasons]
    if len(past) < LEAST_SEASONS or not _recur(past):
        return level
    epidemic, (moderate, *higher) = mem_thresholds(past, 1 / counts_per_unit)
    if (epidemic or 0) >= _usual_peak(past):
        # The weeks between epidemics have been as high as a usual peak, so every week would be baseline.
        return level
    # As in `mem`, no week under the epidemic threshold is moderate.
    thresholds = (max(moderate, epidemic or 0), *higher)
    if not _distinct(thresholds, counts_per_unit):
        return replace(level, epidemic_threshold=epidemic)
    return replace(level, epidemic_threshold=epidemic, thresholds=thresholds)


def _distinct(thresholds: tuple[float, ...], counts_per_unit: float) -> bool:
    """Whether the levels are far enough apart to be told from each other."""
    return all(
        higher >= _LEAST_STEP * lower and (higher - lower) * counts_per_unit >= 1
        for lower, higher in pairwise(thresholds)
    )


def _seasons(weeks: Floats, end: date) -> tuple[date, tuple[Season, ...]]:
    """This season's start, and the seasons. Each starts half a year from the usual peak, to suit either hemisphere."""
    ago = np.arange(len(weeks))[::-1]
    phase, known = np.round(ago % (365.25 / 7)).astype(int) % _WEEKS, np.isfinite(weeks)
    times_seen = np.bincount(phase[known], minlength=_WEEKS)
    usual = np.bincount(phase[known], np.sqrt(weeks[known]), _WEEKS) / np.maximum(times_seen, 1)
    peak_ago = int(np.argmax(uniform_filter1d(usual, 9, mode="wrap")))
    since_start, seasons = (peak_ago + _WEEKS // 2) % _WEEKS, []
    for years in range(_MOST_SEASONS, -1, -1):
        first_ago = since_start + round(years * 365.25 / 7)
        places = len(weeks) - 1 - first_ago + np.arange(_WEEKS)
        inside = (places >= 0) & (places < len(weeks))
        values = np.where(inside, weeks[places * inside], np.nan)
        is_known = np.isfinite(values)
        whole = is_known.sum() >= _LEAST_KNOWN_WEEKS and is_known[_MIDDLE_WEEKS].mean() > _LEAST_KNOWN_MIDDLE
        if not years or (whole and np.nansum(values) > 0):
            first, last = (end - timedelta(weeks=first_ago - week) for week in (12, 40))
            label = str(first.year) if first.year == last.year else f"{first.year}–{last.year % 100:02}"
            seasons.append(Season(label, values))
    return end - timedelta(weeks=since_start), tuple(seasons)


def _years(months: Floats, end: date) -> tuple[date, tuple[Season, ...]]:
    """Monthly values by calendar year."""
    padded = np.pad(months, ((end.month - len(months)) % 12, 12 - end.month), constant_values=np.nan)
    years = padded.reshape(-1, 12)[-_MOST_SEASONS - 1 :]
    seasons = (Season(str(year), values) for year, values in enumerate(years, end.year + 1 - len(years)))
    january = month_end(month_number(end.replace(month=1)))
    return january, tuple(one for one in seasons if np.isfinite(one.values).any())


def _usual_peak(seasons: Sequence[Floats]) -> float:
    """The peaks' median. As reporting and diseases drift, the oldest counts once, the next twice, and so on."""
    heights = [np.nanmax(one) for one in seasons]
    return float(np.quantile(heights, 0.5, weights=np.arange(1, len(seasons) + 1), method="inverted_cdf"))


def _unlike(seasons: Sequence[Season]) -> dict[str, Reason]:
    """By label, the seasons whose peak is far from the usual one, in height or else in time of year."""
    if len(seasons) < LEAST_SEASONS:
        return {}
    past = [one.values for one in seasons]
    usual = _usual_peak(past)
    unlike = {one.label: Reason.SMALLER for one in seasons if np.nanmax(one.values) < _FAR_SMALLER * usual}
    unlike |= {one.label: Reason.LARGER for one in seasons if np.nanmax(one.values) > _FAR_LARGER * usual}
    if (mem_thresholds(past)[0] or 0) >= usual:
        # A disease's first years can be so large that a usual peak of today would count as baseline.
        bygone = takewhile(lambda one: np.nanmax(one.values) > _BYGONE_LARGER * usual, seasons)
        unlike |= {one.label: Reason.LARGER for one in bygone}
    rest = [one for one in seasons if one.label not in unlike]
    times = _peak_times([one.values for one in rest])
    is_off = np.abs(np.angle(times * times.mean().conjugate())) * _WEEKS / (2 * np.pi) > _OFF_SEASON_WEEKS
    # Unless the others keep closely to one time of year, there is no season to be out of.
    if 0 < is_off.mean() <= _MOST_OFF_SEASON and abs(times[~is_off].mean()) > _CLOSE_AGREEMENT:
        unlike |= {one.label: Reason.OUT_OF_SEASON for one, off in zip(rest, is_off, strict=True) if off}
    return unlike


def _peak_times(seasons: Sequence[Floats]) -> NDArray[np.complex128]:
    """Each season's peak week as a point on the unit circle, which stands for the year."""
    return np.exp(2j * np.pi * np.array([np.nanargmax(one) for one in seasons]) / _WEEKS)


def _recur(seasons: Sequence[Floats]) -> bool:
    """Whether the seasons have an epidemic each, at about one time of year."""
    rises = np.median([np.nanmax(one) / max(np.nanquantile(one, 0.25), 1e-12) for one in seasons])
    return bool(abs(_peak_times(seasons).mean()) > _LEAST_AGREEMENT and rises > _LEAST_RISE)
