"""`python -m training [SOURCE...]`. docs/models/adaptive.md says where to get the data."""

import sys
import time
from datetime import datetime
from pathlib import Path

import click

from core.errors import SurgecastError
from core.growth.diseases import DISEASES
from core.models.adaptive.network import WEIGHTS
from training.descent import Settings
from training.processes import processes
from training.sets import LAST_DAYS, build_sets
from training.sources import PAIRS, SOURCES


@click.command()
@click.argument("sources", nargs=-1)
@click.option(
    "--pair", "pairs", nargs=2, multiple=True, help="A file of admissions, and one of the visits beside them."
)
@click.option("--last-day", "days", type=click.DateTime(["%Y-%m-%d"]), multiple=True, help="Of a set of weights.")
@click.option("-o", "--output", type=click.Path(file_okay=False, path_type=Path), default=WEIGHTS, help="A folder.")
@click.option("--leave-out", type=click.Choice(list(DISEASES)), help="Learn nothing from this disease.")
@click.option("--seed", default=0, show_default=True)
def main(
    sources: tuple[str, ...],
    pairs: tuple[tuple[str, str], ...],
    days: tuple[datetime, ...],
    output: Path,
    leave_out: str | None,
    seed: int,
) -> None:
    """Train every set of the adaptive forecaster's weights, by default from the reference data.

    A source is a folder of location,date,value files, or one file. The disease is read from a file's name, or given
    as PATH=DISEASE.
    """
    began, last_days = time.monotonic(), sorted({day.date() for day in days} or LAST_DAYS)
    if not sources:
        sources, pairs = SOURCES, pairs or PAIRS
    try:
        with processes() as spread:
            sets = dict(build_sets(sources, pairs, last_days, Settings(), seed, spread, leave_out, click.echo))
    except SurgecastError as error:
        sys.exit(str(error))
    output.mkdir(parents=True, exist_ok=True)
    for earlier in output.glob("????-??-??.npz"):
        earlier.unlink()
    for last_day, forecaster in sets.items():
        forecaster.save(output / f"{last_day}.npz")
    click.echo(f"Wrote the sets to {output} in {(time.monotonic() - began) / 60:.1f} minutes")


if __name__ == "__main__":
    main()
