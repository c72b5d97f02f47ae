"""A request put to the core."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import lru_cache

from core.analysis.analyze import Analysis, analyze, choose_window, with_intervention, with_scenario, with_seasons
from core.analysis.overview import Overview, overview
from core.analysis.parallel import Mapper, Progress, silent
from core.analysis.scenario import why_no_scenario
from core.data.catalog import Catalog
from core.data.collection import Collection
from core.data.options import AmbiguityError
from core.dataset import Dataset, Nowcasting, Source
from core.errors import InputError
from core.growth.diseases import DISEASES
from core.models import DEFAULT_MODEL, get_model
from core.narrative import naming
from core.observation.window import Window, cut
from core.series import Intervention
from dashboard.query import as_day, as_share, as_value
from dashboard.request import choosing
from dashboard.request.declaration import PARTS, SETTINGS, Request

_LEAST_WEEKS_OF_A_RISE = 3
_LEAST_WEEKLY_RISE = 1.15
_STEEPEST_WEEKLY_RISE = {1: 2.2, 7: 1.5}
"""These are ratios of the last week to the one before, by days in a period. HawkesN runs away sooner on weeks."""


def load(request: Request, catalog: Catalog) -> Dataset:
    try:
        return as_told(shown_dataset(request.data, catalog), request)
    except AmbiguityError as asked:
        if asked.option not in PARTS:
            raise
        # Its own remedy is a flag, and a page has a picker.
        raise InputError(f"{asked.question} Choose it under {SETTINGS[asked.option].label}, above.") from asked


def about(request: Request, source: Source, place: str) -> str:
    """The name of a download has any chosen disease and stratum, or the files of one place would look alike."""
    return ", ".join([*naming.labels(source), place]) if request.disease or naming.is_a_part(source) else place


def shown_dataset(address: Mapping[str, str], catalog: Catalog) -> Dataset:
    """The disease, signal and stratum that an address names, before its other settings are applied."""
    return choosing.selected(catalog.collection(address.get("dataset", "")), *parts_of(address, catalog))


def parts_of(address: Mapping[str, str], catalog: Catalog) -> tuple[str | None, ...]:
    """The disease and the signal fall back on those saved with the dataset. No stratum always means everyone."""
    saved = catalog.corrections(address.get("dataset", "")).options
    return address.get("disease") or saved.disease, address.get("signal") or saved.signal, address.get("stratum")


def as_told(dataset: Dataset, request: Request) -> Dataset:
    """The dataset as the user has described it: its disease, its reporting, and the region's facts."""
    facts: dict[str, object] = {} if request.population is None else {"population": request.population}
    if request.orders is not None or request.releases is not None:
        facts["interventions"] = interventions(request.orders or (), request.releases or ())
    region = dataset.region(request.region).region if facts else None
    nowcasting = Nowcasting(request.nowcast, request.max_delay, request.report_delay)
    preset = request.disease if request.disease in DISEASES else ""
    return _amended(dataset, preset, nowcasting, request.changes, region, tuple(facts.items()))


@lru_cache(4)
def _amended(
    dataset: Dataset,
    disease: str,
    nowcasting: Nowcasting,
    changes: tuple[date, ...],
    region: str | None,
    facts: tuple[tuple[str, object], ...],
) -> Dataset:
    """Copies are cached, because each new one has to work out its fingerprint and its nowcasts again."""
    dataset = dataset.of_disease(disease).with_changes(changes)
    if nowcasting != dataset.nowcasting:
        dataset = replace(dataset, nowcasting=nowcasting)
    return dataset.amended(region, **dict(facts)) if facts else dataset


def all_as_told(collection: Collection, request: Request) -> Collection:
    """The collection, with its reporting as the user has described it."""
    nowcasting = Nowcasting(request.nowcast, request.max_delay, request.report_delay)
    is_as_read = nowcasting == Nowcasting() and not request.changes
    return collection if is_as_read else _all_amended(collection, nowcasting, request.changes)


