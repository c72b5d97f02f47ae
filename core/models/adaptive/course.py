"""The median course of the coming weeks. Time is in weeks; x is the log of the weekly count and r its growth.

    x' = r + season
    r' = − damping · r − pull

Growth is undamped until the count has risen about tenfold. From there it fades, and fast once it has begun to slow.
The pull turns a count down when it is high for the region, beside the other regions or beside the population.
"""

import math
from typing import NamedTuple

import numpy as np

from core.arrays import Floats, kernel
from core.growth.filter import GROWTH, LEVEL
from core.growth.state import FilterState
from core.models.adaptive.pool import Pool, whole_weeks
from core.reporting.window import Window

FEW = 3.0
"""Added to weekly counts before their logs are compared, so that a step from 0 to 1 is not a surge."""


class Constants(NamedTuple):
    """One set for all data. docs/validation.md says what they were tuned on."""

    own_growth: float = 1.2
    """Above 1 because the filter shrinks growth towards zero."""
    pooled_growth: float = 0.5
    free_rise: float = 2.3
    """The log rise from the trough after which a surge starts to be spent."""
    small_start: float = 20.0
    """Weekly cases added to the trough of a sustained rise: a climb through the first few cases spends nothing."""
    damping_by_week: float = 0.8
    damping_by_slowing: float = 60.0
    """It goes with the square, so that a slowing no larger than noise counts for little."""
    fall_damping: float = 0.1
    excess: float = 0.16
    """Pull for each log unit above the yearly mean, for an endemic disease."""
    first_wave: float = 0.03
    """Pull for each log unit of the rise that is spent, while there is no year to compare with."""
    gap: float = 0.08
    depletion: float = 0.25
    """Pull at one percent of the population reported in a week, beyond the usual; it goes with the square."""
    season: float = 0.45
    holidays: float = 1.1


class Situation(NamedTuple):
    """All that the course depends on, apart from the season."""

    level: float
    growth: float
    slowing: float
    """The share of its highest growth in the last three weeks that the surge has lost."""
    trough: float
    """The lowest weekly count of the last twelve weeks, smoothed."""
    sustained: float
    """1 if each of the last four weeks rose, and 0 if under three did, as in a passing burst."""
    usual: float
    """The mean weekly count of the last year."""
    history: float
    """The share of a year since the first ten cases, up to 1."""
    endemic: float
    """From 0 for a new or sporadic disease, towards 1 for one that has been about evenly for years."""
    percent_a_case: float
    """Zero without a population."""
    pooled_growth: float
    pool_strength: float
    gap: float
    """The log of the region's cases a head over the typical region's."""


def situation_of(window: Window, state: FilterState, pool: Pool) -> Situation:
    weeks = whole_weeks(window.repaired.counts, window.step)
    growths = 7 * state.track.means[-21:, GROWTH]
    growth = float(growths[-1])
    level = float(state.track.means[-1, LEVEL]) + math.log(np.exp(state.weekdays).sum())
    if not state.doubted_days:
        # The filter follows the typical day and discounts odd ones, but their cases count too: start from the last
        # week's total, which is centred three days back, unless it is too small to be telling.
        departure = math.log(weeks[-1] + 0.5) - (level - growth * 3 / 7)
        level += min(max(departure, -0.5), 0.5) / (1 + 30 * math.exp(-level))
    years = np.count_nonzero(weeks.cumsum() >= 10) / 52
    gap = math.log((weeks[-1] + 2) / window.population) - pool.log_incidence if window.population else math.nan
    return Situation(
        level=level,
        growth=growth,
        slowing=1 - max(growth, 0.0) / max(float(growths.max()), 0.01),
        trough=7 * math.exp(state.levels[-84:].min()),
        sustained=max(float(np.count_nonzero(np.diff(weeks[-5:]) > 0)) - 2, 0.0) / 2,
        usual=float(weeks[-52:].mean()),
        history=float(min(years, 1.0)),
        endemic=_endemic(weeks, float(years)),
        percent_a_case=100 / window.population if window.population else 0.0,
        pooled_growth=pool.growth,
        pool_strength=pool.strength,
        gap=0.0 if math.isnan(gap) else min(max(gap, -2.0), 2.0),
    )


def _endemic(weeks: Floats, years: float) -> float:
    if years <= 1:
        return 0.0
    past = weeks[-156:] + FEW
    evenness = np.exp(np.log(past).mean()) / past.mean()
    # A count far above the earlier peaks is a new kind of epidemic, of which those years say little.
    precedent = min(past[:-26].max() / past[-1], 1.0)
    return float(min((years - 1) / 2, 1.0) * evenness * precedent)


@kernel
def median_course(now: Situation, season: Floats, holidays: Floats, days: int, constants: Constants) -> Floats:
    """The log of the weekly rate of cases on each coming day."""
    course, level = np.empty(days), now.level
    growth = constants.own_growth * now.growth
    growth += constants.pooled_growth * now.pool_strength * (now.pooled_growth - now.growth)
    trough = math.log(now.trough + FEW + constants.small_start * now.sustained)
    usual = math.log(now.usual + FEW)
    for day in range(days):
        count = math.exp(level)
        height = math.log(count + FEW)
        spent = max(height - trough - constants.free_rise, 0.0)
        damping = constants.damping_by_week * day / 7 + constants.damping_by_slowing * now.slowing**2
        growth /= 1 + (min(spent, 1.0) * damping if growth > 0 else constants.fall_damping) / 7
        pull = constants.excess * now.endemic * max(height - usual, 0.0)
        pull += constants.first_wave * (1 - now.history) * spent
        # The gap is today's, and says ever less about later weeks.
        pull += constants.gap * now.pool_strength * now.gap * max(1 - day / 56, 0.0)
        pull += constants.depletion * min(max(count - now.usual, 0.0) * now.percent_a_case, 2.0) ** 2
        growth -= pull / 7
        level += growth / 7
        week, holiday = 1 + day // 7, -holidays[0]
        if week < len(season):
            level += constants.season * season[week] / 7
            holiday += holidays[week]
        # One region's own past is too noisy to tell a holiday from chance.
        course[day] = level + constants.holidays * now.pool_strength * holiday
    return course
