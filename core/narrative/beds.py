"""Will we run out of beds? The answers about patients and capacity, in words."""

import math

from core.analysis.hospitals.beds import Beds, Load, StayUsed
from core.analysis.hospitals.census import Basis
from core.analysis.hospitals.stays import Ward
from core.analysis.totals import disease_label
from core.narrative.answer import EVEN_CHANCE, WORTH_A_DATE, Answer, banded
from core.results import Interval
from core.series import Note, Unit
from core.wording import Quantity, capitalised, chance, day_and_month, estimate_and_band, figures

_AT_ODDS, _FAR_APART, _LEAST_GAP = 1.3, 3.0, 10
"""Two figures for today's patients disagree at the first ratio if both are firm, and otherwise at the second. They must
also be `_LEAST_GAP` patients apart."""


def quantity(ward: Ward) -> Quantity:
    return Quantity(ward.value, Unit("census"))


def _beds(ward: Ward) -> str:
    return "intensive care beds" if ward is Ward.INTENSIVE_CARE else "beds"


def is_over(beds: Beds) -> bool:
    """Whether even the least of today's estimates is more than the capacity."""
    return bool(beds.load.capacity and beds.today.lower > beds.load.capacity.value)


def headline(beds: Beds, place: str) -> str:
    """The chance of passing the capacity, or nothing if there is none. `place` is like " in Ohio"."""
    if (capacity := beds.load.capacity) is None:
        return ""
    limit = f"{capacity.value:,.0f} {_beds(beds.ward)}"
    if is_over(beds):
        return f"Patients{place} already need more than {limit}."
    risk = chance(capacity.probability)
    return f"The chance that patients{place} need more than {limit} within four weeks is {risk}."


def today(beds: Beds) -> Answer:
    label = capitalised(quantity(beds.ward).noun)
    if beds.asked.patients is not None:
        return Answer(label, f"{beds.today.median:,.0f}", f"As you gave them, for {day_and_month(beds.day)}.")
    if beds.counted_on:
        return Answer(label, f"{beds.today.median:,.0f}", f"Counted on {day_and_month(beds.counted_on)}.")
    return banded(label, *quantity(beds.ward).estimate(beds.today), "It is estimated from the admissions, not counted.")


def in_four_weeks(beds: Beds, *more: str) -> Answer:
    last_day = day_and_month(beds.dates[-1].item())
    label, found = f"Patients on {last_day}", beds.load.census.at(-1)
    if not found.upper:
        return Answer(label, "0", "None are expected.")
    return banded(label, *quantity(beds.ward).estimate(found), *more)


def _rounded_up(beds: float) -> str:
    """Write a number of beds to two figures, never rounding down: fewer would not be as safe."""
    step = 10 ** max(len(f"{beds:.0f}") - 2, 0)
    return f"{math.ceil(beds / step) * step:,.0f}"


def needed(beds: Beds) -> Answer:
    detail = "That many are enough for all four weeks in 95% of the simulations."
    return Answer("Beds to be 95% safe", _rounded_up(beds.load.needed), detail)


def capacity(beds: Beds) -> Answer | None:
    """When the capacity is first passed. The headline gives the chance."""
    if (found := beds.load.capacity) is None:
        return None
    if is_over(beds):
        value, said = "Already", [f"Chance of that again within four weeks: {chance(found.probability)}."]
    elif found.first is None or found.probability < WORTH_A_DATE:
        value, said = "Unlikely", []
    else:
        earliest, likeliest, latest = map(day_and_month, found.first)
        band = "" if earliest == latest else f" 90% band: {earliest} to {latest}."
        value, said = f"Around {likeliest}", [f"That is if it happens.{band}"]
        if found.probability < EVEN_CHANCE:
            value, said = "Possible", [f"If it happens, expect it around {likeliest}.{band}"]
    if found.is_from_file:
        said.append("The capacity is the file's free beds plus these patients, as if other patients stay level.")
    return Answer(f"First over {found.value:,.0f}", value, " ".join(said))


