"""What the latest counts will be once all reports are in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from core.arrays import Floats
from core.data.editions import log_of
from core.dataset import Dataset
from core.observation.completion import still_to_move
from core.observation.delays import assumed_delays, learn_delays
from core.observation.past_errors import TAIL_DEGREES, USUAL_ERROR, past_errors
from core.observation.triangle import Triangle, ages_on, triangle_of
from core.series import WEEK_DAYS, Series

_HOLIDAY_DOUBT = 3.0
"""The error grows by this multiple of the share of working days that a holiday took."""
_NEGLIGIBLE = 0.01
"""A period in which fewer cases than this are expected to move is final."""
_LEAST_DUE = 5
"""A region is taken to be never revised only if so many of its cases should have moved by now."""


@dataclass(frozen=True, eq=False)
class Nowcast:
    """The last periods of one series, oldest first."""

    reported: Floats
    added: Floats
    removed: Floats
    """With `added`, the cases that later editions are expected to move."""
    error: Floats
    """The scale of the error that all periods share, on the log of what moves."""
    dispersion: float
    """The variance of what moves in one period, over its mean."""
    assumed: bool = False
    """From a typical delay that the user gave, and not from editions."""
    scale: float = 1.0
    """The arrays hold counts: this many for each unit of the series. `expected` and `draw` give that unit."""
    share: Floats | None = None
    """Of each final count, the part that is usually reported by now."""

    def __len__(self) -> int:
        return len(self.reported)

    @property
    def expected(self) -> Floats:
        return (self.reported + self.added - self.removed) / self.scale

    @property
    def log_sd(self) -> Floats:
        """The uncertainty of each expected count, beyond what counting it in full would leave."""
        moving = np.hypot(self.added, self.removed)
        variance = (self.error * moving) ** 2 + self.dispersion * (self.added + self.removed)
        sd: Floats = np.nan_to_num(np.sqrt(variance) / (np.maximum(self.expected * self.scale, 0) + 1))
        return sd

    def part(self, first: int | None, stop: int | None = None) -> Self:
        kept = {name: getattr(self, name)[first:stop] for name in ("reported", "added", "removed", "error")}
        return replace(self, **kept, share=None if self.share is None else self.share[first:stop])

    def draw(self, paths: int, rng: np.random.Generator) -> Floats:
        """Final counts, shaped (paths, periods). NaN where nothing has been reported."""
        moved = []
        for mean in (self.added, self.removed):
            # Normal on the scale of cube roots, as a gamma variable nearly is, but with Student's tails.
            shared = np.maximum(1 + rng.standard_t(TAIL_DEGREES, (paths, 1)) * self.error / 3, 0) ** 3
            rate, excess = mean * shared, self.dispersion - 1
            moved.append(rng.poisson(rng.standard_gamma(rate / excess) * excess if excess else rate))
        final: Floats = np.maximum(self.reported + moved[0] - moved[1], np.minimum(self.reported, 0))
        return final / self.scale


def nowcasts(dataset: Dataset, known: Mapping[str, Series], published_by: date) -> dict[str, Nowcast]:
    """For each region of `known` whose counts are likely to be revised. It uses no edition after `published_by`."""
    settings = dataset.nowcasting
    if not (settings.enabled and known):
        return {}
    newest = max(known.values(), key=lambda one: one.end)
    if newest.is_monthly:
        if settings.typical_delay:
            newest.require_weeks("Allowing for a reporting delay")
        return {}
    regions = [one for one in known.values() if one.step == newest.step and (newest.end - one.end).days % one.step == 0]
    behind, log = np.array([(newest.end - one.end).days // one.step for one in regions]), log_of(dataset)
    edition = max((day for day in dataset.editions if day <= published_by), default=None)
    if log and edition and (edition - log.days[0]).days >= WEEK_DAYS:
        triangle = triangle_of(log, edition, regions, newest.end)
        counts = triangle.counts[0].copy()
        for index in np.flatnonzero((behind > 0) & (behind < counts.shape[1])):
            silent_days = (edition - log.last_revised(edition, regions[index].region)).days
            # A region that the latest editions left out is no more complete than when it last reported, and its
            # standing still says nothing of the delays.
            if stale := _stale_periods(triangle, int(index), behind[index], silent_days):
                counts[index] = np.append(counts[index, stale:], np.full(stale, np.nan))
                triangle.counts[: -(-stale // triangle.week), index] = np.nan
                behind[index] -= stale
        delays = learn_delays(triangle, settings.longest_delay)
        doubt = 1 + _HOLIDAY_DOUBT * (1 - triangle.worked[0])
        dispersion, errors = past_errors(triangle, settings.longest_delay)
        revised = _ever_revised(triangle)
    # Late reports add to both sides of a share, and do not dilute a sample.
    elif settings.typical_delay and newest.value_unit.kind in ("count", "rate"):
        ages = ages_on(edition or dataset.published, newest, newest.end)
        counts = np.array([_lagged(one, newest.end, len(ages)) * one.scale for one in regions])
        delays = assumed_delays(settings.typical_delay, ages, newest.step, len(regions))
        doubt, dispersion, errors = 1.0, 2.0, np.full(counts.shape, USUAL_ERROR)
        revised, triangle = np.ones(len(regions), dtype=bool), None
    else:
        return {}
    added, removed = still_to_move(counts, delays, newest.step)
    by_lag = {"reported": counts, "added": added, "removed": removed, "error": doubt * errors, "share": delays.reported}
    found = {}
    for index in np.flatnonzero(revised):
        series = regions[index]
        unsettled = np.flatnonzero(added[index] + removed[index] > _NEGLIGIBLE)
        first = behind[index]
        stop = min(unsettled.max(initial=-1) + 1, first + len(series))
        if first < stop:
            own = {name: values[index, first:stop][::-1] for name, values in by_lag.items()}
            found[series.region] = Nowcast(dispersion=dispersion, assumed=triangle is None, scale=series.scale, **own)
    return found


def _stale_periods(triangle: Triangle, region: int, behind: int, silent_days: int) -> int:
    """The periods of a region's silence, beyond those that it usually lacks: its own delays allow for so many."""
    weeks_silent = max(-(-silent_days // 7), 1)
    earlier = triangle.counts[weeks_silent : weeks_silent + 4, region]
    usually_behind = int(np.median(np.isfinite(earlier).argmax(axis=1))) if len(earlier) else 0
    return max(min(silent_days // triangle.step, behind - usually_behind), 0)


def _lagged(series: Series, last: date, lags: int) -> Floats:
    behind = np.full((last - series.end).days // series.step, np.nan)
    return np.concatenate([behind, series.cases[::-1], np.full(lags, np.nan)])[:lags]


def _ever_revised(triangle: Triangle) -> np.ndarray:
    """False for a region that has never been revised, though at the others' rate it would have been."""
    moved, held, compared = np.zeros((3, len(triangle.pooled)))
    for then, later in zip(
        triangle.counts[1:, :, : -triangle.week], triangle.counts[:-1, :, triangle.week :], strict=True
    ):
        moved += np.nansum(np.abs(later - then), axis=1)
        held += np.nansum(np.abs(then), axis=1)
        compared += np.nansum(np.abs(then) * np.isfinite(later), axis=1)
    usual = moved[triangle.pooled].sum() / max(held[triangle.pooled].sum(), 1.0)
    revised: np.ndarray = (moved > 0) | (usual * compared < _LEAST_DUE)
    return revised
