"""The sentences on the trend, doubling times, sources, comparisons and the overview, for every page and command."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import astuple
from datetime import date

import numpy as np

from core.analysis.analyze import Analysis
from core.analysis.compare import Comparison
from core.analysis.doubling import Doubling
from core.analysis.overview import Overview
from core.analysis.totals import disease_label
from core.dataset import Source
from core.growth.timing import Timing
from core.growth.trend import Category, ReasonKind, Trend
from core.models import DEFAULT_MODEL, get_model
from core.narrative import naming
from core.observation.window import Window
from core.results import LOOKAHEAD_DAYS, Interval
from core.series import EVERYWHERE, Series
from core.us_states import find_state
from core.wording import (
    DAYS_A_YEAR,
    Quantity,
    about,
    capitalised,
    chance,
    day_number,
    days_for,
    doubling_days,
    doubling_range,
    duration,
    figures,
    listed,
    long_date,
    long_month,
    plural,
    signed_percent,
)

STATE = {
    Category.GROWING: "growing",
    Category.LIKELY_GROWING: "likely growing",
    Category.NOT_CHANGING: "not clearly changing",
    Category.LIKELY_DECLINING: "likely declining",
    Category.DECLINING: "declining",
    Category.NOT_ESTIMATED: "not estimated",
}
_JUMPED = "up by an unexplained jump"
WAIT_FOR_REPORTS = "The next reports will show whether the jump lasts."
_PLACES = {
    EVERYWHERE: "",
    "National": " nationally",
    "World": " worldwide",
    **{name: f" in the {name}" for name in ("US", "United States", "United Kingdom", "District of Columbia")},
}
LONG_HEADLINE = 70
"""A headline of more characters than this is set in smaller type."""
_UNNAMED = Source()
_LEAST_DATES_TO_RANK = 5
_AS_GOOD_AS_ALL = 0.995
_NOTABLY_ADJUSTED = 0.02
"""A total that repairs moved by more than this share, and by half a count, is given both ways."""
_TOO_CLOSE_TO_CALL = 0.05
"""The difference between two models' errors, as a share, that a few overlapping forecasts cannot show."""


def dated(day: date, by_week_start: bool, monthly: bool) -> str:
    if monthly:
        return long_month(day)
    return f"the week beginning {long_date(day)}" if by_week_start else long_date(day)


def as_of(series: Series) -> str:
    """The last date that the counts cover."""
    return dated(series.end, series.dated_by_week_start, series.is_monthly)


def dates_of(window: Window) -> str:
    return f"{dated(window.start, False, window.series.is_monthly)} to {as_of(window.series)}"


def overview_as_of(overview: Overview) -> str:
    return dated(overview.data_to or overview.as_of, overview.dated_by_week_start, overview.monthly)


def headline(trend: Trend, region: str, quantity: Quantity, origin: Source = _UNNAMED) -> str:
    """The trend in one sentence, which names the disease and the stratum where those are only a part of the file."""
    return named_headline(trend, region, quantity, origin if naming.is_a_part(origin) else _UNNAMED)


def place(region: str) -> str:
    """A region as it follows a noun, like " in Ohio"."""
    return _PLACES.get(region, f" in {region}")


def named_headline(trend: Trend, region: str, quantity: Quantity, origin: Source) -> str:
    subject = capitalised(naming.subject(quantity, origin, place(region)))
    if trend.jump:
        return f"{subject} {quantity.agreeing('have', 'has')} jumped: it may be {quantity.fluke}, or a real rise."
    if trend.category is not Category.NOT_ESTIMATED:
        return f"{subject} {quantity.agreeing('are', 'is')} {STATE[trend.category]}."
    if trend.reason_kind is ReasonKind.NO_CASES:
        # That is the news, and the want of a trend is not.
        sentence = f"{place(region)} {trend.reason}.".strip()
    else:
        sentence = f"the trend{place(region)} is not estimated: {trend.reason}."
    names = ", ".join(filter(None, [disease_label(origin), naming.stratum(origin)]))
    return capitalised(f"{names}: {sentence}" if names else sentence)


def state(trend: Trend) -> str:
    """The trend as it follows "are", or a name."""
    return _JUMPED if trend.jump else STATE[trend.category]


