"""Reports that are far above what the filter expected: a backlog, or the start of an outbreak.

Only the reports that follow can tell which. A jump that falls back at once was a backlog, and one that lasts was real.
Until then it is open, and can be read either way.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from core.arrays import Bools, Floats, Ints, kernel
from core.observation.filter import (
    DAILY_SIZE,
    GROWTH,
    LEVEL,
    WEEKLY_SIZE,
    Dynamics,
    expect_report,
    first_state,
    load_report,
    next_day,
    take_in,
)

LEAST_EXCESS = 30.0
"""A jump is at least so many counts above those expected. A smaller one is as likely one cluster."""
_SURPRISE = 4.0
"""A jump is at least so many standard deviations above what the filter expects, on the log scale."""
_LEAST_RATIO = 2.0
_FEW = 10.0
"""Where fewer counts are expected in a report, a burst of more than a day is a cluster, whether or not it lasts."""
_LARGEST_SHARE = 0.9
"""A backlog holds at most this share of all the cases so far. A burst out of nothing is an epidemic's start."""
_BRIEF_DAYS = 2
"""A backlog takes at most this many daily reports, or one report of any length."""
_NEARLY_A_WEEK_DAYS = 6
_OPEN_DAYS = 7
"""A jump of several reports is taken as real once it has lasted this long."""
_FIRST_NOISE, _LEAST_NOISE = 0.2, 0.1
"""The standard deviation of the log of a report, beyond Poisson."""
_NOISE_MEMORY = 12
"""The estimate of the noise follows about so many of the latest reports."""
_DYNAMICS = Dynamics(noise=0.15, drift=0.008, weekday=0.4, weekday_drift=0.02)


class Reading(Enum):
    """A way to read a jump that is still open."""

    LIKELIER = auto()
    """As reported, or if it is brief, held down to the most that would have been no jump."""
    BACKLOG = auto()
    REAL = auto()


@dataclass(frozen=True)
class Jump:
    first: int
    """The period of its first report."""
    reports: int
    ratio: float
    """What was reported, over what was expected."""
    is_brief: bool
    """Whether it is only a day or two. Most such jumps fall back."""


JumpFields = tuple[int, int, float, bool]
"""A `Jump` in the form that a kernel can return."""


class Doubtful(NamedTuple):
    """The reports that are too high. Each is marked in the period where it ends."""

    backlogs: Bools
    still_open: Bools
    limits: Floats
    """For an open report, the highest count a period that would have been no jump."""
    jump: JumpFields
    """The open reports together. It has no reports if there are none."""


@kernel
def doubtful_reports(counts: Floats, span: Ints, step: int) -> Doubtful:
    """Find the reports that were backlogs, and those of a jump that is still open."""
    periods, size = len(counts), DAILY_SIZE if step == 1 else WEEKLY_SIZE
    backlogs, still_open = np.zeros(periods, dtype=np.bool_), np.zeros(periods, dtype=np.bool_)
    usual, limits = np.zeros(periods), np.zeros(periods)
    totals = np.zeros(periods)
    for t in range(periods):
        if span[t]:
            totals[t] = counts[t] * span[t]
    state, covariance = first_state(totals, span * step, size, _DYNAMICS)
    loadings, cross = np.zeros(size), np.zeros(size)
    noise, seen, judged_to, under_way = _FIRST_NOISE**2, 0.0, -1, False
    for t in range(periods):
        for _ in range(step):
            next_day(state, covariance, _DYNAMICS)
        if not span[t]:
            continue
        days = span[t] * step
        load_report(loadings, t, days)
        log_rate, variance = expect_report(state, covariance, loadings, cross)
        expected = days * math.exp(log_rate)
        # The noise is put before the log, which is close enough here and far quicker than matching a Gaussian.
        innovation, counting = math.log((totals[t] + 0.5) / (expected + 0.5)), 1 / (expected + 0.5)
        sd = math.sqrt(variance + noise + counting)
        furthest = max(_LEAST_RATIO, 1 + LEAST_EXCESS / expected)
        if totals[t] > expected * furthest:
            furthest = max(furthest, math.exp(_SURPRISE * sd))
        if t > judged_to and totals[t] > expected * furthest:
            # The reports after it stay high if they are nearer to it than to the level before, on the log scale.
            high = min(math.sqrt(totals[t] / expected), furthest)
            judged_to, ended = _run_of_high(totals, span, step, t, state, high, usual)
            run = slice(t, judged_to + 1)
            reports = np.count_nonzero(span[run])
            covered = span[run].sum() * step
            is_outbreak = (expected < _FEW and covered > 1) or totals[t] > _LARGEST_SHARE * (seen + totals[t])
            is_outbreak |= under_way and (ended or step == 1)
            if ended and (reports == 1 or covered <= _BRIEF_DAYS) and not is_outbreak:
                backlogs[run] = span[run] > 0
            elif not ended and (reports == 1 or covered < _OPEN_DAYS) and not is_outbreak:
                still_open[run], limits[run] = span[run] > 0, usual[run] * furthest
                break
            else:
                covariance[LEVEL, LEVEL] += innovation**2
                covariance[GROWTH, GROWTH] += _DYNAMICS.first_growth**2
                variance = expect_report(state, covariance, loadings, cross)[1]
        surprise = min(abs(innovation), _SURPRISE * sd)
        # An odd report has the pull of a merely surprising one, so that a weekday that stays high is learned in time.
        pull = math.copysign(min(abs(innovation), 2 * math.sqrt(variance + noise + counting)), innovation)
        take_in(state, covariance, cross, pull, 1 / (variance + noise + counting))
        noise = max(noise + (surprise**2 - sd**2) * noise / sd**2 / _NOISE_MEMORY, _LEAST_NOISE**2)
        # A backlog comes out of the blue. A rise that had begun in the report before is none.
        seen, under_way = seen + totals[t], innovation > max(_SURPRISE * sd / 2, math.log(_LEAST_RATIO))
    return Doubtful(backlogs, still_open, limits, _open_jump(still_open, totals, span, usual, step))


@kernel
def _run_of_high(
    totals: Floats, span: Ints, step: int, first: int, state: Floats, high: float, usual: Floats
) -> tuple[int, bool]:
    """The last of the reports from `first` on that are `high` times the level, and whether a lower one follows it.

    It fills in `usual` for them, and looks no further than a jump can be open.
    """
    loadings, last = np.zeros(len(state)), first
    for t in range(first, len(totals)):
        if span[t]:
            load_report(loadings, t, span[t] * step)
            usual[t] = step * math.exp((loadings * state).sum())
            if totals[t] <= high * usual[t] * span[t] and t > first:
                return last, True
            last = t
            if (t - first) * step >= _OPEN_DAYS:
                break
    return last, False


@kernel
def _open_jump(still_open: Bools, totals: Floats, span: Ints, usual: Floats, step: int) -> JumpFields:
    reports = days = 0
    reported = expected = 0.0
    for t in range(len(totals)):
        if still_open[t]:
            reports += 1
            days += span[t] * step
            reported += totals[t]
            expected += usual[t] * span[t]
    is_brief = reports <= _BRIEF_DAYS and days < _NEARLY_A_WEEK_DAYS
    return int(np.argmax(still_open)), reports, reported / expected if reports else 1.0, is_brief
