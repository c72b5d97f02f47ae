"""When will it peak, how high, and will it pass a threshold? All from paths of weekly values."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from core.analysis.nowcasts import final_counts
from core.analysis.paths import weekly_totals
from core.analysis.seasons import weekly_history
from core.arrays import Bools, Floats, Ints
from core.observation.window import Window
from core.results import Interval

WEEKS_AHEAD = 26
_WIDEST_WEEKS = 12
"""No peak is told of if the middle half of the paths' peaks spans more weeks than this."""
_STILL_RISING = 0.25
"""If more of the paths than this are highest in their last two weeks, the peak is out of sight."""
_DOUBTFUL = 0.2
"""After a fall, a coming peak is told of only if fewer of the paths than this have none."""
_RISEN_AFTER, _FALLEN_BEFORE = 1.3, 2
"""A trough lies between two waves if a later and an earlier week are these multiples of it. Lesser dips lie within."""
_BEYOND_CHANCE_SDS = 4
_LEAST_WAVE = 1.5
"""A peak stands this far above the lowest week around it, or it is only noise."""


class Dated(NamedTuple):
    """A median and the bounds of the middle 90%, as the last days of weeks."""

    lower: date
    median: date
    upper: date


def _dated(window: Window, weeks_ahead: Ints) -> Dated:
    band = Interval.of(weeks_ahead.astype(float))
    return Dated(*(window.series.week_end(int(one)) for one in (band.lower, band.median, band.upper)))


@dataclass(frozen=True)
class Peak:
    week: Dated
    height: Interval
    probability_passed: float
    """The chance that no later week is higher than the highest so far."""
    week_so_far: date
    height_so_far: float
    """The highest week of this wave that has been seen."""


@dataclass(frozen=True)
class Threshold:
    value: float
    probability: float
    """The chance that one of the next `weeks` reaches the value."""
    weeks: int
    week: Dated | None
    """The first week that does, among the paths in which one does."""
    reached: bool
    """Whether the last week has reached it already."""


def with_past(window: Window, ahead: Floats, weeks: int, rng: np.random.Generator) -> Floats:
    """Each path's weekly values, after the last `weeks` as they may turn out. An unknown week is never a peak."""
    history = np.nan_to_num(np.concatenate([np.zeros(weeks), weekly_history(window)]))
    past = np.tile(history[len(history) - weeks :], (len(ahead), 1))
    if window.nowcast and (recent := min(weeks, 4, len(window.series) // window.periods(7))):
        periods = window.periods(7 * recent)
        moved = np.nan_to_num(final_counts(window, periods, len(ahead), rng) - window.expected[-periods:])
        past[:, -recent:] += weekly_totals(moved * window.scale / window.week_scale, window.step)
    return np.hstack([past, ahead])


def beyond_chance(higher: Floats | float, lower: Floats | float, scale: float) -> Bools:
    """Whether two weeks differ by more than counting noise. `scale` turns their values into counts."""
    return np.greater((higher - lower) ** 2 * scale, _BEYOND_CHANCE_SDS**2 * higher)


def weeks_of_this_wave(history: Floats, scale: float) -> int:
    """How many weeks this wave has lasted, from the trough before it and for at most a year."""
    back = np.nan_to_num(history[-52:][::-1], nan=np.inf)
    for ago in range(2, len(back)):
        trough = int(np.argmin(back[:ago]))
        since = back[:trough][np.isfinite(back[:trough])]
        lowest, later, earlier = back[trough], since.max(initial=0), back[ago]
        is_between = later >= _RISEN_AFTER * lowest and np.inf > earlier >= _FALLEN_BEFORE * lowest
        if is_between and beyond_chance(min(later, earlier), lowest, scale):
            return trough + 1
    return len(back)


def _first_wave(paths: Floats, past: int, scale: float) -> Floats:
    """Each path until it has spent two weeks under half its highest. What rises after that is another wave."""
    highest = np.maximum.accumulate(paths, axis=1)
    low = (paths < highest / 2) & beyond_chance(highest, paths, scale)
    low[:, : max(past - 2, 0)] = False
    over = np.logical_or.accumulate(low[:, 1:] & low[:, :-1], axis=1)
    return np.where(np.pad(over, ((0, 0), (1, 0))), 0.0, paths)


def weeks_that_count(history: Floats, ahead: Floats, scale: float) -> tuple[int, bool]:
    """How many past weeks may hold the peak to tell of, and whether this wave's highest week is out of sight.

    They are the wave's weeks, or only those since its trough if its highest is old or about to be overtaken. That week
    is out of sight if it is at the data's start, or over half a year ago.
    """
    wave = history[-weeks_of_this_wave(history, scale) :]
    since_highest = wave[np.nan_to_num(wave).argmax() :]
    highest, weeks = since_highest[0], len(since_highest)
    old, first = weeks > WEEKS_AHEAD, not np.isfinite(history[:-weeks]).any()
    overtaken = (wave[-2:] < highest / 2).all() and np.median(ahead[:, :4], axis=0).max() > highest
    since_trough = int(np.nan_to_num(since_highest[::-1][:WEEKS_AHEAD], nan=np.inf).argmin()) + 1
    return since_trough if old or overtaken else len(wave), old or first


def peak_of(window: Window, ahead: Floats, rng: np.random.Generator) -> Peak | None:
    """The peak of the present or the coming wave, from weekly paths `ahead`; None where they cannot tell."""
    history = weekly_history(window)
    past, out_of_sight = weeks_that_count(history, ahead, window.week_scale)
    whole = with_past(window, ahead, past, rng)
    paths = _first_wave(whole, past, window.week_scale)
    weeks, height = paths.argmax(axis=1) - past + 1, Interval.of(paths.max(axis=1))
    seen = np.nan_to_num(history[-past:])
    highest_on = window.series.week_end(int(seen.argmax()) + 1 - past)
    peak = Peak(_dated(window, weeks), height, float(np.mean(weeks <= 0)), highest_on, float(seen.max()))
    typical = np.median(whole, axis=0)
    no_wave = typical.max() <= _LEAST_WAVE * typical[typical > 0].min(initial=np.inf) and typical[past:].all()
    vague = np.ptp(np.quantile(weeks, (0.25, 0.75))) > _WIDEST_WEEKS
    still_rising = np.mean(weeks >= ahead.shape[1] - 1) > _STILL_RISING
    none_coming = out_of_sight and peak.probability_passed > _DOUBTFUL
    return None if no_wave or vague or still_rising or none_coming else peak


def threshold_of(window: Window, ahead: Floats, value: float) -> Threshold:
    """The chance that a week reaches `value`, and when, from the weekly paths `ahead` up to the horizon."""
    over = ahead >= value
    passing = over.any(axis=1)
    week = _dated(window, over[passing].argmax(axis=1) + 1) if passing.any() else None
    at_least, _ = window.week_bounds() or (window.last_week or 0, None)
    return Threshold(value, float(passing.mean()), ahead.shape[1], week, at_least >= value)
