"""Who publishes counts that one click can fetch, and the download itself. Nothing here runs unless a user asks."""

import os
import re
import ssl
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

import truststore

from core import __version__
from core.data.collection import KINDS_OF_BEDS, Collection, Key
from core.data.disk import storing
from core.data.guessing.names import IN_INTENSIVE_CARE
from core.data.known_files import HUB_DISEASES, NHSN_COLUMNS, target_of
from core.data.limits import MOST_BYTES, too_large
from core.data.options import ReadOptions
from core.data.parsing.loading import load_table
from core.data.reader import interpret
from core.dataset import Dataset, Source
from core.errors import InputError, SurgecastError
from core.series import Note

Progress = Callable[[int, int | None], object]
"""Takes the bytes received and, where the server says, the bytes to expect."""

STALL_SECONDS = 30.0
TOTAL_SECONDS = 480.0
_BLOCK = 2**16
_LEAST_REGIONS = 50
PAGE_ROWS = 10_000
"""Of a Socrata table. Its older endpoints give at most 50,000."""
_UNPAGED_ROWS = 1000
"""What Socrata gives when it is not told how many."""
_GITHUB = "https://raw.githubusercontent.com"


class DownloadError(SurgecastError):
    """A publisher's file did not arrive whole, or is not what it should be."""


class _NotThereError(DownloadError):
    pass


@dataclass(frozen=True, kw_only=True)
class Publisher:
    label: str
    summary: str
    address: str
    source: Source
    options: ReadOptions
    file_name: str
    """In the data folder, and on a mirror."""
    former_name: str = ""
    """A file that holds the latest edition alone. It is read where `file_name` is not to be had."""
    latest_names: tuple[str, ...] = ()
    """Files beside `address` that each hold one target's latest edition, and may be newer than it."""
    signal: str | None = None
    """Which of the file's signals it offers first."""
    columns: tuple[str, ...] = ()
    """To ask of a Socrata table, which comes in pages. The first two tell its rows apart."""
    holds: tuple[Key, ...] = ()
    """What a download must have."""

    def collection(self, path: Path, name: str, **given: Any) -> Collection:
        """`name` is the one that the file came under, and `given` are the user's own reading options."""
        usual = ReadOptions(cases_column="value", cumulative=False) if name == self.former_name else self.options
        options = replace(usual, **given)
        found = interpret(load_table(path, options), name, options).collection
        source = replace(self.source, retrieved=date.fromtimestamp(path.stat().st_mtime))

        def credited(dataset: Dataset) -> Dataset:
            own = dataset.source
            told = source if source.disease else replace(source, disease=own.disease, disease_name=own.disease_name)
            return replace(dataset, name=self.label, source=replace(told, stratum=own.stratum), backfilled=True)

        return (found.led_by(self.signal) if self.signal else found).changed(credited, self.label)

    def read(self, path: Path, name: str, **given: Any) -> Dataset:
        return _first(self.collection(path, name, **given))


def _first(collection: Collection) -> Dataset:
    return collection.select(collection.diseases[0] if len(collection.diseases) > 1 else None)


def _of_hub(
    disease: str,
    label: str,
    hub: str,
    repository: str,
    ending: str,
    former_name: str = "",
    latest: tuple[str, ...] = (),
) -> dict[str, Publisher]:
    """A CDC forecast hub has both its targets, in every edition, in one file."""
    short = HUB_DISEASES[disease]
    # A season of very small shares, or of few admissions, must not be left to a guess.
    edits = (
        *((f"wk inc {short} hosp", field, value) for field, value in (("unit", "count"), ("cumulative", "no"))),
        (f"wk inc {short} prop ed visits", "unit", "proportion"),
    )
    found = {}
    for key, what, system in (
        ("admissions", "hospital admissions", "National Healthcare Safety Network"),
        ("visits", "share of emergency visits", "National Syndromic Surveillance Program"),
    ):
        found[f"{short}-{key}"] = Publisher(
            label=f"{label} {key.replace('visits', 'emergency visits')}, US states",
            summary=f"Weekly {what}, with every week's edition. Updated on Wednesdays.",
            address=f"{_GITHUB}/{repository}/main/target-data/time-series.{ending}",
            source=Source(
                f"CDC {hub}, from the {system}",
                "Public US government data",
                f"https://github.com/{repository}",
                disease=disease,
            ),
            options=ReadOptions(cases_column="observation", cumulative=False, edits=edits),
            file_name=f"{short}-time-series.{ending}",
            former_name=former_name * (key == "admissions"),
            latest_names=latest,
            signal=key,
        )
    return found


