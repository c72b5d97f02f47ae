"""Configs that differ from the CDC's in each way that the hubverse schema allows."""

from datetime import date, timedelta

import pandas as pd
import pytest

from tests.core.analysis.hubs.hub import (
    LAST,
    NEXT_SATURDAYS,
    ROUND,
    accepted,
    config,
    forecast,
    optional,
    required,
    rows_of,
    weekly,
)

TOWNS = {"North": 500, "South": 200}


def run(folder, tasks, *flags, data=None):
    data = data or weekly(folder, "cases", TOWNS)
    return forecast(data, folder / "out", "--model-id=a-b", "--hub-config", tasks, *flags)


def test_where_horizons_start_at_one_the_round_is_dated_by_the_last_observed_week(tmp_path):
    ids = {
        "reference_date": None,
        "origin_date": optional(*NEXT_SATURDAYS[:2]),
        "horizon": {"required": [1], "optional": [2, 6, 7, 9]},
        "target_end_date": optional(*NEXT_SATURDAYS[:7]),
        "age_group": required("all"),
        "scenario": optional(),
    }
    tasks = config(tmp_path, ids, round_id="origin_date")
    assert run(tmp_path, tasks) == 0
    rows = accepted(tmp_path / "out" / f"{LAST}-a-b.csv", tasks)
    assert set(rows.horizon) == {"1", "2", "6"}
    assert forecast(tmp_path / "cases.csv", tmp_path / "plain.csv") == 0
    plain = rows_of(tmp_path / "plain.csv").assign(location=lambda frame: frame.location.str.lower())
    both = rows.merge(plain, on=["location", "target_end_date", "output_type_id"])
    assert len(both) == 2 * 2 * 3 and both.value_x.tolist() == pytest.approx(both.value_y.tolist(), rel=0.02)


def test_a_round_with_its_own_name_no_places_and_no_target_column(tmp_path):
    ids = {"reference_date": required(ROUND), "target": None, "location": optional(), "horizon": None}
    ids["target_date"] = optional(*NEXT_SATURDAYS[:3])
    tasks = config(tmp_path, ids, about={"target_keys": None}, round_id="round_1", round_id_from_variable=False)
    for _ in range(2):
        assert run(tmp_path, tasks, data=weekly(tmp_path, "cases", {"North": 500})) == 0
    rows = rows_of(tmp_path / "out/round_1-a-b.csv").query("output_type_id == '0.5'")
    assert rows.iloc[:, :3].to_numpy().tolist() == [[ROUND, "NA", day] for day in NEXT_SATURDAYS[1:3]]


def test_values_are_converted_and_then_rounded_and_bounded(tmp_path):
    value = {"type": "integer", "minimum": 3, "maximum": 50}
    tasks = config(tmp_path, value=value, about={"target_units": "percent"})
    data = weekly(tmp_path, "proportion", {"North": 0.123, "South": 0.001})
    assert run(tmp_path, tasks, "--target=wk inc case", data=data) == 0
    rows = accepted(tmp_path / "out" / f"{ROUND}-a-b.csv", tasks).query("output_type_id == '0.5'")
    assert rows.value.tolist() == [12, 12, 3, 3]


def test_a_rate_is_given_for_the_hubs_number_of_people(tmp_path):
    tasks = config(tmp_path, about={"target_units": "cases per 1,000 population"})
    data = weekly(tmp_path, "rate_per_100000", {"North": 50.5, "South": 20.5})
    assert run(tmp_path, tasks, "--target=wk inc case", data=data) == 0
    assert rows_of(tmp_path / "out" / f"{ROUND}-a-b.csv").value[1] == pytest.approx(0.505, rel=0.02)


def test_the_state_of_georgia_is_not_gabon(tmp_path):
    tasks = config(tmp_path, {"location": optional("GA", "FR", "IT")})
    assert run(tmp_path, tasks, data=weekly(tmp_path, "cases", {"Georgia": 500, "FR": 200})) == 0
    assert set(rows_of(tmp_path / "out" / f"{ROUND}-a-b.csv").location) == {"FR"}


