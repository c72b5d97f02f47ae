"""How good the `adaptive` forecasts are. Run with `python -m benchmarks validation`; docs/validation.md explains."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cache
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.epidemics import simulate_epidemic
from benchmarks.measure import DATA, Figure, judged
from core.analysis.backtest import backtest
from core.analysis.hubverse import WEEKS_AHEAD, weekly_forecasts
from core.analysis.paths import followed, weekly_totals
from core.analysis.scoring import HUB_LEVELS, weighted_interval_score
from core.analysis.surges import DOUBLING_PAPER
from core.arrays import Floats
from core.data.embedded import load_embedded
from core.data.reader import read
from core.dataset import Dataset
from core.growth.trend import Category, current_trend
from core.models import get_model
from core.observation.window import Peers, Window
from core.series import COUNT, Series, Unit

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
    most_held: float = 1.0


_STATES, _INFLUENZA = "us/nyt_us-states.csv", "files/flusight_target_hospital_admissions.csv"
TRIALS = {
    "States from 2021-12-25": Trial(_STATES, "2021-12-25", "2023-02-18", most_held=0.95),
    "Influenza from 2024-06-08": Trial(_INFLUENZA, "2024-06-08", "2026-05-30", most_held=0.95),
    "Dengue 2014 and 2015": Trial(None, "2014-05-01", "2016-02-01", 20, most_held=0.95),
    "Dengue 2023": Trial(None, "2023-06-01", "2024-02-01", 20, most_held=0.95),
    "Mpox": Trial("files/owid_mpox_2022.csv", "2022-06-04", "2022-11-12", 1),
    "Measles": Trial("files/jhu_measles_2025_weekly.csv", "2025-02-01", "2026-06-20", 1),
}
RISES = {
    "Italy": "files/italy_dpc_covid_regioni.csv",
    "California's counties": "us/cdph_counties_to_2021-09-19.csv",
    "dengue": None,
    "mpox": "files/owid_mpox_2022.csv",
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


@cache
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


def california_figures() -> Iterator[Figure]:
    for kind, target in (("cumulative", 1.42), ("rate", 6.0)):
        errors, covered = score_california(kind)
        name = f"California, {kind} doubling"
        for surge, error in zip(DOUBLING_PAPER, errors, strict=True):
            yield judged(f"{name}: RMSE, {surge.label}", error, "days")
        yield judged(f"{name}: mean RMSE", float(np.mean(errors)), "days", most=target)
        yield judged(f"{name}: 90% band holds", covered, "of 66", 56)


def _noisy(means: Floats, noise: float, step: int, rng: np.random.Generator, region: str = "Simulated") -> Series:
    counts = rng.poisson(means * rng.gamma(noise**-2, noise**2, len(means))).reshape(-1, step).sum(axis=1)
    return Series(region=region, start=date(2024, 1, 1), cases=counts.astype(float), step=step)


def _weekly_paths(window: Window, weeks: int) -> Floats:
    fit, rng = get_model("adaptive").fit(window), np.random.default_rng(0)
    return weekly_totals(fit.simulate(window.periods(7 * weeks), 200, rng).counts, window.step)


def steady_figures() -> Iterator[Figure]:
    """Three to eight weeks into a new outbreak, at 30 to 3,000 cases a day."""
    rng = np.random.default_rng(0)
    for step, doubling in product((1, 7), (5, 7, 10, 14, 20)):
        ratios = []
        for days, last, noise in product((21, 28, 42, 56), (30, 100, 300, 1000, 3000), (0.01, 0.1, 0.2)):
            means = last * 2 ** ((np.arange(days + 14) - days) / doubling)
            totals = _weekly_paths(Window(_noisy(means[:days], noise, step, rng), 0), 2).sum(axis=1)
            ratios.append(np.median(totals) / means[days:].sum())
        name = f"Doubling every {doubling} days, {'daily' if step == 1 else 'weekly'}: two-week median"
        within = f"of the truth; {np.mean(np.abs(np.array(ratios) - 1) <= 0.25):.0%} of series within 25%"
        yield judged(name, float(np.median(ratios)), within, 0.75, 1.25)


def level_figures() -> Iterator[Figure]:
    """Eight regions whose levels differ, each forecast alone and among the others."""
    rng = np.random.default_rng(0)
    for weeks, size in product((8, 26, 156), (2, 10, 100, 5000)):
        ratios = []
        for step, noise in product((1, 7), (0.01, 0.1, 0.2)):
            levels = size * 2 ** rng.uniform(-1, 1, 8)
            regions = [_noisy(np.full(7 * weeks, one), noise, step, rng, f"Region {n}") for n, one in enumerate(levels)]
            peers = Peers(Dataset(name="Level", series={one.region: one for one in regions}), regions[0].end)
            for (series, level), others in product(zip(regions, levels, strict=True), (None, peers)):
                ratios.append(np.median(_weekly_paths(Window(series, 0, others), 4)[:, 3]) / (7 * level))
        within = f"of the level; {np.mean(np.abs(np.array(ratios) - 1) <= 0.1):.0%} of series within 10%"
        yield judged(
            f"Level for {weeks} weeks at {size:,} a day: fourth week", float(np.median(ratios)), within, 0.9, 1.1
        )


def trial_figures(name: str) -> Iterator[Figure]:
    score = score_trial(TRIALS[name])
    yield judged(f"{name}: WIS of {score.targets:,} targets", score.relative_wis, "of baseline", most=1)
    yield judged(f"{name}: 90% coverage", score.coverage, "share", 0.85, TRIALS[name].most_held)


def wastewater_figures() -> Iterator[Figure]:
    """Germany's influenza cases, with its wastewater followed as emergency visits are."""
    cases = pd.read_csv(DATA / "nowcast/de_flu/truth.csv.gz").query("location == 'DE'").truth
    alone = Dataset(name="Cases", series={"DE": _german_weeks(date(2021, 11, 7), cases)})
    samples = pd.read_csv(DATA / "files/rki_amelag_wastewater.tsv", sep="\t").query("typ == 'Influenza A+B'")
    # A week's samples are dated by its Wednesday, and its cases by its Sunday.
    sunday = date.fromisoformat(samples.datum.min()) + timedelta(days=4)
    wastewater = _german_weeks(sunday, samples.sort_values("datum").viruslast, Unit("concentration"))
    led = replace(alone, leading=Dataset(name="Wastewater", series={"DE": wastewater}))
    last = str(min(alone.end, wastewater.end) - WEEKS_AHEAD * _WEEK)
    ours, without = (_quantiles(one.of_disease("influenza"), "adaptive", str(sunday), last) for one in (led, alone))
    observed = {key: np.log1p(_week_total(alone.region(), key[1] + key[2] * _WEEK)) for key in ours}
    on_logs = ({key: np.log1p(one) for key, one in table.items()} for table in (ours, without))
    score = _score(observed, next(on_logs), next(on_logs), HUB_LEVELS, 0.05)
    yield Figure(f"Following wastewater: WIS on logs of {score.targets} targets", score.relative_wis, "of that without")


