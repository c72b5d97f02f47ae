"""A briefing as a PDF with selectable text: one page a region."""

import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from matplotlib.backends.backend_pdf import PdfPages

from core import __version__
from core.analysis.parallel import Progress, silent
from core.results import Chart
from core.wording import cell
from dashboard.briefing.parts import Briefing, RegionPage, Summary
from dashboard.briefing.sheet import HEIGHT, INNER, MARGIN, WIDTH, Sheet, Type, one_line
from dashboard.figures import static
from dashboard.figures.palette import GRID, MUTED, TREND_COLOURS, TREND_MARKS, trend_ink

_BOTTOM = HEIGHT - MARGIN + 8
_LEAST_CHART_HEIGHT = 250
_TILE, _HEADING_PITCH = 17.0, 20
_LABEL_WIDTH = 92
_SMALL, _FINE, _HEADING = Type(7.0), Type(6.3, MUTED), Type(8, bold=True)
_ROW = Type(6.8)
# Where each column of the ranking starts, and its width; numbers are set against its right edge.
_COLUMNS = ((0, 86), (90, 66), (162, 104), (268, 68), (336, 38), (376, 36), (414, 101))


def render_pdf(briefing: Briefing, progress: Progress = silent) -> bytes:
    names = [str(row[0]) for row in briefing.summary.table.rows] if briefing.summary else []
    said = [
        part.provenance + part.headline + str(part.sections) for part in (briefing.summary, *briefing.pages) if part
    ]
    said += [" ".join([*page.warnings, page.lead]) for page in briefing.pages]
    text = " ".join([briefing.title, briefing.byline, briefing.author.note, *names, *said])
    file = io.BytesIO()
    # No date of creation, so that the same inputs give the same file.
    about = {"Title": one_line(briefing.title), "Creator": f"Surgecast {__version__}", "CreationDate": None}
    with static.house_style(text, 6.5), PdfPages(file, metadata=about) as pdf:
        for sheet in _summary_sheets(briefing, briefing.summary) if briefing.summary else ():
            pdf.savefig(sheet.figure)
        for done, page in enumerate(briefing.pages):
            progress(done / len(briefing.pages), f"Drawing {page.region}")
            pdf.savefig(_region_sheet(briefing, page).figure)
    return file.getvalue()


def _masthead(briefing: Briefing) -> Sheet:
    sheet = Sheet()
    sheet.flow(briefing.title, Type(10.5, "#1b5e9b", bold=True))
    sheet.flow(briefing.byline, Type(8, MUTED), after=4)
    sheet.box(MARGIN, sheet.y, INNER, 0.8, "#1b5e9b")
    sheet.y += 9
    return sheet


def _callout(sheet: Sheet, text: str, style: Type, wash: str, edge: str) -> None:
    top = sheet.y
    sheet.y += 3
    sheet.flow(text, style, after=3, x=MARGIN + 9, width=INNER - 15)
    sheet.box(MARGIN, top, INNER, sheet.y - top, wash)
    sheet.box(MARGIN, top, 2.5, sheet.y - top, edge)
    sheet.y += 4


def _author_note(sheet: Sheet, briefing: Briefing, style: Type) -> None:
    if briefing.author.note.strip():
        _callout(sheet, f"Author's note: {briefing.author.note}", style, "#e8f1fa", "#1b5e9b")


def _closing_height(sections: Sequence[tuple[str, str]], provenance: str, style: Type) -> float:
    height = sum(len(style.wrap(text, INNER - _LABEL_WIDTH)) * style.leading + 3 for _, text in sections)
    return height + 6 + len(_FINE.wrap(provenance, INNER)) * _FINE.leading


def _labelled(sheet: Sheet, sections: Sequence[tuple[str, str]], style: Type) -> None:
    for title, text in sections:
        top = sheet.y
        sheet.flow(title, replace(style, bold=True), width=_LABEL_WIDTH - 4)
        below_title, sheet.y = sheet.y, top
        sheet.flow(text, style, x=MARGIN + _LABEL_WIDTH, width=INNER - _LABEL_WIDTH)
        sheet.y = max(sheet.y, below_title) + 3


