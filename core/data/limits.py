"""How large a file may be. Past these the reader refuses before it has spent the memory."""

from core.errors import InputError

MEGABYTE = 2**20
MOST_BYTES = 250 * MEGABYTE
"""This limits a file, and again what it unpacks to."""
MOST_CELLS = 125_000_000
"""This limits the table in a file, and again the series that are made from it."""
MOST_REPLAYED_CELLS = 1_000_000_000
"""This limits the series in all editions together. Only their changes are kept, but each takes time to read."""
MOST_WORKBOOK_CELLS = 20_000_000
"""A workbook's limit is lower, as a sheet is held in memory whole."""
MOST_TEXTS = 5_000_000
"""This limits a table's different values, which are kept as text. They share the memory of `MOST_CELLS`."""
MOST_JSON_CHARACTERS = 100 * MEGABYTE
MOST_JSON_VALUES = 5_000_000
MOST_JSON_DEPTH = 32
MOST_ROWS = 20_000_000
MOST_COLUMNS = 40_000
MOST_REGIONS = 10_000
MOST_YEARS = 150


def too_large() -> InputError:
    return InputError(
        f"The file is larger than the limit of {MOST_BYTES // MEGABYTE} MB, unpacked: "
        "keep only the columns, regions or years that you need."
    )


def check_table(rows: int, columns: int, texts: int = 0) -> None:
    if columns > MOST_COLUMNS or rows > MOST_ROWS or rows * columns / MOST_CELLS + texts / MOST_TEXTS > 1:
        raise InputError(
            f"The table is past the limit of {MOST_COLUMNS:,} columns, {MOST_ROWS:,} rows, or {MOST_CELLS:,} cells (a "
            f"different value counts as {MOST_CELLS // MOST_TEXTS}): keep only the columns, regions or years you need."
        )


def check_json(characters: int, values: int, depth: int) -> None:
    if characters > MOST_JSON_CHARACTERS or values > MOST_JSON_VALUES or depth > MOST_JSON_DEPTH:
        raise InputError(
            f"The JSON is past the limit of {MOST_JSON_CHARACTERS // MEGABYTE} MB, {MOST_JSON_VALUES:,} values or "
            f"{MOST_JSON_DEPTH} levels of nesting: download fewer rows, or download them as CSV."
        )
