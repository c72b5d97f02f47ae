"""The rounds that a hub's `tasks.json` asks for, given the data that we have."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from core.analysis.hubs.config import HubConfig, ModelTask, OutputType, RoundGroup, TargetMetadata
from core.analysis.hubs.rounds import NO_VALUE, Layout, Places, Round, Target
from core.analysis.paths import LONGEST_HORIZON_DAYS
from core.data.parsing.words import means_whole
from core.dataset import Dataset
from core.errors import InputError
from core.series import weeks_after
from core.wording import listed

_DAY_COLUMNS = ("reference_date", "origin_date", "forecast_date")
_END_COLUMNS = ("target_end_date", "target_date")
_LOCATION_COLUMNS = ("location", "region", "geo_value", "state", "county")
_MOST_AHEAD = {"week": LONGEST_HORIZON_DAYS // 7, "month": 12}
_UNIT_WORDS = {
    "percent": r"percent|per cent|pct|%",
    "proportion": r"proportion|fraction",
    "rate": r"\bper \d|\brate\b",
    "count": r"\bcounts?\b|\bnumber\b",
}
"""A hub describes a target's unit in its own words. The first of these that fits is taken."""
_PEAK_WORDS = {"peak", "week", "wk", "time", "timing", "size"}


@dataclass(frozen=True)
class _Offer:
    """One target in one group of rounds."""

    group: RoundGroup
    task: ModelTask
    about: TargetMetadata

    @property
    def name(self) -> str:
        return self.about.target_id

    @property
    def layout(self) -> Layout:
        def column(*names: str) -> str:
            return next((name for name in names if name in self.group.task_columns), "")

        day = column(*_DAY_COLUMNS, self.group.round_id)
        return Layout(self.group.columns, day, column("horizon"), column(*_END_COLUMNS), column(*_LOCATION_COLUMNS))

    def days(self) -> Iterator[tuple[date, str]]:
        """The date and the name of each round that has a date."""
        group, column = self.group, self.layout.day
        for text in self.task.values(column).allowed if column else [group.round_id]:
            with suppress(ValueError):
                name = text if group.round_id_from_variable else group.round_id
                if group.tasks_of(name):
                    yield date.fromisoformat(text), name

    @property
    def first_horizon(self) -> int:
        """That of the first week which is not yet reported: 0, or 1 at a hub whose horizons start there."""
        horizons = self.task.values(self.layout.horizon).allowed
        return int("1" in horizons and "0" not in horizons)


def configured_rounds(
    hub: HubConfig, dataset: Dataset, name: str, weeks: Sequence[date], season: Sequence[date]
) -> list[Round]:
    """The hub's round for each of the last observed `weeks` that has one. `season` is the peak's weeks, if asked."""
    offers = [
        _Offer(group, task, about)
        for group in hub.rounds
        for task in group.model_tasks
        for about in task.target_metadata
    ]
    monthly = dataset.quantity.monthly
    by_last_observed = {
        weeks_after(day, offer.first_horizon - 1, monthly): (offer, day, round_name)
        for offer in _offers_of(name, offers, dataset)
        for day, round_name in offer.days()
    }
    rounds = []
    for week in (week for week in weeks if week in by_last_observed):
        offer, day, round_name = by_last_observed[week]
        beside = [one for one in offers if one.group is offer.group and one.task in one.group.tasks_of(round_name)]
        height, peak_week = _peak_targets(offer, beside, dataset, season) if season else (None, None)
        rounds.append(
            Round(
                name=round_name,
                day=day,
                last_observed=week,
                monthly=monthly,
                layout=offer.layout,
                target=_quantile_target(offer, dataset),
                ahead=_ahead(offer, day, dataset),
                peak_height=height,
                peak_week=peak_week,
            )
        )
    if not rounds:
        raise _no_round(name, weeks[-1], {week: day for week, (_, day, _) in by_last_observed.items()}, dataset)
    return rounds


def _offers_of(name: str, offers: Sequence[_Offer], dataset: Dataset) -> list[_Offer]:
    """No target is guessed from a likeness, since a hub would accept one disease's forecast as another's."""
    usable = [one for one in offers if one.about.is_step_ahead and "quantile" in one.task.output_type]
    if not usable:
        raise InputError("The hub has no target that takes quantiles for the weeks ahead: give another --hub-config.")
    if not (named := [one for one in usable if one.name == name]):
        choices = ", ".join(dict.fromkeys(repr(one.name) for one in usable))
        raise InputError(
            f"The hub takes no forecast of {name!r}. If these data are one of {choices}, give it as --target."
        )
    period = dataset.quantity.period
    if not (timed := [one for one in named if one.about.time_unit in (period, None)]):
        raise InputError(
            f"The hub forecasts {name!r} by the {named[0].about.time_unit}, and these data are forecast by the "
            f"{period}: give another --target."
        )
    return timed


def _no_round(name: str, week: date, days: dict[date, date], dataset: Dataset) -> InputError:
    """`days` are the rounds' dates, by their last observed weeks."""
    if not days:
        return InputError(
            f"The hub's rounds for {name!r} have no dates, so no forecast can be timed: check the config."
        )
    period, nearest = dataset.quantity.period, min(days, key=lambda one: abs(one - week))
    if period == "week" and all((one - week).days % 7 for one in days):
        return InputError(
            f"The hub's rounds are dated on {days[nearest]:%A}s and these weeks end on {week:%A}s, so its config does "
            "not tell which week a horizon means: check the data's dates, or leave out --hub-config."
        )
    return InputError(
        f"The hub has no round for {name!r} that follows the {period} to {week}. Its nearest is that of "
        f"{days[nearest]}, which takes data to {nearest}: give --to {nearest}, or newer data or a newer tasks.json."
    )


