"""One way in for a notebook: a file, a dataset's name or a DataFrame."""

import json
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from core.arguments import accepted, checked, unknown
from core.data.catalog import open_collection
from core.data.collection import Collection
from core.data.options import AmbiguityError, ReadOptions
from core.data.reader import read_collection
from core.data.schema import Schema
from core.dataset import Dataset
from core.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_HINTS = {field.name: field.type for field in fields(ReadOptions) if field.name != "edits"}
_BY_COLUMN = {"where": '{"sex": "F"}', "roles": '{"age": "stratum"}'}
"""The choices that are given as a dict, each with an example."""
_BESIDE_A_SCHEMA = {"schema", "sheet", "encoding", "disease", "signal", "stratum"}
_OF_A_CALENDAR = {
    "start_date": (("rows", "numbers"), "no dates"),
    "iso_weeks": (("weeks",), "week numbers"),
    "day_first": (("dates",), "dates"),
}
"""The choices that only some forms of a calendar heed: those forms, and what such a file has."""
_MOST_ANSWERS = 12


@checked
def read(data: "str | os.PathLike[str] | pd.DataFrame", **choices: Any) -> Dataset:
    """Read counts. `choices` are the command line's reading flags, such as `disease="rsv"` or `cumulative=True`."""
    options = _options(choices)
    with _asking_for_keywords():
        return _opened(data, options).select(options.disease, options.signal, options.stratum)


@checked
def read_all(data: "str | os.PathLike[str] | pd.DataFrame", **choices: Any) -> Collection:
    """Every disease, signal and stratum of a file. `choices` are those of `read` that say how to read it."""
    for name in choices.keys() & {"disease", "signal", "stratum"}:
        raise InputError(f"read_all chooses no {name}: give that to read(), or to the collection's select().")
    with _asking_for_keywords():
        return _opened(data, _options(choices))


@contextmanager
def _asking_for_keywords() -> Iterator[None]:
    """Reword the reader's questions, which name the command line's flags, for a notebook's keywords."""
    try:
        yield
    except AmbiguityError as asked:
        questions = (f"{one.question} Give {_answers(one)}." for one in (asked, *asked.further))
        asked.args = (" Also: ".join(questions),)
        raise


def _answers(asked: AmbiguityError) -> str:
    answers = []
    for choice in asked.choices[:_MOST_ANSWERS]:
        value = dict([str(choice.value).split("=", 1)]) if asked.option == "where" else choice.value
        is_plain = isinstance(choice.value, str) and choice.value
        answers.append(f"{asked.option}={value!r}" + ("" if is_plain else f" ({choice.label})"))
    if more := asked.choices[_MOST_ANSWERS:]:
        answers.append(f"one of {len(more)} more")
    return " or ".join(answers)


def load_schema(saved: "str | os.PathLike[str] | dict[str, Any]") -> Schema:
    """Read a schema from a file or a dict, which may be the whole of what `surgecast data --json` prints."""
    try:
        content = saved if isinstance(saved, dict) else json.loads(Path(saved).read_bytes())
    except (OSError, TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"The schema {str(saved)[:80]!r} is not a file of JSON: save one with `surgecast data --json`."
        ) from error
    return Schema.from_json(content.get("schema", content) if isinstance(content, dict) else content)


def _options(choices: dict[str, Any]) -> ReadOptions:
    for name in choices.keys() - _HINTS.keys():
        raise unknown("There is no reading choice", name, _HINTS)
    given = {name: _choice(name, value) for name, value in choices.items() if value is not None}
    if "schema" in given and (unheeded := sorted(given.keys() - _BESIDE_A_SCHEMA)):
        raise InputError(f"A schema settles how the file is read: leave out {unheeded[0]}, or change the schema.")
    if given.get("weekly") and given.get("monthly"):
        raise InputError("The counts cannot be both weekly and monthly: leave out one of the two.")
    return ReadOptions(**given)


def _choice(name: str, value: Any) -> Any:
    if name == "schema" and not isinstance(value, Schema):
        return load_schema(value)
    if name not in _BY_COLUMN:
        return accepted(name, value, _HINTS[name])
    try:
        return tuple((str(column), str(label)) for column, label in dict(value).items())
    except (TypeError, ValueError):
        raise InputError(f"{name} cannot be {value!r:.60}: give a dict by column, like {_BY_COLUMN[name]}.") from None


def _opened(data: Any, options: ReadOptions) -> Collection:
    if isinstance(data, str | os.PathLike):
        text = os.fsdecode(data)
        # os.path answers False where pathlib raises, as for a name that is too long.
        return _of_file(text, options) if os.path.isfile(text) else open_collection(text, options)  # noqa: PTH113
    import pandas as pd

    if not isinstance(data, pd.DataFrame | pd.Series):
        raise InputError(
            f"data cannot be of the type {type(data).__name__}: "
            "give the path of a file, the name of a dataset, or a pandas DataFrame."
        )
    # By way of a file, so that a frame gets the very checks and questions that its CSV would.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "DataFrame"
        data.to_csv(path, index=any(data.index.names) or data.index.dtype.kind not in "iu")
        return _of_file(path, options)


def _of_file(path: Path | str, options: ReadOptions) -> Collection:
    reading = read_collection(path, options)
    for name, (forms, has) in _OF_A_CALENDAR.items():
        if getattr(options, name) is not None and reading.schema.calendar.form not in forms:
            raise InputError(f"{name} is only for a file with {has}, so it would change nothing: leave it out.")
    return reading.collection
