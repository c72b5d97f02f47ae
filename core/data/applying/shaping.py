"""A table brought to one row a report: merged cells filled, rows chosen, and a header of dates or delays made long."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from core.data.options import AmbiguityError, Choice
from core.data.parsing import words
from core.data.parsing.header import date_in, dated_names
from core.data.parsing.table import Column, TextTable
from core.data.schema import Pairs, Schema
from core.errors import InputError

HEADER, COUNTS = "the header", "counts"
"""The two columns that stand for a header of dates or delays, and for the cells under it."""
_DELAY_HEADER = re.compile(r"(?P<stem>\D*?)(?P<lag>\d{1,3})[ _]?(?P<unit>d|w|days?|weeks?)?", re.IGNORECASE)
_LEAST_DELAYS = 3


def shaped(table: TextTable, schema: Schema) -> TextTable:
    return made_long(filtered(filled_down(table) if schema.filled_down else table, schema.where), schema.across)


def filled_down(table: TextTable) -> TextTable:
    first, *others = table.columns
    above = np.maximum.accumulate(np.where(first.codes != 0, np.arange(len(table)), 0))
    return replace(table, columns=[first.take(above), *others])


def filtered(table: TextTable, where: Pairs) -> TextTable:
    for name, value in where:
        try:
            column = table.column(name, "where").labels
        except AmbiguityError:
            names = ", ".join(repr(one.name) for one in table.columns[:12])
            raise InputError(f"There is no column {name!r} to choose rows by: the columns include {names}.") from None
        rows = column.where(partial(words.same_label, value))
        if not rows.any():
            choices = [Choice(f"{column.name}={text}", text) for text in sorted(column.texts[1:])]
            raise AmbiguityError(f"No row has {value!r} under {column.name!r}.", "where", choices)
        table = table.take(rows)
    return table


def delay_columns(table: TextTable) -> tuple[list[Column], str]:
    """The columns that are numbered from 0 up, as `value_0d` and `value_1d` are, and what else their names say."""
    found = [(one, match) for one in table.columns if (match := _DELAY_HEADER.fullmatch(one.name.strip()))]
    if len(found) < _LEAST_DELAYS or [int(match["lag"]) for _, match in found] != list(range(len(found))):
        return [], ""
    stem = found[0][1]["stem"].lower().strip("_ ")
    # A last column such as `value_>80d` stands for the next delay.
    beyond = [one for one in table.columns if ">" in one.name and one.name.lower().startswith(stem)][:1]
    return [column for column, _ in found] + beyond, f"{stem} {found[0][1]['unit'] or ''}".lower()


def made_long(table: TextTable, across: str) -> TextTable:
    if not across:
        return table
    if across == "dates":
        wide = [table.columns[index] for index in dated_names([column.name for column in table.columns])]
        names = [date_in(column.name) for column in wide]
    else:
        wide = delay_columns(table)[0]
        names = [str(delay) for delay in range(len(wide))]
    if not wide:
        raise InputError(f"The header has no run of {across}, which its schema expects: read it without that one.")
    cells, melted = np.stack([column.codes for column in wide], axis=1), set(wide)
    # A row with no number is a footnote, and a triangle's empty cells are reports still to come.
    kept = np.broadcast_to(cells.any(axis=1, keepdims=True), cells.shape) if across == "dates" else cells != 0
    rows, places = np.nonzero(kept)
    long = replace(table, columns=[one for one in table.columns if one not in melted]).take(rows)
    header = Column(HEADER, (places + 1).astype(np.int32), ["", *names])
    return replace(long, columns=[header, *long.columns, Column(COUNTS, cells[kept], wide[0].texts)])