def cut_label(share: float) -> str:
    return f"With a {figures(100 * share, 3)}% cut"


def cut(beds: Beds) -> Answer | None:
    if (load := beds.with_cut) is None or not beds.asked.cut:
        return None
    patients = quantity(beds.ward).number(load.census.median[-1], rough=True)
    said = [f"That is of passing {load.capacity.value:,.0f}."] if load.capacity else []
    said.append(
        f"There would be {patients} patients in four weeks, and {_rounded_up(load.needed)} beds would be 95% safe."
    )
    said.append(f"The cut from {day_and_month(beds.cut_from)} is an assumption, which no data can score.")
    return Answer(cut_label(beds.asked.cut), _outcome(beds.load, load), " ".join(said))


def _outcome(usual: Load, lower: Load) -> str:
    if lower.capacity:
        return f"{capitalised(chance(lower.capacity.probability))} chance"
    share_left = lower.census.median[-1] / max(usual.census.median[-1], 1)
    return f"{1 - share_left:.0%} fewer" if usual.needed else "No patients"


def _days(stay: Interval) -> str:
    days, band = estimate_and_band(stay, lambda value: figures(value, 2))
    return f"{days} days ({band})" if days else f"{band} days"


def _stay(used: StayUsed) -> str:
    how = {
        Basis.FITTED: "fitted to the census",
        Basis.GIVEN: "around the stay that you gave",
        Basis.CITED: f"from {used.cited.source}",
        Basis.ADJUSTED: f"from {used.cited.source}, and adjusted to today's patients",
    }
    is_shared = used.cited.share < 1 and used.basis is Basis.CITED
    share = f", for the {used.cited.share:.0%} or so of those admitted whom we assume to need it" if is_shared else ""
    return f"{_days(used.days)}, {how[used.basis]}{share}"


def stays(beds: Beds) -> str:
    """What the patients' forecast rests on."""
    if not beds.stays:
        return "The data have no admissions, so the patients are forecast from their own trend."
    said = {disease_label(one.source): _stay(one) for one in beds.stays}
    if len(set(said.values())) == 1:
        return f"The mean stay, with its 90% band, is {_stay(beds.stays[0])}."
    each = " ".join(f"{name}: {text}." for name, text in said.items())
    return f"The mean stays follow, with their 90% bands. {each}"


def cautions(beds: Beds) -> list[Note]:
    """Warnings where nothing says how many are there today, or where two things that do disagree."""
    now, write, said = beds.today.median, quantity(beds.ward).number, []
    check = "Check that they are for the same hospitals and diseases."
    if beds.are_at_odds:
        said.append(
            f"The admissions would give about {write(beds.implied, True)} patients, far from the census. So the census "
            f"is forecast alone, and a cut reaches only those admitted. {check}"
        )
    if beds.today.lower < beds.today.upper and any(one.basis is Basis.CITED for one in beds.stays):
        said.append(
            "The stay is not measured in these data, and yours may be twice as long or half. "
            "Give today's patients to set it."
        )
    allowed = _AT_ODDS if beds.is_past_counted else _FAR_APART
    if beds.asked.stay is not None and _differ(beds.implied, now, _AT_ODDS):
        said.append(
            f"That stay and the admissions give about {write(beds.implied, True)} patients today, not {now:,.0f}, and "
            f"the forecast moves toward that. {check}"
        )
    elif beds.asked.patients is not None and _differ(beds.by_the_data, now, allowed):
        said.append(
            f"The data give {write(beds.by_the_data, not beds.is_past_counted)} patients today, not your {now:,.0f}, "
            f"and the forecast moves toward the data. {check}"
        )
    return [Note(text, warning=True) for text in said]


def _differ(one: float, other: float, ratio: float) -> bool:
    return max(one, other) >= ratio * min(one, other) and abs(one - other) >= _LEAST_GAP
