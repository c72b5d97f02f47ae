"""Each disease's admissions and census in one region, forecast side by side. Beds are worked out from these."""

from dataclasses import dataclass
from datetime import date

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
"""An older one no longer says how many are there."""
_LEAST_COUNT = 3.0
"""Added to a week's count before its slope is taken."""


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
        return self.signal or next(iter(wanted), offered[0] if is_one else commonest_signal(collection))

    def dataset(self, collection: Collection) -> Dataset:
        if self._is_total(collection):
            return total_of(collection, self.signal_in(collection), self.stratum)
        return collection.select(self.disease, self.signal_in(collection), self.stratum)

    def _is_total(self, collection: Collection) -> bool:
        return not self.disease or means_total(collection, self.disease)

    def why_no_beds(self, quantity: Quantity) -> str:
        """Of its dataset's `quantity`. Empty where there can be beds."""
        if quantity.monthly:
            return "Beds need daily or weekly data, and these are monthly."
        if not (self.signal or quantity.measure in (*ADMISSIONS[self.ward], self.ward.value)):
            return f"Beds need admissions or {self.ward.value}, and these data are of {quantity.noun}."
        return "" if quantity.unit.is_additive else f"Beds need counts of people, and this is {quantity.kind}."


@dataclass(frozen=True, eq=False)
class Course:
    """One disease's patients. It has admissions, or a census, or both."""

    source: Source
    timing: Timing
    admissions: Days | None
    census: Days | None
    is_of_ward: bool
    """Whether its admissions are to the ward itself, and not to the hospital that the ward is in."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Occupancy:
    """What the beds are worked out from."""

    ward: Ward
    day: date
    """The last that the data cover."""
    courses: tuple[Course, ...]
    why_none: str = ""
    free_beds: float | None = None
    """Those that no patient of any kind is in, where the file has them."""
    seed: int


@dataclass(frozen=True, eq=False)
class Outlook:
    window: Window
    parts: tuple[Window, ...]
    """One for each disease, which is `window` itself where there is only one."""
    keys: tuple[Key, ...]
    paths: tuple[Floats, ...]
    """Of each part, for four weeks or months, in the file's own unit."""
    censuses: tuple[Window | None, ...]
    occupancy: Occupancy


def outlook_of(
    collection: Collection, choice: Choice, region: str | None, end: date | None, drop_last: int, seed: int, paths: int
) -> Outlook:
    dataset = choice.dataset(collection)
    window = choose_window(dataset, region, None, end, drop_last)
    parts, signal = window.parts or (window,), choice.signal_in(collection)
    keys = keys_of(collection, window, signal)
    drawn = _paths(window, parts, seed, paths)
    why_none = choice.why_no_beds(window.series.quantity)
    is_census = window.series.value_unit.is_stock
    of_census = [key if is_census else key._replace(signal=choice.ward.value) for key in keys]
    censuses = list(parts) if is_census else [_beside(collection, key, window) for key in of_census]
    courses, is_of_ward = [], signal == ADMISSIONS[choice.ward][0]
    for part, own, key, census in zip(parts, drawn, of_census, censuses, strict=True) if not why_none else ():
        admissions, patients = None if is_census else _admissions(part, own, window), None
        if census is not None:
            ahead = own if is_census else _own_paths(census, window, seed, paths)
            patients = _census(census, ahead, window, collection[key])
        courses.append(Course(part.source, timing_of(part.series, part.disease), admissions, patients, is_of_ward))
    beds, occupied = (_latest(_beside(collection, Key(signal=kind), window)) for kind in _BEDS[choice.ward])
    occupancy = Occupancy(
        ward=choice.ward,
        day=window.series.last_day,
        courses=tuple(courses),
        why_none=why_none,
        free_beds=max(beds - occupied, 0) if beds and occupied is not None else None,
        seed=seed,
    )
    return Outlook(window, parts, keys, tuple(drawn), tuple(censuses), occupancy)


def _periods_ahead(window: Window) -> int:
    return DAYS_AHEAD // 7 * window.periods(7)


