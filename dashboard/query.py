"""A view's settings as they stand in its address: flat text, which a browser sent and so must be checked."""

import math
import re
from collections.abc import Mapping
from datetime import date
from typing import Any
from urllib.parse import urlencode

from core.errors import InputError
from core.series import Unit

Query = Mapping[str, Any]
_LONGEST_TEXT = 600


def text(query: Query, name: str) -> str:
    value = query.get(name)
    if isinstance(value, dict | list) or len(str(value)) > _LONGEST_TEXT:
        raise InputError(f"The setting {name!r} must be text of at most {_LONGEST_TEXT} characters: shorten it.")
    return "" if value is None else str(value)


def as_day(written: str, what: str) -> date:
    try:
        return date.fromisoformat(written.strip())
    except ValueError:
        remedy = "write a date as year-month-day, like 2020-10-25"
        if re.fullmatch(r"\d{4}-\d\d-\d\d", written.strip()):
            remedy = "the calendar has no such day, so check the month and the day"
        raise InputError(f"{what} cannot be {written!r}: {remedy}.") from None


def as_days(written: str, what: str) -> tuple[date, ...]:
    """The word "none" is an empty list."""
    return tuple(as_day(part, what) for part in written.replace(",", " ").split() if part.lower() != "none")


def as_number(written: str, what: str) -> float:
    """Thousands may be marked by commas or spaces, or by points where there are two or more."""
    plain = written.strip()
    if re.fullmatch(r"[1-9]\d{0,2}(([, \u00a0\u202f]\d{3})+|(\.\d{3}){2,})", plain):
        plain = re.sub(r"\D", "", plain)
    try:
        value = float(plain.removesuffix("%"))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{what} cannot be {written[:40]!r}: give a number, like 2.5 or 11,800.")
    return value


def as_count(written: str, what: str) -> float:
    """In a count of cases or people, a lone point before three digits could mark thousands or decimals."""
    if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", plain := written.strip()):
        raise InputError(
            f"{what} is in doubt: is {plain} meant as {plain.replace('.', '')}? If so, leave out the point."
        )
    return as_number(written, what)


def as_whole(written: str, what: str) -> int:
    value = as_count(written, what)
    if not value.is_integer():
        raise InputError(f"{what} cannot be {value:g}: give a whole number.")
    return int(value)


def as_value(written: str, what: str, unit: Unit) -> float:
    """The value is in a dataset's own unit. A share is a percentage if it has the sign, or is too large otherwise."""
    in_percent = written.strip().endswith("%")
    if in_percent and not unit.is_share:
        raise InputError(f"{what} cannot be {written[:40]!r}: these values are not shares, so leave out the %.")
    if unit.is_count:
        return as_count(written, what)
    value = as_number(written, what)
    if unit.is_share and (in_percent or value > unit.ceiling):
        value *= unit.ceiling / 100
    if value > unit.ceiling:
        raise InputError(f"{what} cannot be {written[:40]!r}: a share is at most 100%.")
    return value


def as_share(written: str, what: str) -> float:
    share = as_number(written, what) / (100 if written.strip().endswith("%") else 1)
    if not 0 <= share <= 1:
        raise InputError(f"{what} cannot be {written[:40]!r}: give a share from 0 to 1, like 0.2, or like 20%.")
    return share


def link(path: str, query: Query | None = None) -> str:
    """The address of a view is relative, as the job that writes it may not know the server's path prefix."""
    return f".{path}?{urlencode(query)}" if query else f".{path}"
