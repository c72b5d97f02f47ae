"""Commands that read and download data."""

from pathlib import Path

import click
import numpy as np

from core.data.catalog import default_data_dir
from core.dataset import Dataset
from core.narrative import sentences
from core.observation.notes import data_notes
from core.observation.window import Window
from core.results import Table
from core.wording import plural
from dashboard.cli import options, terminal


@click.command()
@click.option("--region", help="Show the counts of this region, by its name or code.")
@options.as_json
@options.reads_data
def data(dataset: Dataset, region: str | None, as_json: bool) -> None:
    """Show how a file is read."""
    series = dataset.region(region) if region is not None or len(dataset.series) == 1 else None
    sample = series or next(iter(dataset.series.values()))
    notes = (*dataset.notes, *((*series.notes, *data_notes(Window(series, 0))) if series else ()))
    if as_json:
        document: dict[str, object] = {"cadence": sample.cadence, "measure": sample.measure, "regions": dataset.regions}
        document |= {"unit": sample.value_unit.kind, "disease": dataset.source.disease or None}
        document["notes"] = [note.text for note in notes]
        if series:
            document |= {"region": series.region, "code": series.code, "population": series.population}
            document |= {"dates": series.dates, "cases": series.cases, "deaths": series.deaths}
        return terminal.say_json(document)
    if series:
        values = map(_count, series.cases * series.quantity.factor)
        counts = tuple((str(day), value) for day, value in zip(series.dates, values, strict=True))
        terminal.say_table(Table(f"{series.region}, as reported", ("Date", series.quantity.axis(series.unit)), counts))
    heading, overall = ("Total", np.nansum) if sample.value_unit.is_count else ("Highest", np.nanmax)
    heading, factor = f"{heading}, %" if sample.value_unit.is_share else heading, sample.quantity.factor
    rows = tuple(
        (one.region, str(one.start), str(one.end), _count(overall(one.cases) * factor), int(np.isnan(one.cases).sum()))
        for one in ([series] if series else dataset.series.values())
    )
    title = f"{dataset.name}: {sample.cadence} {sample.quantity.name}, {plural(len(dataset.series), 'region')}"
    terminal.say_table(Table(title, ("Region", "From", "To", heading, f"{sample.unit.title()}s missing"), rows))
    return terminal.say_notes(notes)


def _count(value: float) -> float:
    return int(value) if value.is_integer() else float(value)


@click.command()
@click.argument("source")
@options.data_dir
@options.as_json
def fetch(source: str, data_dir: Path | None, as_json: bool) -> None:
    """Download a publisher's data into the data folder.

    SOURCE is us-states, california, or flu, covid or rsv with -admissions or -visits.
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
    saved = f"Saved as the dataset {source}: {plural(len(dataset.series), 'region')}, to {dataset.end}."
    return terminal.say(saved, sentences.source(dataset.name, dataset.source))
