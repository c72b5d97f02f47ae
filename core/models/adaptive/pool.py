"""What other regions and earlier years say about the weeks to come."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from weakref import WeakKeyDictionary

import numpy as np

from core.arrays import Floats
from core.reporting.repair import repair
from core.reporting.window import Peers, Window
from core.series import Series

SEASON_WEEKS = 28
"""How far ahead the season is looked up. Further on it is taken as flat."""

_YEARS = 8
_WEEKS_A_YEAR = 365.25 / 7
_YEARS_AGO = np.round(_WEEKS_A_YEAR * np.arange(1, _YEARS + 1)).astype(int)
_HISTORY_WEEKS = int(_YEARS_AGO[-1]) + 3
_HALF_SAY_CASES = 50
"""A region with this many cases a week has half the say of a large one."""


@dataclass(frozen=True, eq=False)
class Pool:
    end: date
    strength: float
    """From 0 for a region on its own, towards 1 for many regions with many cases."""
    growth: float
    """The regions' typical log growth in the last week."""
    log_incidence: float
    """The median log of last week's cases a head; NaN without populations."""
    season: Floats
    """Log growth in the last week and each coming one, as earlier years had it, smoothed."""
    holidays: Floats
    """How far the same weeks lay above or below their neighbours in earlier years, on the log scale."""


def whole_weeks(counts: Floats, step: int) -> Floats:
    """Totals of the weeks that end with the last count. Less than a week is scaled up to one."""
    week = 7 // step
    if len(counts) < week:
        return np.array([counts.mean() * week])
    totals: Floats = counts[len(counts) % week :].reshape(-1, week).sum(axis=1)
    return totals


_POOLS: WeakKeyDictionary[Peers, Pool | None] = WeakKeyDictionary()


def pool_for(window: Window) -> Pool:
    """The pool of the window's peers, made once for all of them; or the window's own, if it is alone or out of step."""
    if window.peers is not None and len(window.peers.series) > 1:
        # No lock, which a fork could inherit held: threads that race here work out the same pool.
        if window.peers not in _POOLS:
            _POOLS[window.peers] = _pool_peers([one for one in window.peers.series.values() if not one.is_total])
        pool = _POOLS[window.peers]
        if pool is not None and abs((pool.end - window.end).days) < 7:
            return pool
    weeks = whole_weeks(window.repaired.counts, window.step)[-_HISTORY_WEEKS:]
    return _pool(window.end, [weeks], [window.population])


def _pool_peers(regions: Sequence[Series]) -> Pool | None:
    if not regions:
        return None
    end = Counter(one.end for one in regions).most_common(1)[0][0]
    current = [one for one in regions if one.start <= end <= one.end]
    weeks = []
    for one in current:
        reported = one.cases[: one.index_at(end) + 1][-_HISTORY_WEEKS * 7 // one.step :]
        weeks.append(whole_weeks(repair(reported, one.step, one.from_totals).counts, one.step))
    return _pool(end, weeks, [one.population for one in current])


def _pool(end: date, weeks: Sequence[Floats], populations: Sequence[float | None]) -> Pool:
    table = np.zeros((len(weeks), max(2, *map(len, weeks))))
    for row, totals in zip(table, weeks, strict=True):
        row[len(row) - len(totals) :] = totals
    growths = np.clip(np.diff(np.log(table + 2)), -1, 1)
    least = np.minimum(table[:, 1:], table[:, :-1])
    say = least / (least + _HALF_SAY_CASES)
    total_say = say.sum(axis=0) + 0.5
    typical = (growths * say).sum(axis=0) / total_say
    # Huber's mean: one region's dump or gap moves it little.
    for _ in range(2):
        typical = (np.clip(growths, typical - 0.25, typical + 0.25) * say).sum(axis=0) / total_say
    others = max(float(say[:, -1].sum()) - 1, 0.0)
    incidences = [(cases + 2) / people for cases, people in zip(table[:, -1], populations, strict=True) if people]
    log_incidence = float(np.log(np.median(incidences))) if len(incidences) > 1 else np.nan
    # The mean of the earlier years is shrunk by one year without any change.
    same_weeks = len(typical) - 1 - _YEARS_AGO
    same_weeks = same_weeks[same_weeks >= 1]
    usual = typical[same_weeks[:, None] + np.arange(-1, SEASON_WEEKS + 1)].sum(axis=0) / (len(same_weeks) + 1)
    season = np.convolve(usual, [0.25, 0.5, 0.25], "valid")
    return Pool(end, others / (others + 3), float(typical[-1]), log_incidence, season, -np.diff(usual)[1:] / 2)