def _german_weeks(first: date, values: "pd.Series[float]", unit: Unit = COUNT) -> Series:
    return Series(region="DE", start=first, cases=np.asarray(values, dtype=np.float64), step=7, value_unit=unit)


def _rises(series: Series) -> Iterator[tuple[Window, float, Floats]]:
    """Every third day whose last week had 50 cases and grew by 15%: the window, that growth, and the next weeks."""
    for known in range(14, len(series) - 28, 3):
        before, last, *ahead = series.cases[known - 14 : known + 28].reshape(-1, 7).sum(axis=1)
        if last >= max(50, 1.15 * before) and min(before, *ahead) > 0 and np.isfinite(ahead).all():
            yield Window(series.until(series.date_at(known - 1)), 0), last / before, np.array(ahead)


def rise_figures() -> Iterator[Figure]:
    """Real daily rises, each region alone and its disease unnamed: where a steady simulated one is no guide."""
    for name, file in RISES.items():
        regions = [one for one in _dataset(file).series.values() if not one.is_total]
        windows, growths, truths = zip(*(rise for series in regions for rise in _rises(series)), strict=True)
        bands = np.array([np.quantile(_weekly_paths(window, 4), (0.05, 0.5, 0.95), axis=0) for window in windows])
        truth, doubled = np.array(truths), np.array(growths) >= 2
        held = (bands[:, 0] <= truth) & (truth <= bands[:, 2])
        yield Figure(f"Rises, {name}: 90% band holds", float(held.mean()), "share")
        for pace, chosen in (("under twofold", ~doubled), ("twofold or more", doubled)):
            over = np.median(bands[chosen, 1, 3] / truth[chosen, 3])
            yield Figure(f"Rises, {name}, {pace}: fourth week", float(over), f"of the truth, in {chosen.sum():,}")


def daily_figures() -> Iterator[Figure]:
    """Single days of the next two weeks, in the states, forecast on every eleventh day from May 2020 to June 2021."""
    rng, first, held, disturbed = np.random.default_rng(0), date(2020, 5, 1), [], []
    states = [one for one in _dataset(_STATES).series.values() if one.start < first and not one.is_total]
    for series, day in product(states, range(0, 400, 11)):
        window = Window(series.until(first + timedelta(days=day)), 0)
        truth = followed(series, window, 14)
        if window.counts[-7:].sum() >= 140 and len(truth) == 14:
            paths = get_model("adaptive").fit(window).simulate(14, 200, rng).counts
            lower, upper = np.quantile(paths, (0.05, 0.95), axis=0)
            held.append((lower <= truth) & (truth <= upper))
            disturbed.append(window.doubt_ahead(14) > 0)
    for name, chosen in (("ordinary days", ~np.array(disturbed)), ("around holidays", np.array(disturbed))):
        yield judged(f"Single days, {name}: 90% band holds", float(np.array(held)[chosen].mean()), "share", 0.85, 0.95)


def kappa_figures() -> Iterator[Figure]:
    for when, share in zip(("latest", "looking back"), kappa_coverage(), strict=True):
        yield judged(f"Simulated: κ band holds R, {when}", share, "share", 0.85, 0.95)


def run() -> Iterator[Figure]:
    yield from steady_figures()
    yield from level_figures()
    yield from california_figures()
    yield from wastewater_figures()
    for name in TRIALS:
        yield from trial_figures(name)
    yield from rise_figures()
    yield from daily_figures()
    yield from kappa_figures()
    for category, share in trend_reliability().items():
        yield judged(f"Simulated: R above 1 when {category}", share, "share")
