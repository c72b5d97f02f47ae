"""Named columns of text."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from core.arrays import Bools, Floats, Ints
from core.data.options import AmbiguityError, Choice
from core.data.parsing.cells import Codes
from core.data.parsing.numbers import Numerals, is_dash, is_missing, stands_for_number
from core.data.parsing.words import key_of, words_of
from core.errors import InputError
from core.series import Note

_SAMPLED_ROWS = 120
_RANGE = re.compile(r"[^eE]-.")
"""It finds the dash of 0-4, and not that of 2.1E-05."""
_WHOLE_WITH_A_POINT = re.compile(r"\.(0|[^.]{3})$")
_MOST_CODES_A_ROW = 8
"""Up to this many possible codes for each row, a table of them all is quicker than a sort."""


def renumber(codes: Codes | Ints) -> tuple[Ints, Codes]:
    """The distinct codes in order, and each row's place among them; without a sort where the codes are dense."""
    if (size := _size(codes)) > _MOST_CODES_A_ROW * len(codes):
        distinct, places = np.unique(codes, return_inverse=True)
        return distinct.astype(np.int64), places.astype(np.int32)
    used, place_of = np.flatnonzero(_used(codes)), np.empty(size, dtype=np.int32)
    place_of[used] = np.arange(len(used), dtype=np.int32)
    return used, place_of[codes]


def groups(*keys: Codes | Ints) -> Codes:
    """Rows numbered from 0 by their combination of keys."""
    return renumber(_combined(keys))[1]


def count_groups(*keys: Codes | Ints) -> int:
    joint = _combined(keys)
    if _size(joint) > _MOST_CODES_A_ROW * len(joint):
        return len(renumber(joint)[0])
    return int(np.count_nonzero(_used(joint)))


def _combined(keys: Sequence[Codes | Ints]) -> Codes | Ints:
    """One code for each combination, in their order. Keys are renumbered only where the codes would be sparse."""
    joint = keys[0]
    for key in keys[1:]:
        if _size(joint) * _size(key) > _MOST_CODES_A_ROW * len(key):
            joint, key = renumber(joint)[1], renumber(key)[1]
        joint = joint * np.int64(_size(key)) + key
    return joint


def _size(codes: Codes | Ints) -> int:
    return int(codes.max(initial=0)) + 1


def _used(codes: Codes | Ints) -> Bools:
    used = np.zeros(_size(codes), dtype=bool)
    used[codes] = True
    return used


