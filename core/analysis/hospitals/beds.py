"""Patients in hospital over the next four weeks, against a capacity."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from core.analysis.hospitals import census
from core.analysis.hospitals.census import DAYS_AHEAD, FITTED_DAYS, Basis, Patients
from core.analysis.hospitals.outlook import Course, Occupancy
from core.analysis.hospitals.stays import STAY_LIMITS, Stay, Ward, cited_stay
from core.arrays import Dates, Floats
from core.dataset import Source
from core.errors import InputError
from core.growth.diseases import Route, preset
from core.results import BAND_LEVELS, Band, Interval, quantiles

SAFE = 0.95
_DOUBT_OF_A_GIVEN_STAY = 0.15
_MOST_PATIENTS = 1e8


@dataclass(frozen=True, kw_only=True)
class Asked:
    """What the user has said. With several diseases, the stay holds for each, and the patients are their total."""

    stay: float | None = None
    patients: float | None = None
    capacity: float | None = None
    cut: float | None = None
    cut_from: date | None = None


@dataclass(frozen=True)
class StayUsed:
    source: Source
    days: Interval
    basis: Basis
    cited: Stay


@dataclass(frozen=True, kw_only=True)
class Capacity:
    value: float
    is_from_file: bool
    """Whether it is the file's free beds and these patients together, for want of a typed one."""
    probability: float
    """The chance that the patients are more than the capacity on some day."""
    first: tuple[date, date, date] | None
    """Among the paths that pass it, the 5th, 50th and 95th percentiles of the first such day."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Load:
    """The patients of the next four weeks, with a cut or without."""

    paths: Floats
    census: Band
    needed: float
    """The beds that are enough on every day in 95% of the paths."""
    capacity: Capacity | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Beds:
    ward: Ward
    day: date
    dates: Dates
    asked: Asked
    today: Interval
    """Today's patients. The band has a width only where they are estimated."""
    counted_on: date | None
    """The date of the census that `today` is, if it is one."""
    by_the_data: float
    """Today's patients, had the user given none."""
    are_at_odds: bool
    """Whether the admissions cannot account for some disease's census."""
    implied: float
    """Today's patients by the admissions and the stay alone."""
    past: Floats
    """The patients of the last `FITTED_DAYS`: the census if `is_past_counted`, and else what the admissions give."""
    is_past_counted: bool
    stays: tuple[StayUsed, ...]
    mean_stay: float
    """The mean stay in days, of all the diseases' admissions together."""
    load: Load
    with_cut: Load | None
    cut_from: date


def beds_of(occupancy: Occupancy, asked: Asked) -> Beds:
    check(occupancy, asked)
    courses, day = occupancy.courses, occupancy.day
    each = [_patients(occupancy, index, asked.stay, None) for index in range(len(courses))]
    by_the_data = float(sum(np.median(one.today) for one in each))
    if asked.patients is not None:
        sizes = np.array([np.median(one.today) for one in each]) + 1e-9
        shared = asked.patients * sizes / sizes.sum()
        each = [_patients(occupancy, index, asked.stay, today) for index, today in enumerate(shared)]
    today = Interval.of(np.sum([one.today for one in each], axis=0).round())
    limit, start = asked.capacity, asked.cut_from or day + timedelta(1)
    if limit is None and occupancy.free_beds is not None:
        limit = round(occupancy.free_beds) + today.median
    is_counted = all(course.census for course in courses)
    past = np.sum([_past(course, one, occupancy) for course, one in zip(courses, each, strict=True)], axis=0)
    ages = [course.census.latest[1] for course in courses if course.census]
    admitted = np.array([one.admissions.past[-DAYS_AHEAD:].sum() for one in each]) + 1e-9
    load = _load([one.paths for one in each], day, limit, asked)
    with_cut = None
    if asked.cut is not None:
        days_to_cut = (start - day).days - 1
        lower = [_cut(course, one, asked.cut, days_to_cut) for course, one in zip(courses, each, strict=True)]
        with_cut = _load(lower, day, limit, asked)
    return Beds(
        ward=occupancy.ward,
        day=day,
        dates=np.datetime64(day) + np.arange(1, DAYS_AHEAD + 1),
        asked=asked,
        today=today,
        counted_on=day - timedelta(max(ages)) if is_counted and asked.patients is None else None,
        by_the_data=by_the_data,
        are_at_odds=any(one.are_at_odds for one in each),
        implied=float(sum(one.past[-1] for one in each)),
        past=past,
        is_past_counted=is_counted,
        stays=tuple(
            StayUsed(course.source, one.stay, one.basis, _cited(course, occupancy.ward))
            for course, one in zip(courses, each, strict=True)
            if course.admissions
        ),
        mean_stay=float(np.average([one.stay.median for one in each], weights=admitted)),
        load=load,
        with_cut=with_cut,
        cut_from=start,
    )


