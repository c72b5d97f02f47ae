"""Rows of text as one array of codes, so that each distinct text is stored and interpreted once."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice, repeat

import numpy as np
from numpy.typing import NDArray

from core.data.limits import MOST_COLUMNS, check_table
from core.data.parsing.dates import looks_like_date
from core.errors import InputError

Codes = NDArray[np.int32]

_SEPARATORS = "\t;|,"
_SAMPLE_LINES = 200
_LONGEST_LINE, _BLOCK_CHARACTERS = 40 * MOST_COLUMNS, 2**16
_CELLS_AT_ONCE = 1500
"""A batch is small, so that its rows are freed before the garbage collector looks at them."""
_DATE_OR_NUMBER = re.compile(r"\d[\d.,/W -]*$")
_NAMES_COLUMNS = re.compile(r"date|week|region|state|country", re.IGNORECASE)
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\ufeff\u200b\u200e\u200f\ud800-\udfff]")
_COMMA_HANDICAP = 0.05
"""Commas also stand inside numbers and names, so they lose a near tie with another separator."""
_LEAST_AGREEMENT, _LEAST_AGREEMENT_OF_SPACES = 0.25, 0.8
"""A separator must split this share of the lines alike."""


@dataclass(frozen=True, eq=False)
class Cells:
    texts: list[str]
    """Each distinct text, trimmed. The first is the empty text."""
    codes: Codes
    """Each cell's place in `texts`, by row and column. Empty rows are left out."""
    lines: Codes
    """Each row's number in the file."""
    lengths: Codes
    """How many fields each row had."""

    def row(self, index: int) -> list[str]:
        return [self.texts[code] for code in self.codes[index]]


_Batch = tuple[Iterable[str], Codes]
"""The fields of some rows, one after another, and how many each row has."""


def gather(rows: Iterable[Sequence[str]]) -> Cells:
    return _gathered(_batches(iter(rows)))


