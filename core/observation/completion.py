"""From the share reported so far to the cases still to come.

    final = reported + (1 − share reported) · λ

λ is the count to be expected: the reported count over its share where much is in, and the trend of the days before
where little is.
"""

import numpy as np

from core.arrays import Floats, kernel
from core.observation.delays import Delays

_TREND_ERROR = {1: 0.2, 7: 0.3}
"""The error of a count that is foretold from the weeks before, on the log scale, by days in a period."""
_SHARE_ERROR = 0.3
"""The relative error of the share that is unsettled, in the choice between the report and the trend."""
_SETTLED = 0.01
"""A count of which less than this share may still move needs no help from the trend."""


def expected_counts(counts: Floats, delays: Delays, step: int) -> Floats:
    """λ for counts shaped (regions, lags)."""
    return _expected_counts(counts, delays.reported, delays.unsettled, 7 // step, _TREND_ERROR[step])


def still_to_move(counts: Floats, delays: Delays, step: int) -> tuple[Floats, Floats]:
    """The cases to be added, and those to be taken away."""
    scale = expected_counts(counts, delays, step)
    net = 1 - delays.reported
    added, removed = (scale * np.maximum(delays.unsettled + sign * net, 0) / 2 for sign in (1, -1))
    usable = counts >= 0
    return np.where(usable, added, 0.0), np.where(usable, np.minimum(removed, counts + added), 0.0)


@kernel
def _expected_counts(counts: Floats, reported: Floats, unsettled: Floats, week: int, trend_error: float) -> Floats:
    """λ, from the oldest period to the newest: a credibility-weighted mean of the report and the trend."""
    expected, final = np.zeros(counts.shape), np.empty(counts.shape[1])
    for region in range(len(counts)):
        final[:] = np.nan
        for lag in range(counts.shape[1] - 1, -1, -1):
            count, share = counts[region, lag], reported[region, lag]
            if not count >= 0:
                continue
            level = (count + 0.5 * (1 - min(share, 1.0))) / max(share, 0.02)
            if unsettled[region, lag] > _SETTLED:
                trend, behind_it = _foretold(final[lag + 1 :], week)
                if behind_it > 0:
                    doubt = trend_error**2 + 1 / behind_it
                    # The report's variance, times its share squared, which keeps a share of zero harmless.
                    noise = share / trend + (_SHARE_ERROR * unsettled[region, lag]) ** 2
                    level = trend + doubt * share * (count - share * trend) / (doubt * share**2 + noise)
            expected[region, lag], final[lag] = level, count + (1 - share) * level
    return expected


@kernel
def _foretold(earlier: Floats, week: int) -> tuple[float, float]:
    """The next count after `earlier`, which is newest first, and the number of cases that this rests on."""
    if len(earlier) < week or not np.isfinite(earlier[:week]).all():
        return np.nan, 0.0
    last = max(earlier[:week].sum(), 0.0) + 0.5
    before = earlier[week : 2 * week].sum() + 0.5 if len(earlier) >= 2 * week else np.nan
    growth = np.log(last / before) * min(last, before) / (min(last, before) + 20) if before > 0 else 0.0
    same_day, all_days = 10.0 / week, 10.0
    for first in range(0, min(len(earlier) - week + 1, 5 * week), week):
        total = earlier[first : first + week].sum()
        if total >= 0:
            same_day += earlier[first + week - 1]
            all_days += total
    # A weekday's share is of the weeks that it began, so it grows by a whole week's growth.
    if week == 1:
        growth *= 0.6
    return last * max(same_day, 0.1) / all_days * np.exp(growth), last
