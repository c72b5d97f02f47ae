"""Starting the probe on either back end, and reading what it says."""

import json
import shutil
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

import psutil

from benchmarks.browserless import Visitor
from benchmarks.services import Service, eventually, free_port, running_gunicorn, running_redis, running_worker
from tests.conftest import unavailable

PROBE = "tests.dashboard.jobs.probe:server()"
LIMITS = {"SURGECAST_MAX_JOBS": "2", "SURGECAST_MAX_QUEUE": "6"}


@dataclass(frozen=True)
class Deployment:
    url: str
    web: Service
    runner: Service
    """The parent of the job processes."""
    env: dict


def redis_settings(port):
    if not shutil.which("redis-server"):
        unavailable("redis-server is not installed")
    return {"SURGECAST_REDIS_URL": f"redis://127.0.0.1:{port}/0"}


def probe_worker(env, prelude=""):
    """A worker that knows the probe's job, as it knows the pages'."""
    modules = ["tests.dashboard.jobs.probe", "tests.dashboard.jobs.unwarmed"]
    return running_worker(env, f"{prelude}\nfrom dashboard.jobs import worker; worker.MODULES += {modules}")


@contextmanager
def deployed(back_end, env, *options):
    with ExitStack() as stack:
        worker = None
        if back_end == "celery":
            env = env | redis_settings(port := free_port())
            stack.enter_context(running_redis(port))
            worker = stack.enter_context(probe_worker(env))
        url, web = stack.enter_context(running_gunicorn(env, PROBE, *options))
        yield Deployment(url, web, worker or web, env)


def said(answer):
    assert answer.state == "done", answer
    return json.loads(answer.content["props"]["children"])


def ask(url, **request):
    return said(Visitor(url).run("probe", request))


def under_way(url, **request):
    """A long job that has begun, and the process that runs it."""
    job = Visitor(url).start("probe", {"seconds": 300, **request})

    def process():
        answer = job.poll()
        assert answer is None, answer
        return next((psutil.Process(int(text[4:])) for text in job.progress if text.startswith("pid ")), None)

    return job, eventually(process)
