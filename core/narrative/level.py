"""Is this high? The level in words, with the seasons that it rests on."""

import math
from dataclasses import replace

import numpy as np

from core.analysis.analyze import Analysis
from core.analysis.seasons import LEAST_SEASONS, Level, Reason
from core.narrative.answer import Answer, week_of
from core.observation.window import Window
from core.wording import listed, short_date

_CHANGE_IN_REPORTING = 0.1
"""The log of the factor by which counts were rescaled, from which a level is in doubt."""
_NOTABLY_REPAIRED = 1.1
"""The ratio of the record week as reported to the same after repairs."""


def level(analysis: Analysis) -> Answer:
    found, window = analysis.level, analysis.window
    if found is None:
        needed = f"That takes a last {window.series.quantity.period}, and eight earlier ones to set it beside."
        needed = "A total has none: see each disease's." if analysis.added else needed
        return Answer("Level", "Cannot be told", needed, informs=False)
    value, detail = _graded(found, analysis) if found.category else _ranked(found, analysis)
    if np.abs(np.log(window.coverage[window.first :])).max() > _CHANGE_IN_REPORTING:
        detail += " This makes no allowance for the change in reporting."
    return Answer("Level", value, detail)


def basis(analysis: Analysis) -> str:
    """Which seasons the levels rest on, and where each level begins; or why there are none."""
    found, quantity = analysis.level, analysis.window.series.quantity
    if found is None or not found.category:
        return _why_no_grade(found, analysis) if found else ""
    begins = listed([f"{name.lower()} from {quantity.number(one, rough=True)}" for name, one in found.begins.items()])
    used = listed([one.label for one in found.like_seasons])
    return f"The levels rest on {used}{without(found)}. Above the baseline, a week is {begins}."


def without(found: Level) -> str:
    """The seasons that are left out, as in ", without 2020–21 and 2021–22 (far smaller)"."""
    groups = {reason: [one.label for one in found.seasons if one.left_out is reason] for reason in Reason}
    named = " and ".join(f"{listed(labels)} ({reason})" for reason, labels in groups.items() if labels)
    return named and f", without {named}"


def _why_no_grade(found: Level, analysis: Analysis) -> str:
    if analysis.window.series.is_monthly or len(found.seasons) == 1:
        return ""
    if (count := len(found.like_seasons)) < LEAST_SEASONS:
        there = f"there {'is' if count == 1 else 'are'} {count or 'none'}"
        return f"Levels take {LEAST_SEASONS} earlier seasons, and {there}{without(found)}."
    return f"The yearly epidemic is too unclear to set levels in {count} earlier seasons{without(found)}."


def _graded(found: Level, analysis: Analysis) -> tuple[str, str]:
    """The level's name and detail. No rank is given: most weeks are off season, so a low epidemic week ranks high."""
    quantity, levels = analysis.window.series.quantity, list(found.begins.items())
    beside, begins = next((one for one in levels if one[1] > found.value), levels[-1])
    # Rounded, it could seem to lie on the wrong side of a last week that is close to it.
    is_far = quantity.number(begins, rough=True) != quantity.number(found.value, rough=True)
    written = quantity.number(math.ceil(begins) if quantity.unit.is_count else begins, rough=is_far)
    detail = f"Against {len(found.like_seasons)} earlier seasons{without(found)}. {beside} begins at {written}."
    if found.share_below == 1:
        detail += " It is the highest week so far."
    if (ahead := replace(found, value=analysis.forecast.weeks.median[0]).category) != found.category:
        detail += f" Next week's forecast is {str(ahead).lower()}."
    return str(found.category), detail


def _ranked(found: Level, analysis: Analysis) -> tuple[str, str]:
    quantity, period = analysis.window.series.quantity, analysis.window.series.quantity.period
    record = f"{quantity.number(found.highest)}, in {week_of(analysis, found.highest_on, short_date)}"
    if found.highest_reported > _NOTABLY_REPAIRED * found.highest:
        record += f" (after repairs; as reported, a {period} had {quantity.number(found.highest_reported)})"
    detail = f"The highest of {found.earlier_weeks:,} earlier {period}s was {record}."
    detail = f"{_beside_earlier_years(found, analysis)} {detail} {_why_no_grade(found, analysis)}".strip()
    return grade(found, analysis.window), detail


def grade(found: Level, window: Window) -> str:
    """The level's name, or else the last week's rank among the earlier ones."""
    period = window.series.quantity.period
    if found.category:
        return found.category
    if window.week_bounds():
        return "Suppressed"
    if found.share_below == 1:
        return "Highest so far"
    if found.share_below == 0:
        return f"As low as any {period}"
    return f"Above {min(max(found.share_below, 0.01), 0.99):.0%} of {period}s"


def _beside_earlier_years(found: Level, analysis: Analysis) -> str:
    if not found.same_month or analysis.window.week_bounds():
        return ""
    write, month = analysis.window.series.quantity.number, f"{analysis.window.end:%B}"
    least, most = min(found.same_month), max(found.same_month)
    if len(found.same_month) == 1:
        return f"An earlier {month} had {write(most)}."
    side = "above" if found.value > most else "below" if found.value < least else "within"
    return f"It is {side} the range of {len(found.same_month)} earlier {month}s, {write(least)} to {write(most)}."