def short_reason(trend: Trend, quantity: Quantity) -> str:
    """Why the trend is not estimated, for a card or a cell."""
    shortened: dict[ReasonKind | None, str] = {
        ReasonKind.TOO_SHORT: f"under two {quantity.period}s of data",
        ReasonKind.TOO_FEW: f"too few {quantity.noun}",
        ReasonKind.NO_CASES: f"no {quantity.noun} in the last two {quantity.period}s",
        ReasonKind.ALL_ZERO: f"zero for two {quantity.period}s",
    }
    return capitalised(shortened.get(trend.reason_kind, trend.reason))


def pace(growth: Interval) -> str:
    """How fast new counts change. A band across zero names both ends and claims neither."""
    if growth.lower <= 0 <= growth.upper:
        doubling = duration(days_for(growth.upper))
        return f"between halving every {duration(days_for(growth.lower))} and doubling every {doubling}"
    return f"{pace_verb(growth)} every {duration(days_for(growth.median))} (90% band: {pace_range(growth)})"


def change(growth: Interval, quantity: Quantity) -> Interval:
    """A growth rate as the share by which values change in a week, or a month."""
    return Interval(*(math.expm1(quantity.period_days * rate) for rate in astuple(growth)))


def pace_as_change(growth: Interval, quantity: Quantity) -> str:
    """The change with its band, for a table's cell, where a band across zero must read as easily as any."""
    lower, median, upper = map(signed_percent, astuple(change(growth, quantity)))
    return f"{median} ({lower} to {upper})"


def short_pace(trend: Trend, quantity: Quantity) -> str:
    """The change, or why none is given, in few enough words for a table's cell."""
    if trend.jump:
        return f"{figures(trend.jump.ratio, 2)} times the expected"
    return pace_as_change(trend.growth, quantity) if trend.growth else short_reason(trend, quantity)


def pace_verb(growth: Interval) -> str:
    return "doubling" if growth.median > 0 else "halving"


def pace_range(growth: Interval) -> str:
    fast, slow = sorted(map(days_for, (growth.lower, growth.upper)))
    if slow > DAYS_A_YEAR:
        return "over a year" if fast > DAYS_A_YEAR else f"{day_number(fast)} days to over a year"
    return f"{day_number(fast)} to {day_number(slow)} days"


def speed(trend: Trend, quantity: Quantity) -> str:
    if trend.jump:
        return WAIT_FOR_REPORTS
    if trend.growth is None or trend.probability_growing is None:
        return ""
    how = f"changing by {pace_as_change(trend.growth, quantity)} a month" if quantity.monthly else pace(trend.growth)
    return (
        f"{capitalised(quantity.new)} {quantity.agreeing('are', 'is')} {how}. "
        f"The chance that {quantity.agreeing('they are', 'it is')} growing is {chance(trend.probability_growing)}."
    )


def trend_sentence(trend: Trend, region: str, quantity: Quantity, origin: Source = _UNNAMED) -> str:
    return f"{headline(trend, region, quantity, origin)} {speed(trend, quantity)}".strip()


def cumulative_doubling(doubling: Doubling, window: Window) -> str:
    if not window.series.value_unit.is_count:
        return f"It needs counts: {window.series.quantity.kind} has no total."
    reported, taken = np.nansum(window.series.cases[window.first :]), window.counts.sum()
    total = window.series.quantity.amount(reported)
    if abs(taken - reported) > max(_NOTABLY_ADJUSTED * reported, 0.5):
        total += f" as reported, taken as {about(taken)}"
    subject = f"The total since {long_date(window.start)} ({total})"
    return f"{subject} {_will_double(doubling)}"


