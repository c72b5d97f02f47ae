"""How big will it get, is it over, and did the measure work?"""

import math

from core.analysis.analyze import Analysis
from core.analysis.outbreak.size import Outbreak
from core.growth.diseases import UNKNOWN_DISEASE, Disease, Route, preset
from core.growth.effect import Effect
from core.growth.ending import Doubt, Ending
from core.models import get_model
from core.narrative.answer import EVEN_CHANCE, Answer, banded, week_of
from core.results import Interval
from core.wording import about, chance, estimate_and_band, plural, ratios, short_date, with_band

_WORTH_A_CHANCE = 0.01
"""Under this chance that the chains have ended, the outbreak is plainly going on."""
_OPEN_ENDED = 5
"""The number at risk could matter once the top of the final size is this many times the cases so far."""
_BINDING = 0.05
"""The population is said to limit a final size that could reach this share of it."""
_LULL_DAYS = 14
"""After so long with no case, a low chance comes from caution about unreported ones, and is no plain "No"."""
_LIKELY = 0.75
_BY_ROUTE = {
    Route.VECTOR: "{} is carried by mosquitoes, so the weather can end it or bring it back, which is not allowed for.",
    Route.MIXED: "{} also spreads through water or food: this holds only once any such source has been dealt with.",
}
_BY_DOUBT = {
    Doubt.FELL_SILENT: ("Not for certain", "the reports stopped too suddenly to be sure"),
    Doubt.RECURS: ("It may come back", "the disease tends to come back"),
    Doubt.GOES_ON_ELSEWHERE: ("", "it may be brought in from the regions that still have it"),
    Doubt.UNKNOWN_DISEASE: ("", "the disease is not known, and may be one that comes back"),
}
"""The verdict, where it is not the chance itself, and the reason."""


def disease_of(analysis: Analysis) -> Disease:
    return preset(analysis.source.disease)


def kind(outbreak: Outbreak) -> str:
    return "outbreak" if outbreak.is_new else "wave"


def in_all(final_size: Interval, so_far: float) -> tuple[str, str]:
    """Write a final size as exactly as the cases still to come, so that it is never rounded under those counted."""

    def write(total: float) -> str:
        digits = min(1 - math.floor(math.log10(max(total - so_far, 1))), 0)
        return about(total) if total - so_far > so_far else f"{round(total, digits):,.0f}"

    return estimate_and_band(final_size, write)


def _since(analysis: Analysis, outbreak: Outbreak) -> str:
    series, first = analysis.window.series, short_date(outbreak.start)
    since = first if series.step == 1 else f"the week {'beginning' if series.dated_by_week_start else 'to'} {first}"
    if series.suppressed[series.index_at(outbreak.start) :].any():
        since += " (with each suppressed count taken at the middle of its range)"
    return since


def sizes(analysis: Analysis, outbreak: Outbreak) -> tuple[Answer, Answer, Answer]:
    noun, since = analysis.window.series.quantity.noun, _since(analysis, outbreak)
    so_far = Answer("So far", f"{outbreak.so_far:,.0f}", f"{noun.capitalize()} reported since {since}.")
    if not outbreak.still_to_come.upper:
        nothing = Answer("Still to come", "0", "No more are expected.")
        return so_far, nothing, Answer("In all", so_far.value)
    to_come = banded("Still to come", *estimate_and_band(outbreak.still_to_come, about))
    return so_far, to_come, banded("In all", *in_all(outbreak.final_size, outbreak.so_far))


def size(analysis: Analysis, outbreak: Outbreak) -> Answer:
    """The three sizes as one row."""
    so_far, label = sizes(analysis, outbreak)[0], f"Size of this {kind(outbreak)}"
    counted = f"{so_far.value} reported since {_since(analysis, outbreak)}"
    if not outbreak.still_to_come.upper:
        return Answer(label, f"{so_far.value} in all", f"That is the {counted}, and no more are expected.")
    total, to_come = in_all(outbreak.final_size, outbreak.so_far), estimate_and_band(outbreak.still_to_come, about)
    return Answer(label, f"{with_band(*total)} in all", f"That is {counted}, and {with_band(*to_come)} still to come.")


