"""How good the `adaptive` forecasts are. Run with `python -m benchmarks validation`; docs/validation.md explains."""

import csv
import gzip
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.epidemics import simulate_epidemic
from benchmarks.measure import Figure
from core.analysis.backtest import backtest
from core.analysis.hubverse import WEEKS_AHEAD, weekly_forecasts
from core.analysis.scoring import HUB_LEVELS, weighted_interval_score
from core.analysis.surges import DOUBLING_PAPER
from core.arrays import Floats
from core.data.embedded import load_embedded
from core.data.reader import read
from core.dataset import Dataset
from core.growth.trend import Category, current_trend
from core.models import get_model
from core.reporting.window import Window
from core.series import Series

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

_HUB_FILE_LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)
_WEEK = timedelta(days=7)

_Target = tuple[str, date, int]
"""A location, its last observed week, and the weeks ahead from 1."""


@dataclass(frozen=True)
class Score:
    relative_wis: float
    coverage: float
    targets: int


@dataclass(frozen=True)
class Trial:
    """Forecasts from every week from `first` to `last`, for each region with at least `least_cases` in that week."""

    file: str | None
    first: str
    last: str
    least_cases: int = 0
    has_target: bool = False


_STATES, _INFLUENZA = "us/nyt_us-states.csv", "files/flusight_target_hospital_admissions.csv"
TRIALS = {
    "States from 2021-12-25 (held out)": Trial(_STATES, "2021-12-25", "2023-02-18", has_target=True),
    "Influenza to 2024-06-01 (tuned on)": Trial(_INFLUENZA, "2022-04-02", "2024-06-01", has_target=True),
    "Influenza from 2024-06-08 (held out)": Trial(_INFLUENZA, "2024-06-08", "2026-05-30", has_target=True),
    "Dengue 2014 and 2015 (tuned on)": Trial(None, "2014-05-01", "2016-02-01", 20, has_target=True),
    "Dengue 2023 (held out)": Trial(None, "2023-06-01", "2024-02-01", 20, has_target=True),
    "Mpox (held out)": Trial("files/owid_mpox_2022.csv", "2022-06-04", "2022-11-12", 1),
    "Measles (held out)": Trial("files/jhu_measles_2025_weekly.csv", "2025-02-01", "2026-06-20", 1),
}


@cache
def _dataset(file: str | None) -> Dataset:
    return read(DATA / file) if file else load_embedded()


def _week_total(series: Series, end: date) -> float:
    """As reported; NaN where the week is incomplete or its total is a correction."""
    stop, periods = series.index_at(end) + 1, 7 // series.step
    total = float(series.cases[stop - periods : stop].sum()) if periods <= stop <= len(series) else np.nan
    return total if total >= 0 else np.nan


def _quantiles(dataset: Dataset, model: str, first: str, last: str) -> dict[_Target, Floats]:
    result = weekly_forecasts(dataset, model, date.fromisoformat(first), date.fromisoformat(last))
    return {
        (one.region, one.last_observed, week + 1): one.quantiles[:, week]
        for one in result.forecasts
        for week in range(WEEKS_AHEAD)
    }


def _score(
    observed: Mapping[_Target, float],
    ours: Mapping[_Target, Floats],
    baseline: Mapping[_Target, Floats],
    levels: tuple[float, ...],
    tail: float,
) -> Score:
    truth = np.array(list(observed.values()))
    tables = [np.column_stack([forecasts[target] for target in observed]) for forecasts in (ours, baseline)]
    wis, baseline_wis = (weighted_interval_score(truth, table, levels).mean() for table in tables)
    lower, upper = tables[0][levels.index(tail)], tables[0][-1 - levels.index(tail)]
    return Score(float(wis / baseline_wis), float(np.mean((lower <= truth) & (truth <= upper))), len(truth))


def score_trial(trial: Trial) -> Score:
    """Against our own `baseline`, on the hubs' 23 levels; the coverage is of the 90% interval."""
    dataset = _dataset(trial.file)
    dataset = replace(dataset, series={name: one for name, one in dataset.series.items() if not one.is_total})
    ours, baseline = (_quantiles(dataset, name, trial.first, trial.last) for name in ("adaptive", "baseline"))
    observed = {}
    for region, week, ahead in sorted(ours.keys() & baseline.keys()):
        series = dataset.series[region]
        total = _week_total(series, week + ahead * _WEEK)
        if total >= 0 and _week_total(series, week) >= trial.least_cases:
            observed[region, week, ahead] = total
    return _score(observed, ours, baseline, HUB_LEVELS, 0.05)


def score_hub() -> dict[str, Score]:
    """Ours and the Hub's models against the Hub's baseline, on its five levels; the coverage is of the 95% interval."""
    editions, final = _dataset("hub/weekly_cases_as_of.csv.gz"), _dataset("hub/weekly_cases_final.csv.gz")
    regions = {series.code: name for name, series in final.series.items()}
    models: dict[str, dict[_Target, Floats]] = {}
    with gzip.open(DATA / "hub/hub_forecasts.csv.gz", "rt", newline="") as file:
        for row in csv.DictReader(file):
            target = (regions[row["location"]], date.fromisoformat(row["last_observed"]), int(row["horizon"]))
            models.setdefault(row["model"], {})[target] = np.array([float(row[f"q{q}"]) for q in _HUB_FILE_LEVELS])
    kept = [HUB_LEVELS.index(level) for level in _HUB_FILE_LEVELS]
    models["adaptive"] = {t: q[kept] for t, q in _quantiles(editions, "adaptive", "2020-08-01", "2021-12-18").items()}
    baseline = models.pop("COVIDhub-baseline")
    totals = {target: _week_total(final.series[target[0]], target[1] + target[2] * _WEEK) for target in baseline}
    observed = {target: total for target, total in totals.items() if total >= 0}
    return {name: _score(observed, one, baseline, _HUB_FILE_LEVELS, 0.025) for name, one in models.items()}


