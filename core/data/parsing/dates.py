"""Dates, weeks and months as people write them. Days are counted as `date.toordinal` counts them; 0 is no date."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date
from functools import lru_cache

import numpy as np
from epiweeks import Week

from core.arrays import Ints
from core.data.limits import MOST_COLUMNS
from core.data.schema import DateOrder

_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_PREFIX = re.compile(r"^(x(?=\d)|'|(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|(week (ending|of)|w/[ec]) +)")
_TIME = re.compile(
    r"(t|,? +|:)\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.?m\.?)? ?(z|utc|gmt|[a-z]{2,3}t)? ?([+-][\d:]{2,5})?"
    r"( \([a-z ]+\))?$"
    r"|(?:(?<=\d[./-]\d\d[./-]\d\d)[._ t-]|(?<=\d[./-]\d\d[./-]\d{4})[._ ]|(?<=^20\d{6}))"
    r"([01]\d|2[0-4])([.h]?[0-5]\d){0,2}h?$"
)
_RANGE = re.compile(r" (?:to|-) |(?<=^\d{4}-\d\d-\d\d)/")
_YEAR_FIRST = re.compile(
    r"(\d{4})[-/._ 年년] ?(\d\d?)[-/._ 月월] ?(\d\d?)[日일.]?|([12]\d{3})([01]\d)([0-3]\d)(?:\.0)?"
)
_YEAR_LAST = re.compile(r"(\d\d?)[-/._] ?(\d\d?)[-/._] ?(\d{4}|\d\d)")
_GAP = r"(?:st|nd|rd|th|er)?(?:[-/., ]| de | of )*"
_NAMED = (
    re.compile(rf"(?P<day>\d\d?){_GAP}(?P<month>[a-z]{{3,10}}){_GAP}(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<month>[a-z]{{3,10}}){_GAP}(?P<day>\d\d?)(?!\d){_GAP}(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}(?P<month>[a-z]{{3,10}}){_GAP}(?P<day>\d\d?)"),
)
_WEEK_WORD = r"(?:w|wk|week|kw|ew|se?|sem|semana|semaine|settimana|woche)\.? ?"
_WEEKS = (
    re.compile(rf"(?P<year>(?:18|19|20)\d\d)(?:[-/_ ]*{_WEEK_WORD}|[-/_ ]|\.?(?=\d\d))(?P<week>\d\d?)(?:\.0)?"),
    re.compile(r"(?P<year>\d{4})-w(?P<week>\d\d)-[1-7]"),
    re.compile(rf"(?:{_WEEK_WORD})?(?P<week>\d\d?)[-/, ]+(?P<year>(?:18|19|20)\d\d)"),
)
_OTHER_WEEK = re.compile(r"(\d{4})(wed|thu|sat|sun)w(\d\d?)")
"""DHIS2's weeks that do not start on a Monday."""
_WEEKDAYS = {"wed": 3, "thu": 4, "sat": 6, "sun": 0}
_YEARS_AND_MONTHS = (
    re.compile(r"(?P<year>(?:18|19|20)\d\d)(?:[-/_. 年년]? ?m?(?=\d\d)|[-/_ m年년] ?)(?P<month>\d\d?)(?:\.0|[月월])?"),
    re.compile(r"(?P<month>\d\d?)[-/. ](?P<year>(?:18|19|20)\d\d)"),
    re.compile(rf"(?P<month>[a-z]{{3,10}}){_GAP}'?(?P<year>\d{{4}}|\d\d)"),
    re.compile(rf"(?P<year>\d{{4}}){_GAP}(?P<month>[a-z]{{3,10}})"),
)
_SEASON = re.compile(r"(?:season |saison )?((?:19|20)\d\d) ?[-–/_] ?(?:19|20)?(\d\d)", re.IGNORECASE)
_NUMBERED = re.compile(rf"(?:day ?|{_WEEK_WORD})?(\d{{1,4}})(?:[.,]0+)?")
_SMALL_NUMBER = re.compile(r"-?\d{1,5}(\.\d+)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d")
ORDERS: tuple[DateOrder, ...] = ("day first", "month first", "year first")
_EXCEL_ZERO, _UNIX_ZERO = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()
_EXCEL_DAYS = range(10_000, 60_000)
_LENGTHS = range(5, 71)
"""A date, a week or a month is written with this many characters."""
_CENTURY_PIVOT = 50
"""A year of two digits is after 2000 if it is below this. It is fixed, so that a file reads the same in every year."""
MONTHS_A_YEAR, MOST_WEEKS_A_YEAR = 12, 53


def _plain(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text)))
        text = re.sub("[\u2010-\u2015\u2212]", "-", text)
    return _TIME.sub("", _PREFIX.sub("", text.lower().rstrip("*†")))


def ordinal(year: int, month: int, day: int) -> int:
    try:
        return date(year, month, day).toordinal()
    except (ValueError, OverflowError):
        return 0


def _year(digits: str) -> int:
    if len(digits) == len("2024"):
        return int(digits)
    return int(digits) + (2000 if int(digits) < _CENTURY_PIVOT else 1900)


