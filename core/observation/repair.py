"""Reporting artefacts, repaired in one place so that no model has to know of them.

The input is cut at the forecast date first, so a repair never draws on a later report.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Bools, Floats, Ints, inlined, kernel
from core.observation.jumps import LEAST_EXCESS, Jump, JumpFields, Reading, doubtful_reports
from core.observation.oddities import (
    batches_catch_up,
    copied_forward,
    periods_covered,
    thin_shares,
    unreported_months,
    usable_mean,
    zeros_are_plausible,
)
from core.series import DAILY, WEEK_DAYS, Series

# What was done to a period; several can hold at once.
MISSING, BATCHED, AWAITED, CORRECTED, BACKLOG, OPENING, SILENT, COPIED, THIN, SUPPRESSED, HELD_DOWN = (
    1 << bit for bit in range(11)
)

_LONGEST_BATCH_DAYS = 20
"""A longer run of zeros is taken at its word."""
_IMPLAUSIBLE_ZEROS = 12.0
"""Cases expected over a run of zeros before the run is put down to reporting; generous, as counts are overdispersed."""
_TRICKLE = 0.12
"""A day with less than this share of a high level is as good as a day without a report."""
_OPENING_RATIO = 2.0
"""A first running total this many times the reports after it covers earlier periods too."""
_LEAST_TRICKLE = 5.0
"""Where a trickle would be fewer counts a day than this, only zeros make a lull."""
_LEAST_WEEKLY_REPORT = 30.0
"""A day with fewer counts is never taken for a week's report."""
_SOONEST_WEEKLY_DAYS, _LATEST_WEEKLY_DAYS, _LATEST_AFTER_A_HABIT_DAYS = 6, 8, 15
"""A holiday can move a weekly report by a day, or put it off for a week once the habit is known."""
_NEARLY_WHOLE_BATCH = 0.7
"""A short first batch with this share of the second one's total began before the series did."""
_AS_LIKELIER, _AS_BACKLOG = Reading.LIKELIER.value, Reading.BACKLOG.value


@dataclass(frozen=True, eq=False)
class Repaired:
    counts: Floats
    """Finite and not negative: batches spread evenly, and periods with no usable report filled from either side."""
    span: Ints
    """How many periods the report that ends here covers; 0 where none ends. A likelihood uses only these reports."""
    set_aside: Floats
    """Reported here but not counted here: a backlog, the opening total, or the start of a batch."""
    flags: Ints
    jump: Jump | None = None
    """The last reports, if they are far above what led up to them and it is too soon to say why."""


def repair_series(series: Series, counts: Floats, reading: Reading = Reading.LIKELIER) -> Repaired:
    """Repair `counts`, which are the series' `reports`, scaled or completed."""
    if series.is_monthly:
        repaired = _repair_months(series, counts)
    elif series.value_unit.is_count:
        repaired = repair(counts, series.step, series.from_totals, reading)
    else:
        repaired = _mend(series, counts, reading)
    if series.has_suppressed:
        _restore_suppressed(repaired, counts, series.suppressed)
    return repaired


def _restore_suppressed(repaired: Repaired, reports: Floats, suppressed: Bools) -> None:
    """A suppressed count is a report, and no repair may move it. A batch that took one in is undone with it."""
    undone = suppressed.copy()
    for last in np.flatnonzero(repaired.span > 1):
        batch = slice(last + 1 - repaired.span[last], last + 1)
        undone[batch] |= suppressed[batch].any()
    usable = reports[undone] >= 0
    repaired.counts[undone] = np.where(usable, reports[undone], np.nan)
    repaired.span[undone], repaired.set_aside[undone] = usable, 0.0
    repaired.flags[undone] = np.where(usable, 0, MISSING)
    repaired.flags[suppressed] = SUPPRESSED
    _fill_unreported(repaired.counts, 1)


