"""The shape of an answer, and the pieces that every answer uses."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

from core.analysis.analyze import Analysis
from core.wording import day_and_month, long_month

WORTH_A_DATE = 0.05
"""The date of reaching a threshold or a capacity is given only if the chance of reaching it is at least this."""
EVEN_CHANCE = 0.5


@dataclass(frozen=True)
class Answer:
    label: str
    value: str
    detail: str = ""
    informs: bool = True
    """Whether it answers the question. One that only says why it cannot is left out of a page."""

    def __str__(self) -> str:
        return f"{self.label}{'' if self.label.endswith('?') else ':'} {self.value}. {self.detail}".strip()


def banded(label: str, estimate: str, band: str, *more: str) -> Answer:
    """An answer with its band. With no estimate apart from the band's ends, the band is the answer."""
    about_band = f"90% band: {band}." if estimate else "There is a 90% chance that it is in this range."
    return Answer(label, estimate or band, " ".join(filter(None, [about_band, *more])))


def week_of(analysis: Analysis, last_day: date, write: Callable[[date], str] = day_and_month) -> str:
    """A week's name, as in "the week to 3 Jan", or by its first day where the file dates its weeks so."""
    if analysis.window.series.is_monthly:
        return long_month(last_day)
    word = "beginning" if analysis.window.series.dated_by_week_start else "to"
    return f"the week {word} {write(week_date(analysis, last_day))}"


def week_date(analysis: Analysis, last_day: date) -> date:
    return last_day - timedelta(days=6) if analysis.window.series.dated_by_week_start else last_day
