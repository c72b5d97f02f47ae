"""Counts as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from core.arrays import Floats

LARGEST = 1e24
"""The largest number that is read. Copies of a virus for each 100,000 people pass 1e15."""
WITHHELD = re.compile(r"\*+|suppressed|withheld|censored|\[c\]", re.IGNORECASE)
"""The marks of a count that is suppressed with no bounds given. It is read as missing."""
_MISSING = re.compile(
    rf"|n[./ ]?[adr]\.?|nan|null|x+|\.+|…|\?+|:|u|nn?|missing|unknown|pending|{WITHHELD.pattern}|"
    r"not (available|reported)|no (data|report)|#[a-z/0]+[!?]?|(<|<=|≤) ?\d+"
)
_DASH = re.compile(r"[-\u2010-\u2015\u2212]+|none", re.IGNORECASE)
_NIL = re.compile(
    r"(nill?|zero|nought|0|cero|n[eé]ant|aucun|ning[uú]n[oa]?|nenhuma?|nessun[oa]?|keine?|geen|nihil|brak|なし)"
    r"( cases?| casos?| cas| fälle| reports?| reported)?|no (new )?cases?( reported)?|s[ie][nm] casos",
    re.IGNORECASE,
)
_SUPPRESSED = re.compile(
    r"(?:(?P<under><|lt|under|less than|fewer than)|<=|≤|(?P<least>[01]) ?(?:-|–|to)) ?(?P<most>\d{1,3})", re.IGNORECASE
)
_SIMPLE = re.compile(r"-?\d+[.,]\d+")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?")
GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.rstrip("*†‡¹²³% \u00a0")).replace("\u2212", "-").lower().lstrip("'")
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)
    # Accountants' negative numbers.
    return re.sub(r"^\((\d.*)\)$|^(\d.*)-$", r"-\1\2", text) if text.endswith((")", "-")) else text


def looks_like_number(text: str) -> bool:
    return text.isdecimal() or bool(_SIMPLE.fullmatch(text) or _NUMBER.fullmatch(_plain(text)))


def is_dash(text: str) -> bool:
    """A dash, like the word "none", stands for zero in some tables and for no report in others."""
    return bool(_DASH.fullmatch(text))


def is_nil(text: str) -> bool:
    return bool(_NIL.fullmatch(text.rstrip(".*")))


def bounds_of(text: str) -> tuple[int, int] | None:
    """The least and the most that a suppressed count such as "<5" or "1-4" can be."""
    found = _SUPPRESSED.fullmatch(text.rstrip("*"))
    return (int(found["least"] or 0), max(int(found["most"]) - bool(found["under"]), 0)) if found else None


def stands_for_number(text: str) -> bool:
    return looks_like_number(text) or is_nil(text) or bounds_of(text) is not None


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text.lower())) or is_dash(text)


def shows_decimal_comma(text: str) -> bool:
    """Whether a number can be read only with a decimal comma, as 12,5 and 1.234.567 can."""
    return bool(re.fullmatch(r"-?([\d.]+,(\d\d?|\d{4,})|\d{1,3}(\.\d{3}){2,})", text))


class Numerals:
    """Texts that may be numbers, cleaned once. What they are worth depends on the decimal mark."""

    def __init__(self, texts: Sequence[str]) -> None:
        self.whole = np.array([float(text) if text.isdecimal() else np.nan for text in texts])
        self.marked: dict[int, str] = {}
        """The numbers that are more than digits, by their places among the texts."""
        self.others: list[int] = []
        for index in np.flatnonzero(np.isnan(self.whole)).tolist():
            if _SIMPLE.fullmatch(plain := texts[index]) or _NUMBER.fullmatch(plain := _plain(plain)):
                self.marked[index] = plain
            elif is_nil(texts[index]):
                self.whole[index] = 0
            else:
                self.others.append(index)

    def values(self, decimal_comma: bool) -> Floats:
        """Each text's number, or NaN where it is none."""
        numbers = self.whole.copy()
        point, group = ",." if decimal_comma else ".,"
        for index, text in self.marked.items():
            whole, _, fraction = text.partition(point)
            if (group not in whole or GROUPED[group].fullmatch(whole)) and "." not in fraction and "," not in fraction:
                numbers[index] = float(text.replace(group, "").replace(point, "."))
        numbers[np.abs(numbers) > LARGEST] = np.nan
        return numbers
