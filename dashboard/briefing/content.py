"""A briefing on one region or on all, whatever form it takes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from core import __version__
from core.analysis.analyze import Analysis
from core.analysis.hospitals.together import Hospitals
from core.analysis.overview import Overview
from core.analysis.parallel import Progress, stage
from core.analysis.window_notes import window_notes
from core.dataset import Dataset
from core.errors import InputError, SurgecastError
from core.models import get_model
from core.narrative import naming, sentences, terms
from core.series import EVERYWHERE, Note
from core.wording import listed, plural
from dashboard.briefing import summaries
from dashboard.briefing.parts import Author, Briefing, RegionPage, Summary
from dashboard.briefing.region import region_page
from dashboard.figures.overview import ranking_table, totals_first
from dashboard.figures.palette import badge_of
from dashboard.figures.tiles import tiles_of
from dashboard.request import work
from dashboard.request.declaration import Request

MOST_REGION_PAGES = 300
_MOST_DAYS_BEHIND = 21
"""A dataset whose last report trails the others' by more than this is not briefed as current beside them."""


def _topic(dataset: Dataset, with_stratum: bool = True) -> str:
    """The topic is like "Influenza admissions", and is empty where neither a disease nor a stratum is named."""
    source = dataset.source if with_stratum else replace(dataset.source, stratum="")
    return naming.topic(dataset.quantity, source) if naming.labels(source) else ""


def _as_known(request: Request, dataset: Dataset, progress: Progress, from_page: bool = False) -> Analysis:
    """A briefing uses no count from after its date, so it reads the same whenever it is made."""
    window = work.window_of(request, dataset)
    day = window.peers.day if window.peers else window.end
    known = dataset.until(day)
    notes = [note for note in window_notes(dataset, window, None, request.end) if note.warning]
    if request.drop_last:
        # Or the periods left out would be drawn, and scored, as what followed.
        known = replace(known, series=known.known_on(window.end, day))
        notes.append(Note(f"Left out as incomplete: the last {plural(request.drop_last, window.series.unit)}."))
    analysis = work.analysis_of(replace(request, end=None, drop_last=0), known, progress, with_backtest=True)
    analysis = work.with_questions(analysis, work.as_on_the_page(request, analysis) if from_page else request)
    return replace(analysis, notes=tuple(dict.fromkeys([*notes, *analysis.notes])))


def region_briefing(
    request: Request,
    dataset: Dataset,
    author: Author,
    progress: Progress,
    others: Sequence[Dataset] = (),
    from_page: bool = False,
) -> Briefing:
    """With `others`, such as the other respiratory viruses, it has a summary and then each dataset's pages."""
    analysis = _as_known(request, dataset, stage(progress, 0, 1 + len(others)), from_page)
    series = analysis.window.series
    place = dataset.name if series.region == EVERYWHERE else series.region
    if not others:
        own_words = len(f"{author.title} {author.organisation} {author.note}".split())
        page = region_page(analysis, _region_provenance(dataset, analysis), own_words)
        subject = ", ".join(filter(None, [_topic(dataset), place]))
        return Briefing(author, subject, series.end, None, (page,), sentences.as_of(series))
    plain = Request(region=series.region, end=request.end, seed=request.seed, paths=request.paths)
    covered = [(dataset, analysis)]
    for done, other in enumerate(others, start=1):
        covered.append((other, _as_known(plain, other, stage(progress, done, 1 + len(others)))))
    return _across_datasets(author, place, covered)


def _across_datasets(author: Author, place: str, covered: Sequence[tuple[Dataset, Analysis]]) -> Briefing:
    # A stratum that all share is said once, with the place.
    strata = {naming.stratum(dataset.source) for dataset, _ in covered}
    differ = len(strata) > 1
    place = place if differ else ", ".join(filter(None, [place, *strata]))
    topics = [_topic(dataset, differ) or dataset.name for dataset, _ in covered]
    latest = max((analysis.window.series for _, analysis in covered), key=lambda series: series.last_day)
    current, old, pages = {}, {}, []
    for topic, (dataset, analysis) in zip(topics, covered, strict=True):
        name = topic if topics.count(topic) == 1 else f"{topic} ({dataset.name})"
        series = analysis.window.series
        # A month cannot be reported before it ends.
        if (latest.last_day - series.week_end(1 if series.is_monthly else 0)).days > _MOST_DAYS_BEHIND:
            old[name] = analysis.window.end
            continue
        current[name] = analysis
        page = region_page(analysis, _region_provenance(dataset, analysis))
        pages.append(page if name == _topic(dataset, differ) else replace(page, headline=f"{name}. {page.headline}"))
    summary = summaries.across_diseases(place, current, old)
    subject = f"{listed(list(current))}, {place}"
    return Briefing(author, subject, latest.end, summary, tuple(pages), sentences.as_of(latest))


