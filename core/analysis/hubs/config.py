"""A hub's `tasks.json`, as far as we use it. The fields have the names of the hubverse schema, versions 2 to 6."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from core.analysis.hubs.rounds import NO_VALUE, OUTPUT_COLUMNS
from core.errors import InputError

_REMEDY = "give the hub's hub-config/tasks.json, as a raw file"


def as_listed(value: str | float) -> str:
    """One spelling for a value, so that 0.010 in a config is 0.01 in a file. Text such as "01" stays as it is."""
    return value if isinstance(value, str) else f"{value:.12g}"


@dataclass(frozen=True)
class Values:
    """What a column may hold. With neither list, it is left empty."""

    required: tuple[str | float, ...] | None = None
    optional: tuple[str | float, ...] | None = None

    @cached_property
    def needed(self) -> tuple[str, ...]:
        return tuple(map(as_listed, self.required or ()))

    @cached_property
    def allowed(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.needed, *map(as_listed, self.optional or ())])) or (NO_VALUE,)


@dataclass(frozen=True)
class Bounds:
    type: str = "double"
    minimum: float = -math.inf
    maximum: float = math.inf


@dataclass(frozen=True)
class OutputType:
    value: Bounds
    output_type_id: Values | None = None
    """Samples have none."""
    is_required: bool | None = None

    @property
    def ids(self) -> Values:
        return self.output_type_id or Values()

    @property
    def is_needed(self) -> bool:
        """Before version 4, only its required ids said so."""
        return bool(self.ids.needed) if self.is_required is None else self.is_required


@dataclass(frozen=True)
class TargetMetadata:
    target_id: str
    target_keys: dict[str, str] | None = None
    target_units: str = ""
    is_step_ahead: bool = False
    time_unit: str | None = None


@dataclass(frozen=True, eq=False)
class ModelTask:
    """Targets that share their places, horizons and kinds of output."""

    task_ids: dict[str, Values]
    output_type: dict[str, OutputType]
    target_metadata: tuple[TargetMetadata, ...]

    def values(self, column: str) -> Values:
        return self.task_ids.get(column) or Values()


@dataclass(frozen=True, eq=False)
class RoundGroup:
    """Rounds that ask the same. `round_id` is the name of the one round, or else of the column that names them."""

    round_id_from_variable: bool
    round_id: str
    model_tasks: tuple[ModelTask, ...]

    @cached_property
    def task_columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(column for task in self.model_tasks for column in task.task_ids))

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.task_columns, *OUTPUT_COLUMNS)

    def tasks_of(self, round_name: str) -> list[ModelTask]:
        if self.round_id_from_variable:
            return [task for task in self.model_tasks if round_name in task.values(self.round_id).allowed]
        return list(self.model_tasks) if round_name == self.round_id else []


@dataclass(frozen=True, eq=False)
class HubConfig:
    rounds: tuple[RoundGroup, ...]

    def group_of(self, round_name: str) -> RoundGroup:
        return next(group for group in self.rounds if group.tasks_of(round_name))


def read_config(path: Path) -> HubConfig:
    # Imported here, as the other commands should not wait for it.
    from pydantic import TypeAdapter, ValidationError

    try:
        return TypeAdapter(HubConfig).validate_json(path.read_text(encoding="utf-8-sig", errors="replace"))
    except OSError as error:
        raise InputError(f"Cannot read {path} ({error.strerror}): {_REMEDY}.") from error
    except ValidationError as error:
        first = error.errors()[0]
        where = ".".join(map(str, first["loc"]))
        fault = f"{where}: {first['msg']}" if where else first["msg"]
        raise InputError(f"{path.name} is not a hub's list of tasks ({fault}): {_REMEDY}.") from error