def _batches(rows: Iterator[Sequence[str]]) -> Iterator[_Batch]:
    width = 0
    while batch := list(islice(rows, max(_CELLS_AT_ONCE // width, 1) if width else 1)):
        lengths = np.fromiter(map(len, batch), np.int32, len(batch))
        width = max(width, int(lengths.max()), 1)
        yield chain.from_iterable(batch), lengths


def _gathered(batches: Iterable[_Batch]) -> Cells:
    known: defaultdict[str, int] = defaultdict(count().__next__)
    known[""]
    blocks, lengths, height, width = [], [], 0, 1
    for fields, sizes in batches:
        lengths.append(sizes)
        height, width = height + len(sizes), max(width, int(sizes.max()))
        blocks.append(np.fromiter(map(known.__getitem__, fields), np.int32, sizes.sum()))
        check_table(height, width, len(known))
    texts, recode = tidy(known)
    codes, top = np.zeros((height, width), np.int32), 0
    for block, sizes in zip(blocks, lengths, strict=True):
        is_full = len(block) == len(sizes) * width
        cells = slice(None) if is_full else (np.arange(width) < sizes[:, None]).ravel()
        codes[top : top + len(sizes)].ravel()[cells] = recode.take(block)
        top += len(sizes)
    blocks.clear()
    filled = np.flatnonzero(codes.any(axis=1))
    if not filled.size:
        raise InputError("The file is empty: give one with dates and counts.")
    kept = codes if len(filled) == height else codes[filled]
    return Cells(texts, kept, (filled + 1).astype(np.int32), np.concatenate(lengths)[filled])


def tidy(texts: Collection[str]) -> tuple[list[str], Codes]:
    """The distinct texts once they are trimmed, and the place of each of `texts` among them."""
    # In most files only spaces need to go, which is much quicker.
    together = "".join(texts)
    is_plain = together.isprintable() and '="' not in together
    trimmed: defaultdict[str, int] = defaultdict(count().__next__)
    places = np.fromiter(map(trimmed.__getitem__, map(str.strip if is_plain else trim, texts)), np.int32)
    return list(trimmed), places


def trim(text: str) -> str:
    if not text.isprintable():
        text = " ".join(_INVISIBLE.sub("", text).split())
    # Excel's way to keep a leading zero.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.strip()


def split(text: io.TextIOWrapper) -> Cells:
    """Split delimited text by the separator that gives most lines the same number of fields."""
    try:
        head = _not_too_long(list(islice(text, _SAMPLE_LINES)))
        comments = head[: _count_comments(head)]
        head = [*head[len(comments) :], *_not_too_long(list(islice(text, len(comments))))]
        if re.match(r"\s*<[!?a-zA-Z]", "".join(head[:3])):
            raise InputError("The file is a web page or XML, not a table: save the counts as CSV or xlsx.")
        separator = _separator(head)
        blocks = chain([head[1:]], map(_not_too_long, iter(lambda: text.readlines(_BLOCK_CHARACTERS), [])))
        source = chain([[*map(_one_cell, comments), *head[:1]]], map(_with_comments_whole, blocks))
        return _gathered(_fields(filter(None, source), separator))
    except csv.Error as error:
        raise InputError("A field of the file never ends: look for a quotation mark that is not closed.") from error


def _one_cell(comment: str) -> str:
    """Quote a comment, so that it is one cell like any title, however many separators it holds."""
    return '"{}"'.format(comment.strip().replace('"', ""))


def _count_comments(head: list[str]) -> int:
    """How many lines at the top are comments. The last line that starts with # may be the header instead."""
    first = next((row for row, line in enumerate(head) if line.strip() and line[0] != "#"), 0)
    if not first:
        return 0
    is_data = re.search(r'(^|[\t;|,])"?\d', head[first]) and not _NAMES_COLUMNS.search(head[first])
    return first - 1 if is_data else first


def _not_too_long(lines: list[str]) -> list[str]:
    if max(map(len, lines), default=0) >= _LONGEST_LINE:
        raise InputError(f"A line is past the limit of {_LONGEST_LINE:,} characters: give a table with a row a line.")
    return lines


def _with_comments_whole(lines: list[str]) -> list[str]:
    return [_one_cell(line) if line[:2] == "# " else line for line in lines] if "# " in "".join(lines) else lines


def _fields(blocks: Iterator[list[str]], separator: str) -> Iterator[_Batch]:
    """Until the first quotation mark, a whole block of lines is split at once, which is several times quicker."""
    rows = 0
    for lines in blocks:
        if separator == " " or '"' in (text := "".join(lines)):
            yield from _batches(_closed(chain(lines, chain.from_iterable(blocks)), separator, rows))
            return
        lengths = np.fromiter(map(str.count, lines, repeat(separator)), np.int32, len(lines)) + 1
        yield text.removesuffix("\n").replace("\n", separator).split(separator), lengths
        rows += len(lines)


def _closed(lines: Iterable[str], separator: str, rows_before: int) -> Iterator[list[str]]:
    """The rows of `lines`. A stray quotation mark would swallow later rows unseen, so it is refused."""
    if separator == " ":
        lines = (line.strip().replace("\t", " ") for line in lines)
    end = "\0end"
    reader = csv.reader(chain(lines, [end]), delimiter=separator, skipinitialspace=True)
    last: list[str] = []
    lines_read = 0
    for number, row in enumerate(reader, rows_before + 1):
        if lines_read:
            yield last
        spans_lines = reader.line_num > lines_read + 1
        if spans_lines and (row[-1].endswith(end) or _holds_whole_rows(row, separator)):
            raise InputError(f"Row {number} opens a quotation mark that is not closed there: close or remove it.")
        last, lines_read = row, reader.line_num


def _holds_whole_rows(row: list[str], separator: str) -> bool:
    """Whether each line of a row of several lines is a whole row itself, as the lines of a long remark are not."""
    lines = [line.split(separator) for line in separator.join(row).split("\n")]
    are_full = all(len(fields) >= len(row) and sum(map(bool, fields)) > 1 for fields in lines)
    return are_full and all(any(map(_DATE_OR_NUMBER.match, fields)) for fields in lines)


def _separator(head: list[str]) -> str:
    if head and (declared := re.fullmatch(r'"?sep=(.)"?\s*', head[0], re.I)):
        return declared[1]
    lines = [line for line in head if line.strip()]
    dates = [looks_like_date(line.strip()) for line in lines]
    if sum(dates) > len(lines) / 2 and (dates[0] or "," not in lines[0]):
        return "\t"

    def agreement(separator: str) -> float:
        rows = (next(csv.reader([line.strip(" \n")], delimiter=separator, skipinitialspace=True)) for line in lines)
        try:
            widths = Counter(len(row) for row in rows)
        except csv.Error:  # Split the wrong way, a wide row is one overlong field.
            return 0
        several = [times for width, times in widths.items() if width > 1]
        return (max(several, default=0) + sum(several)) / (2 * len(lines) or 1)

    scores = {separator: agreement(separator) for separator in _SEPARATORS}
    scores[","] -= _COMMA_HANDICAP
    best = max(scores, key=scores.__getitem__)
    if scores[best] > _LEAST_AGREEMENT:
        return best
    grouped = sum(bool(re.fullmatch(r"\d{1,3}( \d{3})*", line.strip())) for line in lines)
    return " " if agreement(" ") > _LEAST_AGREEMENT_OF_SPACES and grouped < len(lines) / 2 else "\t"
