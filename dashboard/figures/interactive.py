"""A chart as a Plotly figure. It is made of plain dicts, as Plotly's validating classes cost more than the forecast.

Figures are light, so that a downloaded image suits a document; the style sheet darkens them on screen.
"""

from datetime import date
from html import escape
from typing import Any

import numpy as np

from core.arrays import Dates, Floats
from core.results import Chart, Line
from core.series import Series, periods_a_week
from dashboard.figures.palette import BAR_OPACITY, GRID, INK, MANY_POINTS, MUTED, line_colours

CONFIG: dict[str, Any] = {"displayModeBar": False, "showSendToCloud": False, "responsive": True, "showTips": False}
BLANK: dict[str, Any] = {"layout": {"xaxis": {"visible": False}, "yaxis": {"visible": False}}}
_FONT = "system-ui, -apple-system, 'Segoe UI', Roboto, 'Noto Sans', sans-serif"
_FEW_MONTHS, _FEW_WHOLE_STEPS = 8, 8
"""On a shorter axis Plotly would put its ticks at days, or between whole numbers."""
_DAY_MS = 86_400_000
_DATE_TICKS = [
    {"dtickrange": [None, 27 * _DAY_MS], "value": "%-d %b\n%Y"},
    {"dtickrange": [27 * _DAY_MS, "M11"], "value": "%b\n%Y"},
    {"dtickrange": ["M12", None], "value": "%Y"},
]
_LEAST_SHOWN_WHOLE = 100
"""The cursor gives a smaller value to three figures."""


def figure(chart: Chart) -> dict[str, Any]:
    chart = chart.as_drawn()
    return {"data": traces(chart), "layout": frame(chart) | {"yaxis": y_axis(chart)} | rules(chart)}


def traces(chart: Chart) -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = []
    for index, (line, colour) in enumerate(zip(chart.lines, line_colours(chart), strict=True)):
        found += _traces(chart, line, colour, index)
    # Bands first, so that none is painted over a line.
    return sorted(found, key=lambda trace: "fill" not in trace)


def frame(chart: Chart) -> dict[str, Any]:
    """A chart's layout, without its y axis and its rules."""
    dated = any(line.x.dtype.kind == "M" for line in chart.lines)
    x_axis = _axis(chart.x_label, chart.log_x) | {"showgrid": False, "showline": True, "ticks": "outside"}
    x_axis |= {"spikecolor": "#8894a1", "spikethickness": 1, "spikedash": "solid"}
    if dated:
        x_axis |= {"type": "date", "hoverformat": "%a %-d %b %Y", "tickangle": 0, "tickformatstops": _DATE_TICKS}
        if chart.monthly:
            x_axis |= {"hoverformat": "%B %Y"} | ({"dtick": "M1"} if len(chart.lines[0].x) < _FEW_MONTHS else {})
    elif all(np.isin(line.x, range(_FEW_WHOLE_STEPS + 1)).all() for line in chart.lines):
        x_axis["dtick"] = 1
    if chart.dates:
        x_axis["range"] = [day.isoformat() for day in chart.dates]
    return {
        "font": {"family": _FONT, "size": 12, "color": MUTED},
        "paper_bgcolor": "#ffffff",
        "plot_bgcolor": "#ffffff",
        # Room for most axes' labels: a margin that has to change has the whole chart drawn twice.
        "margin": {"l": 68, "r": 14, "t": 10, "b": 10},
        "xaxis": x_axis,
        "showlegend": sum(line.in_legend for line in chart.lines) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "font": {"color": INK}},
        "hovermode": "x unified" if dated or all(line.style != "points" for line in chart.lines) else "closest",
        "hoverlabel": {"bgcolor": "#ffffff", "bordercolor": GRID, "font": {"color": INK}},
        "bargap": 0.15,
        "barmode": "overlay",
    }


def y_axis(chart: Chart) -> dict[str, Any]:
    axis = _axis(chart.y_label, chart.log_y)
    if chart.log_y:
        y = np.concatenate([[np.nan], *(line.y for line in chart.lines)])
        y = y[np.isfinite(y) & (y > 0)]
        axis["dtick"] = "D2" if len(y) and y.max() < 100 * y.min() else 1
    elif chart.y_top:
        axis["range"] = [_rounded(chart.y_bottom), _rounded(chart.y_top)]
    if chart.ceiling and chart.y_top and chart.y_top > chart.ceiling:
        ticks = np.linspace(0, chart.ceiling, 4)
        axis |= {"tickvals": ticks.tolist(), "ticktext": [*(f"{t:g}" for t in ticks[:-1]), f"{chart.ceiling:g}+"]}
    return axis


