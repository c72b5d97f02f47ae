"""What could change a reader's conclusion, the gravest first."""

from core.analysis.analyze import Analysis
from core.report import sentences
from core.report.record import bands_held
from core.series import Note, NoteKind


def caveats(analysis: Analysis) -> list[Note]:
    """Trouble with the data comes first, as it bears on every number; then the leading model's, then the others'."""
    lead, *others = analysis.forecasts
    of_data = [note for note in analysis.notes if note.warning]
    of_data.sort(key=lambda note: note.kind is not NoteKind.INCOMPLETE_TAIL)
    texts = sentences.by_model((label, f"No forecast. {reason}") for label, reason in analysis.failures)
    texts += [f"{lead.label}: {note.text}" for note in lead.notes if note.warning]
    if lead.backtest and lead.backtest.too_narrow:
        held = bands_held(lead.backtest)
        texts.append(f"Read the band as too narrow here: on earlier dates it held only {held} weekly forecasts.")
    texts += sentences.by_model((one.label, note.text) for one in others for note in one.notes if note.warning)
    return [*of_data, *(Note(text, warning=True) for text in texts)]


def standing_caveat(analysis: Analysis) -> str:
    """What holds of every forecast."""
    subject = analysis.window.series.quantity.subject
    return f"The forecast is of {subject} as reported, and assumes no sudden change in reporting or behaviour."
