"""A file's reading before it is accepted: what came of it, or else what stands in the way."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from core.data.options import ReadOptions
from core.data.parsing.dates import looks_like_date
from core.data.parsing.table import TextTable, count_groups
from core.data.reader import Reading, interpret, load_table
from core.errors import InputError

_MOST_COLUMNS = 300
_MOST_LABELS = 60


@dataclass(frozen=True)
class Outline:
    """What there is to choose from. It holds no row of the file, which may be a line list."""

    columns: tuple[str, ...]
    sheet: str | None
    sheets: tuple[str, ...]
    filters: tuple[str, ...]
    """COLUMN=VALUE for each column of a few, often repeated labels."""


@dataclass(frozen=True)
class Preview:
    outline: Outline | None
    result: Reading | InputError


@lru_cache(2)
def preview(path: Path, name: str, options: ReadOptions, version: object) -> Preview:
    """`version` must change whenever the file's content does."""
    outline = None
    try:
        table = load_table(path, options)
        outline = _outline(table)
        return Preview(outline, interpret(table, name, options))
    except InputError as error:
        # A traceback would keep the whole table alive in the cache.
        error.__cause__ = error.__context__ = None
        return Preview(outline, error.with_traceback(None))


def _outline(table: TextTable) -> Outline:
    columns = table.columns[:_MOST_COLUMNS]
    filters = [
        f"{column.name}={label}"
        for column in columns
        if not column.numeric
        and 1 < count_groups(column.codes) <= min(_MOST_LABELS, len(table) / 5)
        and not column.mostly(looks_like_date)
        for label in sorted(column.labels.texts[1:])
    ]
    return Outline(tuple(column.name for column in columns), table.sheet, table.sheets, tuple(filters))
