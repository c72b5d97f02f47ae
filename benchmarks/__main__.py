"""`python -m benchmarks [TOPIC ...]`: every figure in one run, each topic in a process of its own."""

import os
import platform
import subprocess
import sys
from importlib import import_module

from core.wording import cell

TOPICS = (
    "dashboard",
    "overview",
    "hawkesn",
    "adaptive",
    "rt",
    "count_models",
    "fifty_states",
    "point_processes",
    "reader",
    "load",
)
ON_REQUEST = (
    "hubs",
    "monthly",
    "peaks",
    "hospitals",
    "scan",
    "effects",
    "endings",
    "validation",
    "late_reports",
    "repairs",
    "every_model",
    "verdicts",
    "retraining",
)


def _report(topic: str) -> None:
    print(f"\n{topic}", flush=True)
    for figure in import_module(f"benchmarks.{topic}").run():
        verdict = {None: "", True: " met", False: " MISSED"}[figure.met]
        target = f"  [target: {figure.target}{verdict}]" if figure.target else ""
        print(f"  {figure.name}: {cell(figure.value)} {figure.unit}".rstrip() + target, flush=True)


def main(topics: list[str]) -> int:
    if unknown := set(topics) - {*TOPICS, *ON_REQUEST}:
        sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose from {', '.join((*TOPICS, *ON_REQUEST))}.")
    if len(topics) == 1:
        _report(topics[0])
        return 0
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}", flush=True)
    runs = [subprocess.run([sys.executable, "-m", "benchmarks", topic], check=False) for topic in topics or TOPICS]
    return int(any(run.returncode for run in runs))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
