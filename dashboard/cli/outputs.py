"""Commands that write files. Each imports its renderer late, so that the other commands start quickly."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import click

from core.analysis.nowcasts import nowcast_days, nowcasts_on, write_quantiles
from core.analysis.paths import check_sampling
from core.analysis.scan.scan import scan
from core.analysis.scan.watch import Watch
from core.data.catalog import default_data_dir, open_collection, open_data
from core.data.collection import Collection, signal_of
from core.data.writing import replacing
from core.dataset import Dataset
from core.errors import InputError
from core.models import DEFAULT_MODEL, with_disease_option
from core.results import Chart, Table
from core.studies import get_study
from core.studies.base import Run, Study
from core.wording import plural
from dashboard import settings
from dashboard.briefing.content import overview_briefing, region_briefing
from dashboard.briefing.parts import Author, Briefing
from dashboard.briefing.unusual import alarms_beside, scan_briefing
from dashboard.cli import options, terminal
from dashboard.export import file_stem, table_csv
from dashboard.jobs.cluster import mapper_for
from dashboard.request import choosing, work
from dashboard.request.declaration import Request

FILE = click.Path(dir_okay=False, path_type=Path)
BRIEFING_FORMS = (".pdf", ".html", ".htm")


@click.command()
@click.option("-o", "--output", type=FILE, required=True, help="The CSV file to write.")
@options.day("--from", "first", help="The first day to nowcast on; by default the same as --to.")
@options.day("--to", "last", help="The last day to nowcast on; by default that of the latest edition.")
@click.option("--every", default=1, metavar="DAYS", show_default=True)
@click.option("--sum-days", type=int, metavar="N", help="Give sums over the N days that end on each date.")
@options.as_json
@options.reads_data
@options.flags(*options.SAMPLING, *options.REPORTING)
def nowcast(
    dataset: Dataset,
    request: Request,
    output: Path,
    first: date | None,
    last: date | None,
    every: int,
    sum_days: int | None,
    as_json: bool,
) -> None:
    """Write quantiles of what the latest counts will be once all reports are in."""
    check_folder(output)
    days = nowcast_days(dataset, first, last, every)
    made = nowcasts_on(
        dataset, days, sum_days=sum_days, seed=request.seed, paths=request.paths, progress=terminal.progress
    )
    rows = write_quantiles(made, output)
    if not (dataset.editions or dataset.nowcasting.typical_delay):
        text = "The file has no editions, so its counts stand as they are: give --report-date-column or --report-delay."
        click.echo(text, err=True)
    if as_json:
        return terminal.say_json({"output": str(output), "rows": rows})
    return terminal.say(f"Wrote the nowcasts of {plural(len(days), 'day')} ({rows:,} rows) to {output}.")


def check_folder(output: Path) -> None:
    """Before the work, not after it."""
    if not output.parent.is_dir():
        raise InputError(f"There is no folder {output.parent} to write {output.name} in: make it, or choose another.")


@click.command()
@click.option("-o", "--output", type=FILE, required=True, help="The file to write: .pdf or .html.")
@click.option(
    "--also", multiple=True, metavar="DATA", help="Another dataset, or disease of this one, for the same region."
)
@click.option("--page-each", is_flag=True, help="After the summary, add a page for each region.")
@click.option("--title", default="")
@click.option("--organisation", "--organization", default="")
@click.option("--note", default="")
@options.as_json
@partial(options.reads_data, or_every_disease=True)
@options.flags(
    "region", "as_of", "start", "models", "drop_last", *options.QUESTIONS, *options.WATCHING, *options.FORECASTING
)
def brief(
    dataset: Dataset | None,
    request: Request,
    output: Path,
    also: tuple[str, ...],
    page_each: bool,
    as_json: bool,
    **written: str,
) -> None:
    """Write a briefing, as a PDF or an interactive HTML file. With no --region, it ranks all regions.

    For a file of several diseases with none chosen, it says what is unusual in any of them.
    """
    author = Author(**written)
    if output.suffix.lower() not in BRIEFING_FORMS:
        raise InputError(f"Cannot tell the format from {output.name!r}: end the name with .pdf or .html.")
    check_folder(output)
    collection: Collection = click.get_current_context().obj
    asked = any(getattr(request, name) for name in ("start", "drop_last", *options.QUESTIONS))
    is_for_one_region = asked or also or request.models != (DEFAULT_MODEL,)
    watch = Watch(false_alarms=request.false_alarms, every_case=request.every_case)
    if dataset is None and not (is_for_one_region or page_each or request.options_of(DEFAULT_MODEL)):
        found = scan(work.all_as_told(collection, request), watch, request.end, terminal.progress)
        return write_briefing(scan_briefing(found, author), output, as_json)
    # With no disease chosen, this asks which.
    dataset = with_disease_option(dataset or collection.select(), request.options_of(DEFAULT_MODEL))
    if request.region is None and len(dataset.series) > 1:
        if is_for_one_region:
            raise InputError(
                "--start, --model, --drop-last, --threshold, --cut, --intervention, --leave-out-seasons and --also "
                "are for one region: add --region."
            )
        overview = work.overview_of(request, dataset, terminal.progress, mapper_for(settings.load()))
        alarms = alarms_beside(work.all_as_told(collection, request), watch, dataset, overview)
        briefing = overview_briefing(request, dataset, overview, alarms, author, page_each, terminal.progress)
    else:
        others = [other for name in also for other in _also(name, dataset)]
        briefing = region_briefing(request, dataset, author, terminal.progress, others)
    return write_briefing(briefing, output, as_json)


def write_briefing(briefing: Briefing, output: Path, as_json: bool) -> None:
    save_briefing(briefing, output)
    return terminal.say_json({"output": str(output)}) if as_json else terminal.say(f"Wrote {output}.")


def save_briefing(briefing: Briefing, output: Path) -> None:
    from dashboard.briefing.pdf import render_pdf
    from dashboard.briefing.web import render_html

    content = render_pdf(briefing, terminal.progress) if output.suffix.lower() == ".pdf" else render_html(briefing)
    terminal.progress(1.0, "")
    with replacing(output) as draft:
        draft.write_bytes(content)


def _also(name: str, dataset: Dataset) -> list[Dataset]:
    """One of the file's other diseases, in the same signal and stratum, or every disease of another file."""
    context = click.get_current_context()
    collection: Collection = context.obj
    if disease := collection.part_named(name).get("disease"):
        found = choosing.beside(
            collection, [disease], signal_of(next(iter(dataset.series.values()))), dataset.source.stratum
        )
        return [other for other in found if other.source != dataset.source]
    return choosing.every_disease(open_collection(name, data_dir=context.params["data_dir"]))


