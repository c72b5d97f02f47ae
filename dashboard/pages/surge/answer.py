"""The column that answers: the headline, a few figures, and the gravest caveat."""

from dash.development.base_component import Component

from core.analysis.analyze import Analysis
from core.analysis.totals import names_of
from core.narrative import naming, sentences
from core.narrative.answers import answers
from core.narrative.caveats import caveats, why_earlier
from core.series import Note, NoteKind
from core.wording import plural
from dashboard.request.declaration import Request
from dashboard.ui import components, settings_panel
from dashboard.ui.components import box

_SAID_ELSEWHERE = ("threshold", "disease")


def answer_column(analysis: Analysis, request: Request, address: dict[str, str]) -> Component:
    series, found = analysis.window.series, caveats(analysis)
    headline = sentences.headline(analysis.trend, series.region, series.quantity, analysis.source)
    about = [names_of(analysis.added), *naming.beside_headline(analysis.source), f"As of {sentences.as_of(series)}"]
    settings = settings_panel.in_words({name: text for name, text in address.items() if name not in _SAID_ELSEWHERE})
    return box(
        "answer",
        components.eyebrow(about, analysis.trend),
        components.headline(headline),
        components.caption(why_earlier(analysis)),
        components.answer_rows(one for one in answers(analysis) if one.informs),
        components.caveat_box(found, _remedy(found, analysis, request)),
        components.caption(settings),
    )


def _remedy(found: list[Note], analysis: Analysis, request: Request) -> Component | None:
    if not found or found[0].kind is not NoteKind.INCOMPLETE_TAIL:
        return None
    label = f"Leave out the last {plural(analysis.incomplete_periods, analysis.window.series.unit)}"
    return components.setter(label, {"drop_last": str(request.drop_last + analysis.incomplete_periods)}, "button small")
