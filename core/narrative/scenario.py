"""What if transmission were cut? The scenario beside the forecast, in words and as a table."""

from core.analysis.analyze import Analysis
from core.analysis.doubling import Doubling
from core.analysis.outbreak.tail import KEPT_WEEKS
from core.analysis.peaks import Peak
from core.analysis.scenario import Scenario, cut_to_decline
from core.narrative import answers, outbreak
from core.narrative.answer import EVEN_CHANCE, Answer, banded, week_date
from core.results import Interval, Table
from core.wording import (
    about,
    chance,
    day_and_month,
    doubling_days,
    doubling_range,
    estimate_and_band,
    plural,
    short_date,
    with_band,
)


def label(scenario: Scenario) -> str:
    return f"Assumed {scenario.cut:.0%} cut from {day_and_month(scenario.start)}"


def _horizon(analysis: Analysis) -> str:
    days = len(analysis.forecast.dates) * analysis.window.step
    return plural(days, "day") if days % 7 else plural(days // 7, "week")


def needed(analysis: Analysis) -> Answer:
    title, cut = "Cut needed for a decline", cut_to_decline(analysis)
    if cut is None and analysis.trend.growth:
        return Answer(title, "Cannot be told", "That takes today's Rt, and the earlier cases are too few to give it.")
    if cut is None or analysis.trend.jump:
        return Answer(title, "Cannot be told", "That takes a trend, and there is none to go by.")
    if analysis.trend.category.direction < 0 or not cut.upper:
        return Answer(title, "None", "Transmission is likely below what would keep the counts level.")
    estimate, band = estimate_and_band(cut, "{:.0%}".format)
    return banded(title, estimate, band, "It would bring today's Rt down to 1, with no other slowing.")


def averted(analysis: Analysis, scenario: Scenario) -> Answer:
    quantity, title = analysis.window.series.quantity, f"If transmission is cut by {scenario.cut:.0%}"
    assumed = f"This is an assumption, of a cut that holds from {short_date(scenario.start)}."
    days_ahead = len(analysis.forecast.dates) * analysis.window.step
    if (scenario.start - analysis.window.series.last_day).days + analysis.timing.delay.mean > days_ahead:
        remedy = "Choose an earlier date or a longer forecast."
        return Answer(title, f"Too late to show within {_horizon(analysis)}", f"{remedy} {assumed}")
    if scenario.averted is None:
        week = min(max(len(analysis.forecast.dates) // analysis.window.periods(7), 1), len(scenario.weeks.median))
        lower = quantity.number(scenario.weeks.median[week - 1], rough=True)
        usual = quantity.number(analysis.forecast.weeks.median[week - 1], rough=True)
        return Answer(title, f"{lower} in place of {usual}", f"That is in week {week}. {assumed}")
    fewer = with_band(*estimate_and_band(scenario.averted, about))
    within = f"That is within {_horizon(analysis)}"
    if (found := analysis.outbreak) and days_ahead > 7 * KEPT_WEEKS:
        within += f", and counts any later wave too, which this {outbreak.kind(found)}'s size leaves out"
    return Answer(title, f"{fewer} fewer {quantity.noun}", f"{within}. {assumed}")


def limits(analysis: Analysis) -> str:
    delay = analysis.timing.delay.mean
    return (
        f"No data can test a scenario. The cut is on top of any slowing that the forecast expects, and takes about "
        f"{plural(round(delay), 'day')} to show in the counts. It leaves more people who can catch the disease, so "
        "it may postpone a wave and not prevent it."
    )


def comparison(analysis: Analysis, scenario: Scenario) -> Table:
    forecast, quantity, found = analysis.forecast, analysis.window.series.quantity, analysis.outbreak
    rows: list[tuple[str, ...]] = []
    if scenario.total:
        total = Interval.of(analysis.trajectories.counts[:, : len(forecast.dates)].sum(axis=1))
        totals = (with_band(*quantity.estimate(one)) for one in (total, scenario.total))
        rows.append((f"Next {_horizon(analysis)}", *totals))
    if found and scenario.final_size:
        sizes = (with_band(*outbreak.in_all(one, found.so_far)) for one in (found.final_size, scenario.final_size))
        rows.append((f"In all, this {outbreak.kind(found)}", *sizes))
    if analysis.peak and answers.peak(analysis).informs and analysis.peak.probability_passed < answers.SURELY_PASSED:
        both = [_peak(analysis, one) for one in (analysis.peak, scenario.peak)]
        rows += zip(("Highest week", "When that is"), *both, strict=True)
    if answers.may_double(analysis):
        last = f"The last {analysis.window.series.unit}'s {quantity.agreeing('count', 'value')}"
        times = {
            "The total doubles in": (forecast.cumulative_doubling, scenario.cumulative_doubling),
            f"{last} doubles in": (forecast.rate_doubling, scenario.rate_doubling),
        }
        rows += [(name, *map(_doubling, pair)) for name, pair in times.items() if pair[0].share_doubling > EVEN_CHANCE]
    if analysis.threshold and scenario.threshold:
        chances = (chance(one.probability) for one in (analysis.threshold, scenario.threshold))
        rows.append((f"Chance of reaching {quantity.number(analysis.threshold.value)}", *chances))
    columns = ("Question", "Forecast", label(scenario))
    return Table("With and without the cut", columns, tuple(rows), "The 90% bands are in brackets.")


def _peak(analysis: Analysis, peak: Peak | None) -> tuple[str, str]:
    if peak is None:
        return "No clear peak", "Not known"
    when = f"Around {day_and_month(week_date(analysis, peak.week.median))}"
    height = analysis.window.series.quantity.span(peak.height)
    return height, "May have passed" if peak.probability_passed >= answers.MAY_HAVE_PASSED else when


def _doubling(time: Doubling) -> str:
    band = doubling_range(time)
    return band if time.lower == time.upper else with_band(doubling_days(time.median), band)
