"""The CDC hubs' layout and names, for a forecast with no `tasks.json`, and the limits that no `tasks.json` states."""

import math
import re
from dataclasses import replace
from datetime import date

from core.analysis.hubs.rounds import OUTPUT_COLUMNS, Layout, Places, Round, Target
from core.data.known_files import HUB_DISEASES
from core.dataset import Dataset
from core.errors import InputError
from core.series import weeks_after
from core.us_states import NATION, STATES, TERRITORIES

COLUMNS = ("reference_date", "target", "horizon", "target_end_date", "location", *OUTPUT_COLUMNS)
WEEKS_AHEAD = 4

_LAYOUT = Layout(COLUMNS, day="reference_date", horizon="horizon", end="target_end_date", location="location")
_ADMISSIONS, _VISITS = "hosp", "prop ed visits"
_FLU_ADMISSIONS, _FLU_PEAK = "wk inc flu hosp", "peak inc flu hosp"
_LOCATIONS = tuple(place.fips for place in (NATION, *STATES))
_PUERTO_RICO = "72"
"""It reports admissions, and no visits."""
_LARGEST_SHARE_OF_VISITS = 0.25
_LARGEST_SHARE_ADMITTED = 0.3
"""FluSight's checks turn away a file with more than either. The second is a share of the population."""
_LEAST_OF_CENSUS = 0.95
"""The hub's populations are newer than our census of 2020, and a few places have shrunk since."""
_FLUSIGHT_NAME_CHARACTERS, _NAME_CHARACTERS = 16, 21
"""The most in a team's name, and in a model's."""


def is_of_cdc(name: str) -> bool:
    return bool(re.fullmatch(f"wk inc ({'|'.join(HUB_DISEASES.values())}) ({_ADMISSIONS}|{_VISITS})", name))


def are_of_two_hubs(name: str, other: str) -> bool:
    """The CDC has a hub for each disease, and the disease is the third word of its targets."""
    return is_of_cdc(name) and is_of_cdc(other) and name.split()[2] != other.split()[2]


def target_name(dataset: Dataset, given: str | None) -> str:
    """`given` overrules the name that the disease and the measure give."""
    name, quantity = given or _usual_name(dataset), dataset.quantity
    if quantity.unit.is_stock and " inc " in name:
        raise InputError(f"{name!r} counts new events, and this is {quantity.kind}: give another target.")
    if quantity.monthly and name.startswith("wk "):
        raise InputError(f"{name!r} is of weeks, and these data are monthly: give another target.")
    if is_of_cdc(name) and not (quantity.unit.is_share if name.endswith(_VISITS) else quantity.unit.is_count):
        wanted = "a share of visits" if name.endswith(_VISITS) else "a count"
        raise InputError(
            f"{name!r} is {wanted}, and the unit of these data is {quantity.unit.kind!r}: give another --target, or "
            "--unit if the data were read wrongly."
        )
    return name


def _usual_name(dataset: Dataset) -> str:
    """A stratum is named, so that its counts never pass for everyone's."""
    unit, disease = dataset.quantity.unit, HUB_DISEASES.get(dataset.source.disease)
    ending = {("admissions", "count"): _ADMISSIONS, ("visits", "proportion"): _VISITS, ("visits", "percent"): _VISITS}
    known = ending.get((dataset.measure, unit.kind))
    if unit.is_stock:
        counted = f"mean {dataset.measure}"
    else:
        counted = f"inc {disease} {known}" if disease and known else f"inc {dataset.measure.removesuffix('s')}"
    return f"{'month' if dataset.quantity.monthly else 'wk'} {counted} {dataset.source.stratum}".strip()


def usual_round(dataset: Dataset, name: str, last_observed: date, with_peak: bool, submitted: bool) -> Round:
    """A round that is `submitted` has only the places that the target's hub takes."""
    unit, places = dataset.quantity.unit, None
    if submitted and is_of_cdc(name):
        places = Places(_LOCATIONS if name.endswith(_VISITS) else (*_LOCATIONS, _PUERTO_RICO))
    factor = 1 / unit.ceiling if unit.is_share and " prop " in name else 1.0

    def target(called: str) -> Target:
        return Target(
            name=called,
            cells={"target": called},
            places=places,
            states_by_fips=is_of_cdc(name),
            whole=unit.is_count,
            factor=factor,
        )

    day, counted = weeks_after(last_observed, 1, dataset.quantity.monthly), name.removeprefix("wk ")
    return Round(
        name=str(day),
        day=day,
        last_observed=last_observed,
        monthly=dataset.quantity.monthly,
        layout=_LAYOUT,
        target=target(name),
        ahead={horizon: horizon + 1 for horizon in range(WEEKS_AHEAD)},
        peak_height=target(f"peak {counted}") if with_peak else None,
        peak_week=target(f"peak week {counted}") if with_peak else None,
    )


def check_has_peak(name: str) -> None:
    """A hub turns away a whole file for one target that it does not have."""
    if name != _FLU_ADMISSIONS:
        raise InputError(
            f"Only FluSight's {_FLU_ADMISSIONS!r} has targets for its peak, and this is {name!r}: leave out "
            "--peak-weeks, or give the --hub-config of a hub that lists them."
        )


def within_cdc_limits(one: Round) -> Round:
    height = one.peak_height and _limited(one.peak_height)
    return replace(one, target=_limited(one.target), peak_height=height)


def _limited(target: Target) -> Target:
    if is_of_cdc(target.name) and target.name.endswith(_VISITS):
        return replace(target, ceiling=min(target.ceiling, _LARGEST_SHARE_OF_VISITS))
    if target.name not in (_FLU_ADMISSIONS, _FLU_PEAK):
        return target
    share = _LARGEST_SHARE_ADMITTED * _LEAST_OF_CENSUS
    places = (NATION, *STATES, *TERRITORIES)
    ceilings = {place.fips: math.floor(share * place.population) for place in places if place.population}
    return replace(target, local_ceilings=ceilings)


def check_model_id(model_id: str, target: str | None) -> None:
    """`target` is None where the files are for no known hub, whose names may be of any length."""
    if not re.fullmatch(r"[A-Za-z0-9_+]+-[A-Za-z0-9_+]+", model_id):
        raise InputError(
            f"The model's id cannot be {model_id!r}: write TEAM-MODEL, with one hyphen among letters, digits and _."
        )
    if target is None:
        return
    most = _FLUSIGHT_NAME_CHARACTERS if is_of_cdc(target) and " flu " in target else _NAME_CHARACTERS
    if len(longest := max(model_id.split("-"), key=len)) > most:
        raise InputError(
            f"{longest!r} has {len(longest)} characters, and the hub for {target!r} allows {most} on each side of "
            "the hyphen: shorten the --model-id."
        )
