"""The numbers in a column of counts or other values, with what its dashes, limits and marks stand for."""

import re
from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.data.options import AmbiguityError, ReadOptions
from core.data.parsing import words
from core.data.parsing.numbers import is_dash, is_missing, parse_numbers, shows_decimal_comma
from core.data.parsing.table import Column, TextTable
from core.data.parsing.units import is_of_a_sample, kind_named, logarithm_base
from core.errors import InputError
from core.series import Note

_SUPPRESSED = re.compile(r"(<=?|≤) ?\d+|[01] ?(-|–|to) ?\d")
_SENTINELS = (-999, -9999, -99999, -999999)
_NOT_DETECTED = re.compile(r"no[nt][ -]?detect(ed)?|bdl|(<|below) ?(lo[dq]|dl)", re.IGNORECASE)
_BELOW = re.compile(r"(<=?|≤) ?(\d[\d.,]*)")


def read_counts(column: Column, table: TextTable, options: ReadOptions, notes: list[Note]) -> Floats:
    """Each row's number, or NaN where it is missing. Anything else stops the reading."""
    texts, places = column.distinct()
    named = kind_named(column.described)
    kind = options.unit or named
    try:
        numbers = parse_numbers(texts, False if table.typed else options.decimal_comma)
    except AmbiguityError:
        comma = any(other.mostly(shows_decimal_comma, 0.3) for other in table.columns)
        if not comma and kind in ("", "count", "concentration"):
            raise
        numbers = parse_numbers(texts, comma)
    if named != "percent":
        numbers[[text.endswith("%") for text in texts]] = np.nan
    sampled = kind == "concentration" or is_of_a_sample(column.name)
    base = logarithm_base(column.name, numbers, sampled, notes)
    numbers = base**numbers if base else numbers
    if sampled:
        _fill_non_detects(texts, numbers, base, notes)
    unread = np.flatnonzero(np.isnan(numbers))
    for index in unread:
        if not (is_missing(texts[index]) or _SUPPRESSED.fullmatch(texts[index])):
            raise InputError(
                f"Row {table.lines[np.argmax(places == index)]} has {texts[index][:40]!r} under {column.name!r}, "
                "which is not a count: correct it, or leave it blank."
            )
    if dashes := [index for index in unread if is_dash(texts[index])]:
        # A table that counts down to one or two, yet never writes 0, writes a dash for it.
        zero = not np.any(numbers == 0) and bool(np.any(numbers <= 2))
        numbers[dashes] = 0 if zero else np.nan
        notes.append(Note(f"A dash under {column.name!r} was read as {'zero' if zero else 'missing'}."))
    hidden = [texts[index] for index in unread if _SUPPRESSED.fullmatch(texts[index])]
    negative = np.flatnonzero(numbers < 0)
    if len(negative) == 1 and numbers[negative[0]] in _SENTINELS and np.count_nonzero(places == negative[0]) > 1:
        numbers[negative] = np.nan
        hidden.append(texts[negative[0]])
    if hidden:
        notes.append(Note(f"Suppressed counts such as {hidden[0]!r} were read as missing.", warning=True))
    return numbers[places]


def _fill_non_detects(texts: Sequence[str], numbers: Floats, base: float | None, notes: list[Note]) -> None:
    """With half the limit, as is usual. Taken as missing, the lowest samples would be the ones left out."""
    measured, found = numbers[numbers > 0], []
    for index, text in enumerate(texts):
        if below := _BELOW.fullmatch(text):
            limit = parse_numbers([below[2]], shows_decimal_comma(below[2]))[0]
            numbers[index] = (base**limit if base and limit < 20 else limit) / 2
            found.append(text)
        elif _NOT_DETECTED.fullmatch(text) and len(measured):
            numbers[index] = measured.min() / 2
            found.append(text)
        elif words.key_of(text).replace(".", "") == "nd":
            advice = "If it means not detected, write the limit instead, as in <500."
            notes.append(Note(f"Samples marked {text!r} were read as missing. {advice}", warning=True))
    if found:
        text = f"Samples such as {found[0]!r} were read as half their limit, or else half the least value measured."
        notes.append(Note(text, warning=True))
