"""Months, stocks and strata, from a file to what each command prints or writes."""

import json
import re

import pandas as pd
import pytest

from tests.builders import seasonal
from tests.core.data.nhsn import nhsn_file

COUNTS = seasonal(48)


@pytest.fixture
def briefed(printed, tmp_path):
    """The words of the HTML briefing and of its charts, which are the PDF's too and far cheaper to make."""

    def text(*arguments):
        printed("brief", *arguments, "--paths", 100, "-o", tmp_path / "briefing.html")
        main = (tmp_path / "briefing.html").read_text(encoding="utf-8").partition("<main")[2].partition("</main>")[0]
        labels = re.findall(r'"(?:name|text)": "([^"]*)"', main)
        return " ".join([*re.sub(r"<[^>]*>", " ", main).split(), *labels])

    return text


@pytest.fixture
def months(tmp_path):
    periods = pd.period_range("2020-01", periods=48, freq="M").strftime("%Y-%m")
    table = pd.DataFrame({"month": [*periods] * 2, "district": ["East"] * 48 + ["West"] * 48})
    table.assign(cases=[*COUNTS, *seasonal(48, seed=1)]).to_csv(tmp_path / "months.csv", index=False)
    return tmp_path / "months.csv"


def test_monthly_results_never_speak_of_weeks_but_to_say_what_needs_them(printed, briefed, months):
    east = (months, "--region", "East")
    texts = [
        printed("analyze", *east, "--threshold", 600, "--end", "2023-03-31"),
        printed("backtest", *east, "--start", "2022-01-01"),
        printed("overview", months),
        briefed(*east, "--threshold", 600),
        briefed(months, "--page-each"),
    ]
    for text in texts:
        assert "month" in text
        assert re.findall(r".{20}week.{20}", text.replace("daily or weekly", ""), re.IGNORECASE) == []


def test_monthly_json_holds_no_month_under_a_weeks_name(printed, months):
    found = json.loads(printed("analyze", months, "--region", "East", "--json"))
    assert (found["cadence"], found["last_month"]["value"]) == ("monthly", COUNTS[-1])
    assert found["monthly_forecast"]["dates"] == ["2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"]
    assert found["monthly_forecast"]["median"] == found["forecast"]["median"][:4]
    assert {value for key, value in found.items() if "week" in key or key in ("rt", "peak")} == {None}


def test_patients_in_hospital_are_never_a_weeks_total(printed, briefed, shared):
    file = shared.parent / "cases" / "patients_in_hospital.csv"
    mean = pd.read_csv(file).iloc[-7:, -1].mean()
    assert json.loads(printed("analyze", file, "--json"))["last_week"]["value"] == pytest.approx(mean)
    for text in (printed("analyze", file), printed("overview", file), briefed(file)):
        assert f"{mean:.0f}" in text
        assert re.findall(r"\b\d,\d{3}\b(?! simulations)", text) == []


def test_each_command_names_the_disease_and_the_stratum(printed, briefed, tmp_path):
    (file := tmp_path / "hospitals.csv").write_bytes(nhsn_file(weeks=16))
    infants = (file, "--disease", "rsv", "--stratum", "0-4", "--paths", 100)
    for name, *more in (
        ("analyze", "--region", "Ohio"),
        ("backtest", "--region", "Ohio", "--start", "2024-11-16"),
        ("overview",),
    ):
        text, found = printed(name, *infants, *more), json.loads(printed(name, *infants, *more, "--json"))
        assert (text.count("RSV"), text.count("ages 0 to 4")) == (1, 1)
        assert (found["disease"], found["stratum"]) == ("rsv", "0-4")
    written = json.loads(printed("forecast", *infants, "-o", tmp_path / "hub.csv", "--json"))
    assert written["target"] == "wk inc rsv hosp 0-4"
    text = briefed(*infants, "--region", "Ohio", "--also", "influenza")
    assert "RSV admissions and Influenza admissions, Ohio, ages 0 to 4" in text


def test_an_option_never_gives_one_of_a_files_diseases_the_name_of_another(printed, run, shared):
    north = ("analyze", shared.parent / "cases/notifiable_diseases.csv", "--region", "North", "--json")
    lent = json.loads(printed(*north, "--disease", "salmonellosis", "--option", "disease=measles"))
    assert lent["disease"] == "Salmonellosis"
    assert run(*north, "--disease", "pertussis", "--option", "disease=measles")[0] == 2
