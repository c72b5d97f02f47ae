"""The pieces that every page is built from. Their look is in assets/style.css."""

import base64
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash import dcc, html
from dash.development.base_component import Component

from core.growth.trend import Trend
from core.narrative.answer import Answer
from core.narrative.sentences import LONG_HEADLINE
from core.results import Chart, Exhibit, Table
from core.series import Note
from core.wording import cell, plural
from dashboard.export import chart_table, file_stem, table_csv
from dashboard.figures import interactive
from dashboard.figures.palette import Badge, badge_of

_MOST_ROWS_SHOWN = 120
_MOST_COLUMNS_AT_HALF_WIDTH = 5


def attributes(**named: object) -> dict[str, Any]:
    """An attribute with a hyphen cannot be a keyword, so `aria_label` is written for `aria-label`."""
    return {name.replace("_", "-"): value for name, value in named.items()}


def box(class_name: str, *children: Any, **more: object) -> Component:
    """A div of that class, with `more` as its `attributes`. A child that is None draws nothing."""
    return html.Div(list(children), className=class_name, **attributes(**more))


def button(content: Any, class_name: str, **more: object) -> Component:
    return html.Button(content, type="button", className=class_name, **attributes(**more))


def anchor(content: Any, address: str, class_name: str = "", **more: object) -> Component:
    return html.A(content, href=address, className=class_name, **attributes(**more))


def caption(text: Any) -> Component | None:
    return html.P(text, className="caption") if text else None


def headline(text: str) -> Component:
    return html.H1(text, className="long" if len(text) > LONG_HEADLINE else "")


def eyebrow(parts: Iterable[str], trend: Trend | None = None) -> Component:
    """The line above a headline says what the answer is of, after the mark of any trend."""
    mark = None
    if trend:
        badge = badge_of(trend)
        mark = html.Span(badge.mark, className="mark", style=colours(badge), **attributes(aria_hidden="true"))
    return html.P([mark, " · ".join(filter(None, parts))], className="eyebrow")


def colours(badge: Badge) -> dict[str, str]:
    return {"background": badge.colour, "color": badge.ink}


def page_heading(title: str, lead: str) -> Component:
    return box("page-heading", html.H1(title), html.P(lead))


def field(label: str, control: Component, hint: str = "", class_name: str = "", **more: object) -> Component:
    """A labelled control. Dash's controls do not all take a label, so assets/controls.js names their parts by it."""
    identity = getattr(control, "id", None)
    named = html.Label(label, htmlFor=identity if isinstance(identity, str) else None)
    return box(f"field {class_name}".strip(), named, control, html.Small(hint) if hint else None, **more)


def text_field(
    name: str, label: str, value: str, placeholder: str, hint: str = "", suffix: str = "", copy: str = "setting"
) -> Component:
    """The box sets `name` in the address on Enter and when it is left. `copy` tells a setting's second box apart."""
    typed = dcc.Input(value, id=f"{copy}-{name.replace('.', '-')}", type="text", debounce=True, placeholder=placeholder)
    return field(label, typed, hint, data_setting=name, data_suffix=suffix)


def slider_field(name: str, label: str, percent: int, step: int) -> Component:
    """The slider sets `name` in the address when it is let go."""
    slider = dcc.Input(percent, id=f"setting-{name}", type="range", min=0, max=100, step=step)
    return field(label, slider, class_name="slider", data_setting=name, data_suffix="%")


def date_field(name: str, label: str, value: str, placeholder: str) -> Component:
    """A date is typed as year-month-day in every locale, or picked from the browser's own calendar."""
    typed = dcc.Input(value, id=f"setting-{name}", type="text", debounce=True, placeholder=placeholder or "YYYY-MM-DD")
    calendar = button(None, "calendar", aria_label=f"{label}: open a calendar")
    return field(label, box("date-box", typed, calendar), class_name="date", data_setting=name)


def choice_field(name: str, label: str, choices: Sequence[tuple[str, str]], value: str, hint: str = "") -> Component:
    offered = dict(choices) if value in dict(choices) else {value: f"{value} (not found)", **dict(choices)}
    options = [html.Option(text, value=one, selected=one == value) for one, text in offered.items()]
    return field(label, html.Select(options, **attributes(aria_label=label)), hint, data_setting=name)


def setter(content: Any, changes: Mapping[str, str], class_name: str, pressed: bool | None = None) -> Component:
    """A button that changes settings in the page's address. An empty value is the default."""
    state = {} if pressed is None else {"aria_pressed": str(pressed).lower()}
    return button(content, class_name, data_set=json.dumps(changes), **state)


def switch(label: str, name: str, choices: Mapping[str, str], value: str, class_name: str = "switch") -> Component:
    """A switch has a button for each value of the setting `name`. `choices` gives each value its label."""
    buttons = [setter(text, {name: one}, "", pressed=one == value) for one, text in choices.items()]
    return box(class_name, *buttons, role="group", aria_label=label)