def _repair_months(series: Series, reported: Floats) -> Repaired:
    """A month can hold a whole outbreak, so none is taken for a backlog. Only what is no report is set aside."""
    counts, flags, set_aside = reported.copy(), np.zeros(len(reported), np.int64), np.zeros(len(reported))
    if series.from_totals:
        _cover_gaps(counts, np.isfinite(counts).astype(np.int64), flags, np.full(len(counts), len(counts)))
    counts[counts < 0] = np.nan
    span = np.isfinite(counts).astype(np.int64)
    flags[span == 0] = MISSING
    if series.from_totals and len(counts) > 1 and counts[0] > _OPENING_RATIO * counts[1]:
        set_aside[0], counts[0], span[0], flags[0] = counts[0], np.nan, 0, OPENING
    silent = unreported_months(counts)
    counts[silent], span[silent], flags[silent] = np.nan, 0, AWAITED
    _fill_unreported(counts, 1)
    return Repaired(counts, span, set_aside, flags)


def _mend(series: Series, values: Floats, reading: Reading) -> Repaired:
    """Repair values that cannot be added up. A doubtful report among them is only set aside."""
    step, thin = series.step, thin_shares(series)
    counts, week = np.where((values >= 0) & ~thin, values, np.nan), _periods_of_a_level(step)
    span, flags = np.isfinite(counts).astype(np.int64), np.zeros(len(counts), np.int64)
    set_aside = np.zeros(len(counts))
    _spread_batches(counts.copy(), span, flags, set_aside.copy(), step, week)
    if series.value_unit.kind == "rate" and batches_catch_up(counts, span):
        return repair(values, step, False, reading)
    counts[(counts == 0) & (flags & (BATCHED | AWAITED) > 0)] = np.nan
    flags = np.where(thin, THIN, np.where(np.isnan(counts), MISSING, flags & SILENT))
    flags[copied_forward(counts, step)] = COPIED
    counts[flags == COPIED] = np.nan
    span = np.isfinite(counts).astype(np.int64)
    jump = _weigh_jumps(counts, span, flags, set_aside, step, reading.value)
    _fill_unreported(counts, week)
    return Repaired(counts, span, set_aside, flags, _as_jump(jump))


def repair(reported: Floats, step: int, from_totals: bool, reading: Reading = Reading.LIKELIER) -> Repaired:
    """Repair daily or weekly counts."""
    counts, periods = np.array(reported, dtype=float), len(reported)
    span, flags, set_aside = np.zeros(periods, np.int64), np.zeros(periods, np.int64), np.zeros(periods)
    jump = _repair(counts, span, flags, set_aside, step, from_totals, reading.value)
    return Repaired(counts, span, set_aside, flags, _as_jump(jump))


def _as_jump(fields: JumpFields) -> Jump | None:
    jump = Jump(*fields)
    return jump if jump.reports else None


@kernel
def _repair(
    counts: Floats, span: Ints, flags: Ints, set_aside: Floats, step: int, from_totals: bool, reading: int
) -> JumpFields:
    """Make every repair in place, in an order that matters. It is one kernel so that regions can share the cores."""
    week = _periods_of_a_level(step)
    for t in range(len(counts)):
        span[t] = math.isfinite(counts[t])
    covered = np.full(len(counts), len(counts)) if from_totals else periods_covered(counts, step)
    _cover_gaps(counts, span, flags, covered)
    _mark_missing_and_copied(counts, span, flags, set_aside, step)
    if step == DAILY:
        _merge_weekly_reports(counts, span, flags, set_aside)
    owed = _settle_corrections(counts, span, flags, week)
    _spread_batches(counts, span, flags, set_aside, step, week)
    if from_totals:
        _set_aside_opening(counts, span, flags, set_aside, week)
    _set_aside_first_batch(counts, span, flags, set_aside)
    jump = _weigh_jumps(counts, span, flags, set_aside, step, reading)
    _fill_unreported(counts, week)
    _deduct_what_was_filled(counts, flags, set_aside)
    _keep_total(counts, flags, set_aside, owed)
    return jump


@kernel
def _periods_of_a_level(step: int) -> int:
    """The level beside a report is the mean of a week of days, or of two weeks."""
    return WEEK_DAYS if step == DAILY else 2


