"""Eight clients and a mix of real jobs against gunicorn, on each back end: `python -m benchmarks.load [JOBS]`.

Every result is compared with the same job run in this process with no cache.
"""

import json
import random
import shutil
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import requests

from benchmarks.browserless import Answer, Visitor
from benchmarks.measure import DATA, Figure, judged
from benchmarks.services import Service, free_port, running_gunicorn, running_redis, running_worker
from core.analysis.parallel import silent
from core.data.catalog import Catalog
from core.errors import SurgecastError
from dashboard import settings
from dashboard.jobs.job import Order
from dashboard.pages import compare, lab, overview, surge

_STATES = DATA / "us" / "nyt_us-states.csv"
_RUNS = {
    "surge": surge.run,
    "backtests": surge.run_backtests,
    "compare": compare.run,
    "overview": overview.run,
    "lab": lab.run,
}
_CLIENTS = 8
_STALL_SECONDS = 120
_LONGEST_SECONDS = 900
_MEMORY_GROWTH = 1.2
_WAIT_TARGET_SECONDS = 1.2


@dataclass(frozen=True)
class _Task:
    panel: str
    request: Mapping[str, str]
    expected: tuple[Answer, ...]
    """A Surge page has two right answers: without its backtests, and with them where they are stored."""
    backtests: Answer | None
    """What a browser asks for next, if the answer came without them."""


@dataclass
class _Tally:
    seconds: list[float] = field(default_factory=list)
    with_backtests: list[float] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    memory: list[int] = field(default_factory=list)


def run(jobs: int = 500) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder) / "data"
        data.mkdir()
        shutil.copy(_STATES, data / "us-states.csv")
        tasks = _tasks(Catalog(data), jobs, Path(folder) / "no-cache")
        for back_end in ("one machine", "Celery"):
            env = {"SURGECAST_DATA_DIR": str(data), "SURGECAST_CACHE_DIR": f"{folder}/{back_end}"}
            for figure in _measure(env, tasks, with_redis=back_end == "Celery"):
                yield replace(figure, name=f"Load, {back_end}: {figure.name}")


def _requests(catalog: Catalog, count: int) -> Iterator[tuple[str, dict[str, str]]]:
    rng, key = random.Random(0), catalog.default()
    regions = catalog.load(key).regions
    for number in range(count):
        end = date(2020, 7, 1) + timedelta(days=rng.randrange(600))
        view = {"dataset": key, "region": rng.choice(regions), "end": str(end), "models": "adaptive"}
        match number % 25:
            case 1:
                yield "overview", {"dataset": key, "end": str(end)}
            case 2:
                yield "compare", view | {"models": "adaptive,hawkesn"}
            case 3:
                yield "surge", view | {"region": "Atlantis"}
            case 4 | 5:
                yield "lab", {"view": rng.choice(["outbreaks", "curves"])}
            case _:
                yield "surge", view | {"models": rng.choice(["adaptive", "hawkesn", "adaptive,baseline"])}


def _tasks(catalog: Catalog, jobs: int, cache: Path) -> list[_Task]:
    """Each request comes twice, so that about half of the jobs can be answered from the cache."""
    uncached = replace(settings.load(), data_dir=catalog.data_dir, cache_dir=cache, cache_bytes=0, redis_url=None)
    storing = replace(uncached, cache_dir=cache / "stored", cache_bytes=settings.load().cache_bytes)

    def answer(panel: str, request: Mapping[str, str], run_with: settings.Settings = uncached) -> Answer:
        try:
            return Answer("done", json.loads(Order(_RUNS[panel], request, None).perform(run_with, silent)))
        except SurgecastError as error:
            return Answer("failed", str(error))

    tasks = []
    for panel, request in _requests(catalog, -(-jobs // 2)):
        first = answer(panel, request)
        if panel == "surge" and first.state == "done":
            backtests = answer("backtests", request, storing)
            tasks.append(_Task(panel, request, (first, answer(panel, request, storing)), backtests))
        else:
            tasks.append(_Task(panel, request, (first,), None))
    return [tasks[0], *random.Random(0).sample(tasks[1:] + tasks, jobs - 1)]


def _measure(env: dict[str, str], tasks: Sequence[_Task], with_redis: bool) -> Iterator[Figure]:
    with ExitStack() as stack:
        services = []
        if with_redis:
            stack.enter_context(running_redis(port := free_port()))
            env = env | {"SURGECAST_REDIS_URL": f"redis://127.0.0.1:{port}/0"}
            services.append(stack.enter_context(running_worker(env)))
        began = time.perf_counter()
        url, web = stack.enter_context(running_gunicorn(env))
        services.append(web)
        first = Visitor(url)
        yield Figure("start-up to the first page", time.perf_counter() - began, "s")
        first.run(tasks[0].panel, tasks[0].request)
        yield Figure("start-up to the first result", time.perf_counter() - began, "s")

        tally, deadline = _Tally(), time.monotonic() + _LONGEST_SECONDS
        with ThreadPoolExecutor(_CLIENTS) as clients:
            shares = [tasks[number::_CLIENTS] for number in range(_CLIENTS)]
            list(clients.map(lambda share: _visit(Visitor(url), share, services, tally, deadline), shares))
        leftover = sum(len(service.stop()) for service in services)

    yield Figure("jobs answered", len(tally.seconds), "", f"{len(tasks)}", len(tally.seconds) == len(tasks))
    yield Figure("median wait", float(np.median(tally.seconds)), "s")
    yield judged("95th percentile of the wait", float(np.percentile(tally.seconds, 95)), "s", most=_WAIT_TARGET_SECONDS)
    for share in (50, 95):
        yield Figure(
            f"{share}th percentile, backtests included", float(np.percentile(tally.with_backtests, share)), "s"
        )
    counts = Counter(tally.faults) + Counter({"leftover processes": leftover})
    for fault in ("stalls", "HTTP errors", "wrong results", "leftover processes"):
        yield Figure(fault, counts[fault], "", "0", counts[fault] == 0)
    _, second, _, last = (float(np.median(quarter)) for quarter in np.array_split(tally.memory, 4))
    yield Figure("memory in the last quarter", last / 2**20, "MB")
    level = last / second
    yield Figure("memory, last quarter to second", level, "×", f"≤ {_MEMORY_GROWTH}", level <= _MEMORY_GROWTH)


def _visit(visitor: Visitor, tasks: Sequence[_Task], services: list[Service], tally: _Tally, deadline: float) -> None:
    for number, task in enumerate(tasks):
        if time.monotonic() > deadline:
            return
        began = time.perf_counter()
        try:
            # Now and then a user changes their mind, and the job that they had started is superseded.
            old = visitor.start("surge", {**task.request, "seed": "7"}) if number % 10 == 9 else None
            answer = visitor.start(task.panel, task.request, superseding=old).answer(_STALL_SECONDS)
            answered = time.perf_counter()
            backtests = task.backtests
            if backtests and answer == task.expected[0]:
                backtests = visitor.start("backtests", task.request).answer(_STALL_SECONDS)
        except (TimeoutError, requests.Timeout):
            tally.faults.append("stalls")
        except requests.RequestException:
            tally.faults.append("HTTP errors")
        else:
            tally.seconds.append(answered - began)
            tally.with_backtests.append(time.perf_counter() - began)
            if answer not in task.expected or backtests != task.backtests:
                tally.faults.append("wrong results")
        tally.memory.append(sum(service.memory() for service in services))


if __name__ == "__main__":
    for measured in run(*map(int, sys.argv[1:])):
        print(f"{measured.name}: {measured.value:.4g} {measured.unit}", "MISSED" * (measured.met is False), flush=True)
