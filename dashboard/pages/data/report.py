"""What a preview shows: the counts as read, or the question that must be answered first."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import html
from dash.development.base_component import Component

from core.data.collection import KINDS_OF_BEDS, Collection, Key
from core.data.options import AmbiguityError
from core.dataset import Dataset
from core.growth.diseases import DISEASES
from core.results import Chart, Line
from core.series import Series
from core.wording import capitalised, plural
from dashboard.pages.data import form
from dashboard.pages.data.actions import answer
from dashboard.pages.data.comparing import Comparison, Kind, named, some
from dashboard.pages.data.saving import ACCEPTED, CUT
from dashboard.query import link
from dashboard.ui import components
from dashboard.ui.components import anchor, box
from dashboard.ui.pickers import disease_label

_MOST_ANSWERS = 12
_MOST_BARS = 400
_LEAST_SHARE_FOR_A_LINE = 0.9
"""A long series with a report in fewer of its periods is drawn as points."""
_MOST_LISTED = 12
_MOST_REASONS = 3


def questions(asked: AmbiguityError, said: form.Said) -> Component:
    heading = html.H2(f"{len(asked.further) + 1} questions first" if asked.further else "One question first")
    parts = [part for one in (asked, *asked.further) for part in _question(one, said)]
    return box("card question stack", heading, *parts, role="status")


def disease_question() -> Component:
    answers = [answer(one.label, {"disease": name}, "small") for name, one in DISEASES.items()]
    text = "Which disease is this? Rt needs one of these. If it is another, save without choosing."
    return box("question", components.message(text, box("actions-row", *answers)))


def _question(asked: AmbiguityError, said: form.Said) -> list[Component]:
    answers = []
    for choice in asked.choices[:_MOST_ANSWERS]:
        path, value = asked.option, form.written(choice.value)
        if asked.option == "where":
            column, _, value = value.partition("=")
            path = f"where:{column}"
        # Other labels are the file's own words, and stay as it spells them.
        label = capitalised(choice.label) if isinstance(choice.value, bool) else choice.label
        answers.append(answer(label, {path: value}))
    if asked.option == "where" and not any(path.startswith(("where:", "add_rows")) for path in said):
        answers.append(answer("Add them all", {"add_rows": "yes"}))
    parts: list[Component] = [html.P(asked.question), box("actions-row", *answers)]
    if len(asked.choices) > _MOST_ANSWERS:
        parts.append(html.P("The rest are among the choices of how the file is read.", className="caption"))
    return parts


def unread(reasons: Mapping[Key, str]) -> list[Component]:
    """A warning for each reason why some of the file's series are left out."""
    names: dict[str, list[str]] = {}
    for key, reason in reasons.items():
        names.setdefault(reason, []).append(named(key))
    texts = [f"Left out: {some(of_reason)}. {reason}" for reason, of_reason in names.items()]
    if more := texts[_MOST_REASONS:]:
        texts[_MOST_REASONS:] = [f"More are left out, for {plural(len(more), 'other reason')}."]
    return [components.message(text, warning=True) for text in texts]


def as_new_upload(order: form.Order) -> Component:
    address = link("/data", {"staged": order.token, "name": order.name})
    return anchor("Save it as a new upload", address, "button")


def changes(compared: Comparison, order: form.Order) -> Component:
    """What an update would do, and a question if the file may be the wrong one."""
    if not compared.doubts:
        return components.message(compared.summary)
    accepted = {ACCEPTED: " ".join(compared.doubts), CUT: ""}
    answers = [answer("Update anyway", accepted, saves=True)]
    if Kind.EARLIER in compared.doubts:
        answers = [answer("Update, and remove the later dates", accepted | {CUT: "yes"}, saves=True)]
        if compared.may_keep_later:
            answers.append(answer("Update, and keep the later dates", accepted, saves=True))
    consequence = f"{compared.summary} An update can be undone on the Data page."
    if Kind.UNRELATED in compared.doubts:
        consequence += " These changes would not be learned as late reports: the upload's editions would start again."
    elif Kind.REVISED in compared.doubts:
        consequence += " Its changes would be learned as late reports."
    doubts = html.Ul([html.Li(text) for text in compared.doubts.values()], className="notes")
    ways = box("actions-row", as_new_upload(order), *answers)
    heading = html.H2("Is this the right file?")
    return box("card question doubts stack", heading, doubts, ways, components.caption(consequence), role="status")


