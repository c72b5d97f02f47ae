"""Reports that are far above what the filter expected: a backlog, or the start of an outbreak.

Only the reports that follow can tell which. A jump that falls back at once was a backlog, and one that lasts was real.
Until then it is open, and can be read either way.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Self

import numpy as np

from core.arrays import Bools, Floats, Ints, kernel
from core.observation.filter import (
    GROWTH,
    LEVEL,
    WEEKDAY,
    Dynamics,
    expect_report,
    first_state,
    load_report,
    next_day,
    take_in,
)

LEAST_EXCESS = 30.0
"""Counts above those expected. A smaller jump is as likely one cluster."""
_SURPRISE = 4.0
"""In standard deviations of the log of a report, as the filter expects it."""
_LEAST_RATIO = 2.0
_FEW = 10.0
"""Counts in a report. Where fewer are expected, a burst of more than a day is a cluster, whether or not it lasts."""
_LARGEST_SHARE = 0.9
"""Of all the cases so far. A backlog belongs to an epidemic that has been seen: a burst out of nothing is its start."""
_BRIEF_DAYS = 2
"""A backlog takes at most this many daily reports, or one report of any length."""
_NEARLY_A_WEEK_DAYS = 6
_OPEN_DAYS = 7
"""A jump of several reports is taken as real once it has lasted this long."""
_FIRST_NOISE, _LEAST_NOISE = 0.2, 0.1
"""The standard deviation of the log of a report, beyond Poisson."""
_NOISE_MEMORY = 12
"""Reports."""
_DYNAMICS = Dynamics(noise=0.15, drift=0.008, weekday=0.4, weekday_drift=0.02)


class Reading(Enum):
    """Of a jump that is still open."""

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
    """Of what was reported to what was expected."""
    is_brief: bool
    """Whether it is only a day or two. Most such jumps fall back."""

    @classmethod
    def of(cls, still_open: Bools, counts: Floats, span: Ints, usual: Floats, step: int) -> Self | None:
        ends = np.flatnonzero(still_open)
        if not len(ends):
            return None
        ratio = float(counts[ends] @ span[ends] / (usual[ends] @ span[ends]))
        brief = len(ends) <= _BRIEF_DAYS and span[ends].sum() * step < _NEARLY_A_WEEK_DAYS
        return cls(int(ends[0]), len(ends), ratio, bool(brief))


@kernel
def doubtful_reports(counts: Floats, span: Ints, step: int) -> tuple[Bools, Bools, Floats, Floats]:
    """The reports that were backlogs, and those of a jump that is still open; each is marked where it ends.

    For the open ones it also gives a period's expected count, and the highest that would have been no jump.
    """
    periods, size = len(counts), WEEKDAY + 7 * (step == 1)
    backlogs, still_open = np.zeros(periods, dtype=np.bool_), np.zeros(periods, dtype=np.bool_)
    usual, limits = np.zeros(periods), np.zeros(periods)
    totals = np.where(span > 0, counts * span, 0.0)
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
        furthest = max(math.exp(_SURPRISE * sd), _LEAST_RATIO, 1 + LEAST_EXCESS / expected)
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
    return backlogs, still_open, usual, limits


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
