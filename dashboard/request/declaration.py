"""What a user asks for, declared once. A page's controls and address, the flags and the cache key all follow from it.

To add a setting, add a field to `Request`. Its name is its key in the address, and with hyphens its flag.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, Self

from core.analysis.paths import DEFAULT_PATHS, PATH_LIMITS
from core.dataset import Dataset
from core.errors import InputError
from core.growth.diseases import DISEASES
from core.models import DEFAULT_MODEL, MODEL_NAMES, get_model
from core.models.base import DEFAULT_SEED
from dashboard import query as read
from dashboard.query import Query
from dashboard.request.setting import Setting, setting

SURGE, OVERVIEW, UNUSUAL, HOSPITALS, COMPARE = "surge", "overview", "unusual", "hospitals", "compare"
_FORECASTS = (SURGE, OVERVIEW, HOSPITALS, COMPARE)
_EVERY_PAGE = (*_FORECASTS, UNUSUAL)
_ALL_REGIONS = (OVERVIEW, UNUSUAL)
_ONE_SERIES, _ONE_WINDOW = (SURGE, OVERVIEW, COMPARE), (SURGE, COMPARE)
_ONE_REGION = (*_ONE_WINDOW, HOSPITALS)
_OF_DATASET, _OF_REGION = ("dataset",), ("dataset", "region")
PARTS = ("disease", "signal", "stratum")
"""These settings choose among what one file holds."""
_OF_SIGNAL = ("dataset", "disease", "signal")
_OF_SERIES, _OF_WARD = (*_OF_REGION, *PARTS), (*_OF_REGION, "disease", "ward")
_RENAMED = {f"{DEFAULT_MODEL}.disease": "disease"}
"""Released addresses have these keys, which now go by other names."""


def _model_names(written: str, label: str) -> tuple[str, ...]:
    named = {get_model(name).name for name in written.split(",") if name}
    if not named:
        raise InputError("No model is chosen: choose at least one.")
    return tuple(name for name in MODEL_NAMES if name in named)


def _view(label: str, *pages: str) -> Any:
    return setting(label, default="", pages=pages, view_only=True)


def _asked(label: str, help: str, **more: Any) -> Any:
    """A question to a finished forecast stays as written, so that a page can show its error and keep the forecast."""
    return setting(label, help, default="", refits=False, **more)


def _of_beds(label: str, help: str, metavar: str = "N", outdated_by: tuple[str, ...] = _OF_WARD) -> Any:
    return _asked(label, help, metavar=metavar, pages=(HOSPITALS,), kept_apart=(HOSPITALS,), outdated_by=outdated_by)


# ruff: noqa: RUF009 (each call makes a field)
@dataclass(frozen=True, kw_only=True)
class Request:
    dataset: str = setting("Dataset", default="", pages=_EVERY_PAGE)
    region: str | None = setting(
        "Region",
        "A region's name or code. May be left out where there is one.",
        metavar="NAME",
        pages=_ONE_REGION,
        outdated_by=_OF_DATASET,
    )
    start: date | None = setting(
        "The window's start",
        "The window's first day; by default some weeks before its last.",
        read.as_day,
        metavar="DATE",
        pages=_ONE_WINDOW,
        outdated_by=_OF_DATASET,
    )
    end: date | None = setting(
        "The last date",
        "Use nothing dated, or in an edition, after this date; by default the latest.",
        read.as_day,
        metavar="DATE",
        pages=_EVERY_PAGE,
        outdated_by=_OF_DATASET,
    )
    models: tuple[str, ...] = setting(
        "Models", read=_model_names, default=(), pages=_ONE_WINDOW, outdated_by=("signal",)
    )
    """It is empty until the user chooses, and each page then has its own default."""
    lead: str = setting("The leading model", default="", pages=(SURGE,), outdated_by=("models",))
    options: Mapping[str, Mapping[str, str]] = setting(
        "A model's options", default={}, pages=_ONE_SERIES, outdated_by=_OF_SIGNAL
    )
    """They are grouped by model. In an address each stands as `model.option`."""
    threshold: str = setting(
        "Weekly threshold",
        "A week's value, for the chance of reaching it.",
        default="",
        pages=(SURGE,),
        outdated_by=_OF_SERIES,
        placeholder="None",
    )
    """It stays as written, because what "5%" or "1.500" means depends on the dataset's unit."""
    cut: str = _asked(
        "The cut",
        "A scenario in which transmission is lower by this share, like 0.2 or 20%.",
        metavar="SHARE",
        pages=(SURGE, HOSPITALS),
        outdated_by=_OF_SERIES,
    )
    cut_from: str = _asked(
        "The cut's first day",
        "When the cut begins; by default on the day after the data.",
        metavar="DATE",
        pages=(SURGE,),
        outdated_by=(*_OF_SERIES, "end"),
    )
    intervention: str = _asked(
        "Date of the measure",
        "The date of a past measure, to compare Rt on either side of it.",
        metavar="DATE",
        pages=(SURGE,),
        outdated_by=_OF_REGION,
    )
    seasons: str = _asked(
        "Seasons to leave out",
        "Earlier seasons to leave out of the level, like 2020-21,2021-22, or none; by default the unlike ones.",
        default_word="auto",
        metavar="LABELS",
        pages=(SURGE,),
        outdated_by=(*_OF_SERIES, "end"),
    )
    capacity: str = _of_beds("The capacity", "The beds that these patients can have.")
    patients: str = _of_beds("Patients today", "Those in hospital on the last date.", outdated_by=(*_OF_WARD, "end"))
    stay: str = _of_beds("The stay", "The mean, in place of a fitted or a cited one.", metavar="DAYS")
    ward: str = setting(
        "Ward",
        default="",
        choices=(("", "All beds"), ("intensive-care", "Intensive care")),
        pages=(HOSPITALS,),
        kept_apart=(HOSPITALS,),
        outdated_by=_OF_DATASET,
    )
    false_alarms: float | None = setting(
        "False alarms",
        "How many you will bear a week, among all the series; by default one for every 200 series.",
        read.as_number,
        pages=_ALL_REGIONS,
        outdated_by=_OF_DATASET,
        refits=False,
    )
    every_case: tuple[str, ...] = setting(
        "Any case is an alarm",
        "A disease of which one case is worth a look. Repeat it for others.",
        lambda written, label: tuple(written.split("|")),
        default=(),
        metavar="DISEASE",
        pages=_ALL_REGIONS,
        refits=False,
    )
    disease: str = setting(
        "Disease",
        "Sets the intervals behind Rt, and when an outbreak may be called over.",
        default="",
        choices=(("", "As the dataset says"), *((name, one.label) for name, one in DISEASES.items())),
        takes_others=True,
        default_word="auto",
        pages=_FORECASTS,
        kept_apart=(HOSPITALS,),
        outdated_by=_OF_DATASET,
        placeholder="",
    )
    """It is one of the file's diseases, or a preset for a file of one. Commands take `PARTS` as reading flags."""
    signal: str = setting("Signal", default="", pages=(*_ONE_SERIES, UNUSUAL), outdated_by=_OF_DATASET)
    stratum: str = setting("Group", default="", pages=_ONE_SERIES, outdated_by=_OF_DATASET)
    horizon: int | None = setting(
        "Forecast length",
        "In the data's own periods: days, weeks or months.",
        read.as_whole,
        pages=(SURGE,),
        outdated_by=_OF_DATASET,
        placeholder="4 weeks",
    )
    drop_last: int = setting(
        "Leave out the last",
        "Days, weeks or months whose reports are incomplete.",
        read.as_whole,
        default=0,
        pages=_ONE_REGION,
        outdated_by=(*_OF_SIGNAL, "region", "end"),
        placeholder="0",
    )
    nowcast: bool = setting(
        "Late reports",
        "They are learned from the file's editions or dates of report.",
        lambda written, label: written != "off",
        default=True,
        choices=(("", "Allow for them"), ("off", "Take the counts as final")),
        default_word="on",
        pages=_EVERY_PAGE,
        outdated_by=_OF_DATASET,
        placeholder="",
    )
    report_delay: float | None = setting(
        "Typical reporting delay",
        "Mean days, where the file has no dates of report.",
        read.as_number,
        metavar="DAYS",
        pages=_EVERY_PAGE,
        outdated_by=_OF_SIGNAL,
        placeholder="None",
    )
    max_delay: float | None = setting(
        "The longest delay", "How long after its date a count is final.", read.as_number, metavar="DAYS"
    )
    changes: tuple[date, ...] = setting(
        "Reporting changed on",
        "Dates like 2024-11-09. A step in the counts there is not growth.",
        read.as_days,
        default=(),
        metavar="DATE",
        pages=_EVERY_PAGE,
        outdated_by=_OF_SIGNAL,
        placeholder="No date",
    )
    population: float | None = setting(
        "Population",
        "For rates, and for how many are left to infect.",
        read.as_count,
        pages=_ONE_WINDOW,
        outdated_by=(*_OF_REGION, "stratum"),
        placeholder="As in the data",
    )
    orders: tuple[date, ...] | None = setting(
        "Stay-at-home orders",
        "For SQUIDER: dates like 2020-03-19, or none.",
        read.as_days,
        pages=_ONE_WINDOW,
        outdated_by=_OF_REGION,
        placeholder="Built in",
    )
    releases: tuple[date, ...] | None = setting(
        "Orders lifted",
        "Dates typed in either box replace all built-in ones.",
        read.as_days,
        pages=_ONE_WINDOW,
        outdated_by=_OF_REGION,
        placeholder="Built in",
    )
    paths: int = setting(
        "Simulations",
        f"How many paths to simulate, from {PATH_LIMITS[0]} to {PATH_LIMITS[1]:,}.",
        read.as_whole,
        default=DEFAULT_PATHS,
        pages=_FORECASTS,
        placeholder=str(DEFAULT_PATHS),
    )
    seed: int = setting(
        "Seed",
        "The same seed gives the same numbers.",
        read.as_whole,
        default=DEFAULT_SEED,
        pages=_FORECASTS,
        placeholder=str(DEFAULT_SEED),
    )
    scale: str = _view("Scale", SURGE)
    kappa: str = _view("The κ panel", SURGE)
    doubling: str = _view("The doubling panel", SURGE)
    tab: str = _view("Tab", SURGE, COMPARE)
    shown: str = _view("The model in front", COMPARE)
    sort: str = _view("Order", *_ALL_REGIONS)
    filter: str = _view("Filter", *_ALL_REGIONS)

    @classmethod
    def from_query(cls, query: Query, page: str) -> Self:
        written = address_for(page, query)
        options: dict[str, dict[str, str]] = {}
        for model, _, option in (name.partition(".") for name in written if "." in name):
            options.setdefault(model, {})[option] = written[f"{model}.{option}"]
        values = {name: SETTINGS[name].value_of(text) for name, text in written.items() if "." not in name}
        return cls(**values, options=options)

    def key(self, dataset: Dataset) -> tuple[str, str]:
        """The cache key holds everything that decides a result."""
        deciding = [getattr(self, name) for name, one in SETTINGS.items() if one.refits and not one.view_only]
        return dataset.fingerprint, repr(deciding)

    @property
    def data(self) -> dict[str, str]:
        """The part of its address that says which counts are meant."""
        return {name: getattr(self, name) for name in ("dataset", *PARTS)}

    def options_of(self, model: str) -> Mapping[str, str]:
        return self.options.get(model, {})

    def with_models(self, models: tuple[str, ...]) -> Self:
        """The leading model is put first."""
        return replace(self, models=tuple(sorted(models, key=lambda name: name != self.lead)), lead="")


SETTINGS: dict[str, Setting] = {one.name: one.metadata["setting"] for one in fields(Request)}


def address_for(page: str, query: Query) -> dict[str, str]:
    """A page's address keeps the settings that the page uses, as text and by today's names."""
    address = {}
    for key in query:
        name = _RENAMED.get(key, key)
        declared = SETTINGS["options"] if _is_an_option(name) else SETTINGS.get(name)
        if name == "options" or declared is None or page not in declared.pages:
            continue
        if (text := read.text(query, key).strip()) not in ("", declared.default_word):
            address[name] = text
    return address


def _is_an_option(key: str) -> bool:
    model, _, option = key.partition(".")
    return model in MODEL_NAMES and any(one.name == option for one in get_model(model).options)


def rules_for_browser() -> dict[str, dict[str, object]]:
    """assets/request.js edits an address by these rules, and carries it from page to page."""
    return {
        name: {
            "pages": one.pages,
            "keptApart": one.kept_apart,
            "outdatedBy": one.outdated_by,
            "viewOnly": one.view_only,
        }
        for name, one in SETTINGS.items()
    }
