"""What the other regions did, week by week."""

import threading
from dataclasses import dataclass
from datetime import date
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Floats, Ints, kernel
from core.observation.window import Peers, Window
from core.series import WEEK_DAYS, Series

HISTORY_WEEKS = 340
"""Six years, and a margin for the weeks around the oldest."""
_HALF_WEIGHT_CASES = 20
_HUBER_REACH = 0.3
FASTEST_GROWTH = 1.5
"""A weekly change in the log of the counts that is larger than this is more likely reporting."""
_DAMPING = 0.1
"""This is added to the weights that a sum is divided by, so that a few cases elsewhere count for little."""
_HABIT_WEEKS = 107
"""Two years of three-week changes tell which regions move together."""
_ROWS_AT_ONCE = 64
"""The likeness of every region to every other is too large to hold for thousands, so it is taken in blocks."""


@kernel
def whole_weeks(counts: Floats, step: int) -> Floats:
    """Totals of the latest weeks, ending with the last count. Less than a week is scaled up to one."""
    week = 7 // step
    if len(counts) < week:
        return np.full(1, counts.mean() * week)
    totals = np.zeros(min(len(counts) // week, HISTORY_WEEKS))
    first = len(counts) - len(totals) * week
    for index in range(len(totals)):
        for period in range(first + index * week, first + (index + 1) * week):
            totals[index] += counts[period]
    return totals


@dataclass(frozen=True, eq=False)
class Others:
    """The other regions' growth into each week, on the log scale; the last week is the window's."""

    growth: Floats
    weight: Floats
    """About the number of regions with cases enough to tell."""
    scatter: float
    """How far their growth over the last two weeks lies from the common one, on average."""
    rising: float
    """The share that rose over the last two weeks, less a half."""
    alike: Floats
    """How much faster than all, over one, two and four weeks, grew the regions that usually move with this one."""
    share: float
    """The region's own, of all the last two weeks' cases; for a total, that of its largest part."""


@dataclass(frozen=True, eq=False)
class _Pool:
    rows: dict[str, int]
    growths: Floats
    weights: Floats
    """With `growths`, shaped (regions, weeks)."""
    alike: Floats
    together: Others
    shares: Floats


_ALONE = Others(np.zeros(HISTORY_WEEKS), np.zeros(HISTORY_WEEKS), 0.0, 0.0, np.zeros(3), 0.0)
_POOLS: WeakKeyDictionary[Peers, tuple[threading.Lock, dict[date, _Pool]]] = WeakKeyDictionary()
"""A lock for each, since one for all could be inherited by a fork while it is held."""


def others_of(window: Window) -> Others:
    """The other regions as of the window's last day. The pool is made once for all the windows that end then."""
    if window.peers is None or len(window.peers.series) <= 1:
        return _ALONE
    pool = _pool_on(window.peers, window.end)
    row, everyone = pool.rows.get(window.series.region), pool.together
    if row is None:
        return everyone
    growth, weight = _without(everyone.growth, everyone.weight, pool.growths[row], pool.weights[row])
    return Others(growth, weight, everyone.scatter, everyone.rising, pool.alike[row], pool.shares[row])


@kernel
def _without(growth: Floats, weight: Floats, own_growth: Floats, own_weight: Floats) -> tuple[Floats, Floats]:
    """The pool's growth and weight in each week, with one region taken out."""
    rest = np.maximum(weight - own_weight, 0.0)
    return (growth * (weight + _DAMPING) - own_growth * own_weight) / (rest + _DAMPING), rest


def _pool_on(peers: Peers, end: date) -> _Pool:
    lock, pools = _POOLS.setdefault(peers, (threading.Lock(), {}))
    with lock:
        if end not in pools:
            pools[end] = _pool(peers, end)
        return pools[end]


@kernel
def _reported(counts: Floats, span: Ints, step: int, behind: int) -> Floats:
    """`behind` more periods long, and NaN where no report came, then or as a batch within a week."""
    reported, next_report = np.full(len(counts) + behind, np.nan), len(counts) + 7
    for period in range(len(counts) - 1, -1, -1):
        if span[period]:
            next_report = period
        if (next_report - period) * step < WEEK_DAYS:
            reported[period] = counts[period]
    return reported


def _weekly_reports(peers: Peers, series: Series, end: date) -> Floats:
    """A region's weekly totals up to `end`. A week that lacks a report is NaN."""
    window = Window(series if series.end <= end else series.until(end), 0, peers)
    behind = series.index_at(end) + 1 - len(window.series)
    return whole_weeks(_reported(window.repaired.counts, window.repaired.span, series.step, behind), series.step)


def _pool(peers: Peers, end: date) -> _Pool:
    regions = [one for one in peers.series.values() if not one.is_total and one.start <= end]
    growths, weights = np.zeros((2, len(regions), HISTORY_WEEKS))
    cases = np.zeros(len(regions))
    for row, series in enumerate(regions):
        cases[row] = _fill_in(_weekly_reports(peers, series, end), growths[row], weights[row])
    lately, weight = growths[:, -2:].sum(axis=1), weights.sum(axis=0)
    growth = _tame(growths, weights, weight) / (weight + _DAMPING)
    shares = weights[:, -1] / (weight[-1] + _DAMPING)
    scatter, rising = shares @ np.abs(lately - growth[-2:].sum()), shares @ np.sign(lately) / 2
    of_all = cases / (cases.sum() + 1)
    together = Others(growth, weight, float(scatter), float(rising), np.zeros(3), of_all.max(initial=0))
    departures = (growths[:, -_HABIT_WEEKS:] - growth[-_HABIT_WEEKS:]) * weights[:, -_HABIT_WEEKS:]
    rows = {one.region: row for row, one in enumerate(regions)}
    return _Pool(rows, growths, weights, _alike(departures, weights[:, -1].copy()), together, of_all)


@kernel
def _fill_in(totals: Floats, growths: Floats, weights: Floats) -> float:
    """Fill in one region's growth into each week, and that growth's weight. Return its last two weeks' cases."""
    z = np.log1p(totals)
    for ago in range(1, len(totals)):
        growth = z[-ago] - z[-ago - 1]
        if not np.isnan(growth):
            least = min(totals[-ago], totals[-ago - 1]) + 1
            growths[-ago] = min(max(growth, -FASTEST_GROWTH), FASTEST_GROWTH)
            weights[-ago] = least / (least + _HALF_WEIGHT_CASES)
    return float(np.nansum(totals[-2:]))


def _tame(growths: Floats, weights: Floats, weight: Floats) -> Floats:
    """Draw `growths` in towards Huber's mean, which one region's backlog or gap moves little.

    It changes them in place, and returns each week's weighted sum.
    """
    tamed = growths
    for out in (None, growths):
        centre = np.einsum("rw,rw->w", tamed, weights) / np.maximum(weight, 1e-9)
        tamed = growths.clip(centre - _HUBER_REACH, centre + _HUBER_REACH, out=out)
    total: Floats = np.einsum("rw,rw->w", tamed, weights)
    return total


def _alike(departures: Floats, weights: Floats) -> Floats:
    """`Others.alike` for each region, from its weekly departures from the common growth over two years."""
    running = departures.cumsum(axis=1)
    habits, lately = running[:, 3:] - running[:, :-3], running[:, [-1]] - running[:, [-2, -3, -5]]
    habits /= np.sqrt((habits**2).sum(axis=1, keepdims=True) + 0.1)
    # The last column adds up the weights themselves.
    weighted = np.column_stack([lately * weights[:, None], weights])
    sums = np.zeros(weighted.shape)
    for first in range(0, len(habits), _ROWS_AT_ONCE):
        rows, later = slice(first, first + _ROWS_AT_ONCE), slice(first, None)
        # Likeness is mutual, so each pair is taken once and counts for both.
        likeness = habits[rows] @ habits[later].T
        _keep_later_and_alike(likeness)
        sums[rows] += likeness @ weighted[later]
        sums[later] += likeness.T @ weighted[rows]
    alike: Floats = sums[:, :-1] / (sums[:, -1:] + _DAMPING)
    return alike


@kernel
def _keep_later_and_alike(correlations: Floats) -> None:
    """Square the positive correlations above the diagonal, and put zero for all others."""
    for row in range(len(correlations)):
        for column in range(correlations.shape[1]):
            correlations[row, column] = max(correlations[row, column], 0.0) ** 2 * (column > row)
