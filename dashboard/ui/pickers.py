"""What the pickers offer, and what they hold before anyone has touched them."""

from contextlib import suppress
from typing import Any

import numpy as np
from dash import html

from core.analysis.surges import DOUBLING_PAPER, detect_surges, named_surges
from core.data import embedded
from core.data.catalog import US_STATES, Catalog
from core.dataset import Dataset
from core.errors import InputError
from core.models import MODEL_NAMES, get_model
from core.models.base import Purpose
from core.reporting.window import Window
from core.series import Series
from core.wording import short_date

LATEST = "latest"
CUSTOM = "custom"
Choices = list[Any]


def including(value: object, choices: Choices) -> Choices:
    """A dropdown clears a value that it does not offer, and the page would then silently show something else."""
    known = value is None or any(choice["value"] == value for choice in choices)
    return choices if known else [{"label": f"{value} (not found)", "value": value}, *choices]


def dataset_choices(catalog: Catalog, chosen: str) -> Choices:
    entries = catalog.entries()
    if chosen not in {entry.key for entry in entries}:
        with suppress(InputError):
            entries.insert(0, catalog.entry(chosen))
    return including(chosen, [{"label": entry.label, "value": entry.key} for entry in entries])


def opening_view(key: str, dataset: Dataset) -> dict[str, str]:
    """The region with the most cases, on its latest weeks. Data that end in a lull open on a surge."""
    if key == embedded.KEY:
        return {"region": "Tainan City", "start": "2015-07-20", "end": "2015-08-19"}
    california, autumn = dataset.series.get("California"), DOUBLING_PAPER[1]
    if US_STATES in key and california and autumn in named_surges(california):
        return {"region": california.region, "start": str(autumn.start), "end": str(autumn.end)}
    parts = [series for series in dataset.series.values() if not series.is_total] or list(dataset.series.values())
    return {"region": max(parts, key=lambda series: float(np.nansum(series.cases))).region}


def window_choices(series: Series | None) -> Choices:
    """Each surge's value is its dates, as `start/end`."""
    choices: Choices = [{"label": "Latest weeks", "value": LATEST}]
    groups = {"From the papers": named_surges(series), "Surges found": detect_surges(series)[::-1]} if series else {}
    for heading, surges in groups.items():
        if surges:
            choices.append(_heading(heading))
        for surge in surges:
            detail = f"{short_date(surge.start)} to {short_date(surge.end)}"
            choices.append(
                _choice(f"{surge.start}/{surge.end}", surge.label, ", ".join(filter(None, [detail, surge.source])))
            )
    return [*choices, {"label": "Own dates", "value": CUSTOM}]


def model_choices(window: Window | None, chosen: list[str]) -> Choices:
    """Grouped by what each is good for. One that does not apply says why, and cannot be added."""
    choices: Choices = []
    for purpose in Purpose:
        models = [model for model in map(get_model, MODEL_NAMES) if model.purpose is purpose]
        choices += [_heading(purpose.value)] if models else []
        for model in models:
            reason = model.objection(window) if window else None
            choice = _choice(model.name, model.label, f"Does not apply. {reason}" if reason else model.summary)
            choices.append(choice | {"disabled": bool(reason) and model.name not in chosen})
    return choices


def _heading(title: str) -> dict[str, Any]:
    return {"label": html.Span(title, className="choice-heading"), "value": f"#{title}", "disabled": True}


def _choice(value: str, title: str, detail: str) -> dict[str, Any]:
    label = html.Span([html.Span(title), html.Small(detail)], className="choice")
    return {"label": label, "value": value}
