"""Each disease's admissions and census in one region, forecast side by side. Beds are worked out from these."""

import math
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from core.analysis.analyze import choose_window
from core.analysis.hospitals.census import DAYS_AHEAD, Days
from core.analysis.hospitals.stays import Ward
from core.analysis.paths import draw_parts, draw_paths
from core.analysis.totals import commonest_signal, keys_of, means_total, total_of
from core.arrays import Floats
from core.data import collection as held
from core.data.collection import Collection, Key
from core.data.known_files import census_days_early
from core.data.total import is_current
from core.dataset import Dataset, Source
from core.errors import FitError, InputError
from core.growth.timing import Timing, timing_of
from core.models import DEFAULT_MODEL, get_model
from core.observation.window import Window, cut, peers_on
from core.series import DAILY
from core.wording import Quantity

ADMISSIONS = {Ward.ALL: ("admissions",), Ward.INTENSIVE_CARE: ("intensive care admissions", "admissions")}
"""The signals that fill each ward, the best first."""
_BEDS = {
    Ward.ALL: (held.BEDS, held.OCCUPIED_BEDS),
    Ward.INTENSIVE_CARE: (held.INTENSIVE_CARE_BEDS, held.OCCUPIED_INTENSIVE_CARE_BEDS),
}
_OLDEST_CENSUS_DAYS = 14
"""A census that is older than this no longer says how many are there."""
_LEAST_COUNT = 3.0
"""This is added to a week's count before the slope of its log is taken."""


@dataclass(frozen=True)
class Choice:
    """What of a file is meant. With no signal it is the admissions, or else the patients, or else the commonest."""

    disease: str | None = None
    signal: str | None = None
    stratum: str | None = None
    ward: Ward = Ward.ALL

    def signal_in(self, collection: Collection) -> str:
        is_one = len(collection.diseases) > 1 and not self._is_total(collection)
        offered = collection.signals(collection.choose(self.disease).disease if is_one else None)
        wanted = [one for one in (*ADMISSIONS[self.ward], self.ward.value) if one in offered]
        if not is_one:
            # The beds must be for every disease, even where only some have admissions.
            wanted.sort(key=lambda one: -sum(one in collection.signals(name) for name in collection.diseases))
        return self.signal or next(iter(wanted), offered[0] if is_one else commonest_signal(collection))

    def dataset(self, collection: Collection) -> Dataset:
        if self._is_total(collection):
            return total_of(collection, self.signal_in(collection), self.stratum)
        return collection.select(self.disease, self.signal_in(collection), self.stratum)

    def _is_total(self, collection: Collection) -> bool:
        return not self.disease or means_total(collection, self.disease)

    def why_no_beds(self, quantity: Quantity) -> str:
        """The reason that a dataset of this `quantity` gives no beds, or nothing if it does."""
        if quantity.monthly:
            return "Beds need daily or weekly data, and these are monthly."
        if self.ward is Ward.ALL and quantity.measure in (ADMISSIONS[Ward.INTENSIVE_CARE][0], Ward.INTENSIVE_CARE):
            return "These data are of intensive care alone: choose that ward."
        if not (self.signal or quantity.measure in (*ADMISSIONS[self.ward], self.ward.value)):
            return f"Beds need admissions or {self.ward.value}, and these data are of {quantity.subject}."
        return "" if quantity.unit.is_additive else f"Beds need counts of people, and this is {quantity.kind}."


