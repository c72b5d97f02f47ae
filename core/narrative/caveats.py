"""What could change a reader's conclusion, the gravest first."""

from core.analysis.analyze import Analysis
from core.growth.trend import FEW_CASES
from core.narrative import leading, sentences
from core.narrative.record import bands_held
from core.series import Note, NoteKind

_FAR_APART, _LEAST_GAP = 1.5, 20
"""The ratio of two models' forecasts, and their difference in counts, that a reader should be told of."""
_TOO_WIDE, _FEW = 30, 5
"""The ratio of a band's ends that nobody can plan on. A lower end under `_FEW` counts is taken as that."""


def caveats(analysis: Analysis) -> list[Note]:
    """The warnings, with trouble in the data first as it bears on every number; then the leading model's."""
    (lead, *others), period = analysis.forecasts, analysis.window.series.quantity.period
    of_data = [note for note in analysis.notes if note.warning and note.kind is not NoteKind.PUBLISHED_LATER]
    of_data.sort(key=lambda note: note.kind is not NoteKind.INCOMPLETE_TAIL)
    texts = sentences.by_model((label, f"No forecast. {reason}") for label, reason in analysis.failures)
    texts += [f"{lead.label}: {note.text}" for note in lead.notes if note.warning]
    if lead.backtest and lead.backtest.too_narrow:
        held = bands_held(lead.backtest)
        texts.append(f"Read the band as too narrow here: on earlier dates it held only {held} {period}ly forecasts.")
    texts += [*leading.warning(analysis), *_disagreement(analysis), *_too_wide(analysis), *_few_cases(analysis)]
    texts += sentences.by_model((one.label, note.text) for one in others for note in one.notes if note.warning)
    return [*of_data, *(Note(text, warning=True) for text in texts)]


def _disagreement(analysis: Analysis) -> list[str]:
    quantity = analysis.window.series.quantity
    fourth = {one.label: float(one.weeks.median[3]) for one in analysis.forecasts}
    low, high = min(fourth, key=fourth.__getitem__), max(fourth, key=fourth.__getitem__)
    gap = (fourth[high] - fourth[low]) * analysis.window.week_scale
    if fourth[high] < _FAR_APART * fourth[low] or gap < _LEAST_GAP:
        return []
    least, most = (quantity.number(fourth[label], rough=True) for label in (low, high))
    return [f"The models disagree on the fourth {quantity.period}: {low} expects {least}, and {high} {most}."]


def _too_wide(analysis: Analysis) -> list[str]:
    """A warning of a band too wide to plan on. The chart crops such a band, so its reach is put in words."""
    fourth, counts_per_unit = analysis.forecast.weeks.at(3), analysis.window.week_scale
    if fourth.upper * counts_per_unit < _TOO_WIDE * max(fourth.lower * counts_per_unit, _FEW):
        return []
    quantity = analysis.window.series.quantity
    reach = quantity.span(fourth)
    return [f"Plan on the first {quantity.period}s only: by the fourth, the 90% band runs from {reach}."]


def _few_cases(analysis: Analysis) -> list[str]:
    window, quantity = analysis.window, analysis.window.series.quantity
    if not (quantity.unit.is_additive and analysis.trend.growth) or max(window.week(), window.week(1)) >= FEW_CASES:
        return []
    return [f"With under {FEW_CASES} {quantity.noun} a week, one cluster can turn the trend or move the peak."]


def why_earlier(analysis: Analysis) -> str:
    """Why the data stop short of the date that was asked for. It stands by the date, and is no caveat."""
    return " ".join(note.text for note in analysis.notes if note.kind is NoteKind.PUBLISHED_LATER)


def standing_caveat(analysis: Analysis) -> str:
    """What holds of every forecast."""
    subject = analysis.window.series.quantity.subject
    return f"The forecast is of {subject} as reported, and assumes no sudden change in reporting or behaviour."
