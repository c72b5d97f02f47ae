import subprocess
import sys
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from benchmarks import late_reports
from core.analysis.nowcasts import nowcast_days, nowcasts_on
from core.analysis.scoring import HUB_LEVELS
from core.errors import InputError
from dashboard.cli import main
from tests.builders import MONDAY, reported_late
from tests.conftest import assert_met


def level(step=1, **editions):
    rng = np.random.default_rng(0)
    return reported_late(
        rng.poisson(100 * step, (2, 140 // step)), lambda period: [1, 1, 1, 1], rng, step=step, **editions
    )


def test_the_command_writes_29_days_of_sums_at_23_levels(tmp_path):
    dataset = level()
    rows = [
        (day, name, one.date_at(i), one.cases[i])
        for day in dataset.editions
        for name, one in dataset.read_edition(day).items()
        for i in range(max(len(one) - 5, 0), len(one))
    ]
    pd.DataFrame(rows, columns=["as_of", "location", "date", "value"]).to_csv(tmp_path / "editions.csv", index=False)
    dates = ["--from", "2024-04-01", "--to", "2024-04-15", "--every", "7"]
    assert (
        main(["nowcast", str(tmp_path / "editions.csv"), *dates, "--sum-days", "7", "-o", str(tmp_path / "out.csv")])
        == 0
    )
    written = pd.read_csv(tmp_path / "out.csv", parse_dates=["as_of", "date"])
    assert list(written) == ["as_of", "location", "date", "quantile", "value"]
    assert len(written) == 3 * 2 * 29 * len(HUB_LEVELS)
    assert set((written.as_of - written.date).dt.days) == set(range(29))
    assert written.query("quantile == 0.5").value.between(600, 800).all()


def test_a_day_without_an_edition_is_forecast_and_old_days_are_certain():
    dataset = level(every=7)
    day = dataset.editions[-2] + timedelta(days=4)
    first, _ = nowcasts_on(dataset, [day])
    assert first.dates[-1] == day
    np.testing.assert_allclose(first.quantiles[11, -4:], 100, rtol=0.25)
    assert np.ptp(first.quantiles[:, 0]) == 0 < np.ptp(first.quantiles[:, -1])


def test_weekly_counts_give_the_weeks_that_end_in_the_29_days():
    dataset = level(7)
    first, _ = nowcasts_on(dataset, [MONDAY + timedelta(days=101)])
    assert [(MONDAY + timedelta(days=101) - day).days for day in first.dates.tolist()] == [24, 17, 10, 3]
    with pytest.raises(InputError, match="multiple of 7"):
        list(nowcasts_on(dataset, [dataset.end], sum_days=10))
    with pytest.raises(InputError, match="can be replayed from"):
        nowcast_days(dataset, MONDAY - timedelta(days=9), None, 1)


@pytest.mark.study
@pytest.mark.parametrize("hub", late_reports.HUBS)
def test_it_beats_the_hubs_ensemble_by_our_scoring_and_by_the_reference_scorer(shared, hub):
    figures = list(late_reports.hub_figures(hub))
    assert_met(figures)
    command = [sys.executable, shared.parent / "tools" / "score_nowcasts.py", shared / "nowcast" / hub]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    theirs = next(line for line in printed.partition("regions")[2].splitlines() if "ours" in line).split()[-3]
    assert float(theirs) == pytest.approx(figures[-2].value, abs=0.01)


@pytest.mark.study
@pytest.mark.parametrize("path", ["pr_dengue/linelist.csv.gz", "de_norovirus/editions.csv.gz"])
def test_it_beats_no_correction_on_other_diseases(shared, path):
    scores = late_reports.score_against_no_correction(path)
    print(scores)
    assert scores.error["Surgecast"] < scores.error["No correction"] and scores.in95["Surgecast"] >= 0.88
