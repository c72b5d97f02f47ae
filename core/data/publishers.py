"""Who publishes counts that one click can fetch, and the download itself. Nothing here runs unless a user asks."""

import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from core import __version__
from core.data.disk import storing
from core.data.known_changes import NHSN
from core.data.limits import MOST_BYTES, too_large
from core.data.options import ReadOptions
from core.data.reader import interpret, load_table
from core.dataset import Dataset, Source
from core.errors import InputError, SurgecastError

Progress = Callable[[int, int | None], object]
"""Takes the bytes received and, where the server says, the bytes to expect."""

STALL_SECONDS = 30.0
TOTAL_SECONDS = 480.0
_BLOCK = 2**16
_LEAST_REGIONS = 50
_GITHUB = "https://raw.githubusercontent.com"


class DownloadError(SurgecastError):
    """A publisher's file did not arrive whole, or is not what it should be."""


@dataclass(frozen=True, kw_only=True)
class Publisher:
    label: str
    summary: str
    address: str
    source: Source
    options: ReadOptions
    changes: tuple[date, ...] = ()
    """When its reporting changed."""

    @property
    def file_name(self) -> str:
        return self.address.rpartition("/")[2]

    def read(self, path: Path, options: ReadOptions | None = None) -> Dataset:
        dataset = interpret(load_table(path, options or self.options), self.file_name, options or self.options).dataset
        retrieved = date.fromtimestamp(path.stat().st_mtime)
        return replace(dataset, name=self.label, source=replace(self.source, retrieved=retrieved)).with_changes(
            self.changes
        )


PUBLISHERS = {
    "flu-admissions": Publisher(
        label="Influenza admissions, US states",
        summary="Weekly hospital admissions since February 2022, updated weekly in season.",
        address=f"{_GITHUB}/cdcepi/FluSight-forecast-hub/main/target-data/target-hospital-admissions.csv",
        source=Source(
            "CDC FluSight, from the National Healthcare Safety Network",
            "Public US government data",
            "https://github.com/cdcepi/FluSight-forecast-hub",
            disease="influenza",
        ),
        options=ReadOptions(cases_column="value", cumulative=False),
        changes=NHSN,
    ),
    "covid-admissions": Publisher(
        label="COVID-19 admissions, US states",
        summary="Weekly hospital admissions since November 2024, updated on Wednesdays.",
        address=f"{_GITHUB}/CDCgov/covid19-forecast-hub/main/target-data/covid-hospital-admissions.csv",
        source=Source(
            "CDC COVID-19 Forecast Hub, from the National Healthcare Safety Network",
            "Public US government data",
            "https://github.com/CDCgov/covid19-forecast-hub",
            disease="covid-19",
        ),
        options=ReadOptions(cases_column="value", cumulative=False),
        changes=NHSN,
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
    ),
}


def fetch(name: str, data_dir: Path, progress: Progress | None = None) -> Dataset:
    """Download a publisher's file into the data folder. The last good copy stays unless the new one reads well."""
    if name not in PUBLISHERS:
        raise InputError(f"There is no publisher {name!r}: choose one of {', '.join(PUBLISHERS)}.")
    publisher = PUBLISHERS[name]
    path = data_dir / publisher.file_name
    try:
        with storing(path) as file:
            for block in _download(_address(publisher), progress):
                file.write(block)
            file.flush()
            return _checked(publisher, Path(file.name), path)
    except DownloadError as error:
        kept = " The earlier copy is kept." if path.exists() else ""
        raise DownloadError(
            f"{publisher.label} could not be downloaded: {error}.{kept} "
            f"Try again, or get {publisher.file_name} from {publisher.source.url} and put it in {data_dir}"
        ) from error


def _address(publisher: Publisher) -> str:
    mirror = os.environ.get("SURGECAST_MIRROR_URL", "").strip()
    if mirror and not mirror.startswith(("http://", "https://")):
        raise InputError("SURGECAST_MIRROR_URL must start with http:// or https://: correct it, or unset it.")
    return f"{mirror.rstrip('/')}/{publisher.file_name}" if mirror else publisher.address


def _download(address: str, progress: Progress | None) -> Iterator[bytes]:
    deadline, done, block = time.monotonic() + TOTAL_SECONDS, 0, b""
    try:
        with urlopen(
            Request(address, headers={"User-Agent": f"surgecast/{__version__}"}), timeout=STALL_SECONDS
        ) as reply:
            total = reply.length
            while latest := reply.read1(_BLOCK):
                done, block = done + len(latest), latest
                if max(done, total or 0) > MOST_BYTES:
                    raise too_large()
                if time.monotonic() > deadline:
                    raise DownloadError(f"it took more than {TOTAL_SECONDS / 60:g} minutes")
                if progress:
                    progress(done, total)
                yield block
            # With no stated length, only a last line left unfinished shows that the connection broke.
            if done < (total or 0) or (total is None and not reply.chunked and not block.endswith(b"\n")):
                raise IncompleteRead(b"")
    except HTTPError as error:
        error.close()
        raise DownloadError(f"the server answered with error {error.code}") from error
    except (OSError, HTTPException, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = getattr(error, "reason", error)
        if isinstance(cause, TimeoutError):
            raise DownloadError(f"the server sent nothing for {STALL_SECONDS:g} seconds") from error
        if done or isinstance(cause, IncompleteRead):
            raise DownloadError("the connection was cut off part of the way") from error
        reason = getattr(cause, "strerror", None) or cause
        raise DownloadError(f"there is no network connection to the server ({reason})") from error


def _checked(publisher: Publisher, new: Path, old: Path) -> Dataset:
    try:
        dataset = publisher.read(new)
    except InputError as error:
        raise DownloadError("what arrived is not the publisher's table") from error
    if len(dataset.series) < _LEAST_REGIONS:
        raise DownloadError(f"what arrived has only {len(dataset.series)} regions")
    try:
        earlier_end = publisher.read(old).end
    except InputError:
        return dataset
    if dataset.end < earlier_end:
        raise DownloadError(f"what arrived ends on {dataset.end}, before the copy that is here ({earlier_end})")
    return dataset
