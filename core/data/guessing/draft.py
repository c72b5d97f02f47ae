"""A schema while it is being guessed, and the one rule by which every guess is made: the best score, or a question."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from core.data.guessing.roles import likeliest
from core.data.options import COLUMN_OPTIONS, ReadOptions
from core.data.parsing.table import Column, TextTable
from core.data.schema import Role, Schema, checked
from core.errors import InputError
from core.series import Note, NoteKind

_Candidate = TypeVar("_Candidate")
EACH_ROW = "each row is one case"
"""The answer to which column holds the cases, for a line list."""
CLOSE = 0.85
"""A score of this share of the best, or more, is too close to call."""


def winner(
    scores: Mapping[_Candidate, float],
    ask: Callable[[list[_Candidate]], InputError],
    alike: Callable[[_Candidate, _Candidate], bool] = lambda *_: False,
) -> _Candidate:
    """The best candidate. If a rival is close and not `alike`, `ask` makes a question of them all, best first."""
    best, *rivals = ranked = sorted(scores, key=lambda candidate: -scores[candidate])
    if any(scores[rival] >= CLOSE * scores[best] and not alike(best, rival) for rival in rivals):
        raise ask(ranked)
    return best


class Draft:
    """A schema in the making. It starts with the roles that the user gave, and no guess changes those."""

    def __init__(self, table: TextTable, schema: Schema, options: ReadOptions, notes: list[Note]) -> None:
        self.table, self.options, self.notes = table, options, notes
        self.roles = {table[name].name: checked(Role, role, f"The role of {name!r}") for name, role in options.roles}
        for option, role in COLUMN_OPTIONS.items():
            if name := getattr(options, option):
                self.roles.setdefault(table.column(name, option).name, role)
        self.given = dict(self.roles)
        self._likeliest: dict[str, Role] = {}
        self.schema = replace(schema, roles=self.roles)

    @property
    def free(self) -> list[Column]:
        return [column for column in self.table.columns if column.name not in self.roles]

    def likely(self, role: Role) -> list[Column]:
        """The free columns for which there is more evidence of this role than of any other."""
        self._likeliest |= {one.name: likeliest(one) for one in self.free if one.name not in self._likeliest}
        return [column for column in self.free if self._likeliest[column.name] is role]

    def having(self, *roles: Role) -> list[Column]:
        return [column for column in self.table.columns if self.roles.get(column.name) in roles]

    def first(self, role: Role) -> Column | None:
        return next(iter(self.having(role)), None)

    def is_open(self, role: Role) -> bool:
        """Whether no column has the role, and the user has not said that none has."""
        refused = (getattr(self.options, option) == "" for option, its in COLUMN_OPTIONS.items() if its is role)
        return not self.having(role) and not any(refused)

    def give(self, role: Role, *columns: Column | None) -> None:
        for column in filter(None, columns):
            self.roles.setdefault(column.name, role)

    def set(self, **fields: Any) -> None:
        self.schema = replace(self.schema, **fields)

    def note(self, kind: NoteKind, text: str, warning: bool = False) -> None:
        self.notes.append(Note(text, warning, kind))
