"""Commands that run until they are stopped."""

import os
from pathlib import Path

import click

from dashboard.cli import options


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="0.0.0.0 lets other machines in.")
@click.option("--port", default=8050, type=click.IntRange(0, 65535), show_default=True)
@options.data_dir
def serve(host: str, port: int, data_dir: Path | None) -> None:
    """Serve the dashboard."""
    if data_dir:
        # By way of the environment, which the job processes inherit.
        os.environ["SURGECAST_DATA_DIR"] = str(data_dir.resolve())
    from dashboard.web import serving

    serving.serve(host, port)


@click.command()
def worker() -> None:
    """Take jobs from the Redis at SURGECAST_REDIS_URL."""
    from dashboard.jobs.cluster import require_celery

    require_celery()
    from dashboard.jobs.worker import work

    work()
