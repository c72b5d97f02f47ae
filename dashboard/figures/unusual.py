"""A scan as tables."""

from collections.abc import Sequence

from core.analysis.scan.rows import Row
from core.analysis.scan.scan import Scan
from core.narrative import unusual
from core.results import Cell, Table
from core.wording import capitalised

FIELDS = (
    *("location", "disease", "date", "observed", "expected", "upper", "p", "alarm"),
    *("new", "weeks_high", "excess", "region", "signal", "stratum", "share_reported"),
)
"""Programs rely on these: add to them, and never rename or remove one."""
_LEAST_ROWS = 10


def record(row: Row) -> tuple[Cell, ...]:
    """Its value for each of `FIELDS`."""
    key = row.part.key
    return (
        *(row.code or row.region, key.disease, str(row.date), row.observed, row.expected, row.upper, row.p, row.alarm),
        *(row.is_new, row.weeks_high, row.excess, row.region, key.signal, key.stratum, row.share),
    )


def records_table(rows: Sequence[Row]) -> Table:
    return Table("Unusual", FIELDS, tuple(map(record, rows)))


def top_rows(scan: Scan, most: int) -> Sequence[Row]:
    """The alarms, and after a few of them those that came nearest."""
    return scan.rows[: min(max(len(scan.alarms), _LEAST_ROWS), most)]


def ranking_table(scan: Scan, rows: Sequence[Row]) -> Table:
    columns = ("Series", "Status", "High for", "How rare", "Observed", "Expected", "Upper limit", "Excess")
    cells = tuple(
        (
            unusual.name(row) + " *" * bool(unusual.remark(row, scan)),
            unusual.status(row),
            unusual.how_long(row),
            unusual.one_in(row),
            *(unusual.number(value, row.part.quantity) for value in (row.observed, row.expected, row.upper)),
            unusual.excess(row),
        )
        for row in rows
    )
    rest = sum(not row.is_pooled for row in scan.rows[len(rows) :])
    left_out = f"Not listed: {rest:,} less unusual series." if rest else ""
    remarks = list(dict.fromkeys(filter(None, (unusual.remark(row, scan) for row in rows))))
    starred = f"* {capitalised(remarks[0])}." if len(remarks) == 1 else _STARRED * bool(remarks)
    return Table("The most unusual first", columns, cells, f"{left_out} {starred}".strip())


_STARRED = "* Of an earlier date, still being reported, or of a disease for which any case is an alarm."
