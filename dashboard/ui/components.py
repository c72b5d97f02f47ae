"""The pieces that every page is built from. Their look is in assets/style.css."""

import base64
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

import dash
from dash import MATCH, Input, Output, State, dcc, html
from dash.development.base_component import Component

from core.growth.trend import Category
from core.results import Chart, Exhibit, Table
from core.series import Note
from core.wording import cell
from dashboard.export import chart_table, file_stem, table_csv
from dashboard.figures import interactive
from dashboard.figures.palette import TREND_COLOURS, TREND_MARKS, trend_ink

_MOST_ROWS_SHOWN = 120


def attributes(**named: object) -> dict[str, Any]:
    """For attributes with a hyphen, such as aria-label, which cannot be written as keywords."""
    return {name.replace("_", "-"): value for name, value in named.items()}


def page_heading(title: str, lead: str) -> Component:
    return html.Div([html.H1(title), html.P(lead)], className="page-heading")


def field(label: str, control: Component, hint: str = "", class_name: str = "") -> Component:
    """A labelled control. Dash's controls do not all take a label, so assets/controls.js names their parts by it."""
    identity = getattr(control, "id", None)
    parts = [html.Label(label, htmlFor=identity if isinstance(identity, str) else None), control]
    return html.Div([*parts, html.Small(hint)] if hint else parts, className=f"field {class_name}".strip())


def readable_date(written: str | None) -> str | None:
    try:
        return str(date.fromisoformat(written or ""))
    except ValueError:
        return None


def date_picker(identity: str, day: str | None) -> Component:
    shown = readable_date(day)
    return dcc.DatePickerSingle(
        shown, id=identity, display_format="YYYY-MM-DD", first_day_of_week=1, placeholder="Date"
    )


def folded(summary: str, *children: Any, is_open: bool = False) -> Component:
    return html.Details([html.Summary(summary), *children], open=is_open, className="folded")


def folded_lazily(name: str, summary: str, *children: Component) -> Component:
    """A fold whose charts and tables are not built until it is opened, which the first view need not wait for."""
    parts = [
        html.Summary(summary, id={"fold": name, "part": "summary"}),
        dcc.Store({"fold": name, "part": "kept"}, data=list(children)),
        html.Div(id={"fold": name, "part": "shown"}),
    ]
    return html.Details(parts, id=f"fold-{name}", className="folded")


dash.clientside_callback(
    dash.ClientsideFunction("surgecast", "unfold"),
    Output({"fold": MATCH, "part": "shown"}, "children"),
    Input({"fold": MATCH, "part": "summary"}, "n_clicks"),
    Input({"fold": MATCH, "part": "kept"}, "data"),
    State({"fold": MATCH, "part": "kept"}, "id"),
)


def help_tip(term: str, text: str) -> Component:
    return html.Details([html.Summary("?", **attributes(aria_label=f"What is {term}?")), html.P(text)], className="tip")


def message(text: str, *actions: Component, warning: bool = False) -> Component:
    return html.Div([html.P(text), *actions], className="message warning" if warning else "message")


def note_list(notes: Iterable[Note]) -> Component:
    return html.Ul(
        [html.Li(note.text, className="warning" if note.warning else "") for note in notes], className="notes"
    )


def trend_badge(category: Category) -> Component:
    mark = html.Span(TREND_MARKS[category], **attributes(aria_hidden="true"))
    style = {"background": TREND_COLOURS[category], "color": trend_ink(category)}
    return html.Span([mark, category.value], className="badge", style=style)


def stat_card(title: str, value: str | Component, detail: str, tip: Component | None = None) -> Component:
    head = html.Div([html.H2(title), tip], className="stat-head")
    return html.Div([head, html.P(value, className="stat-value"), html.P(detail)], className="card stat")


def download_link(label: str, content: bytes, name: str, media_type: str, class_name: str, **more: Any) -> Component:
    address = f"data:{media_type};base64,{base64.b64encode(content).decode()}"
    return html.A(label, href=address, download=name, className=class_name, **more)


def csv_link(table: Table, about: str = "") -> Component:
    name = f"{file_stem(about, table.title)}.csv"
    described = attributes(aria_label=f"CSV: download {table.title}")
    return download_link("CSV", table_csv(table), name, "text/csv", "button small", **described)


def _card(exhibit: Exhibit, actions: Sequence[Component], body: Component, class_name: str) -> Component:
    head = html.Div([html.H2(exhibit.title), html.Div(list(actions), className="actions")], className="card-head")
    caption = [html.P(exhibit.caption, className="caption")] if exhibit.caption else []
    return html.Div([head, body, *caption], className=f"card {class_name}")


def chart_card(chart: Chart, about: str = "", graph_id: str | None = None, wide: bool = False) -> Component:
    """`about` names the region or study, for the title of the downloaded image and for file names."""
    image = html.Button(
        "PNG",
        type="button",
        className="button small",
        **attributes(
            aria_label=f"PNG: download {chart.title}",
            data_image=file_stem(about, chart.title),
            data_title=interactive.plain(f"{about}: {chart.title}" if about else chart.title),
        ),
    )
    identity: dict[str, Any] = {"id": graph_id} if graph_id else {}
    config: Any = interactive.CONFIG
    graph = dcc.Graph(figure=interactive.figure(chart), config=config, style={"height": "100%"}, **identity)
    described = attributes(aria_label=f"Chart: {chart.title}. Its numbers are in the CSV download.")
    body = html.Div(graph, className="plot", role="img", **described)
    return _card(chart, [image, csv_link(chart_table(chart), about)], body, "chart wide" if wide else "chart")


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
    body = html.Div(grid, className="table-scroll", tabIndex=0, role="group", **attributes(aria_label=table.title))
    return _card(table, [csv_link(table, about)], body, "wide" if table.wide or len(table.columns) > 5 else "")


def exhibit_grid(exhibits: Iterable[Exhibit], about: str = "") -> Component:
    cards = [chart_card(one, about) if isinstance(one, Chart) else table_card(one, about) for one in exhibits]
    return html.Div(cards, className="grid")
