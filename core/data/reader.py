"""A file in, a dataset out: the same for an upload, the data folder and the command line."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from core.data.collection import Collection
from core.data.known_files import target_of
from core.data.options import AmbiguityError, ReadOptions
from core.data.parsing import cells, unpacking, words
from core.data.parsing.assemble import assemble
from core.data.parsing.header import to_table
from core.data.parsing.measures import noun_for
from core.data.parsing.records import to_records
from core.data.parsing.table import TextTable
from core.data.schema import Schema
from core.dataset import Dataset, Source
from core.errors import InputError
from core.series import Note

_MOST_QUESTIONS = 5
_OF_THE_VALUES = ("cumulative", "decimal_comma", "add_rows")


@dataclass(frozen=True, kw_only=True)
class Reading:
    """A dataset, and how it was arrived at."""

    dataset: Dataset
    layout: str
    date_column: str | None
    region_column: str | None
    cases_column: str | None
    deaths_column: str | None
    cumulative: bool
    schema: Schema = field(default_factory=Schema)

    @property
    def collection(self) -> Collection:
        return Collection.of(self.dataset)


def read(path: Path | str, options: ReadOptions | None = None) -> Dataset:
    """Raises `AmbiguityError` where the file has two readings, and `InputError` where it has none."""
    path, options = Path(path), options or ReadOptions()
    return interpret(load_table(path, options), path.name, options).dataset


def read_collection(path: Path | str, options: ReadOptions | None = None) -> Reading:
    path, options = Path(path), options or ReadOptions()
    return interpret(load_table(path, options), path.name, options)


def load_table(path: Path, options: ReadOptions) -> TextTable:
    content = unpacking.unpack(path)
    if unpacking.is_workbook(content):
        from core.data.parsing.workbook import read_sheet

        found, sheet, sheets = read_sheet(content, options.sheet)
        return replace(to_table(found), sheet=sheet, sheets=sheets)
    if unpacking.is_parquet(content):
        from core.data.parsing.parquet import read_parquet

        return read_parquet(content, options.where)
    notes: list[Note] = []
    table = to_table(cells.split(unpacking.decode(content, options.encoding, notes)))
    return replace(table, notes=tuple(notes))


def interpret(table: TextTable, name: str, options: ReadOptions) -> Reading:
    """`name` is the file's; like a title row or a column such as `disease`, it may say what was counted."""
    try:
        return _interpret(table, name, options)
    except AmbiguityError as asked:
        further = _further_questions(table, name, options, asked)
        raise AmbiguityError(asked.question, asked.option, asked.choices, further) from None


def _further_questions(
    table: TextTable, name: str, options: ReadOptions, asked: AmbiguityError
) -> list[AmbiguityError]:
    """Those that come up when each question in turn is given its first answer, unless they hang on that answer."""
    found = [asked]
    while len(found) < _MOST_QUESTIONS and asked.choices:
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


def _disease(options: ReadOptions) -> str | None:
    if options.disease and options.disease not in words.DISEASES:
        raise InputError(f"The disease cannot be {options.disease!r}: choose from {', '.join(words.DISEASES)}.")
    return options.disease


def _interpret(table: TextTable, name: str, options: ReadOptions) -> Reading:
    notes = list(table.notes)
    topics = [one.text(0) for one in table.columns if words.says(one.name, words.SUBJECT) and not one.varies]
    chosen = [*topics, *(value for _, value in options.where), target_of(name)]
    about = " ".join([*chosen, name, table.title])
    records = to_records(table, about, options, notes)
    result = assemble(records, noun_for(records.cases_column or "cases", about, records.unit), options, notes)
    dataset = Dataset(
        name=name,
        series=result.newest,
        source=Source(
            disease=_disease(options)
            or words.disease_in(records.cases_column or "", " ".join(chosen), name, table.title)
        ),
        notes=tuple(dict.fromkeys(notes)),
        editions=result.editions.days if result.editions else (),
        read_edition=result.editions,
    )
    return Reading(
        dataset=dataset,
        layout=records.layout,
        date_column=records.date_column,
        region_column=records.places.column or None,
        cases_column=records.cases_column,
        deaths_column=records.headers.get("deaths"),
        cumulative=result.cumulative,
    )
