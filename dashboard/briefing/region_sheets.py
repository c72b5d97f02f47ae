"""A region's PDF pages: one for whoever decides, and one of evidence."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from core.narrative.answer import Answer
from core.narrative.sentences import LONG_HEADLINE
from core.results import Chart, Table
from core.wording import cell
from dashboard.briefing.blocks import (
    BOTTOM,
    FINE,
    HEADING,
    SMALL,
    author_note,
    callout,
    closing,
    closing_height,
    masthead,
)
from dashboard.briefing.parts import Briefing, Evidence, RegionPage
from dashboard.briefing.sheet import INNER, MARGIN, Sheet, Type
from dashboard.figures import static
from dashboard.figures.palette import GRID, MUTED

# Lengths are in points.
_LEAST_CHART, _TALLEST_CHART = 190, 330
_SMALL_CHART = 145
_GAP = 10
_LABEL_WIDTH, _WIDEST_CELL = 120, 170
_TYPE_SCALES = (1.0, 0.92, 0.84, 0.76, 0.66)
_HIGHEST_TOP_WITH_DECIMALS = 10
"""An axis that ends below this has ticks like 0.25."""


def region_sheets(briefing: Briefing, page: RegionPage) -> Iterator[Sheet]:
    yield _decision_sheet(briefing, page)
    for part in filter(None, [page.evidence, page.measures]):
        yield from _evidence_sheets(briefing, page, part)


def _decision_sheet(briefing: Briefing, page: RegionPage) -> Sheet:
    # It must stay one page, so where there is much to say the type gets smaller before the chart does.
    for scale in _TYPE_SCALES:
        sheet, rehearsal = masthead(briefing), Sheet()
        sheet.y += 6
        sheet.flow(page.headline, Type((21 if len(page.headline) < LONG_HEADLINE else 14) * scale, bold=True), after=10)
        if page.dated:
            sheet.flow(page.dated, Type(8.5 * scale, MUTED), after=8)
        if not briefing.summary:
            author_note(sheet, briefing, Type(9.5 * scale))
        _figures(sheet, page.figures, scale)
        top = rehearsal.y
        _below_the_chart(rehearsal, page, scale)
        room = BOTTOM - sheet.y - (rehearsal.y - top)
        if room >= _LEAST_CHART:
            break
    height = min(room, _TALLEST_CHART)
    charts = [page.chart, page.beside] if page.beside else [page.chart]
    width = (INNER + 2 * _GAP) / len(charts) - 2 * _GAP
    for index, chart in enumerate(charts):
        _chart(sheet, chart, chart.caption, MARGIN + index * (width + 2 * _GAP), width, height)
    sheet.y += height
    _below_the_chart(sheet, page, scale)
    return sheet


def _figures(sheet: Sheet, figures: Sequence[Answer], scale: float) -> None:
    width, top = (INNER + _GAP) / len(figures) - _GAP, sheet.y + 2
    bottom = top
    for index, one in enumerate(figures):
        x, sheet.y = MARGIN + index * (width + _GAP) + 9, top + 8
        value = Type(19 * scale, bold=True)
        if value.width(one.value) > width - 18:
            value = Type(12 * scale, bold=True)
        for text, style in (
            (one.label, Type(8.5 * scale, MUTED, bold=True)),
            (one.value, value),
            (one.detail, Type(8 * scale, MUTED)),
        ):
            sheet.flow(text, style, after=1, x=x, width=width - 18)
        bottom = max(bottom, sheet.y + 6)
    for index in range(len(figures)):
        sheet.box(MARGIN + index * (width + _GAP), top, width, bottom - top, "#f4f6f8")
    sheet.y = bottom + 14


def _rows(sheet: Sheet, answers: Sequence[Answer], scale: float) -> None:
    x, width = MARGIN + _LABEL_WIDTH, INNER - _LABEL_WIDTH
    for one in answers:
        sheet.box(MARGIN, sheet.y, INNER, 0.5, GRID)
        top = sheet.y = sheet.y + 6
        sheet.flow(one.label, Type(9.5 * scale, MUTED, bold=True), width=_LABEL_WIDTH - 6)
        below_label, sheet.y = sheet.y, top
        if one.value:
            sheet.flow(one.value, Type(10 * scale, bold=True), x=x, width=width)
        sheet.flow(one.detail, Type(9 * scale), x=x, width=width)
        sheet.y = max(sheet.y, below_label) + 5


def _below_the_chart(sheet: Sheet, page: RegionPage, scale: float) -> None:
    sheet.y += 6
    for table in page.tables:
        _table(sheet, table, scale, table.caption)
    _rows(sheet, page.answers, scale)
    sheet.y += 3
    callout(sheet, [f"Main caveat: {page.caveat}"], Type(9 * scale), "#fff5e2", "#a15c00")
    if not page.evidence:
        sheet.flow(page.provenance, FINE)


def _chart(sheet: Sheet, chart: Chart, caption: str, x: float, width: float, height: float) -> None:
    """The chart's title, legend and caption all fit within `height`. The sheet's place is left as it was."""
    wide, top = width > INNER / 2, sheet.y
    style = Type(7.5 if wide else 6.8, MUTED)
    most_ticks, legend_columns = (7, 4) if wide else (4, 2)
    entries = sum(line.in_legend for line in chart.lines)
    legend_rows = math.ceil(entries / legend_columns) if entries > 1 else 0
    above = 15 + 11 * legend_rows
    words = len(style.wrap(caption, width)) * style.leading
    digits = len(f"{chart.y_top or 0:,.0f}") if (chart.y_top or 0) > _HIGHEST_TOP_WITH_DECIMALS else 4
    left = 20 + 4.5 * digits
    sheet.write(chart.title, x, top, replace(HEADING, size=9.5) if wide else HEADING)
    axes = sheet.axes(x + left, top + above, width - left - 4, height - above - words - 24)
    static.draw(replace(chart, x_label=""), axes, most_ticks, legend_columns)
    sheet.y = top + height - words - 6
    sheet.flow(caption, style, x=x, width=width)
    sheet.y = top


def _evidence_sheets(briefing: Briefing, page: RegionPage, evidence: Evidence) -> Iterator[Sheet]:
    sheet = masthead(briefing)
    sheet.flow(evidence.title, Type(13, bold=True), after=6)
    _rows(sheet, evidence.answers, _TYPE_SCALES[1])
    height = _LEAST_CHART if evidence.answers else _SMALL_CHART
    width = (INNER - 2 * _GAP) / 2
    for first in range(0, len(evidence.charts), 2):
        for index, (chart, reading) in enumerate(evidence.charts[first : first + 2]):
            _chart(sheet, chart, reading, MARGIN + index * (width + 2 * _GAP), width, height)
        sheet.y += height + 4
    if evidence.about_charts:
        sheet.flow(evidence.about_charts, Type(7.6), after=8)
    for table in evidence.tables:
        _table(sheet, table)
    style = SMALL
    for scale in _TYPE_SCALES[:4]:
        style = Type(8 * scale)
        if sheet.y + closing_height(evidence.sections, page.provenance, style) <= BOTTOM:
            break
    else:
        yield sheet
        sheet = masthead(briefing)
    closing(sheet, evidence.sections, page.provenance, style)
    yield sheet


def _table(sheet: Sheet, table: Table, scale: float = 1.0, caption: str = "") -> None:
    style, head = Type(7.6 * scale), Type(7.6 * scale, MUTED, bold=True)
    rows = [[style.shorten(cell(value), _WIDEST_CELL) for value in row] for row in table.rows]
    widths = [max(head.width(name), *(style.width(row[i]) for row in rows)) + 8 for i, name in enumerate(table.columns)]
    stretch = INNER / sum(widths)
    sheet.flow(table.title, HEADING, after=1)
    for row in (table.columns, *rows):
        x = MARGIN
        for text, width in zip(row, widths, strict=True):
            sheet.write(text, x, sheet.y + 1, head if row is table.columns else style)
            x += width * stretch
        sheet.y += style.leading + 1.5
        sheet.box(MARGIN, sheet.y, INNER, 0.3, GRID)
    sheet.y += 2
    if caption:
        sheet.flow(caption, Type(6.8 * scale, MUTED))
    sheet.y += 6
