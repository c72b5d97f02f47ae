"""Compiling ahead of need. `python -m dashboard.warmup` fills numba's cache for every model."""

import gc
import sys
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from importlib import import_module

import numpy as np

from core.analysis.analyze import analyze
from core.analysis.scan.scan import scan
from core.analysis.scan.watch import Watch
from core.data.catalog import Catalog
from core.data.collection import Collection
from core.data.editions import EditionLog
from core.dataset import Dataset
from core.errors import SurgecastError
from core.models import DEFAULT_MODEL, MODEL_NAMES, get_model
from core.models.hawkesn.generator import HawkesN
from core.observation.window import select
from core.series import DAILY, WEEKLY, Series
from dashboard import settings

_PATHS = 200
_REGION = "Example"


def first_screen_steps() -> list[Callable[[], object]]:
    """What a new job process does while it has no job, most useful first. A job waits for one step at most."""
    return [
        partial(import_module, "dashboard.web.shell"),
        _load_default_dataset,
        partial(_analyze, DEFAULT_MODEL, DAILY),
        # What is loaded by now stays for good, and collecting through it would stall a job for a tenth of a second.
        gc.freeze,
    ]


def _load_default_dataset() -> str | None:
    catalog = Catalog(settings.load().data_dir)
    try:
        collection = catalog.collection(catalog.default())
        return collection.select(collection.keys[0].disease).fingerprint
    except SurgecastError:
        return None  # The page that asks for it says why.


def _outbreak(step: int) -> Dataset:
    """One made-up wave in two regions, small enough for the models that work case by case, and reported late."""
    rng = np.random.default_rng(0)
    wave = 2 + 25 * np.exp(-(((np.arange(70) - 55) / 14) ** 2))
    cases, deaths = rng.poisson(wave).astype(float), rng.poisson(wave / 20).astype(float)
    series = Series(region=_REGION, start=date(2024, 1, 6), step=step, cases=cases, deaths=deaths, population=50_000)

    def edition(last: int) -> tuple[date, dict[str, Series]]:
        known = series.until(series.date_at(last))
        known.cases[-1] //= 2
        return known.end, {name: replace(known, region=name) for name in (_REGION, "Neighbour")}

    log = EditionLog.of(map(edition, range(40, len(series))))
    return Dataset(name="warm-up", series=log(log.days[-1]), editions=log.days, read_edition=log)


def _analyze(name: str, step: int) -> None:
    analyze(_outbreak(step), _REGION, models=name, paths=_PATHS)


def _compile(name: str) -> None:
    for step in (DAILY, WEEKLY):
        _analyze(name, step)
    model, window = get_model(name), select(_outbreak(DAILY), _REGION)
    model.fit(window).diagnostics(np.random.default_rng(0))
    for option in model.options:
        for choice, _ in option.choices:
            if choice != option.default:
                model.fit(window, {option.name: choice}).simulate(7, _PATHS, np.random.default_rng(0))


def _main() -> None:
    HawkesN(mu=1.0, kappa=0.5, beta=0.2).case_times(10, np.random.default_rng(0))  # For the Lab.
    scan(Collection.of(_outbreak(WEEKLY)), Watch())
    for name in MODEL_NAMES:
        print(f"Compiling {name}", file=sys.stderr)
        try:
            _compile(name)
        except SurgecastError as error:
            print(f"  The rest of it will compile on first use: {error}", file=sys.stderr)


if __name__ == "__main__":
    _main()
