"""Work and results as JSON, so that what is read from Redis can be Surgecast's own work and nothing else.

A list is `[kind, ...]`. A function must be registered, as a job or as `shareable`. An object must be of a class that
`core` defines, and is rebuilt from its attributes without running any of its code. Names are only looked up in what is
already loaded: none is ever imported.
"""

import base64
import json
import sys
from collections.abc import Mapping
from datetime import date
from enum import Enum
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from core.analysis.parallel import SHAREABLE, Progress, full_name
from core.errors import SurgecastError
from dashboard.jobs.job import JOBS, Order
from dashboard.settings import Settings

_SEQUENCES = {"list": list, "tuple": tuple, "frozenset": frozenset}


class ForeignWorkError(SurgecastError):
    def __init__(self, named: object) -> None:
        super().__init__(f"{named!r} is not Surgecast's own work. Run the same version on every machine.")


def encoded(value: Any) -> Any:
    """`value` as something that `json.dumps` takes, and from which `decoded` makes its equal."""
    kind = type(value)
    if value is None or kind in (bool, int, float, str):
        return value
    if kind in _SEQUENCES.values():
        return [kind.__name__, *map(encoded, value)]
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return ["array", value.dtype.str, value.shape, base64.b64encode(value.tobytes()).decode()]
    if isinstance(value, Mapping):
        return ["dict", *map(encoded, value.items())]
    if kind is date:
        return ["date", value.isoformat()]
    if kind is partial:
        return ["partial", encoded(value.func), encoded(value.args), encoded(value.keywords)]
    if kind.__module__.startswith("core."):
        return ["object", kind.__module__, kind.__name__, encoded(_state(value))]
    if any(value is function for function in SHAREABLE.values()):
        return ["function", full_name(value)]
    raise TypeError(f"{value!r} cannot be sent to a worker")


def decoded(data: Any) -> Any:
    match data:
        case ["list" | "tuple" | "frozenset" as kind, *parts]:
            return _SEQUENCES[kind](map(decoded, parts))
        case ["array", dtype, shape, text]:
            array = np.frombuffer(base64.b64decode(text), dtype).reshape(shape).copy()
            return array if shape else array[()]
        case ["dict", *pairs]:
            return dict(map(decoded, pairs))
        case ["date", text]:
            return date.fromisoformat(text)
        case ["partial", function, arguments, keywords]:
            return partial(_function(function), *decoded(arguments), **decoded(keywords))
        case ["function", str(name)] if name in SHAREABLE:
            return SHAREABLE[name]
        case ["object", str(module), str(name), state]:
            return _rebuilt(_class_of_core(module, name), decoded(state))
        case list():
            raise ForeignWorkError(data[:2])
    return data


def _function(data: Any) -> Any:
    """As `decoded`, but an object that happens to be callable is refused."""
    match data:
        case ["function" | "partial", *_]:
            return decoded(data)
    raise ForeignWorkError(data)


def _class_of_core(module: str, name: str) -> type:
    # Not `getattr`, which a package may answer by importing.
    found = vars(sys.modules[module]).get(name) if module.startswith("core.") and module in sys.modules else None
    if not isinstance(found, type) or found.__module__ != module:
        raise ForeignWorkError(f"{module}.{name}")
    return found


def _state(value: Any) -> Any:
    """What `_rebuilt` needs. Cached properties are left out, since they can be worked out again."""
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, tuple):
        return tuple(value)
    kind = type(value)
    return {name: one for name, one in vars(value).items() if not isinstance(getattr(kind, name, 0), cached_property)}


def _rebuilt(kind: Any, state: Any) -> Any:
    if issubclass(kind, Enum):
        return kind[state]
    if hasattr(kind, "_make"):  # A named tuple.
        return kind._make(state)
    made = object.__new__(kind)
    vars(made).update(state)
    return made


def perform_job(name: str, request: dict[str, Any], owner: str | None, settings: Settings, progress: Progress) -> str:
    if name not in JOBS:
        raise ForeignWorkError(name)
    return Order(JOBS[name], request, owner).perform(settings, progress)


def perform_share(function: str, item: str, progress: Progress) -> str:
    return json.dumps(encoded(_function_of_map(function)(decoded(json.loads(item)))))


@lru_cache(1)
def _function_of_map(text: str) -> Any:
    """The function is kept for the map's next share, with whatever it has worked out from the data."""
    return _function(json.loads(text))
