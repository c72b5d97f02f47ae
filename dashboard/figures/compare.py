"""The tables and charts that score backtests."""

from collections.abc import Sequence

import numpy as np

from core.analysis.backtest import Backtest, DoublingScore
from core.analysis.compare import Comparison
from core.models.events.diagnostics import GOODNESS_COLUMNS
from core.narrative.record import bands_held, held
from core.results import LOOKAHEAD_DAYS, Chart, Line, Table
from core.wording import Quantity, figures

_WIDEST_LINEAR_RATIO = 30
"""Errors that differ by more than this are drawn on a log scale."""


def ranking_table(comparison: Comparison) -> Table:
    rows, quantity = [], comparison.window.series.quantity
    for entry in comparison.ranked:
        relative = figures(entry.wis / comparison.baseline.wis, 2) if comparison.baseline.wis > 0 else None
        rows.append((entry.label, entry.wis * quantity.factor, relative, bands_held(entry.prospective)))
    caption = (
        f"One to four {quantity.period}s ahead. WIS, the weighted interval score, is an error that also charges for a "
        "band that is too wide or misses: lower is better. A 90% band should hold nine in ten."
    )
    columns = ("Model", "WIS, % points" if quantity.unit.is_share else "WIS", "Ratio to the baseline", "90% band held")
    return Table(f"Forecasts of {quantity.subject}, the best first", columns, tuple(rows), caption, wide=True)


def doubling_table(comparison: Comparison, kind: str) -> Table:
    rows = []
    for entry in comparison.ranked:
        score: DoublingScore = getattr(entry.prospective, kind)
        rows.append(
            (entry.label, score.rmse, getattr(entry.retrospective, kind).rmse, held(score.covered, score.known))
        )
    caption = "In days. A retrospective forecast uses one fit to the whole window, so it is in-sample."
    if late := getattr(comparison.baseline.prospective, kind).observed_over_60:
        caption += (
            f" Dates left out of the RMSE because the counts did not double within {LOOKAHEAD_DAYS} days: {late}."
        )
    columns = ("Model", "RMSE", "Retrospective RMSE", "90% band held")
    return Table(f"{kind.capitalize()} doubling: errors", columns, tuple(rows), caption)


def horizon_chart(comparison: Comparison) -> Chart:
    lines, quantity = [], comparison.window.series.quantity
    for entry in comparison.ranked:
        scores = entry.prospective.horizons
        weeks, values = np.array([s.week for s in scores], float), np.array([s.wis for s in scores])
        lines.append(Line(entry.label, weeks, values, model=entry.model))
    values = np.concatenate([line.y for line in lines])
    log = bool(len(values) and 0 < _WIDEST_LINEAR_RATIO * values.min() < values.max())
    y_label = f"{quantity.axis(quantity.period)}{', log scale' if log else ''}"
    ahead = f"{quantity.period}s ahead"
    chart = Chart(f"Error (WIS) by {ahead}", ahead.capitalize(), y_label, tuple(lines), log_y=log)
    return chart.scaled(quantity.factor)


def horizon_table(backtests: Sequence[tuple[str, Backtest]], quantity: Quantity) -> Table:
    factor = quantity.factor
    rows = tuple(
        (label, one.week, one.mean_absolute_error * factor, one.wis * factor, held(one.covered, one.forecasts))
        for label, backtest in backtests
        for one in backtest.horizons
    )
    columns = ("Model", f"{quantity.period.capitalize()}s ahead", "Mean absolute error", "WIS", "90% band held")
    return Table(f"Scores by {quantity.period}s ahead", columns, rows, f"{quantity.axis(quantity.period)}.")


def held_table(comparison: Comparison) -> Table:
    period = comparison.window.series.quantity.period.capitalize()
    weeks = [score.week for score in comparison.baseline.prospective.horizons]
    rows = tuple(
        (entry.label, *(held(score.covered, score.forecasts) for score in entry.prospective.horizons))
        for entry in comparison.ranked
    )
    return Table("How often the 90% band held", ("Model", *(f"{period} {week}" for week in weeks)), rows)


def checks_table(comparison: Comparison) -> Table | None:
    """One table of the point processes' in-sample statistics, with a row for each model."""
    tables = {
        entry.label: exhibit
        for entry in comparison.ranked
        for exhibit in entry.diagnostics
        if isinstance(exhibit, Table) and exhibit.columns == GOODNESS_COLUMNS
    }
    if not tables:
        return None
    first = next(iter(tables.values()))
    rows = tuple((label, *(row[1] for row in table.rows)) for label, table in tables.items())
    readings = " ".join(f"{row[0]}: {str(row[2]).lower()}." for row in first.rows)
    columns = ("Model", *(str(row[0]) for row in first.rows))
    return Table(first.title, columns, rows, f"{readings} {first.caption}", wide=True)