PUBLISHERS = {
    **_of_hub(
        "influenza",
        "Influenza",
        "FluSight",
        "cdcepi/FluSight-forecast-hub",
        "csv",
        former_name="target-hospital-admissions.csv",
        latest=("target-hospital-admissions.csv", "target-ed-visits-prop.csv"),
    ),
    **_of_hub(
        "covid-19",
        "COVID-19",
        "COVID-19 Forecast Hub",
        "CDCgov/covid19-forecast-hub",
        "parquet",
        "covid-hospital-admissions.csv",
    ),
    **_of_hub("rsv", "RSV", "RSV Forecast Hub", "CDCgov/rsv-forecast-hub", "parquet"),
    "us-hospitals": Publisher(
        label="Hospital patients and beds, US states",
        summary="Weekly admissions by age, patients in hospital and in intensive care, and beds, "
        "for COVID-19, influenza and RSV. Updated on Fridays.",
        address="https://data.cdc.gov/resource/ua7e-t2fy.csv",
        source=Source(
            "CDC National Healthcare Safety Network, Hospital Respiratory Data",
            "Public US government data",
            "https://data.cdc.gov/d/ua7e-t2fy",
        ),
        options=ReadOptions(cumulative=False),
        file_name="us-hospitals.csv",
        columns=NHSN_COLUMNS,
        holds=(
            *(Key(one, signal) for one in HUB_DISEASES for signal in ("admissions", "patients", IN_INTENSIVE_CARE)),
            *(Key(signal=kind) for kind in KINDS_OF_BEDS),
        ),
    ),
    "us-states": Publisher(
        label="COVID-19 cases, US states",
        summary="Daily cases and deaths in every state, January 2020 to March 2023.",
        address=f"{_GITHUB}/nytimes/covid-19-data/master/us-states.csv",
        source=Source(
            "The New York Times, based on reports from state and local health agencies",
            "Non-commercial use, with credit",
            "https://github.com/nytimes/covid-19-data",
            disease="covid-19",
        ),
        options=ReadOptions(cases_column="cases", cumulative=True),
        file_name="us-states.csv",
    ),
    "california": Publisher(
        label="COVID-19 cases, California counties",
        summary="Daily cases by episode date, and deaths, for the state and its counties from February 2020.",
        address="https://data.chhs.ca.gov/dataset/f333528b-4d38-4814-bebb-12db1f10f535"
        "/resource/046cdd2b-31e5-4d34-9ed3-b48cdbc4be7a/download/covid19cases_test.csv",
        source=Source(
            "California Department of Public Health",
            "The terms of use of the CalHHS Open Data Portal",
            "https://data.chhs.ca.gov/dataset/covid-19-time-series-metrics-by-county-and-state",
            disease="covid-19",
        ),
        options=ReadOptions(cases_column="cases", cumulative=False),
        file_name="covid19cases_test.csv",
    ),
}


def fetch(name: str, data_dir: Path, progress: Progress | None = None) -> Dataset:
    """Download a publisher's file into the data folder. The last good copy stays unless the new one reads well."""
    if name not in PUBLISHERS:
        raise InputError(f"There is no publisher {name!r}: choose one of {', '.join(PUBLISHERS)}.")
    publisher = PUBLISHERS[name]
    copies = [path for one in (publisher.file_name, publisher.former_name) if (path := data_dir / one).is_file()]
    try:
        *tried_first, last = _addresses(publisher)
        for address, file_name in tried_first:
            with suppress(_NotThereError):
                return _store(publisher, address, data_dir / file_name, copies, progress)
        return _store(publisher, last[0], data_dir / last[1], copies, progress)
    except DownloadError as error:
        kept = " The earlier copy is kept." if copies else ""
        published = publisher.address.rpartition("/")[2]
        renamed = f", name it {publisher.file_name}" * (published != publisher.file_name)
        raise DownloadError(
            f"{publisher.label} could not be downloaded: {error}.{kept} "
            f"Try again, or get {published} from {publisher.source.url}{renamed} and put it in {data_dir}"
        ) from error


