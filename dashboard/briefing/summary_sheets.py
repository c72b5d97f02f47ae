"""The PDF pages that rank several regions or diseases."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from core.wording import cell
from dashboard.briefing.blocks import BOTTOM, HEADING, SMALL, author_note, closing, closing_height, masthead
from dashboard.briefing.parts import Briefing, Summary
from dashboard.briefing.sheet import INNER, MARGIN, Sheet, Type
from dashboard.figures.palette import GRID, MUTED

_TILE, _HEADING_PITCH = 17.0, 20
_ROW = Type(6.8)
_LEAST_SIZE, _LEAST_PITCH = 6.0, 7.3
"""A row's type, and the step from one row to the next, shrink to no fewer points than these."""
# Where each column of the ranking starts, and its width; numbers are set against its right edge.
_COLUMNS = ((0, 80), (84, 66), (156, 98), (254, 78), (332, 34), (368, 36), (406, 109))
_WITHOUT_KAPPA = ((0, 158), (162, 66), (234, 98), *_COLUMNS[-3:])
_OF_ALARMS = ((0, 196), (202, 48), (256, 42), (300, 64), (364, 38), (404, 38), (444, 34), (480, 35))
_LAYOUTS = {len(columns): columns for columns in (_COLUMNS, _WITHOUT_KAPPA, _OF_ALARMS)}
_FIRST_NUMBER = {len(_COLUMNS): 4, len(_WITHOUT_KAPPA): 3, len(_OF_ALARMS): 4}
"""The columns from this one on hold numbers."""


def summary_sheets(briefing: Briefing, summary: Summary) -> Iterator[Sheet]:
    sheet = masthead(briefing)
    sheet.flow(summary.headline, Type(11.5, bold=True), after=6)
    author_note(sheet, briefing, Type(8.2))
    _opening(sheet, summary)
    sections = [*([("", summary.table.caption)] if summary.table.caption else []), *summary.sections]
    footing = closing_height(sections, summary.provenance, SMALL) + 8
    # Rows close up a little if that keeps the ranking to one page.
    pitch = (BOTTOM - sheet.y - footing - _HEADING_PITCH) / len(summary.table.rows)
    pitch = min(pitch, 16.0) if pitch >= _LEAST_PITCH else 11.0
    style = replace(_ROW, size=min(_ROW.size, _LEAST_SIZE * pitch / _LEAST_PITCH))
    _heading_row(sheet, summary.table.columns)
    for row, badge in zip(summary.table.rows, summary.badges, strict=True):
        if sheet.y + pitch > BOTTOM:
            yield sheet
            sheet = masthead(briefing)
            _heading_row(sheet, summary.table.columns)
        x, width = _LAYOUTS[len(row)][1]
        sheet.box(MARGIN + x - 3, sheet.y + 0.4, width + 5, pitch - 0.8, badge.colour)
        label = f"{badge.mark} {badge.label}"
        sheet.write(label, MARGIN + x, sheet.y + (pitch - style.leading) / 2, replace(style, colour=badge.ink))
        _row(sheet, ["" if i == 1 else cell(value) for i, value in enumerate(row)], style, pitch)
    if sheet.y + footing > BOTTOM + 1:
        yield sheet
        sheet = masthead(briefing)
    sheet.y += 8
    closing(sheet, sections, summary.provenance, SMALL)
    yield sheet


def _opening(sheet: Sheet, summary: Summary) -> None:
    top, left = sheet.y, MARGIN + INNER - 11 * _TILE
    below_map = top + 8 * 0.7 * _TILE if summary.tiles else top
    for row, column, postal, badge in summary.tiles:
        x, y = left + (column - 1) * _TILE, top + (row - 1) * 0.7 * _TILE
        sheet.box(x, y, _TILE - 1, 0.7 * _TILE - 1, badge.colour, GRID)
        sheet.write(postal + badge.mark, x + _TILE / 2 - 0.5, y + 2, Type(5.2, badge.ink), "center")
    for title, text in summary.opening:
        width = INNER - (11 * _TILE + 12) if sheet.y < below_map else INNER
        sheet.flow(title, HEADING, width=width)
        for line in text.split("\n"):
            sheet.flow(line, Type(7.4 if summary.tiles else 8.6), width=width)
        sheet.y += 4
    sheet.y = max(sheet.y, below_map) + 4


def _places(count: int) -> Iterator[tuple[float, float, str]]:
    """For each column of a ranking of so many: where its text is set, its width and its alignment."""
    for index, (x, width) in enumerate(_LAYOUTS[count]):
        yield (MARGIN + x + width, width, "right") if index >= _FIRST_NUMBER[count] else (MARGIN + x, width, "left")


def _heading_row(sheet: Sheet, names: Sequence[str]) -> None:
    style = replace(_ROW, colour=MUTED, bold=True)
    for name, (x, width, align) in zip(names, _places(len(names)), strict=True):
        lines = [line for part in re.split(r" (?=\()", name) for line in style.wrap(part, width)]
        for above, line in enumerate(reversed(lines), start=1):
            sheet.write(line, x, sheet.y + _HEADING_PITCH - 1 - above * style.leading, style, align)
    sheet.y += _HEADING_PITCH


def _row(sheet: Sheet, cells: Sequence[str], style: Type, pitch: float) -> None:
    for text, (x, width, align) in zip(cells, _places(len(cells)), strict=True):
        fitting = style if len(style.wrap(text, width)) == 1 else replace(style, size=_LEAST_SIZE)
        shown = fitting.shorten(text, width)
        if text.endswith(" *"):  # The warning's star must outlive a long name's shortening.
            shown = fitting.shorten(text.removesuffix(" *"), width - 6) + " *"
        sheet.write(shown, x, sheet.y + (pitch - fitting.leading) / 2, fitting, align)
    sheet.y += pitch
    sheet.box(MARGIN, sheet.y, INNER, 0.3, GRID)