@kernel
def _mark_missing_and_copied(counts: Floats, span: Ints, flags: Ints, set_aside: Floats, step: int) -> None:
    singles = counts.copy()
    for t in range(len(counts)):
        if np.isnan(counts[t]):
            flags[t] |= MISSING
        if span[t] != 1:
            singles[t] = np.nan
    for t, is_copied in enumerate(copied_forward(singles, step)):
        if is_copied:
            set_aside[t], counts[t], span[t], flags[t] = counts[t], np.nan, 0, COPIED


@inlined
def _flag(flags: Ints, first: int, last: int, flag: int) -> None:
    """Add `flag` to the periods from `first` to `last`."""
    for t in range(first, last + 1):
        flags[t] |= flag


@kernel
def _merge(counts: Floats, span: Ints, first: int, last: int) -> None:
    """Make one report of the periods from `first` to `last`."""
    counts[first : last + 1] = np.nansum(counts[first : last + 1]) / (last + 1 - first)
    span[first:last] = 0
    span[last] = last + 1 - first


@kernel
def _cover_gaps(counts: Floats, span: Ints, flags: Ints, covered: Ints) -> None:
    """Each report covers at most `covered` periods, and none before the report that precedes it."""
    previous = -1
    for t in range(len(counts)):
        if span[t]:
            first = max(previous, t - covered[t]) + 1
            if previous >= 0 and first < t:
                _merge(counts, span, first, t)
                _flag(flags, first, t, BATCHED)
            previous = t


@kernel
def _await(counts: Floats, span: Ints, flags: Ints, set_aside: Floats, first: int) -> None:
    """The report that covers the periods from `first` on is still to come."""
    for t in range(first, len(counts)):
        if span[t] == 1 and counts[t] >= 0:
            set_aside[t], counts[t], span[t] = counts[t], np.nan, 0
            flags[t] |= AWAITED


@kernel
def _merge_weekly_reports(counts: Floats, span: Ints, flags: Ints, set_aside: Floats) -> None:
    """Where one day holds most of each week, week after week, the trickle between such days belongs with the next."""
    n, previous, last_merged = len(counts), -99, -99
    reported = counts.copy()
    for t in range(n):
        if span[t] != 1 or not reported[t] >= _LEAST_WEEKLY_REPORT:
            continue
        before = after = 0.0
        for lag in range(1, 6):
            before += abs(reported[t - lag]) if t >= lag else 0.0
            after += abs(reported[t + lag]) if t + lag < n else 0.0
        if not reported[t] > 2 * max(before, after):
            continue
        latest = _LATEST_AFTER_A_HABIT_DAYS if previous == last_merged else _LATEST_WEEKLY_DAYS
        weekly = _SOONEST_WEEKLY_DAYS <= t - previous <= latest
        if weekly and reported[previous + 1 : t + 1].sum() > 0:
            first = previous + 1
            if previous != last_merged:
                # The first such report covers the quiet days before it, up to a week.
                first, earliest = previous, max(previous - 6, 0)
                while first > earliest and span[first - 1] == 1 and 0 <= counts[first - 1] < reported[t] / 14:
                    first -= 1
                _merge(counts, span, first, previous)
            _merge(counts, span, previous + 1, t)
            for s in range(first, t + 1):
                flags[s] |= BATCHED | (CORRECTED if reported[s] < 0 else 0)
            last_merged = t
        previous = t
    if n - 1 - last_merged < WEEK_DAYS:
        _await(counts, span, flags, set_aside, last_merged + 1)


@inlined
def _end_of_lull(counts: Floats, span: Ints, first: int, step: int) -> int:
    """Where the zeros that start at `first` end. A few days of a trickle count as zeros."""
    trickle = 0.0
    last_week = usable_mean(counts, first - WEEK_DAYS, first)
    if step == DAILY and first >= 2 * WEEK_DAYS and counts[first] < _TRICKLE * last_week:
        # The week before last has a say too, so that a backlog does not make the days after it look low.
        week_before = usable_mean(counts, first - 2 * WEEK_DAYS, first - WEEK_DAYS)
        trickle = _TRICKLE * min(week_before, last_week)
    stop = first
    for most in (trickle if trickle >= _LEAST_TRICKLE else 0.0, 0.0):
        stop = first
        while stop < len(counts) and span[stop] == 1 and counts[stop] <= most:
            stop += 1
        if stop - first < WEEK_DAYS:
            break
    return stop