def rate_doubling(doubling: Doubling, window: Window, trend: Trend) -> str:
    unit, quantity = window.series.unit, window.series.quantity
    noun, last = quantity.agreeing("count", "value"), quantity.number(window.counts[-1] / window.scale)
    if math.isnan(doubling.median):
        return f"The rate doubling time is undefined, because the last {unit}'s {noun} is zero or missing."
    if window.repaired.span[-1] > 1:
        last += ", with its batch spread out"
    elif last != quantity.number(window.series.cases[-1]):
        last += ", as adjusted"
    subject = f"The last {unit}'s {noun} ({last})"
    if trend.category.direction > 0 or trend.reason_kind is ReasonKind.TOO_SHORT or math.isinf(doubling.median):
        return f"{subject} {_will_double(doubling)}"
    # With no growth, what reaches twice the last count is a high report or a later wave: no date can be put on it.
    cause = "That is the scatter of single reports, or a new rise, and not growth now."
    if trend.category is Category.NOT_ESTIMATED:
        cause = "With no trend to go by, that may be growth or the scatter of single reports."
    return (
        f"{subject} is doubled by some later report within {LOOKAHEAD_DAYS} days in "
        f"{chance(doubling.share_doubling)} of simulations. {cause}{_in_the_event(doubling)}"
    )


def _in_the_event(doubling: Doubling) -> str:
    return "" if math.isnan(doubling.observed) else f" In the event it took {doubling_days(doubling.observed)}."


def _will_double(doubling: Doubling) -> str:
    share = f"{chance(doubling.share_doubling)} of simulations"
    if math.isinf(doubling.median):
        text = f"is not expected to double within {LOOKAHEAD_DAYS} days; it does in {share}."
    else:
        text = f"is expected to double in {doubling_days(doubling.median)} (90% band: {doubling_range(doubling)})."
        if math.isinf(doubling.upper):
            text += f" It doubles within {LOOKAHEAD_DAYS} days in {share}."
    return text + _in_the_event(doubling)


def reported_week(window: Window) -> float:
    """The sum of the last week's reports, before any nowcast or repair."""
    return float(np.nansum(window.series.cases[-window.periods(7) :]))


def is_as_reported(window: Window) -> bool:
    """Whether the last week's count is the sum of its reports."""
    return round(window.week()) == round(reported_week(window))


def per_100k(window: Window) -> str:
    """The rate of the last week's count as it is printed, or nothing where that is 0."""
    if not (window.last_week and round(window.last_week) and window.per_100k):
        return ""
    return f"{figures(window.per_100k * round(window.last_week) / window.last_week, 2)} per 100,000"


def completeness(analysis: Analysis) -> str:
    """How much of the last week is in, where there is a nowcast."""
    if (nowcast := analysis.nowcast) is None:
        return ""
    so_far, final, quantity = nowcast.last_week_reported, nowcast.last_week, analysis.window.series.quantity
    if quantity.unit.is_count and round(final.median) == round(so_far):
        # Among a few cases, a fraction of one still to come would be a large share.
        state = "all but complete"
    elif final.median < _AS_GOOD_AS_ALL * so_far:
        state = "likely to be revised down"
    elif not quantity.unit.is_count:
        state = "open to revision"
    else:
        share = round(so_far) / max(round(final.median), 1)
        state = f"about {share:.0%} complete" if share < _AS_GOOD_AS_ALL else "all but complete"
    basis = "by the delay that you gave" if nowcast.assumed else "judging by earlier reports"
    # Two figures could round the expected count below the reported one.
    band = quantity.span(final, rough=False)
    return f"The {quantity.number(so_far)} reported so far is {state}, {basis} (90% band: {band})."


def timing(intervals: Timing) -> str:
    generation, delay = intervals.generation, intervals.delay
    assumed = ", assumed" if intervals.assumed else ""
    return (
        f"Generation interval {generation.mean:g} ± {generation.sd:.2g} days{assumed}; "
        f"delay from infection {delay.mean:g} ± {delay.sd:.2g} days."
    )


