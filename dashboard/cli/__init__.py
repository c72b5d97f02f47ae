"""The `surgecast` command."""

import io
import os
import sys
from collections.abc import Sequence

import click

from core import __version__
from core.errors import SurgecastError
from dashboard.cli import analysis, beds, data, forecast, outputs, scan, services
from dashboard.cli.terminal import printable

_BAD_INPUT = 2
_INTERRUPTED = 130


@click.group(
    commands=[
        *(services.serve, services.worker, data.data, data.fetch),
        *(analysis.analyze, analysis.backtest, analysis.overview, scan.scan, beds.beds),
        *(forecast.forecast, outputs.nowcast, outputs.brief, outputs.reproduce),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="surgecast", message="%(prog)s %(version)s")
def _surgecast() -> None:
    """Is it growing, how fast will it double, and how sure are we?

    DATA is a file of counts, or the name of a dataset, such as dengue-taiwan.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and give its exit status. Bad input is one line on stderr, and status 2."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe may have no κ.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        _surgecast.main(arguments, prog_name="surgecast", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except (SurgecastError, click.ClickException) as error:
        text = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(f"surgecast: {printable(text)}", err=True)
        return _BAD_INPUT
    except click.Abort:
        return _INTERRUPTED
    except BrokenPipeError:
        # The reader has had enough, as `head` does; Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0
