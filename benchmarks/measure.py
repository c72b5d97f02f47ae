"""What a benchmark reports, and how it times."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str
    target: str = ""
    met: bool | None = None


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best of a few runs, so that compiling and a busy machine are left out."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def judged(name: str, value: float, unit: str, least: float = -math.inf, most: float = math.inf) -> Figure:
    bounds = [f"{word} {bound:g}" for word, bound in (("at least", least), ("at most", most)) if math.isfinite(bound)]
    return Figure(name, value, unit, ", ".join(bounds), bool(least <= value <= most) if bounds else None)
