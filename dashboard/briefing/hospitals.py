"""One page on a region's hospitals."""

from dataclasses import replace

from core.analysis.hospitals.beds import Beds
from core.analysis.hospitals.together import Hospitals
from core.narrative import beds as of_beds
from core.narrative import sentences, together
from core.narrative.answer import Answer
from core.results import Table
from core.series import EVERYWHERE
from dashboard.briefing.content import provenance
from dashboard.briefing.parts import Author, Briefing, RegionPage
from dashboard.figures import hospitals as charts

_MOST_ROWS = 9
_STANDING_CAVEAT = "The forecast is of patients as reported, and assumes no sudden change in reporting or behaviour."


def hospital_briefing(found: Hospitals, beds: Beds | None, author: Author) -> Briefing:
    series, answers = found.total.window.series, together.answers(found, beds)
    above, below, asked = list(answers), [], []
    first, second = charts.stacked_chart(found), None
    if beds:
        leading = [one.label for one in (of_beds.today(beds), of_beds.in_four_weeks(beds), of_beds.needed(beds))]
        above = [one for one in answers if one.label in leading]
        below = [*(one for one in answers if one not in above), Answer("The stay", "", of_beds.stays(beds))]
        asked = [f"{name} {value}".removesuffix(".0") for name, value in vars(beds.asked).items() if value is not None]
        patients = charts.patients_chart(found, beds)
        first, second = (patients, None) if charts.is_only_census(found) else (first, patients)
    warnings = [note.text for note in together.caveats(found, beds)]
    page = RegionPage(
        region=series.region,
        headline=together.headline(found, beds),
        dated="",
        figures=tuple(above),
        chart=first,
        beside=second,
        tables=tuple(map(_shortened, together.tables(found))),
        answers=tuple(below),
        caveat=" ".join(warnings[:2]) or _STANDING_CAVEAT,
        provenance=provenance(found, [f"as of {series.end}", *asked]),
    )
    place = found.dataset if series.region == EVERYWHERE else series.region
    subject = ", ".join([f"Hospitals in {place}" if beds else place, *together.subject(found)])
    return Briefing(author, subject, series.end, None, (page,), sentences.as_of(series))


def _shortened(table: Table) -> Table:
    """The last row is a total, or the oldest, and is kept."""
    if len(table.rows) <= _MOST_ROWS + 1:
        return table
    caption = f"{table.caption} Only {_MOST_ROWS + 1} of its {len(table.rows)} rows fit this page."
    return replace(table, rows=(*table.rows[:_MOST_ROWS], table.rows[-1]), caption=caption)
