"""The numbers in a column of values, with what its dashes, limits and marks stand for."""

import re

import numpy as np

from core.arrays import Floats, Ints
from core.data.parsing import words
from core.data.parsing.numbers import WITHHELD, Numerals, bounds_of, is_dash, is_missing, shows_decimal_comma
from core.data.parsing.table import TextTable
from core.data.schema import Measure
from core.errors import InputError
from core.series import Note, NoteKind

_SENTINELS = (-999, -9999, -99999, -999999)
_LARGEST_COUNT = 1e15
_LARGEST_LOGARITHM = 20
_NOT_DETECTED = re.compile(r"no[nt][ -]?detect(ed)?|bdl|(<|below) ?(lo[dq]|dl)", re.IGNORECASE)
_BELOW = re.compile(r"(<=?|≤) ?(\d[\d.,]*)")


def read_values(table: TextTable, rows: Ints, measure: Measure, notes: list[Note]) -> dict[str, Floats]:
    """The rows' numbers and the bounds of any that are suppressed, by the field of a `Series`. NaN is missing.

    A blank, `NA`, `*` and a repeated -999 are missing. Any other text that is no number is refused, with its row.
    """
    if not measure.column:
        return {"cases": np.ones(len(rows))}
    column, unit = table[measure.column], measure.unit
    texts, places = column.distinct()[0], column.distinct()[1][rows]
    numbers, uses = column.numerals.values(measure.decimal_comma), np.bincount(places, minlength=len(texts))

    def refuse(index: int, reason: str) -> InputError:
        line = table.lines[rows[np.argmax(places == index)]]
        return InputError(f"Row {line} has {texts[index][:40]!r} under {column.name!r}, which is {reason}.")

    if not unit.is_share:
        numbers[[index for index in column.numerals.marked if texts[index].endswith("%")]] = np.nan
    if unit.is_additive:
        numbers[np.abs(numbers) > _LARGEST_COUNT] = np.nan
    if measure.log_base:
        numbers = measure.log_base ** np.where(uses, numbers, np.nan)
    if (excessive := (uses > 0) & (numbers > unit.ceiling)).any():
        reason = f"too much for a {unit.kind}: correct it, or give another unit"
        raise refuse(places[excessive[places].argmax()], reason)
    negative, unread = np.flatnonzero((uses > 0) & (numbers < 0)), np.flatnonzero((uses > 0) & np.isnan(numbers))
    least = numbers[(uses > 0) & (numbers > 0)].min(initial=np.inf)
    if len(negative) == 1 and numbers[negative[0]] in _SENTINELS and uses[negative[0]] > 1:
        numbers[negative] = np.nan
        notes.append(Note(f"Counts of {texts[negative[0]]} were read as missing.", True, NoteKind.SUPPRESSED))
    bounds = np.full((2, len(texts)), np.nan)
    for index in unread.tolist():
        text = texts[index]
        if unit.kind == "concentration" and (half := _half_the_limit(text, measure, least, notes)):
            numbers[index] = half
        elif limits := bounds_of(text):
            bounds[:, index] = limits
        elif is_dash(text):
            numbers[index], meaning = (0, "zero") if measure.dash_is_zero else (np.nan, "missing")
            notes.append(Note(f"{text!r} was read as {meaning}.", text.isalpha(), NoteKind.MARKS))
        elif WITHHELD.fullmatch(text):
            said = f"Counts marked {text!r} were read as missing. If they are below a limit, write that, as in <5."
            notes.append(Note(said, True, NoteKind.SUPPRESSED))
        elif not is_missing(text):
            expected = "a count" if unit.is_count else "a plain number"
            raise refuse(index, f"not {expected}: correct it, or leave it blank")
    if not (suppressed := np.isfinite(bounds[0])).any():
        return {"cases": numbers[places]}
    example, has_bounds = texts[suppressed.argmax()], unit.is_additive and not measure.cumulative
    meaning = "are known only by their bounds" if has_bounds else "were read as missing"
    notes.append(Note(f"Suppressed counts such as {example!r} {meaning}.", True, NoteKind.SUPPRESSED))
    limited = {"at_least": bounds[0, places], "at_most": bounds[1, places]} if has_bounds else {}
    return {"cases": numbers[places], **limited}


def _half_the_limit(text: str, measure: Measure, least_measured: float, notes: list[Note]) -> float | None:
    """The usual value for a sample below detection: 250 for `<500`, and half the least measured for `<LOD`.

    If they were missing instead, the lowest samples would be the ones left out. `ND` may mean no data, and is missing.
    """
    if below := _BELOW.fullmatch(text):
        limit = float(Numerals([below[2]]).values(shows_decimal_comma(below[2]))[0])
        limit = measure.log_base**limit if measure.log_base and limit < _LARGEST_LOGARITHM else limit
    elif _NOT_DETECTED.fullmatch(text) and np.isfinite(least_measured):
        limit = least_measured
    else:
        if words.key_of(text).replace(".", "") == "nd":
            advice = "If it means not detected, write the limit instead, as in <500."
            notes.append(Note(f"Samples marked {text!r} were read as missing. {advice}", True, NoteKind.MARKS))
        return None
    said = f"Samples marked {text!r} were read as half " + ("that limit." if below else "the least value measured.")
    notes.append(Note(said, True, NoteKind.SUPPRESSED))
    return limit / 2