def plain(text: str) -> str:
    """Plotly reads tags, entities and %{...} in its labels; this leaves it only text."""
    return escape(text, quote=False).replace("%{", "%&#123;")


def _axis(label: str, log: bool) -> dict[str, Any]:
    return {
        "title": {"text": plain(label), "standoff": 8} if label else {},
        "type": "log" if log else "linear",
        "automargin": True,
        "gridcolor": GRID,
        "linecolor": GRID,
        "tickcolor": GRID,
        "showline": False,
        "ticks": "",
        "ticklabelstandoff": 4,
        "zeroline": False,
        "separatethousands": True,
        "minorloglabels": "complete",
    }


def rules(chart: Chart, axis: str = "y", dates_named: bool = True) -> dict[str, Any]:
    rule = {"type": "line", "line": {"color": "#8894a1", "width": 1, "dash": "4px,3px"}}
    across = rule | {"xref": "paper", "x0": 0, "x1": 1, "yref": axis}
    shapes: list[dict[str, Any]] = []
    annotations: list[dict[str, Any]] = []
    if chart.reference is not None:
        shapes.append(across | {"y0": chart.reference, "y1": chart.reference})
    for value, label in chart.levels:
        shapes.append(across | {"y0": value, "y1": value})
        height = float(np.log10(value)) if chart.log_y else value
        beside = {"x": 0, "xref": "paper", "xanchor": "left", "y": height, "yref": axis, "yanchor": "bottom"}
        annotations.append({"text": plain(label), "showarrow": False, **beside})
    for marked, label in chart.rules:
        day = marked.isoformat()
        shapes.append(rule | {"yref": f"{axis} domain", "y0": 0, "y1": 1, "x0": day, "x1": day})
        place = {"x": day, "xanchor": "left", "xshift": 4, "y": 1, "yref": f"{axis} domain", "yanchor": "top"}
        if marked != chart.divider:
            place |= {"xanchor": "right", "xshift": -4}
        if dates_named:
            annotations.append({"text": plain(label), "showarrow": False, **place})
    return {"shapes": shapes, "annotations": annotations}


def _values(chart: Chart, values: Floats, fill: bool = False) -> list[float | None]:
    values = np.where(np.isinf(values), chart.ceiling or np.nan, values)
    if chart.log_y:
        # A band that reaches zero has no bottom on a log scale; half the least value stands in for it.
        least = min(line.y[line.y > 0].min(initial=1.0) for line in chart.lines)
        values = np.where(values <= 0, least / 2 if fill else np.nan, values)
    return [None if np.isnan(value) else _rounded(value) for value in values.tolist()]


def _rounded(value: float) -> float:
    """Later digits cannot be seen, and vary with the number of threads that did the linear algebra."""
    return float(f"{value:.7g}")


def _positions(x: Floats | Dates) -> list[Any]:
    positions: list[Any] = (x.astype("datetime64[D]").astype(str) if x.dtype.kind == "M" else x).tolist()
    return positions


def _hover(chart: Chart, values: Floats) -> list[str]:
    def text(value: float) -> str:
        if np.isinf(value):
            return f"over {chart.ceiling:g}" if chart.ceiling else "∞"
        return f"{value:,.0f}" if abs(value) >= _LEAST_SHOWN_WHOLE else f"{value:.3g}"

    return [text(value) for value in values.tolist()]


def _band(chart: Chart, line: Line, lower: Floats, upper: Floats, colour: str, group: str) -> dict[str, Any]:
    """A band is one closed shape, which runs out along the upper edge and back along the lower."""
    known, (red, green, blue) = ~np.isnan(lower + upper), bytes.fromhex(colour[1:])
    x, lower, upper = np.array(_positions(line.x[known])), lower[known], upper[known]
    if line.style == "step":
        x, lower, upper = np.repeat(x, 2)[1:], np.repeat(lower, 2)[:-1], np.repeat(upper, 2)[:-1]
    return {
        "type": "scatter",
        "x": np.concatenate([x, x[::-1]]).tolist(),
        "y": _values(chart, np.concatenate([upper, lower[::-1]]), fill=True),
        "mode": "none",
        "fill": "toself",
        "fillcolor": f"rgba({red},{green},{blue},0.2)",
        "hoverinfo": "skip",
        "showlegend": False,
        "legendgroup": group,
    }


