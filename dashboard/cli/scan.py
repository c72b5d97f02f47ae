"""The `scan` command."""

from datetime import date
from pathlib import Path
from typing import Any

import click

from core import __version__
from core.analysis.scan import scan as scanning
from core.analysis.scan.rows import Row
from core.analysis.scan.watch import Watch
from core.data.catalog import open_collection
from core.data.collection import Collection
from core.data.writing import replacing
from core.errors import InputError
from core.narrative import unusual
from core.results import Table
from core.wording import plural
from dashboard.briefing.parts import Author
from dashboard.briefing.unusual import scan_briefing
from dashboard.cli import options, outputs, terminal
from dashboard.export import table_csv
from dashboard.figures.unusual import FIELDS, ranking_table, record, top_rows
from dashboard.request.declaration import Request
from dashboard.request.work import all_as_told

_MOST_PRINTED = 50


@click.command()
@click.option("-o", "--output", type=outputs.FILE, help="A CSV file of every series, or a briefing as .pdf or .html.")
@options.day("--from", "first", help="Scan on each date from this one, as each was then known.")
@options.day("--to", "last", help="The last such date; by default the latest.")
@click.option("--only-new", is_flag=True, help="Print a line for each new alarm, and nothing if there is none.")
@options.as_json
@click.argument("data")
@options.reading
@options.flags("region", "as_of", *options.WATCHING, *options.REPORTING)
def scan(request: Request, data: str, data_dir: Path | None, output: Path | None, as_json: bool, **given: Any) -> None:
    """What is unusual this week: observed against expected, for every disease, region and stratum."""
    reading = options.read_options(given)
    if output is not None:
        outputs.check_folder(output)
        if output.suffix.lower() not in (".csv", "", *outputs.BRIEFING_FORMS):
            raise InputError(f"Cannot write {output.name!r}: end the name with .csv, .pdf or .html, or give --json.")
    if given["only_new"] and as_json:
        raise InputError("--only-new prints sentences: leave it out, and read `new_alarms` in the JSON.")
    collection = all_as_told(open_collection(data, reading, data_dir), request)
    chosen = reading.disease, reading.signal, reading.stratum, request.region
    watch = Watch(*chosen, request.false_alarms, request.every_case)
    is_briefing = output is not None and output.suffix.lower() in outputs.BRIEFING_FORMS
    if given["first"]:
        if request.end or is_briefing or given["only_new"]:
            raise InputError("--as-of, --only-new and a briefing are of one date: leave out --from and --to.")
        return _replay(collection, watch, given["first"], given["last"], output, as_json)
    result = scanning.scan(collection, watch, request.end or given["last"], terminal.progress)
    terminal.progress(1.0, "")
    dated = [(result.as_of, row) for row in result.rows]
    if output is not None and is_briefing:
        outputs.save_briefing(scan_briefing(result, Author()), output)
    elif output is not None:
        _write(dated, output)
    if as_json:
        return terminal.say_json(_summary(result) | _document(dated, output))
    if given["only_new"]:
        return terminal.say(*(unusual.alarm(row, result) for row in result.alarms if row.is_new))
    _say(result)
    return terminal.say("", f"Wrote {output}.") if output else None


def _replay(
    collection: Collection, watch: Watch, first: date, last: date | None, output: Path | None, as_json: bool
) -> None:
    if last and first > last:
        raise InputError(f"The first date, {first}, is after the last, {last}: swap the dates.")
    dated = scanning.replay(collection, watch, first, last or date.max, terminal.progress)
    terminal.progress(1.0, "")
    if output is not None:
        _write(dated, output)
    if as_json:
        return terminal.say_json(_document(dated, output))
    alarms = [row for _, row in dated if row.alarm]
    terminal.say(f"{plural(len(alarms), 'alarm')} in {plural(len(dated), 'row')}, one for each series and date.")
    if output is not None:
        return terminal.say(f"Wrote {output}.")
    columns = ("Date", "Series", "Observed", "Expected", "Upper limit")
    rows = tuple((str(row.date), unusual.name(row), row.observed, row.expected, row.upper) for row in alarms)
    rest = "The others are in the file that -o writes." if len(rows) > _MOST_PRINTED else ""
    return terminal.say_table(Table("The most unusual first", columns, rows[:_MOST_PRINTED], rest)) if rows else None


def _write(dated: list[tuple[date, Row]], output: Path) -> None:
    table = Table("", (*FIELDS, "as_of"), tuple((*record(row), str(day)) for day, row in dated))
    with replacing(output) as draft:
        draft.write_bytes(table_csv(table, encoding="utf-8"))


def _document(dated: list[tuple[date, Row]], output: Path | None) -> dict[str, Any]:
    rows = [dict(zip(FIELDS, record(row), strict=True), as_of=day) for day, row in dated]
    return {"rows": rows, "output": output and str(output), "version": __version__}


def _summary(result: scanning.Scan) -> dict[str, Any]:
    return {
        "as_of": result.as_of,
        "sentence": unusual.headline(result),
        "series": result.judged,
        "alarms": len(result.alarms),
        "new_alarms": sum(row.is_new for row in result.alarms),
        "expected_false_alarms": result.false_alarms,
        "notes": [note.text for note in unusual.cautions(result)],
    }


def _say(result: scanning.Scan) -> None:
    terminal.say(unusual.headline(result), *filter(None, [unusual.false_alarms(result)]))
    terminal.say_table(ranking_table(result, top_rows(result, _MOST_PRINTED)))
    terminal.say("", unusual.reading(result))
    terminal.say_notes(unusual.cautions(result))
