"""Did a measure work? Rt by date of infection on either side of its date.

    log local infections[t] = log Rt + log Σ g[i] · all infections[t − i] + chance in who infects whom
    log Rt = a level + a drift + a random walk + a step at the date

The infections reach the reports as in `infections.py`, whose smooth curve would spread the step over weeks.
"""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from scipy.linalg import cholesky, toeplitz
from scipy.linalg.lapack import dtrtri

from core.arrays import Floats, Ints
from core.errors import InputError
from core.growth.diseases import delay_weights
from core.growth.infections import Mode, draw_infections, find_mode, share_draws
from core.growth.reproduction import Source, likely_intervals, ratios_by_infection, sources_of
from core.growth.timing import Timing
from core.observation.window import Window
from core.results import Interval
from core.series import Series

_STRETCH_DAYS, _STRETCH_GENERATIONS = 14, 1.5
"""Rt is averaged over the longer of these on each side, so as to span two weekly reports and a whole generation."""
_LEAST_SEEN_SHARE = 2 / 3
"""This share of a stretch's days must have been seen, or the answer would be mostly the prior's."""
_SEEN_SHARE, _NEARLY_ALL_SHARE = 0.5, 0.95
"""A day is seen once the first share of its infections is reported, and has no more to tell after the second."""
_LEAST_CASES = 10
"""With fewer cases than this before the date, chance alone moves Rt by more than most measures do."""
_MARGIN_DAYS = 7
"""Reports are fitted for this long beyond those that matter, so that a weekly one at either end is whole."""
_SETTLING_DAYS = 28
"""The data are cut off this much later, so that repairs have hindsight but later waves have no say in the noise."""
_FURTHEST_YEARS = 100
"""A date this far beyond the data is a slip of the keyboard."""

_LEVEL_SD = 1.0
"""The prior sd of log Rt at the date, by which anything from 0.2 to 5 is likely."""
_DRIFT_SD = 0.01
"""The prior sd of a steady change in log Rt a day, as when susceptibles run out."""
_STEP_SD = 1.2
"""The prior sd of the step in log Rt. A doubling is as likely as a halving: the measure is not presumed to work."""
_PHASING_DAYS, _PHASING_SD = 7, 0.4
"""A measure may take this long to act in full. The sd, of log Rt, is for how much of the step comes at once."""
_LOG_PRIOR_BY_WALK_SD = {0.007: 0.0, 0.02: 0.0, 0.06: -1.0}
"""The sd is of a day's change in log Rt. The reports choose among a steady, a wandering and a restless Rt."""
_LOG_PRIOR_BY_DELAY_FACTOR = {1.0: 0.0, 0.82: -0.9, 1.22: -0.9}
"""The preset delay may be a fifth off, which would move the step to the wrong day."""
_JITTER_SD = 0.055
"""The sd of the log of a day's infections, beyond Poisson. Contacts vary daily, however large the epidemic."""
_FEWEST_INFECTIONS = 0.1
"""This many infections a day are added, to keep the Poisson variance of their log finite where there are none."""
_RIDGE = 1e-6
"""A faint precision of log infections. The renewal equation holds at any height, so its own matrix is singular."""

_FALLING_RATIO, _FALLING_CHANCE = 0.95, 0.8
"""Rt was already falling if, with this chance, it was under this share of its mean in the stretch before."""
_DRAWS = 900
"""This many draws give a chance to within about 0.02."""


@dataclass(frozen=True)
class Effect:
    day: date
    """The first day on which the measure was in force."""
    before: Interval | None
    """The mean Rt by date of infection. None only if it cannot be estimated."""
    after: Interval | None
    """The same from `day` on. None where it is too early, or cannot be told."""
    ratio: Interval | None
    """Rt after the measure, over Rt before it."""
    probability_fell: float | None
    first: date
    last: date
    """The infections compared run from `first` to the day before `day`, and from `day` to `last`."""
    look_again: date | None
    """Where it is too early to tell, the date of data from which an answer will be given."""
    was_falling: bool
    """Whether Rt was already falling before `day`."""
    too_few: bool
    """Whether there are too few cases on one side to tell, so that waiting will not help."""


@dataclass(frozen=True)
class _Lengths:
    """The lengths of time, in days, that follow from a disease's timing."""

    stretch: int
    """The days over which Rt is averaged on each side."""
    until_seen: int
    until_nearly_all: int
    """The days from infection until nearly all of a day's cases are reported; `until_seen` is until half are."""

    @classmethod
    def of(cls, timing: Timing) -> "_Lengths":
        stretch = max(_STRETCH_DAYS, round(_STRETCH_GENERATIONS * timing.generation.mean))
        reported = delay_weights(timing.delay.mean, timing.delay.sd).cumsum()
        return cls(stretch, *map(int, np.searchsorted(reported, (_SEEN_SHARE, _NEARLY_ALL_SHARE))))


