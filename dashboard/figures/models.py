"""Tables of the chosen models: their parameters, and their forecasts side by side."""

from collections.abc import Sequence

from core.analysis.analyze import Analysis, Forecast
from core.models.base import Estimate
from core.narrative.record import bands_held
from core.results import Cell, Interval, Table
from core.wording import cell, estimate_and_band, with_band
from dashboard.figures.bands import band_kind


def parameter_table(forecast: Forecast) -> Table:
    estimates = forecast.estimates
    columns: dict[str, Sequence[Cell]] = {
        "Parameter": [one.parameter.label for one in estimates],
        "Estimate": [one.value for one in estimates],
        "90% interval": [_interval(one) for one in estimates],
        "Standard error": [one.standard_error for one in estimates],
        "Unit": [one.parameter.unit for one in estimates],
    }
    if all(error is None for error in columns["Standard error"]):
        del columns["Standard error"]
    return Table(f"{forecast.label} parameters", tuple(columns), tuple(zip(*columns.values(), strict=True)))


def _interval(estimate: Estimate) -> str | None:
    if estimate.lower is None or estimate.upper is None:
        return None
    if not estimate.lower < estimate.value < estimate.upper:
        return f"{cell(estimate.lower)} to {cell(estimate.upper)}; the estimate is on a bound"
    return estimate_and_band(Interval(estimate.lower, estimate.value, estimate.upper), cell, "{:.6g}".format)[1]


def models_table(analysis: Analysis) -> Table:
    quantity = analysis.window.series.quantity
    rows: list[tuple[Cell, ...]] = [
        (
            forecast.label,
            *(with_band(*quantity.estimate(forecast.weeks.at(week))) for week in (0, 3)),
            band_kind(forecast).capitalize(),
            bands_held(forecast.backtest) if forecast.backtest else None,
        )
        for forecast in analysis.forecasts
    ]
    rows += [(label, "No forecast", None, None, None) for label, _ in analysis.failures]
    first, fourth = f"Next {quantity.period} (90% band)", f"{quantity.period.capitalize()} 4 (90% band)"
    columns = ("Model", first, fourth, "Band", "It held before")
    return Table("The chosen models", columns, tuple(rows), wide=True)
