"""The tables and charts that score backtests."""

from collections.abc import Sequence

import numpy as np

from core.analysis.backtest import Backtest, DoublingScore
from core.analysis.compare import Comparison
from core.results import LOOKAHEAD_DAYS, Chart, Line, Table


def held(covered: int, of: int) -> str | None:
    return f"{covered} of {of}" if of else None


def ranking_table(comparison: Comparison) -> Table:
    rows = []
    for entry in sorted(comparison.entries, key=lambda entry: entry.wis):
        scores = entry.prospective.horizons
        relative = entry.wis / comparison.baseline.wis if comparison.baseline.wis > 0 else None
        coverage = held(sum(score.covered for score in scores), sum(score.forecasts for score in scores))
        rows.append((entry.label, entry.wis, relative, coverage))
    caption = (
        "One to four weeks ahead. WIS, the weighted interval score, is an error that also charges for a "
        "band that is too wide or misses: lower is better, and under 1 beats the baseline. A 90% band should hold "
        "nine in ten."
    )
    columns = ("Model", "WIS", "Against the baseline", "90% band held")
    return Table(f"Forecasts of {comparison.window.series.quantity.subject}", columns, tuple(rows), caption, wide=True)


def doubling_table(comparison: Comparison, kind: str) -> Table:
    rows = []
    for entry in comparison.entries:
        score: DoublingScore = getattr(entry.prospective, kind)
        rows.append(
            (entry.label, score.rmse, getattr(entry.retrospective, kind).rmse, held(score.covered, score.known))
        )
    caption = (
        "RMSE, the root mean squared error of the median, in days. Prospective: fitted only to the data before each "
        "date. Retrospective: fitted once to the whole window, so in-sample."
    )
    if late := getattr(comparison.baseline.prospective, kind).observed_over_60:
        caption += (
            f" Dates left out of the RMSE because the counts did not double within {LOOKAHEAD_DAYS} days: {late}."
        )
    columns = ("Model", "Prospective RMSE", "Retrospective RMSE", "90% band held")
    return Table(f"{kind.capitalize()} doubling: errors", columns, tuple(rows), caption)


def horizon_chart(comparison: Comparison, score: str, title: str) -> Chart:
    lines = []
    for entry in comparison.entries:
        scores = entry.prospective.horizons
        weeks, values = np.array([s.week for s in scores], float), np.array([getattr(s, score) for s in scores])
        lines.append(Line(entry.label, weeks, values, model=entry.model))
    values = np.concatenate([line.y for line in lines])
    log = bool(len(values) and 0 < 30 * values.min() < values.max())
    y_label = f"{comparison.window.series.quantity.axis('week')}{', log scale' if log else ''}"
    return Chart(title, "Weeks ahead", y_label, tuple(lines), "Lower is better.", log_y=log)


def horizon_table(backtests: Sequence[tuple[str, Backtest]]) -> Table:
    rows = tuple(
        (label, score.week, score.mean_absolute_error, score.wis, held(score.covered, score.forecasts))
        for label, backtest in backtests
        for score in backtest.horizons
    )
    columns = ("Model", "Weeks ahead", "Mean absolute error", "WIS", "90% band held")
    return Table("Weekly totals, by weeks ahead", columns, rows, wide=True)
