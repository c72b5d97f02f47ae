"""The default model against what the forecast hubs really forecast, each round on the data as it knew them."""

import json
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import DATA, Figure, judged
from core.analysis.hubverse import COLUMNS, weekly_forecasts
from core.analysis.scoring import weighted_interval_score
from core.data.options import ReadOptions
from core.data.reader import read

HUBS = ("flusight", "flusight_ed", "covid", "covid_ed", "respicast_ili")
OURS = "Surgecast"
_TASK = ["location", "target_end_date", "horizon"]


def table(path: str) -> pd.DataFrame:
    return pd.read_csv(DATA / path, dtype={"location": str}, keep_default_na=False, na_values=[""])


def _ours(path: str, disease: str, rounds: pd.Series, divisor: float = 1, visits: str = "") -> pd.DataFrame:
    """With a `divisor`, from a file of values that much smaller. The forecasts are put back in the hub's unit."""
    with tempfile.TemporaryDirectory() as folder:
        file = DATA / path
        if divisor != 1:
            table(path).assign(value=lambda rows: rows.value / divisor).to_csv(
                file := Path(folder) / "a.csv", index=False
            )
        dataset = read(file, ReadOptions(cumulative=False))
    if visits:
        dataset = replace(dataset, leading=read(DATA / visits, ReadOptions(cumulative=False)))
    dataset = replace(dataset, source=replace(dataset.source, disease=disease))
    made = weekly_forecasts(dataset, first=date.fromisoformat(rounds.min()), last=date.fromisoformat(rounds.max()))
    rows = pd.DataFrame(made.rows()).set_axis(pd.Index(COLUMNS), axis=1).rename(columns={"output_type_id": "quantile"})
    return rows.assign(model=OURS, horizon=rows.horizon + 1, value=rows.value * divisor)


def _scores(rows: pd.DataFrame, truth: pd.Series, levels: list[float], log: bool) -> pd.DataFrame:
    """A row for each model and task."""
    keys = ["model", *_TASK, "quantile"]
    by_level = rows.set_index(keys).value.unstack()
    wide = by_level.reindex(columns=levels).dropna()
    observed = truth.reindex(pd.MultiIndex.from_frame(wide.index.to_frame()[_TASK[:2]])).to_numpy(float)
    quantiles = wide.to_numpy().T
    scaled = (np.log1p(one.clip(0)) if log else one for one in (observed, quantiles))
    scores = pd.DataFrame({"wis": weighted_interval_score(next(scaled), next(scaled), tuple(levels))}, wide.index)
    for name, low, high in (("in50", 0.25, 0.75), ("in95", 0.025, 0.975)):
        scores[name] = (wide[low] <= observed) & (observed <= wide[high])
    return scores[observed >= 0].reset_index()


@cache
def scored_tasks(hub: str, divisor: float = 1, with_visits: bool = False) -> pd.DataFrame:
    """On log counts, and on the tasks of the hub's ensemble, without national totals."""
    about = json.loads((DATA / "hubs" / hub / "about.json").read_text())
    theirs = table(f"hubs/{hub}/forecasts.csv.gz").query("location not in ('US', 'IT')")
    theirs["model"] = theirs.model.replace({about["baseline"]: "baseline", about["ensemble"]: "ensemble"})
    visits = f"hubs/{hub}_ed/as_of.csv.gz" if with_visits else ""
    ours = _ours(f"hubs/{hub}/as_of.csv.gz", about["disease"], theirs.last_observed, divisor, visits)
    truth = table(f"hubs/{hub}/final.csv.gz").set_index(["location", "date"]).value
    scores = _scores(pd.concat([theirs, ours]), truth, sorted(set(theirs["quantile"])), log=True)
    baseline = scores.query("model == 'baseline'").merge(scores.query("model == 'ensemble'")[_TASK])
    # A task that we did not forecast is given the baseline's score.
    own = baseline[_TASK].merge(scores[scores.model == OURS], how="left").fillna(baseline.assign(model=OURS))
    scores = pd.concat([scores[scores.model != OURS], own]).merge(baseline[_TASK].assign(baseline=baseline.wis))
    seen = pd.to_datetime(scores.target_end_date) - pd.to_timedelta(7 * scores.horizon, "D")
    final = truth.reset_index().assign(date=lambda rows: pd.to_datetime(rows.date))
    peaks = (
        final.sort_values("value")
        .assign(season=_season(final.date))
        .dropna()
        .groupby(["location", "season"])
        .date.last()
    )
    scores = scores.assign(hub=hub, season=_season(seen))
    peak = peaks.reindex(pd.MultiIndex.from_frame(scores[["location", "season"]]))
    to_peak = peak.set_axis(scores.index) - seen
    return scores.assign(before_peak=to_peak.dt.days.between(1, 28)).astype({"in50": float, "in95": float})


def _season(days: pd.Series) -> pd.Series:
    season: pd.Series = days.dt.year - (days.dt.month < 9)
    return season


