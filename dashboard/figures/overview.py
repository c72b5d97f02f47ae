"""The overview's rows in words and in numbers, shared by the page, the command line and the briefing."""

from dataclasses import replace

from core.analysis.overview import Overview, RegionRow
from core.narrative import sentences
from core.results import Interval, Table
from core.wording import Quantity, days_for, ratios, with_band

TURN_MARKS = {1: "↘", -1: "↗"}
"""By the trend's direction, for a forecast that goes against it."""
TURNS = "An arrow marks a forecast that goes against the trend."
_NEARLY_ALL = 0.9


def headings(quantity: Quantity) -> tuple[str, str, str]:
    """Those of the pace, the last week or month, and the next."""
    period = quantity.period
    return f"Change a {period} (90% band)", f"Last {period}", f"Next {period} (90% band)"


def pace_text(row: RegionRow, quantity: Quantity) -> str:
    return sentences.short_pace(row.trend, quantity)


def kappa_text(row: RegionRow) -> str:
    return with_band(*ratios(row.kappa)) if row.kappa else "–"


def rate_text(row: RegionRow) -> str:
    """Zero only where the week's count is printed as 0, though a nowcast may expect a fraction of a case."""
    if row.per_100k is None or row.last_week is None:
        return "–"
    if not round(row.last_week):
        return "0.0"
    return "<0.1" if row.per_100k < 0.05 else f"{row.per_100k:,.1f}"


def week_text(row: RegionRow, quantity: Quantity) -> str:
    if row.last_week_bounds:
        return quantity.between(*row.last_week_bounds)
    return "–" if row.last_week is None else quantity.number(row.last_week)


def ahead_text(row: RegionRow, quantity: Quantity) -> str:
    if row.next_week is None:
        return "–"
    text = with_band(*quantity.estimate(row.next_week))
    return f"{text} {TURN_MARKS[row.trend.category.direction]}" if row.turning else text


def totals_first(overview: Overview) -> list[RegionRow]:
    """The nation above its states. Among many totals, such as states among counties, only one of everything leads."""
    totals = [row for row in overview.rows if row.is_total]
    if len(totals) > 2:
        everything = sum(row.last_week or 0 for row in overview.rows if not row.is_total)
        largest = max(totals, key=lambda row: row.last_week or 0)
        totals = [largest] if (largest.last_week or 0) > _NEARLY_ALL * everything else []
    return sorted(overview.rows, key=lambda row: row not in totals)


def ranking_table(overview: Overview) -> Table:
    """For reading."""
    rows = tuple(
        (
            row.region + " *" * bool(row.caution),
            row.trend.label,
            pace_text(row, overview.quantity),
            kappa_text(row),
            week_text(row, overview.quantity),
            rate_text(row),
            ahead_text(row, overview.quantity),
        )
        for row in totals_first(overview)
    )
    pace, last, ahead = headings(overview.quantity)
    columns = ("Region", "Trend", pace, "κ (90% band)", last, "Per 100,000", ahead)
    remarks = [TURNS] if any(row.turning for row in overview.rows) else []
    if any(row.caution for row in overview.rows):
        remarks.append("* The latest reports carry a warning: see that region's own view before acting on it.")
    table = Table("Regions, ranked by growth", columns, rows, " ".join(remarks))
    return _without(table, "κ") if overview.monthly else table


def _without(table: Table, *openings: str) -> Table:
    """Without the columns whose names open so."""
    kept = [index for index, name in enumerate(table.columns) if not name.startswith(openings)]
    columns, *rows = (tuple(row[index] for index in kept) for row in (table.columns, *table.rows))
    return replace(table, columns=tuple(map(str, columns)), rows=tuple(rows))


def numbers_table(overview: Overview) -> Table:
    """For a spreadsheet."""
    factor, unit = overview.quantity.factor, " (%)" if overview.value_unit.is_share else ""

    def parts(interval: Interval | None, scale: float = 1.0) -> tuple[float | None, ...]:
        return (interval.lower * scale, interval.median * scale, interval.upper * scale) if interval else (None,) * 3

    def days(row: RegionRow, sign: int) -> float | None:
        growth = row.trend.growth
        return days_for(growth.median) if growth and min(sign * growth.lower, sign * growth.upper) > 0 else None

    def suppressed(row: RegionRow) -> str:
        return f"Suppressed: {week_text(row, overview.quantity)}." if row.last_week_bounds else ""

    rows = tuple(
        (
            *(row.region, row.code, str(overview.data_to), row.trend.category.value, row.trend.probability_growing),
            *(days(row, 1), days(row, -1), *parts(row.trend.growth), *parts(row.kappa)),
            *(
                row.last_week and row.last_week * factor,
                row.per_100k,
                *parts(row.next_two_weeks, factor),
                " ".join(filter(None, [row.trend.reason, row.caution, suppressed(row)])),
            ),
            *parts(row.next_week, factor),
        )
        for row in overview.rows
    )
    bounds, period = ("5%", "median", "95%"), overview.quantity.period
    columns = (
        *("Region", "Code", "As of", "Trend", "Probability growing", "Doubling days", "Halving days"),
        *(f"{name} {bound}" for name in ("Growth a day", "Kappa") for bound in bounds),
        *(
            f"Last {period}{unit}",
            f"Last {period} per 100,000",
            *(f"Next two weeks{unit} {bound}" for bound in bounds),
            "Notes",
        ),
        *(f"Next {period}{unit} {bound}" for bound in bounds),
    )
    table = Table(f"Overview {overview.data_to}", columns, rows)
    return _without(table, "Kappa", "Next two weeks", "Doubling", "Halving") if overview.monthly else table