def last_rows(group: Codes) -> Ints:
    """Each group's last row."""
    rows = np.zeros(int(group.max(initial=-1)) + 1, dtype=np.int64)
    np.maximum.at(rows, group, np.arange(len(group)))
    return rows


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    codes: Codes
    texts: Sequence[str]
    """The text of each code. The first is the empty text."""

    def text(self, row: int | np.integer) -> str:
        return self.texts[int(self.codes[row])]

    def distinct(self) -> tuple[list[str], Codes]:
        """The texts that occur, and each row's place among them."""
        return self._distinct

    @cached_property
    def _distinct(self) -> tuple[list[str], Codes]:
        codes, places = renumber(self.codes)
        return [self.texts[code] for code in codes.tolist()], places

    @cached_property
    def numerals(self) -> Numerals:
        """The distinct texts, prepared to be read as numbers."""
        return Numerals(self.distinct()[0])

    def numbers(self, decimal_comma: bool = False) -> Floats:
        return self.numerals.values(decimal_comma)[self.distinct()[1]]

    @cached_property
    def has_value(self) -> Bools:
        """For each row, whether it holds a number, bounds or a dash, and not a blank or a word for one."""
        texts, places = self.distinct()
        found = np.ones(len(texts), dtype=bool)
        for index in self.numerals.others:
            found[index] = is_dash(texts[index]) or any(map(str.isdigit, texts[index]))
        return found[places]

    def take(self, rows: Bools | Ints) -> "Column":
        return Column(self.name, self.codes[rows], self.texts)

    @cached_property
    def sample(self) -> list[str]:
        """Texts from all along the column, other than those that mean "missing"."""
        filled = self.codes[self.codes != 0]
        picks = filled[np.linspace(0, len(filled) - 1, min(len(filled), _SAMPLED_ROWS)).astype(int)]
        return [self.texts[code] for code in picks.tolist() if not is_missing(self.texts[code])]

    def mostly(self, test: Callable[[str], object], share: float = 0.7) -> bool:
        """Whether at least `share` of the sample passes `test`."""
        spare = (1 - share) * len(self.sample)
        for text, times in self._tally.items():
            spare -= 0 if test(text) else times
            if spare < 0:
                return False
        return bool(self.sample)

    @cached_property
    def _tally(self) -> Counter[str]:
        return Counter(self.sample)

    @cached_property
    def numeric(self) -> bool:
        # Ages such as 0-4 would pass for suppressed counts.
        return self.mostly(stands_for_number) and not self.mostly(_RANGE.search, 0.95)

    @cached_property
    def is_whole(self) -> bool:
        """Whether most values are whole numbers. A point before three digits may mark thousands, so 1.234 passes."""
        return self.mostly(lambda text: "." not in text or _WHOLE_WITH_A_POINT.search(text))

    @cached_property
    def described(self) -> str:
        """Its name, with the percent sign if that stands in its cells."""
        return f"{self.name} %" if self.mostly(lambda text: text.endswith("%"), 0.5) else self.name

    @cached_property
    def labels(self) -> "Column":
        """A copy in which the spellings of one label are made one. The commonest stands for all."""
        texts, places = self.distinct()
        numbers, spellings = {"": 0}, [""]
        recode = np.zeros(len(texts), dtype=np.int32)
        for index in np.argsort(-np.bincount(places, minlength=len(texts)), kind="stable"):
            key = key_of(texts[index])
            if key not in numbers:
                numbers[key] = len(spellings)
                spellings.append(unicodedata.normalize("NFC", " ".join(texts[index].split())))
            recode[index] = numbers[key]
        return Column(self.name, recode[places], spellings)

    @cached_property
    def varies(self) -> bool:
        codes = self.codes if self.numeric else self.labels.codes
        return bool((codes != codes[:1]).any())

    def each(self, convert: Callable[[str], object], dtype: type = np.int64) -> NDArray[Any]:
        """Each row's text, converted. `convert` is called once for each distinct text."""
        texts, places = self.distinct()
        return np.array([convert(text) for text in texts], dtype=dtype)[places]

    def where(self, test: Callable[[str], object]) -> Bools:
        return self.each(lambda text: bool(test(text)), bool)


@dataclass(frozen=True, eq=False)
class TextTable:
    columns: list[Column]
    lines: Codes
    """Each row's number in the file."""
    title: str = ""
    """What stood above the header."""
    sheet: str | None = None
    sheets: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    """What was assumed in decoding the file."""
    typed: bool = False
    """Whether the numbers were stored as numbers, so that a point marks decimals."""

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Bools | Ints) -> Self:
        if rows.dtype == bool and rows.all():
            return self
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def __getitem__(self, name: str) -> Column:
        if name not in self._by_name:
            raise InputError(f"The file has no column {name[:60]!r}, which its schema names: read it without that one.")
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    def column(self, name: str, option: str) -> Column:
        """The column that the user named, in any letter case."""
        for same in (str, key_of, words_of):
            for column in self.columns:
                if same(column.name) == same(name):
                    return column
        raise which(f"There is no column {name!r}.", option, self.columns)


def stacked(columns: Sequence[Column]) -> Column:
    """Columns of one table, end to end."""
    if len(columns) == 1:
        return columns[0]
    return Column(columns[0].name, np.concatenate([column.codes for column in columns]), columns[0].texts)


def which(question: str, option: str, columns: Sequence[Column], none: str = "") -> AmbiguityError:
    """Ask for one of `columns`, or for none of them where `none` says what that would mean."""
    choices = [Choice(column.name, column.name) for column in columns]
    return AmbiguityError(question, option, [*choices, Choice("", none)] if none else choices)