def seasons() -> pd.DataFrame:
    """WIS over the hub's baseline. The best team is chosen with hindsight, among those with three tasks in four."""
    rows = []
    for _, tasks in pd.concat(map(scored_tasks, HUBS)).groupby(["hub", "season"], sort=False):
        sums = tasks.groupby("model").agg(wis=("wis", "sum"), baseline=("baseline", "sum"), tasks=("wis", "size"))
        relative = (sums.wis / sums.baseline)[sums.tasks >= 0.75 * sums.tasks["baseline"]]
        held = tasks[tasks.model == OURS][["in50", "in95"]].mean()
        best = relative.drop([OURS, "baseline", "ensemble"]).min()
        rows.append((tasks.hub.iloc[0], tasks.season.iloc[0], relative[OURS], relative["ensemble"], best, *held))
    return pd.DataFrame(rows, columns=["hub", "season", "ours", "ensemble", "best", "in50", "in95"])


def over_ensemble(scores: pd.DataFrame) -> float:
    return float(np.exp(np.log(scores.ours / scores.ensemble).mean()))


def five_hub_figures() -> Iterator[Figure]:
    scores = seasons()
    for row in scores.to_dict("records"):
        rivals = f"of the baseline (ensemble {row['ensemble']:.3f}, best team {row['best']:.3f})"
        yield Figure(f"{row['hub']} from {row['season']}: WIS on logs", row["ours"], rivals)
    yield judged("Five hubs: WIS on logs", over_ensemble(scores), "of the ensemble's", most=0.86)
    yield judged("Five hubs: ahead of the ensemble", int((scores.ours < scores.ensemble).sum()), "of 9 seasons", 9)
    yield Figure("Five hubs: ahead of every team", int((scores.ours < scores.best).sum()), "of 9 seasons")
    yield judged("Five hubs: 50% band holds", scores.in50.mean(), "share", 0.45, 0.58)
    yield judged("Five hubs: 95% band holds", scores.in95.mean(), "share", 0.93, 0.97)
    rising = pd.concat(map(scored_tasks, HUBS)).query("before_peak")
    for model in (OURS, "ensemble"):
        for band in ("50", "95"):
            held = rising[rising.model == model][f"in{band}"].mean()
            yield Figure(f"Four weeks before a peak, {model}: {band}% band holds", held, "share")


def proportion_figures() -> Iterator[Figure]:
    """The hubs of emergency visits are kept per 10,000 visits. The CDC publishes them as proportions."""
    for hub in ("flusight_ed", "covid_ed"):
        kept, published = (
            tasks[tasks.model == OURS].wis.mean() for tasks in (scored_tasks(hub), scored_tasks(hub, 1e4))
        )
        yield judged(f"{hub}: WIS from proportions", published / kept, "of that from values per 10,000", 0.98, 1.02)


def visits_figures() -> Iterator[Figure]:
    """In 2025-26, the first season for which the visits' editions were kept."""
    for hub in ("flusight", "covid"):
        alone, led = (
            tasks[(tasks.model == OURS) & (tasks.season == 2025)].wis.mean()
            for tasks in (scored_tasks(hub), scored_tasks(hub, with_visits=True))
        )
        yield judged(f"{hub}: WIS with emergency visits", led / alone, "of that without", most=0.97)


def first_covid_hub() -> pd.DataFrame:
    """The US COVID-19 Forecast Hub of 2020 and 2021, by model: WIS on counts over its baseline's, and coverage."""
    theirs = table("hub/hub_forecasts.csv.gz").melt(["model", "last_observed", *_TASK], var_name="quantile")
    theirs["quantile"] = theirs["quantile"].str.removeprefix("q").astype(float)
    ours = _ours("hub/weekly_cases_as_of.csv.gz", "", theirs.last_observed).merge(theirs[_TASK].drop_duplicates())
    truth = table("hub/weekly_cases_final.csv.gz").set_index(["location", "date"]).cases
    scores = _scores(pd.concat([theirs, ours]), truth, sorted(set(theirs["quantile"])), log=False)
    means = scores.groupby("model").agg(wis=("wis", "mean"), in95=("in95", "mean"), tasks=("wis", "size"))
    return means.assign(wis=means.wis / means.wis["COVIDhub-baseline"])


def first_covid_hub_figures(most: float = 0.75) -> Iterator[Figure]:
    for model, row in first_covid_hub().drop("COVIDhub-baseline").to_dict("index").items():
        limit = most if model == OURS else np.inf
        yield judged(f"2020-21 Hub, {model}: WIS", row["wis"], "of the Hub's baseline", most=limit)
        yield Figure(f"2020-21 Hub, {model}: 95% band holds", row["in95"], "share")


def run() -> Iterator[Figure]:
    yield from five_hub_figures()
    yield from proportion_figures()
    yield from visits_figures()
    yield from first_covid_hub_figures()