def overview_briefing(
    request: Request,
    dataset: Dataset,
    overview: Overview,
    alarms: tuple[str, str],
    author: Author,
    with_pages: bool,
    progress: Progress,
) -> Briefing:
    """The briefing opens with `alarms`, which is a title and a paragraph."""
    known = dataset.until(overview.as_of)
    pages, skipped = _page_each(request, known, overview, progress) if with_pages else ([], [])
    period = overview.quantity.period
    change = f"The change a {period} is that of the underlying trend in {overview.quantity.new}, now."
    kappa = "" if overview.monthly else f" {terms.KAPPA} Above 1 is growth."
    sections = [("How to read this", f"{change}{kappa} {terms.BAND}")]
    if caveats := " ".join(note.text for note in dataset.notes if note.warning):
        sections.append(("About the data", caveats))
    if skipped:
        sections.append(("No page", f"There were too few data to forecast for {listed(skipped)}."))
    made = [*_model_settings(overview.model, request.options_of(overview.model)), f"as of {overview.as_of}"]
    rows = totals_first(overview)
    opening = [alarms, *(summaries.total(row, overview.quantity) for row in rows[:1] if row.is_total)]
    opening.append((f"Since last {period}", summaries.since_last_week(known, overview)))
    if turns := sentences.overview_turns(overview):
        opening.append((f"Next {period}", turns))
    summary = Summary(
        sentences.overview_sentence(overview),
        ranking_table(overview),
        tuple(badge_of(row.trend) for row in rows),
        tuple(sections),
        provenance(replace(overview, fingerprint=known.fingerprint), [*made, *_dataset_settings(dataset)]),
        tuple(opening),
        tuple((*place, postal, badge_of(row.trend)) for place, (postal, row) in tiles_of(overview).items()),
    )
    subject = f"{topic}, all regions" if (topic := _topic(dataset)) else overview.dataset
    day = overview.data_to or overview.as_of
    return Briefing(author, subject, day, summary, tuple(pages), sentences.overview_as_of(overview))


def _page_each(
    request: Request, known: Dataset, overview: Overview, progress: Progress
) -> tuple[list[RegionPage], list[str]]:
    """Each region's first page, and the regions that have none."""
    if len(overview.rows) > MOST_REGION_PAGES:
        raise InputError(
            f"A page each is limited to {MOST_REGION_PAGES} regions and there are {len(overview.rows):,}: "
            "make the summary alone, and brief single regions."
        )
    pages, skipped = [], []
    for done, row in enumerate(overview.rows):
        progress(done / len(overview.rows), f"Analysing {row.region}")
        try:
            analysis = work.analysis_of(replace(request, region=row.region, end=None), known, with_backtest=True)
            pages.append(region_page(analysis, _region_provenance(known, analysis), with_evidence=False))
        except SurgecastError:
            skipped.append(row.region)
    return pages, skipped


def _model_settings(model: str, options: Mapping[str, object]) -> list[str]:
    return [f"model {model}", *(f"{name}={value}" for name, value in options.items())]


def _dataset_settings(dataset: Dataset) -> list[str]:
    named = {"disease": dataset.source.disease_name or dataset.source.disease, "stratum": dataset.source.stratum}
    said = [f"{setting} {value}" for setting, value in named.items() if value]
    if not dataset.nowcasting.enabled:
        said.append("no nowcast")
    if delay := dataset.nowcasting.typical_delay:
        said.append(f"reporting delay {delay:g} days")
    return said


def _region_provenance(dataset: Dataset, analysis: Analysis) -> str:
    window, series = analysis.window, analysis.window.series
    made = [text for one in analysis.forecasts for text in _model_settings(one.model, one.options)]
    made += [f"window {window.start} to {window.end}", *_dataset_settings(dataset)]
    made += [f"reporting changed {day}" for day in series.changes if day <= window.end]
    if any(get_model(one.model).uses_interventions for one in analysis.forecasts):
        made += [f"{pulse.kind} {pulse.day}" for pulse in series.interventions]
    if series.population and analysis.outbreak and analysis.outbreak.is_new:
        made.append(f"population {series.population:,.0f}")
    return provenance(analysis, made)


def provenance(result: Analysis | Overview | Hospitals, settings: Sequence[str]) -> str:
    sampling = [f"{result.paths:,} simulations", f"seed {result.seed}"]
    made = [*settings, *sampling, f"data fingerprint {result.fingerprint[:12]}"]
    return f"{sentences.source(result.dataset, result.source)} Made with Surgecast {__version__}: {', '.join(made)}."
