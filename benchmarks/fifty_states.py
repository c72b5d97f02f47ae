"""The time and peak memory of `surgecast reproduce fifty-states`, charts included."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress

import psutil

from benchmarks.measure import DATA, Figure


def run() -> Iterator[Figure]:
    data = DATA / "us"
    program = [sys.executable, "-c", "from dashboard.cli import main; main()"]
    with tempfile.TemporaryDirectory() as folder:
        started, peak = time.perf_counter(), 0
        command = [*program, "reproduce", "fifty-states", str(data), "-o", folder]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, psutil.Process(process.pid).memory_info().rss)
                time.sleep(0.05)
        minutes = (time.perf_counter() - started) / 60
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    yield Figure("reproduce fifty-states: time", minutes, "min", "under 10", minutes < 10)
    yield Figure("reproduce fifty-states: peak memory", peak / 2**20, "MiB", "under 2 GB", peak < 2e9)
