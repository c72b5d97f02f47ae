import csv
import io

import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

DAYS = pd.date_range(end="2025-10-18", periods=120, freq="7D")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    """It has no row for a week with no case, and botulism comes for the first time in its last week."""
    rng, rows = np.random.default_rng(0), [("2025-10-18", "Botulism", "=North", "0-17", 1)]
    for disease, mean in (("Giardiasis", 12), ("Measles", 0.05)):
        for region in ("=North", "South"):
            for age in ("0-17", "18+"):
                cases = rng.poisson(mean, len(DAYS))
                cases[-1] += 7 * ((disease, region, age) == ("Measles", "South", "0-17"))
                rows += [(f"{day:%F}", disease, region, age, n) for day, n in zip(DAYS, cases, strict=True) if n]
    path = tmp_path_factory.mktemp("scan") / "notified.csv"
    pd.DataFrame(rows, columns=["week_ending", "disease", "region", "age_group", "cases"]).to_csv(path, index=False)
    return path


def test_the_json_and_the_file_have_the_same_rows_the_most_unusual_first(document, file, tmp_path):
    found = document("scan", file, "-o", tmp_path / "scan.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "scan.csv").read_text(encoding="utf-8"))))
    assert list(rows[0])[:8] == ["location", "disease", "date", "observed", "expected", "upper", "p", "alarm"]
    assert [float(row["p"]) for row in rows] == pytest.approx([row["p"] for row in found["rows"]])
    assert {row["location"] for row in rows} == {"'=North", "South"}
    alarms = {(row["disease"], row["location"], row["stratum"]) for row in found["rows"] if row["alarm"]}
    assert alarms == {("Measles", "South", "0-17"), ("Measles", "South", "")}
    assert [row["alarm"] for row in rows[:3]] == ["1", "1", "0"]
    assert (found["alarms"], found["new_alarms"]) == (2, 2)


def test_a_scheduled_job_prints_only_when_an_alarm_is_new(run, file):
    assert run("scan", file, "--only-new", "--as-of", "2025-10-11")[:2] == (0, "")
    printed = run("scan", file, "--only-new", "--every-case", "botulism", "--stratum", "0-17")[1]
    assert [line.partition(":")[0] for line in printed.splitlines()] == [
        "Measles in South, ages 0 to 17",
        "Botulism in =North, ages 0 to 17",
    ]


def test_a_briefing_on_no_one_disease_opens_with_the_new_alarms(run, file, tmp_path):
    assert run("brief", file, "-o", tmp_path / "b.pdf")[0] == 0
    (page,) = PdfReader(tmp_path / "b.pdf").pages
    assert "New since last week Measles in South" in " ".join(page.extract_text().split())
    assert run("brief", file, "--disease", "giardiasis", "--every-case", "Botulism", "-o", tmp_path / "b.html")[0] == 0
    assert "Botulism in =North" in (tmp_path / "b.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (("--as-of", "2001-01-01"), "choose a date after"),
        (("--from", "2030-01-01", "--to", "2031-01-01"), "choose among its own"),
        (("--from", "2025-10-18", "--to", "2025-01-01"), "swap"),
        (("--from", "2025-10-18", "--only-new"), "leave out --from"),
        (("--false-alarms", "-1"), "more than 0"),
        (("--every-case", "measels"), "Did you mean 'Measles'"),
        (("-o", "scan.xlsx"), "end the name with .csv"),
        (("--region", "West"), "no region 'West'"),
        (("--signal", "deaths"), "no signal 'deaths'"),
        (("--stratum", "90+"), "no stratum '90+'"),
    ],
)
def test_bad_input_names_its_remedy(run, file, flags, remedy):
    status, _, error = run("scan", file, *flags)
    assert status == 2
    assert remedy in error
