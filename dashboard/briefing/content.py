"""What a briefing says, whatever form it takes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from core import __version__
from core.analysis.analyze import Analysis, analyze, choose_window
from core.analysis.overview import Overview
from core.analysis.parallel import Progress, silent, stage
from core.dataset import Dataset
from core.errors import InputError, SurgecastError
from core.growth.diseases import DISEASES
from core.models import DEFAULT_MODEL, get_model
from core.report import answers, sentences
from core.series import EVERYWHERE, Note
from core.wording import listed, long_date, plural
from dashboard.briefing import summaries
from dashboard.briefing.parts import Author, Briefing, RegionPage, Summary
from dashboard.figures import surge
from dashboard.figures.cards import BAND_HELP, KAPPA_HELP, headline_cards
from dashboard.figures.overview import ranking_table, totals_first
from dashboard.figures.tiles import tiles_of
from dashboard.selection import Selection

MOST_REGION_PAGES = 300


def _topic(dataset: Dataset, options: Mapping[str, object]) -> str:
    """As in "Influenza admissions"; empty where the disease is unknown."""
    disease = DISEASES.get(str(options.get("disease"))) or DISEASES.get(dataset.source.disease)
    return f"{disease.label} {dataset.measure}" if disease else ""


def _as_known(chosen: Selection, progress: Progress) -> Analysis:
    """Of the first model chosen. A briefing knows nothing after its date, so it reads the same whenever it is made."""
    window = choose_window(chosen.dataset, chosen.region, chosen.start, chosen.end, chosen.drop_last)
    day = window.peers.day if window.peers else window.end
    known, end = chosen.dataset.until(day), chosen.end
    if chosen.drop_last:
        # Or the periods left out would be drawn, and scored, as what followed.
        known, end = replace(known, series=known.known_on(window.end, day)), None
    then = replace(chosen, dataset=known, end=end, drop_last=0, models=chosen.models[:1])
    analysis = then.backtested(then.analyze(silent), progress)
    if chosen.drop_last:
        left_out = Note(f"Left out as incomplete: the last {plural(chosen.drop_last, window.series.unit)}.")
        analysis = replace(analysis, notes=(left_out, *analysis.notes))
    return analysis


def region_briefing(chosen: Selection, author: Author, progress: Progress, others: Sequence[Dataset] = ()) -> Briefing:
    """With `others`, such as the other respiratory viruses, a summary and then a page for each dataset."""
    covered = [chosen]
    for one in others:
        region = one.region(chosen.region).region
        covered.append(
            Selection(one, region, None, chosen.end, (DEFAULT_MODEL,), {}, None, 0, chosen.seed, chosen.paths)
        )
    analyses = [_as_known(one, stage(progress, n, len(covered))) for n, one in enumerate(covered)]
    topics = [_topic(one.dataset, analysis.forecast.options) for one, analysis in zip(covered, analyses, strict=True)]
    pages = tuple(_region_page(one.dataset, analysis) for one, analysis in zip(covered, analyses, strict=True))
    series = analyses[0].window.series
    place = chosen.dataset.name if series.region == EVERYWHERE else series.region
    if not others:
        return Briefing(
            author, ", ".join(filter(None, [topics[0], place])), series.end, None, pages, sentences.as_of(series)
        )
    names = [topic or one.dataset.name for topic, one in zip(topics, covered, strict=True)]
    pages = tuple(replace(page, headline=f"{name}. {page.headline}") for name, page in zip(names, pages, strict=True))
    latest = max((one.window.series for one in analyses), key=lambda one: one.end)
    summary = summaries.across_diseases(place, names, analyses)
    return Briefing(author, f"{listed(names)}, {place}", latest.end, summary, pages, sentences.as_of(latest))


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
        f"The change a week is that of the underlying trend in {overview.quantity.new}, now. {KAPPA_HELP} "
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
    rows = totals_first(overview)
    opening = [summaries.total(row, overview.quantity) for row in rows[:1] if row.is_total]
    opening.append(("Since last week", summaries.since_last_week(known, overview)))
    summary = Summary(
        sentences.overview_sentence(overview),
        ranking_table(overview),
        tuple(row.trend.category for row in rows),
        tuple(sections),
        provenance,
        tuple(opening),
        tuple((*place, postal, row.trend.category) for place, (postal, row) in tiles_of(overview).items()),
    )
    subject = f"{topic}, all regions" if (topic := _topic(dataset, options)) else overview.dataset
    return Briefing(author, subject, overview.as_of, summary, tuple(pages), long_date(overview.as_of))


def _region_page(dataset: Dataset, analysis: Analysis) -> RegionPage:
    window, series, forecast, trend = analysis.window, analysis.window.series, analysis.forecast, analysis.trend
    notes = (*analysis.notes, *forecast.notes)
    doubling = (
        f"Cumulative: {sentences.cumulative_doubling(forecast.cumulative_doubling, window)} "
        f"Rate: {sentences.rate_doubling(forecast.rate_doubling, window, trend)}"
    )
    caveats = [note.text for note in notes if not note.warning]
    caveats.append(
        f"The forecast is of {series.quantity.subject} as reported, and assumes no sudden change in reporting "
        "or behaviour."
    )
    leading = [chart for chart in (surge.cases_chart(analysis), surge.seasons_chart(analysis)) if chart]
    charts = (*leading, surge.productivity_chart(analysis), surge.rt_chart(analysis), *surge.doubling_charts(analysis))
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
        lead=sentences.lead(analysis),
        warnings=tuple(note.text for note in notes if note.warning),
        cards=headline_cards(analysis),
        charts=tuple(chart for chart in charts if chart and any(len(line.x) for line in chart.lines)),
        leading=len(leading),
        answers=(*answers.answers(analysis), ("Forecast, 90% band", answers.week_by_week(analysis))),
        sections=(
            ("When will it double?", f"{doubling} Dots on those charts show how long it took."),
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
