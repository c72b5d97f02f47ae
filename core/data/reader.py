"""A file in, a dataset out: the same for an upload, the data folder and the command line."""

from dataclasses import dataclass, replace
from pathlib import Path

from core.data.options import ReadOptions
from core.data.parsing import cells, unpacking, words
from core.data.parsing.assemble import assemble
from core.data.parsing.header import to_table
from core.data.parsing.measures import noun_for
from core.data.parsing.records import to_records
from core.data.parsing.table import TextTable
from core.dataset import Dataset, Source
from core.series import Note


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


def read(path: Path | str, options: ReadOptions | None = None) -> Dataset:
    """Raises `AmbiguityError` where the file has two readings, and `InputError` where it has none."""
    path, options = Path(path), options or ReadOptions()
    return interpret(load_table(path, options), path.name, options).dataset


def load_table(path: Path, options: ReadOptions) -> TextTable:
    content = unpacking.unpack(path)
    if unpacking.is_workbook(content):
        from core.data.parsing.workbook import read_sheet

        found, sheet, sheets = read_sheet(content, options.sheet)
        return replace(to_table(found), sheet=sheet, sheets=sheets)
    notes: list[Note] = []
    table = to_table(cells.split(unpacking.decode(content, options.encoding, notes)))
    return replace(table, notes=tuple(notes))


def interpret(table: TextTable, name: str, options: ReadOptions) -> Reading:
    """`name` is the file's; like a title row or a column such as `disease`, it may say what was counted."""
    notes = list(table.notes)
    records = to_records(table, options, notes)
    topics = [one.text(0) for one in table.columns if words.says(one.name, words.SUBJECT) and not one.varies]
    about = " ".join([name, table.title, *topics, *(value for _, value in options.where)])
    result = assemble(records, noun_for(records.cases_column or "cases", about), options, notes)
    diseases = [disease for disease, names in words.DISEASES.items() if words.says(about, names)]
    dataset = Dataset(
        name=name,
        series=result.newest,
        source=Source(disease=diseases[0] if len(diseases) == 1 else ""),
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
