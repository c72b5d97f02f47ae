"""Work and results as JSON, so that what is read from Redis can be Surgecast's own work and nothing else.

A list is `[kind, ...]`. Objects are those of `core`, rebuilt from their attributes without running any of their code.
"""

import base64
import json
from collections.abc import Mapping
from datetime import date
from enum import Enum
from functools import cached_property, lru_cache, partial
from importlib import import_module
from typing import Any

import numpy as np

from core.analysis.parallel import SHAREABLE, Progress
from dashboard.jobs.job import Order
from dashboard.settings import Settings

_SEQUENCES = {"list": list, "tuple": tuple, "frozenset": frozenset}


def encoded(value: Any) -> Any:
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
    if not kind.__module__.startswith("core."):
        if not callable(value) or value not in SHAREABLE:
            raise TypeError(f"{value!r} cannot be sent to a worker")
        return ["function", value.__module__, value.__name__]
    if isinstance(value, Enum | tuple):
        return ["object", kind.__module__, kind.__name__, encoded(value.name if isinstance(value, Enum) else (*value,))]
    kept = {name: one for name, one in vars(value).items() if type(getattr(kind, name, None)) is not cached_property}
    return ["object", kind.__module__, kind.__name__, encoded(kept)]


def decoded(data: Any) -> Any:
    match data:
        case ["list" | "tuple" | "frozenset" as kind, *parts]:
            return _SEQUENCES[kind](map(decoded, parts))
        case ["array", dtype, shape, text]:
            return np.frombuffer(base64.b64decode(text), dtype).reshape(shape).copy()[()]
        case ["dict", *pairs]:
            return dict(map(decoded, pairs))
        case ["date", text]:
            return date.fromisoformat(text)
        case ["partial", function, arguments, keywords]:
            return partial(decoded(function), *decoded(arguments), **decoded(keywords))
        case ["function", module, name] if (function := _named(module, name)) in SHAREABLE:
            return function
        case ["object", module, name, state] if (
            module.startswith("core.") and _named(module, name).__module__ == module
        ):
            return _rebuilt(_named(module, name), decoded(state))
        case list():
            raise TypeError(f"{data[:3]!r} is not Surgecast's own work")
    return data


def _named(module: str, name: str) -> Any:
    # Importing a `__main__` would run its program.
    return None if "__" in module else getattr(import_module(module), name)


def _rebuilt(kind: Any, state: Any) -> Any:
    if issubclass(kind, Enum | tuple):
        return kind[state] if issubclass(kind, Enum) else kind._make(state)
    vars(made := object.__new__(kind)).update(state)
    return made


def perform_job(run: Any, request: dict[str, Any], owner: str | None, settings: Settings, progress: Progress) -> str:
    return Order(decoded(run), request, owner).perform(settings, progress)


def perform_share(function: str, item: str, progress: Progress) -> str:
    return json.dumps(encoded(_function(function)(decoded(json.loads(item)))))


@lru_cache(1)
def _function(text: str) -> Any:
    """Kept for the map's next share, with whatever it has worked out from the data."""
    return decoded(json.loads(text))
