import csv

import pytest

TAINAN = ["dengue-taiwan", "--region", "Tainan City"]
SURGE = [*TAINAN, "--start", "2015-07-20", "--end", "2015-08-19"]


def test_data_gives_counts_as_reported(document, tmp_path):
    file = tmp_path / "totals.csv"
    file.write_text("date,total\n2024-01-01,100\n2024-01-02,120\n2024-01-03,\n2024-01-04,103\n2024-01-05,140\n")
    found = document("data", file, "--cumulative")
    assert (found["cadence"], found["dates"][0], found["cases"]) == ("daily", "2024-01-01", [100, 20, None, -17, 37])
    assert any("revised down" in note for note in found["notes"])


def test_analyze_has_the_documented_keys(document):
    found = document("analyze", *SURGE, "--model", "hawkesn", "--option", "kernel=exponential", "--horizon", 10)
    assert found["model"] == "hawkesn"
    assert found["parameters"]["kappa"] > 1
    assert found["forecast"]["dates"][0] == "2015-08-20"
    assert {len(found["forecast"][part]) for part in ("dates", "lower", "median", "upper")} == {10}
    assert found["doubling"]["cumulative"]["observed"] == 10
    assert {"lower", "median", "upper", "observed"} <= found["doubling"]["rate"].keys()
    assert found["trend"]["category"] == "Growing"
    assert found["trend"]["probability_growing"] > 0.9
    assert found["trend"]["sentence"].startswith("Cases in Tainan City are growing.")


def test_a_time_past_60_days_is_null(document):
    found = document("analyze", *TAINAN, "--start", "2015-08-01", "--end", "2015-11-20")
    assert found["doubling"]["cumulative"]["median"] is found["doubling"]["cumulative"]["observed"] is None


def test_backtest_has_a_row_for_each_day_fitted(document):
    found = document("backtest", *TAINAN, "--start", "2015-07-20", "--fit-days", "12:15", "--model", "hawkesn")
    assert [row["fit_days"] for row in found["rows"]] == [12, 13, 14, 15]
    errors = [row["cumulative"]["median"] - row["cumulative"]["observed"] for row in found["rows"]]
    assert found["scores"]["cumulative"]["rmse"] == pytest.approx((sum(e * e for e in errors) / 4) ** 0.5)


def test_overview_lists_every_region(document):
    found = document("overview", "dengue-taiwan", "--as-of", "2015-08-19")
    assert len(found["regions"]) == 7
    assert {row["region"]: row["trend"]["category"] for row in found["regions"]}["Tainan City"] == "Growing"


def test_forecast_writes_a_hub_file(run, tmp_path):
    status, out, _ = run(
        "forecast", "dengue-taiwan", "--from", "2015-09-05", "--to", "2015-09-12", "-o", tmp_path / "f.csv"
    )
    rows = list(csv.DictReader((tmp_path / "f.csv").read_text().splitlines()))
    assert (status, len(rows)) == (0, 2 * 7 * 4 * 23)
    assert {row["reference_date"] for row in rows} == {"2015-09-12", "2015-09-19"}
    assert "14 forecasts" in out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["data", "dengue-taiwan"], "daily cases, 7 regions"),
        (["data", *TAINAN], "2015-08-19"),
        (["analyze", *SURGE], "Cumulative doubling: The total since 20 July 2015"),
        (["backtest", *TAINAN, "--start", "2015-07-20", "--retrospective"], "in-sample"),
        (["overview", "dengue-taiwan", "--as-of", "2015-08-19"], "Change a week"),
        ([], "Commands:"),
    ],
)
def test_the_default_output_is_for_reading(run, arguments, said):
    status, out, err = run(*arguments)
    assert (status, err) == (0, "")
    assert said in out


def test_reproduce_prints_tables_and_saves_charts(run, shared, tmp_path):
    status, out, err = run("reproduce", "three-states", shared, "-o", tmp_path, "--paths", 100)
    assert status == 0, err
    assert "Published" in out and "0.469" in out
    assert len(list(tmp_path.glob("*.png"))) == 6


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["analyze", "dengue-taiwan", "--region", "Tainan"], "Did you mean 'Tainan City'"),
        (["analyze", "dengue-taiwan"], "has 7 regions"),
        (["analyze", "nowhere.csv"], "nowhere.csv"),
        (["analyze", *TAINAN, "--start", "2015-08-19", "--end", "2015-07-20"], "swap the dates"),
        (["analyze", *TAINAN, "--start", "2015-08-17", "--end", "2015-08-19"], "too short"),
        (["analyze", *TAINAN, "--start", "2021-03-01", "--end", "2021-03-31"], "no cases"),
        (["analyze", *SURGE, "--population", "500"], "population"),
        (["analyze", *TAINAN, "--start", "19/08/2015"], "year-month-day"),
        (["analyze", *SURGE, "--model", "magic"], "Choose from adaptive"),
        (["analyze", *SURGE, "--paths", "5"], "100 to 20,000"),
        (["analyze", *SURGE, "--option", "kernel"], "equals sign"),
        (["analyze", *SURGE, "--sped", "1"], "--sped"),
        (["backtest", *TAINAN, "--start", "2015-07-20", "--fit-days", "31:10"], "like 10:31"),
        (["brief", *TAINAN, "-o", "briefing.doc"], ".pdf or .html"),
        (["brief", *TAINAN, "-o", "no/such/folder.pdf"], "no folder"),
        (["reproduce", "mumps"], "give the file as DATA"),
        (["fetch", "nobody"], "us-states"),
    ],
)
def test_bad_input_is_one_clear_line(run, arguments, said):
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert said in err


def test_analyze_answers_for_an_outbreak_a_cut_and_a_past_measure(document, run):
    plain = document("analyze", *SURGE)
    assert (plain["scenario"], plain["intervention"]) == (None, None)
    asked = ["--cut", "20%", "--cut-from", "2015-08-24", "--intervention", "2015-07-20"]
    found = document("analyze", *SURGE, *asked)
    outbreak, scenario, measure = found["outbreak"], found["scenario"], found["intervention"]
    assert outbreak == plain["outbreak"]
    assert outbreak["final_size"]["lower"] == outbreak["so_far"] + outbreak["still_to_come"]["lower"]
    assert outbreak["start"] < "2015-07-20" and outbreak["all_clear"] == "2015-09-16"
    assert scenario["weekly_forecast"]["dates"] == found["weekly_forecast"]["dates"]
    assert scenario["weekly_forecast"]["median"][3] < found["weekly_forecast"]["median"][3]
    assert scenario["averted"]["lower"] > 0 and 0.2 < scenario["cut_to_decline"]["median"] < 1
    assert (
        measure["ratio"]["lower"] < measure["after"]["median"] / measure["before"]["median"] < measure["ratio"]["upper"]
    )
    _, said, _ = run("analyze", *SURGE, *asked)
    assert all(
        words in said for words in ("Size of this wave", "Measure of 20 Jul 2015", "Assumed 20% cut from 24 Aug")
    )
    status, _, error = run("analyze", *SURGE, "--cut", "20")
    assert status and "like 0.2, or like 20%" in error
