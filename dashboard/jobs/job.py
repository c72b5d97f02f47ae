"""What a page's function is given while it runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

from core.analysis.parallel import Mapper, Progress, full_name
from core.data.catalog import Catalog
from dashboard.jobs.cluster import mapper_for
from dashboard.jobs.memo import memoise, recall
from dashboard.settings import Settings

if TYPE_CHECKING:
    from dash.development.base_component import Component

_Value = TypeVar("_Value")


@dataclass(frozen=True)
class Job:
    progress: Progress
    """A cancelled job stops when it next calls this. One that never does is killed, which costs a warm process."""
    catalog: Catalog
    """The datasets that the calling browser may see."""
    settings: Settings

    @property
    def mapper(self) -> Mapper:
        return mapper_for(self.settings)

    def memoise(self, key: tuple[object, ...], compute: Callable[[], _Value]) -> _Value:
        """`compute()`, or its stored result. All browsers share the store: put `dataset.fingerprint` in the key."""
        return memoise(self.settings, key, compute, self.catalog.opened)

    def recall(self, key: tuple[object, ...]) -> Any:
        """What `memoise` has stored under `key`, or None."""
        return recall(self.settings, key, None, self.catalog.opened)


Run = Callable[[Mapping[str, Any], Job], "Component | dict[str, Any]"]
JOBS: dict[str, Run] = {}
"""The functions that a worker may run for a page, by `full_name`. `background` adds to it."""
CAN_WAIT: set[Run] = set()
"""Jobs that only add to a result which is already drawn. They give way in the queue."""


@dataclass(frozen=True)
class Order:
    """One browser's request for one job."""

    run: Run
    request: Mapping[str, Any]
    owner: str | None

    @property
    def name(self) -> str:
        return full_name(self.run)

    def perform(self, settings: Settings, progress: Progress) -> str:
        """The result as JSON, made here so that the web process never builds a figure."""
        from plotly.io.json import to_json_plotly

        job = Job(progress, Catalog(settings.data_dir, self.owner, settings.upload_bytes), settings)
        return str(to_json_plotly(self.run(self.request, job)))