def counts(collection: Collection, dataset: Dataset, series: Series, before: Series | None = None) -> Component:
    """`before` is the stored series that an update would turn into `series`."""
    notes = [*dataset.notes, *series.notes]
    origin = ". ".join(filter(None, [dataset.source.credit, dataset.source.licence]))
    details = [
        *_facts("In all", _contents(collection)),
        *_facts("In the series shown", _extent(dataset, series)),
        components.note_list(note for note in notes if not note.warning),
        components.caption(f"{origin}.") if origin else None,
    ]
    warnings = [components.message(note.text, warning=True) for note in notes if note.warning]
    chart = components.chart_card(_chart(dataset, series, before), wide=True)
    return box("stack", *warnings, chart, box("card", *details))


def _facts(title: str, facts: Mapping[str, str]) -> list[Component]:
    items = [html.Div([html.Dt(name), html.Dd(value)]) for name, value in facts.items()]
    return [html.H2(title), html.Dl(items, className="facts")]


def _chart(dataset: Dataset, series: Series, before: Series | None) -> Chart:
    quantity = series.quantity
    style: Any = "bars"
    if len(series) > _MOST_BARS:
        style = "line" if np.isfinite(series.reports).mean() > _LEAST_SHARE_FOR_A_LINE else "points"
    label = "After the update" if before else capitalised(quantity.name)
    lines = [Line(label, series.dates, series.reports * quantity.factor, style, model="adaptive")]
    if before:
        lines.append(Line("Stored now", before.dates, before.reports * quantity.factor, "line", model="baseline"))
    source = dataset.source
    about = [series.region, source.disease_name or disease_label(source.disease), source.stratum]
    title = f"{', '.join(filter(None, about))}: {quantity.new}, as read"
    caption = "As reported: batches, backlogs and corrections are dealt with when the counts are analysed."
    return Chart(title, "", quantity.axis(series.unit), tuple(lines), caption)


def _contents(collection: Collection) -> dict[str, str]:
    found = {
        "Disease": list(map(disease_label, collection.diseases)),
        "Signal": collection.signals(),
        "Group": collection.strata(),
    }
    listed = {}
    for what, names in found.items():
        more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
        separator = "; " if "," in "".join(names) else ", "
        listed[f"{what}s" if len(names) > 1 else what] = separator.join(names[:_MOST_LISTED]) + more
    listed["Beds"] = ", ".join(kind for kind in KINDS_OF_BEDS if Key(signal=kind) in collection.all_keys)
    regions = {region for key in collection.keys for region in collection[key].series}
    return {what: names for what, names in listed.items() if names} | {"Regions": f"{len(regions):,}"}


def _extent(dataset: Dataset, series: Series) -> dict[str, str]:
    editions = f", in {plural(len(dataset.editions), 'edition')}" if dataset.editions else ""
    facts = {
        "Reports": series.cadence.capitalize() + editions,
        "Dates": f"{series.label_at(0)} to {series.label_at(len(series) - 1)}",
    }
    if series.value_unit.is_count:
        facts[f"All {series.quantity.noun}"] = f"{np.nansum(series.cases):,.0f}"
    else:
        facts["Highest"] = series.quantity.amount(np.nanmax(series.reports))
    facts[f"{series.unit.capitalize()}s with no report"] = f"{np.isnan(series.reports).sum():,}"
    if series.suppressed.any():
        facts[f"{series.unit.capitalize()}s suppressed"] = f"{series.suppressed.sum():,}"
    return facts if series.deaths is None else facts | {"Deaths": f"{np.nansum(series.deaths):,.0f}"}
