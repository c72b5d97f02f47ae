"""How good the nowcasts are, against two hubs' teams and against no correction; and Rt by date of infection."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from benchmarks.epidemics import simulate_epidemic
from benchmarks.hubs import OURS, table
from benchmarks.measure import DATA, Figure, judged
from core.analysis.analyze import analyze
from core.analysis.nowcasts import nowcasts_on
from core.analysis.scoring import HUB_LEVELS, weighted_interval_score
from core.arrays import Floats
from core.data.options import ReadOptions
from core.data.reader import read
from core.dataset import Dataset, Nowcasting
from core.growth.reproduction import Rt

_LEVELS = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)
_CELL = ["as_of", "location", "date"]
HUBS = {"de_covid_hosp": (7, None, 20.0), "de_flu": (None, 32.0, 8.7)}
"""The days summed, the longest delay, and the target for WIS by state."""


def _ours(dataset: Dataset, days: list[date], sum_days: int | None = None) -> pd.DataFrame:
    kept = [HUB_LEVELS.index(level) for level in _LEVELS]
    rows = [
        (OURS, str(one.as_of), one.location, str(day), *values)
        for one in nowcasts_on(dataset, days, sum_days)
        for day, values in zip(one.dates, one.quantiles[kept].T.tolist(), strict=True)
    ]
    return pd.DataFrame(rows, columns=["model", *_CELL, *_LEVELS])


def _scored(cells: pd.DataFrame) -> pd.DataFrame:
    wis = weighted_interval_score(cells.truth.to_numpy(float), cells[list(_LEVELS)].to_numpy().T, _LEVELS)
    scores = cells.assign(wis=wis, in95=cells.truth.between(cells[0.025], cells[0.975]))
    return scores.assign(error=(cells[0.5] - cells.truth).abs()).groupby("model")[["wis", "in95", "error"]].mean()


def score_hub(hub: str) -> pd.DataFrame:
    """By state, for each model."""
    sum_days, longest, _ = HUBS[hub]
    theirs = table(f"nowcast/{hub}/nowcasts.csv.gz").query("location != 'DE'")
    theirs = theirs.pivot(index=["model", *_CELL], columns="quantile", values="value")[list(_LEVELS)].reset_index()
    if (DATA / "nowcast" / hub / "excluded.csv").exists():
        excluded = table(f"nowcast/{hub}/excluded.csv")[_CELL].drop_duplicates()
        theirs = theirs.merge(excluded, how="left", indicator=True).query("_merge == 'left_only'")
    dataset = read(DATA / "nowcast" / hub / "editions.csv.gz", ReadOptions(cumulative=False))
    dataset = replace(dataset, nowcasting=Nowcasting(longest_delay=longest))
    ours = _ours(dataset, sorted(map(date.fromisoformat, set(theirs.as_of))), sum_days)
    cells = pd.concat([theirs, ours.merge(theirs[_CELL].drop_duplicates())])
    return _scored(cells.merge(table(f"nowcast/{hub}/truth.csv.gz")))


def score_against_no_correction(path: str, weeks: int = 4) -> pd.DataFrame:
    """The last four weeks, on every fourth week's edition, against the file's last edition."""
    dataset = read(DATA / "nowcast" / path)
    first, last = dataset.editions[0] + timedelta(weeks=12), dataset.editions[-1] - timedelta(weeks=26)
    days = [
        max(day for day in dataset.editions if day <= first + timedelta(weeks=n))
        for n in range(0, (last - first).days // 7, weeks)
    ]
    raw = _ours(replace(dataset, nowcasting=Nowcasting(enabled=False)), sorted(set(days))).assign(model="No correction")
    truth = [
        (one.code or one.region, str(day), value)
        for one in dataset.series.values()
        for day, value in zip(one.dates, one.cases, strict=True)
    ]
    cells = pd.concat([_ours(dataset, sorted(set(days))), raw])
    return _scored(cells.merge(pd.DataFrame(truth, columns=["location", "date", "truth"]).dropna()))


def hub_figures(hub: str) -> Iterator[Figure]:
    for model, row in score_hub(hub).to_dict("index").items():
        most, least = (HUBS[hub][2], 0.88) if model == OURS else (np.inf, -np.inf)
        yield judged(f"{hub}, {model}: WIS by state", row["wis"], "", most=most)
        yield judged(f"{hub}, {model}: 95% band holds", row["in95"], "share", least)


def _errors(rt: Rt, truth: Floats, periods: slice) -> Floats:
    """Rows of the error of the median, and of whether the band held."""
    found = np.array([np.abs(rt.median - truth), (rt.lower <= truth) & (truth <= rt.upper)])[:, periods]
    return found[:, np.isfinite(found[0])]


def rteval_figures() -> Iterator[Figure]:
    dataset = read(DATA / "rt/rteval_counts.csv", ReadOptions(cases_column="reports"))
    timing = {"generation_mean": 3.95, "generation_sd": 1.73, "delay_mean": 3.96, "delay_sd": 1.74}
    result = analyze(dataset, start=dataset.start, options={"adaptive": timing})
    truth = table("rt/rteval_counts.csv").rt_true.to_numpy()[-len(result.window) :]
    error, held = _errors(result.rt, truth, slice(9, 55)).mean(axis=1)
    yield judged("RtEval, days 10 to 55: mean error of Rt", error, "", most=0.04)
    yield judged("RtEval: 90% band holds", held, "share", 0.85)


def simulated_rt_figures(epidemics: int = 90) -> Iterator[Figure]:
    for days in (7, 14, 21):
        told, rest = [], []
        for seed in range(epidemics):
            epidemic = simulate_epidemic(seed, 84 + 28 * (seed % 4), delay=(days, 0.45 * days))
            dataset = Dataset(name="Simulated", series={epidemic.series.region: epidemic.series})
            timing = {"disease": epidemic.disease, "delay_mean": days, "delay_sd": 0.45 * days}
            rt = analyze(dataset, start=dataset.start, options={"adaptive": timing}, paths=100).rt
            told.append(_errors(rt, epidemic.reproduction, slice(rt.informed)))
            rest.append(_errors(rt, epidemic.reproduction, slice(rt.informed, None)))
        name = f"Simulated, delay of {days} days"
        yield Figure(f"{name}: mean error of Rt", np.hstack(told)[0].mean(), "")
        yield judged(f"{name}: 90% band holds", np.hstack(told)[1].mean(), "share", 0.85)
        yield judged(f"{name}: 90% band holds in the marked last days", np.hstack(rest)[1].mean(), "share", 0.85)


def run() -> Iterator[Figure]:
    for hub in HUBS:
        yield from hub_figures(hub)
    for path in ("pr_dengue/linelist.csv.gz", "de_norovirus/editions.csv.gz"):
        for model, row in score_against_no_correction(path).to_dict("index").items():
            yield Figure(f"{path}, {model}: WIS", row["wis"], f"(error {row['error']:.2f}, 95% band {row['in95']:.2f})")
    yield from rteval_figures()
    yield from simulated_rt_figures()
