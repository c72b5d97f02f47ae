"""What a reader should know of a least-squares fit."""

from core.arrays import Floats
from core.observation.window import Window
from core.series import Note
from core.wording import listed

_MISFIT, _MISFIT_COUNTS = 1.5, 10
"""A fit misses the last week if it is off by more than this ratio, and so many counts besides."""


def fit_notes(window: Window, fitted: Floats, converged: bool, on_bound: list[str]) -> list[Note]:
    notes = []
    if not converged:
        notes.append(Note("The fit did not converge: its parameters are the best found, and may be far off.", True))
    if on_bound:
        names, them = listed(on_bound), "them" if len(on_bound) > 1 else "it"
        notes.append(Note(f"The fit sits on a bound for {names}: the window does not pin {them} down.", True))
    if miss := last_week_miss(window, fitted):
        text = f"{miss} The forecast starts from the counts but keeps the curve's shape; try a window of one wave."
        notes.append(Note(text, True))
    return notes


def last_week_miss(window: Window, fitted: Floats) -> str:
    """A sentence if the fit ends far from the counts, else nothing."""
    week = window.periods(7)
    seen, drawn = window.counts[-week:].sum(), fitted[-week:].sum()
    if max(seen, drawn) <= _MISFIT * min(seen, drawn) + _MISFIT_COUNTS:
        return ""
    return f"The fit misses the last week: it gives {drawn:,.0f} {window.series.measure} against {seen:,.0f}."
