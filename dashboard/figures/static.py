"""A chart drawn with Matplotlib, for PDFs and image files. It needs no browser."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from core.arrays import Floats
from core.results import Chart, Line
from dashboard.figures.fonts import families_for
from dashboard.figures.palette import BAR_OPACITY, GRID, INK, MANY_POINTS, MUTED, line_colours

_HIGHEST_LABEL = 0.92
"""Above this share of the axis, a rule's label would run into the legend."""
_LEAST_TICK_WITH_COMMAS = 1000
_DRAWING = threading.RLock()
"""Matplotlib's settings and fonts are shared by the whole process."""

# A fallback font often has no bold, which is no news to the user.
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
logging.getLogger("fontTools").setLevel(logging.ERROR)


@contextmanager
def house_style(text: str, size: float) -> Iterator[None]:
    """Settings for drawing, with fonts that can print `text`."""
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        style: Any = {
            "font.family": families_for(text),
            "font.size": size,
            # Embedded TrueType keeps the text selectable, and without mathtext a user's "$" stays a dollar sign.
            "pdf.fonttype": 42,
            "text.parse_math": False,
            "text.color": INK,
            "axes.edgecolor": GRID,
            "axes.labelcolor": MUTED,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.spines.left": False,
            "axes.axisbelow": True,
            "xtick.color": MUTED,
            "ytick.color": MUTED,
            "ytick.left": False,
        }
        with mpl.rc_context(style):
            yield


def _at(day: date) -> float:
    """Matplotlib measures a date in days since 1970."""
    return float(np.datetime64(day).astype(int))


def draw(chart: Chart, axes: Axes, most_ticks: int = 8, legend_columns: int = 4) -> None:
    chart = chart.as_drawn()
    handles = [
        _draw_line(chart, line, colour, axes) for line, colour in zip(chart.lines, line_colours(chart), strict=True)
    ]
    axes.grid(axis="y", color=GRID, linewidth=0.6)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    if chart.reference is not None:
        axes.axhline(chart.reference, color=MUTED, linewidth=0.7, linestyle="--")
    for value, label in chart.levels:
        if value < _HIGHEST_LABEL * (chart.y_top or np.inf):
            axes.axhline(value, color=MUTED, linewidth=0.7, linestyle="--")
            axes.text(0.005, value, label, transform=axes.get_yaxis_transform(), va="bottom", color=MUTED)
    for day, label in chart.marks:
        axes.text(_at(day), 0.98, f"{label} ", transform=axes.get_xaxis_transform(), ha="right", va="top", color=MUTED)
    for day, _ in chart.rules:
        axes.axvline(_at(day), color=MUTED, linewidth=0.7 if day == chart.divider else 0.3, linestyle="--")
    if chart.log_y:
        axes.set_yscale("log")
    elif chart.y_top:
        axes.set_ylim(chart.y_bottom, chart.y_top)
    if chart.dates:
        axes.set_xlim(*map(_at, chart.dates))
    if chart.log_x:
        axes.set_xscale("log")

    def tick(value: float, position: float) -> str:
        return f"{value:,.0f}" if abs(value) >= _LEAST_TICK_WITH_COMMAS else f"{value:g}"

    axes.yaxis.set_major_formatter(lambda value, at: tick(value, at) + ("+" if value == chart.ceiling else ""))
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())
    if any(line.x.dtype.kind == "M" for line in chart.lines):
        _date_ticks(axes, most_ticks, chart.divider, chart.monthly)
    else:
        axes.xaxis.set_major_formatter(tick)
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())
    named = [(handle, line.label) for handle, line in zip(handles, chart.lines, strict=True) if line.in_legend]
    if len(named) > 1:
        place: Any = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1, "borderpad": 0.1}
        spacing: Any = {"ncols": legend_columns, "handlelength": 1.4, "columnspacing": 1.2}
        axes.legend(*zip(*named, strict=True), frameon=False, **spacing, **place)


def _date_ticks(axes: Axes, most: int, through: date | None, monthly: bool) -> None:
    """Weekly ticks pass `through` a day of the data, and so stand under their bars."""
    first, last = axes.get_xlim()
    span = last - first
    calendar: Any = dates
    if span > 30 * most or monthly:
        locator = calendar.AutoDateLocator(minticks=2, maxticks=most) if span > 30 * most else calendar.MonthLocator()
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(calendar.DateFormatter("%b %Y" if span < 365 * most / 2 else "%Y"))
        return
    every = next(days for days in (1, 2, 7, 14, 21, 28, 35) if span / days <= most)
    offset = _at(through) if through else np.ceil(first + span * 0.04)
    axes.xaxis.set_major_locator(ticker.MultipleLocator(every, offset=offset))
    axes.xaxis.set_major_formatter(lambda value, _: f"{calendar.num2date(value):%d %b}".lstrip("0"))


def _draw_line(chart: Chart, line: Line, colour: str, axes: Axes) -> Any:
    def capped(values: Floats) -> Floats:
        return np.where(np.isinf(values), chart.ceiling or np.nan, values)

    x = (line.x.astype("datetime64[D]").astype(int) if line.x.dtype.kind == "M" else line.x).astype(float)
    y, step = capped(line.y), line.style == "step"
    if line.lower is not None and line.upper is not None:
        lower, upper = capped(line.lower), capped(line.upper)
        if line.style == "points":
            axes.vlines(x, lower, upper, color=colour, linewidth=0.7)
        else:
            axes.fill_between(x, lower, upper, color=colour, alpha=0.18, linewidth=0, step="post" if step else None)
    if line.inner:
        axes.fill_between(x, line.inner.lower, line.inner.upper, color=colour, alpha=0.18, linewidth=0)
    if line.style in BAR_OPACITY:
        width = 0.82 * (np.diff(x).min() if len(x) > 1 else 1.0)
        return axes.bar(x, y, width, line.base, color=colour, alpha=BAR_OPACITY[line.style], linewidth=0)
    if line.style == "points" or len(x) == 1:
        return axes.plot(x, y, "o", color=colour, markersize=2.6 if len(x) < MANY_POINTS else 1.2)[0]
    dashed = line.style == "dashed"
    drawn = "steps-post" if step else "default"
    return axes.plot(x, y, ":" if dashed else "-", color=colour, linewidth=1.1 if dashed else 1.5, drawstyle=drawn)[0]


def chart_text(chart: Chart) -> str:
    return " ".join([chart.title, chart.x_label, chart.y_label, *(line.label for line in chart.lines)])


def save_chart(chart: Chart, path: Path) -> None:
    with house_style(chart_text(chart), 10):
        figure = Figure(figsize=(9, 5), layout="constrained")
        figure.suptitle(chart.title, x=0.01, ha="left", weight="bold", wrap=True)
        draw(chart, figure.add_subplot())
        figure.savefig(path, dpi=140)
