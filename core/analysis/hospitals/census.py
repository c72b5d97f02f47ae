"""Paths of one disease's patients, day by day.

Its admissions' paths go through a stay. A census tells the stay and where to start, and its own forecast is averaged
in. Without one the stay is cited or given, and each path draws its own.
"""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from core.analysis.hospitals.stays import LONGEST_DAYS, Stay, newcomers, patients_from, still_there
from core.arrays import Floats, Ints
from core.growth.cuts import daily_ratios
from core.growth.timing import Timing
from core.results import Interval

DAYS_AHEAD = 28
FITTED_DAYS = 84
_USUAL_DAYS = 56
"""The census's usual distance from the admissions' patients, and how much it varies, are taken over these days."""
_PAD = 3.0
"""This many patients are added before a log is taken."""
_CANDIDATES = np.linspace(-3, 3, 61)
"""Stays to weigh, in standard deviations from the one that is expected."""
_DOUBT_BEFORE_A_FIT = 0.6
_SAME_PEOPLE = 0.05
"""The log ratio within which a census usually counts the same people as the admissions do. Some are far from it."""
_MOST_APART = 3.0
"""Beyond this ratio they cannot be of the same people, as when the census is of every patient."""
_LEAST_TO_FIT = 10
"""A census with fewer patients than this, over all its days, says nothing of the stay."""
_LASTING = 0.8
"""This share of the census's present distance from its usual one is left after a week."""
_LEAST_WEEKLY_NOISE, _UNKNOWN_WEEKLY_NOISE = 0.04, 0.08
_DRIFTING, _PASSING, _PASSING_LASTS = 0.9, 0.6, 0.7
"""The parts of a week's noise that stay and that pass, and the share of the second that is left after a day."""
_DISCHARGE_VARIANCE = 0.38
"""The variance, for each patient, that comes of who happens to leave when."""
_TYPED_NOISE = 0.1
"""How far, as a log, one day's patients may be from those that the true stay gives."""
_WEIGHT_OF_ADMISSIONS = 0.65
"""The weight of the forecast from admissions, in its average with the census's own forecast."""


class Basis(StrEnum):
    """Where a stay comes from."""

    FITTED = "fitted"
    CITED = "cited"
    ADJUSTED = "adjusted"
    """Cited, and then moved toward what today's patients imply."""
    GIVEN = "given"


@dataclass(frozen=True, eq=False)
class Days:
    """A signal by the day, up to today and then along each path."""

    past: Floats
    paths: Floats | None

    @property
    def latest(self) -> tuple[float, int]:
        """The last value that is known, and how many days ago that was."""
        days_ago = int(np.isfinite(self.past[::-1]).argmax())
        return float(self.past[-1 - days_ago]), days_ago


@dataclass(frozen=True, eq=False, kw_only=True)
class Patients:
    paths: Floats
    today: Floats
    """Today's patients on each path."""
    past: Floats
    """What the admissions and the stay give for the last `FITTED_DAYS`."""
    stay: Interval
    basis: Basis
    earlier: Floats
    """On each path and day, the patients who were admitted up to today."""
    admissions: Days
    shares: Floats
    """For each path, the share of a day's admissions that is there on each later day."""
    are_at_odds: bool = False
    """Whether the admissions cannot account for the census, which is then forecast alone."""


def from_admissions(
    admissions: Days, stay: Stay, basis: Basis, today: float | None, rng: np.random.Generator, days_ago: int = 0
) -> Patients:
    """Patients where no census is fitted. Those there `today`, or `days_ago`, leave as the admitted would."""
    means, shares, modelled = _candidates(admissions.past, stay)
    now, weights = modelled[:, FITTED_DAYS - 1 - days_ago], -0.5 * _CANDIDATES**2
    surprise, variance = np.zeros(len(means)), 1.0
    if today is not None:
        surprise = np.log((today + 1) / (stay.share * now + 1))
        variance = stay.share_doubt**2 + _TYPED_NOISE**2 + 1 / (today + 1)
        if basis is Basis.CITED:
            weights, basis = weights - 0.5 * surprise**2 / variance, Basis.ADJUSTED
    assert admissions.paths is not None
    chosen = _drawn(weights, len(admissions.paths), rng)
    told = 0.0 if today is None else stay.share_doubt**2 / variance
    doubts = stay.share_doubt * np.sqrt(1 - told) * rng.standard_normal(len(chosen))
    ward_share = np.minimum(stay.share * np.exp(told * surprise[chosen] + doubts), 1.0)[:, None]
    start = ward_share[:, 0] * now[chosen] if today is None else np.full(len(chosen), today)
    earlier = start[:, None] * _remaining(modelled, shares, days_ago)[chosen]
    own_shares = ward_share * shares[chosen, :DAYS_AHEAD]
    expected = earlier + newcomers(admissions.paths, own_shares)
    by_chance = np.sqrt(_DISCHARGE_VARIANCE * expected) * _passing(expected.shape, np.exp(-2 / stay.mean), rng)
    return Patients(
        paths=np.maximum(expected * np.exp(_noise(_UNKNOWN_WEEKLY_NOISE, expected.shape, rng)) + by_chance, 0),
        today=start,
        past=np.median(ward_share) * modelled[int(np.median(chosen)), :FITTED_DAYS],
        stay=Interval.of(means[chosen]),
        basis=basis,
        earlier=earlier,
        admissions=admissions,
        shares=own_shares,
    )


