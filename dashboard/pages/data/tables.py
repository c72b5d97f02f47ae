"""The columns of a file that are kept with its upload, so that it can be read in another way later."""

import io
import json
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from core.data.parsing.dates import looks_like_date
from core.data.parsing.table import Column, TextTable
from core.data.schema import Role, Schema
from core.data.upload_format import notes_from, stored_notes
from core.errors import InputError


def keepable(table: TextTable, schema: Schema) -> TextTable | None:
    """Nothing is kept where a row may be a person, and no column of unread text, which may be remarks or names."""
    if schema.is_line_list or schema.add_rows or schema.column(Role.PERSON):
        return None
    chosen_by = dict(schema.where)

    def is_kept(column: Column) -> bool:
        is_read = schema.roles.get(column.name) is not Role.IGNORED or column.name in chosen_by
        return is_read or column.numeric or column.mostly(looks_like_date) or not column.varies

    return replace(table, columns=list(filter(is_kept, table.columns)))


def packed(table: TextTable) -> bytes:
    """The table is packed as a NumPy archive. Its columns share one list of texts, which is made anew of those kept."""
    numbers, codes = {"": 0}, []
    for column in table.columns:
        texts, places = column.distinct()
        codes.append(np.array([numbers.setdefault(text, len(numbers)) for text in texts], np.int32)[places])
    header = {
        "columns": [column.name for column in table.columns],
        "texts": list(numbers),
        "title": table.title,
        "typed": table.typed,
        "notes": stored_notes(table.notes),
    }
    content = io.BytesIO()
    np.savez_compressed(
        content, header=np.frombuffer(json.dumps(header).encode(), np.uint8), codes=codes, lines=table.lines
    )
    return content.getvalue()


def unpacked(path: Path) -> TextTable:
    try:
        with np.load(path) as archive:
            header, codes, lines = json.loads(archive["header"].tobytes()), archive["codes"], archive["lines"]
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError("The columns that were kept of this upload's file are damaged: upload it again.") from error
    columns = [Column(name, own, header["texts"]) for name, own in zip(header["columns"], codes, strict=True)]
    return TextTable(columns, lines, header["title"], notes=notes_from(header["notes"]), typed=header["typed"])