@click.command()
@click.argument("name", metavar="STUDY")
@click.argument("data", required=False)
@click.option("-o", "--output", type=click.Path(file_okay=False, path_type=Path), help="By default results/STUDY.")
@options.as_json
@options.reading
@options.flags(*options.SAMPLING)
def reproduce(
    name: str,
    data: str | None,
    output: Path | None,
    data_dir: Path | None,
    request: Request,
    as_json: bool,
    **given: Any,
) -> None:
    """Rerun a paper's study, and print ours beside the published figures.

    STUDY is california, three-states, fifty-states, richards or mumps. DATA is its file, or a folder that holds the
    file; by default the data folder. Charts and tables are saved in the output folder.
    """
    from dashboard.figures.static import save_chart

    study, folder = get_study(name), output or Path("results", name)
    check_sampling(request.seed, request.paths)
    if data is None or Path(data).is_dir():
        data = _find_data(study, Path(data) if data else data_dir or default_data_dir())
    dataset = open_data(data, options.read_options(given), data_dir)
    report = study.run(Run(dataset, request.seed, request.paths, terminal.progress, mapper_for(settings.load())))
    terminal.progress(1.0, "")
    files = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for number, exhibit in enumerate(report.exhibits, start=1):
            stem = f"{number:02}-{file_stem(exhibit.title).removeprefix('surgecast-')}"
            files.append(folder / f"{stem}.{'png' if isinstance(exhibit, Chart) else 'csv'}")
            if isinstance(exhibit, Chart):
                save_chart(exhibit, files[-1])
            else:
                files[-1].write_bytes(table_csv(exhibit))
    except OSError as error:
        raise InputError(f"Cannot write to {folder} ({error.strerror}): choose another folder with -o.") from error
    tables = [exhibit for exhibit in report.exhibits if isinstance(exhibit, Table)]
    if as_json:
        shown = [{"title": t.title, "columns": t.columns, "rows": t.rows, "caption": t.caption} for t in tables]
        return terminal.say_json(
            {"study": name, "findings": report.findings, "tables": shown, "files": [*map(str, files)]}
        )
    terminal.say(study.title)
    for table in tables:
        terminal.say_table(table)
    return terminal.say("", *report.findings, "", f"Saved {plural(len(files), 'file')} in {folder}.")


def _find_data(study: Study, folder: Path) -> str:
    for name in study.files:
        for path in (*folder.glob(name), *folder.glob(f"{name}.csv"), *folder.glob(f"*/{name}")):
            return str(path)
    raise InputError(f"This study needs {study.data.rstrip('.')}. It is not in {folder}: give the file as DATA.")
