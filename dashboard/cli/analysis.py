"""Commands that answer a question."""

import math
from datetime import date
from typing import Any

import click

import core
from core.analysis.doubling import Doubling
from core.dataset import Dataset
from core.report import sentences
from core.report.answers import answers, week_by_week
from core.results import Table
from core.wording import cell, doubling_days, doubling_range, long_date
from dashboard import settings
from dashboard.cli import documents, options, terminal
from dashboard.figures.compare import held, horizon_table
from dashboard.figures.overview import ranking_table
from dashboard.figures.surge import parameter_table
from dashboard.jobs.cluster import mapper_for

_MOST_FIT_DAYS = 20_000


@click.command()
@options.region
@options.day("--start", help="The window's first day; by default some weeks before its last.")
@options.day("--end", help="The window's last day; by default the latest.")
@options.model
@click.option("--horizon", type=int, metavar="N", help="Days (or weeks) to forecast; by default four weeks.")
@options.drop_last
@options.threshold
@options.sampling
@options.as_json
@options.reads_data
@options.reporting
@options.model_settings
def analyze(dataset: Dataset, model: str, options: dict[str, str], as_json: bool, **given: Any) -> None:
    """A region's trend, forecast and doubling times."""
    result = core.analyze(dataset, models=model, options={model: options}, **given)
    if as_json:
        return terminal.say_json(documents.analysis(result))
    window, series, forecast = result.window, result.window.series, result.forecast
    terminal.say(
        f"{series.region}, {long_date(window.start)} to {sentences.as_of(series)}",
        "",
        sentences.headline(result.trend, series.region, series.quantity),
        sentences.lead(result),
        *(f"{question} {answer}" for question, answer in answers(result)),
        week_by_week(result),
        f"Cumulative doubling: {sentences.cumulative_doubling(forecast.cumulative_doubling, window)}",
        f"Rate doubling: {sentences.rate_doubling(forecast.rate_doubling, window, result.trend)}",
    )
    if forecast.estimates:
        terminal.say_table(parameter_table(forecast))
    terminal.say(*filter(None, [forecast.productivity_meaning]), "")
    return terminal.say_notes((*result.notes, *forecast.notes))


def _fit_days(written: str) -> range:
    first, _, last = written.partition(":")
    if not (
        first.isdecimal() and (last or first).isdecimal() and 0 < int(first) <= int(last or first) <= _MOST_FIT_DAYS
    ):
        raise ValueError(f"{written!r} is not a range of days: write the fewest and the most, like 10:31.")
    return range(int(first), int(last or first) + 1)


@click.command()
@options.region
@options.day("--start", required=True, help="The surge's first day.")
@click.option(
    "--fit-days", type=_fit_days, metavar="FROM:TO", help="Days to fit, both ends included; by default 10:31."
)
@options.model
@click.option("--retrospective", is_flag=True, help="Fit once to the whole window, which makes the scores in-sample.")
@options.sampling
@options.as_json
@options.reads_data
@options.reporting
@options.model_settings
def backtest(as_json: bool, **given: Any) -> None:
    """Score a model's forecasts against what followed."""
    result = core.backtest(**given, progress=terminal.progress)
    if as_json:
        return terminal.say_json(documents.backtest(result))

    def shown(time: Doubling) -> tuple[str, str]:
        if math.isnan(time.median):
            return "undefined", cell(None)
        return f"{doubling_days(time.median)} ({doubling_range(time)})", doubling_days(time.observed)

    kind = "Retrospective (in-sample)" if result.retrospective else "Prospective"
    columns = ("Days fitted", "To", "Cumulative (90% band)", "Observed", "Rate (90% band)", "Observed")
    rows = tuple((row.fit_days, str(row.end), *shown(row.cumulative), *shown(row.rate)) for row in result.rows)
    terminal.say_table(Table(f"{kind} doubling times, {result.model}", columns, rows))
    scores = tuple(
        (name, score.rmse, held(score.covered, score.known), score.observed_over_60)
        for name, score in (("Cumulative", result.cumulative), ("Rate", result.rate))
    )
    terminal.say_table(
        Table("Scores", ("Doubling", "RMSE, days", "90% band held", "Over 60 days, not in RMSE"), scores)
    )
    terminal.say_table(horizon_table([(result.model, result)]))
    return terminal.say(*(f"No forecast from {end}: {reason}" for end, reason in result.failures))


@click.command()
@options.day("--as-of", help="Use nothing dated, or in an edition, after this date; by default the latest.")
@options.sampling
@options.as_json
@options.reads_data
@options.reporting
@options.model_settings
def overview(dataset: Dataset, as_of: date | None, as_json: bool, **given: Any) -> None:
    """Every region's trend on one date."""
    result = core.overview(dataset, as_of, **given, progress=terminal.progress, mapper=mapper_for(settings.load()))
    if as_json:
        return terminal.say_json(documents.overview(result))
    terminal.say(sentences.overview_sentence(result))
    return terminal.say_table(ranking_table(result))
