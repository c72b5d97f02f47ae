"""Tables of the chosen models: their parameters, and their forecasts side by side."""

from core.analysis.analyze import Analysis, Forecast
from core.models.base import Estimate
from core.narrative.record import bands_held
from core.results import Cell, Interval, Table
from core.wording import cell, estimate_and_band, with_band
from dashboard.figures.bands import band_kind


def parameter_table(forecast: Forecast) -> Table:
    with_errors = any(estimate.standard_error is not None for estimate in forecast.estimates)
    rows = tuple(
        (
            estimate.parameter.label,
            estimate.value,
            _interval(estimate),
            *([estimate.standard_error] if with_errors else []),
            estimate.parameter.unit,
        )
        for estimate in forecast.estimates
    )
    columns = ("Parameter", "Estimate", "90% interval", *(["Standard error"] if with_errors else []), "Unit")
    return Table(f"{forecast.label} parameters", columns, rows)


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
    columns = (
        "Model",
        f"Next {quantity.period} (90% band)",
        f"{quantity.period.capitalize()} 4 (90% band)",
        "Band",
        "It held before",
    )
    return Table("The chosen models", columns, tuple(rows), wide=True)
