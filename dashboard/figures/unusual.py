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
    """A row's value for each of `FIELDS`."""
    key = row.part.key
    return (
        *(row.code or row.region, key.disease, str(row.date), row.observed, row.expected, row.upper, row.p, row.alarm),
        *(row.is_new, row.weeks_high, row.excess, row.region, key.signal, key.stratum, row.share),
    )


def records_table(rows: Sequence[Row]) -> Table:
    return Table("Unusual", FIELDS, tuple(map(record, rows)))


def top_rows(scan: Scan, most: int) -> Sequence[Row]:
    """The alarms come first. Where they are few, the series that came nearest to one follow."""
    return scan.rows[: min(max(len(scan.alarms), _LEAST_ROWS), most)]


def ranking_table(scan: Scan, rows: Sequence[Row]) -> Table:
    columns = ("Series", "Status", "High for", "How rare", "Observed", "Expected", "Upper limit", "Excess")
    remarks = [unusual.remark(row, scan) for row in rows]
    marks = {remark: f"[{number}]" for number, remark in enumerate(dict.fromkeys(filter(None, remarks)), start=1)}
    cells = tuple(
        (
            f"{unusual.name(row)} {marks.get(remark, '')}".strip(),
            unusual.status(row),
            unusual.how_long(row),
            unusual.one_in(row),
            *(unusual.number(value, row.part.quantity) for value in (row.observed, row.expected, row.upper)),
            unusual.excess(row),
        )
        for row, remark in zip(rows, remarks, strict=True)
    )
    rest = sum(not row.is_pooled for row in scan.rows[len(rows) :])
    left_out = f"Not listed: {rest:,} less unusual series." if rest else ""
    starred = [f"{mark} {capitalised(remark)}." for remark, mark in marks.items()]
    return Table("The most unusual first", columns, cells, " ".join([left_out, *starred]).strip())
