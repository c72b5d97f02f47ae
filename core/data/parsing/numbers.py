"""Counts as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from core.arrays import Floats
from core.data.options import AmbiguityError, Choice

_MISSING = re.compile(
    r"|n[./ ]?[adr]\.?|nan|null|none|nil|x+|\.+|…|\?+|\*+|:|u|nn?|missing|unknown|suppressed|pending|"
    r"not (available|reported)|no (data|report)|#[a-z/0]+[!?]?|(<|<=|≤) ?\d+"
)
_DASH = re.compile(r"[-\u2010-\u2015\u2212]+")
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)(e[-+]?\d+)?")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.rstrip("*†‡¹²³% \u00a0")).replace("\u2212", "-").lower().lstrip("'")
    text = re.sub(r"(?<=\d)[ '’](?=\d{3}(?!\d))", "", text)
    # Accountants' negative numbers.
    return re.sub(r"^\((\d.*)\)$|^(\d.*)-$", r"-\1\2", text) if text.endswith((")", "-")) else text


def looks_like_number(text: str) -> bool:
    return text.isdecimal() or bool(_NUMBER.fullmatch(_plain(text)))


def is_dash(text: str) -> bool:
    return bool(_DASH.fullmatch(text))


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(text.lower())) or is_dash(text)


def shows_decimal_comma(text: str) -> bool:
    """12,5 and 1.234.567 can be read only one way."""
    return bool(re.fullmatch(r"-?([\d.]+,(\d\d?|\d{4,})|\d{1,3}(\.\d{3}){2,})", text))


def parse_numbers(texts: Sequence[str], decimal_comma: bool | None) -> Floats:
    """NaN where a text is no number. One decimal mark holds for all."""
    numbers = np.full(len(texts), np.nan)
    written = {}
    for index, text in enumerate(texts):
        if text.isdecimal():
            numbers[index] = float(text)
        elif _NUMBER.fullmatch(plain := _plain(text)):
            written[index] = plain
    if decimal_comma is None:
        decimal_comma = _has_decimal_comma(list(written.values()), numbers[np.isfinite(numbers)])
    point, group = ",." if decimal_comma else ".,"
    for index, text in written.items():
        whole, _, fraction = text.partition(point)
        if (group not in whole or _GROUPED[group].fullmatch(whole)) and not set(fraction) & {".", ","}:
            numbers[index] = float(text.replace(group, "").replace(point, "."))
    numbers[np.abs(numbers) > 1e15] = np.nan
    return numbers


def _has_decimal_comma(written: list[str], unmarked: Floats) -> bool:
    votes, doubtful = {".": 0, ",": 0}, []
    for text in written:
        marks = re.findall("[.,]", text)
        if len(marks) > 1 and len(set(marks)) == 1:
            votes["," if marks[0] == "." else "."] += 1
        elif len(marks) == 1 and _GROUPED[marks[0]].fullmatch(text):
            doubtful.append(text)
        elif marks:
            votes[marks[-1]] += 1
    commas = sum("," in text for text in doubtful)
    if any(votes.values()):
        # One slip such as 1,23 must not turn every 1,234 in the column into a fraction.
        lone_slip = votes[","] == 1 and commas > 3
        return votes[","] > votes["."] and not lone_slip
    if commas or not doubtful:
        return False
    # Counts that pass from the hundreds to 1.023 have crossed a thousand.
    least = min(abs(float(text)) for text in doubtful)
    if unmarked.size and 100 <= unmarked.max() < 1000 and least < unmarked.max() / 20:
        return True
    text = doubtful[0]
    choices = [Choice(True, text.replace(".", "")), Choice(False, f"about {float(text):.1f}")]
    raise AmbiguityError(f"Does the point in {text} mark thousands or decimals?", "decimal_comma", choices)
