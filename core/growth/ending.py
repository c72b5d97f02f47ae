"""The chance that no further case will come: that every chain of transmission has ended, and no new one begins.

    P(chains have ended) = Π over the cases of (1 + R · h(days since the case) / k) ^ −k

With every case reported, h is the share of the serial interval that is still to come (Nishiura et al. 2016, Emerg
Infect Dis 22:146). Otherwise it also holds the chance of an unreported case whose own chain is still going.
"""

import math
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum, auto
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import gammainc

from core.arrays import Floats, Ints, kernel
from core.growth.diseases import DISEASES, UNKNOWN_DISEASE, Delay, Route, preset
from core.observation.repair import SILENT
from core.observation.window import Peers, Window

_LONGEST_CHAIN_DAYS = 365
_REPRODUCTION = 1.0
"""R averages this over any outbreak that ends. Control has usually brought that of the last cases lower."""
_MOSTLY_FOUND, _MOSTLY_MISSED = 0.5, 0.1
"""The share of infections that are counted: among cases, and where only the severe or a mosquito's few are seen."""
_ANY_INTERVAL = (UNKNOWN_DISEASE.generation, Delay(12.0, 6.0, ""), Delay(20.0, 9.0, ""))
"""The generation intervals that are allowed for in an unknown disease, which may be a slow one."""
_LEAST_QUIET_DAYS = 28
"""A case after so long without one, or after the all-clear if that is later, is a return of the disease."""
_A_SEASON_WEEKS = 6.0
"""Cases that total more than this many times their highest week are seldom those of one introduction."""
_LEAST_CLUSTER = 20
"""Fewer cases of an unknown disease are taken for sporadic ones."""
_LEAST_RETURNS_ELSEWHERE = 3
EVEN_ODDS_DAYS, ODDS_POWER = 330, 1.35
"""The odds that a recurring disease stays away are its quiet days over the first, to the power of the second. Both
are rounded from the fit in `benchmarks.endings`."""
_MAY_RECUR = 0.1
"""The chance that a disease recurs though nothing shows it, where it is unknown or still about. Our assumption."""
_NEGLIGIBLE = 1e-4
_PLAINLY_GOING = 200
"""With more cases than this in the last week, the chance that it is over is negligible for any disease."""
_LOG_NO_CHANCE = math.log(1e-5)
"""Such a chance is less than one of the most paths that can be drawn."""
SURE = 0.95


@dataclass(frozen=True)
class Chains:
    """How cases cause cases."""

    interval: Delay
    reproduction: float
    dispersion: float
    reported: float

    def ended(self, cases: Floats) -> Floats:
        """The chance that all chains have ended by the end of each day, from the daily `cases` up to that day."""
        chances: Floats = np.exp(np.convolve(cases, _log_chance_ended(self))[: len(cases)])
        return chances


@lru_cache(64)
def _log_chance_ended(chains: Chains) -> Floats:
    """The log of the chance that one reported case's chain has ended, by the case's age in days."""
    shape, scale = (chains.interval.mean / chains.interval.sd) ** 2, chains.interval.sd**2 / chains.interval.mean
    # A day's cases fell ill at its middle, on average, and the chance is for its end.
    weights = np.diff(gammainc(shape, (np.arange(_LONGEST_CHAIN_DAYS) + 0.5) / scale), prepend=0)
    going = _still_going(weights.astype(float), chains.reproduction, chains.dispersion, 1 - chains.reported)
    return -chains.dispersion * np.log1p(chains.reproduction * going / chains.dispersion)


@kernel
def _still_going(weights: Floats, reproduction: float, k: float, missed: float) -> Floats:
    """By a case's age, the chance that one whom it infects has yet to fall ill, or started a chain that goes on unseen.

    `unseen` is the chance that none of a case's descendants has been reported, and `gone` that none is to come either.
    """
    unseen, gone, going = np.zeros((3, len(weights)))
    for age in range(len(weights)):
        waiting = max(1 - weights[: age + 1].sum(), 0.0)
        hidden, died_out = 0.0, 0.0
        for lag in range(1, age + 1):
            hidden += missed * weights[lag] * unseen[age - lag]
            died_out += missed * weights[lag] * gone[age - lag]
        unseen[age] = (1 + reproduction * (1 - waiting - hidden) / k) ** -k
        gone[age] = (1 + reproduction * (1 - died_out) / k) ** -k
        going[age] = max(waiting + hidden - died_out, 0.0)
    return going


