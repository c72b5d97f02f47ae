"""The check of a caller's arguments, which goes by the annotations of the function that is called.

A date may be text or any library's timestamp, and is handed on as a `date`. Whatever else fits its annotation is handed
on as it is, and whatever does not is an `InputError`.
"""

import difflib
import inspect
import math
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from functools import cache, wraps
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, TypeVar, cast, get_args, get_origin

import numpy as np

from core.errors import InputError

_Checked = TypeVar("_Checked", bound=Callable[..., Any])

_WANTED = {
    "date": 'a date or year-month-day text, like "2020-10-25"',
    "int": "a whole number",
    "float": "a finite number",
    "bool": "True or False",
    "str": "text",
    "object": "values",
    "ndarray": "a list or an array of numbers",
    "Callable": "a function",
    "Mapper": "a function",
    "Dataset": "a Dataset, as read() or a collection's select() gives",
}
"""What to ask for, by the name of a type."""
_YEAR_FIRST = re.compile(r"^(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 60


class _UnfitError(Exception):
    """A value is not of the type that is due."""


def checked(function: _Checked) -> _Checked:
    """Decorate a public function or method so that its arguments are checked.

    Given a class, it checks the constructor.
    """
    if isinstance(function, type):
        function.__init__ = checked(function.__init__)  # type: ignore[misc]
        return function
    title = function.__qualname__.removesuffix(".__init__")
    declared = inspect.signature(function).parameters.values()
    parameters = {one.name: one for one in declared if one.kind is not one.VAR_KEYWORD}
    positional = [name for name, one in parameters.items() if one.kind is one.POSITIONAL_OR_KEYWORD]
    required = {name for name, one in parameters.items() if one.default is one.empty}
    defaults = {name: one.default for name, one in parameters.items()}
    hints = {name: one.annotation for name, one in parameters.items()}
    # A series is copied many thousands of times, so what is plainly right is passed over at once.
    plain = {name: _plain_types(hint) for name, hint in hints.items()}
    unchecked = {name for name, hint in hints.items() if hint is inspect.Parameter.empty}
    takes_others = len(parameters) < len(declared)

    @wraps(function)
    def call(*unnamed: Any, **named: Any) -> Any:
        given = dict(zip(positional, unnamed, strict=False)) | named
        if len(given) < len(unnamed) + len(named):
            order = ", ".join(name for name in positional if name != "self")
            remedy = f"give only {order} by position" if order else "give each by its name"
            raise InputError(f"{title} has too many arguments, or one twice: {remedy}.")
        for name, value in given.items():
            if name not in parameters:
                if not takes_others:
                    raise unknown(f"{title} has no argument", name, parameters.keys() - {"self"})
            elif type(value) in plain[name] or value is defaults[name] or name in unchecked:
                continue
            elif not _holds_plainly(value, plain[name]):
                given[name] = accepted(name, value, hints[name])
        for name in required - given.keys():
            raise InputError(f"{title} needs the argument {name}: give {_wanted(hints[name])}.")
        return function(**given)

    return cast(_Checked, call)


def unknown(lacking: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not `known`. `lacking` is its sentence up to the name, like "There is no model"."""
    close = difflib.get_close_matches(name, known := sorted(known), n=1)
    hint = f"Did you mean {close[0]!r}? " if close else ""
    return InputError(f"{lacking} {name!r}. {hint}Choose from {', '.join(known)}.")


def accepted(name: str, value: Any, hint: Any) -> Any:
    """Return `value` as the argument `name`, whose annotation is `hint`, or raise an `InputError`."""
    try:
        return _as(hint, value)
    except _UnfitError:
        written = _SHORT.repr(value)
        shown = written if "..." not in written and "\n" not in written else f"this {type(value).__name__}"
        raise InputError(f"{name} cannot be {shown}: give {_wanted(hint)}.") from None


def _plain_types(hint: Any) -> set[Any]:
    """The types in `hint` whose values need no closer look, as a float's do. A tuple is listed with its items' type."""
    kinds = map(_kind, hint.__args__ if isinstance(hint, UnionType) else [hint])
    items = [(tuple, get_args(hint)[0])] if get_origin(hint) is tuple else []
    return {*kinds, *items} - {float, tuple, object, (tuple, float)}


def _holds_plainly(value: Any, plain: set[Any]) -> bool:
    return type(value) is tuple and bool(value) and all((tuple, type(item)) in plain for item in value)


def _as(hint: Any, value: Any) -> Any:
    # An annotation in quotation marks names what is not imported, so the function checks that argument itself.
    if (type(value) is hint and hint is not float) or isinstance(hint, str):
        return value
    if isinstance(hint, UnionType):
        for one in hint.__args__:
            with suppress(_UnfitError):
                return _as(one, value)
        raise _UnfitError
    kind = _kind(hint)
    if kind in (tuple, Sequence):
        return _as_items(get_args(hint)[0], value)
    if kind is Mapping and isinstance(value, dict):
        for key, one in value.items():
            _as(get_args(hint)[0], key)
            _as(get_args(hint)[1], one)
        return value
    if kind in _READERS:
        return _READERS[kind](value)
    if callable(value) if "__call__" in vars(kind) else isinstance(value, kind):
        return value
    raise _UnfitError


@cache
def _kind(hint: Any) -> Any:
    """The class behind a hint such as `Sequence[str]`, or behind an alias such as NumPy's `NDArray`."""
    kind = get_origin(hint) or hint
    return kind if isinstance(kind, type) else _kind(getattr(kind, "__value__", object))


def _as_items(hint: Any, value: Any) -> Any:
    if isinstance(value, str | bytes | Mapping) or not np.iterable(value):
        raise _UnfitError
    items = list(value)
    read = tuple(_as(hint, one) for one in items)
    is_unchanged = isinstance(value, Collection) and all(new is old for new, old in zip(read, items, strict=True))
    return value if is_unchanged else read


def _as_date(value: Any) -> date:
    """A timestamp's time of day and time zone are dropped."""
    if isinstance(value, np.datetime64):
        value = str(value)
    if isinstance(value, str):
        padded = _YEAR_FIRST.sub(lambda day: "{}-{:0>2}-{:0>2}".format(*day.groups()), value.strip())
        with suppress(ValueError):
            value = datetime.fromisoformat(padded)
    # Pandas' NaT is a datetime that does not equal itself.
    if not isinstance(value, date) or value != value:
        raise _UnfitError
    return date(value.year, value.month, value.day)


def _as_float(value: Any) -> Any:
    with suppress(OverflowError):
        if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
            return value
    raise _UnfitError


def _as_int(value: Any) -> int:
    if not float(_as_float(value)).is_integer():
        raise _UnfitError
    return int(value)


def _as_bool(value: Any) -> bool:
    if not (isinstance(value, Integral | np.bool_) and value in (0, 1)):
        raise _UnfitError
    return bool(value)


def _as_array(value: Any) -> Any:
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise _UnfitError from None


_READERS: dict[type, Callable[[Any], Any]] = {
    date: _as_date,
    float: _as_float,
    int: _as_int,
    bool: _as_bool,
    np.ndarray: _as_array,
}


def _wanted(hint: Any) -> str:
    if isinstance(hint, str):
        return "a " + hint.replace(" | ", " or ")
    if isinstance(hint, UnionType):
        return ", or ".join(_wanted(one) for one in hint.__args__ if one is not NoneType)
    kind = _kind(hint)
    if kind in (tuple, Sequence):
        return f"a list in which each is {_wanted(get_args(hint)[0])}"
    if kind is Mapping:
        return f"a dict from names to {_wanted(get_args(hint)[1])}"
    return _WANTED.get(kind.__name__, f"a {kind.__name__}")
