"""Whether a column holds counts, rates, shares or concentrations."""

import math
import re

import numpy as np

from core.arrays import Floats
from core.data.parsing import words
from core.data.parsing.cells import Codes
from core.data.parsing.words import says
from core.errors import InputError
from core.series import COUNT, Note, Unit

_PER = re.compile(r"(?:per|pro|por|pour|inc|/|\b) ?(1(?:[ ,.]?0){3,6}|10{0,2} ?k|(?:1 ?)?million)(?!\d)", re.IGNORECASE)
_PER_VOLUME = re.compile(r"(?:per |/ ?)(litre|liter|l|ml|gram|g)\b", re.IGNORECASE)
_POSITIVE = frozenset({"positivity", "positive", "positives", "pos"})
_NAMES_COUNTS = (words.CASES | words.ADMISSIONS | words.VISITS | words.DEATHS | {"count", "counts", "number"}) - {"ili"}
_OF_RNA = words.ILLNESS | words.FILLER | {"rna", "sars", "viral", "virus", "level", "load"}
_NAMES_PROPORTION = frozenset({"proportion", "prop", "fraction"})
_LOGARITHM = re.compile(r"\b(log ?10|log ?2|log ?e|ln|log)\b", re.IGNORECASE)
_BASES = {"log10": 10.0, "log": 10.0, "log2": 2.0, "loge": math.e, "ln": math.e}
_LARGEST_VALUE = 1e15


def kind_named(name: str) -> str:
    """The unit that a name speaks of, with "share" where only the values can tell a percentage; or empty."""
    if says(name, words.CONCENTRATION) or _PER_VOLUME.search(words.spaced(name)):
        return "concentration"
    if says(name, words.PERCENT):
        return "percent"
    if says(name, words.SHARE) or (says(name, _POSITIVE) and says(name, words.RATE) and not people_per(name)):
        return "share"
    return "rate" if says(name, words.RATE) or people_per(name) else ""


def is_of_tests(name: str) -> bool:
    return says(name, _POSITIVE)


def people_per(text: str) -> float | None:
    spaced = words.spaced(text)
    found = _PER.search(spaced)
    if not found or not re.search(r"per|pro |por |pour|inc|/|100 ?k", spaced, re.IGNORECASE):
        return None
    written = found[1].lower()
    digits = float(re.sub(r"\D", "", written) or 1)
    return digits * (1e6 if "million" in written else 1e3 if "k" in written else 1)


def is_of_a_sample(name: str) -> bool:
    """Not enough to choose a column by, since a line list may give each patient's viral load."""
    said = words.words_of(name)
    plain_rna = "rna" in said and said <= _OF_RNA
    return plain_rna or {"viral", "load"} <= said or bool(said & {"flowpop", "pmmov"})


def logarithm_base(column: str, values: Floats, sampled: bool, notes: list[Note]) -> float | None:
    """Where the values are logarithms. They must be converted back: in them, a doubling looks like next to nothing."""
    found, known = _LOGARITHM.search(words.spaced(column)), values[np.isfinite(values)]
    if not found or (known == np.round(known)).all():  # Whole numbers under `case log` are counts.
        return None
    written = found[1].lower().replace(" ", "")
    base = _BASES[written]
    if known.max() > math.log(_LARGEST_VALUE, base):
        return None
    if written == "log" and not sampled:
        notes.append(Note(f"{column!r} was read as it stands. If it holds logarithms, name it with log10 or ln.", True))
        return None
    text = f"{column!r} was read as logarithms to base {'e' if base == math.e else f'{base:g}'}, and converted back"
    notes.append(Note(f"{text}: check the base." if written == "log" else f"{text}.", warning=written == "log"))
    return base


def find_unit(column: str, about: str, values: Floats, lines: Codes, given: str | None, notes: list[Note]) -> Unit:
    """By the column's name; if that says nothing, by the values and by what the file is `about`."""
    known = values[np.isfinite(values)]
    fractional, highest = bool(np.mean(known != np.round(known)) > 0.2), known.max()
    kind = given or kind_named(column)
    if not kind and is_of_a_sample(column) and not says(column, _NAMES_COUNTS):
        kind = "concentration"
    if not kind and fractional:
        by_file = kind_named(about)
        by_values = "share" if highest <= 1 and not says(column, frozenset({"incidence"})) else "rate"
        # Counts come as fractions too, when they are averaged or estimated.
        counted = says(column, _NAMES_COUNTS) and highest > 1
        kind = "count" if counted else by_file or by_values
    elif not kind and kind_named(about) == "concentration" and not says(column, _NAMES_COUNTS):
        kind = "concentration"
    if kind in ("share", "percent") and not given:
        kind = "rate" if highest > 100 else "proportion" if kind == "share" and highest <= 1 else "percent"
    if kind in ("", "count"):
        return COUNT
    plain = " ".join(_LOGARITHM.sub("", words.spaced(column)).split())
    label = plain[:40] if kind == "concentration" and says(column, frozenset({"copies", "gc"})) else ""
    unit = Unit(kind, people_per(column) or people_per(about) if kind == "rate" else None, label)
    if (wrong := values > unit.ceiling).any():
        raise InputError(
            f"Row {lines[wrong.argmax()]} has {values[wrong][0]:g} under {column!r}, which is too much for a {kind}: "
            "correct it, or give another unit."
        )
    if not given:
        text = f"{column!r} was read as a {kind.replace('percent', 'percentage')}, so it is never added up."
        # Near 1 it matters whether these are small percentages or rates, which may pass 1, as a proportion cannot.
        doubtful = kind == "proportion" and bool(highest > 0.5) and not says(f"{column} {about}", _NAMES_PROPORTION)
        text += " Its forecast cannot pass 1: if it is a percentage or a rate, give that unit." * doubtful
        notes.append(Note(text, warning=doubtful))
    return unit
