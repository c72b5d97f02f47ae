"""What the pickers offer, and what they hold before anyone has touched them."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import chain

from dash import html
from dash.development.base_component import Component

from core.analysis.compare import BASELINE
from core.analysis.surge_finder import detect_surges
from core.analysis.surges import Surge, named_surges
from core.analysis.totals import ALL
from core.data.catalog import Catalog
from core.data.collection import EVERYONE, Collection
from core.errors import InputError
from core.growth.diseases import DISEASES
from core.models import DEFAULT_MODEL, MODEL_NAMES, get_model
from core.models.base import Model, Purpose
from core.observation.window import Window
from core.series import Series
from core.wording import capitalised, short_date
from dashboard.figures import interactive
from dashboard.request.choosing import has_total
from dashboard.ui import components
from dashboard.ui.components import box

MAIN_MODELS = (DEFAULT_MODEL, "hawkesn", "squider", "richards")


def dataset_choices(catalog: Catalog, chosen: str) -> dict[str, str]:
    """The datasets' labels, by key. One that was shared by a link is not in the catalog's list, so it is added."""
    entries = catalog.entries()
    if chosen not in {entry.key for entry in entries}:
        with suppress(InputError):
            entries.insert(0, catalog.entry(chosen))
    return {entry.key: entry.label for entry in entries}


def disease_label(name: str) -> str:
    return DISEASES[name].label if name in DISEASES else name


def part_choices(collection: Collection, address: dict[str, str]) -> dict[str, dict[str, str]]:
    """The disease, the signal and the stratum each get their labels by value, where there is a choice."""
    diseases = collection.diseases
    disease = address.get("disease") if len(diseases) > 1 and address.get("disease") in diseases else None
    signals = collection.signals(disease)
    signal = address["signal"] if address.get("signal") in signals else signals[0]
    strata = [key.stratum for key in collection.keys if disease in (None, key.disease) and key.signal == signal]
    strata.sort(key=lambda name: name != EVERYONE)
    total = {ALL: "All together"} if has_total(collection) else {}
    offered = {
        "disease": {name: disease_label(name) for name in diseases} | total,
        "signal": {name: capitalised(name) for name in signals},
        "stratum": {name: capitalised(name) or "Everyone" for name in strata},
    }
    # A link may ask for a signal or a stratum that is not there, and then needs a way out.
    return {
        name: labels
        for name, labels in offered.items()
        if len(labels) > 1 or (name != "disease" and name in address and address[name] not in labels)
    }


def _latest(series: Series | None) -> str:
    return f"Latest {series.quantity.period if series else 'week'}s"


def _surges(series: Series | None) -> dict[str, list[Surge]]:
    return {"From the papers": named_surges(series), "Surges found": detect_surges(series)[::-1]} if series else {}


def window_summary(series: Series | None, address: dict[str, str]) -> str:
    start, end = address.get("start"), address.get("end")
    if not (start or end):
        return _latest(series)
    for surge in chain.from_iterable(_surges(series).values()) if start and end else ():
        if (str(surge.start), str(surge.end)) == (start, end):
            return surge.label
    if start and end:
        return f"{_written(start).removesuffix(f' {end[:4]}')} to {_written(end)}"
    return f"From {_written(start)}" if start else f"To {_written(end or '')}"


def _written(text: str) -> str:
    try:
        return short_date(date.fromisoformat(text))
    except ValueError:
        return text


def window_panel(page: str, series: Series | None, window: Window | None, address: dict[str, str]) -> list[Component]:
    fell = {"start": window.start, "end": window.end} if window is not None else {}
    boxes = [
        components.date_field(name, label, address.get(name, ""), str(fell.get(name, "")))
        for name, label in (("start", "From"), ("end", "To"))
    ]
    parts = [box("window-dates", *boxes)]
    if series:
        figure = interactive.strip(series, fell.get("start"), fell.get("end"))
        config = interactive.CONFIG | {"doubleClick": False}
        described = "The whole series, with the window marked"
        parts.append(components.plot(figure, described, "plot strip", id={"strip": page}, config=config))
        parts.append(html.P("Drag across the whole series to choose a window.", className="caption"))
    choices = [_window_choice(_latest(series), "", {"start": "", "end": ""})]
    for heading, surges in _surges(series).items():
        choices += [html.H3(heading)] if surges else []
        for surge in surges:
            detail = ", ".join(filter(None, [f"{short_date(surge.start)} to {short_date(surge.end)}", surge.source]))
            choices.append(_window_choice(surge.label, detail, {"start": str(surge.start), "end": str(surge.end)}))
    return [*parts, box("choices", *choices)]


def _window_choice(title: str, detail: str, dates: dict[str, str]) -> Component:
    return components.setter([html.Span(title), html.Small(detail)], dates, "choice closes")


def models_panel(window: Window | None, chosen: Sequence[str], leads: bool) -> list[Component]:
    """The panel lists the default and the papers' models, and folds the rest. One that does not apply says why."""

    def choice(model: Model) -> Component:
        reason = model.objection(window) if window is not None else None
        ticked = model.name in chosen
        return components.button(
            [html.Span(model.label), html.Small(f"Does not apply. {reason}" if reason else model.summary)],
            "choice",
            role="checkbox",
            disabled=bool(reason) and not ticked,
            aria_checked=str(ticked).lower(),
            data_model=model.name,
        )

    monthly = window is not None and window.series.is_monthly
    main = (DEFAULT_MODEL, BASELINE) if monthly else MAIN_MODELS
    others = [get_model(name) for name in MODEL_NAMES if name not in main]
    more: list[Component] = []
    for purpose in Purpose:
        models = [model for model in others if model.purpose is purpose]
        more += [html.H3(purpose.value), *map(choice, models)] if models else []
    hint = "The model that you tick leads, and the others stay as lines." if leads else "Tick the models to compare."
    is_in_use = any(one.name in chosen for one in others)
    return [
        html.P(hint, className="caption"),
        box("choices", *[choice(get_model(name, monthly)) for name in main]),
        components.folded("More models", box("choices", *more), is_open=is_in_use),
    ]
