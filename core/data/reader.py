"""A file in, a collection out: the same for an upload, the data folder and the command line."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from core.data.applying import apply
from core.data.collection import Collection, Key
from core.data.guessing import guess
from core.data.options import AmbiguityError, ReadOptions
from core.data.parsing.loading import load_table
from core.data.parsing.table import TextTable
from core.data.parsing.words import key_of
from core.data.schema import Schema
from core.dataset import Dataset
from core.errors import InputError

_MOST_QUESTIONS = 5
_OF_THE_VALUES = ("cumulative", "decimal_comma", "add_rows")


@dataclass(frozen=True)
class Reading:
    """What a file holds, and the schema by which it was read."""

    collection: Collection
    schema: Schema


def read(path: Path | str, options: ReadOptions | None = None) -> Dataset:
    """Read one dataset. It raises `AmbiguityError` for a file with two readings, and `InputError` for none."""
    options = options or ReadOptions()
    return read_collection(path, options).collection.select(options.disease, options.signal, options.stratum)


def read_collection(path: Path | str, options: ReadOptions | None = None) -> Reading:
    path, options = Path(path), options or ReadOptions()
    table = load_table(path, options)
    if options.sheet and table.sheet is None:
        raise InputError(f"{path.name} has no sheets, so it has none called {options.sheet!r}: leave that out.")
    return interpret(table, path.name, options)


def interpret(table: TextTable, name: str, options: ReadOptions) -> Reading:
    """Read the table of the file called `name`. A question is raised with those that would follow it."""
    try:
        return _interpret(table, name, options)
    except AmbiguityError as asked:
        further = _further_questions(table, name, options, asked)
        raise AmbiguityError(asked.question, asked.option, asked.choices, further) from None


def _interpret(table: TextTable, name: str, options: ReadOptions) -> Reading:
    if schema := options.schema:
        collection = apply(table, schema, name)
    else:
        collection, schema = guess(table, name, options)
    # One dataset is made at once, so that a fault in the file shows now and not when a page is opened.
    collection[max(collection.keys, key=lambda key: _likeness(key, options))]
    return Reading(collection, schema)


def _likeness(key: Key, options: ReadOptions) -> tuple[bool, bool]:
    return key_of(key.signal) == key_of(options.signal or ""), key_of(key.disease) == key_of(options.disease or "")


def _further_questions(
    table: TextTable, name: str, options: ReadOptions, asked: AmbiguityError
) -> list[AmbiguityError]:
    """The questions that come up when each in turn is given its first answer, unless they hang on that answer."""
    found = [asked]
    while len(found) < _MOST_QUESTIONS and asked.choices and not options.schema:
        value: Any = asked.choices[0].value
        if asked.option == "where":
            column, _, label = value.partition("=")
            value = (*(pair for pair in options.where if pair[0] != column), (column, label))
        options = replace(options, **{asked.option: value})
        try:
            _interpret(table, name, options)
            break
        except AmbiguityError as error:
            asked = error.with_traceback(None)
        except InputError:
            break
        if asked.option in _OF_THE_VALUES and any(one.option in ("cases_column", "where") for one in found):
            break
        found.append(asked)
    return found[1:]