def _ahead(offer: _Offer, day: date, dataset: Dataset) -> dict[int, int]:
    """The horizons that lie ahead of the data. Earlier ones would be nowcasts."""
    layout, first, quantity = offer.layout, offer.first_horizon, dataset.quantity

    def is_taken(horizon: int) -> bool:
        cells = {layout.horizon: horizon, layout.end: weeks_after(day, horizon, quantity.monthly)}
        told = [str(value) in offer.task.values(column).allowed for column, value in cells.items() if column]
        return bool(told) and all(told)

    horizons = filter(is_taken, range(first, first + _MOST_AHEAD[quantity.period]))
    if not (ahead := {horizon: horizon - first + 1 for horizon in horizons}):
        raise InputError(f"The hub lists no horizon of {offer.name!r} from {day} on: check the config.")
    return ahead


def _quantile_target(offer: _Offer, dataset: Dataset) -> Target:
    output = offer.task.output_type["quantile"]
    return Target(
        name=offer.name,
        cells=_cells(offer, dataset.source.stratum),
        levels=_levels(output, offer.name),
        places=_places(offer, dataset),
        whole=dataset.quantity.unit.is_count or output.value.type == "integer",
        factor=_factor(offer.about, dataset),
        floor=output.value.minimum,
        ceiling=output.value.maximum,
    )


def _levels(output: OutputType, name: str) -> tuple[float, ...]:
    with suppress(ValueError):
        levels = sorted(map(float, output.ids.allowed))
        if all(0 < level < 1 for level in levels):
            return tuple(levels)
    raise InputError(f"The hub's quantile levels for {name!r} are not all between 0 and 1: check the config.")


def _places(offer: _Offer, dataset: Dataset) -> Places | None:
    names = offer.task.values(offer.layout.location).allowed
    if names != (NO_VALUE,):
        return Places(names)
    if len(dataset.series) > 1:
        raise InputError(
            f"The hub has no places for {offer.name!r}, and these data have several: keep one with --where."
        )
    return None


def _cells(offer: _Offer, stratum: str) -> dict[str, str]:
    """The target's own columns, and any others, such as an age group, where the data tell which value is meant."""
    layout, cells = offer.layout, dict(offer.about.target_keys or {})
    if layout.location and offer.task.values(layout.location).allowed == (NO_VALUE,):
        cells[layout.location] = NO_VALUE
    known = {layout.day, layout.horizon, layout.end, layout.location, *cells}
    for column in (column for column in offer.group.task_columns if column not in known):
        allowed = offer.task.values(column).allowed
        fitting = [value for value in allowed if (value == stratum if stratum else _is_everyone(value))]
        # A column with one value leaves no choice, but one age's data must not pass for another's.
        if not fitting and len(allowed) == 1 and (allowed[0] == NO_VALUE or "age" not in column.split("_")):
            fitting = [*allowed]
        if len(fitting) != 1:
            raise InputError(
                f"The hub's column {column!r} may be {listed(allowed[:6])}, and nothing tells which these data are: "
                "choose data with that name by --stratum."
            )
        cells[column] = fitting[0]
    return cells


def _is_everyone(group: str) -> bool:
    """Hubs write all ages as a range too, such as 0-130."""
    return means_whole(group) or bool(re.fullmatch(r"0-1\d\d", group))


def _factor(about: TargetMetadata, dataset: Dataset) -> float:
    """From the data's unit to the target's. A unit whose words we do not know is taken to be the data's."""
    unit, told = dataset.quantity.unit, about.target_units.casefold()
    kind = next((kind for kind, words in _UNIT_WORDS.items() if re.search(words, told)), None)
    if kind in ("percent", "proportion") and unit.is_share:
        return (100 if kind == "percent" else 1) / unit.ceiling
    if kind == unit.kind == "rate":
        per = re.search(r"per (\d{1,3}(?:[, ]?\d{3})*)\b", told)
        return float(re.sub(r"\D", "", per[1])) / unit.per if per and unit.per else 1.0
    if kind is None or (kind == "count" and unit.is_additive):
        return 1.0
    raise InputError(
        f"The hub's unit for {about.target_id!r} is {about.target_units!r}, and that of these data is {unit.kind!r}: "
        "give another --target, or --unit if the data were read wrongly."
    )


def _peak_targets(
    offer: _Offer, beside: Sequence[_Offer], dataset: Dataset, season: Sequence[date]
) -> tuple[Target | None, Target | None]:
    """The targets for the peak's height and week: those whose names differ from the weekly one's by saying so."""
    counted = set(offer.name.casefold().split()) - _PEAK_WORDS
    height = week = None
    for other in beside:
        words = set(other.name.casefold().split())
        if other.about.is_step_ahead or "peak" not in words or words - _PEAK_WORDS != counted:
            continue
        if chances := other.task.output_type.get("pmf"):
            if (weeks := sorted(chances.ids.allowed)) != [*map(str, season)]:
                raise InputError(
                    f"The hub's {other.name!r} is of other weeks: give --peak-weeks {weeks[0]}:{weeks[-1]}, "
                    "or for another season, that season's tasks.json."
                )
            week = Target(name=other.name, cells=_cells(other, dataset.source.stratum), places=_places(other, dataset))
        elif "quantile" in other.task.output_type and words.isdisjoint({"week", "time", "timing"}):
            height = _quantile_target(other, dataset)
    if not (height or week):
        raise InputError(f"The hub has no target for the peak of {offer.name!r}: leave out --peak-weeks.")
    return height, week
