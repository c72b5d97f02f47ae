"""Inputs from the reports themselves: what the filter makes of them, their delays, and the shape of the last days."""

import math

import numpy as np

from core.arrays import Floats, Ints, Named, kernel
from core.growth.state import FilterState
from core.observation.filter import GROWTH, LEVEL
from core.series import WEEK_DAYS

_HIGHEST_LEVEL = 30.0
_SHAPE_DAYS = 28


def filtered(state: FilterState, anchor: float) -> Named:
    track, dynamics = state.track, state.dynamics
    return _filtered(track.means, track.covariance, state.weekdays, dynamics.noise, dynamics.drift, anchor)


@kernel
def _filtered(means: Floats, covariance: Floats, weekdays: Floats, noise: float, drift: float, anchor: float) -> Named:
    week_at_level = math.exp(min(means[-1, LEVEL], _HIGHEST_LEVEL)) * np.exp(weekdays).sum()
    return [
        ("filter.level", math.log1p(week_at_level) - anchor),
        ("filter.growth", 7 * means[-1, GROWTH]),
        ("filter.growth_3_days_ago", 7 * means[-4, GROWTH]),
        ("filter.growth_week_ago", 7 * means[-min(8, len(means)), GROWTH]),
        ("filter.level_doubt", math.log(covariance[LEVEL, LEVEL]) / 2),
        ("filter.growth_doubt", math.log(covariance[GROWTH, GROWTH]) / 2),
        ("filter.noise", math.log(noise)),
        ("filter.drift", math.log(drift)),
    ]


@kernel
def late_reports(span: Ints, doubt: Floats, week: int) -> Named:
    unreported = np.append(span[::-1][: 4 * week] == 0, False)
    return [
        ("reports.doubt", doubt[-week:].mean()),
        ("reports.doubt_week_ago", doubt[-2 * week : -week].sum() / week),
        ("reports.silence", min(np.argmin(unreported) / week, 2.0)),
        ("reports.unreported", unreported.sum() / (4 * week)),
    ]


@kernel
def holidays(counts: Floats, off: Floats) -> Named:
    """The holidays among daily counts. In weekly ones the effect is small, and the calendar tells it."""
    dip = 0.0
    if len(counts) >= 2 * WEEK_DAYS:
        changes, working = np.log((counts[-7:] + 3) / (counts[-14:-7] + 3)), 1.01 - off[-7:]
        dip = (off[-7:] * (changes - (changes * working).sum() / working.sum())).mean()
    return [
        ("reports.holidays", off[-7:].sum() / 7),
        ("reports.holidays_week_ago", off[-14:-7].sum() / 7),
        ("reports.holiday_dip", dip),
    ]


@kernel
def _over_last_week(counts: Floats, days: Floats) -> float:
    """The log of these days' mean over the last week's. A few days of few cases say little, and are drawn to zero."""
    usual = counts[-7:].mean()
    return math.log((days.sum() + 1) / (usual * len(days) + 1))


@kernel
def _over_week_before(counts: Floats, days: int) -> float:
    if len(counts) < 7 + days:
        return 0.0
    return math.log((counts[-days:].sum() + 1) / (counts[-7 - days : -7].sum() + 1))


@kernel
def shape(counts: Floats, weekdays: Floats) -> Named:
    """A week's total cannot tell a cluster that is over from one that is starting, and its days can."""
    last = counts[-_SHAPE_DAYS:]
    even = last / np.exp(weekdays[np.arange(-len(last), 0) % 7])
    three_days = np.array([even[max(day - 2, 0) : day + 1].sum() for day in range(len(even))])
    return [
        ("days.daily", 1.0),
        ("days.last_1", _over_last_week(even, even[-1:])),
        ("days.last_2", _over_last_week(even, even[-2:])),
        ("days.last_4", _over_last_week(even, even[-4:])),
        ("days.ago_8_to_10", _over_last_week(even, even[-10:-7])),
        ("days.ago_11_to_14", _over_last_week(even, even[-14:-10])),
        ("days.weekly_change_of_1", _over_week_before(last, 1)),
        ("days.weekly_change_of_3", _over_week_before(last, 3)),
        ("days.below_peak", math.log((three_days.max() + 1) / (three_days[-1] + 1))),
        ("days.since_peak", math.log1p(np.argmax(three_days[::-1]))),
        ("days.largest_day", math.log((even[-7:].max() + 1) / (even[-7:].mean() + 1))),
    ]
