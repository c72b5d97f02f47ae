"""A round's rows against the hub's `tasks.json`, much as the hub will check them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from core.analysis.hubs.config import HubConfig, ModelTask, OutputType, as_listed
from core.analysis.hubs.rounds import NO_VALUE, Round, Row

_Task = tuple[tuple[str, str], ...]
"""The columns that say what is forecast, each with its value."""
_Forecasts = Mapping[_Task, Mapping[str, list[Row]]]
"""A file's rows, by their task and then by their output type."""

_SUM_TOLERANCE = 1e-6


def faults(hub: HubConfig, one: Round, rows: Sequence[Row]) -> Iterator[str]:
    """Each reason for which the hub would turn these rows away, apart from a target that is yet to be added."""
    group = hub.group_of(one.name)
    forecasts: dict[_Task, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        forecasts[tuple((column, row[column] or NO_VALUE) for column in group.task_columns)][row["output_type"]].append(
            row
        )
    model_tasks = group.tasks_of(one.name)
    for task in forecasts:
        named = ", ".join(f"{column} {value}" for column, value in task if value != NO_VALUE)
        yield from (f"{named}: {fault}" for fault in _task_faults(task, forecasts, model_tasks, one))


def still_required(hub: HubConfig, one: Round, rows: Sequence[Row]) -> list[str]:
    """What the hub requires and another forecast must add, such as a second target or age group."""
    layout = one.layout
    lacking = (
        f"{column} {value!r}"
        for task in hub.group_of(one.name).tasks_of(one.name)
        for column, values in task.task_ids.items()
        if column not in (layout.day, layout.horizon, layout.end, layout.location)
        for value in values.needed
        if all(row[column] != value for row in rows)
    )
    return list(dict.fromkeys(lacking))


def _task_faults(task: _Task, forecasts: _Forecasts, model_tasks: Sequence[ModelTask], one: Round) -> Iterator[str]:
    if dict(task).get(one.layout.day, str(one.day)) not in (str(one.day), NO_VALUE):
        yield f"this is not the round of {one.day}"
    fitting = [asked for asked in model_tasks if all(value in asked.values(column).allowed for column, value in task)]
    if not fitting:
        yield "the hub has no such task"
        return
    taken = {kind: output for asked in fitting for kind, output in asked.output_type.items()}
    for kind, rows in forecasts[task].items():
        yield from _output_faults(kind, taken[kind], rows) if kind in taken else [f"the hub takes no {kind} here"]
    for kind, output in taken.items():
        if output.is_needed and kind not in forecasts[task]:
            yield f"the hub also requires a {kind}"
    for asked in fitting:
        yield from _lacking_beside(task, forecasts, asked, one)


def _lacking_beside(task: _Task, forecasts: _Forecasts, asked: ModelTask, one: Round) -> Iterator[str]:
    """Whoever forecasts one place or horizon must forecast the required ones too."""
    layout, cells = one.layout, dict(task)
    for column in (layout.location, layout.horizon):
        for value in asked.values(column).needed:
            ends = asked.values(layout.end).allowed if layout.end and column == layout.horizon else ()
            changes = [{column: value, layout.end: end} for end in ends] or [{column: value}]
            if all(tuple((cells | change).items()) not in forecasts for change in changes):
                yield f"the hub also requires {column} {value}"


def _output_faults(kind: str, output: OutputType, rows: Sequence[Row]) -> Iterator[str]:
    try:
        values = [float(row["value"]) for row in rows]
        ids = [row["output_type_id"] or NO_VALUE for row in rows]
        ids = [as_listed(float(one)) for one in ids] if kind == "quantile" else ids
    except ValueError:
        yield "a value or a level is not a number"
        return
    if len(set(ids)) < len(ids):
        yield "it is there twice"
    if output.output_type_id and not set(output.ids.needed) <= set(ids) <= set(output.ids.allowed):
        yield f"the hub takes a {kind} at {', '.join(output.ids.allowed)}"
    bounds = output.value
    for value in values:
        if not (math.isfinite(value) and bounds.minimum <= value <= bounds.maximum):
            yield f"{value:g} is not between {bounds.minimum:g} and {bounds.maximum:g}"
        elif bounds.type == "integer" and value % 1:
            yield f"{value:g} is not a whole number"
    if kind == "quantile":
        by_level = sorted(zip(map(float, ids), values, strict=True))
        if any(higher < lower for (_, lower), (_, higher) in pairwise(by_level)):
            yield "a quantile is lower than the one before"
    if kind == "pmf" and abs(sum(values) - 1) > _SUM_TOLERANCE:
        yield f"the chances add up to {sum(values):g}"
