"""Why the trend, the last week and the forecast point different ways, where they do."""

import math
from typing import NamedTuple

from core.analysis.analyze import Analysis
from core.models import get_model

_NOTICEABLE = 0.1


class Directions(NamedTuple):
    """Each is 1 for up, −1 for down, and 0 for no change that a reader would notice."""

    trend: int
    last_week: int
    forecast: int


def _direction(later: float, earlier: float) -> int:
    change = later - earlier
    return int(math.copysign(1, change)) if abs(change) >= max(_NOTICEABLE * earlier, 3) else 0


def _weeks(analysis: Analysis) -> tuple[float, float]:
    counts, week = analysis.window.repaired.counts, analysis.window.periods(7)
    return float(counts[-week:].sum()), float(counts[-2 * week : -week].sum())


def directions(analysis: Analysis) -> Directions:
    last, before = _weeks(analysis)
    ahead = analysis.forecast.weeks.median[:2].mean() * analysis.window.week_scale
    return Directions(analysis.trend.category.direction, _direction(last, before), _direction(ahead, last))


def explanation(analysis: Analysis) -> str:
    if analysis.trend.growth is None:
        return ""
    trend, last_week, forecast = directions(analysis)
    (last, before), label, parts = _weeks(analysis), analysis.forecast.label, []
    moved = (
        f"The last week was {abs(last / max(before, 1) - 1):.0%} {'above' if last_week > 0 else 'below'} the one before"
    )
    if trend * last_week < 0:
        parts.append(
            f"{moved}, but that alone does not outweigh the {'rise' if trend > 0 else 'fall'} that the trend rests on."
        )
    elif not trend and last_week and (last_week * forecast < 0 or abs(last - before) > 2 * _NOTICEABLE * before):
        parts.append(f"{moved}, but in these counts one such week is too little to show a trend.")
    if trend * forecast < 0:
        way, turn = ("falls", "passed their peak") if forecast < 0 else ("rises", "turned up again")
        if get_model(analysis.forecast.model).learned:
            why = f"at a like stage, the epidemics that the {label} model learned from had mostly {turn}"
        else:
            why = f"the {label} model goes by the whole window, and the trend by the latest reports"
        parts.append(f"The forecast {way} all the same: {why}.")
    return " ".join(parts)
