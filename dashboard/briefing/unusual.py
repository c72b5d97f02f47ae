"""A scan's alarms, as a briefing of their own and as the opening of one on all regions."""

import math
from dataclasses import replace

from core import __version__
from core.analysis.overview import Overview
from core.analysis.scan.scan import NothingToScanError, Scan, scan
from core.analysis.scan.watch import Watch
from core.data.collection import Collection, signal_of
from core.dataset import Dataset
from core.narrative import sentences, unusual
from dashboard.briefing.parts import Author, Briefing, Summary
from dashboard.figures.palette import alarm_badge
from dashboard.figures.unusual import ranking_table, top_rows

_MOST_ROWS = 100
_MANY_REGIONS, _MOST_NAMED_BESIDE_MANY = 40, 3
"""Fewer alarms are named above a long ranking, which then still fits one page."""
_SAME_SHARE = 0.005
"""Two values that differ by less than this share are the same to a reader."""


def scan_briefing(scan: Scan, author: Author) -> Briefing:
    rows = top_rows(scan, _MOST_ROWS)
    sections = [("False alarms", unusual.false_alarms(scan)), ("How to read this", unusual.reading(scan))]
    sections.append(("About the data", " ".join(note.text for note in unusual.cautions(scan))))
    source = sentences.source(scan.dataset, scan.parts[0].source)
    made = f"scan as of {scan.as_of}, with an alarm where p is under {scan.parts[0].alpha:.2g}"
    summary = Summary(
        unusual.headline(scan),
        ranking_table(scan, rows),
        tuple(alarm_badge(row) for row in rows),
        tuple((title, text) for title, text in sections if text),
        f"{source} Made with Surgecast {__version__}: {made}.",
        tuple((title, "\n".join(unusual.alarms(found, scan))) for title, found in unusual.new_and_continuing(scan)),
    )
    return Briefing(author, f"What is unusual, {scan.dataset}", scan.data_to, summary, (), unusual.data_to(scan))


def alarms_beside(collection: Collection, watch: Watch, shown: Dataset, overview: Overview) -> tuple[str, str]:
    """A title and a paragraph on every disease of the file, for a briefing on all regions of the one `shown`."""
    signal = signal_of(next(iter(shown.series.values())))
    is_first = signal == collection.keys[0].signal or signal not in collection.signals()
    try:
        found = scan(collection, replace(watch, signal=None if is_first else signal), overview.as_of)
    except NothingToScanError:
        return "New alarms", "There is no recent report to judge."
    return _new_alarms(found, overview)


def _new_alarms(scan: Scan, overview: Overview) -> tuple[str, str]:
    new = [row for row in scan.alarms if row.is_new]
    diseases = len({part.key.disease for part in scan.parts})
    title = "New alarms" if diseases == 1 else f"New alarms, in all {diseases} diseases of the file"
    if not (scan.judged or new):
        return title, unusual.headline(scan)
    name = unusual.place if diseases == 1 else unusual.name
    named = new[: unusual.MOST_NAMED if len(overview.rows) < _MANY_REGIONS else _MOST_NAMED_BESIDE_MANY]
    said = [f"{name(row)}: {unusual.detail(row, scan)}." for row in named]
    said += unusual.the_rest(new, len(named)) if new else [f"None since last {unusual.period(scan)}."]
    if continuing := [name(row) for row in scan.alarms if not row.is_new]:
        said.append(f"Still high: {unusual.some_of(continuing)}.")
    in_table = {row.region: row.last_week for row in overview.rows if row.last_week is not None}
    both = [row for row in named if row.part.source == overview.source and row.region in in_table]
    if not all(math.isclose(row.observed, in_table[row.region], rel_tol=_SAME_SHARE) for row in both):
        said.append("Alarms are of the values as reported, while the table allows for backlogs and late reports.")
    if any(row.lacks_seasons for row in new):
        said.append("With under two years of usable history, an ordinary season can raise an alarm.")
    return title, " ".join(said)
