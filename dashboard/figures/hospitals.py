"""The Hospitals page's charts: the diseases stacked, their emergency visits, and the patients against capacity."""

from datetime import date, timedelta

import numpy as np

from core.analysis.hospitals.beds import Beds
from core.analysis.hospitals.census import DAYS_AHEAD
from core.analysis.hospitals.together import Hospitals, Strand
from core.analysis.totals import disease_label
from core.arrays import Dates, Floats
from core.narrative import beds as of_beds
from core.observation.window import Window
from core.results import Band, Chart, Line, quantiles
from core.series import DAILY, MONTHLY, WEEKLY
from core.wording import capitalised
from dashboard.figures.bands import banded, starting_at
from dashboard.figures.cases import series_chart
from dashboard.figures.palette import DISEASE_COLOURS

_PERIODS_SHOWN = {DAILY: 56, WEEKLY: 12, MONTHLY: 18}
_MOST_ROOM = 3.5
"""The axis ends at this multiple of the highest report. Beyond it the reports would be a sliver."""
_ROOM_ABOVE = 1.12
"""The axis reaches at least this multiple of the highest thing that must be seen."""
_LEAST_TOP_COUNT = 5.0
_BANDS = "The line is the forecast, with its 50% and 90% bands."


def is_only_census(found: Hospitals) -> bool:
    """A single disease's census needs no stacked chart, which would repeat the chart of its patients."""
    return found.total.window.series.value_unit.is_stock and len(found.diseases) == 1


def _dates_shown(window: Window) -> Dates:
    periods = min(_PERIODS_SHOWN[window.step], len(window.series))
    return window.series.dates_from(len(window.series) - periods, periods)