def check(occupancy: Occupancy, asked: Asked) -> None:
    if occupancy.why_none:
        raise InputError(occupancy.why_none)
    if asked.stay is not None and not STAY_LIMITS[0] <= asked.stay <= STAY_LIMITS[1]:
        raise InputError(f"The stay cannot be {asked.stay:g} days: give {STAY_LIMITS[0]:g} to {STAY_LIMITS[1]:g}.")
    if asked.stay is not None and not any(course.admissions for course in occupancy.courses):
        raise InputError("A stay acts on admissions, and these data have only the patients: leave it out.")
    for what, least, value in (("Today's patients", 0, asked.patients), ("The capacity", 1, asked.capacity)):
        if value is not None and not (least <= value <= _MOST_PATIENTS and float(value).is_integer()):
            raise InputError(f"{what} cannot be {value:g}: give a whole number from {least} to {_MOST_PATIENTS:,.0f}.")
    if asked.cut is None and asked.cut_from:
        raise InputError(f"There is a date for a cut, {asked.cut_from}, but no cut: give its share too, like 0.2.")
    if asked.cut is not None and not any(map(_spreads, occupancy.courses)):
        raise InputError("This disease hardly passes between people, so there is no transmission to cut: leave it out.")
    last = occupancy.day + timedelta(DAYS_AHEAD)
    if asked.cut_from and not occupancy.day <= asked.cut_from <= last:
        raise InputError(f"The cut cannot start on {asked.cut_from}: choose a date from {occupancy.day} to {last}.")


def _spreads(course: Course) -> bool:
    return preset(course.source.disease).route is not Route.SOURCE


def _cited(course: Course, ward: Ward) -> Stay:
    stay = cited_stay(course.source.disease, ward)
    return replace(stay, share=1.0, share_doubt=0.0) if course.is_of_ward else stay


def _patients(occupancy: Occupancy, index: int, given_stay: float | None, today: float | None) -> Patients:
    """One disease's patients. The same random numbers serve whatever is asked, so that two answers are comparable."""
    course = occupancy.courses[index]
    stay = _cited(course, occupancy.ward)
    rng = np.random.default_rng([occupancy.seed, occupancy.day.toordinal(), index])
    if course.admissions and (given_stay or not course.census):
        basis, days_ago = Basis.CITED, 0
        if course.census and today is None:
            today, days_ago = course.census.latest
        if given_stay:
            basis, stay = Basis.GIVEN, replace(stay, mean=given_stay, doubt=_DOUBT_OF_A_GIVEN_STAY)
        return census.from_admissions(course.admissions, stay, basis, today, rng, days_ago)
    assert course.census is not None
    if course.admissions:
        found = census.from_census(course.admissions, course.census, stay, rng)
    else:
        found = census.from_census_alone(course.census, stay, rng)
    return found if today is None else census.starting_from(found, today)


def _past(course: Course, patients: Patients, occupancy: Occupancy) -> Floats:
    """One disease's past patients, NaN before the data begin. An estimate starts at the last change in reporting."""
    days = len(patients.admissions.past)
    if occupancy.changed_on:
        days = min(days, max((occupancy.day - occupancy.changed_on).days, 0) + 1)
    known = patients.past[-days:] if course.counted is None else course.counted
    return np.append(np.full(FITTED_DAYS, np.nan), known)[-FITTED_DAYS:]


def _cut(course: Course, patients: Patients, cut: float, day: int) -> Floats:
    return census.after_cut(patients, course.timing, cut, day) if cut and _spreads(course) else patients.paths


def _load(each: list[Floats], day: date, limit: float | None, asked: Asked) -> Load:
    paths: Floats = np.sum(each, axis=0).round()
    capacity = None
    if limit is not None:
        is_over = paths > limit
        days = is_over[is_over.any(axis=1)].argmax(axis=1) + 1.0
        first = None
        if len(days):
            earliest, likeliest, latest = (day + timedelta(one) for one in quantiles(days, BAND_LEVELS))
            first = earliest, likeliest, latest
        share = len(days) / len(paths)
        capacity = Capacity(value=limit, is_from_file=asked.capacity is None, probability=share, first=first)
    needed = math.ceil(quantiles(paths.max(axis=1), (SAFE,))[0])
    return Load(paths=paths, census=Band.of(paths), needed=needed, capacity=capacity)
