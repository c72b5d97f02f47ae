"""What a preview shows: the counts as read, or the question that must be answered first."""

from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from core.data.options import AmbiguityError
from core.data.preview import Outline
from core.data.reader import Reading
from core.dataset import Dataset
from core.growth.diseases import DISEASES
from core.results import Chart, Line
from core.series import Series
from core.wording import plural, short_date
from dashboard.pages.data import form
from dashboard.pages.data.actions import setter
from dashboard.ui import components

_MOST_ANSWERS = 12
_MOST_BARS = 400


def questions(asked: AmbiguityError, chosen_rows: list[str]) -> Component:
    heading = html.H2(f"{len(asked.further) + 1} questions first" if asked.further else "One question first")
    parts = [part for one in (asked, *asked.further) for part in _question(one, chosen_rows)]
    return html.Div([heading, *parts], className="card question stack", role="status")


def disease_question() -> Component:
    answers = [setter(one.label, form.identity("disease"), {"value": name}, "small") for name, one in DISEASES.items()]
    text = "Which disease is this? The file does not say. Rt needs it; for any other, save without choosing."
    return html.Div(components.message(text, html.Div(answers, className="actions-row")), className="question")


def _question(asked: AmbiguityError, chosen_rows: list[str]) -> list[Component]:
    target, answers = form.identity(asked.option), []
    for choice in asked.choices[:_MOST_ANSWERS]:
        if asked.option == "where":
            column = str(choice.value).partition("=")[0]
            value: Any = [*(one for one in chosen_rows if one.partition("=")[0] != column), choice.value]
        else:
            value = form.control_value(asked.option, choice.value)
        answers.append(setter(choice.label, target, {"value": value}))
    if asked.option == "where" and not chosen_rows:
        answers.append(setter("Add them all", form.identity("add_rows"), {"value": "yes"}))
    parts: list[Component] = [html.P(asked.question), html.Div(answers, className="actions-row")]
    if len(asked.choices) > _MOST_ANSWERS:
        parts.append(html.P(f"The rest are under “{form.READING[asked.option].label}”.", className="caption"))
    return parts


def counts(dataset: Dataset, series: Series, reading: Reading | None) -> Component:
    reported = np.isfinite(series.cases)
    style: Any = "bars" if len(series) <= _MOST_BARS else "line" if reported.mean() > 0.9 else "points"
    values = series.cases * series.quantity.factor
    line = Line(series.quantity.name.capitalize(), series.dates, values, style, model="adaptive")
    chart = Chart(
        f"{series.region}: {series.quantity.new}, as read",
        "",
        series.quantity.axis(series.unit),
        (line,),
        "As reported: batches, backlogs and corrections are dealt with when the counts are analysed.",
    )
    facts = {
        "Regions": f"{len(dataset.series):,}",
        "Reports": series.cadence.capitalize()
        + (f", in {plural(len(dataset.editions), 'edition')}" if dataset.editions else ""),
        "Dates": f"{short_date(series.start)} to {short_date(series.end)}",
        **_size(series),
        f"{series.unit.capitalize()}s with no report": f"{(~reported).sum():,}",
        "Deaths": "None given" if series.deaths is None else f"{np.nansum(series.deaths):,.0f}",
    }
    summary = html.Dl([html.Div([html.Dt(name), html.Dd(value)]) for name, value in facts.items()], className="facts")
    notes = sorted([*dataset.notes, *series.notes], key=lambda note: not note.warning)
    source = dataset.source
    origin = ". ".join(filter(None, [source.credit, source.licence])) or (reading and f"The file has {reading.layout}")
    details = [summary, components.note_list(note for note in notes if not note.warning)]
    return html.Div(
        [
            *(components.message(note.text, warning=True) for note in notes if note.warning),
            components.chart_card(chart, graph_id="data-chart", wide=True),
            html.Div([*details, html.P(f"{origin}.", className="caption") if origin else None], className="card"),
        ],
        className="stack",
    )


def _size(series: Series) -> dict[str, str]:
    if series.value_unit.is_count:
        return {f"All {series.measure}": f"{np.nansum(series.cases):,.0f}"}
    return {"Highest": series.quantity.amount(np.nanmax(series.cases))}


def choices(outline: Outline | None, asked: AmbiguityError | None, values: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Each dropdown's options. They include what is chosen, or the dropdown would clear itself."""
    outline = outline or Outline((), None, (), ())
    offered: dict[str, list[Any]] = {name: list(outline.columns) for name in form.READING if name.endswith("_column")}
    offered |= {"sheet": list(outline.sheets), "where": list(outline.filters)}
    for one in (asked, *asked.further) if asked else ():
        if one.option in offered:
            offered[one.option] += [choice.value for choice in one.choices if choice.value]
    props = {}
    for name, listed in offered.items():
        chosen = values.get(name) or []
        names = dict.fromkeys([*listed, *(chosen if name == "where" else [chosen] if chosen else [])])
        options = [
            {"label": one.replace("=", " is ", 1) if name == "where" else one, "value": one}
            for one in names
            if one != form.NONE
        ]
        none = form.READING[name].none
        props[form.identity(name)] = {"options": [*options, {"label": none, "value": form.NONE}] if none else options}
    return props


def findings(outline: Outline | None, reading: Reading | None) -> dict[str, dict[str, Any]]:
    """What the reader chose by itself, shown in each control that is left empty."""
    found = dict.fromkeys(
        ["date_column", "region_column", "cases_column", "deaths_column", "cumulative", "weekly", "unit", "disease"], ""
    )
    if reading:
        weekly = next(iter(reading.dataset.series.values())).cadence == "weekly"
        found = {name: getattr(reading, name) or "None" for name in found if name.endswith("_column")}
        found |= {
            "cumulative": "Running totals" if reading.cumulative else "New in each period",
            "weekly": "A week" if weekly else "A day",
            "unit": form.LISTED["unit"][reading.dataset.quantity.unit.kind],
            "disease": form.LISTED["disease"].get(reading.dataset.source.disease, "Not known"),
        }
    found["sheet"] = (outline.sheet if outline else None) or ""
    return {form.identity(name): {"placeholder": one or form.AUTOMATIC} for name, one in found.items()}


def region_props(dataset: Dataset, series: Series) -> dict[str, dict[str, Any]]:
    def days(kind: str) -> str:
        return ", ".join(str(one.day) for one in series.interventions if one.kind == kind) or "None"

    return {
        "data-region": {"options": dataset.regions, "placeholder": series.region},
        form.identity("population"): {"placeholder": f"{series.population:,.0f}" if series.population else "Not known"},
        form.identity("orders"): {"placeholder": days("order")},
        form.identity("releases"): {"placeholder": days("release")},
    }