def score_california(kind: str) -> tuple[list[float], int]:
    """The RMSE of the `cumulative` or `rate` doubling time in each surge, and how many of the 66 bands held it."""
    dataset = _dataset("us/california_cdph.csv")
    scores = [getattr(backtest(dataset, start=surge.start, model="adaptive"), kind) for surge in DOUBLING_PAPER]
    return [score.rmse for score in scores], sum(score.covered for score in scores)


def _simulated_windows(epidemics: int) -> Iterator[tuple[Window, Window, str, float]]:
    """Every third week of each epidemic where there are cases enough for a trend: the window, the whole, and true R."""
    for epidemic in map(simulate_epidemic, range(epidemics)):
        series, whole = epidemic.series, Window(epidemic.series, 0)
        for last in range(21 // series.step - 1, len(series), 21 // series.step):
            window = Window(series.until(series.date_at(last)), 0)
            if current_trend(window).category != Category.NOT_ESTIMATED:
                yield window, whole, epidemic.disease, epidemic.reproduction[last]


def kappa_coverage(epidemics: int = 300) -> tuple[float, float]:
    """How often the 90% band holds the true R: on a window's last day, and looking back from the epidemic's end."""
    model, rng = get_model("adaptive"), np.random.default_rng(0)
    trajectory = cache(lambda whole, disease: model.fit(whole, {"disease": disease}).productivity(rng))
    held = []
    for window, whole, disease, truth in _simulated_windows(epidemics):
        latest = model.fit(window, {"disease": disease}).estimates[0]
        band = trajectory(whole, disease)
        assert band is not None
        past = band.at(len(window) - 1)
        held.append(((latest.lower or 0) <= truth <= (latest.upper or 0), past.lower <= truth <= past.upper))
    latest_share, past_share = np.mean(held, axis=0)
    return float(latest_share), float(past_share)


def trend_reliability(epidemics: int = 300) -> dict[Category, float]:
    """For each category, the share of simulated windows in which R really was above 1."""
    outcomes: dict[Category, list[bool]] = {}
    for window, _, _, truth in _simulated_windows(epidemics):
        outcomes.setdefault(current_trend(window).category, []).append(truth > 1)
    return {category: float(np.mean(outcomes[category])) for category in Category if category in outcomes}


def trend_follow_up(trial: Trial) -> dict[Category, float]:
    """For each category, the share of real windows after which the next week had more cases than the last."""
    outcomes: dict[Category, list[bool]] = {}
    first, last = date.fromisoformat(trial.first), date.fromisoformat(trial.last)
    for series in _dataset(trial.file).series.values():
        for week in (first + n * _WEEK for n in range((last - first).days // 7 + 1)):
            change = _week_total(series, week + _WEEK) - _week_total(series, week)
            if np.isfinite(change):
                outcomes.setdefault(current_trend(Window(series.until(week), 0)).category, []).append(change > 0)
    return {category: float(np.mean(outcomes[category])) for category in list(Category)[:-1] if category in outcomes}


def _figure(name: str, value: float, unit: str, least: float = -np.inf, most: float = np.inf) -> Figure:
    bounds = [f"{word} {bound:g}" for word, bound in (("at least", least), ("at most", most)) if np.isfinite(bound)]
    return Figure(name, value, unit, ", ".join(bounds), least <= value <= most if bounds else None)


def hub_figures() -> Iterator[Figure]:
    for name, score in score_hub().items():
        most, least = (0.82, 0.9) if name == "adaptive" else (np.inf, -np.inf)
        yield _figure(f"Hub, {name}: WIS", score.relative_wis, "of the Hub's baseline", most=most)
        yield _figure(f"Hub, {name}: 95% coverage", score.coverage, "share", least)


def california_figures() -> Iterator[Figure]:
    for kind, published in (("cumulative", 1.42), ("rate", 5.61)):
        errors, covered = score_california(kind)
        name = f"California, {kind} doubling"
        for surge, error in zip(DOUBLING_PAPER, errors, strict=True):
            yield _figure(f"{name}: RMSE, {surge.label}", error, "days")
        yield _figure(f"{name}: mean RMSE", float(np.mean(errors)), "days", most=published)
        yield _figure(f"{name}: 90% band holds", covered, "of 66", 56)


def trial_figures(name: str) -> Iterator[Figure]:
    score = score_trial(TRIALS[name])
    yield _figure(f"{name}: WIS of {score.targets:,} targets", score.relative_wis, "of baseline", most=1)
    yield _figure(f"{name}: 90% coverage", score.coverage, "share", *((0.85, 0.95) if TRIALS[name].has_target else ()))


def kappa_figures() -> Iterator[Figure]:
    for when, share in zip(("latest", "looking back"), kappa_coverage(), strict=True):
        yield _figure(f"Simulated: κ band holds R, {when}", share, "share", 0.85, 0.95)


def run() -> Iterator[Figure]:
    yield from hub_figures()
    yield from california_figures()
    for name in TRIALS:
        yield from trial_figures(name)
    yield from kappa_figures()
    for category, share in trend_reliability().items():
        yield _figure(f"Simulated: R above 1 when {category}", share, "share")
    for name in ("States from 2021-12-25 (held out)", "Influenza from 2024-06-08 (held out)"):
        for category, share in trend_follow_up(TRIALS[name]).items():
            yield _figure(f"{name}: next week higher when {category}", share, "share")
