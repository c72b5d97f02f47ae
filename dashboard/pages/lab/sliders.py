"""A number that the Lab lets the user move, declared once for its slider and for its check."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from dash import dcc
from dash.development.base_component import Component

from core.errors import InputError
from dashboard.query import Query, as_number, text
from dashboard.ui import components


@dataclass(frozen=True)
class Slider:
    name: str
    """The name is its key in the address."""
    label: str
    hint: str
    default: float
    lower: float
    upper: float
    step: float

    def read(self, query: Query) -> float:
        if not (written := text(query, self.name).strip()):
            return self.default
        value = as_number(written, self.label)
        if not self.lower <= value <= self.upper:
            raise InputError(f"{self.label} cannot be {value:g}: choose from {self.lower:,g} to {self.upper:,g}.")
        return value

    def control(self, query: Query) -> Component:
        value = self.default
        # The job says what is wrong with an address; the slider only has to stay usable.
        with suppress(InputError):
            value = self.read(query)
        identity = {"slider": "lab", "name": self.name}
        slider = dcc.Slider(self.lower, self.upper, self.step, marks=None, value=value, id=identity)
        return components.field(self.label, slider, self.hint)


def read_all(sliders: Sequence[Slider], query: Query) -> dict[str, float]:
    return {slider.name: slider.read(query) for slider in sliders}
