"""What the network is told of a window. Training and forecasting both call `inputs_of`, and nothing else.

z is log(weekly count + 1). Nearly every input is a difference of such logs, and so is free of scale. An input is named
`group.name`, and a set of weights lists the names that it reads. One that a window does not have counts as zero.
"""

from datetime import timedelta
from typing import NamedTuple

import numpy as np

from core.arrays import Floats
from core.growth.state import FilterState, current_state
from core.models.adaptive.inputs import days, regions, seasons, weeks
from core.models.adaptive.pool import others_of, whole_weeks
from core.observation.window import Window
from core.series import DAILY, WEEKLY, Series

_RATIO_MEMORY_WEEKS = 4
"""A week's say in the usual ratio of two signals falls by a factor of e in so many weeks."""


class Leading(NamedTuple):
    values: dict[str, float]
    """The leading signal's own inputs."""
    shortfall: float
    """In z: how far the last week lies under what the signal and the usual ratio of the two would make it."""


class Inputs(NamedTuple):
    values: dict[str, float]
    anchor: float
    """z of the last week. The network forecasts the change from it."""
    leading: Leading | None = None


def inputs_of(window: Window, state: FilterState, disease: str) -> Inputs:
    totals = whole_weeks(window.repaired.counts, window.step)
    z, others = np.log1p(totals), others_of(window)
    anchor, reports = float(z[-1]), window
    if window.is_sampled:
        # The network has learned that days without a report are made up for later. Days without a sample are not.
        start = window.end - timedelta(weeks=len(totals) - 1)
        reports = Window(Series(region=window.series.region, start=start, cases=totals, step=WEEKLY), 0)
        state = current_state(reports)
    named = [
        *weeks.recent(z),
        *weeks.noise(z),
        *weeks.habits(z),
        *weeks.wave(z, totals),
        *weeks.history(z, totals),
        *days.filtered(state, anchor),
        *days.late_reports(reports.repaired.span, reports.doubt, reports.periods(7)),
        *regions.other_regions(z, others),
        *seasons.earlier_years(z, regions.shared_growth(z, others.growth, others.weight)),
        *seasons.calendar(window, z, disease),
    ]
    if reports.step == DAILY:
        named += days.shape(reports.repaired.counts, state.weekdays)
        named += days.holidays(reports.repaired.counts, reports.holidays)
    return Inputs(dict(named), anchor, _leading(z, window.leading, disease) if window.leading else None)


def _leading(z: Floats, signal: Window, disease: str) -> Leading:
    theirs = np.log1p(whole_weeks(signal.repaired.counts, signal.step))
    shared = min(len(z), len(theirs))
    ratios = z[-shared:] - theirs[-shared:]
    usual = np.average(ratios, weights=np.exp(-np.arange(shared)[::-1] / _RATIO_MEMORY_WEEKS))
    return Leading(inputs_of(signal, current_state(signal), disease).values, float(usual - ratios[-1]))


def group_of(name: str) -> str:
    return name.partition(".")[0]