def effect_of(window: Window, timing: Timing, day: date, rng: np.random.Generator) -> Effect:
    """Compare Rt before `day` with Rt from it on. All of `window.series` is used, wherever the window starts."""
    series, lengths = window.series, _Lengths.of(timing)
    first_day = series.last_day - timedelta(len(series) * series.step - 1)
    _check(series, day, first_day)
    days_seen = (series.last_day - day).days + 1 - lengths.until_seen
    days_short = math.ceil(_LEAST_SEEN_SHARE * lengths.stretch) - days_seen
    look_again = series.date_at(len(series) - 1 + window.periods(days_short)) if days_short > 0 else None
    days_after = lengths.stretch if look_again else min(days_seen, lengths.stretch)
    first, last = day - timedelta(lengths.stretch), day + timedelta(days_after - 1)
    untold = Effect(day, None, None, None, None, first, last, look_again, was_falling=False, too_few=False)
    if first < first_day:
        return replace(untold, look_again=None, too_few=True)
    if days_short > lengths.stretch:
        # Too little has been seen even of the stretch before.
        return untold

    window = _around(window, day, lengths)
    sources = sources_of(window)
    local = sources[0]
    at = len(local.guess) - 1 - (window.series.last_day - day).days
    # The stretch's own infections are counted, and those just before it, which caused them.
    cases_before = local.reports.totals[max(at - lengths.stretch, 0) : at + lengths.until_seen].sum()
    if cases_before < _LEAST_CASES:
        more_may_come = days_seen < 0
        return untold if more_may_come else replace(untold, look_again=None, too_few=True)

    daily_earlier, daily_before, daily_after = np.split(_draw_rt(sources, timing, at, lengths, rng), 3, axis=1)
    earlier, before = daily_earlier.mean(axis=1), daily_before.mean(axis=1)
    was_falling = bool(np.mean(before < _FALLING_RATIO * earlier) > _FALLING_CHANCE)
    effect = replace(untold, before=Interval.of(before), was_falling=was_falling)
    if look_again:
        return effect
    days_reported_after = local.reports.spans[at + lengths.until_seen :][: lengths.stretch + _MARGIN_DAYS].sum()
    if not days_reported_after:
        # A gap in the reports hides the whole stretch, and the answer would be the prior's alone.
        return replace(effect, too_few=True)
    after = daily_after[:, :days_after].mean(axis=1)
    fell = float(np.mean(after < before))
    return replace(effect, after=Interval.of(after), ratio=Interval.of(after / before), probability_fell=fell)


def _check(series: Series, day: date, first_day: date) -> None:
    series.require_weeks("Judging a measure")
    if day < first_day:
        raise InputError(
            f"The measure is dated {day}, before the data of {series.region} start on {series.start}: choose a later "
            "date, or give earlier data."
        )
    if day.year > series.end.year + _FURTHEST_YEARS:
        raise InputError(f"The measure is dated {day}, but the data end on {series.end}: check the year.")


def _around(window: Window, day: date, lengths: _Lengths) -> Window:
    """The window from two stretches before `day` until the reports of the stretch after it have settled."""
    series = window.series
    first = max(series.index_at(day - timedelta(2 * lengths.stretch + _MARGIN_DAYS)), 0)
    settled = day + timedelta(lengths.stretch + lengths.until_nearly_all + _SETTLING_DAYS)
    last_final = series.date_at(len(series) - 1 - len(window.nowcast or ()))
    return Window(series.until(settled), first) if settled < last_final else replace(window, first=first)


