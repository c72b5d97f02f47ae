"""A file of any format, as a table of text."""

from dataclasses import replace
from pathlib import Path

from core.data.options import ReadOptions
from core.data.parsing import cells, json_table, unpacking
from core.data.parsing.header import to_table
from core.data.parsing.table import TextTable
from core.errors import InputError
from core.series import Note


def load_table(path: Path, options: ReadOptions) -> TextTable:
    if saved := options.schema:
        options = replace(options, sheet=options.sheet or saved.sheet, encoding=options.encoding or saved.encoding)
    content = unpacking.unpack(path)
    if unpacking.is_workbook(content):
        from core.data.parsing.workbook import read_sheet

        found, sheet, sheets = read_sheet(content, options.sheet)
        return replace(to_table(found), sheet=sheet, sheets=sheets)
    if unpacking.is_parquet(content):
        from core.data.parsing.parquet import read_parquet

        return read_parquet(content, options.where)
    notes: list[Note] = []
    text = unpacking.decode(content, options.encoding, notes)
    try:
        is_json = json_table.is_json(text)
        table = json_table.read_json(text, options.sheet) if is_json else to_table(cells.split(text))
    except UnicodeError as error:
        raise InputError(f"The file is not in the encoding {text.encoding}: give another, or none.") from error
    return replace(table, notes=(*notes, *table.notes))
