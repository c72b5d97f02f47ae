"""The column that answers: the headline, a few figures, and the gravest caveat."""

from dash import html
from dash.development.base_component import Component

from core.analysis.analyze import Analysis
from core.analysis.totals import names_of
from core.narrative import naming, sentences
from core.narrative.answers import answers
from core.narrative.caveats import caveats, why_earlier
from core.series import Note, NoteKind
from core.wording import plural
from dashboard.figures.palette import shown_as
from dashboard.request.declaration import Request
from dashboard.ui import components, settings_panel

_SAID_ELSEWHERE = ("threshold", "disease")


def answer_column(analysis: Analysis, request: Request, address: dict[str, str]) -> Component:
    series, found = analysis.window.series, caveats(analysis)
    headline = sentences.headline(analysis.trend, series.region, series.quantity, analysis.source)
    about = [names_of(analysis.added), *naming.beside_headline(analysis.source), f"As of {sentences.as_of(series)}"]
    settings = settings_panel.in_words({name: text for name, text in address.items() if name not in _SAID_ELSEWHERE})
    return html.Div(
        [
            html.P(
                [components.trend_mark(shown_as(analysis.trend)), " · ".join(filter(None, about))], className="eyebrow"
            ),
            html.H1(headline, className="long" if len(headline) > sentences.LONG_HEADLINE else ""),
            *([html.P(earlier, className="caption")] if (earlier := why_earlier(analysis)) else []),
            components.answer_rows(one for one in answers(analysis) if one.informs),
            *components.caveat_box(found, *_remedy(found, analysis, request)),
            *([html.P(settings, className="caption")] if settings else []),
        ],
        className="answer",
    )


def _remedy(found: list[Note], analysis: Analysis, request: Request) -> list[Component]:
    if not found or found[0].kind is not NoteKind.INCOMPLETE_TAIL:
        return []
    label = f"Leave out the last {plural(analysis.incomplete_periods, analysis.window.series.unit)}"
    return [
        components.setter(label, {"drop_last": str(request.drop_last + analysis.incomplete_periods)}, "button small")
    ]