@lru_cache(2)
def _all_amended(collection: Collection, nowcasting: Nowcasting, changes: tuple[date, ...]) -> Collection:
    return collection.changed(lambda dataset: replace(dataset.with_changes(changes), nowcasting=nowcasting))


def interventions(orders: tuple[date, ...], releases: tuple[date, ...]) -> tuple[Intervention, ...]:
    pulses = [*(Intervention(day, "order") for day in orders), *(Intervention(day, "release") for day in releases)]
    return tuple(sorted(pulses, key=lambda pulse: pulse.day))


def window_of(request: Request, dataset: Dataset) -> Window:
    return choose_window(dataset, request.region, request.start, request.end, request.drop_last)


def outline_of(request: Request, dataset: Dataset) -> Window:
    """The window in the newest counts, with no nowcast. It is cheap, and enough to choose models and controls by."""
    return cut(dataset.region(request.region), request.start, request.end)


def surge_models(window: Window) -> tuple[str, ...]:
    """HawkesN joins the default on a surge's rise, unless four more weeks at that pace would swamp the chart."""
    if get_model("hawkesn").objection(window):
        return (DEFAULT_MODEL,)
    weeks = [window.week(ago) for ago in range(len(window) // window.periods(7))]
    rising = len(weeks) >= _LEAST_WEEKS_OF_A_RISE and weeks[0] == max(weeks) and weeks[0] >= 2 * min(weeks)
    shown = rising and _LEAST_WEEKLY_RISE * weeks[1] < weeks[0] < _STEEPEST_WEEKLY_RISE[window.step] * weeks[1]
    return (DEFAULT_MODEL, "hawkesn") if shown else (DEFAULT_MODEL,)


def for_surge(request: Request, dataset: Dataset) -> Request:
    """The request is given the models that the Surge page and its briefing show."""
    return request.with_models(request.models or surge_models(outline_of(request, dataset)))


def for_overview(request: Request, dataset: Dataset) -> Request:
    """As on the Surge page, the data's last date or a later one means the newest edition."""
    return replace(request, end=None) if request.end and request.end >= dataset.end else request


def analysis_of(
    request: Request, dataset: Dataset, progress: Progress = silent, with_backtest: bool = False
) -> Analysis:
    label = SETTINGS["threshold"].label
    return analyze(
        dataset,
        request.region,
        start=request.start,
        end=request.end,
        models=request.models or DEFAULT_MODEL,
        options=request.options,
        horizon=request.horizon,
        drop_last=request.drop_last,
        threshold=as_value(request.threshold, label, dataset.quantity.unit) if request.threshold else None,
        with_backtest=with_backtest,
        seed=request.seed,
        paths=request.paths,
        progress=progress,
    )


def with_cut(analysis: Analysis, request: Request) -> Analysis:
    cut = as_share(request.cut, SETTINGS["cut"].label) if request.cut else None
    return with_scenario(analysis, cut, cut_date(request))


def cut_date(request: Request) -> date | None:
    return as_day(request.cut_from, SETTINGS["cut_from"].label) if request.cut_from else None


def with_measure(analysis: Analysis, request: Request) -> Analysis:
    day = as_day(request.intervention, "The measure's date") if request.intervention else None
    return with_intervention(analysis, day)


def with_chosen_seasons(analysis: Analysis, request: Request) -> Analysis:
    return with_seasons(analysis, request.seasons.replace(",", " ").split())


def with_questions(analysis: Analysis, request: Request) -> Analysis:
    return with_measure(with_cut(with_chosen_seasons(analysis, request), request), request)


def as_on_the_page(request: Request, analysis: Analysis) -> Request:
    """A slider at zero is no scenario, and one that the leading model cannot have waits for a model that can."""
    is_off = request.cut in ("", "0", "0%") or why_no_scenario(analysis)
    return replace(request, cut="", cut_from="") if is_off else request


def overview_of(request: Request, dataset: Dataset, progress: Progress, mapper: Mapper) -> Overview:
    options = request.options_of(DEFAULT_MODEL)
    return overview(
        dataset, request.end, options=options, seed=request.seed, paths=request.paths, progress=progress, mapper=mapper
    )
