"""The command that writes a forecast hub's files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import click

from core.analysis.hubs.config import read_config
from core.analysis.hubs.files import Written
from core.analysis.hubs.usual import are_of_two_hubs, is_of_cdc
from core.analysis.hubverse import WeeklyForecasts, weekly_forecasts, write_forecasts
from core.dataset import Dataset
from core.errors import InputError
from core.narrative import naming
from core.series import weeks_after
from core.wording import listed, plural
from dashboard import settings
from dashboard.cli import documents, options, terminal
from dashboard.cli.outputs import FILE, check_folder
from dashboard.jobs.cluster import mapper_for
from dashboard.request.declaration import Request

_MOST_NAMED = 5


@click.command()
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    required=True,
    help="The CSV file to write; with --model-id, a folder.",
)
@click.option("--hub-config", type=FILE, help="The hub's tasks.json: follow it, and check the file against it.")
@click.option("--target", metavar="NAME", help="In place of the hub's name for this disease and measure.")
@click.option(
    "--peak-weeks", type=options.span, metavar="FIRST:LAST", help="Add the peak's week and height between two weeks."
)
@click.option("--model-id", metavar="TEAM-MODEL", help="Write one file a round, and keep its other targets.")
@options.day("--from", "first", help="Also forecast from each earlier week, back to the one with this day.")
@options.day("--to", "last", help="A day in the last observed week; by default the latest complete one.")
@options.as_json
@options.reads_data
@options.flags("models", *options.FORECASTING)
def forecast(
    dataset: Dataset, request: Request, output: Path, hub_config: Path | None, as_json: bool, **given: Any
) -> None:
    """Write every region's weekly or monthly quantiles for a forecast hub."""
    check_folder(output)
    model_id, chosen = given["model_id"], options.for_one_model(request)
    if model_id is None and output.is_dir():
        raise InputError(f"{output} is a folder: name a file, or add --model-id.")
    result = weekly_forecasts(
        dataset,
        chosen.pop("model"),
        **chosen,
        **given,
        hub=read_config(hub_config) if hub_config else None,
        progress=terminal.progress,
        mapper=mapper_for(settings.load()),
    )
    written = write_forecasts(result, output, model_id)
    is_for_a_hub = bool(hub_config or model_id or is_of_cdc(result.target))
    _warn(*_old_data(dataset, result, given["last"], is_for_a_hub), *_cautions(result), *_omissions(result, written))
    if as_json:
        told = {
            "output": str(output),
            "files": [*map(str, written.files)],
            "target": result.target,
            "rows": written.rows,
        }
        return terminal.say_json(told | documents.named(dataset.source) | {"skipped": [*map(asdict, result.skipped)]})
    if not (hub_config or is_of_cdc(result.target) or given["target"]):
        flags = "--target" if dataset.quantity.monthly or naming.is_a_part(dataset.source) else "--disease or --target"
        _warn(f"The target is {result.target!r}. For a hub's own, give {flags}.")
    reasons = {skipped.region: skipped.reason for skipped in result.skipped}
    for region, weeks in Counter(skipped.region for skipped in result.skipped).items():
        _warn(f"No forecast for {region} in {plural(weeks, dataset.quantity.period)}: {reasons[region]}")
    if written.kept:
        terminal.say(f"Kept the earlier rows of {listed([*map(repr, written.kept)])}.")
    where = written.files[0] if len(written.files) == 1 else output
    return terminal.say(f"Wrote {plural(len(result.forecasts), 'forecast')} ({written.rows:,} rows) to {where}.")


def _warn(*lines: str) -> None:
    for line in lines:
        click.echo(terminal.printable(line), err=True)


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return listed([*names[:_MOST_NAMED], f"{more:,} more"] if more > 1 else names)


def _old_data(dataset: Dataset, result: WeeklyForecasts, last: date | None, is_for_a_hub: bool) -> Iterator[str]:
    """With no `last` week asked for, whoever writes for a hub means the round that is open today."""
    period, newest, latest = dataset.quantity.period, result.weeks[-1], result.rounds[-1]
    wanted = last or (weeks_after(date.today(), -1, dataset.quantity.monthly) if is_for_a_hub else newest)
    if wanted > newest:
        asked = f"--to {last}" if last else "the round that is open today"
        yield (
            f"The last whole {period} of the data ends on {newest}, too early for {asked}. This forecast is for the "
            f"round of {latest.day}: for a later one, get newer data."
        )
    if last and last < newest:
        yield f"--to {last} stands for the whole {period} to {newest}, so the forecast sees the data up to then."
    if behind := [one.region for one in result.of(latest) if one.weeks_behind]:
        yield (
            f"The round of {latest.day} takes data to {latest.last_observed}, and that {period} is missing for "
            f"{_some(behind)}. Their forecasts start from older data."
        )


def _cautions(result: WeeklyForecasts) -> Iterator[str]:
    yield from dict.fromkeys(f"{one.region}: {one.caution}" for one in result.forecasts if one.caution)
    capped = (
        forecast.region
        for one in result.rounds
        for forecast in result.of(one)
        if forecast.quantiles.max() * one.target.factor > one.target.most(forecast.location)
    )
    if regions := list(dict.fromkeys(capped)):
        yield f"The highest quantiles for {_some(regions)} were lowered to the most that the hub takes."


def _omissions(result: WeeklyForecasts, written: Written) -> Iterator[str]:
    if result.not_taken:
        yield f"Left out, as the hub has no such place: {_some(result.not_taken)}."
    with_rounds = {one.last_observed for one in result.rounds}
    if without := [str(week) for week in result.weeks if week not in with_rounds]:
        yield f"Left out, as no round of the hub follows them: the data to {_some(without)}."
    if foreign := [repr(other) for other in written.kept if are_of_two_hubs(result.target, other)]:
        yield f"The file also has {listed(foreign)}, of another hub, and neither would take it: give each hub a folder."
    if written.still_required:
        yield f"The hub also requires {listed(written.still_required)}: forecast that into the same folder."