def _store(publisher: Publisher, address: str, path: Path, copies: list[Path], progress: Progress | None) -> Dataset:
    if copies and path.name == publisher.former_name != copies[0].name:
        raise DownloadError(f"the server has {path.name} alone, which lacks the editions")
    transfer = _Transfer(progress)
    with storing(path) as file:
        for block in (
            _pages(address, publisher.columns, transfer) if publisher.columns else _download(address, transfer)
        ):
            file.write(block)
        file.flush()
        draft, notes = Path(file.name), list[Note]()
        dataset = _checked(publisher, draft, path.name)
        if path.name == publisher.file_name and publisher.latest_names:
            late, notes = _late_editions(publisher, address, draft, path, transfer)
            if late:
                file.write(b"\n" * (not block.endswith(b"\n")) + late)
                file.flush()
                dataset = _checked(publisher, draft, path.name)
        _check_no_older(publisher, dataset, copies)
        return replace(dataset, notes=(*dataset.notes, *notes)) if notes else dataset


def _late_editions(
    publisher: Publisher, address: str, draft: Path, copy: Path, transfer: "_Transfer"
) -> tuple[bytes, list[Note]]:
    """The rows that bring `draft` up to date, and a warning for each file that could not be had to tell."""
    # Imported here, as reading a file should not wait for pandas.
    from core.data.late_editions import is_latest_table, late_rows

    latest, notes = {}, []
    with TemporaryDirectory() as folder:
        for name in publisher.latest_names:
            path = Path(folder, name)
            try:
                path.write_bytes(b"".join(_download(f"{address.rpartition('/')[0]}/{name}", transfer, is_whole=False)))
                if not is_latest_table(path, _LEAST_REGIONS):
                    raise DownloadError("what arrived is not the publisher's table")
                latest[target_of(name)] = path
            except _NotThereError:
                continue  # A mirror need not have it.
            except DownloadError as error:
                notes.append(Note(f"There may be newer data in {name}, but {error}: fetch again.", warning=True))
        return late_rows(draft, copy if copy.is_file() else None, latest), notes


def _addresses(publisher: Publisher) -> list[tuple[str, str]]:
    """Where to ask, in turn, and the name to keep each answer under."""
    mirror = os.environ.get("SURGECAST_MIRROR_URL", "").strip().rstrip("/")
    if not mirror:
        return [(publisher.address, publisher.file_name)]
    if not mirror.startswith(("http://", "https://")):
        raise InputError("SURGECAST_MIRROR_URL must start with http:// or https://: correct it, or unset it.")
    names = dict.fromkeys([publisher.file_name, publisher.address.rpartition("/")[2]], publisher.file_name)
    names |= {publisher.former_name: publisher.former_name}
    return [(f"{mirror}/{asked}", kept) for asked, kept in names.items() if asked]


class _Transfer:
    """The limits and the progress of one file, however many requests it takes."""

    def __init__(self, progress: Progress | None) -> None:
        self.progress, self.deadline, self.done = progress, time.monotonic() + TOTAL_SECONDS, 0

    def received(self, size: int, total: int | None) -> None:
        self.done += size
        if max(self.done, total or 0) > MOST_BYTES:
            raise too_large()
        if time.monotonic() > self.deadline:
            raise DownloadError(f"it took more than {TOTAL_SECONDS / 60:g} minutes")
        if self.progress:
            self.progress(self.done, total)


