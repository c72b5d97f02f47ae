"""Hub files against the rules of the CDC hubs' `tasks.json` and submission guides, written out here."""

import re
import shutil
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from core.analysis.hubverse import weekly_forecasts
from dashboard.cli import main
from tests.builders import series_of, with_editions

COLUMNS = {
    "reference_date",
    "target",
    "horizon",
    "target_end_date",
    "location",
    "output_type",
    "output_type_id",
    "value",
}
LEVELS = [0.01, 0.025, *(n / 20 for n in range(1, 20)), 0.975, 0.99]
LOCATIONS = {"US", "72", *(f"{n:02}" for n in range(1, 57) if n not in (3, 7, 14, 43, 52))}


def check(path, target):
    rows = pd.read_csv(path, dtype={"location": str, "value": str}, parse_dates=["reference_date", "target_end_date"])
    named = re.fullmatch(r"(\d{4}-\d\d-\d\d)-[A-Za-z0-9_+]+-[A-Za-z0-9_+]+\.csv", path.name)
    assert set(rows.columns) == COLUMNS
    assert set(rows.reference_date.astype(str)) == {named[1]} and date.fromisoformat(named[1]).weekday() == 5
    assert (set(rows.target), set(rows.output_type), set(rows.horizon)) == ({target}, {"quantile"}, {0, 1, 2, 3})
    assert set(rows.location) <= LOCATIONS and rows.location.nunique() >= 51
    assert (rows.target_end_date == rows.reference_date + pd.to_timedelta(7 * rows.horizon, "D")).all()
    assert rows.value.str.fullmatch(r"\d+" if target.endswith("hosp") else r"0(\.\d+)?").all()
    for _, task in rows.groupby(["location", "horizon"]):
        assert task.output_type_id.tolist() == LEVELS and task.value.astype(float).is_monotonic_increasing
    return rows.astype({"value": float})


@pytest.mark.parametrize(
    ("file", "name", "flags", "target"),
    [
        ("flusight_target_hospital_admissions.csv", "target-hospital-admissions.csv", [], "wk inc flu hosp"),
        (
            "flusight_target_hospital_admissions.csv",
            "a.csv",
            ["--model", "baseline", "--target", "wk inc flu hosp"],
            "wk inc flu hosp",
        ),
        ("flusight_nssp_ed_visits_prop.csv", "target-ed-visits-prop.csv", [], "wk inc flu prop ed visits"),
        (
            "cdc_nhsn_hrd.csv",
            "hrd.csv",
            ["--cases-column", "totalconfrsvnewadm", "--model", "hawkesn"],
            "wk inc rsv hosp",
        ),
        (
            "covid_hub_time_series.parquet",
            "time-series.parquet",
            ["--where", "target=wk inc covid prop ed visits"],
            "wk inc covid prop ed visits",
        ),
    ],
)
def test_one_valid_file_a_round(shared, tmp_path, file, name, flags, target):
    shutil.copy(shared / "files" / file, tmp_path / name)
    rounds = ["--from", "2025-12-20", "--to", "2025-12-27", "--paths", "200", "--model-id", "Team-surge_1"]
    assert main(["forecast", str(tmp_path / name), "-o", str(tmp_path / "out"), *rounds, *flags]) == 0
    written = sorted((tmp_path / "out").iterdir())
    assert [path.name for path in written] == ["2025-12-27-Team-surge_1.csv", "2026-01-03-Team-surge_1.csv"]
    assert all(check(path, target).value.max() > 0 for path in written)


def test_percentages_of_visits_are_sent_as_proportions(tmp_path):
    days = pd.date_range("2025-02-01", periods=12, freq="7D")
    pd.DataFrame({"date": days, "state": "OH", "percent_visits_rsv": 2 + np.arange(12) % 3 / 100}).to_csv(
        tmp_path / "a.csv", index=False
    )
    assert main(["forecast", str(tmp_path / "a.csv"), "-o", str(tmp_path / "b.csv")]) == 0
    first = pd.read_csv(tmp_path / "b.csv").query("horizon == 0 and output_type_id == 0.5").iloc[0]
    assert (first.target, first.location, first.value) == (
        "wk inc rsv prop ed visits",
        39,
        pytest.approx(0.02, rel=0.2),
    )


def test_a_bad_model_id_is_refused_before_the_work(tmp_path, capsys):
    assert main(["forecast", "dengue-taiwan", "-o", str(tmp_path / "out"), "--model-id", "../a-b-c"]) == 2
    assert "TEAM-MODEL" in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_a_weeks_edition_is_the_first_that_holds_it():
    saturday = date(2025, 3, 1)

    def edition(weeks):
        counts = [100 + n % 3 for n in range(11)] + [400]
        return {"Testshire": series_of(counts[:weeks], start=saturday - timedelta(weeks=11), step=7)}

    dataset = with_editions({saturday + timedelta(days=2): edition(11), saturday + timedelta(days=9): edition(12)})
    assert weekly_forecasts(dataset, "baseline").forecasts[0].quantiles[11, 0] == pytest.approx(400, abs=2)
