"""One round of a hub: its targets, and how forecasts are written as their rows."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from core.analysis.scoring import HUB_LEVELS
from core.arrays import Floats
from core.data.writing import inert
from core.series import Series, weeks_after
from core.us_states import UsState, find_state

OUTPUT_COLUMNS = ("output_type", "output_type_id", "value")
"""Every hub's file has these. Its other columns say which task a row is of."""
NO_VALUE = "NA"
Row = Mapping[str, str]
"""A line of a hub's file, by column."""


@dataclass(frozen=True)
class Places:
    """A hub's locations."""

    names: tuple[str, ...]

    def of(self, series: Series) -> str | None:
        """The hub's name for this region, such as "39" for Ohio or "el-paso" for El Paso. None if it has none."""
        if (state := find_state(series.region)) and state in self._states:
            return self._states[state]
        own = [text for text in (series.code, series.region) if text]
        exact = (text for text in own if text in self.names)
        alike = (name for text in own for name in self.names if _letters(name) == _letters(text))
        return next(exact, None) or next(alike, None)

    @cached_property
    def _states(self) -> Mapping[UsState, str]:
        """Empty unless most places are states, since elsewhere "GA" may be Gabon."""
        states = {state: name for name in self.names if (state := find_state(name))}
        return states if len(states) > len(self.names) / 2 else {}


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(frozen=True, kw_only=True)
class Target:
    name: str
    cells: Mapping[str, str]
    """By column, what tells its rows from those of the round's other targets."""
    levels: tuple[float, ...] = HUB_LEVELS
    places: Places | None = None
    """None where any region is taken."""
    states_by_fips: bool = False
    """How a US state is written where there are no `places`."""
    whole: bool = False
    factor: float = 1.0
    """From the file's unit to the target's."""
    floor: float = -math.inf
    ceiling: float = math.inf
    local_ceilings: Mapping[str, float] = field(default_factory=dict)
    """By location."""

    def location(self, series: Series) -> str | None:
        """None for a region that the hub does not take."""
        if self.places:
            return self.places.of(series)
        state = find_state(series.region) if self.states_by_fips else None
        return state.fips if state else inert(series.code or series.region)

    def takes(self, location: str) -> bool:
        return not self.places or location in self.places.names

    def most(self, location: str) -> float:
        return min(self.ceiling, self.local_ceilings.get(location, math.inf))

    def values(self, quantiles: Floats, location: str) -> Floats:
        """In the target's unit, and within its bounds."""
        values = quantiles * self.factor
        return np.clip(values.round() if self.whole else values, self.floor, self.most(location))


@dataclass(frozen=True)
class Layout:
    """The columns of a hub's file, and which of them has each role. An empty name is a role that none has."""

    columns: tuple[str, ...]
    day: str
    horizon: str
    end: str
    location: str


@dataclass(frozen=True, kw_only=True)
class Round:
    name: str
    """It starts the name of the round's file."""
    day: date
    """Horizons are counted from it."""
    last_observed: date
    """The end of the last week that its forecasts see."""
    monthly: bool
    layout: Layout
    target: Target
    ahead: Mapping[int, int]
    """By the hub's horizon, the weeks after `last_observed`."""
    peak_height: Target | None = None
    peak_week: Target | None = None

    @property
    def targets(self) -> list[Target]:
        return [one for one in (self.target, self.peak_height, self.peak_week) if one]

    def task(self, target: Target, location: str, horizon: int | None = None) -> tuple[object, ...]:
        """The cells before `OUTPUT_COLUMNS`, which the rows of one forecast share. A peak has no horizon."""
        layout = self.layout
        cells: dict[str, object] = {layout.day: str(self.day), layout.location: location, **target.cells}
        if horizon is not None:
            cells |= {layout.horizon: horizon, layout.end: str(weeks_after(self.day, horizon, self.monthly))}
        return tuple(cells.get(column, NO_VALUE) for column in layout.columns[: -len(OUTPUT_COLUMNS)])