def _closing(sheet: Sheet, sections: Sequence[tuple[str, str]], provenance: str, style: Type) -> None:
    _labelled(sheet, sections, style)
    sheet.box(MARGIN, sheet.y + 1, INNER, 0.5, GRID)
    sheet.y += 6
    sheet.flow(provenance, _FINE)


def _region_sheet(briefing: Briefing, page: RegionPage) -> Sheet:
    # The page must stay one page, so where there is much to say the type gets smaller before the charts do.
    for scale in (1.0, 0.92, 0.84, 0.76, 0.66):
        sheet, small = _masthead(briefing), Type(_SMALL.size * scale)
        sheet.flow(page.headline, Type((16 if len(page.headline) < 70 else 12.5) * scale, bold=True), after=4)
        sheet.flow(page.lead, Type(9.2 * scale), after=6)
        for warning in page.warnings:
            _callout(sheet, warning, small, "#fff5e2", "#a15c00")
        if not briefing.summary:
            _author_note(sheet, briefing, Type(8.2 * scale))
        _cards(sheet, page)
        _labelled(sheet, page.answers, Type(7.8 * scale))
        sheet.y += 4
        room = _BOTTOM - sheet.y - _closing_height(page.sections, page.provenance, small)
        if room >= _LEAST_CHART_HEIGHT:
            break
    room = max(room, 150)
    first, beside, others = page.charts[0], page.charts[1 : page.leading], page.charts[page.leading :]
    _chart(sheet, first, MARGIN, INNER * (0.63 if beside else 1), room * 0.58)
    for chart in beside:
        _chart(sheet, chart, MARGIN + INNER * 0.66, INNER * 0.34, room * 0.58)
    sheet.y += room * 0.58
    width = (INNER + 12) / max(len(others), 1)
    for index, chart in enumerate(others):
        _chart(sheet, chart, MARGIN + index * width, width - 12, room * 0.42)
    sheet.y += room * 0.42
    _closing(sheet, page.sections, page.provenance, small)
    return sheet


def _cards(sheet: Sheet, page: RegionPage) -> None:
    width, top = (INNER - 18) / 4, sheet.y + 2
    detail = Type(6.4, MUTED)
    height = 38 + detail.leading * max(len(detail.wrap(card.detail, width - 12)) for card in page.cards)
    for index, card in enumerate(page.cards):
        x = MARGIN + index * (width + 6)
        fill, ink = (TREND_COLOURS[page.category], trend_ink(page.category)) if index == 0 else ("#f4f6f8", None)
        sheet.box(x, top, width, height, fill, GRID)
        sheet.write(card.title, x + 6, top + 4, Type(7, ink or MUTED, bold=True))
        sheet.write(card.value, x + 6, top + 15, Type(12.5, ink or _SMALL.colour, bold=True))
        sheet.y = top + 33
        sheet.flow(card.detail, replace(detail, colour=ink or MUTED), x=x + 6, width=width - 12)
    sheet.y = top + height + 9


def _chart(sheet: Sheet, chart: Chart, x: float, width: float, height: float) -> None:
    title, top = chart.title + ", days" * (chart.y_label == "Days"), sheet.y
    digits = len(f"{chart.y_top or 0:,.0f}") if (chart.y_top or 0) > 10 else 4
    left, wide = 8 + 4.2 * digits, width > INNER / 2
    sheet.write(title, x, top, _HEADING if wide else replace(_HEADING, size=6.8))
    if wide:
        legend = 18 if sum(line.in_legend for line in chart.lines) > 4 else 10
        caption = _FINE.wrap(chart.caption, width)
        below = 44 + max(len(caption) - 1, 0) * _FINE.leading
        static.draw(chart, sheet.axes(x + left + 14, top + 13 + legend, width - left - 14, height - below - legend), 7)
        for index, line in enumerate(caption):
            sheet.write(line, x, top + height - 17 + (index + 1 - len(caption)) * _FINE.leading, _FINE)
    elif chart.y_label == "Days" or width < INNER / 3:
        # In so small a chart the title must say it all: labels and a legend would take half the room.
        bare = replace(chart, x_label="", y_label="", lines=tuple(replace(one, in_legend=False) for one in chart.lines))
        static.draw(bare, sheet.axes(x + left, top + 14, width - left, height - 34), 3)
    else:
        static.draw(replace(chart, y_label=""), sheet.axes(x + left, top + 23, width - left, height - 54), 4)


