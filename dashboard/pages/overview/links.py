"""Where a row of the Unusual view leads, and what is said there."""

from datetime import timedelta

from core.analysis.scan.rows import Row
from core.analysis.scan.scan import Scan
from core.narrative import unusual
from core.series import weeks_after
from dashboard.query import link
from dashboard.request.declaration import SURGE, address_for


def address_of(row: Row, address: dict[str, str]) -> str:
    """A row opens its Surge page at the last usual week before the rise, as growth needs something to rise from."""
    key, part = row.part.key, row.part
    chosen = {name: text for name, text in key._asdict().items() if text}
    if row.is_pooled:
        return link("/overview", address_for(SURGE, address) | chosen)
    if row.alarm:
        start = weeks_after(row.date, -row.weeks_high, part.quantity.monthly)
        chosen["start"] = str(start - timedelta(days=6 if part.is_daily else 0))
    return link("/", address_for(SURGE, address) | chosen | {"region": row.region})


def note_for(row: Row, found: Scan) -> str:
    """The note is for the page that a row opens, which asks about growth and may find none in a lasting excess."""
    if not row.alarm:
        return ""
    below = "Below is each region's trend" if row.is_pooled else "Below is whether it is still growing"
    return f"The alarm was for {unusual.alarm(row, found)} {below}."
