"""Files for four real hubs, against each one's own `tasks.json`."""

import shutil
from datetime import date

import pytest

from tests.core.analysis.hubs.hub import ROUND, accepted, forecast, rows_of, weekly

FLU_SEASON = "2025-11-22:2026-05-23"
MODEL = ("--model-id", "Team-surge_1")
FILE = f"{ROUND}-Team-surge_1.csv"


@pytest.fixture
def hubs(shared):
    return {path.stem: path for path in (shared / "hub_configs").iterdir()}


def test_flusight_gets_admissions_their_peak_and_visits_in_one_file(shared, hubs, tmp_path):
    admissions = shutil.copy(
        shared / "files/flusight_target_hospital_admissions.csv", tmp_path / "target-hospital-admissions.csv"
    )
    visits = shutil.copy(shared / "files/flusight_nssp_ed_visits_prop.csv", tmp_path / "target-ed-visits-prop.csv")
    for folder, flags in (("with", ["--hub-config", hubs["flusight"]]), ("without", [])):
        assert (
            forecast(admissions, tmp_path / folder, *MODEL, "--to=2025-12-27", "--peak-weeks", FLU_SEASON, *flags) == 0
        )
        assert forecast(visits, tmp_path / folder, *MODEL, "--to=2025-12-27", *flags) == 0
    rows = accepted(tmp_path / "with" / FILE, hubs["flusight"])
    assert rows.target.value_counts().to_dict() == {
        "wk inc flu hosp": 53 * 4 * 23,
        "wk inc flu prop ed visits": 52 * 4 * 23,
        "peak inc flu hosp": 53 * 23,
        "peak week inc flu hosp": 53 * 27,
    }
    assert rows.equals(rows_of(tmp_path / "without" / FILE)[rows.columns])


@pytest.mark.parametrize("disease", ["covid", "rsv"])
def test_the_other_cdc_hubs_get_the_same_rows_with_their_config_as_without(hubs, tmp_path, disease):
    admissions = weekly(tmp_path, f"{disease}_admissions", {"Ohio": 500, "US": 9000, "Guam": 100})
    visits = weekly(tmp_path, f"percent_visits_{disease}", {"Ohio": 2.0, "Utah": 1.0})
    for folder, flags in (("with", ["--hub-config", hubs[disease]]), ("without", [])):
        for data in (admissions, visits):
            assert forecast(data, tmp_path / folder, *MODEL, "--from=2025-12-20", *flags) == 0
    assert sorted(path.name for path in (tmp_path / "with").iterdir()) == ["2025-12-27-Team-surge_1.csv", FILE]
    rows, usual = (accepted(tmp_path / folder / FILE, hubs[disease]) for folder in ("with", "without"))
    assert rows.equals(usual[rows.columns])
    medians = rows.query("horizon == '0' and output_type_id == '0.5'").set_index(["target", "location"]).value
    assert medians.to_dict() == pytest.approx(
        {
            (f"wk inc {disease} hosp", "39"): 500,
            (f"wk inc {disease} hosp", "US"): 9000,
            (f"wk inc {disease} prop ed visits", "39"): 0.02,
            (f"wk inc {disease} prop ed visits", "49"): 0.01,
        },
        rel=0.02,
    )


@pytest.mark.parametrize(
    ("last", "places", "horizons"),
    [
        (date(2025, 12, 27), {"el-paso": 4, "austin": 3, "georgia": 2}, "0123"),
        (date(2025, 2, 1), {"El Paso": 4, "Austin": 3}, "01234"),
    ],
)
def test_metrocast_has_its_own_levels_places_horizons_and_unit(hubs, tmp_path, capsys, last, places, horizons):
    data = weekly(
        tmp_path, "proportion_visits", {"El Paso": 0.04, "Austin": 0.03, "Georgia": 0.02, "Paris": 0.01}, last
    )
    assert (
        forecast(data, tmp_path / "out", *MODEL, "--hub-config", hubs["metrocast"], "--target=Flu ED visits pct") == 0
    )
    (path,) = (tmp_path / "out").iterdir()
    rows = accepted(path, hubs["metrocast"])
    assert (rows.output_type_id.nunique(), set(rows.horizon)) == (9, set(horizons))
    medians = rows.query("horizon == '0' and output_type_id == '0.5'").set_index("location").value
    assert medians.to_dict() == pytest.approx(places, rel=0.02)
    assert "Paris" in capsys.readouterr().err


@pytest.mark.parametrize("configured", [False, True])
def test_flusights_ceilings(hubs, tmp_path, capsys, configured):
    flags = [*MODEL, *(["--hub-config", hubs["flusight"]] * configured)]
    admissions = weekly(tmp_path, "flu_admissions", {"Wyoming": 200_000, "Texas": 200_000})
    assert forecast(admissions, tmp_path / "out", *flags, "--peak-weeks", FLU_SEASON, "--population=100000000") == 0
    assert "quantiles for Wyoming were lowered" in capsys.readouterr().err
    assert forecast(weekly(tmp_path, "percent_visits_flu", {"Ohio": 30.0, "Utah": 5.0}), tmp_path / "out", *flags) == 0
    most = rows_of(tmp_path / "out" / FILE).groupby(["target", "location"]).value.max()
    for target in ("wk inc flu hosp", "peak inc flu hosp"):
        assert 0.28 < most[target, "56"] / 576_851 < 0.3 and most[target, "48"] > 200_000
    assert most["wk inc flu prop ed visits", "39"] == 0.25


@pytest.mark.parametrize(
    ("column", "hub", "flags", "reason"),
    [
        (
            "covid_admissions",
            "flusight",
            [],
            "no forecast of 'wk inc covid hosp'. If these data are one of 'wk inc flu",
        ),
        ("flu_admissions", "metrocast", ["--target=Flu ED visits pct"], "unit for 'Flu ED visits pct' is 'percentage'"),
        ("flu_admissions", "flusight", ["--to=2025-11-01"], "nearest is that of 2025-11-22"),
        ("flu_admissions", "flusight", ["--peak-weeks=2025-12-06:2026-05-23"], f"give --peak-weeks {FLU_SEASON}"),
        ("rsv_admissions", "rsv", ["--peak-weeks", FLU_SEASON], "no target for the peak"),
        ("rsv_admissions", None, ["--peak-weeks", FLU_SEASON], "Only FluSight's"),
        ("flu_admissions", None, ["--peak-weeks", FLU_SEASON, "--target=Flu ED visits pct"], "Only FluSight's"),
        ("flu_admissions", None, ["--model-id", f"Team-{'m' * 17}"], "allows 16"),
        ("rsv_admissions", "rsv", ["--model-id", f"{'T' * 22}-model"], "allows 21"),
        ("flu_admissions", None, ["--model-id", "../a-b-c"], "TEAM-MODEL"),
    ],
)
def test_what_a_hub_would_turn_away_is_refused(hubs, tmp_path, capsys, column, hub, flags, reason):
    data = weekly(tmp_path, column, {"Ohio": 500, "Utah": 200})
    assert forecast(data, tmp_path / "out", *flags, *(["--hub-config", hubs[hub]] if hub else [])) == 2
    assert reason in capsys.readouterr().err and not (tmp_path / "out").exists()


@pytest.mark.parametrize(("disease", "most"), [("flu", 16), ("covid", 21)])
def test_the_longest_names_are_taken(tmp_path, disease, most):
    data = weekly(tmp_path, f"{disease}_admissions", {"Ohio": 500, "Utah": 200})
    assert forecast(data, tmp_path / "out", "--model-id", f"{'T' * most}-{'m' * most}") == 0
