"""What opens a briefing on several diseases or several regions."""

from datetime import timedelta

from core import __version__
from core.analysis.analyze import Analysis
from core.analysis.overview import Overview, RegionRow
from core.dataset import Dataset
from core.errors import InputError
from core.growth.trend import current_trend
from core.report import answers, sentences
from core.reporting.window import Peers, cut
from core.results import Table
from core.series import EVERYWHERE
from core.wording import Quantity, listed
from dashboard.briefing.parts import Summary
from dashboard.figures.cards import BAND_HELP
from dashboard.figures.overview import PACE_HEADING, ahead_text

_MOST_NAMED = 10


def across_diseases(place: str, names: list[str], analyses: list[Analysis]) -> Summary:
    rows, opening = [], []
    for name, one in zip(names, analyses, strict=True):
        quantity, growth, ahead = one.window.series.quantity, one.trend.growth, one.forecast.weeks.at(0)
        pace = sentences.weekly_pace(growth) if growth else sentences.short_reason(one.trend, quantity)
        level = one.level and one.level.category
        last = "–" if one.window.last_week is None else quantity.number(one.window.last_week)
        forecast = f"{quantity.number(ahead.median, rough=True)} ({quantity.span(ahead)})"
        rows.append(
            (name, one.trend.category.value, pace, level or "Not graded", last, f"{one.window.end:%d %b}", forecast)
        )
        warnings = [note.text for note in one.notes if note.warning]
        opening.append((name, " ".join([answers.change(one), f"Peak: {answers.peak(one)}", *warnings])))
    columns = ("Disease", "Trend", PACE_HEADING, "Level", "Last week", "To", "Next week (90% band)")
    states = [f"{name}, {sentences.STATE[one.trend.category]}" for name, one in zip(names, analyses, strict=True)]
    categories = tuple(one.trend.category for one in analyses)
    reading = (("How to read this", f"A page for each follows, with its source. {BAND_HELP}"),)
    table = Table(place, columns, tuple(rows))
    return Summary(
        f"{place}: {'; '.join(states)}.",
        table,
        categories,
        reading,
        f"Made with Surgecast {__version__}.",
        tuple(opening),
    )


def since_last_week(dataset: Dataset, overview: Overview) -> str:
    try:
        peers = Peers(dataset, overview.as_of - timedelta(days=7))
    except InputError:
        return "There is no earlier edition to compare with."
    before = {name: current_trend(cut(series, peers=peers)) for name, series in peers.series.items()}
    rows = [row for row in overview.rows if not row.is_total and row.trend.growth and row.region in before]
    parts = []
    for direction, state in ((1, "growing or likely growing"), (-1, "declining or likely declining")):
        now, then = (
            [row.region for row in rows if trend(row).category.direction == direction]
            for trend in (lambda row: row.trend, lambda row: before[row.region])
        )
        new = [region for region in now if region not in then]
        named = (
            listed(new if len(new) <= _MOST_NAMED else [*new[:_MOST_NAMED], f"{len(new) - _MOST_NAMED:,} more"])
            if new
            else ""
        )
        if now or then:
            parts.append(f"{len(now):,} {state}, against {len(then):,}" + f"; newly so: {named}" * bool(new) + ".")
    return " ".join(parts) or "No region was clearly changing, then or now."


def total(row: RegionRow, quantity: Quantity) -> tuple[str, str]:
    text = sentences.trend_sentence(row.trend, EVERYWHERE, quantity)
    if row.last_week is not None and row.next_week:
        text += f" Last week: {quantity.amount(row.last_week)}. Next week: {ahead_text(row, quantity)}."
    return row.region, text
