"""How unusual the last weeks are, taken together.

Each week's count becomes a normal score. A hidden Markov model then weighs three accounts of the scores: all is usual,
an outbreak of a few weeks is on, or there is a slight and lasting excess. The chance `p` is how often usual weeks give
the last two such high odds. So a spike alarms alone, and a run of high weeks lowers the limit for the next.
"""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr

from core.arrays import Floats, kernel

_OUTBREAK_STARTS, _OUTBREAK_GOES_ON, _OUTBREAK_LINGERS = 0.015, 0.85, 0.2
"""The weekly chances of an outbreak's first week, of a second after it, and of each further one."""
_OUTBREAK_SCORE, _OUTBREAK_SPREAD = 2.0, 1.3
"""The mode of a score in an outbreak, and its spread above that."""
_EXCESS_STARTS, _EXCESS_GOES_ON, _EXCESS_SCORE = 2e-4, 0.95, 1.2
_EXCESS_MOST_SCORE = 2.5
"""A higher score is no more evidence of a lasting excess, or one spike would pass for the start of one."""
LEAST_SCORE = 0.75
"""A week under this is usual, whatever came before it."""
HIGHEST_SCORE = 30.0
_NULL_WEEKS, _NULL_EXTREMES = 400_000, 100
"""Usual weeks that are simulated, and the highest of them, beyond which the chance is extrapolated."""


def odds_before(scores: Floats) -> Floats:
    """For `scores` shaped (series, weeks), the odds of an outbreak and of an excess in the week after: (2, series)."""
    return _odds_before(np.ascontiguousarray(scores))


def chance_of(score: Floats, before: Floats) -> Floats:
    """The chance that a usual week looks as unusual as one with this `score`, after weeks with the odds `before`."""
    log_odds, (null_odds, log_chances) = _log_odds(score, before), _null()
    beyond = np.maximum(log_odds - null_odds[-1], 0)
    together = np.exp(np.interp(log_odds, null_odds, log_chances) - beyond)
    return np.where(score < LEAST_SCORE, ndtr(-score), np.minimum(together, ndtr(-LEAST_SCORE)))


def score_for(chance: Floats, before: Floats) -> Floats:
    """The inverse of `chance_of`, for small chances."""
    null_odds, log_chances = _null()
    beyond = np.maximum(log_chances[-1] - np.log(chance), 0)
    return _score_for(np.interp(-np.log(chance), -log_chances, null_odds) + beyond, before)


@cache
def _null() -> tuple[Floats, Floats]:
    """Rising log odds, and the log of the chance that a usual week passes each."""
    scores = np.random.default_rng(0).standard_normal(_NULL_WEEKS)
    ranks = np.unique(np.geomspace(_NULL_EXTREMES, _NULL_WEEKS, 200).astype(int))[::-1]
    return np.sort(_log_odds(scores, _odds_through(scores)[:, :-1]))[-ranks], np.log(ranks / _NULL_WEEKS)


@kernel
def _ratios(score: float) -> tuple[float, float]:
    """How much likelier the score is in an outbreak, and in an excess, than in a usual week."""
    if math.isnan(score):
        return 1.0, 1.0
    off = (score - _OUTBREAK_SCORE) / (_OUTBREAK_SPREAD if score > _OUTBREAK_SCORE else 1.0)
    outbreak = math.exp((score * score - off * off) / 2) * 2 / (1 + _OUTBREAK_SPREAD)
    return outbreak, math.exp(_EXCESS_SCORE * (min(score, _EXCESS_MOST_SCORE) - _EXCESS_SCORE / 2))


@kernel
def _odds_through(scores: Floats) -> Floats:
    """The odds of an outbreak and of an excess before each week's score is seen, and after the last: (2, weeks + 1)."""
    odds = np.empty((2, len(scores) + 1))
    first, later, excess = _OUTBREAK_STARTS, _OUTBREAK_STARTS, 2 * _EXCESS_STARTS
    odds[0, 0], odds[1, 0] = first + later, excess
    for week, score in enumerate(scores):
        in_outbreak, in_excess = _ratios(score)
        first, later, excess = first * in_outbreak, later * in_outbreak, excess * in_excess
        ended = first * (1 - _OUTBREAK_GOES_ON) + later * (1 - _OUTBREAK_LINGERS) + excess * (1 - _EXCESS_GOES_ON)
        usual = 1 - _OUTBREAK_STARTS - _EXCESS_STARTS + ended
        later = (first * _OUTBREAK_GOES_ON + later * _OUTBREAK_LINGERS) / usual
        first, excess = _OUTBREAK_STARTS / usual, (excess * _EXCESS_GOES_ON + _EXCESS_STARTS) / usual
        odds[0, week + 1], odds[1, week + 1] = first + later, excess
    return odds


@kernel
def _odds_before(scores: Floats) -> Floats:
    odds = np.empty((2, len(scores)))
    for one in range(len(scores)):
        odds[:, one] = _odds_through(scores[one])[:, -1]
    return odds


@kernel
def _log_odds_of(score: float, outbreak: float, excess: float) -> float:
    in_outbreak, in_excess = _ratios(score)
    return math.log(outbreak * in_outbreak + excess * in_excess)


@kernel
def _log_odds(scores: Floats, before: Floats) -> Floats:
    return np.array([_log_odds_of(scores[one], before[0, one], before[1, one]) for one in range(len(scores))])


@kernel
def _score_for(log_odds: Floats, before: Floats) -> Floats:
    """The score that gives each of the `log_odds`, found by bisection since the odds rise with the score."""
    scores = np.empty(len(log_odds))
    for one, wanted in enumerate(log_odds):
        low, high = LEAST_SCORE, HIGHEST_SCORE
        for _ in range(24):
            middle = (low + high) / 2
            if _log_odds_of(middle, before[0, one], before[1, one]) < wanted:
                low = middle
            else:
                high = middle
        scores[one] = low
    return scores
