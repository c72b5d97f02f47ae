"""What the CDC's forecast hubs ask of a file, by their `tasks.json` and submission guides."""

import math
import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np

from core.arrays import Floats
from core.data.known_files import HUB_DISEASES
from core.dataset import Dataset
from core.errors import InputError
from core.series import Series, weeks_after
from core.us_states import STATES, find_state

_ADMISSIONS, _VISITS = "hosp", "prop ed visits"
_LOCATIONS = {"US", "11", "72", *(state.fips for state in STATES)}
_LARGEST_SHARE_OF_VISITS = 0.25
"""FluSight's checks turn away a file with more."""


@dataclass(frozen=True)
class Target:
    name: str
    whole: bool
    factor: float = 1.0
    """From the file's unit to the target's."""
    ceiling: float = math.inf
    monthly: bool = False

    @property
    def of_cdc(self) -> bool:
        return bool(re.fullmatch(f"wk inc ({'|'.join(HUB_DISEASES.values())}) ({_ADMISSIONS}|{_VISITS})", self.name))

    def after(self, day: date, horizon: int) -> date:
        return weeks_after(day, horizon, self.monthly)

    def values(self, quantiles: Floats) -> Floats:
        return np.minimum(quantiles.round() if self.whole else quantiles * self.factor, self.ceiling)

    def location(self, series: Series) -> str:
        state = find_state(series.region) if self.of_cdc else None
        return state.fips if state else series.code or series.region

    def takes(self, location: str) -> bool:
        return not self.of_cdc or (location in _LOCATIONS and not (location == "72" and self.name.endswith(_VISITS)))

    def as_submitted(self) -> Self:
        return replace(self, ceiling=_LARGEST_SHARE_OF_VISITS) if self.of_cdc and self.name.endswith(_VISITS) else self


def target_for(dataset: Dataset, name: str | None = None) -> Target:
    """`name` overrules the one that the disease and the measure give."""
    quantity, unit = dataset.quantity, dataset.quantity.unit
    name = name or _usual_name(dataset)
    if unit.is_stock and " inc " in name:
        raise InputError(f"{name!r} counts new events, and this is {quantity.kind}: give another target.")
    if quantity.monthly and name.startswith("wk "):
        raise InputError(f"{name!r} is of weeks, and these data are monthly: give another target.")
    factor = 1 / unit.ceiling if unit.is_share and " prop " in name else 1.0
    return Target(name, unit.is_count, factor, monthly=quantity.monthly)


def _usual_name(dataset: Dataset) -> str:
    """A stratum is named, so that its counts never pass for everyone's."""
    unit, disease = dataset.quantity.unit, HUB_DISEASES.get(dataset.source.disease)
    ending = {("admissions", "count"): _ADMISSIONS, ("visits", "proportion"): _VISITS, ("visits", "percent"): _VISITS}
    known = ending.get((dataset.measure, unit.kind))
    if unit.is_stock:
        counted = f"mean {dataset.measure}"
    else:
        counted = f"inc {disease} {known}" if disease and known else f"inc {dataset.measure.removesuffix('s')}"
    return f"{'month' if dataset.quantity.monthly else 'wk'} {counted} {dataset.source.stratum}".strip()


def check_model_id(model_id: str) -> None:
    if not re.fullmatch(r"[A-Za-z0-9_+]+-[A-Za-z0-9_+]+", model_id):
        raise InputError(
            f"The model's id cannot be {model_id!r}: write TEAM-MODEL, with one hyphen among letters, digits and _."
        )