@dataclass(frozen=True, eq=False, kw_only=True)
class Course:
    """One disease's patients. It has admissions, or a census, or both."""

    source: Source
    timing: Timing
    admissions: Days | None
    census: Days | None
    counted: Floats | None
    """The census's past as it was reported, with no repairs."""
    is_of_ward: bool
    """Whether its admissions are to the ward itself, and not to the hospital that the ward is in."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Occupancy:
    """What the beds are worked out from."""

    ward: Ward
    day: date
    """The last day that the data cover."""
    courses: tuple[Course, ...]
    why_none: str = ""
    changed_on: date | None = None
    """When the reporting last changed."""
    free_beds: float | None = None
    """The beds that no patient of any kind is in, where the file has them."""
    seed: int


@dataclass(frozen=True, eq=False)
class Outlook:
    window: Window
    parts: tuple[Window, ...]
    """A window for each disease, which is `window` itself where there is only one."""
    keys: tuple[Key, ...]
    paths: tuple[Floats, ...]
    """Each part's paths for four weeks or months, in the file's own unit."""
    censuses: tuple[Window | None, ...]
    occupancy: Occupancy


def outlook_of(
    collection: Collection, choice: Choice, region: str | None, end: date | None, drop_last: int, seed: int, paths: int
) -> Outlook:
    window = choose_window(choice.dataset(collection), region, None, end, drop_last)
    series, signal = window.series, choice.signal_in(collection)
    parts, why_none = window.parts or (window,), choice.why_no_beds(series.quantity)
    if not any(is_current(part.series, window.end) for part in parts):
        raise FitError(f"{series.region} has no recent report on {window.end}: choose another date or region.")
    keys, is_census = keys_of(collection, window, signal), series.value_unit.is_stock
    known_on = window.end if drop_last else end
    of_census = [key if is_census else key._replace(signal=choice.ward.value) for key in keys]
    censuses = [None if why_none else _census_window(collection, key, window, known_on) for key in of_census]
    # A census that is newer than the admissions moves the first day of the beds' forecast.
    day = max([series.last_day, *(one.series.last_day for one in censuses if one)])
    drawn = _paths(window, parts, _periods_to_cover(window, day), seed, paths)

    def course_of(part: Window, own: Floats, key: Key, census: Window | None) -> Course:
        patients = counted = None
        if census is not None:
            early = 0 if census.step == DAILY else census_days_early(collection[key].series[series.region].changes)
            # The diseases' own paths are coupled, so they serve wherever they start from the same day.
            is_drawn = is_census and census.series.last_day == series.last_day
            patients = _census(census, own if is_drawn else _own_paths(census, day, seed, paths), day, early)
            if is_census and patients.paths is None:
                patients = Days(patients.past, np.full((paths, DAYS_AHEAD), patients.latest[0]))
            counted = _by_day(census, census.series.reports, day, early)
        elif is_census:
            raise FitError(f"{series.region} has no count of patients in the last two weeks: choose an earlier date.")
        return Course(
            source=part.source,
            timing=timing_of(part.series, part.disease),
            admissions=None if is_census else _admissions(part, own, window, day),
            census=patients,
            counted=counted,
            is_of_ward=signal == ADMISSIONS[choice.ward][0],
        )

    courses = () if why_none else tuple(map(course_of, parts, drawn, of_census, censuses))
    beds, occupied = (_census_window(collection, Key(signal=kind), window, known_on) for kind in _BEDS[choice.ward])
    occupancy = Occupancy(
        ward=choice.ward,
        day=day,
        courses=courses,
        why_none=why_none,
        changed_on=max(series.changes, default=None),
        free_beds=max(beds.series.reports[-1] - occupied.series.reports[-1], 0) if beds and occupied else None,
        seed=seed,
    )
    four_weeks = tuple(one[:, : _periods_to_cover(window, series.last_day)] for one in drawn)
    return Outlook(window, parts, keys, four_weeks, tuple(censuses), occupancy)


def _periods_to_cover(window: Window, day: date) -> int:
    """The periods from the window's end to four weeks after `day`, in whole weeks; or else four months."""
    return math.ceil(((day - window.series.last_day).days + DAYS_AHEAD) / 7) * window.periods(7)


def _paths(window: Window, parts: tuple[Window, ...], periods: int, seed: int, paths: int) -> list[Floats]:
    """Each part's paths, as on the Surge page. A disease with no case in the window is expected to have none."""
    model = get_model(DEFAULT_MODEL, window.series.is_monthly)
    if not window.parts and window.counts.any():
        return [draw_paths(model.fit(window, seed=seed), periods, paths, seed).counts / window.scale]
    fits = model.fit_parts(window, None, seed)
    drawn = dict(zip((fit.window for fit in fits), draw_parts(fits, window, periods, paths, seed), strict=True))
    return [drawn.get(part, np.zeros((paths, periods))) for part in parts]


