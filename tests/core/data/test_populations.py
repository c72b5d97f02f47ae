"""A population that a column of rates implies."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import core
from core.series import NoteKind
from tests.core.data.samples import kinds

COUNTS = np.array([40, 55, 80, 120, 90, 200, 260, 310])


def population(tmp_path, place, column, rates):
    days = pd.date_range("2025-01-04", periods=len(COUNTS), freq="7D")
    pd.DataFrame({"date": days, "region": place, "new_cases": COUNTS, column: rates}).to_csv(
        tmp_path / "a.csv", index=False
    )
    return core.read(tmp_path / "a.csv").region().population


@pytest.mark.parametrize(
    ("place", "column", "rates", "expected"),
    [
        ("Idaho", "weekly_rate", COUNTS / 20, 2_000_000),
        ("Townsville", "rate_per_100k", (COUNTS / 1.8).round(1), 180_000),
        ("Idaho", "weekly_rate", COUNTS / 2000, 1_839_106),
        ("Idaho", "weekly_rate", COUNTS.cumsum() / 60, 1_839_106),
        ("Townsville", "rate", COUNTS / 1.8, None),
        ("Townsville", "annualised_rate_per_100k", 52 * COUNTS / 1.8, None),
        ("Townsville", "daily_rate_per_100k", COUNTS / 7 / 1.8, None),
        ("Townsville", "death_rate_per_100k", COUNTS / 180, None),
    ],
    ids=[
        "near the census",
        "names its base",
        "another base",
        "not the same counts",
        "no base",
        "annual",
        "daily",
        "of deaths",
    ],
)
def test_it_is_believed_only_where_it_is_steady_and_its_base_is_known(tmp_path, place, column, rates, expected):
    assert population(tmp_path, place, column, rates) == (expected and pytest.approx(expected, rel=0.001))


def test_our_influenza_rates_are_the_files_own(shared):
    path = shared / "files/flusight_target_hospital_admissions.csv"
    theirs = pd.read_csv(path).query("date == '2025-12-20'").set_index("location_name").weekly_rate
    dataset = core.read(path)
    ours = {
        name: series.until(date(2025, 12, 20)).cases[-1] * 1e5 / series.population
        for name, series in dataset.series.items()
    }
    assert ours == pytest.approx(theirs.rename({"US": "United States"}).to_dict(), rel=1e-4)
    assert NoteKind.POPULATION in kinds(dataset)
