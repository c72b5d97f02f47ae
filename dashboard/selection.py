"""What a page asks for, checked and ready for the core."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

from core.analysis.analyze import Analysis, analyze, backtested, choose_window
from core.analysis.overview import Overview, overview
from core.analysis.parallel import Mapper, Progress
from core.analysis.paths import DEFAULT_PATHS
from core.data.catalog import Catalog
from core.dataset import Dataset, Nowcasting
from core.errors import InputError
from core.models import DEFAULT_MODEL, MODEL_NAMES, get_model
from core.models.base import DEFAULT_SEED
from core.reporting.window import Window, cut
from core.series import Intervention
from dashboard import query as read
from dashboard.query import Query

_STEEPEST_WEEK = {1: 2.2, 7: 1.5}
"""By days in a period. On a few weekly counts HawkesN's band is far wider."""


@dataclass(frozen=True)
class Selection:
    dataset: Dataset
    region: str
    start: date | None
    end: date | None
    models: tuple[str, ...]
    options: Mapping[str, Mapping[str, object]]
    horizon: int | None
    drop_last: int
    seed: int
    paths: int
    threshold: float | None = None

    @property
    def key(self) -> tuple[object, ...]:
        """Everything that decides the result."""
        _, *settings = vars(self).values()
        return self.dataset.fingerprint, repr(settings)

    def analyze(self, progress: Progress) -> Analysis:
        return analyze(**vars(self), progress=progress)

    def backtested(self, analysis: Analysis, progress: Progress) -> Analysis:
        window = choose_window(self.dataset, self.region, self.start, self.end, self.drop_last)
        return backtested(analysis, self.dataset, window, progress)


@dataclass(frozen=True)
class OverviewSelection:
    dataset: Dataset
    as_of: date | None
    options: Mapping[str, object]

    @property
    def key(self) -> tuple[object, ...]:
        return self.dataset.fingerprint, repr((self.as_of, self.options))

    def overview(self, progress: Progress, mapper: Mapper) -> Overview:
        return overview(self.dataset, self.as_of, options=self.options, progress=progress, mapper=mapper)


def _dataset(query: Query, catalog: Catalog) -> Dataset:
    changes = _days(read.text(query, "changes"), "A change in reporting")
    dataset = catalog.load(read.text(query, "dataset")).with_changes(changes)
    delay = read.number(query, "report_delay", "The reporting delay")
    nowcasting = Nowcasting(enabled=read.text(query, "nowcast") != "off", typical_delay=delay)
    return dataset if nowcasting == dataset.nowcasting else replace(dataset, nowcasting=nowcasting)


def parse_overview(query: Query, catalog: Catalog) -> OverviewSelection:
    dataset = _dataset(query, catalog)
    return OverviewSelection(dataset, read.day(query, "end", "The date"), model_options(query, DEFAULT_MODEL))


def model_options(query: Query, model: str) -> dict[str, object]:
    """A model's options stand in the address as `model.option`."""
    given = {o.name: read.text(query, f"{model}.{o.name}") for o in get_model(model).options}
    return {name: value for name, value in given.items() if value}


def default_models(window: Window) -> tuple[str, ...]:
    """HawkesN joins on a surge's rise, unless four more weeks at that pace would swamp the chart."""
    weeks = [window.week(ago) for ago in range(len(window) // window.periods(7))]
    rising = len(weeks) > 2 and weeks[0] == max(weeks) and weeks[0] >= 2 * min(weeks)
    shown = rising and 1.15 * weeks[1] < weeks[0] < _STEEPEST_WEEK[window.step] * weeks[1]
    return (DEFAULT_MODEL, "hawkesn") if shown and not get_model("hawkesn").objection(window) else (DEFAULT_MODEL,)


def parse(query: Query, catalog: Catalog) -> Selection:
    dataset = _dataset(query, catalog)
    region = dataset.region(read.text(query, "region") or None).region
    if (population := read.number(query, "population", "The population")) is not None:
        dataset = dataset.amended(region, population=population)
    if read.text(query, "orders") or read.text(query, "releases"):
        dataset = dataset.amended(
            region, interventions=interventions(read.text(query, "orders"), read.text(query, "releases"))
        )
    named = {get_model(name).name for name in read.text(query, "models").split(",") if name}
    start, end = read.day(query, "start", "The window's start"), read.day(query, "end", "The window's end")
    models = tuple(name for name in MODEL_NAMES if name in named)
    if "models" not in query:
        models = default_models(cut(dataset.region(region), start, end))
    if not models:
        raise InputError("No model is chosen: choose at least one.")
    return Selection(
        dataset=dataset,
        region=region,
        start=start,
        end=end,
        models=models,
        options={model: model_options(query, model) for model in models},
        horizon=read.whole(query, "horizon", "The horizon", 0) if read.text(query, "horizon") else None,
        drop_last=read.whole(query, "drop_last", "The number to leave out", 0),
        threshold=read.number(query, "threshold", "The threshold"),
        seed=read.whole(query, "seed", "The seed", DEFAULT_SEED),
        paths=read.whole(query, "paths", "The number of simulations", DEFAULT_PATHS),
    )


def _days(written: str, what: str) -> list[date]:
    return [read.as_day(part, what) for part in written.replace(",", " ").split() if part.lower() != "none"]


def interventions(orders: str, releases: str) -> tuple[Intervention, ...]:
    """From two lists of dates; the word "none" is an empty list."""
    pulses = [Intervention(day, "order") for day in _days(orders, "An order's date")]
    pulses += [Intervention(day, "release") for day in _days(releases, "A release's date")]
    return tuple(sorted(pulses, key=lambda pulse: pulse.day))
