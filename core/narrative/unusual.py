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
_LEAST_SHOWN, _WHOLE_FROM = 0.1, 10
"""An expected count between these has a decimal, since 0.2 and 1.4 are far apart. A smaller one is not written out."""
_INCOMPLETE = 0.95
"""A week with less than this share of its reports is said to be incomplete."""
_COMMON, _RAREST = 0.1, 1e-6
"""The chance of a week is written as one in so many only between these."""
_SELDOM, _NEARLY_WEEKLY = 0.1, 2 / 3
"""Under the second rate, false alarms are given as one in so many weeks; under the first, to two figures."""


def period(scan: Scan) -> str:
    return scan.rows[0].part.quantity.period


def data_to(scan: Scan) -> str:
    part = scan.rows[0].part
    return sentences.dated(scan.data_to, part.dated_by_week_start, part.quantity.monthly)


def when(scan: Scan) -> str:
    """The week that was scanned, as in "the week to 18 October 2025"."""
    part = scan.rows[0].part
    return data_to(scan) if part.dated_by_week_start or part.quantity.monthly else f"the week to {data_to(scan)}"


def headline(scan: Scan) -> str:
    alarms = scan.alarms
    if not (alarms or scan.judged):
        return f"There is too little history to say what is unusual in {when(scan)}."
    if not alarms:
        return f"Nothing is unusually high in {when(scan)}, in {scan.judged:,} series."
    new = sum(row.is_new for row in alarms)
    if len(alarms) == 1:
        of_them = "and it is new" if new else "which is not new"
    elif new == len(alarms):
        of_them = "all new"
    else:
        of_them = f"{new:,} of them new" if new else "none new"
    return f"{plural(len(alarms), 'alarm')} in {when(scan)}, {of_them}."


def disease(part: Part) -> str:
    """The disease's name, or else what is counted."""
    return capitalised(disease_label(part.source) or part.key.disease or part.quantity.name)


def place(row: Row) -> str:
    return ", ".join(filter(None, [row.region, naming.stratum(row.part.source)]))


def name(row: Row) -> str:
    return _named(row.part, row.region[0].lower() + row.region[1:] if row.is_pooled else row.region)


def _named(part: Part, region: str) -> str:
    where = f" in {region}"
    if region == EVERYWHERE:
        where = "" if part.is_one_region else " in all regions"
    return ", ".join(filter(None, [disease(part) + where, naming.stratum(part.source)]))


def number(value: float, quantity: Quantity) -> str:
    """Write an observed or an expected value, or a dash for none."""
    if math.isnan(value):
        return "–"
    if not quantity.unit.is_additive or value >= _WHOLE_FROM or value == round(value):
        return quantity.number(value)
    return f"{value:.1f}" if value >= _LEAST_SHOWN else f"under {_LEAST_SHOWN}"


def excess(row: Row) -> str:
    return "–" if math.isnan(row.excess) else row.part.quantity.signed(row.excess)


def how_long(row: Row) -> str:
    if not row.alarm:
        return "–"
    weeks = plural(row.weeks_high, row.part.quantity.period)
    return weeks.replace(" ", "+ ") if row.weeks_high >= RECENT_WEEKS else weeks


def status(row: Row) -> str:
    if row.alarm:
        return "New alarm" if row.is_new else "Alarm"
    return "No alarm" if row.is_judged else "Too short"


def one_in(row: Row) -> str:
    """How rare such a week is."""
    if not row.is_judged:
        return "–"
    if row.p > _COMMON:
        return "Common"
    if row.p < row.part.alpha and not row.alarm:
        return "One case only"
    return f"1 in {figures(1 / row.p, 1)}" if row.p > _RAREST else "1 in 1,000,000+"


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
    if expected < _NEARLY_WEEKLY:
        rate = f"one false alarm in {figures(1 / expected, 2 if expected < _SELDOM else 1)} {week}s"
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