def _census_window(collection: Collection, key: Key, window: Window, known_on: date | None) -> Window | None:
    """A census of the window's region, up to its last report within two weeks of the window's end, if it has one."""
    try:
        dataset = collection[key]
    except (KeyError, InputError):  # A fault in that column must not cost the admissions.
        return None
    day = known_on or max((dataset.end, *dataset.editions))
    peers = peers_on(dataset, day) if dataset.is_known_on(day) else None
    series = peers.series.get(window.series.region) if peers else None
    if series is None or series.is_monthly or not series.value_unit.is_stock:
        return None
    is_near = np.abs(series.dates - np.datetime64(window.end)) < timedelta(_OLDEST_CENSUS_DAYS)
    if not len(reported := np.flatnonzero(np.isfinite(series.reports) & is_near)):
        return None
    return cut(series, end=None if reported[-1] == len(series) - 1 else series.date_at(reported[-1]), peers=peers)


def _by_day(census: Window, values: Floats, day: date, early: int) -> Floats:
    """A census's `values` by the day, up to `day`, with NaN between weekly ones.

    A weekly census is of its week's last day, or of so many days `early`.
    """
    days = np.full(len(values) * census.step + (day - census.series.last_day).days, np.nan)
    days[census.step - 1 - early : len(values) * census.step : census.step] = values
    return days


def _own_paths(census: Window, day: date, seed: int, paths: int) -> Floats:
    """A census's own forecast. It has no columns if the census is too short or too empty to be forecast."""
    try:
        fit = get_model(DEFAULT_MODEL).fit(census, seed=seed)
    except FitError:
        return np.empty((paths, 0))
    return draw_paths(fit, _periods_to_cover(census, day), paths, seed).counts / census.scale


def _census(census: Window, paths: Floats, day: date, early: int) -> Days:
    values = np.where(census.repaired.span > 0, census.repaired.counts / census.scale, np.nan)
    # Repairs are for the past. Beds are planned from the last count as it stands, unless it is only a placeholder.
    if census.repaired.span[-1] or not np.isfinite(values).any():
        values[-1] = census.series.reports[-1]
    past, skipped = _by_day(census, values, day, early), (day - census.series.last_day).days + early
    if paths.size and census.step != DAILY:
        # Steady growth from each week's value to the next, and on from the last.
        logs = np.log1p(np.hstack([np.full((len(paths), 1), census.week()), paths]))
        steps = (np.diff(logs) / 7)[:, np.minimum(np.arange(skipped + DAYS_AHEAD) // 7, paths.shape[1] - 1)]
        paths = np.expm1(logs[:, :1] + steps.cumsum(axis=1)).clip(0)
    return Days(past, paths[:, skipped : skipped + DAYS_AHEAD] if paths.size else None)


def _admissions(part: Window, paths: Floats, window: Window, day: date) -> Days:
    """A disease's admissions by the day. If its reports end before the others', it goes on as in its last week."""
    behind = max(part.series.index_at(window.end) + 1 - len(part.series), 0)
    past = np.append(part.repaired.counts, np.full(behind, part.week() / part.periods(7)))
    if part.step != DAILY:
        following = np.hstack([np.full((len(paths), 1), past[-1]), paths])
        past, paths = spread_over_days(past), spread_over_days(following)[:, 7:]
    passed = (day - window.series.last_day).days
    return Days(np.append(past, np.median(paths[:, :passed], axis=0)), paths[:, passed : passed + DAYS_AHEAD])


def spread_over_days(weeks: Floats) -> Floats:
    """Each week's count of the last axis, shared among its days by the slope from the week before to the next."""
    logs = np.log(weeks + _LEAST_COUNT)
    slopes = np.gradient(logs, axis=-1) / 7 if weeks.shape[-1] > 1 else np.zeros(weeks.shape)
    shares = np.exp(slopes[..., None] * np.arange(7))
    days: Floats = weeks[..., None] * shares / shares.sum(axis=-1, keepdims=True)
    return days.reshape(*weeks.shape[:-1], -1)
