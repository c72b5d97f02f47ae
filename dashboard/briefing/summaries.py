"""What opens a briefing on several diseases or several regions."""

from collections.abc import Mapping
from datetime import date

from core import __version__
from core.analysis.analyze import Analysis
from core.analysis.overview import Overview, RegionRow
from core.dataset import Dataset
from core.errors import InputError
from core.growth.trend import current_trend
from core.narrative import answers, sentences, terms
from core.narrative.caveats import caveats, why_earlier
from core.observation.window import Peers, cut
from core.results import Table
from core.series import EVERYWHERE, weeks_after
from core.wording import Quantity, day_and_month, listed, long_date, with_band
from dashboard.briefing.parts import Summary
from dashboard.export import first_few
from dashboard.figures.overview import ahead_text, headings
from dashboard.figures.palette import badge_of

_MOST_NAMED = 10


def across_diseases(place: str, current: Mapping[str, Analysis], old: Mapping[str, date]) -> Summary:
    """`current` and `old` are by the datasets' names. Of an old one the summary gives only the day on which it ends."""
    rows, opening = [], []
    quantities = [one.window.series.quantity for one in current.values()]
    is_mixed = len({quantity.period for quantity in quantities}) > 1
    for name, one in current.items():
        quantity = one.window.series.quantity
        pace = sentences.short_pace(one.trend, quantity)
        level, last = answers.level(one), answers.last_week(one)
        ahead, day = with_band(*quantity.estimate(one.forecast.weeks.at(0))), day_and_month(one.window.end)
        if is_mixed:
            name = f"{name}, by {quantity.period}"
        rows.append((name, one.trend.label, pace, level.value if level.informs else "–", last.value, day, ahead))
        said = [str(answer) for answer in (answers.pace(one), last, answers.peak(one)) if answer and answer.informs]
        warnings = [f"Main caveat: {note.text}" for note in caveats(one)[:1]]
        opening.append((name, " ".join(filter(None, [*said, why_earlier(one), *warnings]))))
    opening += [
        (name, f"Its data end on {long_date(end)}, so they say nothing of the present.") for name, end in old.items()
    ]
    change, latest, coming = ("Change (90% band)", "Last", "Next (90% band)") if is_mixed else headings(quantities[0])
    columns = ("Disease", "Trend", change, "Level", latest, "To", coming)
    states = [f"{name}, {sentences.state(one.trend)}" for name, one in current.items()]
    states += [f"{name}, no current data" for name in old]
    return Summary(
        f"{place}: {'; '.join(states)}.",
        Table(place, columns, tuple(rows)),
        tuple(badge_of(one.trend) for one in current.values()),
        (("How to read this", f"Each one's own pages follow, with its source. {terms.BAND}"),),
        f"Made with Surgecast {__version__}.",
        tuple(opening),
    )


def since_last_week(dataset: Dataset, overview: Overview) -> str:
    last = overview.data_to if overview.monthly and overview.data_to else overview.as_of
    try:
        peers = Peers(dataset, weeks_after(last, -1, overview.monthly))
    except InputError:
        return "There is no earlier edition to compare with."
    before = {name: current_trend(cut(series, peers=peers)) for name, series in peers.series.items()}
    rows = [row for row in overview.rows if not row.is_total and row.trend.growth and row.region in before]
    parts = []
    for direction, state in ((1, "growing or likely growing"), (-1, "declining or likely declining")):
        now = [row.region for row in rows if row.trend.category.direction == direction]
        then = [row.region for row in rows if before[row.region].category.direction == direction]
        new = first_few([region for region in now if region not in then], _MOST_NAMED)
        if now or then:
            text = f"Regions {state}: {len(now):,}, against {len(then):,} a {overview.quantity.period} earlier"
            parts.append(f"{text}; newly so: {listed(new)}." if new else f"{text}.")
    return " ".join(parts) or "No region was clearly changing, then or now."


def total(row: RegionRow, quantity: Quantity) -> tuple[str, str]:
    text = sentences.headline(row.trend, EVERYWHERE, quantity)
    if row.trend.growth:
        text += f" The change a {quantity.period} is {sentences.pace_as_change(row.trend.growth, quantity)}."
    if row.last_week is not None and row.next_week:
        text += f" Last {quantity.period}: {quantity.amount(row.last_week)}."
        text += f" Next {quantity.period}: {ahead_text(row, quantity)}."
    return row.region, text