def by_model(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """Each text of some (label, text) pairs once, after the labels of the models that it is about."""
    labels = defaultdict(list)
    for label, text in remarks:
        labels[text].append(label)
    return [f"{listed(models)}: {text}" for text, models in labels.items()]


def population(window: Window) -> str:
    """Which population the rates are for."""
    people = window.series.population
    if people is None or not window.series.value_unit.is_additive:
        return ""
    state = find_state(window.series.region)
    origin = ", from the 2020 census" if state and state.population == people else ""
    return f"Rates are for a population of {people:,.0f}{origin}."


def source(dataset: str, origin: Source) -> str:
    text = f"Data: {dataset}." + (f" Source: {origin.credit.rstrip('.')}." if origin.credit else "")
    text += f" Licence: {origin.licence.rstrip('.')}." if origin.licence else " The file states no source or licence."
    return text + (f" This copy is of {long_date(origin.retrieved)}." if origin.retrieved else "")


def verdict(comparison: Comparison) -> tuple[str, str]:
    """Which model to trust on this window, by WIS against the baseline's; and why."""
    baseline = comparison.baseline.wis
    rivals = [entry for entry in comparison.ranked if entry is not comparison.baseline]
    if not rivals:
        return "There is nothing to rank.", "Only the baseline could be backtested on this window."
    if not baseline > 0 or comparison.baseline.prospective.horizons[0].forecasts < _LEAST_DATES_TO_RANK:
        return "It is too early to tell.", "Too little followed these forecasts: choose a longer or an earlier window."
    best, gap, default = rivals[0], rivals[0].wis / baseline - 1, get_model(DEFAULT_MODEL).label
    assumes = "repeats last year" if comparison.window.series.is_monthly else "assumes no change"
    if gap > -_TOO_CLOSE_TO_CALL:
        closest = "did about as well" if gap < _TOO_CLOSE_TO_CALL else "came closest"
        return "Trust none of these over the baseline.", f"{best.label} {closest}. The baseline {assumes}."
    reason = f"Its forecast error was {min(-gap, 0.99):.0%} below that of the baseline, which {assumes}."
    if level := [one.label for one in rivals[1:] if one.wis < (1 + _TOO_CLOSE_TO_CALL) * best.wis]:
        reason += f" {listed(level)} did about as well."
    where = "here"
    if best.model != DEFAULT_MODEL:
        where = "while this pattern lasts"
        reason += f" Across many surges, with their turns, {default} has done better."
    if best.prospective.too_narrow:
        return f"Trust {best.label} {where}, but not its band.", f"{reason} Its band was too narrow."
    return f"Trust {best.label} {where}.", reason


def overview_sentence(overview: Overview) -> str:
    rows = [row for row in overview.rows if not row.is_total] or overview.rows
    tally = Counter(row.trend.category for row in rows if not row.trend.jump)
    groups = (
        (len(rows) - tally.total(), _JUMPED),
        (tally[Category.GROWING] + tally[Category.LIKELY_GROWING], "growing or likely growing"),
        (tally[Category.NOT_CHANGING], STATE[Category.NOT_CHANGING]),
        (tally[Category.DECLINING] + tally[Category.LIKELY_DECLINING], "declining or likely declining"),
    )
    parts = [f"{words} in {count:,}" for count, words in groups if count]
    quantity, origin = overview.quantity, overview.source if naming.is_a_part(overview.source) else _UNNAMED
    lead = f"{'In' if overview.dated_by_week_start or overview.monthly else 'On'} {overview_as_of(overview)}, "
    if not parts:
        single = "single " if len(rows) < len(overview.rows) else ""
        return f"{lead}no {single}region had enough recent {quantity.noun} for its trend to be estimated."
    parts[0] += f" of {plural(len(rows), 'region')}"
    unknown = tally[Category.NOT_ESTIMATED]
    rest = f" The trend is not estimated in {unknown:,}." if unknown else ""
    return f"{lead}{naming.subject(quantity, origin)} {quantity.agreeing('were', 'was')} {listed(parts)}.{rest}"


def overview_turns(overview: Overview) -> str:
    """Why next week's forecast goes against the trend, in the regions where it does."""
    rows = [row for row in overview.rows if not row.is_total] or overview.rows
    turns = Counter(row.trend.category.direction for row in rows if row.turning)
    ways = {1: "lower in {} that {} growing", -1: "higher in {} that {} declining"}
    parts = [
        way.format(plural(turns[direction], "region"), "is" if turns[direction] == 1 else "are")
        for direction, way in ways.items()
        if turns[direction]
    ]
    if not parts:
        return ""
    basis = "draws on past epidemics, most of which had turned by this stage and time of year"
    return (
        f"Next {overview.quantity.period} is forecast to be {listed(parts)}. The trend describes the reports so far. "
        f"The forecast {'returns towards the usual season' if overview.monthly else basis}."
    )