def _first_match(patterns: Sequence[re.Pattern[str]], text: str) -> re.Match[str] | None:
    return next(filter(None, (pattern.fullmatch(text) for pattern in patterns)), None)


@lru_cache(MOST_COLUMNS)
def _readings(text: str) -> tuple[int, int, int]:
    """The date as read in each of `ORDERS`. A range is dated by its end, and a time of day is ignored."""
    if len(text) not in _LENGTHS or _SMALL_NUMBER.fullmatch(text):
        return 0, 0, 0
    if _ISO.fullmatch(text):
        day = ordinal(int(text[:4]), int(text[5:7]), int(text[8:]))
        return day, day, day
    text = _plain(text)
    if len(ends := _RANGE.split(text)) == 2 and looks_like_date(ends[0]):
        return _readings(ends[1])
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[2]), _year(match[3])
        year_first = ordinal(_year(match[1]), second, int(match[3])) if len(match[1]) == len("24") else 0
        return ordinal(year, second, first), ordinal(year, first, second), year_first
    day = 0
    if match := _YEAR_FIRST.fullmatch(text):
        day = ordinal(*(int(part) for part in match.groups() if part))
    elif match := _first_match(_NAMED, text):
        day = ordinal(_year(match["year"]), MONTH_NUMBERS.get(match["month"], 0), int(match["day"]))
    elif match := _OTHER_WEEK.fullmatch(text):
        # The first week is the one that holds 4 January.
        fourth = ordinal(int(match[1]), 1, 4)
        day = fourth - (fourth - _WEEKDAYS[match[2]]) % 7 + 7 * int(match[3]) - 1
    return day, day, day


def looks_like_date(text: str) -> bool:
    return any(_readings(text))


def serial_day(text: str) -> int:
    """The day for a spreadsheet's day number (1927 to 2064), or for seconds or milliseconds since 1970."""
    match = re.fullmatch(r"(?:(?P<days>\d{5})|(?P<seconds>\d{10})(?:\d{3})?)(?:[.,]\d+)?", text)
    if match and match["seconds"]:
        return _UNIX_ZERO + int(match["seconds"]) // 86_400
    return _EXCEL_ZERO + int(match["days"]) if match and int(match["days"]) in _EXCEL_DAYS else 0


def readings(texts: Sequence[str]) -> Ints:
    """A row for each text, with its day in each of `ORDERS`."""
    days = np.array([_readings(text) for text in texts], dtype=np.int64).reshape(-1, len(ORDERS))
    for index in np.flatnonzero(~days.any(axis=1)).tolist():
        days[index] = serial_day(texts[index])
    return days


def has_year_last(text: str) -> bool:
    return bool(_YEAR_LAST.fullmatch(_plain(text)))


def swapped_back(texts: Sequence[str], days: Ints) -> Ints:
    """`days`, less the harm done by a spreadsheet that expected the other order of day and month.

    It turns 01/02/2024 into the wrong date, and leaves 13/02/2024, which it cannot read, as text.
    """
    swapped = days.copy()
    for index in np.flatnonzero(days).tolist():
        if not has_year_last(texts[index]):
            written = date.fromordinal(days[index])
            swapped[index] = ordinal(written.year, written.day, written.month)
    return swapped


def period_number(text: str) -> int | None:
    """The number of a day, week or month: 5 for `5`, `Week 5` and `May`."""
    found = _NUMBERED.fullmatch(plain := _plain(text))
    return int(found[1]) if found else MONTH_NUMBERS.get(plain.rstrip("."))


def first_year(season: str) -> int:
    """The year in which a season starts: 2025 for `2025-26` or `2025/2026`, and 0 for what is no season."""
    found = _SEASON.fullmatch(season)
    return int(found[1]) if found and (int(found[1]) + 1) % 100 == int(found[2]) else 0


def year_and_month(text: str) -> tuple[int, int] | None:
    if len(text) not in _LENGTHS:
        return None
    match = _first_match(_YEARS_AND_MONTHS, _plain(_ungrouped(text)))
    month = (period_number(match["month"]) or 0) if match else 0
    return (_year(match["year"]), month) if match and 1 <= month <= MONTHS_A_YEAR else None


def _ungrouped(text: str) -> str:
    """Take out the thousands mark with which a spreadsheet may show 202401 as 202,401."""
    return re.sub(r"^(\d{3})[,. ](\d{3})$", r"\1\2", text)


def year_and_week(text: str) -> tuple[int, int] | None:
    if len(text) not in _LENGTHS:
        return None
    match = _first_match(_WEEKS, _ungrouped(_plain(text)))
    return (int(match["year"]), int(match["week"])) if match and 1 <= int(match["week"]) <= MOST_WEEKS_A_YEAR else None


def week_end(year: int, week: int, iso: bool) -> int:
    """A week's last day, which is a Sunday for ISO weeks and a Saturday for MMWR weeks."""
    try:
        return Week(year, week, "iso" if iso else "cdc").enddate().toordinal()
    except (ValueError, OverflowError):
        return 0
