"""Is this high? The last week beside earlier seasons, by the moving epidemic method or else by its rank.

The method is that of Vega et al. (2013) with the defaults of their R package `mem`, but for the smoothing of the
curve that times each epidemic. It needs weeks, so a month has its rank and the same month of earlier years.
"""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtri

from core.arrays import Floats
from core.observation.window import Window
from core.series import month_end, month_number

LEVELS = ("Low", "Moderate", "High", "Very high")
LEAST_SEASONS = 3
_MOST_SEASONS = 10
_VALUES_USED = 30
_LEAST_SLOPE = 0.028
"""A week belongs to a season's epidemic while it adds this share of the season's total."""
_INTENSITIES = ndtri([0.4, 0.9, 0.975])
_LEAST_STEP = 1.05
"""The ratio of each threshold to the one below."""
_WEEKS = 52
_LEAST_KNOWN_WEEKS = 28
_LEAST_WEEKS_TO_RANK = 8


@dataclass(frozen=True, eq=False)
class Season:
    label: str
    values: Floats
    """For each of 52 weeks, or 12 months; NaN where unknown."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Level:
    value: float
    """Of the last week."""
    share_below: float
    earlier_weeks: int
    highest: float
    highest_on: date
    """With the three before, of all the earlier weeks."""
    highest_reported: float
    """The same before any repair."""
    start: date
    """The end of this season's first week."""
    seasons: tuple[Season, ...]
    """Oldest first, and this one last."""
    epidemic_threshold: float | None = None
    thresholds: tuple[float, ...] = ()
    """Where each of `LEVELS` but the first begins; empty without enough seasons that resemble each other."""
    same_month: tuple[float, ...] = ()
    """For monthly data, the last month's values in earlier years, the latest first."""

    @property
    def category(self) -> str | None:
        return LEVELS[sum(self.value >= one for one in self.thresholds)] if self.thresholds else None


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
    past = [season.values for season in seasons[:-1]]
    can_be_graded = not monthly and len(past) >= LEAST_SEASONS and _recur(past)
    epidemic, thresholds = mem_thresholds(past) if can_be_graded else (None, ())
    if not _distinct(thresholds, window.week_scale):
        thresholds = ()
    return Level(
        value=float(weeks[-1]),
        share_below=float(np.mean(earlier < weeks[-1])),
        earlier_weeks=len(earlier),
        highest=float(earlier.max()),
        highest_on=window.series.week_end(int(np.nanargmax(weeks[:-1])) + 1 - len(weeks)),
        highest_reported=float(reports.sum(axis=1).max() * window.scale / window.week_scale),
        start=start,
        seasons=seasons,
        epidemic_threshold=epidemic,
        thresholds=thresholds,
        same_month=tuple(same_month[np.isfinite(same_month)].tolist()),
    )


def _distinct(thresholds: tuple[float, ...], counts_per_unit: float) -> bool:
    """Whether the levels are far enough apart to be told from each other."""
    return all(
        higher >= _LEAST_STEP * lower and (higher - lower) * counts_per_unit >= 1
        for lower, higher in pairwise(thresholds)
    )


def _seasons(weeks: Floats, end: date) -> tuple[date, tuple[Season, ...]]:
    """A season starts half a year from the usual peak, so that either hemisphere's is whole."""
    ago = np.arange(len(weeks))[::-1]
    phase, known = np.round(ago % (365.25 / 7)).astype(int) % _WEEKS, np.isfinite(weeks)
    usual = np.bincount(phase[known], np.sqrt(weeks[known]), _WEEKS) / np.maximum(
        np.bincount(phase[known], None, _WEEKS), 1
    )
    peak_ago = int(np.argmax(uniform_filter1d(usual, 9, mode="wrap")))
    since_start, seasons = (peak_ago + _WEEKS // 2) % _WEEKS, []
    for years in range(_MOST_SEASONS, -1, -1):
        first_ago = since_start + round(years * 365.25 / 7)
        places = len(weeks) - 1 - first_ago + np.arange(_WEEKS)
        inside = (places >= 0) & (places < len(weeks))
        values = np.where(inside, weeks[places * inside], np.nan)
        # A season whose middle is missing may have had its peak there.
        whole = np.isfinite(values).sum() >= _LEAST_KNOWN_WEEKS and np.isfinite(values[20:33]).mean() > 0.8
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


def _recur(seasons: list[Floats]) -> bool:
    """Whether the seasons have an epidemic each, at about one time of year."""
    peaks = np.array([np.nanargmax(one) for one in seasons])
    rises = np.median([np.nanmax(one) / max(np.nanquantile(one, 0.25), 1e-12) for one in seasons])
    return bool(np.abs(np.exp(2j * np.pi * peaks / _WEEKS).mean()) > 0.6 and rises > 2)


def epidemic_weeks(season: Floats) -> slice:
    """The run of weeks with the most cases, as long as each week more adds enough."""
    values = np.nan_to_num(season)
    sums = [np.convolve(values, np.ones(length), "valid") for length in range(1, len(values) + 1)]
    slopes = np.diff([one.max() for one in sums]) / values.sum()
    length = int(np.argmax(np.append(slopes, 0) < _LEAST_SLOPE)) + 1
    first = int(sums[length - 1].argmax())
    return slice(first, first + length)


def mem_thresholds(seasons: list[Floats]) -> tuple[float | None, tuple[float, ...]]:
    """The epidemic threshold, from the highest weeks before each epidemic; and the intensities, from those within."""

    def highest(values: Floats) -> Floats:
        return np.sort(values[np.isfinite(values)])[-max(round(_VALUES_USED / len(seasons)), 1) :]

    timings = [(season, epidemic_weeks(season)) for season in seasons]
    before = np.concatenate([highest(season[: weeks.start]) for season, weeks in timings])
    during = np.concatenate([highest(season[weeks]) for season, weeks in timings])
    logs = np.log(during[during > 0])
    epidemic = float(before.mean() + ndtri(0.95) * before.std(ddof=1)) if len(before) > 1 else None
    return epidemic, tuple(map(float, np.exp(logs.mean() + _INTENSITIES * logs.std(ddof=1))))
