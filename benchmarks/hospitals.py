"""The three viruses' total against a forecast of their sum, and beds from each kind of data that hospitals have."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from scipy.stats import t as student

from benchmarks.measure import DATA, Figure, judged
from core.analysis.hospitals.beds import Asked, beds_of
from core.analysis.hospitals.outlook import Choice, outlook_of
from core.analysis.hospitals.stays import Ward
from core.analysis.paths import draw_paths
from core.analysis.scoring import HUB_LEVELS, weighted_interval_score
from core.analysis.totals import total_of
from core.arrays import Floats
from core.data.collection import Collection, Key
from core.dataset import Dataset
from core.errors import FitError
from core.models import DEFAULT_MODEL, get_model
from core.observation.window import select
from core.public.reading import read_all
from core.results import quantiles

SEASONS = ((date(2024, 11, 23), date(2025, 5, 31)), (date(2025, 10, 4), date(2026, 5, 30)))
_PATHS, _AHEAD = 1000, np.array([7, 14, 21])
_LOW, _HIGH = HUB_LEVELS.index(0.05), HUB_LEVELS.index(0.95)
_LEAST_PATIENTS = {Ward.ALL: 20, Ward.INTENSIVE_CARE: 10}


def _days(first: date, last: date, every: int) -> list[date]:
    return [first + timedelta(day) for day in range(0, (last - first).days + 1, every)]


def _held(truth: Floats, levels: Floats) -> float:
    return float(np.mean((levels[_LOW] <= truth) & (truth <= levels[_HIGH])))


def totals(every_days: int = 7) -> Iterator[Figure]:
    """Every state, one to four weeks ahead. The file has no editions, so both forecasts see the final counts."""
    total, model = total_of(read_all(DATA / "files/cdc_nhsn_hrd.csv")), get_model(DEFAULT_MODEL)
    one_series = Dataset(name="their sum", series=total.series)
    states = [one for one in total.series.values() if one.population and not one.is_total]
    for first, last in SEASONS:
        truths, forecasts = [], []
        for day, series in ((day, one) for day in _days(first, last, every_days) for one in states):
            truth = np.append(series.cases[series.index_at(day) + 1 :], [np.nan] * 4)[:4]
            with suppress(FitError):
                fits = [model.fit(select(dataset, series.region, end=day)) for dataset in (total, one_series)]
                both = [quantiles(draw_paths(fit, 4, _PATHS, 0).counts, HUB_LEVELS) for fit in fits]
                forecasts.append(np.array(both)[..., np.isfinite(truth)])
                truths.append(truth[np.isfinite(truth)])
        truth, (parts, whole) = np.concatenate(truths), np.concatenate(forecasts, axis=2)
        name = f"total of {first.year}–{last.year % 100}"
        yield judged(f"{name}: the 90% band held", _held(truth, parts), "", least=0.85)
        yield Figure(f"{name}: that of a forecast of the sum held", _held(truth, whole), "")
        for scale, on in (("counts", np.asarray), ("logs", np.log1p)):
            ours, theirs = (weighted_interval_score(on(truth), on(one), HUB_LEVELS).mean() for one in (parts, whole))
            yield judged(f"{name}: WIS on {scale} over that of a forecast of the sum", float(ours / theirs), "", most=1)


def _beds(
    name: str, given: Collection, census: Dataset, ward: Ward, typed: bool = False, has_target: bool = False
) -> Iterator[Figure]:
    """WIS on log(x + 1), 7, 14 and 21 days ahead, over that of a random walk with the steps of the last eight weeks."""
    truths, ours, walks, safe = [], [], [], []
    for day in _days(census.start + timedelta(28), census.end - timedelta(28), 14):
        for series in (one for one in census.series.values() if not one.is_total):
            past, after = np.split(series.cases, [series.index_at(day) + 1])
            if not past[-1] >= _LEAST_PATIENTS[ward]:
                continue
            occupancy = outlook_of(given, Choice(ward=ward), series.region, day, 0, 0, _PATHS).occupancy
            load, logs = beds_of(occupancy, Asked(patients=past[-1] if typed else None)).load, np.log1p(past)
            step = np.clip(np.sqrt(np.nanmean((logs[7:] - logs[:-7])[-56:] ** 2)), 0.05, 0.8)
            walks.append(logs[-1] + step * np.outer(student.ppf(HUB_LEVELS, 8), np.sqrt(_AHEAD / 7)))
            ours.append(np.log1p(quantiles(load.paths[:, _AHEAD - 1], HUB_LEVELS)))
            truths.append(np.log1p(after[_AHEAD - 1]))
            safe.append(after[:28].max() <= load.needed)
    truth = np.concatenate(truths)
    error, of_walk = (weighted_interval_score(truth, np.hstack(one), HUB_LEVELS).mean() for one in (ours, walks))
    most, least = (0.8, 0.85) if has_target else (np.inf, -np.inf)
    yield judged(f"{name}: WIS over a random walk's", float(error / of_walk), "", most=most)
    yield judged(f"{name}: the 90% band held", _held(truth, np.hstack(ours)), "", least=least)
    yield Figure(f"{name}: the beds to be 95% safe were enough", float(np.mean(safe)), "")


def _by_week(dataset: Dataset) -> Dataset:
    """Weeks that end on the days on which forecasts are made."""
    weekly = {}
    for region, series in dataset.series.items():
        days = series.cases[1:][: (len(series) - 1) // 7 * 7].reshape(-1, 7)
        values = days.sum(axis=1) if series.value_unit.is_count else days[:, -1]
        weekly[region] = replace(series, start=series.date_at(7), step=7, cases=values)
    return replace(dataset, series=weekly)


def beds() -> Iterator[Figure]:
    belgium = read_all(DATA / "hospitals/belgium_covid.csv.gz")
    patients, intensive = (belgium.select(signal=ward.value) for ward in Ward)
    admissions = Collection("admissions", {Key("covid-19", "admissions"): belgium.select()})
    yield from _beds("Belgium, census and admissions", belgium, patients, Ward.ALL, has_target=True)
    yield from _beds("Belgium, both by the week", belgium.changed(_by_week), patients, Ward.ALL)
    yield from _beds("Belgium, admissions and today's patients", admissions, patients, Ward.ALL, typed=True)
    yield from _beds("Belgium, admissions alone", admissions, patients, Ward.ALL)
    yield from _beds("Belgium, intensive care", belgium, intensive, Ward.INTENSIVE_CARE)
    yield from _beds("Belgium, intensive care from admissions alone", admissions, intensive, Ward.INTENSIVE_CARE)
    italy = read_all(DATA / "files/italy_dpc_covid_regioni.csv")
    yield from _beds("Italy, census alone", italy, italy.select(signal=Ward.ALL.value), Ward.ALL)


def run() -> Iterator[Figure]:
    yield from beds()
    yield from totals()
