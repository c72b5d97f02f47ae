"""What a scan found, in sentences."""

import math
from collections.abc import Sequence

from core.analysis.scan.rows import Part, Row
from core.analysis.scan.scan import Scan
from core.analysis.scan.usual import LEAST_WEEKS, RECENT_WEEKS
from core.analysis.totals import disease_label
from core.narrative import naming, sentences
from core.series import EVERYWHERE, Note
from core.wording import Quantity, capitalised, figures, listed, plural

MOST_NAMED, _MOST_IN_A_LIST = 5, 3
_LEAST_SHOWN = 0.1
"""Cases. An expected count under this is not written out."""
_INCOMPLETE = 0.95
"""Of a week's reports."""


def period(scan: Scan) -> str:
    return scan.rows[0].part.quantity.period


def data_to(scan: Scan) -> str:
    part = scan.rows[0].part
    return sentences.dated(scan.data_to, part.dated_by_week_start, part.quantity.monthly)


def when(scan: Scan) -> str:
    """As in "the week to 18 October 2025"."""
    part = scan.rows[0].part
    return data_to(scan) if part.dated_by_week_start or part.quantity.monthly else f"the week to {data_to(scan)}"


def headline(scan: Scan) -> str:
    alarms = scan.alarms
    if not (alarms or scan.judged):
        return f"There is too little history to say what is unusual in {when(scan)}."
    if not alarms:
        return f"Nothing is unusually high in {when(scan)}, in {scan.judged:,} series."
    new = sum(row.is_new for row in alarms)
    of_them = f"{new:,} of them new" if 0 < new < len(alarms) else "none new" if not new else "all new"
    if len(alarms) == 1:
        of_them = "and it is new" if new else "which is not new"
    return f"{plural(len(alarms), 'alarm')} in {when(scan)}, {of_them}."


def disease(part: Part) -> str:
    """Or else what is counted."""
    return capitalised(disease_label(part.source) or part.key.disease or part.quantity.name)


def place(row: Row) -> str:
    return ", ".join(filter(None, [row.region, naming.stratum(row.part.source)]))


def name(row: Row) -> str:
    return _named(row.part, row.region[0].lower() + row.region[1:] if row.is_pooled else row.region)


def _named(part: Part, region: str) -> str:
    where = (
        ""
        if part.is_one_region and region == EVERYWHERE
        else f" in {'all regions' if region == EVERYWHERE else region}"
    )
    return ", ".join(filter(None, [disease(part) + where, naming.stratum(part.source)]))


def number(value: float, quantity: Quantity) -> str:
    """An expected count under ten has a decimal, since 0.2 and 1.4 are far apart."""
    if math.isnan(value):
        return "–"
    if not quantity.unit.is_additive or value >= 10 or value == round(value):
        return quantity.number(value)
    return f"{value:.1f}" if value >= _LEAST_SHOWN else f"under {_LEAST_SHOWN}"


def excess(row: Row) -> str:
    quantity = row.part.quantity
    if math.isnan(row.excess):
        return "–"
    size = quantity.number(abs(row.excess))
    return size if size == quantity.number(0) else f"{'+' if row.excess > 0 else '−'}{size}"


def how_long(row: Row) -> str:
    weeks = plural(row.weeks_high, row.part.quantity.period)
    return "–" if not row.alarm else weeks.replace(" ", "+ ") if row.weeks_high >= RECENT_WEEKS else weeks


def status(row: Row) -> str:
    if row.alarm:
        return "New alarm" if row.is_new else "Alarm"
    return "No alarm" if row.is_judged else "Too short"


def one_in(row: Row) -> str:
    """How rare such a week is."""
    if not row.is_judged:
        return "–"
    if row.p > 0.1:
        return "Common"
    if row.p < row.part.alpha and not row.alarm:
        return "One case only"
    return f"1 in {figures(1 / row.p, 1)}" if row.p > 1e-6 else "1 in 1,000,000+"