def from_census(admissions: Days, census: Days, stay: Stay, rng: np.random.Generator) -> Patients:
    """Patients from admissions and a census. The stay is the one that best follows the census from week to week."""
    means, shares, modelled = _candidates(admissions.past, replace(stay, doubt=_DOUBT_BEFORE_A_FIT))
    counted = _last(census.past, FITTED_DAYS, np.nan)
    known = np.flatnonzero(np.isfinite(counted))
    # A ward takes only a share of the admissions, and a census may hold people who were admitted for something else.
    scales = np.full((len(means), 1), 1.0)
    if stay.share_doubt:
        scales = (counted[known].sum() + 1) / (modelled[:, known].sum(axis=1, keepdims=True) + 1)
    distances = np.log(counted + _PAD) - np.log(scales * modelled[:, :FITTED_DAYS] + _PAD)
    changes = distances[:, 7:] - distances[:, :-7]
    changes = changes[:, np.isfinite(changes[0])]
    weeks = min(changes.shape[1], (known[-1] - known[0]) / 7)
    weights = -0.5 * _CANDIDATES**2 - np.log1p((distances[:, known].mean(axis=1) / _SAME_PEOPLE) ** 2)
    noise = _UNKNOWN_WEEKLY_NOISE
    if weeks:
        weights -= weeks / 2 * np.log((changes**2).mean(axis=1) + 1e-4)
        recent = changes[weights.argmax(), -int(np.count_nonzero(known >= FITTED_DAYS - _USUAL_DAYS)) :]
        noise = np.hypot(np.sqrt((recent**2).sum() + noise**2) / np.sqrt(len(recent) + 1), _LEAST_WEEKLY_NOISE)
    assert admissions.paths is not None
    chosen, latest = _drawn(weights, len(admissions.paths), rng), distances[:, known[-1], None]
    usual = np.nanmean(distances[:, -_USUAL_DAYS:], axis=1, keepdims=True)
    if census.paths is not None and abs(usual[weights.argmax(), 0]) > np.log(_MOST_APART):
        admitted = from_admissions(admissions, stay, Basis.CITED, None, rng)
        return replace(admitted, paths=census.paths, today=np.full(len(chosen), census.latest[0]), are_at_odds=True)
    offsets = usual + (latest - usual) * _LASTING ** (np.arange(1, DAYS_AHEAD + 1) / 7)
    earlier, own_shares = (scales * modelled[:, FITTED_DAYS:])[chosen], (scales * shares[:, :DAYS_AHEAD])[chosen]
    logs = np.log(earlier + newcomers(admissions.paths, own_shares) + _PAD) + offsets[chosen]
    paths = np.maximum(np.exp(logs + _noise(noise, logs.shape, rng)) - _PAD, 0)
    return Patients(
        paths=paths if census.paths is None else _averaged(paths, census.paths),
        today=np.full(len(paths), counted[known[-1]]),
        past=(scales * modelled)[weights.argmax(), :FITTED_DAYS],
        stay=Interval.of(means[chosen]),
        basis=Basis.FITTED if counted[known].sum() >= _LEAST_TO_FIT else Basis.CITED,
        earlier=earlier,
        admissions=admissions,
        shares=own_shares,
    )


def from_census_alone(census: Days, stay: Stay, rng: np.random.Generator) -> Patients:
    """The census's own forecast. The admissions that would keep it up serve only to work out a cut."""
    assert census.paths is not None
    known = np.flatnonzero(np.isfinite(census.past))
    filled = np.interp(np.arange(len(census.past)), known, census.past[known])
    admissions = Days(filled / stay.mean, census.paths / stay.mean)
    implied = from_admissions(admissions, Stay(stay.mean, stay.source, stay.doubt), Basis.GIVEN, filled[-1], rng)
    return replace(implied, paths=census.paths, basis=Basis.CITED)


