"""Several models backtested on one window, always beside the baseline."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from core.analysis.backtest import Backtest, origins_within, replay
from core.analysis.parallel import Progress, silent, stage
from core.analysis.paths import DEFAULT_PATHS, check_sampling
from core.dataset import Dataset
from core.errors import FitError
from core.models import get_model
from core.models.base import DEFAULT_SEED, Purpose, generator
from core.observation.window import Window
from core.results import Exhibit
from core.series import Note

if TYPE_CHECKING:
    import pandas as pd

BASELINE = "baseline"


@dataclass(frozen=True, eq=False)
class ComparedModel:
    model: str
    label: str
    prospective: Backtest
    retrospective: Backtest
    notes: tuple[Note, ...]
    diagnostics: tuple[Exhibit, ...]

    @property
    def wis(self) -> float:
        """Mean WIS of the weekly totals, over every origin and week ahead that has been observed."""
        scores = self.prospective.horizons
        return float(np.average([s.wis for s in scores], weights=[s.forecasts for s in scores])) if scores else np.nan


@dataclass(frozen=True, eq=False)
class Comparison:
    window: Window
    entries: tuple[ComparedModel, ...]
    """The models, all scored on the same origins."""
    failures: tuple[tuple[str, str], ...]
    origins_left_out: int
    """Origins at which some model gave no forecast."""

    @property
    def ranked(self) -> list[ComparedModel]:
        """The entries, the best first."""
        return sorted(self.entries, key=lambda entry: entry.wis)

    @property
    def baseline(self) -> ComparedModel:
        return next(entry for entry in self.entries if get_model(entry.model).purpose is Purpose.YARDSTICK)

    def to_frame(self) -> "pd.DataFrame":
        """The rows of each model's `Backtest.to_frame`, out of sample and the best model first, under its `model`."""
        import pandas as pd

        frames = {entry.model: entry.prospective.to_frame() for entry in self.ranked}
        return pd.concat(frames, names=["model"]).reset_index("model").reset_index(drop=True)


def compare(
    dataset: Dataset,
    window: Window,
    models: Sequence[str],
    options: Mapping[str, Mapping[str, object]] | None = None,
    seed: int = DEFAULT_SEED,
    paths: int = DEFAULT_PATHS,
    progress: Progress = silent,
) -> Comparison:
    check_sampling(seed, paths)
    monthly = window.series.is_monthly
    # Where the baseline cannot be fitted there is nothing to compare with, and its error is the answer.
    get_model(BASELINE, monthly).fit(window)
    chosen = [get_model(name, monthly) for name in dict.fromkeys([*models, BASELINE])]
    origins = origins_within(dataset, window)
    entries, failures = [], []
    for index, model in enumerate(chosen):
        settings = (options or {}).get(model.name, {})
        try:
            fit = model.fit(window, settings, seed)
            run = partial(replay, origins, model, settings, seed, paths)
            forward = run(progress=stage(progress, 2 * index, 2 * len(chosen)))
            in_sample = run(retrospective=True, progress=stage(progress, 2 * index + 1, 2 * len(chosen)))
            if not forward.rows:
                raise FitError(forward.failures[-1][1])
        except FitError as error:
            failures.append((model.label, str(error)))
            continue
        diagnostics = fit.diagnostics(generator(seed, window.end))
        notes = (*fit.notes, *forward.notes)
        entries.append(ComparedModel(model.name, model.label, forward, in_sample, notes, diagnostics))
    # A model that skips the hard early origins would otherwise look better than one that tries them.
    shared = set.intersection(*({row.end for row in entry.prospective.rows} for entry in entries))

    def on_shared(backtest: Backtest) -> Backtest:
        return replace(backtest, rows=tuple(row for row in backtest.rows if row.end in shared))

    entries = [
        replace(e, prospective=on_shared(e.prospective), retrospective=on_shared(e.retrospective)) for e in entries
    ]
    return Comparison(replace(window, peers=None), tuple(entries), tuple(failures), len(origins) - len(shared))
