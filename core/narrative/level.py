"""Is this high? The level in words, with the seasons that it rests on."""

from dataclasses import replace

import numpy as np

from core.analysis.analyze import Analysis
from core.analysis.seasons import Level, Reason
from core.narrative.answer import Answer, week_of
from core.wording import listed, short_date

_CHANGE_IN_REPORTING = 0.1
"""The log of the factor by which counts were rescaled, from which a level is in doubt."""
_NOTABLY_REPAIRED = 1.1
"""The ratio of the record week as reported to the same after repairs."""


def level(analysis: Analysis) -> Answer:
    found, window = analysis.level, analysis.window
    if found is None:
        needed = f"That takes a last {window.series.quantity.period}, and eight earlier ones to set it beside."
        return Answer("Level", "Cannot be told", needed, informs=False)
    value, detail = _graded(found, analysis) if found.category else _ranked(found, analysis)
    if np.abs(np.log(window.coverage[window.first :])).max() > _CHANGE_IN_REPORTING:
        detail += " This makes no allowance for the change in reporting."
    return Answer("Level", value, detail)


def left_out(found: Level) -> str:
    """As in "2020–21 and 2021–22 (far smaller)"; empty if no season is."""
    groups = {reason: [one.label for one in found.seasons if one.left_out is reason] for reason in Reason}
    return " and ".join(f"{listed(labels)} ({reason})" for reason, labels in groups.items() if labels)


def _graded(found: Level, analysis: Analysis) -> tuple[str, str]:
    """The rank among all weeks is left out: most are off season, so it would call a low epidemic week high."""
    begins, quantity = found.begins, analysis.window.series.quantity
    beside = next((name for name, value in begins.items() if value > found.value), [*begins][-1])
    without = f", without {unlike}" if (unlike := left_out(found)) else ""
    detail = f"Against {len(found.like_seasons)} earlier seasons{without}."
    detail += f" {beside} begins at {quantity.number(begins[beside], rough=True)}."
    if (ahead := replace(found, value=analysis.forecast.weeks.median[0]).category) != found.category:
        detail += f" Next week's forecast is {str(ahead).lower()}."
    return str(found.category), detail


def _ranked(found: Level, analysis: Analysis) -> tuple[str, str]:
    quantity, period = analysis.window.series.quantity, analysis.window.series.quantity.period
    record = f"{quantity.number(found.highest)}, in {week_of(analysis, found.highest_on, short_date)}"
    if found.highest_reported > _NOTABLY_REPAIRED * found.highest:
        record += f" (after repairs; as reported, a {period} had {quantity.number(found.highest_reported)})"
    detail = f"The highest of {found.earlier_weeks:,} earlier {period}s was {record}."
    detail = f"{_beside_earlier_years(found, analysis)} {detail}".strip()
    if analysis.window.week_bounds():
        return "Suppressed", detail
    if found.share_below == 1:
        return "Highest so far", detail
    if found.share_below == 0:
        return f"As low as any {period}", detail
    return f"Above {min(max(found.share_below, 0.01), 0.99):.0%} of {period}s", detail


def _beside_earlier_years(found: Level, analysis: Analysis) -> str:
    if not found.same_month or analysis.window.week_bounds():
        return ""
    write, month = analysis.window.series.quantity.number, f"{analysis.window.end:%B}"
    least, most = min(found.same_month), max(found.same_month)
    if len(found.same_month) == 1:
        return f"An earlier {month} had {write(most)}."
    side = "above" if found.value > most else "below" if found.value < least else "within"
    return f"It is {side} the range of {len(found.same_month)} earlier {month}s, {write(least)} to {write(most)}."