def chains_of(window: Window) -> tuple[Chains, ...]:
    """Equally likely accounts of the disease. None where the counts are not chains of cases."""
    series = window.series
    return _chains_of(window.disease, series.measure) if series.value_unit.is_count and not series.is_monthly else ()


@lru_cache(64)
def _chains_of(name: str, measure: str) -> tuple[Chains, ...]:
    disease = preset(name)
    if disease.route is Route.SOURCE:
        return ()
    reported = _MOSTLY_FOUND if measure == "cases" and disease.route is not Route.VECTOR else _MOSTLY_MISSED
    intervals = _ANY_INTERVAL if disease is UNKNOWN_DISEASE else (disease.generation,)
    return tuple(Chains(one, _REPRODUCTION, disease.dispersion, reported) for one in intervals)


def all_clear_days(window: Window) -> int:
    """The usual rule: twice the longest incubation period with no case."""
    return 2 * preset(window.disease).longest_incubation


def after_quiet_spells(window: Window, counts: Floats) -> Ints:
    """The periods of `counts` that bring the disease back. A period with no report is not known to be quiet."""
    with_cases, empty_so_far = np.flatnonzero(counts > 0), np.cumsum(counts == 0)
    quiet_days = np.diff(empty_so_far[with_cases]) * window.step
    returns: Ints = with_cases[1:][quiet_days >= max(all_clear_days(window), _LEAST_QUIET_DAYS)]
    return returns


_RETURNS: WeakKeyDictionary[Peers, int] = WeakKeyDictionary()


def recurs(window: Window) -> bool:
    """Whether the disease can be expected back, by its route, by the region's own history or by that of the others."""
    counts, peers = window.repaired.counts, window.peers
    if len(after_quiet_spells(window, counts)) or (not window.disease and counts.sum() < _LEAST_CLUSTER):
        return True
    if preset(window.disease).route is Route.VECTOR:
        return True
    highest_week = np.convolve(counts, np.ones(window.periods(7))).max()
    if counts.sum() > _A_SEASON_WEEKS * highest_week:
        return True
    if peers and peers not in _RETURNS:
        _RETURNS[peers] = sum(len(after_quiet_spells(window, one.cases)) > 0 for one in peers.series.values())
    return bool(peers and _RETURNS[peers] >= _LEAST_RETURNS_ELSEWHERE)


def goes_on_elsewhere(window: Window) -> bool:
    """Whether another region of the dataset has had a case in the last four weeks."""
    others = [one for name, one in window.peers.series.items() if name != window.series.region] if window.peers else []
    since = window.series.last_day - timedelta(_LEAST_QUIET_DAYS)
    return any((one.cases[max(one.index_at(since) + 1, 0) :] > 0).any() for one in others)


class Doubt(Enum):
    """Why more cases may be reported though the chains so far have ended."""

    FELL_SILENT = auto()
    """The counts stopped so suddenly that it may as well be the reports that ended."""
    RECURS = auto()
    GOES_ON_ELSEWHERE = auto()
    UNKNOWN_DISEASE = auto()


def _doubt(window: Window) -> Doubt | None:
    if window.repaired.flags[-1] & SILENT:
        return Doubt.FELL_SILENT
    if recurs(window):
        return Doubt.RECURS
    if goes_on_elsewhere(window):
        return Doubt.GOES_ON_ELSEWHERE
    return None if window.disease in DISEASES else Doubt.UNKNOWN_DISEASE


def stays_away(quiet_days: Floats, even_odds_days: float = EVEN_ODDS_DAYS, power: float = ODDS_POWER) -> Floats:
    """The chance that a recurring disease does not return within 26 weeks."""
    odds: Floats = (quiet_days / even_odds_days) ** power
    return odds / (1 + odds)


@dataclass(frozen=True, eq=False)
class Ending:
    """The chances that an outbreak is over, day by day from its last case and on as if no further case came."""

    last_case: date
    """The last day of the period that had the last case."""
    quiet_days: int
    """The days from then to the last report."""
    chains_ended: Floats
    no_further_case: Floats
    """This is lower than `chains_ended` where the disease may be brought in again."""
    assumed: Chains
    doubt: Doubt | None

    @property
    def probability(self) -> float:
        return float(self.no_further_case[self.quiet_days])

    @property
    def probability_ended(self) -> float:
        """The chance that the chains so far have ended, whether or not new ones begin."""
        return float(self.chains_ended[self.quiet_days])

    @property
    def last_report(self) -> date:
        return self.last_case + timedelta(self.quiet_days)

    def sure_on(self, chances: Floats) -> date | None:
        """The first day on which `chances` reach 95%."""
        return self.last_case + timedelta(int(np.argmax(chances >= SURE))) if chances[-1] >= SURE else None


