"""The last week of each series against what is usual: its expected count, its upper limit, and its chance."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtr, ndtri, xlogy

from core.analysis.scan import evidence
from core.analysis.scan.usual import RECENT_WEEKS, Moments, Usual, usual
from core.analysis.scan.weeks import Weeks
from core.arrays import Floats, Ints

_DEGREES_KEPT, _PRIOR_DEGREES = 0.6, 4.0
"""A steady series has Student's tails. Skew and the trimming of outliers cost it some of its degrees of freedom."""
_SMALL_COUNT, _COUNTING_DEGREES = 5.0, 8.0
"""A mean under this is mostly counting noise, so that less hangs on a dispersion that few weeks have shown."""
_FORETOLD_DEGREES, _CURVE_DEGREES = 12.0, 4.5
"""The degrees of freedom of a wandering series' errors: against its last weeks, and against its curve."""
_CURVE_ODDS = 3.0
"""A wandering series is judged twice, and its curve's chance is multiplied by this."""
_SHARE_ERROR = 0.3
"""The error, on the log scale, of the part of a week that is still to be reported."""
_HIGH_SCORE = 2.0
"""A week with a higher normal score than this is plainly high."""
_LEAST_DISPERSION = 1.0001


@dataclass(frozen=True, eq=False)
class Verdicts:
    """One value for each series, in counts. NaN where the history is too short."""

    expected: Floats
    """The expected counts, shaped (series, `RECENT_WEEKS`)."""
    upper: Floats
    """The highest count that raises no alarm."""
    p: Floats
    run: Ints
    """The weeks that it has been high for, if it is high."""
    fitted: Ints


def judge(weeks: Weeks, alpha: Floats) -> Verdicts:
    """Judge each series' last week. `alpha` is each one's chance of an alarm in a usual week."""
    found = usual(weeks.counts, weeks.exposure, weeks.dates, weeks.a_year)
    counts, to_come = weeks.counts[:, -RECENT_WEEKS:], np.maximum(1 - weeks.share[:, -RECENT_WEEKS:], 0)
    degrees = _degrees(found)
    mean, size = _negative_binomial(found.foretold, to_come)
    scores = _deviance_scores(counts, mean, size)
    before = evidence.odds_before(_tamed(scores[:, :-1], degrees[:, None]))
    p = evidence.chance_of(_tamed(_tail_score(counts[:, -1], mean[:, -1], size[:, -1]), degrees), before)
    upper = _limit(_untamed(evidence.score_for(alpha, before), degrees), mean[:, -1], size[:, -1])

    # A series that is followed week by week could climb to any height unremarked, so its curve sets a limit too.
    if len(rows := np.flatnonzero(found.wanders)):
        curve, curve_size = _negative_binomial(found.curve, to_come)
        last = curve[rows, -1], curve_size[rows, -1]
        curve_p = _CURVE_ODDS * ndtr(-_tamed(_tail_score(counts[rows, -1], *last), _CURVE_DEGREES))
        p[rows] = np.minimum(p[rows], curve_p)
        needed = _untamed(-ndtri(alpha / _CURVE_ODDS), _CURVE_DEGREES)
        rows = rows[_tail_score(upper[rows], *last) > needed[rows]]
        upper[rows] = _limit(needed[rows], curve[rows, -1], curve_size[rows, -1])
        mean[rows], scores[rows] = curve[rows], _deviance_scores(counts[rows], curve[rows], curve_size[rows])
    return Verdicts(mean, upper, np.where(np.isnan(upper), np.nan, p), _run(scores), found.fitted)


def _degrees(found: Usual) -> Floats:
    """The degrees of freedom of the Student's tails that each series' errors are given."""
    counting_noise = _SMALL_COUNT / (_SMALL_COUNT + found.curve.mean[:, -1])
    steady = _DEGREES_KEPT * found.degrees + _PRIOR_DEGREES + _COUNTING_DEGREES * counting_noise
    return np.where(found.wanders, np.minimum(steady, _FORETOLD_DEGREES), steady)


def _negative_binomial(moments: Moments, to_come: Floats) -> tuple[Floats, Floats]:
    """The mean and size of each count's negative binomial, widened where a share is still `to_come`."""
    mean = np.maximum(moments.mean, 1e-9)
    dispersion = np.maximum(moments.variance / mean, _LEAST_DISPERSION) + mean * (_SHARE_ERROR * to_come) ** 2
    return mean, mean / (dispersion - 1)


def _tail_score(count: Floats, mean: Floats, size: Floats) -> Floats:
    """The normal score of the exact chance of so many or more."""
    whole = np.round(count)
    tail = np.where(whole > 0, betainc(np.maximum(whole, 1), size, mean / (mean + size)), 1.0)
    score: Floats = np.clip(-ndtri(tail), -evidence.HIGHEST_SCORE, evidence.HIGHEST_SCORE)
    # Past that the chance underflows, and the series must still be ranked.
    return np.where(score < evidence.HIGHEST_SCORE, score, np.maximum(_deviance_scores(whole, mean, size), score))


def _limit(score: Floats, mean: Floats, size: Floats) -> Floats:
    """The highest count whose `_tail_score` is not above `score`."""
    from scipy.stats import nbinom  # Slow to import, and every command loads this module.

    return np.asarray(nbinom.isf(ndtr(-np.minimum(score, evidence.HIGHEST_SCORE)), size, size / (mean + size)))


def _deviance_scores(counts: Floats, mean: Floats, size: Floats) -> Floats:
    """Scores that are nearly normal, and are centred where the exact score of a small count is not."""
    deviance = 2 * (xlogy(counts, counts / mean) - (counts + size) * np.log1p((counts - mean) / (mean + size)))
    skew = (1 + 2 * mean / size) / np.sqrt(mean + mean**2 / size)
    scores: Floats = np.sign(counts - mean) * np.sqrt(np.maximum(deviance, 0)) + np.minimum(skew / 6, 0.3)
    return scores


def _tamed(scores: Floats, degrees: Floats | float) -> Floats:
    """The normal score of one that has Student's tails (Wallace 1959)."""
    tamed: Floats = np.sign(scores) * np.sqrt(degrees * np.log1p(scores**2 / degrees))
    return np.clip(tamed, -evidence.HIGHEST_SCORE, evidence.HIGHEST_SCORE)


def _untamed(scores: Floats, degrees: Floats | float) -> Floats:
    return np.sqrt(degrees * np.expm1(scores**2 / degrees))


def _run(scores: Floats) -> Ints:
    """The number of last weeks whose total stands out most, with any plainly high ones just before them."""
    backwards, lengths = np.nan_to_num(scores)[:, ::-1], np.arange(1, scores.shape[1] + 1)
    best = np.argmax(np.cumsum(backwards, axis=1) / np.sqrt(lengths), axis=1) + 1
    weeks: Ints = np.cumprod((lengths <= best[:, None]) | (backwards > _HIGH_SCORE), axis=1).sum(axis=1)
    return weeks
