from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pytest

from core.analysis.parallel import silent
from core.data.reader import read
from core.errors import InputError
from core.models.curves.logistic import bootstrap
from core.results import Chart, Table
from core.studies import get_study
from core.studies.base import Run
from core.studies.fifty_states import _stretches
from core.studies.lagged import BASELINE, Protocol, forecast_surge
from tests.builders import MONDAY, dataset_of, series_of

load = cache(read)


def report_of(name, shared, paths=200):
    study = get_study(name)
    return study.run(Run(load(shared / "us" / study.files[0]), 0, paths, silent, map))


def rows_of(report, title):
    table = next(one for one in report.exhibits if isinstance(one, Table) and one.title.startswith(title))
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


def test_lagged_forecasts_line_up_with_their_days_and_see_nothing_later():
    series, protocol = series_of(np.arange(100.0, 200), population=1e7), Protocol(lags=4, horizon=3, seed=0, paths=101)
    result = forecast_surge(protocol, (series, MONDAY))
    assert result.observed[0].tolist() == [171, 172, 173]
    assert (result.errors(BASELINE) == -7).all()
    altered = forecast_surge(
        protocol, (replace(series, cases=np.where(np.arange(100) > 73, 9e3, series.cases)), MONDAY)
    )
    for model, medians in result.medians.items():
        np.testing.assert_array_equal(altered.medians[model], medians)


def test_three_states(shared):
    report = report_of("three-states", shared)
    rows = rows_of(report, "Table 5.11")
    assert [(row["State"], row["Wave"]) for row in rows[:2]] == [("Oregon", 1), ("Oregon", 2)]
    ratios = np.array([row["HawkesN"] / row["HawkesN, published"] for row in rows])
    assert np.median(ratios) == pytest.approx(1, abs=0.05)
    # One wave's RMSE rests on ten forecasts, and the thesis picks μ from a range where we fit it: each may be far off.
    assert ratios == pytest.approx(1, abs=0.3)
    ours = [row["HawkesN"] < row["SQUIDER, one run"] for row in rows]
    assert ours == [row["HawkesN, published"] < row["SQUIDER, published"] for row in rows]
    oregon = load(shared / "us" / "cdc_by_state_to_2022-05.csv").region("Oregon")
    days = oregon.index_at(date(2020, 12, 13)) + np.arange(10)
    assert rows[0]["Baseline"] == pytest.approx(np.sqrt(np.mean((oregon.cases[days] - oregon.cases[days - 7]) ** 2)))


def test_richards(shared, monkeypatch):
    monkeypatch.setattr(bootstrap, "REFITS", 20)
    report = report_of("richards", shared)
    sizes = [row for row in rows_of(report, "Tables 1 to 3") if row["Parameter"] == "K"]
    assert len(sizes) == 4
    assert all(row["Ours"] == pytest.approx(row["Published"], rel=0.05) for row in sizes)
    assert [len(rows_of(report, f"{state}: 95%")) for state in ("New Hampshire", "Hawaii")] == [12, 9]


@pytest.mark.parametrize("name", ["california", "three-states", "fifty-states", "richards"])
def test_a_file_that_does_not_cover_the_study_is_refused(name):
    regions = ("California", "Oregon", "Alabama", "New Hampshire")
    dataset = dataset_of(*(series_of(np.ones(30), region) for region in regions))
    with pytest.raises(InputError, match="give a file that covers them"):
        get_study(name).run(Run(dataset, 0, 100, silent, map))


@pytest.mark.parametrize(
    ("ahead", "phrase"),
    [
        ([1, 1], "at every horizon"),
        ([0, 0], "at no horizon"),
        ([1, 1, 1, 0, 1, 0, 1, 1], "at 1 to 3, 5 and 7 to 8 days"),
    ],
)
def test_the_horizons_at_which_a_model_leads(ahead, phrase):
    assert _stretches(np.array(ahead, dtype=bool)) == phrase


@pytest.mark.study
def test_california(shared):
    report = report_of("california", shared, 1000)
    assert {one.title.partition(":")[0] for one in report.exhibits} == {
        *(f"Table {number}" for number in (1, 2, 3)),
        *(f"Figure {number}" for number in range(1, 7)),
    }
    assert all(not np.isnan(line.y).all() for one in report.exhibits if isinstance(one, Chart) for line in one.lines)
    means = {row["Model"]: row["Mean"] for row in rows_of(report, "Table 3") if row["Doubling time"] == "Cumulative"}
    assert means["SQUIDER"] <= 2.5 < means["Baseline"]


@pytest.mark.study
def test_fifty_states(shared):
    report = report_of("fifty-states", shared, 100)
    rows = rows_of(report, "Median absolute error, in")
    assert "over 150 state surges" in report.findings[1]
    assert all(0 < rows[0][model] < rows[-1][model] < np.inf for model in ("HawkesN", "SQUIDER", "Baseline"))
