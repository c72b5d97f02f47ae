"""A round's file keeps its other targets, and nothing is lost when it cannot."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from core.analysis.hubs import files
from tests.core.analysis.hubs.hub import ROUND, config, forecast, optional, rows_of, weekly

NAME = f"{ROUND}-a-b.csv"
STATES = {"Ohio": 500, "Utah": 200}


def test_the_same_target_is_replaced_and_any_other_is_kept_as_it_was(tmp_path, capsys):
    (folder := tmp_path / "out").mkdir()
    theirs = f"0.123456789,large_increase,pmf,01,{ROUND},0,wk flu hosp rate change,{ROUND}"
    header = "value,output_type_id,output_type,location,target_end_date,horizon,target,reference_date"
    (folder / NAME).write_text(f"\ufeff{header}\r\n{theirs}\r\n\r\n", encoding="utf-8")
    for places in (STATES, {"Ohio": 900, "Iowa": 300}):
        assert forecast(weekly(tmp_path, "flu_admissions", places), folder, "--model-id=a-b") == 0
    assert "Kept the earlier rows of 'wk flu hosp rate change'" in capsys.readouterr().out
    assert (folder / NAME).read_text().splitlines()[1].split(",") == theirs.split(",")[::-1]
    rows = rows_of(folder / NAME)[1:]
    assert (len(rows), set(rows.location), list(folder.iterdir())) == (2 * 4 * 23, {"39", "19"}, [folder / NAME])


@pytest.mark.parametrize(("name", "targets"), [(NAME, {"first", "second"}), ("out.csv", {"second"})])
def test_a_single_file_keeps_other_targets_only_if_it_is_named_for_the_round(tmp_path, name, targets):
    for target in ("first", "second"):
        assert forecast(weekly(tmp_path, "cases", STATES), tmp_path / name, "--target", target) == 0
    assert set(rows_of(tmp_path / name).target) == targets


@pytest.mark.parametrize(
    "spoil", [lambda whole: whole[:-20], lambda whole: whole + b'"', lambda _: b"a,b\n", lambda _: b"\xff"]
)
def test_one_unreadable_file_leaves_every_file_as_it_was(tmp_path, capsys, spoil):
    given = (weekly(tmp_path, "cases", STATES), tmp_path / "out", "--model-id=a-b", "--from=2025-12-20")
    assert forecast(*given) == 0
    (last := tmp_path / "out" / NAME).write_bytes(spoil(last.read_bytes()))
    before = {path: path.read_bytes() for path in last.parent.iterdir()}
    assert forecast(*given, "--target=other") == 2
    assert f"{NAME} is there already" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in last.parent.iterdir()} == before


def test_two_forecasts_at_once_keep_each_others_rows(tmp_path, monkeypatch):
    def slowly(*given, read=files._read):
        rows = read(*given)
        time.sleep(0.3)
        return rows

    monkeypatch.setattr(files, "_read", slowly)
    given = (weekly(tmp_path, "cases", STATES), tmp_path / "out", "--model-id=a-b", "--target")
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(lambda target: forecast(*given, target), "xy")) == [0, 0]
    assert set(rows_of(tmp_path / "out" / NAME).target) == {"x", "y"}


@pytest.mark.parametrize(
    ("kept", "fault"),
    [
        (["0,north,quantile,0.10,1", "0,north,quantile,.5,2", "0,north,quantile,0.9,2"], ""),
        (["0,east,quantile,0.5,1"], "no such task"),
        (["0,north,cdf,1,1"], "takes no cdf"),
        (["0,north,quantile,0.5,1"], "takes a quantile at 0.1, 0.5, 0.9"),
        (["0,north,quantile,0.5,1"] * 2, "twice"),
        (["0,north,quantile,0.5,NA"], "not a number"),
        (["0,north,quantile,0.1,-1", "0,north,quantile,0.5,2", "0,north,quantile,0.9,3"], "-1 is not between"),
        (["0,north,quantile,0.1,1.5", "0,north,quantile,0.5,2", "0,north,quantile,0.9,3"], "not a whole number"),
        (["0,north,quantile,0.1,3", "0,north,quantile,0.5,2", "0,north,quantile,0.9,3"], "lower than the one before"),
        (["0,north,pmf,up,0.5", "0,north,pmf,down,0.4"], "add up to 0.9"),
    ],
)
def test_the_rows_that_are_kept_are_checked_too(tmp_path, capsys, kept, fault):
    chances = {"pmf": {"output_type_id": optional("up", "down"), "value": {}}}
    tasks = config(tmp_path, {"target": optional("wk inc case", "other")}, chances, value={"type": "integer"})
    header = "reference_date,target,horizon,location,output_type,output_type_id,value"
    (tmp_path / NAME).write_text(before := "\n".join([header, *(f"{ROUND},other,{row}" for row in kept)]))
    status = forecast(weekly(tmp_path, "cases", {"North": 500, "South": 200}), tmp_path / NAME, "--hub-config", tasks)
    assert fault in capsys.readouterr().err
    assert (status, (tmp_path / NAME).read_text() == before) == ((2, True) if fault else (0, False))


@pytest.mark.parametrize(
    ("column", "value", "target"),
    [("flu_admissions", 500, "wk inc flu prop ed visits"), ("percent_flu_visits", 2.5, "wk inc flu hosp")],
)
def test_a_target_of_the_cdcs_takes_only_its_own_unit_even_without_a_config(tmp_path, capsys, column, value, target):
    assert forecast(weekly(tmp_path, column, {"Ohio": value}), tmp_path / "out.csv", "--target", target) == 2
    assert "the unit of these data" in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()


def test_a_file_with_two_hubs_targets_is_warned_of(tmp_path, capsys):
    for column, warned in (("flu_admissions", False), ("covid_admissions", True)):
        assert forecast(weekly(tmp_path, column, STATES), tmp_path / "out", "--model-id=a-b") == 0
        assert ("of another hub" in capsys.readouterr().err) == warned
