"""The questions that a reader asks, each with its answer. The page, the briefing and the command line share them."""

import math
from dataclasses import dataclass
from datetime import date

from core.analysis.analyze import Analysis
from core.analysis.peaks import Dated, Peak
from core.growth.trend import Category, ReasonKind, Trend
from core.models import get_model
from core.narrative import disagreement, outbreak, sentences
from core.narrative.answer import WORTH_A_DATE, Answer, banded, week_date, week_of
from core.narrative.level import level as level
from core.results import Interval
from core.series import DAILY, Series
from core.wording import (
    DAYS_A_YEAR,
    capitalised,
    chance,
    day_and_month,
    day_number,
    days_for,
    duration,
    estimate_and_band,
    plural,
    short_date,
    short_month,
    signed_percent,
    with_band,
)

SURELY_PASSED = 0.9
"""Above this chance that the peak is behind, it is said to be, and no cut can change it."""
MAY_HAVE_PASSED = 1 / 3
"""From this chance that the peak is behind, no date ahead is named as the likeliest."""
_FAR_OFF, _LEAST_FAR_OFF = 3, 20
"""The ratio, and the difference in counts, from which a forecast did not hold just because its band did."""
_WIDEST_PEAK = 100
"""The ratio of the ends of a peak's band, from which it tells a planner nothing."""
_FAR_ABOVE_THE_RECORD = 3
"""A peak this many times the highest week so far is an extrapolation, and says so."""
_SPENT = 0.5
"""With no growth, a last week under this share of the window's highest is the tail of a wave."""
_LEAST_WEEKS_SHOWN = 4


def _unknown(label: str, reason: str) -> Answer:
    return Answer(label, "Cannot be told", reason, informs=False)


def answers(analysis: Analysis) -> tuple[Answer, ...]:
    """The answers that this analysis has, in the order in which they are read."""
    found = (pace, over, last_week, next_week, level, peak, threshold, outcome)
    return tuple(answer for question in found if (answer := question(analysis)))


def over(analysis: Analysis) -> Answer | None:
    """Whether it is over, which takes the place of the pace once there are too few cases for one."""
    found = analysis.outbreak
    if analysis.trend.growth or not (found and outbreak.may_be_over(found)):
        return None
    return outbreak.over(analysis, found, briefly=True)