def last_case(window: Window) -> int:
    """The period of the last case, or -1. A correction can take a report back, and a repair can fill the days after."""
    has_cases = window.repaired.counts > 0
    is_reported = has_cases & (window.series.reports > 0)
    return int(np.flatnonzero(is_reported if is_reported.any() else has_cases).max(initial=-1))


def is_hidden(window: Window) -> bool:
    """Whether the last case is only a guess, at a suppressed count that may be zero."""
    latest = last_case(window)
    return bool(window.series.suppressed[latest] and not window.series.bounds[0][latest])


def all_clear_on(window: Window) -> date:
    """The day of the all-clear. A day is quiet only if it was reported, and no late report is expected for it."""
    series, repaired, after = window.series, window.repaired, last_case(window) + 1
    is_quiet = repaired.counts[after:].round() == 0
    spans = repaired.span[after:]
    if series.from_totals:
        # A running total speaks for every day since the one before, however long ago that was.
        spans = np.logical_or.accumulate(spans[::-1] > 0)[::-1]
    quiet_days = np.append(0, (spans * is_quiet).cumsum()) * window.step
    reached = min(int(np.searchsorted(quiet_days, all_clear_days(window))), len(quiet_days) - 1)
    days_since = (len(quiet_days) - 1 - reached) * window.step
    return series.last_day + timedelta(all_clear_days(window) - int(quiet_days[reached]) - days_since)


def ending_of(window: Window, days_ahead: int = _LONGEST_CHAIN_DAYS) -> Ending | None:
    """How likely the outbreak is to be over.

    None where the counts are not chains of cases, or no last case is known.
    """
    chains, series, repaired = chains_of(window), window.series, window.repaired
    if not chains or (latest := last_case(window)) < 0 or is_hidden(window):
        return None
    # The days since the last report tell nothing.
    stop = int(np.flatnonzero(repaired.span).max(initial=latest)) + 1
    quiet_days = (stop - 1 - latest) * window.step
    # A week's cases are taken to come evenly.
    counts = repaired.counts[max(latest - window.periods(_LONGEST_CHAIN_DAYS), 0) : stop]
    daily = np.append(np.repeat(counts / window.step, window.step), np.zeros(days_ahead))
    ended = np.mean([one.ended(daily)[-(quiet_days + days_ahead + 1) :] for one in chains], axis=0)
    doubt = _doubt(window) if ended[-1] > _NEGLIGIBLE else None
    for_good = ended
    if doubt:
        is_recurring = 1.0 if doubt in (Doubt.FELL_SILENT, Doubt.RECURS) else _MAY_RECUR
        comes_back = is_recurring * (1 - stays_away(np.arange(len(ended), dtype=float)))
        for_good = ended * (1 - comes_back)
    last_day = series.last_day - timedelta((len(series) - 1 - latest) * window.step)
    return Ending(last_day, quiet_days, ended, for_good, chains[0], doubt)


def probability_over(window: Window) -> float:
    """The chance that no further case comes, or zero where it cannot be told."""
    ending = None if _is_plainly_going(window) else ending_of(window, 0)
    return ending.probability if ending else 0.0


def _is_plainly_going(window: Window) -> bool:
    """Whether the last weeks' cases alone leave no chance worth one path. It saves working through a whole year's."""
    if window.week() > _PLAINLY_GOING:
        return True
    if not (chains_of(window) and window.repaired.span[-1]):
        return False
    log_chances = _likeliest_ended(window.disease, window.series.measure, window.step)
    latest_first = window.repaired.counts[: -len(log_chances) - 1 : -1]
    return bool(latest_first @ log_chances[: len(latest_first)] < _LOG_NO_CHANCE)


@lru_cache(64)
def _likeliest_ended(disease: str, measure: str, step: int) -> Floats:
    """The highest `_log_chance_ended` of any account, for a case in each of the last periods, the latest first."""
    by_day = np.max([_log_chance_ended(one) for one in _chains_of(disease, measure)], axis=0)
    by_period: Floats = by_day[: _LEAST_QUIET_DAYS // step * step].reshape(-1, step).mean(axis=1)
    return by_period