def _traces(chart: Chart, line: Line, colour: str, index: int) -> list[dict[str, Any]]:
    x, hover = _positions(line.x), _hover(chart, line.y)
    group = str(index) if line.model in (None, "observed") else line.model
    shape = "hv" if line.style == "step" else "linear"
    bands: list[dict[str, Any]] = []
    if line.lower is not None and line.upper is not None:
        bounds = zip(hover, _hover(chart, line.lower), _hover(chart, line.upper), strict=True)
        hover = [middle if low == "nan" else f"{middle} ({low} to {high})" for middle, low, high in bounds]
        if line.style != "points":
            shaded = [(line.lower, line.upper), *([(line.inner.lower, line.inner.upper)] if line.inner else [])]
            bands = [_band(chart, line, lower, upper, colour, group) for lower, upper in shaded]
    trace: dict[str, Any] = {
        "name": plain(line.label),
        "x": x,
        "y": _values(chart, line.y),
        "customdata": hover,
        "hovertemplate": f"{plain(line.label)}: <b>%{{customdata}}</b><extra></extra>",
        "showlegend": line.in_legend,
        "legendgroup": group,
    }
    if line.model == "scenario":
        trace["meta"] = line.model
    if line.style in BAR_OPACITY:
        trace |= {"type": "bar", "marker": {"color": colour, "opacity": BAR_OPACITY[line.style], "line": {"width": 0}}}
        trace |= {} if line.base is None else {"base": _values(chart, line.base)}
    elif line.style == "points":
        marker = {"color": colour, "size": 6 if len(x) < MANY_POINTS else 3}
        trace |= {"type": "scatter", "mode": "markers", "marker": marker}
        trace["cliponaxis"] = line.lower is not None  # Or a dot at zero is cut in half.
        if line.lower is not None and line.upper is not None:
            lower, middle, upper = (
                np.minimum(one, chart.ceiling or np.inf) for one in (line.lower, line.y, line.upper)
            )
            reach = {"array": (upper - middle).tolist(), "arrayminus": (middle - lower).tolist()}
            trace["error_y"] = {**reach, "color": colour, "thickness": 1.2, "width": 3}
    else:
        dash = "dot" if line.style == "dashed" else "solid"
        style = {"color": colour, "width": 1.6 if line.style == "dashed" else 2.2, "dash": dash, "shape": shape}
        trace |= {"type": "scatter", "mode": "lines" if len(x) > 1 else "markers", "line": style}
    return [*bands, trace]


def strip(series: Series, start: date | None, end: date | None) -> dict[str, Any]:
    """The whole series in outline, on which a window can be dragged. Square roots keep small waves in sight."""
    week = periods_a_week(series.step)
    values = np.nan_to_num(series.cases[len(series) % week :]).clip(0).reshape(-1, week).mean(axis=1)
    x, y = _positions(series.dates[len(series) % week + week - 1 :: week]), np.sqrt(values).round(4).tolist()
    # Plotly selects only where there are markers.
    outline = {
        "type": "scatter",
        "x": x,
        "y": y,
        "mode": "lines+markers",
        "marker": {"opacity": 0, "maxdisplayed": 1},
        "selected": {"marker": {"opacity": 0}},
        "unselected": {"marker": {"opacity": 0}},
        "hoverinfo": "skip",
        "fill": "tozeroy",
        "fillcolor": "rgba(125,137,150,0.4)",
        "line": {"width": 0},
    }
    shade = {
        "type": "rect",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": "rgba(31,122,196,0.25)",
        "line": {"color": "#1f7ac4", "width": 1},
    }
    layout = {
        "font": {"family": _FONT, "size": 10, "color": MUTED},
        "margin": {"l": 0, "r": 0, "t": 0, "b": 16},
        "xaxis": {"type": "date", "showgrid": False, "range": [str(series.start), str(series.end)]},
        "yaxis": {"visible": False, "fixedrange": True, "rangemode": "tozero"},
        "dragmode": "select",
        "selectdirection": "h",
        "shapes": [shade | {"x0": str(start), "x1": str(end)}] if start and end else [],
    }
    return {"data": [outline], "layout": layout}
