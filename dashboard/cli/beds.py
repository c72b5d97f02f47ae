"""The `beds` command."""

import shlex
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import click

from core import __version__
from core.analysis.hospitals.beds import Beds, Load, beds_of
from core.analysis.hospitals.replay import replayed
from core.analysis.hospitals.together import Hospitals
from core.analysis.nowcasts import days_to_replay, write_quantiles
from core.data.catalog import open_collection
from core.errors import InputError
from core.narrative import beds as of_beds
from core.narrative import sentences, together
from core.wording import Quantity, plural
from dashboard.briefing.hospitals import hospital_briefing
from dashboard.briefing.parts import Author
from dashboard.cli import documents, options, outputs, terminal
from dashboard.request import hospitals as asking
from dashboard.request.declaration import Request
from dashboard.request.work import all_as_told


@click.command()
@click.option("-o", "--output", type=outputs.FILE, help="A CSV file of quantiles, or a briefing as .pdf or .html.")
@options.day("--from", "first", help="With -o, the first day to forecast from; by default the same as --to.")
@options.day("--to", "last", help="With -o, the last day to forecast from; by default the latest.")
@click.option("--every", default=7, metavar="DAYS", show_default=True)
@options.as_json
@click.argument("data")
@options.reading
@options.flags("region", "end", "drop_last", *asking.ASKED, "ward", *options.SAMPLING, *options.REPORTING)
def beds(request: Request, data: str, data_dir: Path | None, output: Path | None, as_json: bool, **given: Any) -> None:
    """Patients in hospital for the next four weeks, against a capacity. A file's diseases are added up."""
    reading = options.read_options(given)
    collection = all_as_told(open_collection(data, reading, data_dir), request)
    choice = asking.choice_of(request, reading.disease, reading.signal, reading.stratum)
    is_briefing = output is not None and output.suffix.lower() in outputs.BRIEFING_FORMS
    if (given["first"] or given["last"]) and (output is None or is_briefing):
        raise InputError("--from and --to are for a file of quantiles: add -o FILE.csv, or give one date as --end.")
    asked, dataset = asking.asked_of(request), choice.dataset(collection)
    if reason := choice.why_no_beds(dataset.quantity):
        raise InputError(f"{reason} {_remedy(dataset.quantity, choice.signal_in(collection))}".strip())
    if output is not None:
        outputs.check_folder(output)
    if output is not None and not is_briefing:
        regions = [dataset.region(request.region).region] if request.region else dataset.regions
        reach = dataset.start, max((dataset.end, *dataset.editions))
        days = days_to_replay(dataset.name, reach, given["first"], given["last"] or request.end, given["every"])
        _check_for_many(request, len(regions) * len(days))
        found = replayed(collection, choice, asked, regions, days, (request.seed, request.paths), terminal.progress)
        rows = write_quantiles(found, output)
        if as_json:
            return terminal.say_json({"output": str(output), "rows": rows})
        return terminal.say(f"Wrote the forecasts of {plural(len(days), 'day')} ({rows:,} rows) to {output}.")
    result = asking.hospitals_of(collection, choice, request)
    patients = beds_of(result.occupancy, asked)
    if output is not None:
        return outputs.write_briefing(hospital_briefing(result, patients, Author()), output, as_json)
    return terminal.say_json(_document(result, patients)) if as_json else _say(result, patients)


def _remedy(quantity: Quantity, signal: str) -> str:
    if "intensive care" in signal:
        return "Give --intensive-care."
    may_be_admissions = quantity.unit.is_count and not quantity.monthly
    return f"If these are the admissions, give --signal {shlex.quote(signal)}." if may_be_admissions else ""


def _check_for_many(request: Request, forecasts: int) -> None:
    if request.capacity or request.drop_last:
        raise InputError("--capacity and --drop-last have no part in a file of quantiles: leave them out.")
    if request.patients and forecasts > 1:
        raise InputError("--patients is of one region on one day: add --region, and leave out --from.")


def _say(result: Hospitals, patients: Beds) -> None:
    series = result.total.window.series
    terminal.say(
        " · ".join([*together.subject(result), f"{series.region}, as of {sentences.as_of(series)}"]),
        "",
        together.headline(result, patients),
        *map(str, together.answers(result, patients)),
        of_beds.stays(patients),
    )
    for table in together.tables(result):
        terminal.say_table(table)
    terminal.say("")
    terminal.say_notes([*together.caveats(result, patients), *(note for note in result.notes if not note.warning)])


def _load(load: Load, patients: Beds) -> documents.Document:
    capacity, passed = load.capacity, None
    if capacity:
        first: tuple[date | None, ...] = capacity.first or (None, None, None)
        passed = {"value": capacity.value, "probability": capacity.probability, "date": first[1]}
        passed |= {"earliest": first[0], "latest": first[2], "from_file": capacity.is_from_file}
    return {"census": {"dates": patients.dates, **vars(load.census)}, "capacity": passed, "beds_needed": load.needed}


def _document(result: Hospitals, patients: Beds) -> documents.Document:
    series, cut = result.total.window.series, patients.with_cut
    stays = {one.source: asdict(one.days) | {"basis": one.basis.value} for one in patients.stays}
    diseases = [
        {
            "disease": documents.named(one.source)["disease"],
            "last_week": one.window.last_week,
            "trend": one.trend.category.value,
            "level": one.level and one.level.category,
            "weekly_forecast": vars(one.weeks),
            "stay": stays.get(one.source),
        }
        for one in result.diseases
    ]
    ages = [
        {"age": one.label, "last_week": one.value, "share": one.share, "per_100k": one.per_100k, "change": one.change}
        | {"trend": one.trend and one.trend.category.value}
        for one in result.ages
    ]
    return {
        "region": series.region,
        **documents.named(result.source),
        "measure": patients.ward.value,
        "end": patients.day,
        "patients": patients.today,
        "stay": patients.mean_stay if stays else None,
        **_load(patients.load, patients),
        "scenario": cut and {"cut": patients.asked.cut, "from": patients.cut_from, **_load(cut, patients)},
        "weekly_forecast": vars(result.total.weeks),
        "diseases": diseases,
        "ages": ages,
        "notes": [note.text for note in (*of_beds.cautions(patients), *result.notes)],
        "seed": result.seed,
        "paths": result.paths,
        "version": __version__,
    }