def about_size(analysis: Analysis, outbreak: Outbreak) -> str:
    said = ["The total looks 26 weeks ahead, has a 90% band, and leaves out any later wave."]
    if (disease := disease_of(analysis)).route is Route.SOURCE:
        said.append(f"{disease.label} comes from a common source, and the size does not know when that is found.")
    if not get_model(analysis.forecast.model).learned:
        said.append(f"It is by {analysis.forecast.label}, whose final sizes did worse than the default model's.")
    return " ".join(said)


def at_risk(analysis: Analysis, outbreak: Outbreak) -> str:
    """What the number at risk does to the size, where it matters."""
    people, top = analysis.window.population, outbreak.final_size.upper
    if people and people < outbreak.so_far:
        return f"The population, {people:,.0f}, is under the count so far, so it does not limit the size: correct it."
    if people and top >= _BINDING * people:
        return f"The size is held within the {people:,.0f} people at risk."
    if not outbreak.is_new or top < _OPEN_ENDED * outbreak.so_far:
        return ""
    return "The top of the band depends on how many can catch it. If that is one school or community, give its number."


def may_be_over(outbreak: Outbreak) -> bool:
    ending = outbreak.ending
    return bool(ending and ending.probability_ended >= _WORTH_A_CHANCE)


def over(analysis: Analysis, outbreak: Outbreak, briefly: bool = False) -> Answer:
    label, ending, disease = "Is it over?", outbreak.ending, disease_of(analysis)
    noun = analysis.window.series.quantity.noun
    if ending is None and disease.route is not Route.SOURCE:
        return Answer(label, "Cannot be told", "The latest counts are suppressed, and may or may not be zero.")
    if ending is None:
        reason = f"{disease.label} comes from a common source, so it is over only once that has been dealt with."
        return Answer(label, "No chance can be given", f"{reason} {_all_clear(analysis, outbreak)}")
    latest = f"on {short_date(ending.last_case)}"
    if analysis.window.step > 1:
        latest = f"in {week_of(analysis, ending.last_case, short_date)}"
    if not may_be_over(outbreak):
        detail = f"The chance of no further {noun} is under 1%. The last came {latest}."
        verdict = "No" if ending.quiet_days < _LULL_DAYS else "Too soon to say"
        return Answer(label, verdict, f"{detail} {_all_clear(analysis, outbreak) if outbreak.is_new else ''}".strip())
    value, said = f"{chance(ending.probability).capitalize()} chance", [f"That no further {noun} are reported."]
    if ending.doubt:
        verdict, why = _BY_DOUBT[ending.doubt]
        value = verdict or value
        said = [
            f"The chance of no further {noun} in 26 weeks is {chance(ending.probability)}, as {why}.",
            f"The chance that the chains so far have ended is {chance(ending.probability_ended)}.",
        ]
    if not briefly:
        said += [_when_sure(ending), f"The last came {latest}{_last_report(analysis, ending)}."]
        said.append(_all_clear(analysis, outbreak))
    return Answer(label, value, " ".join(said))


def _last_report(analysis: Analysis, ending: Ending) -> str:
    is_earlier = ending.last_report < analysis.window.series.last_day
    return f", and the chance is as of the last report, on {short_date(ending.last_report)}" if is_earlier else ""


def _when_sure(ending: Ending) -> str:
    if (day := ending.sure_on(ending.chains_ended)) is None:
        return "That does not reach 95% within a year."
    is_past = day <= ending.last_report
    return f"{'That reached' if is_past else 'If none comes, that reaches'} 95% on {short_date(day)}."


