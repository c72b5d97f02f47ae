"""Dates and week numbers as people write them. Days are counted as `date.toordinal` counts them, and 0 is no date."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

import numpy as np
from epiweeks import Week

from core.arrays import Ints
from core.data.options import AmbiguityError, Choice
from core.errors import InputError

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
_WEEK_WORD = r"(?:w|wk|week|kw|ew|se?)\.? ?"
_WEEKS = (
    re.compile(rf"(?P<year>(?:18|19|20)\d\d)(?:[-/_ ]*{_WEEK_WORD}|[-/_ ]|\.?(?=\d\d))(?P<week>\d\d?)(?:\.0)?"),
    re.compile(r"(?P<year>\d{4})-w(?P<week>\d\d)-[1-7]"),
    re.compile(rf"(?:{_WEEK_WORD})?(?P<week>\d\d?)[-/, ]+(?P<year>(?:18|19|20)\d\d)"),
)
_EXCEL_ZERO, _UNIX_ZERO = date(1899, 12, 30).toordinal(), date(1970, 1, 1).toordinal()
_LONGEST = 70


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
    # The pivot is fixed so that a file reads the same in every year.
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 50 else 1900)


def _readings(text: str) -> tuple[int, int, int]:
    """The date with the day first, with the month first, and with a two-digit year first."""
    if not 4 < len(text) <= _LONGEST:
        return 0, 0, 0
    text = _plain(text)
    if len(ends := _RANGE.split(text)) == 2 and looks_like_date(ends[0]):
        return _readings(ends[1])
    if match := _YEAR_LAST.fullmatch(text):
        first, second, year = int(match[1]), int(match[2]), _year(match[3])
        year_first = ordinal(_year(match[1]), second, int(match[3])) if len(match[1]) == 2 else 0
        return ordinal(year, second, first), ordinal(year, first, second), year_first
    day = 0
    if match := _YEAR_FIRST.fullmatch(text):
        day = ordinal(*(int(part) for part in match.groups() if part))
    elif match := next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None):
        day = ordinal(_year(match["year"]), MONTH_NUMBERS.get(match["month"], 0), int(match["day"]))
    return day, day, day


def looks_like_date(text: str) -> bool:
    return any(_readings(text))


def resembles_date(text: str) -> bool:
    """Three or more groups of digits that no way of writing a number would give."""
    return bool(re.fullmatch(r"\d+([./-]\d+){2,}", text)) and not re.fullmatch(r"\d{1,3}(\.\d{3})+", text)


def are_run_together(texts: Sequence[str]) -> bool:
    """Whether these are consecutive days or weeks written without marks, as `240515` or `15052024`, in any order."""
    if len(texts) < 10 or not all(text.isdecimal() and 5 <= len(text) <= 8 for text in texts):
        return False
    width = 6 if max(map(len, texts)) <= 6 else 8
    for layout in ("%y%m%d", "%d%m%y", "%m%d%y") if width == 6 else ("%d%m%Y", "%m%d%Y"):
        with suppress(ValueError):
            steps = np.diff(sorted(datetime.strptime(text.zfill(width), layout).toordinal() for text in texts))
            if np.median(steps) <= 7:
                return True
    return False


def serial_day(text: str) -> int:
    """A spreadsheet's day number (1927 to 2064), or seconds or milliseconds since 1970."""
    match = re.fullmatch(r"(\d{5}|\d{10}|\d{13})([.,]\d+)?", text)
    if not match:
        return 0
    if len(match[1]) > 5:
        return _UNIX_ZERO + int(match[1][:10]) // 86_400
    return _EXCEL_ZERO + int(match[1]) if 10_000 <= int(match[1]) < 60_000 else 0


def parse_dates(texts: Sequence[str], day_first: bool | None) -> Ints:
    """Each text's day. One order of day and month holds for all."""
    readings = np.array([_readings(text) for text in texts], dtype=np.int64).reshape(-1, 3)
    for index in np.flatnonzero(~readings.any(axis=1)).tolist():
        readings[index] = serial_day(texts[index])
    by_day, by_month, by_year = readings.T
    differ = by_day != by_month
    dated = readings.any(axis=1)
    if day_first is None and dated.sum() > 2 and by_year[dated].all():
        others = [days[dated] for days in (by_day, by_month) if days[dated].all()]
        if all(5 * np.ptp(by_year[dated]) < np.ptp(days) for days in others):
            return by_year
    if not differ.any():
        return by_day
    if day_first is None:
        only_day, only_month = np.flatnonzero(differ & (by_month == 0)), np.flatnonzero(differ & (by_day == 0))
        if only_day.size and only_month.size:
            raise InputError(
                f"The dates mix day first ({texts[only_day[0]]}) and month first ({texts[only_month[0]]}): "
                "write them all one way, such as 2024-01-31."
            )
        if not only_day.size and not only_month.size:
            index = int(differ.argmax())
            choices = [Choice(True, _spelt(by_day[index])), Choice(False, _spelt(by_month[index]))]
            raise AmbiguityError(f"Is the day or the month first in {texts[index]}?", "day_first", choices)
        day_first = bool(only_day.size)
    return by_day if day_first else by_month


def unswapped(texts: Sequence[str], days: Ints) -> Ints:
    """`days`, less the harm done by a spreadsheet that expected the other order of day and month.

    It turns 01/02/2024 into the wrong date, and leaves 13/02/2024, which it cannot read, as text.
    """
    as_text = np.array([bool(_YEAR_LAST.fullmatch(_plain(text))) for text in texts], dtype=bool) & (days > 0)
    converted = ~as_text & (days > 0)
    if not as_text.any() or not converted.any() or any(date.fromordinal(day).day <= 12 for day in days[as_text]):
        return days
    swapped = days.copy()
    swapped[converted] = [ordinal(one.year, one.day, one.month) for one in map(date.fromordinal, days[converted])]

    def scatter(days: Ints) -> float:
        return float(np.log(np.diff(np.unique(days[days > 0]))).sum())

    return swapped if swapped[converted].all() and scatter(swapped) < scatter(days) else days


def _spelt(day: int) -> str:
    when = date.fromordinal(day)
    return f"{when.day} {when:%B %Y}"


def year_and_week(text: str) -> tuple[int, int] | None:
    if not 4 < len(text) <= _LONGEST:
        return None
    text = re.sub(r"^(\d{3})[,. ](\d{3})$", r"\1\2", _plain(text))  # A spreadsheet may show 202401 as 202,401.
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _WEEKS)), None)
    return (int(match["year"]), int(match["week"])) if match and 1 <= int(match["week"]) <= 53 else None


def week_ends(weeks: Sequence[tuple[int, int] | None], iso: bool) -> Ints:
    """Each week's last day: a Sunday for ISO weeks, a Saturday for MMWR weeks."""

    def end(year: int, week: int) -> int:
        try:
            return Week(year, week, "iso" if iso else "cdc").enddate().toordinal()
        except (ValueError, OverflowError):
            return 0

    return np.array([end(*week) if week else 0 for week in weeks], dtype=np.int64)
