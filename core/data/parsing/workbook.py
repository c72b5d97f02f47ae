"""One sheet of an Excel workbook, as text."""

import io
import re
import zipfile
from datetime import date

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from core.data.limits import MEGABYTE, MOST_BYTES, MOST_WORKBOOK_CELLS, too_large
from core.data.options import AmbiguityError, Choice
from core.data.parsing.cells import Cells, gather
from core.data.parsing.dates import looks_like_date
from core.data.parsing.numbers import looks_like_number
from core.data.parsing.unpacking import DAMAGE
from core.errors import InputError

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""")


def read_sheet(content: bytes, sheet: str | None) -> tuple[Cells, str, tuple[str, ...]]:
    """The sheet's cells, its name, and the names of all sheets."""
    try:
        if content.startswith(b"PK"):
            _check_size(content)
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
        rows = book.get_sheet_by_name(found[0]).to_python(skip_empty_area=False)
    except (CalamineError, *DAMAGE) as error:
        raise InputError("The workbook is damaged or has a password: save it again as xlsx or CSV.") from error
    return gather([_text(value) for value in row] for row in rows), found[0], names


def _check_size(content: bytes) -> None:
    """A sheet is held as a full rectangle, so one far-off cell in a tiny file could take all the memory."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise too_large()
        for member in archive.infolist():
            height, width, tail = 0, 0, b""
            with archive.open(member) as part:
                while block := part.read(MEGABYTE):
                    places = _FILLED_CELL.findall(tail + block)
                    height = max([height, *(int(row[:12]) for _, row in places)])
                    width = max([width, *map(_column_number, {letters for letters, _ in places})])
                    tail = block[-512:]
            if height * width > MOST_WORKBOOK_CELLS:
                raise InputError(
                    f"A sheet spans {height:,} rows and {width:,} columns, past the limit of "
                    f"{MOST_WORKBOOK_CELLS:,} cells: delete stray cells far from the table, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[:8].upper())))


def _holds_table(book: CalamineWorkbook, name: str) -> bool:
    texts = [_text(value) for row in book.get_sheet_by_name(name).to_python(nrows=60) for value in row[:60]]
    return sum(looks_like_date(text) or looks_like_number(text) for text in texts) >= 4


def _text(value: object) -> str:
    if isinstance(value, float):
        text = f"{value:.15g}"
        # A true 1.234 must not be mistaken for a thousand and more.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return value.isoformat()[:10] if isinstance(value, date) else str(value)
