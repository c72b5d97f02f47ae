"""The flags that several commands share."""

import functools
from collections.abc import Callable
from dataclasses import fields, replace
from datetime import date
from pathlib import Path
from typing import Any

import click

from core.analysis.paths import DEFAULT_PATHS
from core.data.catalog import open_data
from core.data.options import ReadOptions
from core.dataset import Dataset, Nowcasting
from core.errors import InputError
from core.growth.diseases import DISEASES
from core.models import DEFAULT_MODEL, MODEL_NAMES
from core.models.base import DEFAULT_SEED
from core.series import KINDS
from dashboard.query import as_number

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def _day(written: str) -> date:
    try:
        return date.fromisoformat(written)
    except ValueError:
        raise ValueError(f"{written!r} is not a date: write year-month-day, like 2020-10-25.") from None


def _pair(written: str) -> tuple[str, str]:
    name, equals, value = written.partition("=")
    if not (name and equals):
        raise ValueError(f"{written!r} needs an equals sign between a name and a value.")
    return name, value


def span(written: str) -> tuple[date, date]:
    first, colon, last = written.partition(":")
    if not colon:
        raise ValueError(f"{written!r} is not two dates: write them like 2025-11-22:2026-05-23.")
    return _day(first), _day(last)


def _number(written: str) -> float:
    return as_number(written, "It")


def day(*names: str, help: str, required: bool = False) -> Decorator:
    return click.option(*names, type=_day, metavar="DATE", required=required, help=help)


def _all(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda made, decorate: decorate(made), reversed(decorators), command)


as_json = click.option("--json", "as_json", is_flag=True, help="Print strict JSON and nothing else.")
region = click.option("--region", help="A region's name or code. May be left out where there is one.")
model = click.option("--model", default=DEFAULT_MODEL, metavar="NAME", show_default=True, help=", ".join(MODEL_NAMES))
drop_last = click.option(
    "--drop-last", default=0, metavar="N", help="Leave out the last N days (or weeks) as incomplete."
)
threshold = click.option(
    "--threshold", type=_number, metavar="N", help="A week's value: give the chance of reaching it."
)
data_dir = click.option("--data-dir", type=click.Path(file_okay=False, path_type=Path), help="The folder of datasets.")
sampling = _all(
    click.option("--seed", default=DEFAULT_SEED, show_default=True, help="The same seed gives the same numbers."),
    click.option("--paths", default=DEFAULT_PATHS, show_default=True, help="How many paths to simulate."),
)
reading = _all(
    click.option("--date-column", metavar="NAME"),
    click.option("--region-column", metavar="NAME", help='"" adds all rows into one series.'),
    click.option("--cases-column", metavar="NAME", help='"" counts rows, as in a line list.'),
    click.option("--deaths-column", metavar="NAME", help='"" reads no deaths.'),
    click.option("--report-date-column", metavar="NAME", help='When each row was reported; "" reads no such date.'),
    click.option("--imported-column", metavar="NAME", help='Cases infected elsewhere; "" takes all as local.'),
    click.option("--denominator-column", metavar="NAME", help="Reporting sites or tests: growth is judged for each."),
    click.option("--unit", type=click.Choice(KINDS), help="What the values are, where the reader has it wrong."),
    click.option("--cumulative/--incident", default=None, help="The counts are running totals, or new."),
    click.option("--day-first/--month-first", default=None, help="How to read 01/02/2024."),
    click.option("--weekly/--daily", default=None, help="What a count covers, where the dates cannot tell."),
    click.option("--iso-weeks/--mmwr-weeks", default=None, help="Numbered weeks start on Monday, or on Sunday."),
    click.option("--decimal-comma/--decimal-point", default=None, help="How to read 1.234."),
    click.option("--add-rows/--last-row", default=None, help="Rows of one region and date are parts, or revisions."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1252."),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet."),
    click.option("--where", type=_pair, multiple=True, metavar="COLUMN=VALUE", help="Keep only these rows."),
    day("--start-date", help="The first count's date, in a file with no dates."),
    click.option("--population", type=_number, metavar="N"),
    data_dir,
)


def read_options(given: dict[str, Any]) -> ReadOptions:
    """Takes the reading flags out of `given`."""
    # The disease can also be given for a dataset that is already read: see `model_settings`.
    names = {field.name for field in fields(ReadOptions)} - {"disease"}
    return ReadOptions(**{name: given.pop(name) for name in names & given.keys()})


def reads_data(command: Command) -> Command:
    """Adds DATA and the reading flags, and hands the command the `dataset`."""

    @functools.wraps(command)
    def opened(data: str, data_dir: Path | None, **given: Any) -> Any:
        return command(dataset=open_data(data, read_options(given), data_dir), **given)

    return _all(click.argument("data"), reading)(opened)


def reporting(command: Command) -> Command:
    """Adds what the user knows of the reporting, and puts them on the command's `dataset`."""

    @functools.wraps(command)
    def settled(
        dataset: Dataset, no_nowcast: bool, report_delay: float | None, max_delay: float | None, **given: Any
    ) -> Any:
        told = replace(dataset, nowcasting=Nowcasting(not no_nowcast, max_delay, report_delay))
        return command(dataset=told.with_changes(given.pop("changes")), **given)

    days: Any = {"type": float, "metavar": "DAYS"}
    return _all(
        click.option("--no-nowcast", is_flag=True, help="Take the last counts as final."),
        click.option("--report-delay", **days, help="The mean delay of a report, for a file with no editions."),
        click.option("--max-delay", **days, help="How long after its date a count is final."),
        click.option(
            "--reporting-changed",
            "changes",
            type=_day,
            multiple=True,
            metavar="DATE",
            help="A step in the counts on this date is not growth.",
        ),
    )(settled)


def model_settings(command: Command) -> Command:
    """Adds the model's own settings, and hands the command its `options`."""

    @functools.wraps(command)
    def gathered(dataset: Dataset, option: tuple[tuple[str, str], ...], disease: str | None, **given: Any) -> Any:
        if disease and disease != "auto":
            if disease not in DISEASES:
                raise InputError(f"The disease cannot be {disease!r}: choose from {', '.join(DISEASES)}.")
            dataset = replace(dataset, source=replace(dataset.source, disease=disease))
        return command(dataset=dataset, options=dict(option), **given)

    return _all(
        click.option("--disease", metavar="NAME", help=f"Where the file does not say: {', '.join(DISEASES)}."),
        click.option("--option", type=_pair, multiple=True, metavar="NAME=VALUE", help="A setting of the model."),
    )(gathered)
