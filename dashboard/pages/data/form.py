"""What the user has said on the editor, and the `Corrections` that it stands for.

It is flat text by path: a reading option's name, or "role:COLUMN", "where:COLUMN", "edit:WHAT:MEASURE" or
"fact:WHAT:REGION". The paths "show:WHAT" and "update:WHAT" say what is drawn, and answer the doubts about an update.
Under "schema" stands a whole schema, as JSON.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from core.data.corrections import Corrections
from core.errors import InputError
from dashboard.query import Query, as_day, as_days, text
from dashboard.request.work import interventions

Said = Mapping[str, str]
NONE = "(none)"
"""This stands for the empty text, which a control takes for no choice at all."""
_LONGEST_NAME = 120


@dataclass(frozen=True)
class Order:
    """One visit's request. With `staged` and `key` it is an update, and with only `key` a correction."""

    token: str
    """The token is the staged file's, or else one that was drawn for the visit."""
    staged: bool = False
    name: str = ""
    key: str = ""
    seen: str = ""
    """The token of the upload's last change, when the visit began."""
    said: Said = field(default_factory=dict)

    @classmethod
    def of(cls, request: Query) -> Self:
        said = request.get("said")
        if not (isinstance(said, dict) and all(isinstance(value, str) for value in said.values())):
            raise InputError("The page sent settings that cannot be understood: reload it.")
        token, name, key, seen = (text(request, one) for one in ("token", "name", "key", "seen"))
        filled = {path: value.strip() for path, value in said.items() if value.strip()}
        return cls(token, bool(request.get("staged")), label(name), key, seen, filled)


def label(written: str) -> str:
    """An upload's name, which is only ever shown."""
    return "".join(filter(str.isprintable, written))[:_LONGEST_NAME].strip() or "Upload"


def written(value: object) -> str:
    """An option's value as its control holds it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return json.dumps(value, indent=1, ensure_ascii=False)
    return str(value) or NONE


def said_in(saved: Corrections) -> dict[str, str]:
    options = saved.to_json()["options"]
    said = {f"role:{column}": role for column, role in options.pop("roles", ())}
    said |= {f"where:{column}": value for column, value in options.pop("where", ())}
    said |= {f"edit:{what}:{name}": written(value) for name, what, value in options.pop("edits", ())}
    said |= {name: written(value) for name, value in options.items()}
    for facts in saved.regions:
        if facts.population:
            said[f"fact:population:{facts.region}"] = f"{facts.population:.0f}"
        for kind in ("order", "release") if facts.interventions is not None else ():
            days = ", ".join(str(one.day) for one in facts.interventions or () if one.kind == kind)
            said[f"fact:{kind}s:{facts.region}"] = days or "none"
    return said


def corrections(said: Said) -> Corrections:
    options: dict[str, Any] = {path: _plain(value) for path, value in said.items() if ":" not in path}
    if "start_date" in options:
        options["start_date"] = as_day(options["start_date"], "The first date")
    if "schema" in options:
        options["schema"] = _parsed(options["schema"])
    options["roles"], options["where"] = list(_under(said, "role")), list(_under(said, "where"))
    options["edits"] = []
    for path, value in _under(said, "edit"):
        what, _, measure = path.partition(":")
        options["edits"].append((measure, what, _plain(value)))
    typed: dict[str, dict[str, str]] = defaultdict(dict)
    for path, value in _under(said, "fact"):
        what, _, region = path.partition(":")
        typed[region][what] = value
    return Corrections.from_json({"options": options, "regions": {name: _facts(one) for name, one in typed.items()}})


def _parsed(schema: str) -> object:
    try:
        return json.loads(schema)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The schema is not valid JSON ({error}): correct it, or empty its box.") from None


def _plain(value: str) -> str:
    return "" if value == NONE else value


def _under(said: Said, kind: str) -> Iterator[tuple[str, str]]:
    """The rest of each path of that kind, with its value. They are sorted, so that like choices compare equal."""
    return ((path.partition(":")[2], said[path]) for path in sorted(said) if path.startswith(f"{kind}:"))


def _facts(typed: Said) -> dict[str, Any]:
    population, orders, releases = (typed.get(name, "") for name in ("population", "orders", "releases"))
    if population and not re.fullmatch(r"\d+|\d{1,3}([,. ]\d{3})+", population):
        raise InputError(f"The population cannot be {population[:40]!r}: give a whole number, like 250000.")
    pulses = interventions(as_days(orders, "An order's date"), as_days(releases, "A release's date"))
    days = [[one.day.isoformat(), one.kind] for one in pulses]
    return {"population": re.sub(r"\D", "", population) or None, "interventions": days if orders or releases else None}