@kernel
def _settle_corrections(counts: Floats, span: Ints, flags: Ints, week: int) -> Floats:
    """Cancel a negative report against the neighbour that it undoes, or else return it as owed by earlier periods."""
    owed = np.zeros(len(counts))
    for t in range(len(counts)):
        if not span[t] or counts[t] >= 0:
            continue
        first = t + 1 - span[t]
        fall = counts[t] * span[t]
        _flag(flags, first, t, CORRECTED)
        level = usable_mean(counts, first - week - 1, first - 1)
        start, stop = first, t
        for other in (first - 1, t + 1):
            if 0 <= other < len(counts) and span[other] == 1 and counts[other] + fall >= 0:
                merged = (counts[other] + fall) / (span[t] + 1)
                if abs(merged - level) < abs(counts[other] - level):
                    start, stop = min(first, other), max(t, other)
                    break
        if stop - start > t - first:
            _merge(counts, span, start, stop)
        else:
            owed[t] = -fall
            counts[first : t + 1] = np.nan
            span[t] = 0
    return owed


@kernel
def _spread_batches(counts: Floats, span: Ints, flags: Ints, set_aside: Floats, step: int, week: int) -> None:
    """Zeros that the level makes implausible are days without a report; the next report covers them."""
    n, t = len(counts), 0
    while t < n:
        stop = _end_of_lull(counts, span, t, step)
        if stop == t:
            t += 1
            continue
        run = stop - t
        level = usable_mean(counts, t - week, t)
        first = t
        if not level > 0 and step == 1 and stop + 1 < n and counts[stop + 1] == 0:
            # A region that reports in batches from the outset has no earlier level to go by.
            level, first = usable_mean(counts, stop + 1, stop + 1 + week), max(t, stop - 6)
            run = stop - first
        # Once a region is seen to skip these weekdays, its zeros on them need no high level to be doubted.
        habit = step == 1 and t >= WEEK_DAYS and run < WEEK_DAYS and level > 0
        for s in range(t - 7, stop - 7):
            habit = habit and span[s] == 0 and flags[s] == BATCHED
        # An outbreak that tails off to zero was not cut off, however high its last week's mean.
        lately = min(level, 3 * counts[t - 1]) if t and counts[t - 1] >= 0 else level
        if (
            level > 0
            and not habit
            and first == t
            and zeros_are_plausible(counts[max(t - max(2 * week, 6), 0) : t], run, step)
        ):
            t = stop
            continue
        if run * step > _LONGEST_BATCH_DAYS:
            if lately >= _IMPLAUSIBLE_ZEROS:
                _flag(flags, t, stop - 1, SILENT)
        elif stop == n:
            if habit or lately >= _IMPLAUSIBLE_ZEROS / min(run, 3):
                _await(counts, span, flags, set_aside, t)
        elif span[stop] == 1:
            caught_up = counts[stop] / (run + 1) * run >= _IMPLAUSIBLE_ZEROS / 2
            if (habit and counts[stop] > run) or (caught_up and level * run >= _IMPLAUSIBLE_ZEROS):
                _merge(counts, span, first, stop)
                _flag(flags, first, stop, BATCHED)
        t = stop


@kernel
def _set_aside_opening(counts: Floats, span: Ints, flags: Ints, set_aside: Floats, week: int) -> None:
    """A first running total that is far above the reports after it covers earlier periods too."""
    last = int(np.argmax(span > 0))
    after = counts[last + 1 : last + 1 + week]
    after = after[after >= 0]
    if not (span[last] and len(after)):
        return
    if counts[last] > _OPENING_RATIO * after.max() and (counts[last] - after.max()) * span[last] >= LEAST_EXCESS:
        first = last + 1 - span[last]
        set_aside[last], span[last] = counts[last] * span[last], 0
        counts[first : last + 1] = np.nan
        _flag(flags, first, last, OPENING)


