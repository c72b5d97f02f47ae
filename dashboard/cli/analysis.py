"""Commands that answer a question."""

import math
from typing import Any

import click

import core
from core.analysis.backtest import Backtest
from core.analysis.doubling import Doubling
from core.dataset import Dataset
from core.narrative import answers, further, leading, naming, record, scenario, sentences
from core.results import Table
from core.wording import cell, doubling_days, doubling_range
from dashboard import settings
from dashboard.cli import documents, options, terminal
from dashboard.figures.cases import weeks_table
from dashboard.figures.compare import horizon_table
from dashboard.figures.models import parameter_table
from dashboard.figures.overview import ranking_table
from dashboard.jobs.cluster import mapper_for
from dashboard.request import work
from dashboard.request.declaration import Request

_MOST_FIT_DAYS = 20_000


@click.command()
@options.as_json
@options.reads_data
@options.flags("region", "start", "end", "models", "horizon", "drop_last", *options.QUESTIONS, *options.FORECASTING)
def analyze(dataset: Dataset, request: Request, as_json: bool) -> None:
    """A region's trend, forecast and doubling times."""
    result = work.with_questions(work.analysis_of(request, dataset), request)
    if as_json:
        return terminal.say_json(documents.analysis(result))
    window, series, forecast = result.window, result.window.series, result.forecast
    rows = (*answers.answers(result), *further.of_outbreak(result), *further.of_measures(result))
    terminal.say(
        " · ".join([*naming.beside_headline(result.source), f"{series.region}, {sentences.dates_of(window)}"]),
        "",
        sentences.headline(result.trend, series.region, series.quantity, result.source),
        # A row that stands twice is given in its fuller form.
        *map(str, {one.label: one for one in rows}.values()),
        answers.a_week_earlier(result),
        record.previous(result),
        *filter(None, [leading.reading(result)]),
    )
    if answers.may_double(result):
        terminal.say(
            f"Cumulative doubling: {sentences.cumulative_doubling(forecast.cumulative_doubling, window)}",
            f"Rate doubling: {sentences.rate_doubling(forecast.rate_doubling, window, result.trend)}",
        )
    terminal.say_table(weeks_table(result))
    if result.scenario:
        terminal.say_table(scenario.comparison(result, result.scenario))
    terminal.say(*further.limits(result))
    if forecast.estimates:
        terminal.say_table(parameter_table(forecast))
    terminal.say(*filter(None, [forecast.productivity_meaning]), "")
    return terminal.say_notes((*result.notes, *forecast.notes))


def _fit_days(written: str) -> range:
    first, _, last = written.partition(":")
    last = last or first
    if not (first.isdecimal() and last.isdecimal() and 0 < int(first) <= int(last) <= _MOST_FIT_DAYS):
        raise ValueError(f"{written!r} is not a range of days: write the fewest and the most, like 10:31.")
    return range(int(first), int(last) + 1)


@click.command()
@options.day("--start", required=True, help="The surge's first day.")
@click.option(
    "--fit-days",
    type=_fit_days,
    metavar="FROM:TO",
    help="Days to fit, both ends included; by default 10:31 for daily data.",
)
@click.option("--retrospective", is_flag=True, help="Fit once to the whole window, which makes the scores in-sample.")
@options.as_json
@options.reads_data
@options.flags("region", "models", *options.FORECASTING)
def backtest(request: Request, as_json: bool, **given: Any) -> None:
    """Score a model's forecasts against what followed."""
    result = core.backtest(region=request.region, **options.for_one_model(request), **given, progress=terminal.progress)
    dataset = given["dataset"]
    if as_json:
        return terminal.say_json(documents.backtest(result, dataset.source))
    if naming.labels(dataset.source):
        terminal.say(naming.topic(dataset.quantity, dataset.source))
    if result.monthly:
        terminal.say("Doubling times need daily or weekly data, so they are not scored.")
    else:
        _say_doubling(result)
    label = f"{result.model}, in-sample" if result.monthly and result.retrospective else result.model
    terminal.say_table(horizon_table([(label, result)], dataset.quantity))
    failures = (f"No forecast from {end}: {reason}" for end, reason in result.failures)
    return terminal.say(*(note.text for note in result.notes), *failures)


def _say_doubling(result: Backtest) -> None:
    def shown(time: Doubling) -> tuple[str, str]:
        if math.isnan(time.median):
            return "undefined", cell(None)
        return f"{doubling_days(time.median)} ({doubling_range(time)})", doubling_days(time.observed)

    kind = "Retrospective (in-sample)" if result.retrospective else "Prospective"
    columns = ("Days fitted", "To", "Cumulative (90% band)", "Observed", "Rate (90% band)", "Observed")
    rows = tuple((row.fit_days, str(row.end), *shown(row.cumulative), *shown(row.rate)) for row in result.rows)
    terminal.say_table(Table(f"{kind} doubling times, {result.model}", columns, rows))
    scores = tuple(
        (name, score.rmse, record.held(score.covered, score.known), score.observed_over_60)
        for name, score in (("Cumulative", result.cumulative), ("Rate", result.rate))
    )
    headings = ("Doubling", "RMSE, days", "90% band held", "Over 60 days, not in RMSE")
    terminal.say_table(Table("Scores", headings, scores))


@click.command()
@options.as_json
@options.reads_data
@options.flags("as_of", *options.FORECASTING)
def overview(dataset: Dataset, request: Request, as_json: bool) -> None:
    """Every region's trend on one date."""
    result = work.overview_of(request, dataset, terminal.progress, mapper_for(settings.load()))
    if as_json:
        return terminal.say_json(documents.overview(result))
    terminal.say(
        *naming.beside_headline(result.source),
        sentences.overview_sentence(result),
        *filter(None, [sentences.overview_turns(result)]),
    )
    return terminal.say_table(ranking_table(result))
