"""What every study takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass

from core.analysis.parallel import Mapper, Progress
from core.dataset import Dataset
from core.results import Exhibit


@dataclass(frozen=True)
class Run:
    dataset: Dataset
    seed: int
    paths: int
    progress: Progress
    mapper: Mapper


@dataclass(frozen=True)
class Report:
    """Ours beside the published figures."""

    findings: tuple[str, ...]
    """Sentences worked out from the numbers of this run."""
    exhibits: tuple[Exhibit, ...]


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    data: str
    """The data it needs, in words that let a user find them."""
    files: tuple[str, ...]
    """Dataset or file names to try, in order, when the user names none."""
    run: Callable[[Run], Report]
