"""What a user asks for, declared once. A page's controls and address, the flags and the cache key all follow from it.

To add a setting, add a field to `Request`. Its name is its key in the address.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Annotated, Any, Self, get_type_hints

from core.analysis.paths import DEFAULT_PATHS, PATH_LIMITS
from core.dataset import Dataset
from core.errors import InputError
from core.growth.diseases import DISEASES
from core.models import DEFAULT_MODEL, MODEL_NAMES, get_model
from core.models.base import DEFAULT_SEED
from dashboard import query as read
from dashboard.query import Query

SURGE, OVERVIEW, UNUSUAL, HOSPITALS, COMPARE = "surge", "overview", "unusual", "hospitals", "compare"
_FORECASTS = (SURGE, OVERVIEW, HOSPITALS, COMPARE)
_EVERY_PAGE = (*_FORECASTS, UNUSUAL)
_ALL_REGIONS = (OVERVIEW, UNUSUAL)
_ONE_SERIES, _ONE_WINDOW = (SURGE, OVERVIEW, COMPARE), (SURGE, COMPARE)
_ONE_REGION = (*_ONE_WINDOW, HOSPITALS)
_OF_DATASET, _OF_REGION = ("dataset",), ("dataset", "region")
PARTS = ("disease", "signal", "stratum")
"""The settings that choose among what one file holds."""
_OF_SIGNAL = ("dataset", "disease", "signal")
_RENAMED = {f"{DEFAULT_MODEL}.disease": "disease"}
"""Keys of released addresses, and what they are called now."""


@dataclass(frozen=True)
class Setting:
    label: str
    help: str = ""
    read: Callable[[str, str], Any] = lambda written, label: written
    """From what was written, and the label to blame in an error."""
    choices: tuple[tuple[str, str], ...] = ()
    """Each value with its label. The empty value is the default."""
    takes_others: bool = False
    """Whether a dataset may offer values beyond `choices`."""
    default_word: str = ""
    """How the default may be spelled out."""
    flag: str = ""
    metavar: str = "N"
    pages: tuple[str, ...] = _ONE_WINDOW
    kept_apart: tuple[str, ...] = ()
    """Those of its pages that make their own choice, which waits there and is not carried to or from the others."""
    outdated_by: tuple[str, ...] = ()
    """The settings that it was chosen for. When one of those changes, it is dropped."""
    placeholder: str | None = None
    """What its empty box shows in the Settings panel. With None, the page gives it a control of its own."""
    view_only: bool = False
    """Whether it only changes how a result is shown. It is then no part of the cache key, and stays on its page."""
    refits: bool = True
    """If not, it is asked of a finished forecast, and is no part of the cache key either."""

    def value_of(self, written: str) -> Any:
        allowed = [value for value, _ in self.choices if value]
        if allowed and not self.takes_others and written not in allowed:
            raise InputError(f"{self.label} cannot be {written[:40]!r}: choose from {', '.join(allowed)}.")
        return self.read(written, self.label)


def _model_names(written: str, label: str) -> tuple[str, ...]:
    named = {get_model(name).name for name in written.split(",") if name}
    if not named:
        raise InputError("No model is chosen: choose at least one.")
    return tuple(name for name in MODEL_NAMES if name in named)


def _view(label: str, *pages: str) -> Setting:
    return Setting(label, pages=pages, view_only=True)


def _of_beds(name: str, label: str, help: str, metavar: str = "N", *also_outdated_by: str) -> Setting:
    outdated_by = (*_OF_REGION, "disease", "ward", *also_outdated_by)
    here = (HOSPITALS,)
    return Setting(
        label,
        help,
        flag=f"--{name}",
        metavar=metavar,
        pages=here,
        kept_apart=here,
        outdated_by=outdated_by,
        refits=False,
    )


@dataclass(frozen=True, kw_only=True)
class Request:
    dataset: Annotated[str, Setting("Dataset", pages=_EVERY_PAGE)] = ""
    region: Annotated[
        str | None,
        Setting(
            "Region",
            "A region's name or code. May be left out where there is one.",
            flag="--region",
            metavar="NAME",
            pages=_ONE_REGION,
            outdated_by=_OF_DATASET,
        ),
    ] = None
    start: Annotated[
        date | None,
        Setting(
            "The window's start",
            "The window's first day; by default some weeks before its last.",
            read.as_day,
            flag="--start",
            metavar="DATE",
            outdated_by=_OF_DATASET,
        ),
    ] = None
    end: Annotated[
        date | None,
        Setting(
            "The last date",
            "Use nothing dated, or in an edition, after this date; by default the latest.",
            read.as_day,
            flag="--end",
            metavar="DATE",
            pages=_EVERY_PAGE,
            outdated_by=_OF_DATASET,
        ),
    ] = None
    models: Annotated[tuple[str, ...], Setting("Models", read=_model_names, outdated_by=("signal",))] = ()
    """Empty until the user chooses; each page then has its own default."""
    lead: Annotated[str, Setting("The leading model", pages=(SURGE,), outdated_by=("models",))] = ""
    options: Annotated[
        Mapping[str, Mapping[str, str]], Setting("A model's options", pages=_ONE_SERIES, outdated_by=_OF_SIGNAL)
    ] = field(default_factory=dict)
    """By model. In an address each stands as `model.option`."""
    threshold: Annotated[
        str,
        Setting(
            "Weekly threshold",
            "A week's value, for the chance of reaching it.",
            flag="--threshold",
            pages=(SURGE,),
            outdated_by=(*_OF_REGION, *PARTS),
            placeholder="None",
        ),
    ] = ""
    """As written, because what "5%" or "1.500" means depends on the dataset's unit."""
    cut: Annotated[
        str,
        Setting(
            "The cut",
            "A scenario in which transmission is lower by this share, like 0.2 or 20%.",
            flag="--cut",
            metavar="SHARE",
            pages=(SURGE, HOSPITALS),
            outdated_by=(*_OF_REGION, *PARTS),
            refits=False,
        ),
    ] = ""
    cut_from: Annotated[
        str,
        Setting(
            "Starting on",
            "The cut's first day; by default the day after the data.",
            flag="--cut-from",
            metavar="DATE",
            pages=(SURGE,),
            outdated_by=(*_OF_REGION, *PARTS, "end"),
            refits=False,
        ),
    ] = ""
    intervention: Annotated[
        str,
        Setting(
            "Date of the measure",
            "The date of a past measure, to compare Rt on either side of it.",
            flag="--intervention",
            metavar="DATE",
            pages=(SURGE,),
            outdated_by=_OF_REGION,
            refits=False,
        ),
    ] = ""
    seasons: Annotated[
        str,
        Setting(
            "Seasons to leave out",
            "Earlier seasons to leave out of the level, like 2020-21,2021-22, or none; by default the unlike ones.",
            default_word="auto",
            flag="--leave-out-seasons",
            metavar="LABELS",
            pages=(SURGE,),
            outdated_by=(*_OF_REGION, *PARTS, "end"),
            refits=False,
        ),
    ] = ""
    """These four are as written, so that a page can show an error beside its box and keep the forecast."""
    capacity: Annotated[str, _of_beds("capacity", "The capacity", "The beds that these patients can have.")] = ""
    patients: Annotated[
        str, _of_beds("patients", "Patients today", "Those in hospital on the last date.", "N", "end")
    ] = ""
    stay: Annotated[str, _of_beds("stay", "The stay", "The mean, in place of a fitted or a cited one.", "DAYS")] = ""
    """So are these three."""
    ward: Annotated[
        str,
        Setting(
            "Ward",
            choices=(("", "All beds"), ("intensive-care", "Intensive care")),
            pages=(HOSPITALS,),
            kept_apart=(HOSPITALS,),
            outdated_by=_OF_DATASET,
        ),
    ] = ""
    false_alarms: Annotated[
        float | None,
        Setting(
            "False alarms",
            "How many you will bear a week, among all the series; by default one for every 200 series.",
            read.as_number,
            flag="--false-alarms",
            pages=_ALL_REGIONS,
            outdated_by=_OF_DATASET,
            refits=False,
        ),
    ] = None
    every_case: Annotated[
        tuple[str, ...],
        Setting(
            "Any case is an alarm",
            "A disease of which one case is worth a look. Repeat it for others.",
            lambda written, label: tuple(written.split("|")),
            flag="--every-case",
            metavar="DISEASE",
            pages=_ALL_REGIONS,
            refits=False,
        ),
    ] = ()
    disease: Annotated[
        str,
        Setting(
            "Disease",
            "Sets the intervals behind Rt, and when an outbreak may be called over.",
            choices=(("", "As the dataset says"), *((name, one.label) for name, one in DISEASES.items())),
            takes_others=True,
            default_word="auto",
            pages=_FORECASTS,
            kept_apart=(HOSPITALS,),
            outdated_by=_OF_DATASET,
            placeholder="",
        ),
    ] = ""
    """One of the file's diseases, or a preset for a file of one. On the command line, `PARTS` are reading flags."""
    signal: Annotated[str, Setting("Signal", pages=(*_ONE_SERIES, UNUSUAL), outdated_by=_OF_DATASET)] = ""
    stratum: Annotated[str, Setting("Group", pages=_ONE_SERIES, outdated_by=_OF_DATASET)] = ""
    horizon: Annotated[
        int | None,
        Setting(
            "Forecast length",
            "In the data's own periods: days, weeks or months.",
            read.as_whole,
            flag="--horizon",
            pages=(SURGE,),
            outdated_by=_OF_DATASET,
            placeholder="4 weeks",
        ),
    ] = None
    drop_last: Annotated[
        int,
        Setting(
            "Leave out the last",
            "Days, weeks or months whose reports are incomplete.",
            read.as_whole,
            flag="--drop-last",
            pages=_ONE_REGION,
            outdated_by=(*_OF_SIGNAL, "region", "end"),
            placeholder="0",
        ),
    ] = 0
    nowcast: Annotated[
        bool,
        Setting(
            "Late reports",
            "They are learned from the file's editions or dates of report.",
            lambda written, label: written != "off",
            choices=(("", "Allow for them"), ("off", "Take the counts as final")),
            default_word="on",
            pages=_EVERY_PAGE,
            outdated_by=_OF_DATASET,
            placeholder="",
        ),
    ] = True
    report_delay: Annotated[
        float | None,
        Setting(
            "Typical reporting delay",
            "Mean days, where the file has no dates of report.",
            read.as_number,
            flag="--report-delay",
            metavar="DAYS",
            pages=_EVERY_PAGE,
            outdated_by=_OF_SIGNAL,
            placeholder="None",
        ),
    ] = None
    max_delay: Annotated[
        float | None,
        Setting(
            "The longest delay",
            "How long after its date a count is final.",
            read.as_number,
            flag="--max-delay",
            metavar="DAYS",
            pages=(),
        ),
    ] = None
    changes: Annotated[
        tuple[date, ...],
        Setting(
            "Reporting changed on",
            "Dates like 2024-11-09. A step in the counts there is not growth.",
            read.as_days,
            flag="--reporting-changed",
            metavar="DATE",
            pages=_EVERY_PAGE,
            outdated_by=_OF_SIGNAL,
            placeholder="No date",
        ),
    ] = ()
    population: Annotated[
        float | None,
        Setting(
            "Population",
            "For rates, and for how many are left to infect.",
            read.as_count,
            outdated_by=(*_OF_REGION, "stratum"),
            placeholder="As in the data",
        ),
    ] = None
    orders: Annotated[
        tuple[date, ...] | None,
        Setting(
            "Stay-at-home orders",
            "For SQUIDER: dates like 2020-03-19, or none.",
            read.as_days,
            outdated_by=_OF_REGION,
            placeholder="Built in",
        ),
    ] = None
    releases: Annotated[
        tuple[date, ...] | None,
        Setting(
            "Orders lifted",
            "Dates typed in either box replace all built-in ones.",
            read.as_days,
            outdated_by=_OF_REGION,
            placeholder="Built in",
        ),
    ] = None
    paths: Annotated[
        int,
        Setting(
            "Simulations",
            f"How many paths to simulate, from {PATH_LIMITS[0]} to {PATH_LIMITS[1]:,}.",
            read.as_whole,
            flag="--paths",
            pages=_FORECASTS,
            placeholder=str(DEFAULT_PATHS),
        ),
    ] = DEFAULT_PATHS
    seed: Annotated[
        int,
        Setting(
            "Seed",
            "The same seed gives the same numbers.",
            read.as_whole,
            flag="--seed",
            pages=_FORECASTS,
            placeholder=str(DEFAULT_SEED),
        ),
    ] = DEFAULT_SEED
    scale: Annotated[str, _view("Scale", SURGE)] = ""
    kappa: Annotated[str, _view("The κ panel", SURGE)] = ""
    doubling: Annotated[str, _view("The doubling panel", SURGE)] = ""
    tab: Annotated[str, _view("Tab", SURGE, COMPARE)] = ""
    shown: Annotated[str, _view("The model in front", COMPARE)] = ""
    sort: Annotated[str, _view("Order", *_ALL_REGIONS)] = ""
    filter: Annotated[str, _view("Filter", *_ALL_REGIONS)] = ""

    @classmethod
    def from_query(cls, query: Query, page: str) -> Self:
        written = address_for(page, query)
        options: dict[str, dict[str, str]] = {}
        for model, _, option in (name.partition(".") for name in written if "." in name):
            options.setdefault(model, {})[option] = written[f"{model}.{option}"]
        values = {name: SETTINGS[name].value_of(text) for name, text in written.items() if "." not in name}
        return cls(**values, options=options)

    def key(self, dataset: Dataset) -> tuple[str, str]:
        """Everything that decides a result."""
        deciding = [getattr(self, name) for name, one in SETTINGS.items() if one.refits and not one.view_only]
        return dataset.fingerprint, repr(deciding)

    @property
    def data(self) -> dict[str, str]:
        """The part of its address that says which counts are meant."""
        return {name: getattr(self, name) for name in ("dataset", *PARTS)}

    def options_of(self, model: str) -> Mapping[str, str]:
        return self.options.get(model, {})

    def with_models(self, models: tuple[str, ...]) -> Self:
        """The leading one is put first."""
        return replace(self, models=tuple(sorted(models, key=lambda name: name != self.lead)), lead="")


SETTINGS: dict[str, Setting] = {
    name: hint.__metadata__[0] for name, hint in get_type_hints(Request, include_extras=True).items()
}


def address_for(page: str, query: Query) -> dict[str, str]:
    """Those of a query's settings that a page uses, as text and by today's names."""
    address = {}
    for key in query:
        name = _RENAMED.get(key, key)
        setting = SETTINGS["options"] if _is_an_option(name) else SETTINGS.get(name)
        if name == "options" or setting is None or page not in setting.pages:
            continue
        if (text := read.text(query, key).strip()) not in ("", setting.default_word):
            address[name] = text
    return address


def _is_an_option(key: str) -> bool:
    model, _, option = key.partition(".")
    return model in MODEL_NAMES and any(one.name == option for one in get_model(model).options)


def rules_for_browser() -> dict[str, dict[str, object]]:
    """What assets/request.js needs to edit an address and to carry it from page to page."""
    return {
        name: {
            "pages": setting.pages,
            "keptApart": setting.kept_apart,
            "outdatedBy": setting.outdated_by,
            "viewOnly": setting.view_only,
        }
        for name, setting in SETTINGS.items()
    }