def may_double(analysis: Analysis) -> bool:
    """Whether doubling times can inform. Those of a falling, spent or finished outbreak would only alarm."""
    window, trend = analysis.window, analysis.trend
    if window.series.is_monthly:
        return False
    if trend.category.direction or trend.reason_kind is ReasonKind.TOO_SHORT:
        return trend.category.direction >= 0
    highest = max(window.week(ago) for ago in range(max(len(window) // window.periods(7), 1)))
    if trend.growth is None:
        # With too few cases for a trend, only the start of a rise is worth timing.
        return window.last_week == highest > window.week(1)
    has_peaked = analysis.peak is not None and analysis.peak.probability_passed > SURELY_PASSED
    return window.week() >= _SPENT * highest and not has_peaked


def pace(analysis: Analysis) -> Answer | None:
    growth, probability = analysis.trend.growth, analysis.trend.probability_growing
    if analysis.trend.jump:
        return Answer("Trend", "Too soon to tell", sentences.WAIT_FOR_REPORTS)
    if growth is None or probability is None:
        return None
    quantity, sure = analysis.window.series.quantity, f"Chance of growth: {chance(probability)}."
    if quantity.monthly or growth.lower <= 0 <= growth.upper or days_for(growth.median) > DAYS_A_YEAR:
        change, band = estimate_and_band(sentences.change(growth, quantity), signed_percent)
        return banded(f"{quantity.period.capitalize()}ly trend", change, band, sure)
    times = Interval(*sorted(days_for(rate) for rate in (growth.lower, growth.median, growth.upper)))
    days, band = estimate_and_band(times, day_number, "{:.1f}".format)
    band = sentences.pace_range(growth) if times.upper > DAYS_A_YEAR else f"{band} days"
    label = f"Now {sentences.pace_verb(growth)} every"
    return banded(label, days and f"{days} day{'' if days == '1' else 's'}", band, sure)


def weekly_unit(series: Series) -> str:
    """The unit of a week's value, or of a month's."""
    unit = series.quantity.axis(series.quantity.period)
    return f"{unit} on an average day" if series.value_unit.is_stock and series.step == DAILY else unit


def last_week(analysis: Analysis) -> Answer:
    window, quantity = analysis.window, analysis.window.series.quantity
    period = quantity.period
    if bounds := window.week_bounds():
        return Answer(f"Last {period}", quantity.between(*bounds).capitalize(), "The exact count is suppressed.")
    if window.last_week is None:
        return Answer(f"Last {period}", "Not yet reported")
    facts = [] if quantity.unit.is_count or quantity.unit.is_share else [weekly_unit(window.series)]
    if window.weekly_change is not None:
        facts.append(f"{signed_percent(window.weekly_change)} on the {period} before")
    elif window.has_week_before:
        bounds = window.week_bounds(1)
        facts.append(f"{quantity.between(*bounds) if bounds else quantity.number(window.week(1))} the {period} before")
    if rate := sentences.per_100k(window):
        facts.append(rate)
    said = [capitalised(f"{'; '.join(facts)}.")] if facts else []
    if window.is_rescaled:
        said.append("Scaled to the latest reporting.")
    elif quantity.unit.is_count and not (analysis.nowcast or sentences.is_as_reported(window)):
        said.append(f"After repairs; {quantity.number(sentences.reported_week(window))} reported.")
    elif analysis.trend.jump and analysis.trend.jump.is_brief:
        said.append("The jump is counted in part.")
    label = "Last week, once all is in" if analysis.nowcast else f"Last {period}"
    detail = " ".join(filter(None, [*said, disagreement.of_last_week(analysis), sentences.completeness(analysis)]))
    return Answer(label, quantity.number(window.last_week), detail)


def next_week(analysis: Analysis) -> Answer:
    forecast, quantity = analysis.forecast, analysis.window.series.quantity
    if quantity.unit.is_count and forecast.next_four_weeks and round(forecast.next_four_weeks.upper) == 0:
        return Answer("Next week", "0", f"No {quantity.noun} are expected in the next four weeks.")
    estimate, band = quantity.estimate(forecast.weeks.at(0))
    return banded(f"Next {quantity.period}", estimate, band, disagreement.of_forecast(analysis))


def _between(analysis: Analysis, dated: Dated) -> tuple[str, str]:
    """The likeliest week's date, unless it is at an end of the band; and the band."""
    write = short_month if analysis.window.series.is_monthly else day_and_month
    first, likeliest, last = (write(week_date(analysis, day)) for day in dated)
    is_inside = dated.lower < dated.median < dated.upper
    return likeliest if is_inside else "", first if first == last else f"{first} to {last}"


def peak(analysis: Analysis) -> Answer:
    found, quantity = analysis.peak, analysis.window.series.quantity
    if quantity.monthly:
        return _unknown("Peak", "That needs daily or weekly data.")
    if analysis.trend.growth is None:
        return _unknown("Peak", "The trend is not estimated.")
    if analysis.trend.jump:
        return _unknown("Peak", "That depends on whether the jump is real.")
    if found is None or found.height.upper >= _WIDEST_PEAK * found.height.lower:
        return _unknown("Peak", "The simulations do not agree on one.")
    if found.probability_passed >= MAY_HAVE_PASSED:
        return _past_peak(found, analysis)
    # No single height is given. Each path peaks in a week of its own, so it would exceed that week's forecast.
    week, weeks = _between(analysis, found.week)
    height = f"a highest week of {quantity.span(found.height)}"
    detail = f"90% band: {weeks}, with {height}." if week else f"That is the 90% band, with {height}."
    return Answer("Peak", f"Around {week}" if week else weeks, " ".join([detail, *_beyond(found, analysis)]))


def _past_peak(found: Peak, analysis: Analysis) -> Answer:
    quantity = analysis.window.series.quantity
    week, level = week_of(analysis, found.week_so_far, short_date), analysis.level
    # An ungraded level has just given the record week's height.
    if not (level and level.category is None and level.highest_on == found.week_so_far):
        week += f", at {quantity.number(found.height_so_far)}"
    detail = f"Chance that it was {week}: {chance(found.probability_passed)}"
    detail += ", although the trend is still up." if analysis.trend.category.direction > 0 else "."
    if found.probability_passed > SURELY_PASSED:
        return Answer("Peak", "Very likely passed", detail)
    latest, highest = day_and_month(week_date(analysis, found.week.upper)), quantity.number(found.height.upper, True)
    return Answer("Peak", "May have passed", f"{detail} It could be as late as {latest}, and as high as {highest}.")


def _beyond(found: Peak, analysis: Analysis) -> list[str]:
    record = max(found.height_so_far, analysis.level.highest if analysis.level else 0)
    if found.height.median <= _FAR_ABOVE_THE_RECORD * record:
        return []
    if get_model(analysis.forecast.model).learned:
        return ["That is far above any week so far, so it is an extrapolation."]
    return ["That is far above any week so far, and assumes that nothing is done to slow the spread."]


def threshold(analysis: Analysis) -> Answer | None:
    if (found := analysis.threshold) is None:
        return None
    quantity = analysis.window.series.quantity
    label = f"Threshold of {quantity.number(math.ceil(found.value) if quantity.unit.is_count else found.value)}"
    period = quantity.period
    within = f"next {period}" if found.weeks == 1 else f"within {found.weeks} {period}s"
    is_mean = quantity.unit.is_stock and analysis.window.step == DAILY
    reaches = f"{period}'s average reaches" if is_mean else f"{period} reaches"
    if found.reached:
        return Answer(label, "Already reached", f"Chance of that again {within}: {chance(found.probability)}.")
    detail = f"That a {reaches} it {within}." if found.weeks > 1 else f"That next {reaches} it."
    if found.week and found.probability >= WORTH_A_DATE and found.weeks > 1:
        week, weeks = _between(analysis, found.week)
        when = f"around {with_band(week, weeks)}"
        if not week and found.week.lower < found.week.upper:
            when = f"between {weeks.replace(' to ', ' and ')}"
        detail += f" If so, expect it first {when}."
    return Answer(label, f"{chance(found.probability).capitalize()} chance", detail)


@dataclass(frozen=True)
class Week:
    end: date
    forecast: Interval
    came: float | None

    @property
    def side(self) -> str:
        """Where what came lies against the band: "above", "below" or "inside", or nothing if it is not known."""
        if self.came is None:
            return ""
        return "above" if self.came > self.forecast.upper else "below" if self.came < self.forecast.lower else "inside"


def weeks_ahead(analysis: Analysis) -> list[Week]:
    series, forecast, after = analysis.window.series, analysis.forecast, analysis.weeks_after
    count = min(max(len(forecast.dates) // analysis.window.periods(7), _LEAST_WEEKS_SHOWN), len(forecast.weeks.median))
    came = {n: value for n, value in enumerate(after.tolist()) if not math.isnan(value)}
    return [Week(series.week_end(n + 1), forecast.weeks.at(n), came.get(n)) for n in range(count)]


def outcome(analysis: Analysis) -> Answer | None:
    """Whether the forecast held, where later data exist. It quotes the last miss, or else the last week."""
    known, quantity = [week for week in weeks_ahead(analysis) if week.side], analysis.window.series.quantity
    if not known:
        return None
    missed = [week for week in known if week.side != "inside"]
    far_off = [week for week in known if _is_far_off(week, analysis.window.week_scale)]
    week, value = (missed or far_off or known)[-1], "Far off" if far_off else "Held"
    if missed:
        value = {"above": "Too low", "below": "Too high"}[week.side]
    came = quantity.number(week.came or 0)
    came = f"There were {came}" if quantity.unit.is_stock else f"{came} came"
    detail = (
        f"{came} in {week_of(analysis, week.end)}, against "
        f"{with_band(*quantity.estimate(week.forecast))}. The band held in {len(known) - len(missed)} of "
        f"{plural(len(known), quantity.period)}."
    )
    return Answer("Forecast in hindsight", value, detail)


def _is_far_off(week: Week, counts_per_unit: float) -> bool:
    smaller, larger = sorted([week.forecast.median, week.came or 0])
    return larger > _FAR_OFF * smaller and (larger - smaller) * counts_per_unit >= _LEAST_FAR_OFF


def a_week_earlier(analysis: Analysis) -> str:
    """How the trend read then."""
    earlier, quantity = analysis.trend_a_week_earlier, analysis.window.series.quantity
    if earlier is None or earlier.category is Category.NOT_ESTIMATED:
        return f"A {quantity.period} earlier the trend was not estimated{'' if analysis.trend.growth else ' either'}."
    reading = _reading(earlier, quantity.monthly)
    also = "also " if earlier.label == analysis.trend.label else ""
    return f"A {quantity.period} earlier, {quantity.subject} {quantity.agreeing('were', 'was')} {also}{reading}."


def _reading(trend: Trend, monthly: bool) -> str:
    growth, text = trend.growth, sentences.state(trend)
    if growth and growth.lower * growth.upper > 0 and not (monthly or trend.jump):
        text += f", {sentences.pace_verb(growth)} every {duration(days_for(growth.median))}"
    return text
