"""What a user has said about a dataset: how to read its file, and the facts that the file lacks."""

import math
from dataclasses import asdict, dataclass, field, fields, replace
from datetime import date
from typing import Any, Self

from core.data.options import SWITCHES, ReadOptions
from core.dataset import Dataset
from core.errors import InputError
from core.series import Intervention

_MOST_INTERVENTIONS = 20


@dataclass(frozen=True)
class RegionFacts:
    """None leaves what the dataset has."""

    region: str
    population: float | None = None
    interventions: tuple[Intervention, ...] | None = None


@dataclass(frozen=True)
class Corrections:
    options: ReadOptions = field(default_factory=ReadOptions)
    regions: tuple[RegionFacts, ...] = ()

    def applied_to(self, dataset: Dataset) -> Dataset:
        for facts in self.regions:
            if facts.region in dataset.series:
                given = {"population": facts.population, "interventions": facts.interventions}
                dataset = dataset.amended(facts.region, **{name: one for name, one in given.items() if one is not None})
        return dataset

    def without(self, newer: tuple[RegionFacts, ...]) -> Self:
        """Less the facts that have been given again, and would otherwise overrule the newer ones."""
        again = {facts.region: facts for facts in newer}

        def rest(facts: RegionFacts) -> RegionFacts:
            new = again.get(facts.region, RegionFacts(facts.region))
            population = facts.population if new.population is None else None
            return RegionFacts(facts.region, population, facts.interventions if new.interventions is None else None)

        return replace(self, regions=tuple(map(rest, self.regions)))

    def to_json(self) -> dict[str, Any]:
        options = {name: value for name, value in asdict(self.options).items() if value not in (None, ())}
        if self.options.start_date:
            options["start_date"] = self.options.start_date.isoformat()
        regions = {
            facts.region: {
                "population": facts.population,
                "interventions": facts.interventions
                and [[one.day.isoformat(), one.kind] for one in facts.interventions],
            }
            for facts in self.regions
        }
        return {"version": 1, "options": options, "regions": regions}

    @classmethod
    def from_json(cls, data: Any) -> Self:
        """Checks every value, as it may come from a browser."""
        try:
            regions = tuple(_facts(name, facts) for name, facts in data.get("regions", {}).items())
            return cls(_options(data.get("options", {})), regions)
        except InputError:
            raise
        except (AttributeError, TypeError, ValueError, KeyError, OverflowError) as error:
            raise InputError("The settings for this dataset cannot be understood: choose them again.") from error


def _options(given: dict[str, Any]) -> ReadOptions:
    values: dict[str, Any] = {}
    for name in (one.name for one in fields(ReadOptions)):
        if (value := given.get(name)) is None:
            continue
        if name == "where":
            value = tuple((str(column), str(wanted)) for column, wanted in value)
        elif name == "start_date":
            value = date.fromisoformat(value)
        elif name == "population":
            value = _population(value)
        elif not isinstance(value, bool if name in SWITCHES else str):
            raise TypeError(name)
        values[name] = value
    return ReadOptions(**values)


def _population(value: Any) -> float:
    if not 1 <= float(value) < math.inf:
        raise InputError(f"The population cannot be {value}: give a number of people, 1 or more.")
    return float(value)


def _facts(region: str, given: dict[str, Any]) -> RegionFacts:
    population, listed = given.get("population"), given.get("interventions")
    if listed and (len(listed) > _MOST_INTERVENTIONS or any(kind not in ("order", "release") for _, kind in listed)):
        raise InputError(f"Give at most {_MOST_INTERVENTIONS} dates, each of an order or a release.")
    orders = (
        None if listed is None else tuple(Intervention(date.fromisoformat(day), kind) for day, kind in sorted(listed))
    )
    return RegionFacts(region, None if population is None else _population(population), orders)
