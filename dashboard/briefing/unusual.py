"""A scan's alarms, as a briefing of their own and as the opening of one on all regions."""

from dataclasses import replace
from datetime import date

from core import __version__
from core.analysis.scan.scan import NothingToScanError, Scan, Watch, scan
from core.data.collection import Collection, signal_of
from core.dataset import Dataset
from core.narrative import sentences, unusual
from dashboard.briefing.parts import Author, Briefing, Summary
from dashboard.figures.palette import alarm_badge
from dashboard.figures.unusual import ranking_table, top_rows

_MOST_ROWS = 100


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
    return Briefing(author, f"What is unusual, {scan.dataset}", scan.data_to, summary, (), unusual.when(scan))


def alarms_beside(collection: Collection, watch: Watch, shown: Dataset, day: date) -> tuple[str, str]:
    """A title and a paragraph on every disease of the file, for a briefing on all regions of the one `shown`."""
    signal = signal_of(next(iter(shown.series.values())))
    is_first = signal == collection.keys[0].signal or signal not in collection.signals()
    try:
        return _new_alarms(scan(collection, replace(watch, signal=None if is_first else signal), day))
    except NothingToScanError:
        return "New alarms", "There is no recent report to judge."


def _new_alarms(scan: Scan) -> tuple[str, str]:
    new = [row for row in scan.alarms if row.is_new]
    diseases = len({part.key.disease for part in scan.parts})
    title = "New alarms" if diseases == 1 else f"New alarms, in all {diseases} diseases of the file"
    if not (scan.judged or new):
        return title, unusual.headline(scan)
    said = unusual.alarms(new, scan) or [f"None since last {unusual.period(scan)}."]
    if continuing := len(scan.alarms) - len(new):
        said.append(f"Still high from before: {continuing:,} series.")
    if any(row.lacks_a_season for row in new):
        said.append("With under a year of history, an ordinary season can raise an alarm.")
    return title, " ".join(said)
