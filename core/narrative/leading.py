"""What is said of a leading signal, such as emergency visits beside admissions."""

from core.analysis.analyze import Analysis
from core.analysis.leading import LeadingSignal
from core.growth.trend import Category, Trend
from core.narrative import sentences
from core.wording import capitalised, plural, signed_percent

_IN_STEP_DAYS = 2
"""Weekly values cannot show a smaller lead."""


def title(signal: LeadingSignal) -> str:
    return capitalised(signal.quantity.subject)


def reading(analysis: Analysis) -> str:
    """The signal's trend and its lead, or nothing where the dataset has no such signal."""
    if (signal := analysis.leading) is None:
        return ""
    quantity, subject = signal.quantity, title(signal)
    if signal.trend is None:
        lacking = "That takes three weeks of both, up to the last week."
        return f"{subject} {quantity.agreeing('are', 'is')} not used for this date and place. {lacking}"
    said = capitalised(_clause(signal, signal.trend))
    if signal.weekly_change is not None:
        said += f" ({signed_percent(signal.weekly_change)} on the week before)"
    use = "draws on" if analysis.forecast.follows_leading else "does not draw on"
    return f"{said}. {_lead(signal, analysis)} The forecast {use} {quantity.agreeing('them', 'it')}."


def _lead(signal: LeadingSignal, analysis: Analysis) -> str:
    they, own = signal.quantity.agreeing("they have", "it has"), analysis.window.series.quantity.subject
    if signal.days_ahead is None:
        return f"The past weeks here do not show how far ahead of {own} {they} run."
    days = round(abs(signal.days_ahead))
    if days < _IN_STEP_DAYS:
        return f"Here {they} run in step with {own}."
    return f"Here {they} run about {plural(days, 'day')} {'ahead of' if signal.days_ahead > 0 else 'behind'} {own}."


def warning(analysis: Analysis) -> list[str]:
    """A warning where the signal is rising and the headline's own counts are not yet."""
    signal = analysis.leading
    if signal is None or signal.trend is None or analysis.trend.category.direction > 0 or analysis.trend.jump:
        return []
    if signal.trend.category is not Category.GROWING and not signal.trend.jump:
        return []
    return [f"{capitalised(_clause(signal, signal.trend))}, and {analysis.window.series.quantity.subject} may follow."]


def pointing(analysis: Analysis, direction: int) -> str:
    """A clause on the signal, where the forecast draws on it and its trend has this direction."""
    signal = analysis.leading
    if not (analysis.forecast.follows_leading and signal and signal.trend):
        return ""
    return _clause(signal, signal.trend) if signal.trend.category.direction == direction else ""


def _clause(signal: LeadingSignal, trend: Trend) -> str:
    if trend.category is Category.NOT_ESTIMATED and not trend.jump:
        return f"the trend of {signal.quantity.subject} is not estimated"
    return f"{signal.quantity.subject} {signal.quantity.agreeing('are', 'is')} {sentences.state(trend)}"
