"""The two delays that Rt rests on: from a case to those it causes, and from infection to the date of a count."""

import math
from dataclasses import dataclass

from core.growth.diseases import UNKNOWN_DISEASE, Delay, preset
from core.series import Series

_TO_REPORT = Delay(3.0, 2.5, "our assumption")
_TO_VISIT = Delay(2.0, 1.5, "our assumption")


@dataclass(frozen=True)
class Timing:
    generation: Delay
    delay: Delay
    assumed: bool
    """Whether neither the disease nor its generation interval was given."""


def timing_of(series: Series, disease: str) -> Timing:
    """The presets for a disease, which may be unknown, and for what the series counts."""
    known = preset(disease)
    delay = known.incubation
    if not series.by_onset:
        by_measure = {"admissions": known.to_admission, "deaths": known.to_death, "visits": _TO_VISIT}
        by_measure["patients"] = known.to_admission
        after = by_measure.get(series.measure, _TO_REPORT)
        source = f"Incubation: {delay.source}. From onset to the date of the {series.measure}: {after.source}"
        delay = Delay(round(delay.mean + after.mean, 1), round(math.hypot(delay.sd, after.sd), 1), source)
    return Timing(known.generation, delay, known is UNKNOWN_DISEASE)


def overruled(delay: Delay, mean: float, sd: float) -> Delay:
    """The delay with the user's values, where they are not NaN. A mean alone scales the spread."""
    if math.isnan(mean) and math.isnan(sd):
        return delay
    mean = delay.mean if math.isnan(mean) else mean
    return Delay(mean, delay.sd * mean / delay.mean if math.isnan(sd) else sd, "the model's settings")
