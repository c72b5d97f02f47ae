"""Buttons and links that the scripts in assets/ bring to life."""

import json
from collections.abc import Mapping
from typing import Any

from dash import html
from dash.development.base_component import Component

from dashboard.ui.components import attributes


def setter(label: str, target: str, props: dict[str, Any], class_name: str = "", about: str = "") -> Component:
    """A button that sets another component's properties, so that it needs no callback of its own."""
    named = attributes(aria_label=f"{label}: {about}") if about else {}
    wired = attributes(data_target=target, data_props=json.dumps(props))
    return html.Button(label, type="button", className=f"button {class_name}".strip(), **named, **wired)


def answer(label: str, said: Mapping[str, str], class_name: str = "", saves: bool = False) -> Component:
    """A button that sets the editor's controls, and then previews or saves."""
    wired = attributes(data_say=json.dumps(said), data_then="save" if saves else "preview")
    return html.Button(label, type="button", className=f"button {class_name}".strip(), **wired)


def onward(text: str, address: str) -> Component:
    """A link that is followed as soon as it appears."""
    return html.A(text, href=address, className="follow-now")
