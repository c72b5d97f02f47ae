"""What a briefing says of one region: a page for whoever decides, and a page of evidence."""

import re
from collections.abc import Sequence
from dataclasses import replace

from core.analysis.analyze import Analysis
from core.narrative import answers, further, leading, level, outbreak, record, scenario, sentences, terms
from core.narrative.answer import Answer
from core.narrative.caveats import caveats, standing_caveat, why_earlier
from core.results import Chart
from dashboard.briefing.parts import Evidence, RegionPage
from dashboard.figures import cases, doubling, transmission
from dashboard.figures.models import models_table
from dashboard.figures.outbreak import ending_chart, total_chart
from dashboard.figures.scenario import with_scenario

MOST_WORDS = 300
_WORDS_OF_THE_FRAME = 75
"""The masthead and the chart's labels and caption take about this many."""
_SCORED_THEN = "All scores here use only the reports up to this briefing's date."
_MOST_CHARTS = 4
_CHANGE_OF_PACE = 1.2
"""Growth is called faster or slower where this week's rate and last week's differ by this ratio."""


def region_page(analysis: Analysis, provenance: str, own_words: int = 0, with_evidence: bool = True) -> RegionPage:
    """`own_words` is how many words the author has written, which share the first page."""
    series = analysis.window.series
    headline = sentences.named_headline(analysis.trend, series.region, series.quantity, analysis.source)
    dated = why_earlier(analysis)
    main, *others = [note.text for note in caveats(analysis)] + [standing_caveat(analysis)]
    pace = answers.pace(analysis) or answers.over(analysis)
    figures = [one for one in (pace, answers.last_week(analysis), answers.next_week(analysis)) if one]
    peak = None if series.is_monthly else answers.peak(analysis)
    size = _size_on_page_one(analysis)
    below = [answers.level(analysis), peak, size, answers.threshold(analysis), _what_changed(analysis)]
    room = MOST_WORDS - _WORDS_OF_THE_FRAME - own_words - len(f"{headline} {dated} {main}".split())
    said, put_off = _within([*figures, *filter(None, below)], room if with_evidence else MOST_WORDS)
    return RegionPage(
        region=series.region,
        headline=headline,
        dated=dated,
        figures=tuple(said[: len(figures)]),
        chart=with_scenario(cases.cases_chart(_alone(analysis)), analysis, "cases"),
        answers=tuple(said[len(figures) :]),
        caveat=main,
        provenance=provenance,
        evidence=_evidence(analysis, put_off, others) if with_evidence else None,
        measures=_measures(analysis),
    )


def _alone(analysis: Analysis) -> Analysis:
    return replace(analysis, forecasts=(replace(analysis.forecast, label="Forecast"),))


def _measures(analysis: Analysis) -> Evidence | None:
    """A past measure or a scenario gets a third page."""
    if not (asked := further.of_measures(analysis)):
        return None
    found, cut = analysis.outbreak, analysis.scenario
    kappa = transmission.productivity_chart(_alone(analysis))
    charts = [with_scenario(kappa, analysis, "kappa")] if kappa and cut else []
    charts += [total_chart(analysis, found)] if found and cut else []
    tables = [scenario.comparison(analysis, cut)] if cut else []
    return Evidence(
        title="Measures",
        answers=tuple(asked),
        charts=tuple((chart, "") for chart in charts),
        about_charts="",
        tables=tuple(table for table in tables if table.rows),
        sections=(("The scenario", scenario.limits(analysis)),) if cut else (),
    )


def _what_changed(analysis: Analysis) -> Answer:
    now, earlier = analysis.trend, analysis.trend_a_week_earlier
    state = sentences.state(now)
    value = f"Still {state}" if earlier and earlier.label == now.label else f"Now {state}"
    if now.growth is None:
        value = "No trend to compare"
    elif earlier and earlier.growth and not now.jump and now.category.direction * earlier.category.direction > 0:
        pace = now.growth.median / earlier.growth.median
        if pace > _CHANGE_OF_PACE:
            value += ", and faster"
        elif pace < 1 / _CHANGE_OF_PACE:
            value += ", but more slowly"
    return Answer("What changed", value, f"{answers.a_week_earlier(analysis)} {record.previous(analysis)}")