def tabs(
    titles: Mapping[str, str], shown: str, content: Sequence[Component | None], *actions: Component
) -> list[Component]:
    """The first tab's name is empty, as it is the default."""
    bar = box("tab-bar", switch("Details", "tab", titles, shown, "tabs"), box("actions", *actions))
    return [bar, box("stack tab-content", *content)]


def folded(summary: str, *children: Any, is_open: bool = False) -> Component:
    return html.Details([html.Summary(summary), *children], open=is_open, className="folded")


def help_tip(term: str, text: str) -> Component:
    return html.Details([html.Summary("?", **attributes(aria_label=f"What is {term}?")), html.P(text)], className="tip")


def message(text: str, *actions: Component | None, warning: bool = False) -> Component:
    return box("message warning" if warning else "message", html.P(text), *actions)


def alert(text: str, *remedies: Component | None) -> Component:
    """A warning that a screen reader speaks as soon as it appears."""
    return html.Div(message(text, *remedies, warning=True), role="alert")


def note_list(notes: Iterable[Note]) -> Component:
    items = [html.Li(note.text, className="warning" if note.warning else "") for note in notes]
    return html.Ul(items, className="notes")


def caveat_box(caveats: Sequence[Note], remedy: Component | None = None) -> Component | None:
    """The first caveat is shown in full, and the rest are in a fold."""
    if not caveats:
        return None
    first, *rest = caveats
    more = folded(plural(len(rest), "more caveat"), note_list(rest)) if rest else None
    return message(first.text, remedy, more, warning=True)


def answer_rows(answers: Iterable[Answer]) -> Component:
    rows = [
        html.Div([html.Dt(one.label), html.Dd(one.value, className="value"), html.Dd(one.detail)]) for one in answers
    ]
    return html.Dl(rows, className="answers")


def download_link(label: str, content: bytes, name: str, media_type: str, class_name: str, **more: Any) -> Component:
    address = f"data:{media_type};base64,{base64.b64encode(content).decode()}"
    return anchor(label, address, class_name, download=name, **more)


def csv_link(table: Table, about: str = "") -> Component:
    name = f"{file_stem(about, table.title)}.csv"
    described = f"CSV: download {table.title}"
    return download_link("CSV", table_csv(table), name, "text/csv", "button small", aria_label=described)


def _card(exhibit: Exhibit, actions: Sequence[Component], body: Component, class_name: str) -> Component:
    head = box("card-head", html.H2(exhibit.title), box("actions", *actions))
    return box(f"card {class_name}", head, body, caption(exhibit.caption))


def image_button(title: str, about: str, plot_id: str = "") -> Component:
    """The button saves the chart with that id, or else the one in its own card."""
    return button(
        "PNG",
        "button small",
        aria_label=f"PNG: download {title}",
        data_image=file_stem(about, title),
        data_title=interactive.plain(f"{about}: {title}" if about else title),
        data_plot=plot_id,
    )


def plot(figure: dict[str, Any], description: str, class_name: str = "plot", **more: Any) -> Component:
    """A screen reader is given the `description`. `more` is for the graph, such as its id."""
    more.setdefault("config", interactive.CONFIG)
    graph = dcc.Graph(figure=figure, style={"height": "100%"}, **more)
    return box(class_name, graph, role="img", aria_label=description)


def chart_card(chart: Chart, about: str = "", wide: bool = False) -> Component:
    """`about` names the region or study, for the title of the downloaded image and for file names."""
    body = plot(interactive.figure(chart), f"Chart: {chart.title}. Its numbers are in the CSV download.")
    downloads = [image_button(chart.title, about), csv_link(chart_table(chart), about)]
    return _card(chart, downloads, body, "chart wide" if wide else "chart")


def table_card(table: Table, about: str = "") -> Component:
    aligned = ["number" if table.is_numeric(column) else "" for column in range(len(table.columns))]
    head = html.Tr([html.Th(name, scope="col", className=a) for name, a in zip(table.columns, aligned, strict=True)])
    rows = [
        html.Tr([html.Td(cell(value), className=a) for value, a in zip(row, aligned, strict=True)])
        for row in table.rows[:_MOST_ROWS_SHOWN]
    ]
    if len(table.rows) > len(rows):
        rest = f"The other {len(table.rows) - len(rows):,} rows are in the CSV download."
        rows.append(html.Tr(html.Td(rest, colSpan=len(table.columns))))
    grid = html.Table([html.Thead(head), html.Tbody(rows)])
    body = box("table-scroll", grid, tabIndex=0, role="group", aria_label=table.title)
    is_wide = table.wide or len(table.columns) > _MOST_COLUMNS_AT_HALF_WIDTH
    return _card(table, [csv_link(table, about)], body, "wide" if is_wide else "")


def exhibit_grid(exhibits: Iterable[Exhibit], about: str = "") -> Component:
    cards = [chart_card(one, about) if isinstance(one, Chart) else table_card(one, about) for one in exhibits]
    return box("grid", *cards)
