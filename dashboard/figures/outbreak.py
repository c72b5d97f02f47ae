"""An outbreak's running total, and the chance that it is over."""

from dataclasses import replace

import numpy as np

from core.analysis.analyze import Analysis
from core.analysis.outbreak.size import Outbreak
from core.growth.ending import SURE
from core.narrative import outbreak as words
from core.narrative import scenario
from core.results import Chart, Line
from core.wording import capitalised
from dashboard.figures.bands import banded, starting_at
from dashboard.figures.cases import is_cropped

_LEAST_WEEKS_SHOWN = 6
_NEARLY_ALL = 0.97
"""The chart ends once the band's top has gained this share of all that it will."""
_MOST_ROOM = 3.0
"""The axis ends at this multiple of the likeliest final size."""
_DAYS_BEYOND = 14


def total_chart(analysis: Analysis, outbreak: Outbreak) -> Chart:
    series, lead = analysis.window.series, analysis.forecast
    first = series.index_at(outbreak.start)
    counted = np.nancumsum(series.reports[first:])
    gained = outbreak.totals.upper - outbreak.so_far
    weeks = max(int(np.argmax(gained >= _NEARLY_ALL * gained[-1])) + 1, _LEAST_WEEKS_SHOWN)
    dates = series.dates[-1] + 7 * np.arange(weeks + 1)
    lines = [
        Line("Reported", series.dates[first:], counted, model="observed"),
        banded("Forecast", dates, starting_at(outbreak.so_far, outbreak.totals.part(0, weeks)), lead.model),
    ]
    if analysis.scenario and analysis.scenario.totals:
        cut = starting_at(outbreak.so_far, analysis.scenario.totals.part(0, weeks))
        lines.append(Line(scenario.label(analysis.scenario), dates, cut.median, "dashed", model="scenario"))
    top = 1.15 * min(outbreak.final_size.upper, _MOST_ROOM * outbreak.final_size.median)
    caption = words.about_size(analysis, outbreak) + (" The band's top is cropped." if is_cropped(lines, top) else "")
    title, y_label = f"Running total of this {words.kind(outbreak)}", f"{capitalised(series.quantity.noun)} in all"
    return Chart(title, "", y_label, tuple(lines), caption, divider=series.end, y_top=top)


def ending_chart(analysis: Analysis, outbreak: Outbreak) -> Chart | None:
    """An outbreak that is plainly going on has no such chart."""
    ending = outbreak.ending
    if ending is None or not words.may_be_over(outbreak):
        return None
    today = ending.last_report
    last = max(ending.sure_on(ending.chains_ended) or today, outbreak.all_clear, today)
    days = min((last - ending.last_case).days + _DAYS_BEYOND, len(ending.chains_ended))
    dates = np.datetime64(ending.last_case) + np.arange(days)
    lines = [Line("No further case", dates, 100 * ending.no_further_case[:days], model=analysis.forecast.model)]
    if ending.doubt:
        ended = 100 * ending.chains_ended[:days]
        lines.append(replace(lines[0], label="The chains so far have ended", y=ended, style="dashed", model="rt"))
    return Chart(
        "Chance that it is over, if no case comes",
        "",
        "Percent",
        tuple(lines),
        words.about_ending(analysis, ending),
        levels=((100 * SURE, f"{SURE:.0%}"),),
        marks=((outbreak.all_clear, "All-clear"),),
        divider=today,
        y_top=112,
    )