def starting_from(patients: Patients, today: float) -> Patients:
    """The paths from another number of patients today. The difference lasts for as long as they stay."""
    lasting = np.exp(-np.arange(1, DAYS_AHEAD + 1) / patients.stay.median)
    paths = np.maximum(patients.paths + (today - patients.today[:, None]) * lasting, 0)
    return replace(patients, paths=paths, today=np.full(len(paths), today))


def after_cut(patients: Patients, timing: Timing, cut: float, day: int) -> Floats:
    """The paths, had transmission been lower by the share `cut` from `day`, where 0 is tomorrow."""
    past, paths = patients.admissions.past, patients.admissions.paths
    assert paths is not None
    weeks_past = past[len(past) % 7 :].reshape(-1, 7).sum(axis=1)
    ratios = daily_ratios(weeks_past, paths.reshape(len(paths), -1, 7).sum(axis=2), timing, cut, day, np.inf)
    fewer, usual = (patients.earlier + newcomers(one, patients.shares) for one in (paths * ratios, paths))
    # The cut cannot reach patients whom the admissions do not account for.
    reached = np.minimum(patients.paths, usual) if patients.are_at_odds else patients.paths
    changed: Floats = patients.paths - reached * (1 - (fewer + 1e-9) / (usual + 1e-9))
    return changed


def _last(values: Floats, days: int, before: float | Floats) -> Floats:
    padded: Floats = np.append(np.broadcast_to(before, days), values)[-days:]
    return padded


def _candidates(admissions: Floats, stay: Stay) -> tuple[Floats, Floats, Floats]:
    """The mean stays to weigh, each one's `still_there`, and each one's patients.

    The patients run over the fitted days, and then on for `DAYS_AHEAD` with nobody more admitted.
    """
    means, days = stay.mean * np.exp(stay.doubt * _CANDIDATES), LONGEST_DAYS + FITTED_DAYS - 1
    # Before the data begin, admissions were as in their first week, or rising to it as they then rose.
    first = admissions[:7].mean()
    second = admissions[7:14].mean() if admissions[7:].size else 0.0
    before = first * min((first + 0.1) / (second + 0.1), 1.0) ** (np.arange(days + 3, 3, -1) / 7)
    shares = still_there(means)
    return means, shares, patients_from(np.append(_last(admissions, days, before), np.zeros(DAYS_AHEAD)), shares)


def _remaining(modelled: Floats, shares: Floats, days_ago: int) -> Floats:
    """Each day ahead's patients as a share of those `days_ago`, if nobody more is admitted.

    Where there have been no admissions either, they leave as they would after steady ones.
    """
    trace = 1e-3 * shares[:, ::-1].cumsum(axis=1)[:, ::-1]
    then = modelled[:, FITTED_DAYS - 1 - days_ago] + trace[:, 0]
    remaining: Floats = (modelled[:, FITTED_DAYS:] + trace[:, 1 : DAYS_AHEAD + 1]) / then[:, None]
    return remaining


def _drawn(log_weights: Floats, paths: int, rng: np.random.Generator) -> Ints:
    """A candidate for each path. They are spread evenly, so that the median stay is not left to chance."""
    totals = np.exp(log_weights - log_weights.max()).cumsum()
    return rng.permutation(np.searchsorted(totals, (np.arange(paths) + 0.5) / paths * totals[-1]))


def _passing(shape: tuple[int, ...], lasts: float, rng: np.random.Generator) -> Floats:
    """Noise that starts from nothing today and tends to a variance of 1. The share `lasts` is left after a day."""
    days = np.arange(shape[1])
    noise: Floats = rng.standard_normal(shape) @ np.triu(lasts ** np.abs(days - days[:, None])) * np.sqrt(1 - lasts**2)
    return noise


def _noise(weekly: float, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    drift = rng.standard_normal(shape).cumsum(axis=1) / np.sqrt(7)
    noise: Floats = weekly * (_DRIFTING * drift + _PASSING * _passing(shape, _PASSING_LASTS, rng))
    return noise


def _averaged(paths: Floats, others: Floats) -> Floats:
    """Average two sets of paths, quantile by quantile and on logs. Each of `paths` keeps its rank on every day."""
    order, averaged = paths.argsort(axis=0), np.empty(paths.shape)
    own, theirs = np.log1p(np.take_along_axis(paths, order, 0)), np.log1p(np.sort(others, axis=0))
    np.put_along_axis(averaged, order, np.expm1(_WEIGHT_OF_ADMISSIONS * own + (1 - _WEIGHT_OF_ADMISSIONS) * theirs), 0)
    return averaged
