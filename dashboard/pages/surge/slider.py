"""The scenario at every position of the what-if slider, so that its lines follow the hand. See assets/slider.js."""

import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from core.analysis.analyze import Analysis, with_scenario
from core.analysis.paths import Trajectories
from dashboard.figures import scenario as scenario_lines
from dashboard.figures.stack import Panel, stacked_figure

STEP_PERCENT = 5


def label(percent: int) -> str:
    return f"Cut transmission by {percent}%"


def positions(analysis: Analysis, panels: Sequence[Panel], start: date | None) -> str:
    """The positions are given as JSON. The peak and the final size, most of the work, wait for the slider's release."""
    brief = replace(analysis, trajectories=Trajectories(analysis.trajectories.counts))
    bare = [replace(one, chart=replace(one.chart, lines=())) for one in panels]
    found: dict[int, dict[str, Any]] = {0: {"label": label(0), "traces": []}}
    for percent in range(STEP_PERCENT, 101, STEP_PERCENT):
        cut = with_scenario(brief, percent / 100, start)
        drawn = [replace(one, chart=scenario_lines.with_scenario(one.chart, cut, one.mode or one.name)) for one in bare]
        found[percent] = {"label": label(percent), "traces": stacked_figure(drawn)["data"]}
    return json.dumps(found)
