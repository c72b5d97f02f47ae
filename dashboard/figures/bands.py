"""Which kind of band a forecast has, and which of several gets to show its own."""

from dataclasses import replace

from core.analysis.analyze import Forecast
from core.models import get_model
from core.models.base import BANDS
from core.results import Line


def can_be_calibrated(model: str) -> bool:
    return any(option.name == BANDS.name for option in get_model(model).options)


def is_calibrated(forecast: Forecast) -> bool:
    return can_be_calibrated(forecast.model) and forecast.options.get(BANDS.name) in (None, BANDS.default)


def band_kind(forecast: Forecast) -> str:
    return "calibrated" if is_calibrated(forecast) else "the model's own"


def in_front(lines: list[Line], model: str) -> tuple[Line, ...]:
    """Only `model` keeps its band, since two bands blend into grey."""
    return tuple(one if one.model == model else replace(one, lower=None, upper=None, inner=None) for one in lines)
