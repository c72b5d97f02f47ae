"""The peak's week and height against FluSight's ensemble, in the rounds before each state's peak."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd

from benchmarks.hubs import OURS, table
from benchmarks.measure import DATA, Figure, judged
from core.analysis.hubverse import COLUMNS, weekly_forecasts
from core.analysis.scoring import weighted_interval_score
from core.data.options import ReadOptions
from core.data.reader import read

SEASONS = ((date(2024, 11, 23), date(2025, 5, 31)), (date(2025, 11, 22), date(2026, 5, 23)))
_TASK = ["last_observed", "location"]


def _ours(season: tuple[date, date], last_round: date) -> pd.DataFrame:
    dataset = read(DATA / "hubs/flusight/as_of.csv.gz", ReadOptions(cumulative=False, disease="influenza"))
    first = season[0] - timedelta(weeks=1)
    made = weekly_forecasts(dataset, first=first, last=last_round, target="wk inc flu hosp", peak_weeks=season)
    rows = pd.DataFrame(made.rows()).set_axis(pd.Index(COLUMNS), axis=1).query("horizon == 'NA'")
    seen = pd.to_datetime(rows.reference_date) - pd.Timedelta(days=7)
    return rows.assign(last_observed=seen.astype(str), output_type_id=rows.output_type_id.astype(str))


def _scores(rows: pd.DataFrame, tasks: pd.DataFrame) -> tuple[float, float, float]:
    """WIS on the log height, how often its 90% band held, and the chance given to the true week or its neighbours."""
    rows = rows.merge(tasks)
    weeks, heights = rows[rows.target.str.contains("week")], rows[~rows.target.str.contains("week")]
    near = (pd.to_datetime(weeks.output_type_id) - pd.to_datetime(weeks.week)).dt.days.abs() <= 7
    wide = heights.astype({"output_type_id": float}).set_index([*_TASK, "height", "output_type_id"]).value.unstack()
    truth = wide.reset_index().height.to_numpy(float)
    wis = weighted_interval_score(np.log1p(truth), np.log1p(wide.to_numpy(float).T), tuple(map(float, wide.columns)))
    held = (wide.iloc[:, 2] <= truth) & (truth <= wide.iloc[:, -3])
    return float(wis.mean()), float(held.mean()), float(weeks.value[near].sum() / len(weeks[_TASK].drop_duplicates()))


def run() -> Iterator[Figure]:
    theirs, final = table("hubs/flusight/peaks.csv.gz").query("location != 'US'"), table("hubs/flusight/final.csv.gz")
    ratios = []
    for first, last in SEASONS:
        within = (
            final[final.date.between(str(first), str(last))]
            .dropna()
            .sort_values(["value", "date"], ascending=[False, True])
        )
        peaks = within.drop_duplicates("location").rename(columns={"date": "week", "value": "height"})
        tasks = theirs[_TASK].drop_duplicates().merge(peaks).query(f"'{first.year}-09' < last_observed < week")
        ours = _ours((first, last), date.fromisoformat(tasks.last_observed.max()))
        tasks = tasks.merge(ours[_TASK].drop_duplicates())
        scores = {OURS: _scores(ours, tasks), "ensemble": _scores(theirs, tasks)}
        for model, (wis, held, near) in scores.items():
            yield Figure(f"{first.year}, {model}: WIS on the log height", wis, f"(90% band holds {held:.2f})")
            yield Figure(f"{first.year}, {model}: chance of the week, give or take one", near, f"of {len(tasks)} tasks")
        ratios.append(list(scores.values()))
    own, rival = np.mean(ratios, axis=0)
    yield judged("Both seasons: WIS on the height", own[0] / rival[0], "of the ensemble's", most=1)
    yield judged("Both seasons: chance of the week", own[2] / rival[2], "of the ensemble's", 0.9)
