"""One sheet of an Excel workbook, as text."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date
from typing import Any
from xml.etree.ElementTree import ParseError, fromstring

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from core.data.limits import MEGABYTE, MOST_BYTES, MOST_WORKBOOK_CELLS, too_large
from core.data.options import AmbiguityError, Choice
from core.data.parsing.cells import Cells, gather
from core.data.parsing.dates import looks_like_date
from core.data.parsing.numbers import looks_like_number
from core.data.parsing.unpacking import DAMAGE
from core.errors import InputError

_FILLED_CELL = rb"""<(?:\w+:)?c\s%b[^<>]*?\br=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>"""
_BUILT_IN_PERCENT = {"9": "0%", "10": "0.00%"}
_LEAST_VALUES_OF_A_TABLE = 4


def read_sheet(content: bytes, sheet: str | None) -> tuple[Cells, str, tuple[str, ...]]:
    """The sheet's cells, its name, and the names of all sheets."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive:
            _check_size(archive)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [one for one in book.sheets_metadata if one.typ == SheetTypeEnum.WorkSheet]
        names = tuple(one.name for one in sheets)
        if sheet is None:
            shown = [one.name for one in sheets if one.visible == SheetVisibleEnum.Visible]
            found = shown if len(shown) == 1 else [name for name in shown if _holds_table(book, name)]
            question = "Which sheet holds the counts?"
        else:
            found = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
            question = f"There is no sheet {sheet!r}."
        if len(found) != 1:
            raise AmbiguityError(question, "sheet", [Choice(name, name) for name in found or names])
        rows: list[list[Any]] = book.get_sheet_by_name(found[0]).to_python(skip_empty_area=False)
        for row, column in _percent_cells(archive, found[0]) if archive else ():
            if any(isinstance(value, float) for cells in rows[row : row + 1] for value in cells[column : column + 1]):
                rows[row][column] = _text(100 * rows[row][column]) + "%"
    except (CalamineError, ParseError, KeyError, *DAMAGE) as error:
        raise InputError("The workbook is damaged or has a password: save it again as xlsx or CSV.") from error
    return gather([_text(value) for value in row] for row in rows), found[0], names


def _check_size(archive: zipfile.ZipFile) -> None:
    """Refuse a sheet that spans too much. It is held as a rectangle, so one far cell could take all the memory."""
    if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
        raise too_large()
    for member in archive.namelist():
        height, width = 0, 0
        for places in _filled_cells(archive, member):
            height = max([height, *(int(row[:12]) for _, row in places)])
            width = max([width, *map(_column_number, {letters for letters, _ in places})])
        if height * width > MOST_WORKBOOK_CELLS:
            raise InputError(
                f"A sheet spans {height:,} rows and {width:,} columns, past the limit of "
                f"{MOST_WORKBOOK_CELLS:,} cells: delete stray cells far from the table, or save it as CSV."
            )


def _filled_cells(archive: zipfile.ZipFile, member: str, condition: bytes = b"") -> Iterator[list[tuple[bytes, bytes]]]:
    """The letters and row numbers of cells, a block of the file at a time."""
    with archive.open(member) as part:
        tail = b""
        while block := part.read(MEGABYTE):
            yield re.findall(_FILLED_CELL % condition, tail + block)
            tail = block[-512:]


def _percent_cells(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int]]:
    """The rows and columns of cells that show 0.226 as 22.6%. Calamine gives no formats."""

    def elements(member: str, path: str) -> list[dict[str, str]]:
        found = fromstring(archive.read(member)).findall(path) if member in archive.namelist() else []
        return [{key.rpartition("}")[2]: value for key, value in one.items()} for one in found]

    own = {one["numFmtId"]: one["formatCode"] for one in elements("xl/styles.xml", "{*}numFmts/*")}
    # A percent sign in quotation marks, or after an escape, is only printed.
    percent = {key for key, code in (_BUILT_IN_PERCENT | own).items() if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)}
    formats = [one.get("numFmtId") for one in elements("xl/styles.xml", "{*}cellXfs/*")]
    if styles := b"|".join(b"%d" % style for style, key in enumerate(formats) if key in percent):
        links = {one["name"]: one["id"] for one in elements("xl/workbook.xml", "{*}sheets/*")}
        targets = {one["Id"]: one["Target"] for one in elements("xl/_rels/workbook.xml.rels", "*")}
        member = "xl/" + targets[links[sheet]].lstrip("/").removeprefix("xl/")
        for places in _filled_cells(archive, member, rb"""(?=[^<>]*\bs=["'](?:%b)["'])""" % styles):
            yield from ((int(row[:12]) - 1, _column_number(letters) - 1) for letters, row in places)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))


def _holds_table(book: CalamineWorkbook, name: str) -> bool:
    texts = [_text(value) for row in book.get_sheet_by_name(name).to_python(nrows=60) for value in row[:60]]
    return sum(looks_like_date(text) or looks_like_number(text) for text in texts) >= _LEAST_VALUES_OF_A_TABLE


def _text(value: object) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"
        # A true 1.234 must not be mistaken for a thousand and more.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return value.isoformat()[:10] if isinstance(value, date) else str(value)
