"""The tabs in which the user asks something more: "What if", "This outbreak" and "Seasons".

A box of theirs can hold a bad value. Its error then stands beside it, and the rest of the page is as it was.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta

from dash import html
from dash.development.base_component import Component

from core.analysis.analyze import Analysis
from core.analysis.seasons import NO_SEASON
from core.errors import InputError
from core.narrative import level, outbreak, scenario
from core.narrative.answer import Answer
from core.results import Table
from dashboard.figures.cases import seasons_chart
from dashboard.figures.outbreak import ending_chart, total_chart
from dashboard.pages.surge import slider
from dashboard.query import as_share
from dashboard.request.declaration import SETTINGS, Request
from dashboard.ui import components
from dashboard.ui.components import box, caption


@dataclass(frozen=True)
class View:
    """What a tab is built from."""

    analysis: Analysis
    request: Request
    about: str
    """Downloads say that they are of this."""
    errors: dict[str, str]
    """The errors of the tabs' boxes are kept by setting."""
    ages: Callable[[], Table | None] | None = None
    """A file with age groups has this function, so that they are worked out only for their tab."""
    slider_positions: str = "{}"

    @property
    def is_monthly(self) -> bool:
        return self.analysis.window.series.is_monthly


def _rows(*answers: Answer | None) -> Component:
    return components.answer_rows([one for one in answers if one])


def _error(view: View, setting: str) -> Component | None:
    return components.message(view.errors[setting], warning=True) if setting in view.errors else None


def what_if(view: View) -> list[Component]:
    analysis, found = view.analysis, view.analysis.scenario
    tomorrow = analysis.window.series.last_day + timedelta(1)
    percent = 0
    with suppress(InputError):
        percent = round(100 * as_share(view.request.cut, ""))
    controls = [
        components.slider_field("cut", slider.label(percent), percent, slider.STEP_PERCENT),
        components.date_field("cut_from", SETTINGS["cut_from"].label, view.request.cut_from, str(tomorrow)),
    ]
    asked = box(
        "card prose",
        html.H2("What if transmission were cut?"),
        box("fields", *controls, data_positions=view.slider_positions),
        _error(view, "cut"),
        _rows(scenario.averted(analysis, found) if found else None, scenario.needed(analysis)),
        caption(scenario.limits(analysis)),
    )
    table = found and scenario.comparison(analysis, found)
    return [box("grid", asked, components.table_card(table, view.about) if table and table.rows else None)]


def this_outbreak(view: View) -> list[Component]:
    analysis, found = view.analysis, view.analysis.outbreak
    if found is None:
        return [box("grid", _measure(view))]
    typed = "" if view.request.population is None else f"{view.request.population:,.0f}"
    known = f"{people:,.0f}" if (people := analysis.window.population) else "Not known"
    size = box(
        "card prose",
        html.H2(f"How big will this {outbreak.kind(found)} get?"),
        _rows(*outbreak.sizes(analysis, found)),
        components.message(prompt) if (prompt := outbreak.at_risk(analysis, found)) else None,
        box("fields", components.text_field("population", "Number at risk", typed, known, copy="tab")),
    )
    below = [box("card prose", _rows(outbreak.over(analysis, found))), _measure(view)]
    if chart := ending_chart(analysis, found):
        below = [box("stack", *below), components.chart_card(chart, view.about)]
    return [box("grid", size, components.chart_card(total_chart(analysis, found), view.about), *below)]


def _measure(view: View) -> Component:
    date_box = components.date_field("intervention", SETTINGS["intervention"].label, view.request.intervention, "")
    answer = outbreak.measure(view.analysis)
    said = _rows(answer) if answer else caption("Give its date, to compare Rt on either side of it.")
    return box(
        "card prose", html.H2("Did a measure work?"), box("fields", date_box), _error(view, "intervention"), said
    )


def has_seasons(view: View) -> bool:
    return view.analysis.level is not None and len(view.analysis.level.seasons) > 1


def seasons(view: View) -> list[Component]:
    analysis, found, chart = view.analysis, view.analysis.level, seasons_chart(view.analysis)
    cards = [components.chart_card(chart, view.about, wide=True)] if chart else []
    if found is None or view.is_monthly:
        return cards
    left_out = {one.label for one in found.seasons if one.left_out}

    def toggle(label: str) -> Component:
        labels = ",".join(sorted(left_out ^ {label})).replace("–", "-")
        return components.setter(label, {"seasons": labels or NO_SEASON}, "toggle", pressed=label in left_out)

    title = SETTINGS["seasons"].label
    buttons = [toggle(one.label) for one in found.seasons[:-1]]
    if view.request.seasons:
        buttons.append(components.setter("Choose automatically", {"seasons": ""}, "button small"))
    controls = box("legend-row", *buttons, role="group", aria_label=title)
    return [*cards, box("card prose", html.H2(title), controls, _error(view, "seasons"), html.P(level.basis(analysis)))]
