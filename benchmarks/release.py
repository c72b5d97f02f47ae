"""Timing today's code against the last release's, in one run."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

RELEASE = "beb202c"
_ROOT = Path(__file__).resolve().parents[1]


def best_times(script: str, turns: int) -> pd.DataFrame:
    """The least seconds for each piece of work, by the release (`then`) and by today's code (`now`).

    `script` imports `core`, and prints a JSON object of seconds by name. The two take turns, each time in a new
    process, so that a busy machine slows both.
    """
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", RELEASE, "core"], cwd=_ROOT, capture_output=True, check=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
        sources = {"then": Path(folder), "now": _ROOT}
        times = [pd.DataFrame({name: _run(script, source) for name, source in sources.items()}) for _ in range(turns)]
    return pd.concat(times).groupby(level=0).min()


def _run(script: str, source: Path) -> dict[str, float]:
    ran = subprocess.run([sys.executable, "-c", script], cwd=source, stdout=subprocess.PIPE, check=True)
    return dict(json.loads(ran.stdout))