def _within(found: Sequence[Answer], most_words: int) -> tuple[list[Answer], list[str]]:
    """The longest details give up their last sentences until all fit. Those sentences are returned, by answer."""
    kept = [re.split(r"(?<=\.) (?=[A-Z])", one.detail) for one in found]
    moved: list[list[str]] = [[] for _ in found]

    def words(index: int) -> int:
        return len(" ".join([found[index].label, found[index].value, *kept[index]]).split())

    while sum(map(words, range(len(found)))) > most_words:
        if not (divisible := [index for index, detail in enumerate(kept) if len(detail) > 1]):
            break
        longest = max(divisible, key=words)
        moved[longest].insert(0, kept[longest].pop())
    shortened = [replace(one, detail=" ".join(detail)) for one, detail in zip(found, kept, strict=True)]
    return shortened, [f"{one.label}: {' '.join(rest)}" for one, rest in zip(found, moved, strict=True) if rest]


def _charts(analysis: Analysis) -> list[tuple[Chart, str]]:
    found = [(transmission.productivity_chart(analysis), transmission.latest_kappa(analysis))]
    if rt := transmission.rt_chart(analysis):
        found.append((rt, transmission.latest_rt(analysis)))
    if (wave := analysis.outbreak) and wave.is_new:
        found.append((total := total_chart(replace(analysis, scenario=None), wave), total.caption))
        found.append((ending_chart(analysis, wave), "Each day's chance is that after so many days with no case."))
    for kind in doubling.informative_kinds(analysis):
        reading = f"{doubling.latest_doubling(analysis, kind)} {doubling.doubling_score(analysis, kind)}"
        found.append((replace(doubling.analysis_chart(analysis, kind), divider=None), reading))
    seasons = cases.seasons_chart(analysis)
    found.append((seasons, seasons.caption if seasons else ""))
    return [(chart, reading) for chart, reading in found if chart and any(len(line.x) for line in chart.lines)]


def _size_on_page_one(analysis: Analysis) -> Answer | None:
    found = analysis.outbreak
    return outbreak.size(analysis, found) if found and found.is_new else None


def _of_outbreak(analysis: Analysis) -> tuple[str, str]:
    if (found := analysis.outbreak) is None:
        return "", ""
    said = [str(one) for one in further.of_outbreak(analysis) if one != _size_on_page_one(analysis)]
    if found.ending and outbreak.may_be_over(found):
        said.append(outbreak.about_ending(analysis, found.ending))
    return f"This {outbreak.kind(found)}", " ".join([*said, outbreak.at_risk(analysis, found)]).strip()


def _evidence(analysis: Analysis, put_off: Sequence[str], other_caveats: Sequence[str]) -> Evidence:
    window, lead, monthly = analysis.window, analysis.forecast, analysis.window.series.is_monthly
    charts = _charts(analysis)[:_MOST_CHARTS]
    remarks = [note.text for note in (*analysis.notes, *lead.notes) if not note.warning]
    doubles, replayed = doubling.informative_kinds(analysis), record.track_record(lead.backtest, window)
    scored = f"{replayed} {_SCORED_THEN} {record.hindsight(analysis)}".strip()
    sections = (
        ("More on page one", " ".join(put_off)),
        ("The level", level.basis(analysis) if analysis.level and analysis.level.category else ""),
        _of_outbreak(analysis),
        (leading.title(analysis.leading) if analysis.leading else "", leading.reading(analysis)),
        ("Track record", scored if replayed else "No earlier forecast can be scored yet."),
        ("Other caveats", " ".join(other_caveats)),
        ("The data", " ".join([sentences.population(window), *remarks]).strip()),
        ("Trend", terms.TREND),
        ("Bands", terms.bands(monthly)),
        ("κ and Rt", "" if monthly else f"{terms.KAPPA} {terms.RT} {sentences.timing(analysis.timing)}"),
    )
    weeks = cases.weeks_table(analysis)
    weeks = replace(weeks, title=f"{weeks.title}, by {lead.label}")
    several = len(analysis.forecasts) + len(analysis.failures) > 1
    return Evidence(
        charts=tuple(charts),
        about_charts=f"{terms.DOUBLING} {terms.RMSE}" if doubles else "",
        tables=(weeks, models_table(analysis)) if several else (weeks,),
        sections=tuple((title, text) for title, text in sections if text),
    )
