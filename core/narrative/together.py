"""A region's diseases and ages side by side, in sentences and tables."""

from collections.abc import Sequence

from core.analysis.hospitals.ages import AgeGroup
from core.analysis.hospitals.beds import Beds
from core.analysis.hospitals.together import Hospitals, Strand
from core.analysis.totals import disease_label, names_of
from core.growth.trend import Trend
from core.narrative import beds as of_beds
from core.narrative import level, naming, sentences
from core.narrative.answer import Answer, banded
from core.results import Cell, Table
from core.series import DAILY, Note
from core.wording import Quantity, capitalised, figures, signed_percent, with_band

_MOST_OF_THE_CHANGE = 0.5
"""A disease with more than this share of the week's change is named as its cause."""
_WORTH_A_CAUSE = 0.1
"""A smaller change in a week is mostly noise."""
_LARGE_MOVE, _LEAST_MOVE = 1.3, 3
"""The ratio of the fourth week to the last, and their difference in counts, that a reader would notice."""


def headline(found: Hospitals, beds: Beds | None) -> str:
    """The chance of passing the capacity where there is one, and else the trend."""
    series = found.total.window.series
    of_capacity = of_beds.headline(beds, sentences.place(series.region)) if beds else ""
    return of_capacity or sentences.headline(found.total.trend, series.region, series.quantity, found.source)


def subject(found: Hospitals) -> list[str]:
    """The diseases, and any stratum."""
    names = names_of([one.source for one in found.diseases])
    return [capitalised(one) for one in (names, naming.stratum(found.source)) if one]


def last_week(found: Hospitals) -> Answer:
    window, quantity = found.total.window, found.total.window.series.quantity
    label, period = f"{capitalised(quantity.name)} last {quantity.period}", quantity.period
    if window.last_week is None:
        return Answer(label, "Not all reported", f"The trend is {sentences.state(found.total.trend)}.")
    said = [f"The trend is {sentences.state(found.total.trend)}."]
    if (change := window.weekly_change) is not None:
        changes = {disease_label(one.source): one.window.week() - one.window.week(1) for one in found.diseases}
        cause = max(changes, key=lambda name: changes[name] * change)
        is_mostly = (
            len(changes) > 1
            and abs(change) >= _WORTH_A_CAUSE
            and changes[cause] / (sum(changes.values()) or 1) > _MOST_OF_THE_CHANGE
        )
        said.insert(0, f"{signed_percent(change)} on the {period} before{f', mostly {cause}' if is_mostly else ''}.")
    reported = sentences.reported_week(window)
    if quantity.unit.is_count and round(reported) != round(window.last_week):
        said.append(f"As reported{' so far' if window.nowcast else ', before repairs'}: {quantity.number(reported)}.")
    return Answer(label, quantity.number(window.last_week), " ".join(said))


def _against_the_trend(found: Hospitals) -> str:
    """Why the forecast moves a long way where the trend does not point that way."""
    total = found.total
    last, ahead = total.window.week(), float(total.weeks.median[3])
    way = (ahead > _LARGE_MOVE * last) - (last > _LARGE_MOVE * ahead)
    if way in (0, total.trend.category.direction) or abs(ahead - last) * total.window.week_scale < _LEAST_MOVE:
        return ""
    return (
        f"{capitalised(total.window.series.quantity.subject)} may {'rise' if way > 0 else 'fall'} despite the trend, "
        "as the forecast also goes by the season and by past epidemics."
    )


def answers(found: Hospitals, beds: Beds | None) -> list[Answer]:
    quantity, why = found.total.window.series.quantity, _against_the_trend(found)
    if beds is None:
        fourth = quantity.estimate(found.total.weeks.at(3))
        return [last_week(found), banded(f"In the fourth {quantity.period}", *fourth, why)]
    rows = [
        # Where the census is all there is, its last week would say today's patients twice.
        None if quantity.unit.is_stock else last_week(found),
        of_beds.today(beds),
        of_beds.in_four_weeks(beds, why),
        of_beds.capacity(beds),
        of_beds.needed(beds),
        of_beds.cut(beds),
    ]
    return [one for one in rows if one]


def caveats(found: Hospitals, beds: Beds | None) -> list[Note]:
    return [*(of_beds.cautions(beds) if beds else ()), *dict.fromkeys(one for one in found.notes if one.warning)]


def readings(found: Hospitals) -> dict[str, str]:
    """By each disease's label, its trend, and its level where it has a named one."""
    said = {}
    for one in found.diseases:
        grade = f", {one.level.category}" if one.level and one.level.category else ""
        said[disease_label(one.source)] = f"{one.trend.label}{grade}".lower()
    return said