def _summary_sheets(briefing: Briefing, summary: Summary) -> Iterator[Sheet]:
    sheet = _masthead(briefing)
    sheet.flow(summary.headline, Type(11.5, bold=True), after=6)
    _author_note(sheet, briefing, Type(8.2))
    _opening(sheet, summary)
    sections = [*([("", summary.table.caption)] if summary.table.caption else []), *summary.sections]
    closing = _closing_height(sections, summary.provenance, _SMALL) + 8
    # Rows close up a little if that keeps the ranking to one page.
    pitch = (_BOTTOM - sheet.y - closing - _HEADING_PITCH) / len(summary.table.rows)
    pitch = min(pitch, 16.0) if pitch >= 8.4 else 11.0
    _heading_row(sheet, summary.table.columns)
    for row, category in zip(summary.table.rows, summary.categories, strict=True):
        if sheet.y + pitch > _BOTTOM:
            yield sheet
            sheet = _masthead(briefing)
            _heading_row(sheet, summary.table.columns)
        x, width = _COLUMNS[1]
        sheet.box(MARGIN + x - 3, sheet.y + 0.4, width + 5, pitch - 0.8, TREND_COLOURS[category])
        label = f"{TREND_MARKS[category]} {category.value}"
        sheet.write(label, MARGIN + x, sheet.y + (pitch - _ROW.leading) / 2, replace(_ROW, colour=trend_ink(category)))
        _row(sheet, ["" if i == 1 else cell(value) for i, value in enumerate(row)], _ROW, pitch)
    if sheet.y + closing > _BOTTOM + 1:
        yield sheet
        sheet = _masthead(briefing)
    sheet.y += 8
    _closing(sheet, sections, summary.provenance, _SMALL)
    yield sheet


def _opening(sheet: Sheet, summary: Summary) -> None:
    top, left = sheet.y, MARGIN + INNER - 11 * _TILE
    for row, column, postal, category in summary.tiles:
        x, y = left + (column - 1) * _TILE, top + (row - 1) * 0.7 * _TILE
        sheet.box(x, y, _TILE - 1, 0.7 * _TILE - 1, TREND_COLOURS[category], GRID)
        sheet.write(
            postal + TREND_MARKS[category], x + _TILE / 2 - 0.5, y + 2, Type(5.2, trend_ink(category)), "center"
        )
    for title, text in summary.opening:
        width = INNER - (11 * _TILE + 12) * bool(summary.tiles)
        sheet.flow(title, _HEADING, width=width)
        sheet.flow(text, Type(7.4), after=4, width=width)
    sheet.y = max(sheet.y, top + 8 * 0.7 * _TILE * bool(summary.tiles)) + 4


def _heading_row(sheet: Sheet, names: Sequence[str]) -> None:
    style = replace(_ROW, colour=MUTED, bold=True)
    for index, (name, (x, width)) in enumerate(zip(names, _COLUMNS, strict=True)):
        number, lines = index >= 4, [line for part in re.split(r" (?=\()", name) for line in style.wrap(part, width)]
        for above, line in enumerate(reversed(lines), start=1):
            y = sheet.y + _HEADING_PITCH - 1 - above * style.leading
            sheet.write(line, MARGIN + x + width * number, y, style, "right" if number else "left")
    sheet.y += _HEADING_PITCH


def _row(sheet: Sheet, cells: Sequence[str], style: Type, pitch: float) -> None:
    for index, (text, (x, width)) in enumerate(zip(cells, _COLUMNS, strict=True)):
        number = index >= 4
        # The warning's star must outlive a long name's shortening.
        star = " *" * (index == 0 and text.endswith(" *"))
        shown = style.shorten(text.removesuffix(star), width - 6 * bool(star)) + star
        y = sheet.y + (pitch - style.leading) / 2
        sheet.write(shown, MARGIN + x + width * number, y, style, "right" if number else "left")
    sheet.y += pitch
    sheet.box(MARGIN, sheet.y, WIDTH - 2 * MARGIN, 0.3, GRID)
