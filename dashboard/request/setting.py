"""What is declared of each setting of a request: its label, how it is read, its pages, and what outdates it."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from core.errors import InputError


@dataclass(frozen=True)
class Setting:
    label: str
    help: str = ""
    read: Callable[[str, str], Any] = lambda written, label: written
    """It makes the value from what was written, and blames the label in an error."""
    choices: tuple[tuple[str, str], ...] = ()
    """Each value comes with its label. The empty value is the default."""
    takes_others: bool = False
    """Whether a dataset may offer values beyond `choices`."""
    default_word: str = ""
    """This word, such as "auto", also means the default."""
    metavar: str = "N"
    """The command line's help shows this for its value."""
    pages: tuple[str, ...] = ()
    kept_apart: tuple[str, ...] = ()
    """These of its pages make their own choice, which is not carried to or from the others."""
    outdated_by: tuple[str, ...] = ()
    """It was chosen for these other settings, and is dropped when one of them changes."""
    placeholder: str | None = None
    """Its empty box in the Settings panel shows this. With None, the page gives it a control of its own."""
    view_only: bool = False
    """Whether it only changes how a result is shown. It is then no part of the cache key, and stays on its page."""
    refits: bool = True
    """A setting that needs no new fit is asked of a finished forecast, and is no part of the cache key either."""

    def value_of(self, written: str) -> Any:
        allowed = [value for value, _ in self.choices if value]
        if allowed and not self.takes_others and written not in allowed:
            raise InputError(f"{self.label} cannot be {written[:40]!r}: choose from {', '.join(allowed)}.")
        return self.read(written, self.label)


def setting(*described: Any, default: Any = None, **more: Any) -> Any:
    """A dataclass's field that carries a `Setting` of these arguments."""
    return field(default_factory=lambda: copy(default), metadata={"setting": Setting(*described, **more)})
