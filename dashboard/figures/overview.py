"""The overview's rows in words and in numbers, shared by the page, the command line and the briefing."""

from core.analysis.overview import Overview, RegionRow
from core.narrative import sentences
from core.results import Cell, Interval, Table
from core.wording import Quantity, days_for, ratios, with_band

TURN_MARKS = {1: "↘", -1: "↗"}
"""A forecast that goes against the trend has one of these, by the trend's direction."""
TURNS = "An arrow marks a forecast that goes against the trend."
_MOST_LEADING_TOTALS = 2
_NEARLY_ALL = 0.9
"""A total that holds this share of the last week is taken for the total of everything."""
_LEAST_PRINTED_PER_100K = 0.05


def headings(quantity: Quantity) -> tuple[str, str, str]:
    """The headings of the pace, of the last week or month, and of the next."""
    period = quantity.period
    return f"Change a {period} (90% band)", f"Last {period}", f"Next {period} (90% band)"


def kappa_text(row: RegionRow) -> str:
    return with_band(*ratios(row.kappa)) if row.kappa else "–"


def rate_text(row: RegionRow) -> str:
    """The rate is zero only where the week's count is printed as 0, though a nowcast may expect part of a case."""
    if row.per_100k is None or row.last_week is None:
        return "–"
    if not round(row.last_week):
        return "0.0"
    return "<0.1" if row.per_100k < _LEAST_PRINTED_PER_100K else f"{row.per_100k:,.1f}"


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
    """The nation stands above its states. Among many totals, such as states among counties, only the whole does."""
    totals = [row for row in overview.rows if row.is_total]
    if len(totals) > _MOST_LEADING_TOTALS:
        everything = sum(row.last_week or 0 for row in overview.rows if not row.is_total)
        largest = max(totals, key=lambda row: row.last_week or 0)
        totals = [largest] if (largest.last_week or 0) > _NEARLY_ALL * everything else []
    return sorted(overview.rows, key=lambda row: row not in totals)


def _table(title: str, records: list[dict[str, Cell]], caption: str = "") -> Table:
    """Each record is a row, with its cells by their headings."""
    return Table(title, tuple(records[0]), tuple(tuple(record.values()) for record in records), caption)


def ranking_table(overview: Overview) -> Table:
    """The regions in words, for people to read."""
    quantity = overview.quantity
    pace, last, ahead = headings(quantity)

    def record(row: RegionRow) -> dict[str, Cell]:
        return {
            "Region": f"{row.region} *" if row.caution else row.region,
            "Trend": row.trend.label,
            pace: sentences.short_pace(row.trend, quantity),
            **({} if overview.monthly else {"κ (90% band)": kappa_text(row)}),
            last: week_text(row, quantity),
            "Per 100,000": rate_text(row),
            ahead: ahead_text(row, quantity),
        }

    remarks = [TURNS] if any(row.turning for row in overview.rows) else []
    if any(row.caution for row in overview.rows):
        remarks.append("* The latest reports carry a warning: see that region's own view before acting on it.")
    return _table("Regions, ranked by growth", [record(row) for row in totals_first(overview)], " ".join(remarks))


def numbers_table(overview: Overview) -> Table:
    """The regions in numbers, for a spreadsheet."""
    return _table(f"Overview {overview.data_to}", [_numbers(row, overview) for row in overview.rows])


def _numbers(row: RegionRow, overview: Overview) -> dict[str, Cell]:
    growth, period, factor = row.trend.growth, overview.quantity.period, overview.quantity.factor
    unit = " (%)" if overview.value_unit.is_share else ""
    suppressed = f"Suppressed: {week_text(row, overview.quantity)}." if row.last_week_bounds else ""
    numbers: dict[str, Cell] = {
        "Region": row.region,
        "Code": row.code,
        "As of": str(overview.data_to),
        "Trend": row.trend.category.value,
        "Probability growing": row.trend.probability_growing,
        "Doubling days": days_for(growth.median) if growth and growth.lower > 0 else None,
        "Halving days": days_for(growth.median) if growth and growth.upper < 0 else None,
        **_quantiles("Growth a day", growth),
        **_quantiles("Kappa", row.kappa),
        f"Last {period}{unit}": row.last_week and row.last_week * factor,
        f"Last {period} per 100,000": row.per_100k,
        **_quantiles(f"Next two weeks{unit}", row.next_two_weeks, factor),
        "Notes": " ".join(filter(None, [row.trend.reason, row.caution, suppressed])),
        **_quantiles(f"Next {period}{unit}", row.next_week, factor),
    }
    left_out = ("Kappa", "Next two weeks", "Doubling", "Halving") if overview.monthly else ()
    return {name: value for name, value in numbers.items() if not name.startswith(left_out)}


def _quantiles(name: str, interval: Interval | None, factor: float = 1.0) -> dict[str, Cell]:
    parts = {"5%": "lower", "median": "median", "95%": "upper"}
    return {f"{name} {level}": getattr(interval, part) * factor if interval else None for level, part in parts.items()}
