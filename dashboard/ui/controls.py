"""The toolbar of the Surge and Compare pages. It turns controls into a request, which is also the page's address."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import dash
from dash import ALL, Input, Output, State, dcc, html
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

from core.analysis.paths import DEFAULT_PATHS, PATH_LIMITS
from core.errors import SurgecastError
from core.models import DEFAULT_MODEL, MODEL_NAMES, get_model
from core.models.base import DEFAULT_SEED, Option
from core.reporting.window import Window, cut
from core.series import Series
from dashboard import selection, session
from dashboard.figures import interactive
from dashboard.query import Query, keep_in_address
from dashboard.ui import components, pickers
from dashboard.ui.pickers import CUSTOM, LATEST, Choices

_SETTINGS = {
    "drop_last": ("Leave out the last", "0", "Days, or weeks in weekly data, whose reports are incomplete."),
    "report_delay": ("Typical reporting delay", "None", "Mean days, where the file has no dates of report."),
    "changes": ("Reporting changed on", "No date", "Dates like 2024-11-09. A step there is not growth."),
    "horizon": ("Forecast length", "4 weeks", "In days, or in weeks for weekly data."),
    "population": ("Population", "As in the data", "For the finite-population factor."),
    "orders": ("Stay-at-home orders", "Built in", "For SQUIDER: dates like 2020-03-19, or none."),
    "releases": ("Orders lifted", "Built in", "Dates typed in either box replace all built-in ones."),
    "paths": ("Simulations", str(DEFAULT_PATHS), f"{PATH_LIMITS[0]} to {PATH_LIMITS[1]}."),
    "seed": ("Seed", str(DEFAULT_SEED), "The same seed gives the same numbers."),
}
_OF_ONE_REGION = ("threshold", "drop_last", "population", "orders", "releases")
_OF_ONE_DATASET = ("region", "start", "end", "horizon", "report_delay", "nowcast", "changes", *_OF_ONE_REGION)
_OUTDATED_BY = {"dataset": _OF_ONE_DATASET, "region": _OF_ONE_REGION, "window": ("drop_last",), "end": ("drop_last",)}


@dataclass
class _View:
    """A request with its defaults filled in, and what the pickers show for it."""

    request: dict[str, str]
    regions: Choices = field(default_factory=list)
    windows: Choices = field(default_factory=lambda: pickers.window_choices(None))
    window: Window | None = None
    series: Series | None = None

    @property
    def models(self) -> list[str]:
        if "models" not in self.request:
            return list(selection.default_models(self.window) if self.window else [DEFAULT_MODEL])
        return [name for name in MODEL_NAMES if name in self.request["models"].split(",")]

    @property
    def strip(self) -> dict[str, Any]:
        dates = (self.window.start, self.window.end) if self.window is not None else (None, None)
        return interactive.strip(self.series, *dates) if self.series else {"layout": {"height": 10}}

    @property
    def models_summary(self) -> str:
        first, *others = [get_model(name).label for name in self.models] or ["None chosen"]
        return f"{first} + {len(others)}" if others else first

    @property
    def window_value(self) -> str:
        dates = f"{self.request.get('start', '')}/{self.request.get('end', '')}"
        return LATEST if dates == "/" else dates if any(c["value"] == dates for c in self.windows) else CUSTOM

    def shown_date(self, name: str) -> str | None:
        # The user's own date stays, even one that is refused; otherwise the box shows where the window fell.
        own = components.readable_date(self.request.get(name))
        return own or (str(getattr(self.window, name)) if self.window else None)


def _view(query: Query) -> _View:
    catalog = session.catalog()
    view = _View({"dataset": catalog.default()} | {name: str(value) for name, value in query.items() if value})
    # The job reports what is wrong with a request; the toolbar only has to stay usable.
    with suppress(SurgecastError):
        dataset = catalog.load(view.request["dataset"])
        view.regions = [{"label": region, "value": region} for region in dataset.regions]
        if "region" not in view.request:
            opening = pickers.opening_view(view.request["dataset"], dataset)
            dated = "start" in view.request or "end" in view.request
            view.request |= {"region": opening["region"]} if dated else opening
        view.request["region"] = dataset.region(view.request["region"]).region
        view.series = dataset.region(view.request["region"])
        view.windows = pickers.window_choices(view.series)
        chosen = selection.parse(view.request | {"models": MODEL_NAMES[0]}, catalog)
        view.window = cut(chosen.dataset.region(chosen.region), chosen.start, chosen.end)
    return view


def toolbar(page: str, query: Query, *extras: Component) -> tuple[Component, dict[str, str]]:
    """The controls for a view, and the request that they stand for."""
    view = _view(query)
    request = view.request

    def picker(name: str, options: Choices, value: object, **more: Any) -> Component:
        return dcc.Dropdown(options, value, id=f"{page}-{name}", clearable=False, maxHeight=420, **more)  # type: ignore[arg-type]

    # Not a dropdown, which would lift the chosen models out of their groups.
    models = dcc.Checklist(pickers.model_choices(view.window, view.models), view.models, id=f"{page}-models")
    summary = html.Summary(view.models_summary, id=f"{page}-models-summary")
    main = [
        components.field(
            "Dataset",
            picker("dataset", pickers.dataset_choices(session.catalog(), request["dataset"]), request["dataset"]),
        ),
        components.field(
            "Region", picker("region", pickers.including(request.get("region"), view.regions), request.get("region"))
        ),
        components.field("Surge window", picker("window", view.windows, view.window_value, searchable=False)),
        components.field("Models", html.Details([summary, html.Div(models)], className="picker")),
        components.field("From", components.date_picker(f"{page}-start", view.shown_date("start")), class_name="date"),
        components.field("To", components.date_picker(f"{page}-end", view.shown_date("end")), class_name="date"),
    ]
    general = [
        components.field(label, _typed(page, name, request.get(name, ""), placeholder), hint)
        for name, (label, placeholder, hint) in _SETTINGS.items()
        if name != "horizon" or page == "surge"
    ]
    late = {"on": "Allow for them", "off": "Take the counts as final"}
    nowcast = dcc.Dropdown(
        late, request.get("nowcast", "on"), id=_identity(page, "nowcast"), clearable=False, searchable=False
    )
    general.insert(0, components.field("Late reports", nowcast, "Learned from the file's editions or dates of report."))
    changed = "nowcast" in request or any(name in _SETTINGS or "." in name for name in request)
    settings = components.folded(
        "Settings",
        html.Div(general, className="fields"),
        html.Div(_model_settings(page, view), id=f"{page}-model-settings"),
        is_open=changed,
    )
    log = dcc.Checklist({"log": "Log scale"}, ["log"] if request.get("scale") else [], id=f"{page}-scale")
    threshold = _typed(page, "threshold", request.get("threshold", ""), "None")
    own = [html.Div(log), components.field("Weekly threshold", threshold, class_name="inline")]
    shown = own if page == "surge" else [html.Div(log, hidden=True)]
    foot = html.Div([settings, *shown, *extras], className="toolbar-foot")
    config: Any = interactive.CONFIG | {"doubleClick": False}
    graph = dcc.Graph(f"{page}-strip", figure=view.strip, config=config, style={"height": "100%"})
    about = "The whole series. Drag across it to choose a window, or type the dates."
    strip = html.Div(graph, className="plot strip", title=about, role="img", **components.attributes(aria_label=about))
    bar = html.Section([html.Div(main, className="pickers"), strip, foot], className="card toolbar")
    return bar, request


def _identity(page: str, name: str) -> dict[str, str]:
    # Dash reserves the dot in an id.
    return {"setting": page, "name": name.replace(".", ":")}


def _typed(page: str, name: str, value: str, placeholder: str) -> Component:
    return dcc.Input(value, id=_identity(page, name), type="text", debounce=True, placeholder=placeholder)


def _model_settings(page: str, view: _View) -> list[Component]:
    def control(name: str, option: Option) -> Component:
        value = view.request.get(name, "")
        if not option.choices:
            return _typed(page, name, value, "Automatic" if option.default is None else f"{float(option.default):.4g}")
        shown = value or option.default
        options = pickers.including(shown, [{"value": value, "label": label} for value, label in option.choices])
        return dcc.Dropdown(
            options,
            shown,
            id=_identity(page, name),
            clearable=option.default is None,
            placeholder="Automatic",
            searchable=False,
        )

    groups: list[Component] = []
    for model in map(get_model, view.models):
        fields = [components.field(o.label, control(f"{model.name}.{o.name}", o), o.help) for o in model.options]
        groups += [html.Fieldset([html.Legend(model.label), html.Div(fields, className="fields")])] if fields else []
    return groups


def _is_default(name: str, value: object) -> bool:
    model, _, option = name.partition(".")
    return (name, value) == ("nowcast", "on") or (
        model in MODEL_NAMES and any(o.name == option and o.default == value for o in get_model(model).options)
    )


def _cleared(name: str) -> str:
    return "on" if name == "nowcast" else ""


def _dragged(selected: Any) -> str:
    """A selection on the strip, as a value of the window picker."""
    with suppress(TypeError, KeyError):
        return "/".join(sorted(str(end)[:10] for end in selected["range"]["x"]))
    return CUSTOM


def _edited(page: str, request: dict[str, str]) -> dict[str, str]:
    """The request after the change that set off this callback."""
    request = dict(request)
    for change in dash.ctx.triggered:
        identity, value = dash.ctx.triggered_prop_ids.get(change["prop_id"]), change["value"]
        if identity is None:
            continue
        name = identity["name"].replace(":", ".") if isinstance(identity, dict) else identity.removeprefix(f"{page}-")
        if name in ("start", "end") and not value and components.readable_date(request.get(name)) is None:
            continue  # The picker has emptied itself of a date that it cannot read; the job says what is wrong with it.
        if name == "strip":
            name, value = "window", _dragged(value)
        request = {key: kept for key, kept in request.items() if key not in _OUTDATED_BY.get(name, ())}
        if name == "window":
            if value != CUSTOM:
                request["start"], _, request["end"] = ("/" if value == LATEST else str(value)).partition("/")
        elif isinstance(value, list):
            # A lone comma keeps an emptied picker from springing back to the page's default models.
            request[name] = ",".join(map(str, value)) or ("," if name == "models" else "")
        else:
            request[name] = "" if value is None or _is_default(name, value) else str(value).strip()
    return request


def register(page: str) -> None:
    keep_in_address(f"{page}-request")

    # Apart from the other controls, so that it is drawn while the job runs and not before it starts.
    @dash.callback(Output(f"{page}-strip", "figure"), Input(f"{page}-request", "data"), prevent_initial_call=True)
    def draw_strip(request: object) -> dict[str, Any]:
        return _view(request if isinstance(request, dict) else {}).strip

    @dash.callback(
        output={
            "request": Output(f"{page}-request", "data"),
            "regions": Output(f"{page}-region", "options"),
            "region": Output(f"{page}-region", "value"),
            "windows": Output(f"{page}-window", "options"),
            "window": Output(f"{page}-window", "value"),
            "start": Output(f"{page}-start", "date"),
            "end": Output(f"{page}-end", "date"),
            "models": Output(f"{page}-models", "options"),
            "ticked": Output(f"{page}-models", "value"),
            "models_summary": Output(f"{page}-models-summary", "children"),
            "model_settings": Output(f"{page}-model-settings", "children"),
            "settings": Output({"setting": page, "name": ALL}, "value"),
        },
        inputs={
            "controls": [
                *(Input(f"{page}-{name}", "value") for name in ("dataset", "region", "window", "models", "scale")),
                *(Input(f"{page}-{name}", "date") for name in ("start", "end")),
                Input(f"{page}-strip", "selectedData"),
                Input({"setting": page, "name": ALL}, "value"),
            ],
            "before": State(f"{page}-request", "data"),
            "offered": State(f"{page}-models", "options"),
        },
        prevent_initial_call=True,
    )
    def follow_controls(controls: list[Any], before: dict[str, str] | None, offered: object) -> dict[str, Any]:
        before = before if isinstance(before, dict) else {}
        view = _view(_edited(page, before))
        request = view.request

        def when_changed(value: object, *names: str) -> object:
            return value if any(request.get(name) != before.get(name) for name in names) else dash.no_update

        def unless_shown(value: object, control: str) -> object:
            """A control is drawn again even for the value that it has, and the job waits for that."""
            return dash.no_update if value == dash.ctx.inputs[f"{page}-{control}"] else value

        ticked = dash.no_update if "models" in request else unless_shown(view.models, "models.value")
        own_settings, models = _model_settings(page, view), pickers.model_choices(view.window, view.models)
        settings = [one["id"]["name"] for one in dash.ctx.inputs_list[-1]]
        return {
            "request": dash.no_update if request == before else request,
            "regions": when_changed(view.regions, "dataset"),
            "region": when_changed(request.get("region"), "dataset"),
            "windows": when_changed(view.windows, "dataset", "region"),
            "window": when_changed(view.window_value, "dataset", "region", "start", "end"),
            "start": unless_shown(view.shown_date("start"), "start.date"),
            "end": unless_shown(view.shown_date("end"), "end.date"),
            "models": dash.no_update if json.loads(to_json_plotly(models)) == offered else models,
            "ticked": ticked,
            "models_summary": view.models_summary,
            "model_settings": when_changed(own_settings, "models") if ticked is dash.no_update else own_settings,
            "settings": [
                _cleared(name) if name in before and name not in request else dash.no_update for name in settings
            ],
        }
