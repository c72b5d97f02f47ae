"""Many machines, on loopback: a real Redis, real workers, and their faults."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import takewhile
from types import SimpleNamespace

import psutil
import pytest

from benchmarks.browserless import Answer, Visitor
from benchmarks.services import ROOT, eventually, free_port, running_gunicorn, running_redis, survivors
from core.analysis.overview import overview
from core.analysis.parallel import full_name, threaded
from core.data.embedded import load_embedded
from core.errors import InputError
from dashboard import settings
from dashboard.jobs import status
from dashboard.jobs.broker import JOB, NAMESPACE, celery_at, look, post
from dashboard.jobs.cluster import mapper_for
from dashboard.jobs.remote import RemoteManager
from tests.dashboard.jobs import probe
from tests.dashboard.jobs.driving import PROBE, ask, probe_worker, redis_settings, said, under_way
from tests.dashboard.jobs.probe import square_slowly


@pytest.fixture(scope="module")
def cluster():
    port = free_port()
    env = redis_settings(port) | {"SURGECAST_MAX_JOBS": "1"}
    with ExitStack() as stack:
        cluster = SimpleNamespace(
            env=env,
            app=celery_at(env["SURGECAST_REDIS_URL"]),
            start_redis=lambda: stack.enter_context(running_redis(port)),
            start_worker=lambda: stack.enter_context(probe_worker(env)),
            mapper=mapper_for(replace(settings.load(), redis_url=env["SURGECAST_REDIS_URL"])),
        )
        cluster.redis, cluster.worker = cluster.start_redis(), cluster.start_worker()
        cluster.url, _ = stack.enter_context(running_gunicorn(env, PROBE))
        ask(cluster.url)
        yield cluster


def health(cluster):
    response = Visitor(cluster.url).session.get(f"{cluster.url}/healthz")
    return response.status_code, response.json()["status"]


def test_without_redis_the_mapper_is_threads_and_nothing_heavy_is_imported():
    assert mapper_for(replace(settings.load(), redis_url=None)) is threaded
    code = "import sys, dashboard.jobs.cluster; sys.exit(bool({'dash', 'celery', 'numba'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_a_map_is_shared_with_the_worker_and_keeps_its_order(cluster):
    squares, processes = zip(*cluster.mapper(partial(square_slowly, 0.1), range(16)), strict=True)
    assert squares == tuple(n**2 for n in range(16))
    assert set(processes) - {os.getpid()} == {cluster.worker.family()[1].pid}


def test_an_items_error_reaches_the_caller(cluster):
    with pytest.raises(InputError, match="-2 is negative"):
        list(cluster.mapper(partial(square_slowly, 0.2), [1, -2, 3]))


def test_an_overview_has_the_same_numbers_as_on_one_machine(cluster):
    alone = repr(overview(load_embedded(), probe.IN_A_SURGE, paths=200).rows)
    assert "next_week=Interval" in alone
    assert ask(cluster.url, overview=True)["overview"] == alone
    assert repr(overview(load_embedded(), probe.IN_A_SURGE, paths=200, mapper=cluster.mapper).rows) == alone


def test_celery_shows_a_job_with_its_progress_and_limit_and_can_revoke_it(cluster):
    job, process = under_way(cluster.url, echo="watched")
    command = [sys.executable, "-m", "celery", "-A", "dashboard.jobs.worker", "inspect", "active", "--json"]
    shown = subprocess.run(command, cwd=ROOT, env=os.environ | cluster.env, capture_output=True, check=True).stdout
    [[task]] = json.loads(shown).values()
    assert (task["name"], task["args"][1]["echo"], task["acknowledged"]) == ("surgecast.job", "watched", False)
    result = cluster.app.AsyncResult(task["id"])
    assert (result.state, result.info["text"]) == ("PROGRESS", f"pid {process.pid}")
    result.revoke()
    assert job.answer() == Answer("cancelled", status.CANCELLED.text)


def test_a_task_is_stopped_at_the_time_limit_that_it_was_sent_with(cluster):
    post(cluster.app, "limited", status.WAITING, 60)
    arguments = full_name(probe.run), {"seconds": 300, "deaf": True}, None, "", 0
    cluster.app.send_task(JOB, arguments, task_id="limited", time_limit=0.5)
    eventually(lambda: look(cluster.app, "limited").over)
    assert look(cluster.app, "limited") == status.timed_out(0.5)
    assert cluster.app.AsyncResult("limited").state == "FAILURE"


def test_only_json_crosses_redis_and_nothing_stays_there(cluster):
    redis = cluster.app.backend.client
    with redis.monitor() as monitor:
        assert len(ask(cluster.url, squares=list(range(8)))["squares"]) == 8
        redis.echo("end")
        commands = list(takewhile("ECHO end".__ne__, (one["command"] for one in monitor.listen())))
    tasks = [command for command in commands if command.startswith(f"LPUSH {NAMESPACE}")]
    assert len(tasks) >= 9 and all('"content-type": "application/json"' in task for task in tasks)
    assert sum('"group": "' in task for task in tasks) == 8
    assert all(command.isascii() and "\\x80" not in command for command in commands if "secret" not in command)
    assert all(redis.ttl(key) > 0 for key in redis.keys("celery-task-meta-*"))


def test_a_task_that_names_another_module_is_refused_without_importing_it(cluster):
    post(cluster.app, "foreign", status.WAITING, 60)
    cluster.app.send_task(JOB, ("this.s", {}, None, "", 0), task_id="foreign", time_limit=60)
    eventually(lambda: look(cluster.app, "foreign").over)
    assert "'this.s' is not Surgecast's own work" in look(cluster.app, "foreign").text
    assert "The Zen of Python" not in cluster.worker.log  # Importing `this` prints it.


def test_a_stored_failure_does_not_choose_its_class(cluster):
    failure = {"exc_module": "builtins", "exc_type": "SystemExit", "exc_message": ["a private detail"]}
    cluster.app.backend.set("celery-task-meta-odd", json.dumps({"status": "FAILURE", "result": failure}))
    assert look(cluster.app, "odd") == status.LOST


def test_health_is_not_ok_while_the_only_worker_takes_no_jobs(cluster):
    cluster.app.control.cancel_consumer(NAMESPACE, reply=True, limit=1, timeout=60)
    assert cluster.app.control.ping(limit=1, timeout=60)
    assert health(cluster) == (503, "no worker is running")
    cluster.app.control.add_consumer(NAMESPACE, reply=True, limit=1, timeout=60)
    assert health(cluster) == (200, "ok")


def test_jobs_on_workers_that_were_not_counted_leave_the_queue_free(cluster):
    manager = RemoteManager(replace(settings.load(), max_queue=1), cluster.env["SURGECAST_REDIS_URL"])
    jobs = dict.fromkeys("abc", status.STARTING) | dict.fromkeys("de", status.WAITING)
    admitted = []
    for key, state in jobs.items():
        post(cluster.app, key, state, 60)
        admitted.append(manager._admit(key))
    for key in jobs:
        manager._drop(key)
    assert admitted == [True, True, True, True, False]


def test_a_stopping_worker_hands_its_job_to_the_next_even_after_a_reconnection(cluster, tmp_path):
    release = tmp_path / "release"
    job, process = under_way(cluster.url, seconds=0, until=str(release), echo="handed on")
    for kind in ("pubsub", "normal"):
        cluster.app.backend.client.client_kill_filter(_type=kind)
    eventually(lambda: "Connection to broker lost" in cluster.worker.log and health(cluster) == (200, "ok"))
    assert cluster.worker.stop() == []
    assert "lack of memory" not in cluster.worker.log
    release.touch()
    cluster.worker = cluster.start_worker()
    answer = said(job.answer())
    assert answer["echo"] == "handed on" and answer["pid"] != process.pid


def test_a_map_survives_the_death_of_its_helper(cluster):
    squares, killed = [], False
    for square, process in cluster.mapper(partial(square_slowly, 0.1), range(24)):
        squares.append(square)
        if process != os.getpid() and not killed:
            psutil.Process(process).kill()
            killed = True
    assert killed
    assert squares == [n**2 for n in range(24)]


def test_redis_restarted(cluster):
    job, _ = under_way(cluster.url)
    unpolled = Visitor(cluster.url).start("probe", {})
    results = cluster.mapper(partial(square_slowly, 0.01), range(4))
    first = next(results)
    cluster.redis.process.kill()
    cluster.redis.process.wait()

    assert job.answer() == Answer("failed", status.NO_REDIS.text)
    assert Visitor(cluster.url).run("probe", {}) == Answer("failed", status.NO_REDIS.text)
    assert health(cluster) == (503, "Redis cannot be reached")
    assert [square for square, _ in [first, *results]] == [0, 1, 4, 9]

    cluster.redis = cluster.start_redis()
    assert unpolled.answer() == Answer("failed", status.LOST.text)
    assert ask(cluster.url, echo="again")["echo"] == "again"
    eventually(lambda: health(cluster) == (200, "ok"))


def test_worker_killed(cluster):
    """Last, as it ends the shared worker."""
    job, process = under_way(cluster.url, deaf=True)
    queued = Visitor(cluster.url).start("probe", {})
    cluster.worker.process.kill()

    assert not survivors([process])
    assert job.answer() == Answer("failed", status.LOST.text)
    assert queued.answer() == Answer("failed", status.NO_WORKER.text)
    assert health(cluster) == (503, "no worker is running")
    assert [square for square, _ in cluster.mapper(partial(square_slowly, 0), [2, 3])] == [4, 9]