def test_each_age_group_adds_its_rows_and_those_still_required_are_named(tmp_path, capsys):
    tasks, data = config(tmp_path, {"age_group": required("0-4", "65+")}), weekly(tmp_path, "cases", TOWNS)
    pd.concat(pd.read_csv(data).assign(age_group=age) for age in ("0-4", "65+")).to_csv(data, index=False)
    for age, is_lacking in (("0-4", True), ("65+", False)):
        assert run(tmp_path, tasks, "--target=wk inc case", "--stratum", age, data=data) == 0
        assert ("also requires age_group '65+'" in capsys.readouterr().err) == is_lacking
    assert set(accepted(tmp_path / "out" / f"{ROUND}-a-b.csv", tasks).age_group) == {"0-4", "65+"}


def test_weeks_that_no_round_follows_are_named(tmp_path, capsys):
    assert run(tmp_path, config(tmp_path), "--from=2025-12-13") == 0
    assert sorted(path.name[:10] for path in (tmp_path / "out").iterdir()) == [str(LAST), ROUND]
    assert "follows them: the data to 2025-12-13." in capsys.readouterr().err


MEAN = {"mean": {"output_type_id": {"required": None}, "is_required": True, "value": {"type": "double"}}}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"task_ids": {"location": required("north", "east")}}, "also requires location east"),
        ({"task_ids": {"horizon": required(-1, 0)}}, "also requires horizon -1"),
        ({"outputs": MEAN}, "also requires a mean"),
        ({"task_ids": {"location": optional("01", "02")}}, "places such as 01, 02"),
        ({"task_ids": {"location": None}}, "has no places"),
        ({"task_ids": {"horizon": optional(-1)}}, "no horizon"),
        ({"task_ids": {"scenario": optional("A", "B")}}, "'scenario' may be A and B"),
        ({"task_ids": {"age_group": optional("65+")}}, "'age_group' may be 65+"),
        ({"task_ids": {"reference_date": optional("2025-12-31")}}, "on Wednesdays and these weeks end on Saturdays"),
        ({"task_ids": {"reference_date": optional("soon")}}, "have no dates"),
        ({"about": {"time_unit": "day"}}, "by the day"),
        ({"about": {"is_step_ahead": False}}, "no target that takes quantiles"),
        ({"outputs": {"quantile": {"output_type_id": required(5, 50), "value": {}}}}, "between 0 and 1"),
        ({"value": {"minimum": "none"}}, "quantile.value.minimum"),
        ({"model_tasks": None}, "rounds.0.model_tasks"),
    ],
)
def test_a_config_that_cannot_be_met_is_refused(tmp_path, capsys, changes, reason):
    assert run(tmp_path, config(tmp_path, **changes)) == 2
    assert reason in capsys.readouterr().err and not list(tmp_path.glob("out/*"))


@pytest.mark.parametrize("content", [b"", b"<html>", b'{"rounds": [', b'{"name": "admin"}', b"[]", b"\xff\x00", None])
def test_a_file_that_is_no_config(tmp_path, capsys, content):
    if content is not None:
        (tmp_path / "tasks.json").write_bytes(content)
    assert run(tmp_path, tmp_path / "tasks.json") == 2
    assert "give the hub's hub-config/tasks.json" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("days_old", "flags", "said"),
    [
        (4, [], ""),
        (7, [], ""),
        (8, [], "too early for the round that is open today"),
        (30, ["--to", 30], ""),
        (30, ["--to", 29], "too early for --to"),
    ],
)
def test_data_that_are_older_than_the_round(tmp_path, capsys, days_old, flags, said):
    def ago(days):
        return date.today() - timedelta(days=days)

    data = weekly(tmp_path, "flu_admissions", {"Ohio": 500, "Utah": 200}, ago(days_old))
    assert forecast(data, tmp_path / "out.csv", *(ago(one) if isinstance(one, int) else one for one in flags)) == 0
    warned = capsys.readouterr().err
    assert said in warned and bool(said) == bool(warned)


def test_a_place_whose_last_week_is_missing_is_named(tmp_path, capsys):
    data = weekly(tmp_path, "flu_admissions", {"Ohio": 500, "Utah": 200})
    pd.read_csv(data).drop(0).to_csv(data, index=False)
    assert forecast(data, tmp_path / "out.csv", "--to", LAST) == 0
    assert "missing for Ohio." in capsys.readouterr().err