def _paths(window: Window, parts: tuple[Window, ...], seed: int, paths: int) -> list[Floats]:
    """They are those of the Surge page. A disease with no case in the window is expected to have none."""
    periods, model = _periods_ahead(window), get_model(DEFAULT_MODEL, window.series.is_monthly)
    if not window.parts and window.counts.any():
        return [draw_paths(model.fit(window, seed=seed), periods, paths, seed).counts / window.scale]
    fits = model.fit_parts(window, None, seed)
    drawn = dict(zip((fit.window for fit in fits), draw_parts(fits, window, periods, paths, seed), strict=True))
    return [drawn.get(part, np.zeros((paths, periods))) for part in parts]


def _beside(collection: Collection, key: Key, window: Window) -> Window | None:
    """A census of the same region, as it was known with the window. None unless it has a recent report."""
    try:
        dataset = collection[key]
    except (KeyError, InputError):  # A fault in that column must not cost the admissions.
        return None
    if window.peers is None or not dataset.is_known_on(window.peers.day):
        return None
    peers, last_day = peers_on(dataset, window.peers.day), window.series.last_day
    series = peers.series.get(window.series.region)
    if series is None or series.start > last_day or series.is_monthly or not series.value_unit.is_stock:
        return None
    own = cut(series, end=last_day if series.end > last_day else None, peers=peers)
    return own if np.isfinite(_by_day(own, own.series.reports, last_day, 0)[-_OLDEST_CENSUS_DAYS:]).any() else None


def _latest(census: Window | None) -> float | None:
    return None if census is None else float(census.series.reports[np.isfinite(census.series.reports)][-1])


def _by_day(census: Window, values: Floats, last_day: date, early: int) -> Floats:
    """A weekly census is of its week's last day, or of so many days `early`. The other days are NaN."""
    days = np.full(len(values) * census.step + max((last_day - census.series.last_day).days, 0), np.nan)
    days[census.step - 1 - early : len(values) * census.step : census.step] = values
    return days[: len(days) - max((census.series.last_day - last_day).days, 0)]


def _own_paths(census: Window, window: Window, seed: int, paths: int) -> Floats | None:
    """None where the census does not reach the window's last day, or is too short or empty to be forecast."""
    if census.series.last_day != window.series.last_day:
        return None
    try:
        fit = get_model(DEFAULT_MODEL).fit(census, seed=seed)
    except FitError:
        return None
    return draw_paths(fit, _periods_ahead(census), paths, seed).counts / census.scale


def _census(census: Window, paths: Floats | None, window: Window, dataset: Dataset) -> Days:
    early = 0 if census.step == DAILY else census_days_early(dataset.series[census.series.region].changes)
    counted = np.where(census.repaired.span > 0, census.repaired.counts / census.scale, np.nan)
    values = counted if np.isfinite(counted).any() else census.series.reports
    past = _by_day(census, values, window.series.last_day, early)
    if paths is None or census.step == DAILY:
        return Days(past, paths)
    # Steady growth from each week's value to the next, and on from the last.
    logs = np.log1p(np.hstack([np.full((len(paths), 1), census.week()), paths]))
    steps = (np.diff(logs) / 7)[:, np.minimum(np.arange(early + DAYS_AHEAD) // 7, paths.shape[1] - 1)]
    return Days(past, np.expm1(logs[:, :1] + steps.cumsum(axis=1))[:, early:].clip(0))


def _admissions(part: Window, paths: Floats, window: Window) -> Days:
    """A disease whose reports end sooner than the others' is taken to have gone on as in its last week."""
    behind = max(part.series.index_at(window.end) + 1 - len(part.series), 0)
    past = np.append(part.repaired.counts, np.full(behind, part.week() / part.periods(7)))
    if part.step == DAILY:
        return Days(past, paths)
    following = np.hstack([np.full((len(paths), 1), past[-1]), paths])
    return Days(spread_over_days(past), spread_over_days(following)[:, 7:])


def spread_over_days(weeks: Floats) -> Floats:
    """Each week's count of the last axis, shared among its days by the slope from the week before to the next."""
    logs = np.log(weeks + _LEAST_COUNT)
    slopes = np.gradient(logs, axis=-1) / 7 if weeks.shape[-1] > 1 else np.zeros(weeks.shape)
    shares = np.exp(slopes[..., None] * np.arange(7))
    days: Floats = weeks[..., None] * shares / shares.sum(axis=-1, keepdims=True)
    return days.reshape(*weeks.shape[:-1], -1)