def _pages(address: str, columns: tuple[str, ...], transfer: _Transfer) -> Iterator[bytes]:
    """Only an empty page ends the table, since a server may give fewer rows than were asked for.

    The order is by date, so a week that is added meanwhile moves no row. A mirror gives its whole file to any query.
    """
    query, offset = {"$select": ",".join(columns), "$order": ",".join(columns[:2]), "$limit": PAGE_ROWS}, 0
    before: list[bytes] = []
    while len(before) <= PAGE_ROWS:
        asked = f"{address}?{urlencode(query | {'$offset': offset}, safe='$,')}"
        page = b"".join(_download(asked, transfer, is_whole=False)).splitlines()
        rows = page[1:]
        if rows == before and len(rows) == _UNPAGED_ROWS:
            raise DownloadError(f"the server gives only the table's first {_UNPAGED_ROWS:,} rows")
        if not rows or rows == before:
            return
        yield b"\n".join([*(rows if offset else page), b""])
        offset, before = offset + len(rows), rows


def _download(address: str, transfer: _Transfer, is_whole: bool = True) -> Iterator[bytes]:
    done, block = 0, b""
    try:
        request = Request(address, headers={"User-Agent": f"surgecast/{__version__}"})
        # The system's certificates, among which a health department's proxy has its own.
        with urlopen(request, timeout=STALL_SECONDS, context=truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)) as reply:
            total = reply.length
            while latest := reply.read1(_BLOCK):
                done, block = done + len(latest), latest
                transfer.received(len(latest), total if is_whole else None)
                yield block
            # With no stated length, only a last line left unfinished shows that the connection broke.
            if done < (total or 0) or (total is None and not reply.chunked and not block.endswith((b"\n", b"PAR1"))):
                raise IncompleteRead(b"")
    except HTTPError as error:
        with error, suppress(OSError, HTTPException):
            if error.code == HTTPStatus.BAD_REQUEST and (
                lacking := re.search(rb"No such column: (\w{1,80})", error.read(_BLOCK))
            ):
                raise _changed(f"the column {lacking[1].decode()!r}") from error
        kind = _NotThereError if error.code == HTTPStatus.NOT_FOUND else DownloadError
        raise kind(f"the server answered with error {error.code}") from error
    except (OSError, HTTPException, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = getattr(error, "reason", error)
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise DownloadError(
                f"this machine does not trust the server's certificate ({getattr(cause, 'verify_message', cause)}); "
                "behind a proxy that inspects traffic, add its certificate to the system's"
            ) from error
        if isinstance(cause, TimeoutError):
            raise DownloadError(f"the server sent nothing for {STALL_SECONDS:g} seconds") from error
        if done or isinstance(cause, IncompleteRead):
            raise DownloadError("the connection was cut off part of the way") from error
        reason = getattr(cause, "strerror", None) or cause
        raise DownloadError(f"there is no network connection to the server ({reason})") from error


def _changed(lacking: str) -> DownloadError:
    return DownloadError(f"the publisher's columns have changed, and its table lacks {lacking}")


def _checked(publisher: Publisher, new: Path, name: str) -> Dataset:
    try:
        collection = publisher.collection(new, name)
        dataset = _first(collection)
    except InputError as error:
        raise DownloadError("what arrived is not the publisher's table") from error
    if lacking := [key for key in publisher.holds if key not in collection.all_keys]:
        raise _changed(f"{lacking[0].disease} {lacking[0].signal}".strip())
    if len(dataset.series) < _LEAST_REGIONS:
        raise DownloadError(f"what arrived has only {len(dataset.series)} regions")
    return dataset


def _check_no_older(publisher: Publisher, dataset: Dataset, copies: list[Path]) -> None:
    try:
        earlier_end = publisher.read(copies[0], copies[0].name).end if copies else date.min
    except InputError:
        return
    if dataset.end < earlier_end:
        raise DownloadError(f"what arrived ends on {dataset.end}, before the copy that is here ({earlier_end})")


def out_of_date_first(data_dir: Path) -> list[str]:
    """One publisher for each file that is here, the oldest copy first: fetching these updates all."""
    copies: dict[str, tuple[float, str]] = {}
    for key, one in PUBLISHERS.items():
        for name in (one.file_name, one.former_name):
            if (data_dir / name).is_file():
                copies.setdefault(one.file_name, ((data_dir / name).stat().st_mtime, key))
    return [key for _, key in sorted(copies.values())]
