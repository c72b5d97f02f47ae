"""What people take away: CSV files in which their own text stays text, and short, safe names."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Sequence

from core.data.writing import inert
from core.results import Cell, Chart, Table


def _csv_cell(value: Cell) -> str:
    if isinstance(value, str):
        return inert(value)
    return "" if value is None or math.isnan(value) else f"{value:.10g}"


def table_csv(table: Table, encoding: str = "utf-8-sig") -> bytes:
    """By default the file has a byte-order mark, without which Excel garbles accents."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(value) for value in row] for row in (table.columns, *table.rows))
    return text.getvalue().encode(encoding, errors="replace")


def chart_table(chart: Chart) -> Table:
    """The numbers behind a chart."""
    rows = tuple(
        (
            line.label,
            str(line.x[i]) if line.x.dtype.kind == "M" else float(line.x[i]),
            *(None if part is None else float(part[i]) for part in (line.y, line.lower, line.upper)),
        )
        for line in chart.lines
        for i in range(len(line.x))
    )
    return Table(chart.title, ("Series", chart.x_label or "Date", chart.y_label, "Lower", "Upper"), rows)


def charts_table(title: str, charts: Sequence[Chart]) -> Table:
    """The numbers behind charts that share a time axis."""
    rows = tuple((chart.title, chart.y_label, *row) for chart in charts for row in chart_table(chart).rows)
    return Table(title, ("Chart", "Unit", "Series", "Date", "Value", "Lower", "Upper"), rows)


def file_stem(*parts: str) -> str:
    """A name that is safe on every system and keeps the letters of any script."""
    text = unicodedata.normalize("NFC", " ".join(parts)).lower()
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" else "-" for c in text)
    stem = re.sub("-+", "-", kept).strip("-").encode()[:180].decode(errors="ignore")
    return f"surgecast-{stem}".rstrip("-")


def first_few(names: Sequence[str], most: int) -> list[str]:
    """A long list is cut short, and then ends with a count of the rest, like "12 more"."""
    return [*names[:most], f"{len(names) - most:,} more"] if len(names) > most else list(names)
