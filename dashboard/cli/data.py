"""Commands that read and download data."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np

from core.data.catalog import default_data_dir, open_collection
from core.data.collection import Collection
from core.data.options import AmbiguityError, ReadOptions
from core.data.reader import read_collection
from core.data.schema import Role, Schema
from core.dataset import Dataset
from core.narrative import sentences
from core.observation.notes import data_notes
from core.observation.window import Window
from core.results import Table
from core.series import Note, Series
from core.wording import plural
from dashboard.cli import options, terminal
from dashboard.cli.documents import Document
from dashboard.request import choosing

_MOST_NAMED = 8
_MOST_MEASURES = 12


@click.command()
@click.argument("source", metavar="DATA")
@click.option("--region", help="Show the counts of this region, by its name or code.")
@options.as_json
@options.reading
def data(source: str, data_dir: Path | None, region: str | None, as_json: bool, **given: Any) -> None:
    """Show how a file is read, and which diseases, signals and strata it holds."""
    told = options.read_options(given)
    collection, schema = _opened(source, told, data_dir)
    try:
        dataset, region = options.chosen(collection, told, region)
    except AmbiguityError as asked:
        if region is not None or getattr(told, asked.option):
            raise
        document, tables, notes = _contents(collection, told, asked)
    else:
        document, tables, notes = _counts(dataset, region)
    disease = collection.part_named(told.disease or "").get("disease")
    offered = {
        "diseases": collection.diseases,
        "signals": collection.signals(disease),
        "strata": collection.strata(disease),
    }
    if as_json:
        document |= offered | {"notes": [note.text for note in notes]}
        return terminal.say_json(document | {"schema": schema.to_json()} if schema else document)
    for table in tables:
        terminal.say_table(table)
    terminal.say("", *(f"{what.capitalize()}: {', '.join(names)}." for what, names in offered.items() if names[1:]))
    terminal.say(*(_columns(schema) if schema else ()))
    return terminal.say_notes(notes)


def _opened(source: str, told: ReadOptions, data_dir: Path | None) -> tuple[Collection, Schema | None]:
    # os.path answers False where pathlib raises, as for a name that is too long.
    if not os.path.isfile(source):  # noqa: PTH113
        return open_collection(source, told, data_dir), None
    reading = read_collection(source, told)
    return reading.collection, reading.schema


def _contents(
    collection: Collection, told: ReadOptions, asked: AmbiguityError
) -> tuple[Document, list[Table], Sequence[Note]]:
    """Where a disease or a stratum must be chosen first, the table has a row for each that could be."""
    names = [str(choice.value) for choice in asked.choices]
    if asked.option == "disease":
        keys = [choosing.nearest(collection, name, told.signal or "") for name in names]
    else:
        keys = [collection.choose(told.disease, told.signal, name) for name in names]
    datasets = [collection[key] for key in keys]
    sample = next(iter(datasets[0].series.values()))
    regions = list(dict.fromkeys(region for dataset in datasets for region in dataset.regions))
    document: Document = {"cadence": sample.cadence, "measure": sample.measure, "regions": regions}
    document |= {"unit": sample.value_unit.kind, "disease": None}
    rows = tuple(
        (name, dataset.quantity.name, len(dataset.series), str(dataset.start), str(dataset.end))
        for name, dataset in zip(names, datasets, strict=True)
    )
    title = f"{collection.name}: {sample.cadence}, {plural(len(regions), 'region')}"
    columns = (asked.option.capitalize(), "Values", "Regions", "From", "To")
    table = Table(title, columns, rows, caption=f"Choose one with --{asked.option}.")
    return document, [table], list(dict.fromkeys(note for dataset in datasets for note in dataset.notes))


def _counts(dataset: Dataset, region: str | None) -> tuple[Document, list[Table], Sequence[Note]]:
    series = dataset.region(region) if region is not None or len(dataset.series) == 1 else None
    sample = series or next(iter(dataset.series.values()))
    document: Document = {"cadence": sample.cadence, "measure": sample.measure, "regions": dataset.regions}
    document |= {"unit": sample.value_unit.kind, "disease": dataset.source.disease or None}
    if not series:
        return document, [_summary(dataset, list(dataset.series.values()))], dataset.notes
    document |= {"region": series.region, "code": series.code, "population": series.population}
    document |= {"dates": series.dates, "cases": series.cases, "deaths": series.deaths}
    if series.suppressed.any():
        document |= {"at_least": series.at_least, "at_most": series.at_most}
    notes = (*dataset.notes, *series.notes, *data_notes(Window(series, 0)))
    return document, [_reported(series), _summary(dataset, [series])], notes


def _reported(series: Series) -> Table:
    columns = {series.quantity.axis(series.unit): series.cases}
    if series.suppressed.any():
        least, most = (np.where(series.suppressed & np.isfinite(bound), bound, np.nan) for bound in series.bounds)
        columns |= {"At least": least, "At most": most}
    values = (map(_count, column * series.quantity.factor) for column in columns.values())
    rows = tuple(zip(map(str, series.dates), *values, strict=True))
    return Table(f"{series.region}, as reported", ("Date", *columns), rows)


def _summary(dataset: Dataset, shown: Sequence[Series]) -> Table:
    sample, source = shown[0], dataset.source
    heading, overall = ("Total", np.nansum) if sample.value_unit.is_count else ("Highest", np.fmax.reduce)
    heading += ", %" if sample.value_unit.is_share else ""
    factor = sample.quantity.factor
    rows = tuple(
        (one.region, str(one.start), str(one.end), _count(overall(one.cases) * factor), int(np.isnan(one.cases).sum()))
        for one in shown
    )
    about = [source.disease_name or source.disease, source.stratum, f"{sample.cadence} {sample.quantity.name}"]
    title = f"{dataset.name}: {', '.join(filter(None, about))}, {plural(len(dataset.series), 'region')}"
    return Table(title, ("Region", "From", "To", heading, f"{sample.unit.title()}s missing"), rows)


def _count(value: float) -> float:
    return int(value) if value.is_integer() else float(value)


def _columns(schema: Schema) -> list[str]:
    """The account of the columns has a line for each role, and for each of the first measures."""
    named: defaultdict[Role, list[str]] = defaultdict(list)
    for name, role in schema.roles.items():
        named[role].append(name)
    listed_first = [role for role in Role if named[role] and role not in (Role.VALUES, Role.IGNORED)]
    lines = ["How the columns were read", *(f"  {role}: {_few(named[role])}" for role in listed_first)]
    for one in schema.measures[:_MOST_MEASURES]:
        totals = "running total" if one.cumulative else ""
        facts = (one.region, one.disease, one.signal, one.stratum, one.unit.kind, totals)
        lines.append(f"  values: {one.name or 'one case a row'} ({', '.join(filter(None, facts))})")
    if len(schema.measures) > _MOST_MEASURES:
        lines.append(f"  values: {len(schema.measures) - _MOST_MEASURES:,} more, which --json lists")
    if named[Role.IGNORED]:
        lines.append(f"  ignored: {_few(named[Role.IGNORED])}")
    return lines


def _few(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


@click.command()
@click.argument("source")
@options.data_dir
@options.as_json
def fetch(source: str, data_dir: Path | None, as_json: bool) -> None:
    """Download a publisher's data into the data folder.

    SOURCE is us-hospitals, us-states, california, or flu, covid or rsv with -admissions or -visits.
    Afterwards it is also the dataset's name.
    """
    from core.data import publishers

    def report(done: int, total: int | None) -> None:
        terminal.progress(done / total if total else 0.0, f"Downloaded {done / 1e6:.1f} MB")

    dataset = publishers.fetch(source, data_dir or default_data_dir(), report)
    terminal.progress(1.0, "")
    if as_json:
        origin = {"credit": dataset.source.credit, "licence": dataset.source.licence}
        return terminal.say_json({"dataset": source, "regions": dataset.regions, "end": dataset.end, **origin})
    terminal.say_notes(note for note in dataset.notes if note.warning)
    saved = f"Saved as the dataset {source}: {plural(len(dataset.series), 'region')}, to {dataset.end}."
    return terminal.say(saved, sentences.source(dataset.name, dataset.source))
