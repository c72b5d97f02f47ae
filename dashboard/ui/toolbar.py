"""The row of controls above a result. Each control edits the page's address, through assets/request.js.

A pop-over is empty until it is opened, and is then built for the request as it stands. So no control holds state
that could fall out of step with the result, and the page has few components to keep up.
"""

import json
from collections.abc import Callable, Container, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import dash
from dash import ALL, ClientsideFunction, Input, Output, State, dcc, html
from dash.development.base_component import Component

from core.dataset import Dataset
from core.errors import SurgecastError
from core.models import DEFAULT_MODEL, MODEL_NAMES, get_model
from core.observation.window import Window
from core.series import Series
from dashboard import session
from dashboard.query import Query
from dashboard.request import work
from dashboard.request.declaration import SETTINGS, Request, address_for
from dashboard.ui import components, opening, pickers, settings_panel
from dashboard.ui.components import box

DefaultModels = Callable[[Window], tuple[str, ...]]


@dataclass
class _View:
    """A view holds as much as can be made of an address. The job says what is wrong; the toolbar only has to work."""

    address: dict[str, str]
    parts: dict[str, dict[str, str]] = field(default_factory=dict)
    """The diseases, signals and strata on offer."""
    dataset: Dataset | None = None
    series: Series | None = None
    window: Window | None = None
    models: tuple[str, ...] = (DEFAULT_MODEL,)
    """The leading model comes first."""


def _view(page: str, query: Query, default_models: DefaultModels | None = None) -> _View:
    view = _View(address_for(page, query))
    address = view.address
    with suppress(SurgecastError):
        view.parts = _parts(page, address)
        view.dataset = work.shown_dataset(address, session.catalog())
        view.series = view.dataset.region(address.get("region"))
        place: Query = {name: address[name] for name in ("region", "start", "end") if name in address}
        view.window = work.outline_of(Request.from_query(place, page), view.dataset)
        view.models = default_models(view.window) if default_models else view.models
    if "models" in address:
        view.models = tuple(name for name in MODEL_NAMES if name in address["models"].split(","))
    view.models = tuple(sorted(view.models, key=lambda name: name != address.get("lead")))
    return view


def _parts(page: str, address: dict[str, str]) -> dict[str, dict[str, str]]:
    with suppress(SurgecastError):
        offered = pickers.part_choices(session.catalog().collection(address.get("dataset", "")), address)
        return {name: labels for name, labels in offered.items() if page in SETTINGS[name].pages}
    return {}


def opened(page: str, query: Query) -> dict[str, str]:
    """A page's address, with the dataset, disease, region and window that it opens on where none is given."""
    return opening.address_of(page, query, session.catalog())


def toolbar(
    page: str, query: Query, address: dict[str, str], controls: Sequence[Component], *actions: Component
) -> Component:
    """The bar has the dataset and the choices within it, the page's `controls`, the settings, and its `actions`.

    `address` is what `query` was `opened` as.
    """
    choices = pickers.dataset_choices(session.catalog(), address["dataset"])
    parts = _parts(page, address)
    settings = _popover(page, "settings", _settings_summary(address, parts), "button")
    replaced = " ".join(opening.not_kept(page, query, address, session.catalog()).values())
    children = [
        dcc.Store(f"{page}-popover"),
        dcc.Store(f"{page}-edited"),
        picker(page, "dataset", choices, address["dataset"]),
        *(picker(page, name, labels, address.get(name) or next(iter(labels))) for name, labels in parts.items()),
        *controls,
        box("toolbar-actions", settings, *actions),
        html.P(replaced, id=f"{page}-replaced", className="message", role="status"),
    ]
    named = components.attributes(id=f"{page}-toolbar", aria_label="What to show")
    return html.Section(children, className="toolbar crowded" if parts else "toolbar", **named)


def region_controls(page: str, address: dict[str, str], default_models: DefaultModels) -> list[Component]:
    view = _view(page, address, default_models)
    regions = {name: name for name in view.dataset.regions} if view.dataset else {}
    return [
        picker(page, "region", regions, address.get("region", "")),
        components.field("Surge window", _popover(page, "window", pickers.window_summary(view.series, address))),
        components.field("Model", _popover(page, "models", _models_summary(view))),
    ]


def picker(page: str, name: str, labels: Mapping[str, str], value: str) -> Component:
    """assets/picker.js fills a picker when it is opened. A value that is not on offer is shown, and never swapped."""
    label = SETTINGS[name].label
    choices = json.dumps(list(labels.items()))
    panel = box("popover-panel picker", data_setting=name, data_label=label, data_choices=choices)
    # With nothing on offer, the data did not open, and the value may well be right.
    shown = labels.get(value, f"{value} (not found)" if value and labels else value or "None")
    parts = [html.Summary(shown, id=f"{page}-{name}"), panel]
    return components.field(label, html.Details(parts, className="popover"), class_name=name)


def _popover(page: str, name: str, summary: str, class_name: str = "") -> Component:
    parts = [
        html.Summary(summary, id=f"{page}-{name}", className=class_name),
        box(f"popover-panel {name}", id=f"{page}-{name}-panel"),
    ]
    return html.Details(parts, className="popover", **components.attributes(data_popover=name))


def _models_summary(view: _View) -> str:
    monthly = bool(view.dataset and view.dataset.quantity.monthly)
    first, *others = [get_model(name, monthly).label for name in view.models] or ["None chosen"]
    return f"{first} + {len(others)}" if others else first


def _settings_summary(address: dict[str, str], picked: Container[str]) -> str:
    changed = len(settings_panel.in_force({name: text for name, text in address.items() if name not in picked}))
    return f"Settings ({changed})" if changed else "Settings"


def _panel(page: str, name: str, view: _View) -> list[Component]:
    if name == "window":
        return pickers.window_panel(page, view.series, view.window, view.address)
    if name == "models":
        return pickers.models_panel(view.window, view.models, leads=page in SETTINGS["lead"].pages)
    return settings_panel.panel(page, view.address, view.dataset, view.models, view.parts)


def register(page: str, default_models: DefaultModels | None = None) -> None:
    """With `default_models`, the page has the `region_controls`."""
    popovers = ("settings", "window", "models") if default_models else ("settings",)

    @dash.callback(
        [Output(f"{page}-{name}-panel", "children") for name in popovers],
        Input(f"{page}-popover", "data"),
        prevent_initial_call=True,
    )
    def fill_popover(opened: Any) -> list[list[Component] | None]:
        shown, query = (opened.get("name"), opened.get("query")) if isinstance(opened, dict) else (None, None)
        view = _view(page, query if isinstance(query, dict) else {}, default_models)
        return [_panel(page, name, view) if name == shown else None for name in popovers]

    @dash.callback(
        [Output(f"{page}-{name}", "children") for name in popovers],
        Input(f"{page}-edited", "data"),
        [State(f"{page}-{name}", "children") for name in popovers],
        prevent_initial_call=True,
    )
    def name_the_choices(query: Any, *shown: str) -> list[Any]:
        view = _view(page, query if isinstance(query, dict) else {}, default_models)
        summaries = [_settings_summary(view.address, view.parts)]
        if default_models:
            summaries += [pickers.window_summary(view.series, view.address), _models_summary(view)]
        return [dash.no_update if new == old else new for new, old in zip(summaries, shown, strict=True)]


dash.clientside_callback(
    ClientsideFunction("request", "dragged"), Input({"strip": ALL}, "selectedData"), prevent_initial_call=True
)
