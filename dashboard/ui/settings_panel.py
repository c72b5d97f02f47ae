"""The Settings pop-over. It has a control for each setting that the request declares, and for each model's options."""

from collections.abc import Container, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from dash import html
from dash.development.base_component import Component

from core.dataset import Dataset
from core.errors import InputError
from core.models import get_model
from core.models.base import Option
from dashboard.query import as_value
from dashboard.request.declaration import SETTINGS
from dashboard.ui import components
from dashboard.ui.components import box

_IN_PANEL = {name: setting for name, setting in SETTINGS.items() if setting.placeholder is not None}
_MOST_IN_SIGHT = 6
_MONTHLY: dict[str, dict[str, Any]] = {
    "threshold": {"label": "Monthly threshold", "help": "A month's value, for the chance of reaching it."},
    "horizon": {"placeholder": "6 months"},
}


def in_force(address: dict[str, str]) -> dict[str, str]:
    """The values of the panel's settings that are not at their defaults, by label."""
    found = {}
    for name, text in address.items():
        model, _, option_name = name.partition(".")
        if name in _IN_PANEL:
            found[SETTINGS[name].label] = dict(SETTINGS[name].choices).get(text, text)
        for option in get_model(model).options if option_name else ():
            if option.name == option_name:
                found[f"{get_model(model).label}, {option.label.lower()}"] = dict(option.choices).get(text, text)
    return found


def in_words(address: dict[str, str]) -> str:
    """This sentence stands beside a result, since the panel is closed then. The result itself names its disease."""
    said = [f"{label}: {text}" for label, text in in_force(address).items() if label != SETTINGS["disease"].label]
    return f"With your settings. {'. '.join(said)}." if said else ""


def panel(
    page: str, address: dict[str, str], dataset: Dataset | None, models: Sequence[str], picked: Container[str]
) -> list[Component]:
    """`picked` are the settings that have a picker in the toolbar."""
    names = [name for name, setting in _IN_PANEL.items() if page in setting.pages and name not in picked]
    general = [_setting(name, address.get(name, ""), dataset) for name in names]
    groups: list[Component] = [box("fields", *general[_MOST_IN_SIGHT:])]
    for model in (get_model(name, bool(dataset and dataset.quantity.monthly)) for name in models):
        # An option that is also a setting of the request has its control above.
        options = [one for one in model.options if one.name not in SETTINGS and page in SETTINGS["options"].pages]
        fields = [_option(f"{model.name}.{one.name}", one, address) for one in options]
        if fields:
            groups.append(html.Fieldset([html.Legend(model.label), box("fields", *fields)]))
    is_in_use = any(name in names[_MOST_IN_SIGHT:] or "." in name for name in address)
    more = components.folded("More settings", *groups, is_open=is_in_use)
    return [box("fields", *general[:_MOST_IN_SIGHT]), more]


def _setting(name: str, written: str, dataset: Dataset | None) -> Component:
    setting = SETTINGS[name]
    if dataset and dataset.quantity.monthly:
        setting = replace(setting, **_MONTHLY.get(name, {}))
    if setting.choices:
        return components.choice_field(name, setting.label, setting.choices, written, setting.help)
    if name != "threshold" or dataset is None or not dataset.quantity.unit.is_share:
        return components.text_field(name, setting.label, written, setting.placeholder or "", setting.help)
    # The page shows shares in percent, so that is what a bare number typed here must mean.
    with suppress(InputError):
        percent = as_value(written, setting.label, dataset.quantity.unit) * dataset.quantity.factor
        written = f"{percent:g}%"
    return components.text_field(name, f"{setting.label}, %", written, "None", setting.help, suffix="%")


def _option(name: str, option: Option, address: dict[str, str]) -> Component:
    written = address.get(name, "")
    if not option.choices:
        placeholder = "Automatic" if option.default is None else f"{float(option.default):.4g}"
        return components.text_field(name, option.label, written, placeholder, option.help)
    choices = [("" if value == option.default else value, label) for value, label in option.choices]
    if option.default is None:
        choices.insert(0, ("", "Automatic"))
    chosen = "" if written == option.default else written
    return components.choice_field(name, option.label, choices, chosen, option.help)