def remark(row: Row, scan: Scan) -> str:
    """What sets one row's numbers apart from the others', if anything."""
    said = []
    if row.date < scan.data_to:
        dated = sentences.dated(row.date, row.part.dated_by_week_start, row.part.quantity.monthly)
        said.append(f"dated {dated}")
    if row.share < _INCOMPLETE:
        said.append(f"with about {row.share:.0%} of reports in")
    if row.is_suppressed:
        said.append("taken at the least that its suppressed count can be")
    if row.part.every_case:
        said.append("where any case is an alarm")
    return ", ".join(said)


def detail(row: Row, scan: Scan) -> str:
    quantity = row.part.quantity
    against = f" against {number(row.expected, quantity)} expected" if row.is_judged else ""
    lasting = f"high for {how_long(row)}" if row.weeks_high > 1 and row.p < row.part.alpha else ""
    return ", ".join(filter(None, [f"{quantity.amount(row.observed)}{against}", lasting, remark(row, scan)]))


def alarm(row: Row, scan: Scan) -> str:
    return f"{name(row)}: {detail(row, scan)}."


def the_rest(rows: Sequence[Row], named: int = MOST_NAMED) -> list[str]:
    """A sentence for those that are not named, if there are any."""
    return [f"And {len(rows) - named:,} more."] if len(rows) > named else []


def alarms(rows: Sequence[Row], scan: Scan) -> list[str]:
    return [*(alarm(row, scan) for row in rows[:MOST_NAMED]), *the_rest(rows)]


def new_and_continuing(scan: Scan) -> list[tuple[str, list[Row]]]:
    """Each of the two kinds of alarm that there is, with its title."""
    groups = {
        f"New since last {period(scan)}": [row for row in scan.alarms if row.is_new],
        "Still high": [row for row in scan.alarms if not row.is_new],
    }
    return [(title, rows) for title, rows in groups.items() if rows]


def false_alarms(scan: Scan) -> str:
    expected, week = scan.false_alarms, period(scan)
    if not expected:
        return ""
    if expected < 2 / 3:
        rate = f"one false alarm in {figures(1 / expected, 2 if expected < 0.1 else 1)} {week}s"
    else:
        rate = f"{plural(round(expected), 'false alarm')} a {week}"
    among = "in this series" if scan.judged == 1 else f"among these {scan.judged:,} series"
    return f"Chance alone gives about {rate} {among}. Backlogs and small clusters add to that."


def cautions(scan: Scan) -> list[Note]:
    week, own = period(scan), [row for row in scan.rows if not row.is_pooled]
    said = []
    if short := [name(row) for row in own if not row.is_judged]:
        said.append(f"Not judged, with under {LEAST_WEEKS} {week}s of history: {some_of(short)}.")
    if scan.silent:
        said.append(f"Not judged, with no recent report: {some_of([_named(*one) for one in scan.silent])}.")
    if young := sum(row.lacks_seasons for row in own):
        which = "Each series has" if young == len(own) else f"{young:,} series {'has' if young == 1 else 'have'}"
        said.append(f"{which} under two years of usable history, so an ordinary season can raise an alarm.")
    if scan.absent:
        said.append(f"The file has no row for {listed(scan.absent)}, of which any case would be an alarm.")
    if scan.is_capped:
        said.append("So many false alarms would hide the true ones, so the limits were set for fewer.")
    return [Note(text, warning=True) for text in said]


def some_of(names: Sequence[str]) -> str:
    rest = [f"{len(names) - _MOST_IN_A_LIST:,} more"] if len(names) > _MOST_IN_A_LIST else []
    return "; ".join([*names[:_MOST_IN_A_LIST], *rest])


def reading(scan: Scan) -> str:
    week = period(scan)
    said = [
        "The expected value allows for the season, the trend and past outbreaks.",
        f"A {week} above the upper limit is an alarm, and the limit is lower after high {week}s.",
        "An alarm is a reason to look, and no proof of an outbreak.",
    ]
    if any(row.share < _INCOMPLETE for row in scan.rows):
        said.append("Where reports are still to come, all the numbers are of those that should be in by now.")
    if marked := list(dict.fromkeys(disease(part) for part in scan.parts if part.every_case)):
        said.append(f"Any case is an alarm for {listed(marked)}.")
    if scan.other_signals:
        said.append(f"The file's other signals were not scanned: {some_of(scan.other_signals)}.")
    return " ".join(said)