def _trend(trend: Trend, quantity: Quantity) -> tuple[str, str]:
    return trend.label, sentences.short_pace(trend, quantity)


def _visits(strand: Strand) -> str:
    visits, trend = strand.window.leading, strand.trend_of_visits
    return f"{visits.series.quantity.number(visits.week())}, {sentences.state(trend)}" if visits and trend else ""


def _disease_row(name: str, strand: Strand) -> tuple[Cell, ...]:
    window, quantity = strand.window, strand.window.series.quantity
    bounds, last = window.week_bounds(), window.last_week
    reported = "Not reported" if last is None else quantity.number(last)
    if bounds:
        reported = quantity.between(*bounds)
    grade = level.grade(strand.level, window) if strand.level else ""
    ahead = with_band(*quantity.estimate(strand.weeks.at(3)))
    return name, reported, *_trend(strand.trend, quantity), grade, ahead, _visits(strand)


def _without_empty_columns(title: str, columns: Sequence[str], rows: Sequence[Sequence[Cell]], caption: str) -> Table:
    kept = [index for index in range(len(columns)) if any(row[index] for row in rows)]
    cells = tuple(tuple(row[index] or "–" for index in kept) for row in rows)
    return Table(title, tuple(columns[index] for index in kept), cells, caption, wide=True)


def disease_table(found: Hospitals) -> Table:
    """A row for each disease, the largest first, and one for their total."""
    quantity, several = found.total.window.series.quantity, len(found.diseases) > 1
    period, strands = quantity.period, sorted(found.diseases, key=lambda one: -one.window.week())
    rows = [_disease_row(disease_label(one.source) or "Not named", one) for one in strands]
    rows += [_disease_row("Total", found.total)] if several else []
    columns = (
        "Disease",
        f"Last {period}",
        "Direction",
        f"{period.capitalize()}ly trend",
        "Level",
        f"Fourth {period}",
        "Emergency visits",
    )
    said = ["Brackets hold 90% bands."]
    if quantity.unit.is_stock and found.total.window.step == DAILY:
        said.append("A week's value is that of its average day.")
    if found.correlation is not None:
        said.append(
            f"The total adds the simulations, whose errors have had a correlation of {found.correlation:.1f}. "
            "Medians do not add exactly."
        )
    for one in strands:
        if one.level and one.level.category and (left_out := level.without(one.level)):
            name = disease_label(one.source) or "these data"
            said.append(f"The level of {name} is set against earlier seasons{left_out}.")
    return _without_empty_columns(f"{capitalised(quantity.name)} by disease", columns, rows, " ".join(said))


def age_table(groups: Sequence[AgeGroup], quantity: Quantity) -> Table | None:
    if not groups:
        return None
    changes, period = [one.change for one in groups if one.change is not None], quantity.period
    # Where some groups rise and others fall, a share of the net change could be anything.
    net = sum(changes) if quantity.unit.is_additive and len(changes) == len(groups) else 0
    has_parts = abs(net) > _MOST_OF_THE_CHANGE * sum(map(abs, changes))
    rows = []
    for one in groups:
        change = "" if one.change is None else quantity.signed(one.change)
        if has_parts and one.change:
            change += f" ({one.change / net:.0%} of it)".replace("-", "−")
        share = "" if one.share is None else f"{one.share:.0%}"
        rate = "" if one.per_100k is None else figures(one.per_100k, 2)
        trend = _trend(one.trend, quantity) if one.trend else ("", "")
        rows.append((one.label, quantity.number(one.value), share, rate, *trend, change))
    columns = (
        "Age",
        f"Last {period}",
        "Share",
        "Per 100,000",
        "Direction",
        f"{period.capitalize()}ly trend",
        f"Part in last {period}'s change",
    )
    caption = "These groups do not overlap."
    if not quantity.unit.is_additive:
        columns = (*columns[:-1], f"Since the {period} before")
        caption += f" The values are in the file's unit: {quantity.axis(period).lower()}."
    elif not any(one.per_100k is not None for one in groups):
        caption += " Rates need each group's population, which the file does not give."
    return _without_empty_columns(f"{capitalised(quantity.name)} by age", columns, rows, caption)


def tables(found: Hospitals) -> list[Table]:
    ages = age_table(found.ages, found.total.window.series.quantity)
    return [disease_table(found), *([ages] if ages else [])]