def _draw_rt(sources: list[Source], timing: Timing, at: int, lengths: _Lengths, rng: np.random.Generator) -> Floats:
    """Rt on each day of two stretches before the sources' day `at` and one from it on, shaped (draws, days)."""
    local, *imported = sources
    compared = np.arange(at - 2 * lengths.stretch, at + lengths.stretch)
    stop = min(at + lengths.stretch + lengths.until_nearly_all + _MARGIN_DAYS, len(local.guess))
    used = slice(max(compared[0] - _MARGIN_DAYS, 0), stop)
    # The days of infection begin before their reports do, and may run on after them.
    days = np.arange(used.start - lengths.until_nearly_all, max(used.stop, at + lengths.stretch))
    brought = _imported_infections(imported[0], used, days, timing, rng) if imported else np.zeros(len(days))

    intervals = likely_intervals(timing)
    infecting = _lagged(np.append(0, intervals[len(intervals) // 2]), len(days))
    guess = np.interp(days + timing.delay.mean, np.arange(len(local.guess)), local.guess)
    chance = _chance_variances(guess, infecting)
    observed = {}
    for factor in _LOG_PRIOR_BY_DELAY_FACTOR:
        reaching = _lagged(delay_weights(timing.delay.mean * factor, timing.delay.sd * factor), len(days))
        observed[factor] = local.reports[used].explained_by(reaching[used.start - days[0] : used.stop - days[0]])

    fits, log_weights = [], []
    for walk_sd, walk_log_prior in _LOG_PRIOR_BY_WALK_SD.items():
        prior = _Renewal(_shapes(days - at, walk_sd), chance, infecting, brought)
        for factor, delay_log_prior in _LOG_PRIOR_BY_DELAY_FACTOR.items():
            mode = find_mode(*observed[factor], guess, prior)
            fits.append((prior, mode))
            log_weights.append(mode.log_evidence + walk_log_prior + delay_log_prior)
            if factor == 1:
                guess = mode.logs

    # Each fit has its share of the draws, so that doubt about the walk and the delay is in the band too.
    log_rt = []
    for (prior, mode), draws in zip(fits, share_draws(np.array(log_weights), _DRAWS), strict=True):
        if draws:
            likeliest = np.tile(np.exp(mode.logs), (draws, 1))
            ratios = ratios_by_infection(likeliest, likeliest + brought, intervals)
            log_rt.append(prior.draw_log_rt(mode, np.log(ratios), rng))
    return np.exp(np.vstack(log_rt)[:, np.maximum(compared - days[0], 0)])


def _imported_infections(source: Source, used: slice, days: Ints, timing: Timing, rng: np.random.Generator) -> Floats:
    """The median imported infections on each of `days`. Where imports are rare, single draws can be far too high."""
    delay = delay_weights(timing.delay.mean, timing.delay.sd)
    drawn = draw_infections(source.reports[used], delay, source.guess[used], _DRAWS, rng)
    days_drawn = np.arange(used.stop - drawn.shape[1], used.stop)
    return np.interp(days, days_drawn, np.median(drawn, axis=0))


def _chance_variances(log_infections: Floats, infecting: Floats) -> Floats:
    """How far each day's log infections may stray from the renewal equation."""
    poisson = 1 / (np.exp(log_infections) + _FEWEST_INFECTIONS)
    # The equation cannot bind the first days, whose sources were infected before the fit begins.
    unknown_share = np.append(1, infecting[1:, 0])
    variances: Floats = poisson + _JITTER_SD**2 + unknown_share**2
    return variances


def _lagged(weights: Floats, days: int) -> Floats:
    """The matrix that convolves with `weights`, for lags of 0, 1, … days. The first day stands for all before it."""
    matrix: Floats = toeplitz(np.append(weights, np.zeros(days))[:days], np.zeros(days))
    matrix[:, 0] += np.maximum(1 - matrix.sum(axis=1), 0)
    return matrix


def _shapes(days: Ints, walk_sd: float) -> Floats:
    """log Rt on `days`, counted from the measure, is these columns times independent standard normal numbers."""
    level, drift = np.full(len(days), _LEVEL_SD), _DRIFT_SD * days
    abrupt, phased = days >= 0, np.clip((days + 1) / _PHASING_DAYS, 0, 1)
    step, phasing = _STEP_SD * (abrupt + phased) / 2, _PHASING_SD * (abrupt - phased)
    # The walk starts at the date and runs both ways, so that the level is that at the date.
    walk = np.tri(len(days)) - (days <= 0)
    return np.column_stack([level, drift, step, phasing, walk_sd * walk])


class _Renewal:
    """The prior of the infections: the log of each day's ratio to its sources is log Rt plus chance."""

    def __init__(self, shapes: Floats, chance: Floats, infecting: Floats, imported: Floats) -> None:
        self.shapes, self.chance, self.infecting, self.imported = shapes, chance, infecting, imported
        factor = cholesky(shapes @ shapes.T + np.diag(chance), lower=True)
        self.whiten: Floats = dtrtri(factor, lower=True)[0]
        self.log_scale = float(np.log(np.diag(factor)).sum())

    def _sources(self, logs: Floats) -> Floats:
        return self.infecting @ (np.exp(logs) + self.imported)

    def _scores(self, logs: Floats) -> Floats:
        """The log ratios as independent standard normal numbers."""
        return self.whiten @ (logs - np.log(self._sources(logs)))

    def _slopes(self, logs: Floats) -> Floats:
        """How each day's log ratio moves with the log of each day's infections."""
        shares_of_sources = self.infecting * np.exp(logs) / self._sources(logs)[:, None]
        return np.eye(len(logs)) - shares_of_sources

    def penalty(self, logs: Floats) -> float:
        return float((self._scores(logs) ** 2).sum() / 2)

    def curvature(self, logs: Floats) -> tuple[Floats, Floats]:
        slopes = self.whiten @ self._slopes(logs)
        return self._scores(logs) @ slopes, slopes.T @ slopes + _RIDGE * np.eye(len(logs))

    def draw_log_rt(self, mode: Mode, log_ratios: Floats, rng: np.random.Generator) -> Floats:
        """Add the fit's errors to each row of the mode's `log_ratios`, and then take out what is put down to chance."""
        draws = len(log_ratios)
        # To first order, as the fit is: lognormal errors would swell the sources of small counts, and so lower Rt.
        log_ratios = log_ratios + mode.errors(draws, rng) @ self._slopes(mode.logs).T
        # A draw from the prior, moved by its share of what it leaves unexplained, is a draw from the posterior.
        prior_log_rt = rng.standard_normal((draws, self.shapes.shape[1])) @ self.shapes.T
        prior_chance = np.sqrt(self.chance) * rng.standard_normal(log_ratios.shape)
        unexplained = log_ratios - prior_log_rt - prior_chance
        due_to_chance = unexplained @ (self.whiten.T @ self.whiten) * self.chance
        return prior_log_rt + unexplained - due_to_chance
