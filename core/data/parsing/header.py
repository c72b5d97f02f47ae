"""Finds the header among title rows, group names and units, and names the columns."""

import re
from collections import Counter
from statistics import median

import numpy as np

from core.data.parsing import words
from core.data.parsing.cells import Cells
from core.data.parsing.dates import looks_like_date, serial_day, year_and_month, year_and_week
from core.data.parsing.numbers import is_missing, looks_like_number
from core.data.parsing.table import Column, TextTable
from core.errors import InputError
from core.series import DAILY, WEEKLY

_ROWS_SEARCHED = 60
_COLUMNS_SEARCHED = 80
_LONGEST_NAME_CHARACTERS = 40
_LEAST_SERIAL_DAYS = 3
_FILLED_SHARE_OF_DATA, _FILLED_SHARE_OF_HEADER = 0.6, 0.5
"""A row of data, and a header, fill at least this share of the cells that the usual row fills."""
_KNOWN = words.DATE | words.WEEK | words.YEAR | words.CASES | words.DEATHS | words.PLACE | words.POPULATION
_KNOWN |= words.GENERIC | words.PERCENT | words.SHARE | words.RATE | words.CONCENTRATION


def to_table(cells: Cells) -> TextTable:
    rows = [cells.row(index)[:_COLUMNS_SEARCHED] for index in range(min(len(cells.codes), _ROWS_SEARCHED))]
    header = _dated_header(rows)
    if header is None:
        header = _named_header(rows)
    names = [""] * cells.codes.shape[1] if header is None else _names(cells, header)
    top = 0 if header is None else header + 1
    body, lines = cells.codes[top:], cells.lines[top:]
    if header is not None and len(body):
        names = _check_lengths(cells, header, names)
        again = (body == cells.codes[header]).all(axis=1)
        if again.any():
            body, lines = body[~again], lines[~again]
    if not len(body):
        raise InputError("The file has a header but no rows: give one with dates and counts.")
    columns: list[Column] = []
    seen: Counter[str] = Counter()
    for index, name in enumerate(names):
        if name or body[:, index].any():
            name = name or f"column {index + 1}"
            seen[name] += 1
            columns.append(Column(name if seen[name] == 1 else f"{name} ({seen[name]})", body[:, index], cells.texts))
    return TextTable(columns, lines, " ".join(text for row in rows[: header or 0] for text in row if text))


def is_unnamed(name: str) -> bool:
    return bool(re.fullmatch(r"column \d+|Unnamed: \d+|\.\.\.\d+", name))


def date_in(name: str) -> str:
    """A header's date, without the word in `Cases 03-04-2020` or the number that marks a repeated name."""
    return re.sub(r"^(?i:cases?|confirmed)[ _]+| \(\d+\)$", "", name)


def dated_names(names: list[str]) -> list[int]:
    """Which of a header's names are dates, weeks or months; none unless there is a run of them."""
    names = [date_in(name) for name in names]
    dated = [index for index, name in enumerate(names) if looks_like_date(name)]
    if len(dated) < 2:
        dated = [index for index, name in enumerate(names) if year_and_week(name) or year_and_month(name)]
    if len(dated) < 2:
        dated = [index for index, name in enumerate(names) if serial_day(name)]
        steps = set(np.abs(np.diff([serial_day(names[index]) for index in dated])).tolist())
        if len(dated) < _LEAST_SERIAL_DAYS or not steps <= {DAILY, WEEKLY}:
            return []
    return dated


def _dated_header(rows: list[list[str]]) -> int | None:
    """The index of a row of dates that stands over rows of numbers, if there is one."""
    for index, row in enumerate(rows[:-1]):
        dated = dated_names(row)
        if len(dated) < (3 if index else 2):
            continue
        below = [other[place] for other in rows[index + 1 : index + 6] for place in dated if other[place]]
        numbers = sum(looks_like_number(text) and not looks_like_date(text) for text in below)
        named_above = any(_score(other) > sum(map(bool, row)) for other in rows[:index])
        return index if numbers > len(below) / 2 and not named_above else None
    return None


def _is_value(text: str) -> bool:
    return looks_like_number(text) or looks_like_date(text) or bool(year_and_week(text) or year_and_month(text))


def _known(row: list[str]) -> int:
    return sum(
        len(text) < _LONGEST_NAME_CHARACTERS and words.says(text, _KNOWN) and not _is_value(text) for text in row
    )


def _score(row: list[str]) -> int:
    return len({text for text in row if text and not _is_value(text)}) + 2 * _known(row)


def _named_header(rows: list[list[str]]) -> int | None:
    filled = [sum(map(bool, row)) for row in rows]
    values = [sum(map(_is_value, row)) for row in rows]
    if not any(values):
        return 0
    usual = median(size for size, some in zip(filled, values, strict=True) if some)
    data = [index for index, some in enumerate(values) if some and filled[index] >= _FILLED_SHARE_OF_DATA * usual]

    def could_be_the_header(index: int) -> bool:
        row = rows[index]
        if filled[index] < _FILLED_SHARE_OF_HEADER * usual or any(map(looks_like_date, row)):
            return False
        # Below values, which are then export details, a header must plainly name columns.
        is_plain = not values[index] and _known(row) > 1
        # The first row of values may be a header whose other names are numbers, such as region codes.
        has_codes = index == data[0] and _names_a_time(row)
        return (index < data[0] or is_plain or has_codes) and not all(map(is_missing, row))

    candidates = list(filter(could_be_the_header, range(data[-1])))
    if not candidates:
        return None
    if usual == 1:
        return candidates[-1]  # Over one column, a title is as wide as the header.
    best = max(candidates, key=lambda index: (_score(rows[index]), _names_a_time(rows[index])))
    below = best + 1
    return below if below in candidates and filled[below] > filled[best] and _spans(rows[best], rows[below]) else best


def _names_a_time(row: list[str]) -> bool:
    return any(words.says(text, words.DATE, words.WEEK) for text in row)


def _spans(upper: list[str], lower: list[str]) -> bool:
    """Whether `upper` names groups of the columns that `lower` names."""
    return any(below and not above for above, below in zip(upper[1:], lower[1:], strict=True))


def _names(cells: Cells, header: int) -> list[str]:
    names = cells.row(header)
    names[0] = names[0].lstrip("# ")
    repeated = {name for name, times in Counter(names).items() if name and times > 1}
    if not header or not repeated:
        return names
    group, grouped = "", []
    for name, above in zip(names, cells.row(header - 1), strict=True):
        group = above or group
        grouped.append(f"{group} {name}".strip() if name in repeated else name or above)
    # A title tells no two columns apart.
    return grouped if len({*grouped} - {""}) > len({*names} - {""}) else names


def _check_lengths(cells: Cells, header: int, names: list[str]) -> list[str]:
    """Refuse a row with more fields than the header: a split number has moved the rest to the wrong columns."""
    width, body = int(cells.lengths[header]), cells.codes[header + 1 :]
    longer = np.flatnonzero(body[:, width:].any(axis=1))
    if len(longer) == len(body) and cells.row(header + 1)[0] == "1" and not names[-1]:
        return ["", *names[:-1]]  # R writes row numbers without a name.
    for index in longer[:100] + header + 1:
        if sum(map(_is_value, cells.row(index))) > 1:
            raise InputError(
                f"Row {cells.lines[index]} has {cells.lengths[index]} fields, but the header has {width}: "
                "put quotation marks around any number or name that holds the separator."
            )
    return names
