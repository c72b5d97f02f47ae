"""Lines with bands: how they are made, which kind a forecast has, and which of several shows its own."""

from dataclasses import replace
from typing import Any

import numpy as np

from core.analysis.analyze import Forecast
from core.arrays import Dates, Floats
from core.models import get_model
from core.models.base import BANDS
from core.results import Band, Interval, Line


def banded(label: str, x: Floats | Dates, band: Band, model: str, style: Any = "line", **more: Any) -> Line:
    return Line(label, x, band.median, style, band.lower, band.upper, model, **more)


def starting_at(first: Interval | float, band: Band) -> Band:
    """A forecast's band is given the last known value as its first point, so that no gap opens before it."""
    now = first if isinstance(first, Interval) else Interval(first, first, first)
    return Band(np.r_[now.lower, band.lower], np.r_[now.median, band.median], np.r_[now.upper, band.upper])


def can_be_calibrated(model: str) -> bool:
    return any(option.name == BANDS.name for option in get_model(model).options)


def is_calibrated(forecast: Forecast) -> bool:
    return can_be_calibrated(forecast.model) and forecast.options.get(BANDS.name) in (None, BANDS.default)


def band_kind(forecast: Forecast) -> str:
    return "calibrated" if is_calibrated(forecast) else "the model's own"


def in_front(lines: list[Line], model: str) -> tuple[Line, ...]:
    """Only `model` keeps its band, since two bands blend into grey."""
    return tuple(one if one.model == model else replace(one, lower=None, upper=None, inner=None) for one in lines)
