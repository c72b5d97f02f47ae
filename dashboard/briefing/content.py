"""What a briefing says, whatever form it takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from core import __version__
from core.analysis.analyze import Analysis, analyze, choose_window
from core.analysis.overview import Overview
from core.analysis.parallel import Progress
from core.dataset import Dataset
from core.errors import InputError, SurgecastError
from core.growth.trend import Category, current_trend
from core.models import get_model
from core.report import sentences
from core.reporting.window import select
from core.results import Chart, Table
from core.series import EVERYWHERE, Note
from core.wording import listed, long_date, plural
from dashboard.figures import surge
from dashboard.figures.cards import BAND_HELP, KAPPA_HELP, Card, headline_cards
from dashboard.figures.overview import ranking_table
from dashboard.selection import Selection

MOST_REGION_PAGES = 300
_LONGEST = {"title": 100, "organisation": 100, "note": 600}


@dataclass(frozen=True)
class Author:
    title: str = ""
    organisation: str = ""
    note: str = ""

    def __post_init__(self) -> None:
        for name, longest in _LONGEST.items():
            if len(getattr(self, name)) > longest:
                raise InputError(f"The {name} is too long to fit the page: shorten it to {longest} characters.")


@dataclass(frozen=True, kw_only=True)
class RegionPage:
    region: str
    category: Category
    headline: str
    lead: str
    warnings: tuple[str, ...]
    cards: tuple[Card, ...]
    charts: tuple[Chart, ...]
    """The case curve first."""
    sections: tuple[tuple[str, str], ...]
    provenance: str


@dataclass(frozen=True)
class Summary:
    headline: str
    table: Table
    categories: tuple[Category, ...]
    sections: tuple[tuple[str, str], ...]
    provenance: str


@dataclass(frozen=True)
class Briefing:
    author: Author
    subject: str
    as_of: date
    summary: Summary | None
    pages: tuple[RegionPage, ...]
    data_to: str

    @property
    def title(self) -> str:
        return self.author.title or f"Briefing: {self.subject}"

    @property
    def byline(self) -> str:
        return " · ".join(filter(None, [self.author.organisation, f"Data to {self.data_to}"]))


def region_briefing(chosen: Selection, author: Author, progress: Progress) -> Briefing:
    """Of the first model chosen. A briefing knows nothing after its date, so it reads the same whenever it is made."""
    window = choose_window(chosen.dataset, chosen.region, chosen.start, chosen.end, chosen.drop_last)
    known = chosen.dataset.until(window.peers.day if window.peers else window.end)
    end = window.end if chosen.drop_last else chosen.end
    analysis = replace(chosen, dataset=known, end=end, drop_last=0, models=chosen.models[:1]).analyze(progress)
    if chosen.drop_last:
        left_out = Note(f"Left out as incomplete: the last {plural(chosen.drop_last, window.series.unit)}.")
        analysis = replace(analysis, notes=(left_out, *analysis.notes))
    subject = known.name if window.series.region == EVERYWHERE else window.series.region
    return Briefing(author, subject, window.end, None, (_region_page(known, analysis),), sentences.as_of(window.series))


def overview_briefing(
    dataset: Dataset,
    overview: Overview,
    author: Author,
    with_pages: bool,
    options: Mapping[str, object],
    progress: Progress,
) -> Briefing:
    if with_pages and len(overview.rows) > MOST_REGION_PAGES:
        raise InputError(
            f"A page each is limited to {MOST_REGION_PAGES} regions and there are {len(overview.rows):,}: "
            "make the summary alone, and brief single regions."
        )
    known = dataset.until(overview.as_of)
    pages, skipped = [], []
    for done, row in enumerate(overview.rows if with_pages else ()):
        progress(done / len(overview.rows), f"Analysing {row.region}")
        try:
            analysis = analyze(
                known,
                row.region,
                end=overview.as_of,
                options={overview.model: options},
                with_backtest=True,
                seed=overview.seed,
                paths=overview.paths,
            )
            pages.append(_region_page(known, analysis))
        except SurgecastError:
            skipped.append(row.region)
    reading = (
        f"Doubling and halving times are those of {overview.quantity.new} if the current growth holds. {KAPPA_HELP} "
        f"Above 1 is growth. {BAND_HELP}"
    )
    sections = [("How to read this", reading)]
    if caveats := " ".join(note.text for note in dataset.notes if note.warning):
        sections.append(("About the data", caveats))
    if skipped:
        sections.append(("No page", f"There were too few data to forecast for {listed(skipped)}."))
    provenance = _provenance(
        replace(overview, fingerprint=known.fingerprint), overview.model, options, [f"as of {overview.as_of}"]
    )
    categories = tuple(row.trend.category for row in overview.rows)
    summary = Summary(
        sentences.overview_sentence(overview), ranking_table(overview), categories, tuple(sections), provenance
    )
    return Briefing(author, overview.dataset, overview.as_of, summary, tuple(pages), long_date(overview.as_of))


def _region_page(dataset: Dataset, analysis: Analysis) -> RegionPage:
    window, series, forecast, trend = analysis.window, analysis.window.series, analysis.forecast, analysis.trend
    try:
        earlier = current_trend(select(dataset, series.region, None, window.end - timedelta(days=7)))
    except InputError:
        earlier = None
    notes = (*analysis.notes, *forecast.notes)
    doubling = (
        f"Cumulative: {sentences.cumulative_doubling(forecast.cumulative_doubling, window)} "
        f"Rate: {sentences.rate_doubling(forecast.rate_doubling, window, trend)}"
    )
    caveats = [note.text for note in notes if not note.warning]
    caveats.append(
        f"The forecast is of {series.quantity.subject} as reported, and assumes no sudden change in reporting or behaviour."
    )
    charts: tuple[Chart | None, ...]
    charts = (surge.cases_chart(analysis), surge.productivity_chart(analysis), surge.rt_chart(analysis))
    charts += surge.doubling_charts(analysis)
    settings = [f"window {window.start} to {window.end}"]
    settings += [f"population {series.population:,.0f}"] if series.population else []
    settings += [f"disease {dataset.source.disease}"] if dataset.source.disease else []
    settings += ["no nowcast"] * (not dataset.nowcasting.enabled)
    settings += [f"reporting delay {delay:g} days"] if (delay := dataset.nowcasting.typical_delay) else []
    if get_model(forecast.model).uses_interventions:
        settings += [f"{pulse.kind} {pulse.day}" for pulse in series.interventions]
    return RegionPage(
        region=series.region,
        category=trend.category,
        headline=sentences.headline(trend, series.region, series.quantity),
        lead=f"{sentences.lead(analysis)} {sentences.change(analysis, earlier)}",
        warnings=tuple(note.text for note in notes if note.warning),
        cards=headline_cards(analysis),
        charts=tuple(chart for chart in charts if chart and any(len(line.x) for line in chart.lines)),
        sections=(
            ("When will it double?", doubling),
            ("Track record", sentences.track_record(forecast.backtest, forecast.label)),
            ("Caveats", " ".join(caveats)),
            (
                "Terms",
                f"{KAPPA_HELP} {forecast.productivity_meaning} {BAND_HELP}" if forecast.productivity else BAND_HELP,
            ),
        ),
        provenance=_provenance(analysis, forecast.model, forecast.options, settings),
    )


def _provenance(result: Analysis | Overview, model: str, options: Mapping[str, object], settings: Sequence[str]) -> str:
    made = [
        f"model {model}",
        *(f"{name}={value}" for name, value in options.items()),
        *settings,
        f"{result.paths:,} simulations",
        f"seed {result.seed}",
        f"data fingerprint {result.fingerprint[:12]}",
    ]
    return f"{sentences.source(result.dataset, result.source)} Made with Surgecast {__version__}: {', '.join(made)}."
