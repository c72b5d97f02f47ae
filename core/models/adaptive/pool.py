"""What the other regions did, week by week."""

import threading
from dataclasses import dataclass
from datetime import date
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Floats, Ints, kernel
from core.observation.window import Peers, Window

HISTORY_WEEKS = 340
"""Six years, and a margin for the weeks around the oldest."""
_HALF_WEIGHT_CASES = 20
_HUBER_REACH = 0.3
_ROWS_AT_ONCE = 64
"""Of the likeness of every region to every other, which is too large to hold for thousands."""


def whole_weeks(counts: Floats, step: int) -> Floats:
    """Totals of the latest weeks, ending with the last count. Less than a week is scaled up to one."""
    week = 7 // step
    if len(counts) < week:
        return np.array([counts.mean() * week])
    weeks = min(len(counts) // week, HISTORY_WEEKS)
    totals: Floats = counts[-weeks * week :].reshape(-1, week).sum(axis=1)
    return totals


@dataclass(frozen=True, eq=False)
class Others:
    """The other regions' growth into each week, on the log scale; the last week is the window's."""

    growth: Floats
    weight: Floats
    """About the number of regions with cases enough to tell."""
    scatter: float
    """Of their growth over the last two weeks."""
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
    """As of the window's last day. The pool is made once for all the windows that end then."""
    if window.peers is None or len(window.peers.series) < 2:
        return _ALONE
    pool = _pool_on(window.peers, window.end)
    row, everyone = pool.rows.get(window.series.region), pool.together
    if row is None:
        return everyone
    weight = np.maximum(everyone.weight - pool.weights[row], 0)
    total = everyone.growth * _damped(everyone.weight) - pool.growths[row] * pool.weights[row]
    return Others(total / _damped(weight), weight, everyone.scatter, everyone.rising, pool.alike[row], pool.shares[row])


def _pool_on(peers: Peers, end: date) -> _Pool:
    lock, pools = _POOLS.setdefault(peers, (threading.Lock(), {}))
    with lock:
        if end not in pools:
            pools[end] = _pool(peers, end)
        return pools[end]


def _damped(weight: Floats) -> Floats:
    """What a weighted sum is divided by, so that a few cases elsewhere count for little."""
    return weight + 0.1


@kernel
def _reported(counts: Floats, span: Ints, step: int, behind: int) -> Floats:
    """`behind` more periods long, and NaN where no report came, then or as a batch within a week."""
    reported, next_report = np.full(len(counts) + behind, np.nan), len(counts) + 7
    for period in range(len(counts) - 1, -1, -1):
        if span[period]:
            next_report = period
        if (next_report - period) * step < 7:
            reported[period] = counts[period]
    return reported


def _pool(peers: Peers, end: date) -> _Pool:
    regions = [one for one in peers.series.values() if not one.is_total and one.start <= end]
    totals = np.full((len(regions), HISTORY_WEEKS + 1), np.nan)
    for row, series in zip(totals, regions, strict=True):
        window = Window(series if series.end <= end else series.until(end), 0, peers)
        behind = series.index_at(end) + 1 - len(window.series)
        weeks = whole_weeks(_reported(window.repaired.counts, window.repaired.span, series.step, behind), series.step)
        row[-len(weeks) :] = weeks
    growths = np.nan_to_num(np.diff(np.log1p(totals))).clip(-1.5, 1.5)
    least = np.nan_to_num(np.minimum(totals[:, 1:], totals[:, :-1]) + 1)
    weights = least / (least + _HALF_WEIGHT_CASES)
    weight = weights.sum(axis=0)
    # Huber's mean: one region's backlog or gap moves it little.
    tamed = growths
    for _ in range(2):
        centre = (tamed * weights).sum(axis=0) / np.maximum(weight, 1e-9)
        tamed = growths.clip(centre - _HUBER_REACH, centre + _HUBER_REACH)
    growth = (tamed * weights).sum(axis=0) / _damped(weight)
    lately, shares = growths[:, -2:].sum(axis=1), weights[:, -1] / _damped(weight)[-1]
    scatter, rising = shares @ np.abs(lately - growth[-2:].sum()), shares @ np.sign(lately) / 2
    rows = {one.region: row for row, one in enumerate(regions)}
    cases = np.nansum(totals[:, -2:], axis=1)
    of_all = cases / (cases.sum() + 1)
    together = Others(growth, weight, float(scatter), float(rising), np.zeros(3), of_all.max(initial=0))
    return _Pool(rows, tamed, weights, _alike((tamed - growth) * weights, weights[:, -1]), together, of_all)


def _alike(departures: Floats, weights: Floats) -> Floats:
    """`Others.alike` for each region, from its weekly departures from the common growth over two years."""
    running = departures[:, -107:].cumsum(axis=1)
    habits, lately = running[:, 3:] - running[:, :-3], running[:, [-1]] - running[:, [-2, -3, -5]]
    habits /= np.sqrt((habits**2).sum(axis=1, keepdims=True) + 0.1)
    alike = np.empty(lately.shape)
    for first in range(0, len(habits), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        likeness = np.maximum(habits[rows] @ habits.T, 0) ** 2 * weights
        np.fill_diagonal(likeness[:, rows], 0)
        alike[rows] = likeness @ lately / _damped(likeness.sum(axis=1, keepdims=True))
    return alike
