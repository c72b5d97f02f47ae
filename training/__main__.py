"""`python -m training SOURCE... [-o FILE]`. docs/models/adaptive.md says where to get the data."""

import sys
import time
from pathlib import Path

import click

from core.errors import SurgecastError
from core.growth.diseases import DISEASES
from core.models.adaptive.network import WEIGHTS
from training.descent import Settings
from training.fitting import left_out_losses, make_examples, processes, train
from training.panels import read_panels


@click.command()
@click.argument("sources", nargs=-1, required=True)
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), default=WEIGHTS)
@click.option("--leave-out", type=click.Choice(list(DISEASES)), help="Learn nothing from this disease.")
@click.option("--seed", default=0, show_default=True)
def main(sources: tuple[str, ...], output: Path, leave_out: str | None, seed: int) -> None:
    """Train the adaptive forecaster.

    A source is a folder of location,date,value files, or one file. The disease is read from a file's name, or given
    as PATH=DISEASE.
    """
    began, settings = time.monotonic(), Settings()
    try:
        panels = read_panels(sources, leave_out)
    except SurgecastError as error:
        sys.exit(str(error))
    with processes() as spread:
        examples = make_examples(panels, settings.examples, seed, spread)
        click.echo(f"{len(examples):,} examples from {len(panels)} panels and from simulations")
        trained = train(examples, settings, seed, spread)
    trained.forecaster.save(output)
    click.echo("Pinball loss on log counts, one to four weeks ahead, on blocks left out:")
    for name, loss in left_out_losses(examples, trained.left_out).items():
        click.echo(f"  {loss:.3f}  {name}")
    click.echo(f"Wrote {output} in {(time.monotonic() - began) / 60:.1f} minutes")


if __name__ == "__main__":
    main()
