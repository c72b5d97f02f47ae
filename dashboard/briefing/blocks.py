"""The parts that every kind of PDF page has."""

from collections.abc import Sequence
from dataclasses import replace

from dashboard.briefing.parts import Briefing
from dashboard.briefing.sheet import HEIGHT, INNER, MARGIN, Sheet, Type
from dashboard.figures.palette import GRID, MUTED

BOTTOM = HEIGHT - MARGIN + 8
SMALL, FINE, HEADING = Type(7.0), Type(6.3, MUTED), Type(8, bold=True)
_LABEL_WIDTH = 92


def masthead(briefing: Briefing) -> Sheet:
    sheet = Sheet()
    sheet.flow(briefing.title, Type(10.5, "#1b5e9b", bold=True))
    sheet.flow(briefing.byline, Type(8, MUTED), after=4)
    sheet.box(MARGIN, sheet.y, INNER, 0.8, "#1b5e9b")
    sheet.y += 9
    return sheet


def callout(sheet: Sheet, lines: Sequence[str], style: Type, wash: str, edge: str) -> None:
    top = sheet.y
    sheet.y += 5
    for line in lines:
        sheet.flow(line, style, x=MARGIN + 9, width=INNER - 15)
    sheet.y += 4
    sheet.box(MARGIN, top, INNER, sheet.y - top, wash)
    sheet.box(MARGIN, top, 2.5, sheet.y - top, edge)
    sheet.y += 4


def author_note(sheet: Sheet, briefing: Briefing, style: Type) -> None:
    if lines := briefing.author.note_lines:
        callout(sheet, [f"Author's note: {lines[0]}", *lines[1:]], style, "#e8f1fa", "#1b5e9b")


def closing_height(sections: Sequence[tuple[str, str]], provenance: str, style: Type) -> float:
    height = sum(len(style.wrap(text, INNER - _LABEL_WIDTH)) * style.leading + 3 for _, text in sections)
    return height + 6 + len(FINE.wrap(provenance, INNER)) * FINE.leading


def closing(sheet: Sheet, sections: Sequence[tuple[str, str]], provenance: str, style: Type) -> None:
    for title, text in sections:
        top = sheet.y
        sheet.flow(title, replace(style, bold=True), width=_LABEL_WIDTH - 4)
        below_title, sheet.y = sheet.y, top
        sheet.flow(text, style, x=MARGIN + _LABEL_WIDTH, width=INNER - _LABEL_WIDTH)
        sheet.y = max(sheet.y, below_title) + 3
    sheet.box(MARGIN, sheet.y + 1, INNER, 0.5, GRID)
    sheet.y += 6
    sheet.flow(provenance, FINE)