@kernel
def _weigh_jumps(counts: Floats, span: Ints, flags: Ints, set_aside: Floats, step: int, reading: int) -> JumpFields:
    """Set aside each jump that fell back. One that is still open is read as the `Reading` of that value asks."""
    backlogs, still_open, limits, jump = doubtful_reports(counts, span, step)
    _, _, _, is_brief = jump
    for last in range(len(counts)):
        if not (backlogs[last] or still_open[last]):
            continue
        first, total = last + 1 - span[last], counts[last] * span[last]
        if backlogs[last] or reading == _AS_BACKLOG:
            set_aside[last], span[last] = total, 0
            level, flag = np.nan, BACKLOG
        elif reading == _AS_LIKELIER and is_brief and counts[last] > limits[last]:
            set_aside[last] = total - limits[last] * span[last]
            level, flag = limits[last], HELD_DOWN
        else:
            continue
        counts[first : last + 1] = level
        _flag(flags, first, last, flag)
    return jump


@kernel
def _set_aside_first_batch(counts: Floats, span: Ints, flags: Ints, set_aside: Floats) -> None:
    """Where the series starts part-way through a batch, its first report also covers days before the start."""
    ends = np.flatnonzero(span[:28])
    if len(ends) <= 1 or span[ends[0]] != ends[0] + 1:
        return
    first, second = ends[0], ends[1]
    total = counts[first] * span[first]
    cut_short = span[second] > max(span[first], 2) and counts[first] > counts[second]
    if cut_short and total > _NEARLY_WHOLE_BATCH * counts[second] * span[second]:
        set_aside[first], span[first] = total, 0
        counts[: first + 1] = np.nan
        _flag(flags, 0, first, OPENING)


@kernel
def _fill_unreported(counts: Floats, week: int) -> None:
    """Bridge each gap between the levels on its two sides; at either end of the series, hold the level."""
    known = counts.copy()
    n, t = len(counts), 0
    side = week if week == WEEK_DAYS else 1
    while t < n:
        stop = t
        while stop < n and np.isnan(known[stop]):
            stop += 1
        if stop > t:
            left, right = usable_mean(known, t - side, t), usable_mean(known, stop, stop + side)
            left = left if left >= 0 else right if right >= 0 else 0.0
            right = right if right >= 0 else left
            for s in range(t, stop):
                counts[s] = left + (right - left) * (s - t + 1) / (stop - t + 1)
        t = stop + 1


@kernel
def _deduct_what_was_filled(counts: Floats, flags: Ints, set_aside: Floats) -> None:
    """Take from each report that was set aside the part of it that the fill put back."""
    # From the last to the first, so that each still sees whether an earlier report was set aside.
    for end in range(len(counts) - 1, -1, -1):
        if set_aside[end] > 0:
            t, filled = end, 0.0
            while t >= 0 and flags[t] & (BACKLOG | OPENING) and (t == end or set_aside[t] == 0):
                filled += counts[t]
                t -= 1
            set_aside[end] -= filled


@kernel
def _keep_total(counts: Floats, flags: Ints, set_aside: Floats, owed: Floats) -> None:
    """Take each correction, and the fill on its day, out of all earlier counts in proportion: growth is unchanged."""
    factors = np.ones(len(counts))
    total = debt = 0.0
    for t in range(len(counts)):
        total += set_aside[t] + (0.0 if flags[t] & (MISSING | AWAITED | COPIED) else counts[t])
        if owed[t] > 0:
            debt, s = owed[t], t
            while s >= 0 and flags[s] & CORRECTED and (s == t or (owed[s] == 0 and flags[s] & BATCHED)):
                debt += counts[s]
                s -= 1
            factors[t] = max(total - debt, 0.0) / total if total > 0 else 1.0
            total *= factors[t]
    factor = 1.0
    for t in range(len(counts) - 1, -1, -1):
        factor *= factors[t]
        counts[t] *= factor
        set_aside[t] *= factor
