"""Hub files on disk. A hub takes one file a round, so a round's file keeps the rows of its other targets."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

from core.analysis.hubs.checking import faults, still_required
from core.analysis.hubs.config import HubConfig
from core.analysis.hubs.rounds import NO_VALUE, Round, Row
from core.data.writing import replacing
from core.errors import InputError
from core.wording import listed

Lines = Callable[[Round], Iterable[Row]]
"""Gives a round's new rows."""


_ROUND_FILE = re.compile(r"(\d{4}-\d\d-\d\d)-[\w+]+-[\w+]+\.csv")
_LOCK_SECONDS = 60


@dataclass(frozen=True)
class Written:
    files: tuple[Path, ...]
    rows: int
    """Of these forecasts, without those that were kept."""
    kept: tuple[str, ...]
    """The other targets that the files already had, and still have."""
    still_required: tuple[str, ...]
    """What the hub requires that another forecast must add."""


def write_folder(folder: Path, model_id: str, rounds: Sequence[Round], lines: Lines, hub: HubConfig | None) -> Written:
    """A file for each round, named as hubs ask."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder} ({error.strerror}): choose another with -o.") from error
    return _add_to({folder / f"{one.name}-{model_id}.csv": one for one in rounds}, lines, hub)


def write_file(path: Path, rounds: Sequence[Round], lines: Lines, hub: HubConfig | None) -> Written:
    """All rounds in one file. It replaces an earlier one, unless it is named as a hub names the one round's."""
    named = _ROUND_FILE.fullmatch(path.name)
    if named and [one.name for one in rounds] == [named[1]]:
        return _add_to({path: rounds[0]}, lines, hub)
    if named and hub:
        raise InputError(
            f"{path.name} is named for the round of {named[1]}, and these forecasts are for "
            f"{listed([one.name for one in rounds])}: give --model-id and a folder, and the files are named for you."
        )
    required = [lacking for one in rounds for lacking in _checked(hub, one, lines(one))]
    columns = dict.fromkeys(column for one in rounds for column in one.layout.columns)
    rows = _write(path, [*columns], chain.from_iterable(map(lines, rounds)))
    return Written((path,), rows, (), tuple(dict.fromkeys(required)))


def _add_to(rounds: Mapping[Path, Round], lines: Lines, hub: HubConfig | None) -> Written:
    """Every file is read and checked before the first is written."""
    with _alone_in(next(iter(rounds)).parent):
        kept = {path: _other_targets(path, one) for path, one in rounds.items()}
        required = [
            lacking for path, one in rounds.items() for lacking in _checked(hub, one, lines(one), kept[path], path)
        ]
        rows = sum(
            _write(path, one.layout.columns, chain(kept[path], lines(one))) - len(kept[path])
            for path, one in rounds.items()
        )
    targets = (
        " ".join(row[column] for column in one.target.cells) for path, one in rounds.items() for row in kept[path]
    )
    return Written(tuple(rounds), rows, tuple(dict.fromkeys(targets)), tuple(dict.fromkeys(required)))


def _checked(
    hub: HubConfig | None, one: Round, new: Iterable[Row], kept: Sequence[Row] = (), path: Path | None = None
) -> list[str]:
    """Refuse rows that the hub would turn away, and give what it requires of other forecasts."""
    if hub is None:
        return []
    if fault := next(faults(hub, one, kept), None):
        raise InputError(
            f"The hub would turn away the rows that are already in {path} ({fault}). Nothing was written: "
            "mend the file, or move it away."
        )
    rows = list(new)
    if fault := next(faults(hub, one, rows), None):
        raise InputError(
            f"The hub would turn away this forecast ({fault}). Nothing was written: check that the data have what "
            "it requires, once each, or leave out --hub-config."
        )
    return still_required(hub, one, [*kept, *rows])


def _other_targets(path: Path, one: Round) -> list[Row]:
    """The rows that are already in a round's file, and are of none of the targets that we are writing."""

    def is_replaced(row: Row) -> bool:
        return any(
            all((row[column] or NO_VALUE) == value for column, value in target.cells.items()) for target in one.targets
        )

    return [row for row in _read(path, one.layout.columns) if not is_replaced(row)]


def _read(path: Path, columns: Sequence[str]) -> list[Row]:
    def refusal(reason: object) -> InputError:
        return InputError(
            f"{path} is there already, and its rows cannot be kept ({reason}). Nothing was written: "
            "mend it, or move it away."
        )

    try:
        with path.open(encoding="utf-8-sig", newline="") as file:
            header, *lines = [*filter(None, csv.reader(file, strict=True))] or [list(columns)]
    except FileNotFoundError:
        return []
    except OSError as error:
        raise refusal(error.strerror) from error
    except (UnicodeError, csv.Error) as error:
        raise refusal("it is not a whole CSV file in UTF-8") from error
    if sorted(header) != sorted(columns):
        raise refusal(f"its columns are not {', '.join(columns)}")
    for number, line in enumerate(lines, start=1):
        if len(line) != len(header):
            raise refusal(f"row {number} has {len(line)} cells, and not {len(header)}")
    return [dict(zip(header, line, strict=True)) for line in lines]


def _write(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> int:
    """Gives the number of rows. An earlier file is replaced only by a complete one."""
    written = 0
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, restval=NO_VALUE, lineterminator="\n")
        writer.writeheader()
        for row in rows:
            writer.writerow(row)
            written += 1
    return written


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Holds off another forecast into the same folder, which would miss our rows if it read the files meanwhile."""
    from filelock import FileLock

    path = folder / ".surgecast.lock"
    try:
        held = FileLock(path, _LOCK_SECONDS).acquire()
    except OSError as error:
        reason = error.strerror or "another forecast is writing there"
        raise InputError(f"Cannot write in {folder} ({reason}): try again, or choose another place.") from error
    with held:
        try:
            yield
        finally:
            # The folder goes to the hub, which would turn away a stray file.
            with suppress(OSError):
                path.unlink()
