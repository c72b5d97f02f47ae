"""What a user has said about a dataset: how to read its file, and the facts that the file lacks."""

import json
import math
from dataclasses import asdict, dataclass, field, fields
from datetime import date
from typing import Any, Self

from core.data.options import ReadOptions
from core.data.schema import checked
from core.dataset import Dataset
from core.errors import InputError
from core.series import Intervention

_MOST_INTERVENTIONS = 20


def given(options: ReadOptions) -> dict[str, Any]:
    """The options that are not left to the reader."""
    return {one.name: value for one in fields(options) if (value := getattr(options, one.name)) not in (None, ())}


@dataclass(frozen=True)
class RegionFacts:
    """What a user has said of one region. None leaves what the dataset has."""

    region: str
    population: float | None = None
    interventions: tuple[Intervention, ...] | None = None


@dataclass(frozen=True)
class Corrections:
    options: ReadOptions = field(default_factory=ReadOptions)
    regions: tuple[RegionFacts, ...] = ()

    def __hash__(self) -> int:
        # A schema holds a dictionary, which has no hash.
        return hash(repr(self))

    def applied_to(self, dataset: Dataset) -> Dataset:
        for facts in self.regions:
            if facts.region in dataset.series:
                # A region's population is not that of one of its age groups.
                people = None if dataset.source.stratum else facts.population
                known = {"population": people, "interventions": facts.interventions}
                dataset = dataset.amended(facts.region, **{name: one for name, one in known.items() if one is not None})
        return dataset

    def to_json(self) -> dict[str, Any]:
        plain = json.loads(json.dumps(asdict(self.options), default=date.isoformat))
        regions = {
            facts.region: {
                "population": facts.population,
                "interventions": facts.interventions
                and [[one.day.isoformat(), one.kind] for one in facts.interventions],
            }
            for facts in self.regions
        }
        return {"version": 1, "options": {name: plain[name] for name in given(self.options)}, "regions": regions}

    @classmethod
    def from_json(cls, data: Any) -> Self:
        """Make corrections from JSON, checking every value, as it may come from a browser."""
        try:
            options = checked(ReadOptions, data.get("options", {}), "How the file is read")
            regions = tuple(_facts(name, facts) for name, facts in data.get("regions", {}).items())
        except InputError:
            raise
        except (AttributeError, TypeError, ValueError) as error:
            raise InputError("The settings for this dataset cannot be understood: choose them again.") from error
        for population in (options.population, *(facts.population for facts in regions)):
            if population is not None and not 1 <= population < math.inf:
                raise InputError(f"The population cannot be {population:g}: give a number of people, 1 or more.")
        return cls(options, regions)


def _facts(region: str, typed: dict[str, Any]) -> RegionFacts:
    listed = typed.get("interventions")
    if listed and len(listed) > _MOST_INTERVENTIONS:
        raise InputError(f"Give at most {_MOST_INTERVENTIONS} dates of orders and releases.")
    orders = listed and [{"day": day, "kind": kind} for day, kind in sorted(listed)]
    return checked(RegionFacts, typed | {"region": region, "interventions": orders}, "A region's facts")
