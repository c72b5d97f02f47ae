"""The controls that correct a reading, and their values as `Corrections`."""

import re
from dataclasses import dataclass
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from core.data.corrections import Corrections
from core.data.options import SWITCHES
from core.errors import InputError
from core.growth.diseases import DISEASES
from core.series import KINDS
from dashboard.query import as_day, as_days
from dashboard.request.work import interventions
from dashboard.ui import components

NONE = "(none)"
"""Stands for the empty text, which a dropdown takes for no choice at all."""
AUTOMATIC = "Automatic"


@dataclass(frozen=True)
class Control:
    label: str
    choices: tuple[str, str] | None = None
    """A switch's labels for yes and for no."""
    none: str = ""
    """What choosing no column means."""


READING = {
    "date_column": Control("Dates", none="None: the rows are in order"),
    "region_column": Control("Regions", none="None: add all rows together"),
    "cases_column": Control("Counts", none="None: each row is one case"),
    "deaths_column": Control("Deaths", none="None"),
    "cumulative": Control("The counts are", ("Running totals", "New in each period")),
    "unit": Control("The values are"),
    "disease": Control("Disease"),
    "day_first": Control("In 01/02/2024", ("The day is first", "The month is first")),
    "report_date_column": Control("Dates of report", none="None: the counts are final"),
    "imported_column": Control("Imported cases", none="None: all are local"),
    "denominator_column": Control("Reporting sites or tests", none="None"),
    "where": Control("Only rows where"),
    "sheet": Control("Sheet"),
    "weekly": Control("Each count covers", ("A week", "A day")),
    "iso_weeks": Control("Week numbers are", ("ISO, Monday to Sunday", "MMWR, Sunday to Saturday")),
    "decimal_comma": Control("In 1.234", ("The point marks thousands", "The point marks decimals")),
    "add_rows": Control("Rows with one region and date", ("Are added", "Are revisions: the last stands")),
    "start_date": Control("First date, if the file has none"),
    "encoding": Control("Text encoding"),
}
LISTED = {
    "unit": dict(
        zip(KINDS, ("Counts", "Rates", "Percentages", "Proportions", "Concentrations", "A census"), strict=True)
    ),
    "disease": {name: one.label for name, one in DISEASES.items()},
}
_FIRST_SHOWN = 8
_LONGEST_NAME = 120
_TYPED = {"start_date": "Like 2024-01-31", "encoding": "Automatic, or like cp1250"}
FACTS = {
    "population": ("Population", "For models in which people can be infected only once."),
    "orders": ("Stay-at-home orders", "Dates like 2020-03-19, with commas between, or none."),
    "releases": ("Orders lifted", "Dates typed in either box replace all built-in ones."),
}


def label(written: str) -> str:
    """An upload's name, which is only ever shown."""
    return "".join(filter(str.isprintable, written))[:_LONGEST_NAME].strip() or "Upload"


def identity(name: str) -> str:
    return f"data-{name.replace('_', '-')}"


def control_value(option: str, value: Any) -> Any:
    """An option's value as its control holds it."""
    if option == "where":
        return ["=".join(pair) for pair in value or ()]
    if isinstance(value, bool):
        return "yes" if value else "no"
    return NONE if value == "" else value


def _control(name: str, value: Any) -> Component:
    if name in _TYPED:
        return dcc.Input(value or "", id=identity(name), debounce=True, placeholder=_TYPED[name])
    if name in LISTED:
        return dcc.Dropdown(LISTED[name], value, id=identity(name), placeholder=AUTOMATIC, searchable=False)
    labels = READING[name].choices
    options: Any = (
        dict(zip(("yes", "no"), labels, strict=True))
        if labels
        else value
        if name == "where"
        else [value]
        if value
        else []
    )
    placeholder = "All rows" if name == "where" else AUTOMATIC
    return dcc.Dropdown(
        options, value, id=identity(name), placeholder=placeholder, multi=name == "where", searchable=not labels
    )


def reading_card(saved: Corrections, shown: bool) -> Component:
    options = saved.to_json()["options"]
    fields = [
        components.field(one.label, _control(name, control_value(name, options.get(name))))
        for name, one in READING.items()
    ]
    more = components.folded(
        "More choices",
        html.Div(fields[_FIRST_SHOWN:], className="fields"),
        is_open=any(name in options for name in list(READING)[_FIRST_SHOWN:]),
    )
    parts = [
        html.H2("How the file is read"),
        html.P("Until you choose, each shows what was found.", className="caption"),
        html.Div(fields[:_FIRST_SHOWN], className="fields"),
        more,
    ]
    return html.Section(parts, className="card stack", hidden=not shown)


def facts_card() -> Component:
    region = components.field("Region", dcc.Dropdown([], id="data-region", clearable=False))
    facts = [
        components.field(label, dcc.Input("", id=identity(name), debounce=True), hint)
        for name, (label, hint) in FACTS.items()
    ]
    return html.Section(
        [html.H2("The region shown"), html.Div([region, *facts], className="fields")], className="card stack"
    )


def typed_facts(saved: Corrections) -> dict[str, dict[str, str]]:
    """Each region's facts as they would be typed."""
    typed = {}
    for facts in saved.regions:
        days = {
            kind: ", ".join(str(one.day) for one in facts.interventions or () if one.kind == kind)
            for kind in ("order", "release")
        }
        typed[facts.region] = {
            "population": f"{facts.population:.0f}" if facts.population else "",
            "orders": "none" if facts.interventions == () else days["order"],
            "releases": days["release"],
        }
    return typed


def corrections(values: Any, typed: Any) -> Corrections:
    """From the controls' values by option, and the facts typed for each region. Both come from a browser."""
    try:
        options = {name: _option(name, values[name]) for name in READING if values.get(name)}
        regions = {region: _facts(facts) for region, facts in typed.items() if any(facts.values())}
    except (AttributeError, TypeError) as error:
        raise InputError("The page sent settings that cannot be understood: reload it.") from error
    return Corrections.from_json({"options": options, "regions": regions})


def _option(name: str, value: Any) -> Any:
    if name == "where":
        return [one.partition("=")[::2] for one in value]
    if name == "start_date":
        return as_day(value, "The first date").isoformat()
    return value == "yes" if name in SWITCHES else "" if value == NONE else value.strip() if name in _TYPED else value


def _facts(typed: dict[str, str]) -> dict[str, Any]:
    population = (typed.get("population") or "").strip()
    if population and not re.fullmatch(r"\d+|\d{1,3}([,. ]\d{3})+", population):
        raise InputError(f"The population cannot be {population[:40]!r}: give a whole number, like 250000.")
    orders, releases = (typed.get("orders") or "").strip(), (typed.get("releases") or "").strip()
    pulses = interventions(as_days(orders, "An order's date"), as_days(releases, "A release's date"))
    days = [[one.day.isoformat(), one.kind] for one in pulses]
    return {"population": re.sub(r"\D", "", population) or None, "interventions": days if orders or releases else None}
