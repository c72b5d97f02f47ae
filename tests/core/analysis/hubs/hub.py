"""Made-up hubs and data, and a second checker of hub files that shares no code with ours.

Like hubValidations, it lists every row that a config allows and looks the file's rows up among them.
"""

import json
import re
from datetime import date, timedelta
from itertools import product

import pandas as pd

from dashboard.cli import main

LAST = date(2025, 12, 27)
ROUND = "2026-01-03"
NEXT_SATURDAYS = [str(LAST + timedelta(weeks=week)) for week in range(8)]


def weekly(folder, column, places, last=LAST, weeks=12):
    """A file of steady values, at each place's own level."""
    rows = [
        (last - timedelta(weeks=back), place, level * (1 + back % 3 / 100))
        for place, level in places.items()
        for back in range(weeks)
    ]
    frame = pd.DataFrame(rows, columns=["date", "location", column])
    path = folder / f"{column}.csv"
    frame.round(0 if min(places.values()) >= 100 else 6).to_csv(path, index=False)
    return path


def forecast(data, output, *flags):
    return main(["forecast", *map(str, (data, "-o", output, "--model", "baseline", "--paths", 100, *flags))])


def rows_of(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False).astype({"value": float})


def optional(*values):
    return {"required": None, "optional": list(values) or None}


def required(*values):
    return {"required": list(values), "optional": None}


def config(folder, task_ids=(), outputs=(), about=(), value=(), **of_round):
    """A small hub for weekly cases in two towns, with these changes. A task id of None is left out."""
    ids = {
        "reference_date": optional(*NEXT_SATURDAYS[:3]),
        "target": optional("wk inc case"),
        "horizon": optional(0, 1),
        "location": optional("north", "south"),
    } | dict(task_ids)
    quantile = {"output_type_id": required(0.1, 0.5, 0.9), "value": {"type": "double", "minimum": 0} | dict(value)}
    metadata = {"target_id": "wk inc case", "target_keys": {"target": "wk inc case"}, "target_units": "count"}
    task = {
        "task_ids": {name: values for name, values in ids.items() if values},
        "output_type": {"quantile": quantile} | dict(outputs),
        "target_metadata": [metadata | {"is_step_ahead": True, "time_unit": "week"} | dict(about)],
    }
    one = {"round_id_from_variable": True, "round_id": "reference_date", "model_tasks": [task]} | of_round
    (folder / "tasks.json").write_text(json.dumps({"rounds": [one]}))
    return folder / "tasks.json"


def _listed(values):
    return [str(value) for value in (values["required"] or []) + (values.get("optional") or [])] or ["NA"]


def accepted(path, tasks_json):
    """The file's rows, if the hub would accept them."""
    rows, day = rows_of(path), re.fullmatch(r"(\d{4}-\d\d-\d\d)-\w+-\w+\.csv", path.name)[1]
    ((dated, tasks),) = {
        one["round_id"]: one["model_tasks"]
        for one in json.loads(tasks_json.read_text())["rounds"]
        if day in _listed(one["model_tasks"][0]["task_ids"][one["round_id"]])
    }.items()
    ids = list(tasks[0]["task_ids"])
    assert sorted(rows.columns) == sorted([*ids, "output_type", "output_type_id", "value"])
    assert set(rows[dated]) == {day} and not rows.duplicated([*ids, "output_type", "output_type_id"]).any()
    if "target_end_date" in ids:
        timed = rows[rows.horizon != "NA"]
        days_ahead = (pd.to_datetime(timed.target_end_date) - pd.Timestamp(day)).dt.days
        assert (days_ahead == 7 * timed.horizon.astype(int)).all()
    allowed = {
        (*cells, kind): (task, output)
        for task in tasks
        for cells in product(*([day] if name == dated else _listed(task["task_ids"][name]) for name in ids))
        for kind, output in task["output_type"].items()
    }
    for cells, own in rows.groupby([*ids, "output_type"]):
        task, output = allowed[cells]
        bounds = output["value"]
        assert own.output_type_id.tolist() == _listed(output["output_type_id"])
        assert own.value.between(bounds["minimum"], bounds.get("maximum", float("inf"))).all()
        assert bounds["type"] == "double" or (own.value % 1 == 0).all()
        assert abs(own.value.sum() - 1) < 1e-8 if cells[-1] == "pmf" else own.value.is_monotonic_increasing
        if horizons := task["task_ids"]["horizon"]["required"]:
            assert set(map(str, horizons)) <= set(rows.horizon[rows.location == own.location.iloc[0]])
    return rows