def _time_axis(found: Hospitals) -> tuple[date, date]:
    window, margin = found.total.window, timedelta(days=(found.total.window.step + 1) // 2)
    last = max(window.series.week_end(4), found.occupancy.day + timedelta(DAYS_AHEAD))
    return _dates_shown(window)[0].item() - margin, last + margin


def _top(reported: float, must_show: float, band: float, least: float) -> float:
    return max(min(band, _MOST_ROOM * reported) * 1.04, _ROOM_ABOVE * max(reported, must_show), least)


def _groups(found: Hospitals) -> list[tuple[str, list[Strand]]]:
    """The diseases stay in the file's order, so each keeps its colour. Among many, the smaller ones share one."""
    strands = list(found.diseases)
    if len(strands) <= len(DISEASE_COLOURS):
        return [(disease_label(one.source) or "Reported", [one]) for one in strands]
    largest = sorted(strands, key=lambda one: -one.window.counts.sum())[: len(DISEASE_COLOURS) - 1]
    named = [(disease_label(one.source), [one]) for one in strands if one in largest]
    return [*named, ("Others", [one for one in strands if one not in largest])]


def _on(dates: Dates, window: Window) -> Floats:
    """The values on these dates as expected once all reports are in, and NaN where nothing was reported."""
    places = window.series.index_at(dates[0].item()) + np.arange(len(dates))
    return np.where((places >= 0) & (places < len(window.series)), window.expected.take(places, mode="clip"), np.nan)


def stacked_chart(found: Hospitals) -> Chart:
    total, series = found.total, found.total.window.series
    dates, ahead = _dates_shown(total.window), series.dates_from(len(series), len(total.counts.median))
    lines, below, below_ahead = [], np.zeros(len(dates)), np.zeros(len(ahead))
    for (label, strands), colour in zip(_groups(found), DISEASE_COLOURS, strict=False):
        reported = np.nansum([_on(dates, one.window) for one in strands], axis=0).clip(0)
        lines.append(Line(label, dates, reported, "bars", model=colour, base=below))
        below = below + reported
        if len(found.diseases) > 1:
            expected = np.sum([one.counts.median for one in strands], axis=0)
            name = f"{label}, forecast"
            lines.append(Line(name, ahead, expected, "pale bars", model=colour, in_legend=False, base=below_ahead))
            below_ahead = below_ahead + expected
    band = total.counts
    name = "Forecast of the total" if len(found.diseases) > 1 else "Forecast"
    lines.append(banded(name, ahead, band, "adaptive", inner=total.middle_half))
    top = _top(below.max(), band.median.max(), band.upper.max(), _LEAST_TOP_COUNT / total.window.scale)
    caption = _BANDS
    caption += " Pale bars are each disease's median." if len(found.diseases) > 1 else ""
    caption += " The last bars allow for reports that are still to come." if total.window.nowcast else ""
    caption += " The top is cropped." if band.upper.max() > top else ""
    title = capitalised(series.quantity.name)
    return series_chart(series, title, lines, caption=caption, divider=series.end, dates=_time_axis(found), y_top=top)


def visits_chart(found: Hospitals) -> Chart | None:
    shown = [
        (label, colour, strands[0].window.leading)
        for (label, strands), colour in zip(_groups(found), DISEASE_COLOURS, strict=False)
        if len(strands) == 1 and strands[0].window.leading
    ]
    if not shown:
        return None
    quantity, lines = shown[0][2].series.quantity, []
    for label, colour, window in shown:
        dates = window.series.dates[window.series.dates >= np.datetime64(_time_axis(found)[0])]
        lines.append(Line(f"{label}, visits", dates, _on(dates, window), model=colour))
    chart = Chart(
        f"Emergency visits{', as a share of all' if quantity.unit.is_share else ''}",
        "",
        "Percent" if quantity.unit.is_share else quantity.axis(shown[0][2].series.unit),
        tuple(lines),
        "Visits tend to move before admissions do, and the forecast draws on them.",
        divider=found.total.window.end,
        dates=_time_axis(found),
        y_top=_ROOM_ABOVE * max(np.nanmax(line.y) for line in lines),
    )
    return chart.scaled(quantity.factor)


def patients_chart(found: Hospitals, beds: Beds) -> Chart:
    days = np.datetime64(beds.day) + np.arange(1 - len(beds.past), 1)
    shown = np.isfinite(beds.past) & (days >= np.datetime64(_time_axis(found)[0]))
    if beds.is_past_counted:
        lines = [Line("Counted", days[shown], beds.past[shown], "points", model="suppressed")]
    else:
        lines = [Line("Estimated from admissions", days[shown], beds.past[shown], "dashed", model="suppressed")]
    dates = np.append(np.datetime64(beds.counted_on or beds.day), beds.dates)
    census = starting_at(beds.today, beds.load.census)
    inner = starting_at(np.nan, Band(*quantiles(beds.load.paths, (0.25, 0.5, 0.75))))
    lines.append(banded("Patients, forecast", dates, census, "adaptive", inner=inner))
    if beds.with_cut and beds.asked.cut:
        lowered = np.append(beds.today.median, beds.with_cut.census.median)
        lines.append(Line(of_beds.cut_label(beds.asked.cut), dates, lowered, "dashed", model="scenario"))
    capacity, highest = beds.load.capacity, max(beds.past[shown].max(initial=0), beds.today.median)
    # A capacity far above the whole band would flatten everything else.
    is_near = capacity is not None and capacity.value <= 2 * census.upper.max()
    levels = ((capacity.value, f"Capacity: {capacity.value:,.0f}"),) if capacity and is_near else ()
    must_show = max([census.median.max(), *(value for value, _ in levels)])
    top = _top(highest, must_show, census.upper.max(), _LEAST_TOP_COUNT)
    caption = _BANDS
    caption += " The top is cropped." if census.upper.max() > top else ""
    caption += " The capacity is far above the chart." if capacity and not is_near else ""
    name = capitalised(of_beds.quantity(beds.ward).noun)
    return Chart(
        name, "", "Patients", tuple(lines), caption, levels=levels, divider=beds.day, dates=_time_axis(found), y_top=top
    )