def _all_clear(analysis: Analysis, outbreak: Outbreak) -> str:
    days = 2 * disease_of(analysis).longest_incubation
    is_past = outbreak.all_clear <= analysis.window.series.last_day
    gives = "gave the all-clear on" if is_past else "gives the all-clear no sooner than"
    return f"The usual rule, {days} days with none, {gives} {short_date(outbreak.all_clear)}."


def about_ending(analysis: Analysis, ending: Ending) -> str:
    disease, chains = disease_of(analysis), ending.assumed
    unknown = "The disease is not known, so it allows for a slow one: name it for a surer answer."
    said = [
        f"To be cautious, this takes {chains.reported:.0%} of infections to be reported, and each to cause one "
        f"more on average, with superspreading (k = {chains.dispersion:g}).",
        "" if ending.doubt else "It assumes that the disease is not brought in again.",
        _BY_ROUTE.get(disease.route, "").format(disease.label),
        unknown if disease is UNKNOWN_DISEASE else "",
        "The rule counts from the last possible exposure, which may be later than the last report.",
    ]
    return " ".join(filter(None, said))


def measure(analysis: Analysis) -> Answer | None:
    if (effect := analysis.intervention) is None:
        return None
    label = f"Measure of {short_date(effect.day)}"
    if effect.look_again:
        again = short_date(effect.look_again)
        if analysis.window.series.dated_by_week_start:
            again = f"the week beginning {again}"
        detail = f"Too few of the infections since then have been reported. Look again with the data to {again}."
        return Answer(label, "Too early to tell", f"{detail} {_already_falling(effect)}".strip())
    if effect.first < analysis.window.series.start and effect.too_few:
        needed = plural((effect.day - effect.first).days, "day")
        return Answer(label, "Cannot be told", f"That takes {needed} of data before the date, and these start later.")
    if not (effect.before and effect.after and effect.ratio) or effect.probability_fell is None:
        return Answer(label, "Cannot be told", "There were too few cases or reports around that date to estimate Rt.")
    before, after, ratio = (with_band(*ratios(one)) for one in (effect.before, effect.after, effect.ratio))
    days_before, days_after = (effect.day - effect.first).days, (effect.last - effect.day).days + 1
    likely_fell = effect.probability_fell > EVEN_CHANCE
    no_proof = ", but a fall does not prove that the measure caused it" if likely_fell else ""
    said = [
        f"The chance that it fell is {chance(effect.probability_fell)}{no_proof}.",
        _already_falling(effect),
        _not_transmission(disease_of(analysis)),
        _may_be_late_reports(analysis, effect),
        f"By date of infection, Rt was {before} in the {plural(days_before, 'day')} before, and {after} in the "
        f"{plural(days_after, 'day')} from then: a ratio of {ratio}.",
        "" if likely_fell else "Neither a fall nor the want of one is proof of what the measure did.",
    ]
    return Answer(label, _verdict(effect.probability_fell, effect.ratio), " ".join(filter(None, said)))


def _already_falling(effect: Effect) -> str:
    return "Rt was already falling before that date, so a fall might have come anyway." if effect.was_falling else ""


def _not_transmission(disease: Disease) -> str:
    said = f"{disease.label} hardly passes between people, so Rt stands only for how fast new cases rise or fall."
    return said if disease.route is Route.SOURCE else ""


def _may_be_late_reports(analysis: Analysis, effect: Effect) -> str:
    series = analysis.window.series
    is_short = analysis.incomplete_periods or (series.by_onset and not analysis.nowcast)
    is_recent = (series.last_day - effect.last).days < 2 * analysis.timing.delay.mean
    return "The last counts may be incomplete, which would look like a fall." if is_short and is_recent else ""


def _verdict(probability_fell: float, ratio: Interval) -> str:
    if ratio.upper < 1:
        return f"Rt fell by {1 - ratio.median:.0%}"
    if ratio.lower > 1:
        return f"Rt rose by {ratio.median - 1:.0%}"
    return "Rt likely fell" if probability_fell > _LIKELY else "No clear fall in Rt"
