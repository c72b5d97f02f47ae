"""Writing files for people and spreadsheets."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from core.errors import InputError, SurgecastError

DRAFTS = ".*.part"
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def inert(text: str) -> str:
    """Text for a CSV cell, marked where a spreadsheet would otherwise run it as a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) or text[:1] in ("\t", "\r") else text


@contextmanager
def replacing(path: Path, refusal: Callable[[OSError], SurgecastError] | None = None) -> Iterator[Path]:
    """A draft to write to, which replaces `path` only once it is complete. `refusal` words a failure to write."""
    draft = path.parent / DRAFTS.replace("*", secrets.token_hex(8))
    try:
        yield draft
        draft.replace(path)
    except OSError as error:
        usual = InputError(f"Cannot write {path} ({error.strerror}): choose another place.")
        raise (refusal(error) if refusal else usual) from error
    finally:
        with suppress(OSError):
            draft.unlink()
