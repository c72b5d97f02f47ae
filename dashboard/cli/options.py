"""The flags that several commands share."""

import functools
from collections.abc import Callable
from dataclasses import fields
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any

import click

from core.data.catalog import open_collection
from core.data.collection import Collection
from core.data.options import ReadOptions
from core.dataset import Dataset
from core.errors import InputError
from core.growth.diseases import DISEASES
from core.models import DEFAULT_MODEL, MODEL_NAMES, get_model
from core.public.reading import load_schema
from core.series import KINDS
from dashboard.query import as_count, as_day
from dashboard.request import choosing
from dashboard.request.declaration import SETTINGS, Request
from dashboard.request.work import as_told

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def _day(written: str) -> date:
    return as_day(written, "It")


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
    return as_count(written, "It")


def _disease(written: str) -> str | None:
    return None if written in ("", SETTINGS["disease"].default_word) else written


def day(*names: str, help: str, required: bool = False) -> Decorator:
    return click.option(*names, type=_day, metavar="DATE", required=required, help=help)


def _all(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda made, decorate: decorate(made), reversed(decorators), command)


as_json = click.option("--json", "as_json", is_flag=True, help="Print strict JSON and nothing else.")
data_dir = click.option("--data-dir", type=click.Path(file_okay=False, path_type=Path), help="The folder of datasets.")
reading = _all(
    click.option(
        "--disease",
        type=_disease,
        metavar="NAME",
        help="One of the file's diseases, or all for their total. "
        f"For a file of one, the preset behind Rt: {', '.join(DISEASES)}.",
    ),
    click.option("--signal", metavar="NAME", help="Such as admissions or deaths; by default the file's first."),
    click.option("--stratum", metavar="NAME", help="A group, such as 65-74; by default everyone."),
    click.option("--schema", type=load_schema, metavar="FILE", help="A saved reading, as `data --json` prints it."),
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
    click.option("--monthly/--not-monthly", default=None, help="Whether a count covers a calendar month."),
    click.option("--absent-zero/--absent-missing", default=None, help="What an absent row means, among strata."),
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
    """The reading flags are taken out of `given`."""
    names = {field.name for field in fields(ReadOptions)}
    return ReadOptions(**{name: given.pop(name) for name in names & given.keys()})


def chosen(collection: Collection, options: ReadOptions, region: str | None) -> tuple[Dataset, str | None]:
    """The dataset that the flags choose, and the region that is left to choose in it."""
    wanted = {"disease": options.disease, "signal": options.signal, "stratum": options.stratum}
    part = choosing.part_for_region(collection, region, options.disease)
    if not part or (options.stratum and "stratum" in part):
        return choosing.selected(collection, **wanted), region
    dataset = choosing.selected(collection, **(wanted | part))
    return dataset.of_disease(options.disease if options.disease in DISEASES else ""), None


def reads_data(command: Command, or_every_disease: bool = False) -> Command:
    """Adds DATA and the reading flags, and hands the command the `dataset`. Its collection is the context's `obj`.

    With `or_every_disease` the dataset is None where several diseases are left and no region is named.
    """

    @functools.wraps(command)
    def opened(data: str, data_dir: Path | None, **given: Any) -> Any:
        options = read_options(given)
        collection = click.get_current_context().obj = open_collection(data, options, data_dir)
        is_narrowed = options.disease or options.signal or options.stratum or given.get("region")
        if or_every_disease and len(collection.diseases) > 1 and not is_narrowed:
            return command(dataset=None, **given)
        dataset, region = chosen(collection, options, given.get("region"))
        return command(dataset=dataset, **(given | {"region": region} if "region" in given else given))

    return _all(click.argument("data"), reading)(opened)


def _flag(name: str, flag: str = "", **more: Any) -> Decorator:
    """The flag of one of a request's settings."""
    setting = SETTINGS[name]
    described: dict[str, Any] = {"help": setting.help, "metavar": setting.metavar} | more
    return click.option(flag or f"--{name.replace('_', '-')}", name, type=setting.value_of, **described)


_OWN_FLAGS = {
    "as_of": _flag("end", "--as-of"),
    "changes": _flag("changes", "--reporting-changed", multiple=True),
    "seasons": _flag("seasons", "--leave-out-seasons"),
    "every_case": _flag("every_case", multiple=True),
    "nowcast": click.option(
        "--no-nowcast", "nowcast", flag_value=False, default=True, help="Take the counts as final."
    ),
    "ward": click.option("--intensive-care", "ward", flag_value="intensive-care", help="Its beds, in place of all."),
    "models": click.option("--model", "models", metavar="NAME", default=DEFAULT_MODEL, help=", ".join(MODEL_NAMES)),
    "options": click.option(
        "--option", "options", type=_pair, multiple=True, metavar="NAME=VALUE", help="A setting of the model."
    ),
}
"""These flags are not written as their settings are in an address."""
QUESTIONS = ("threshold", "cut", "cut_from", "intervention", "seasons")
WATCHING = ("false_alarms", "every_case")
SAMPLING = ("seed", "paths")
REPORTING = ("nowcast", "report_delay", "max_delay", "changes")
FORECASTING = ("options", *SAMPLING, *REPORTING)


def _check_one_disease(dataset: Dataset, option: str | None) -> None:
    """The option would give one of a file's diseases the name of another, unless that keeps the file's own name."""
    chosen = "" if dataset.source.disease_name else dataset.source.disease
    collection = click.get_current_context().obj
    if chosen and option in DISEASES.keys() - {chosen} and len(collection.diseases) > 1:
        raise InputError(f"--disease is {chosen} and --option disease is {option}: leave out the option.")


def flags(*names: str) -> Decorator:
    """Adds the flags of these settings, and hands the command their `request`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gathered(**given: Any) -> Any:
            settings = ["end" if name == "as_of" else name for name in names]
            values = {name: given.pop(name) for name in settings}
            model = get_model(values.pop("models", DEFAULT_MODEL)).name
            values["options"] = {model: dict(values.get("options", ()))}
            for repeated in ("changes", "every_case"):
                values[repeated] = tuple(chain.from_iterable(values.get(repeated, ())))
            request = Request(models=(model,), **{name: one for name, one in values.items() if one is not None})
            if given.get("dataset"):
                _check_one_disease(given["dataset"], request.options_of(model).get("disease"))
                given["dataset"] = as_told(given["dataset"], request)
            return command(request=request, **given)

        return _all(*(_OWN_FLAGS.get(name) or _flag(name) for name in names))(gathered)

    return decorate


def for_one_model(request: Request) -> dict[str, Any]:
    """The keywords of the core's functions that run a single model."""
    (model,) = request.models
    return {"model": model, "options": request.options_of(model), "seed": request.seed, "paths": request.paths}
