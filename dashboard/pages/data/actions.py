"""Buttons and links that the scripts in assets/ bring to life."""

import json
from collections.abc import Mapping
from typing import Any

from dash.development.base_component import Component

from dashboard.ui.components import anchor, button


def setter(label: str, target: str, props: dict[str, Any], class_name: str = "", about: str = "") -> Component:
    """A button that sets another component's properties, so that it needs no callback of its own."""
    named = {"aria_label": f"{label}: {about}"} if about else {}
    return button(label, f"button {class_name}".strip(), data_target=target, data_props=json.dumps(props), **named)


def answer(label: str, said: Mapping[str, str], class_name: str = "", saves: bool = False) -> Component:
    """A button that sets the editor's controls, and then previews or saves."""
    then = "save" if saves else "preview"
    return button(label, f"button {class_name}".strip(), data_say=json.dumps(said), data_then=then)


def onward(text: str, address: str) -> Component:
    """A link that is followed as soon as it appears."""
    return anchor(text, address, "follow-now")
