"""Tasks that end while Redis is away. The worker keeps its two slots, and whoever waits gets an answer."""

import json
import signal
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import cycle
from threading import Timer
from uuid import uuid4

import pytest

from benchmarks.services import eventually, free_port, running_redis
from dashboard import settings
from dashboard.jobs import broker, remote, status, wire
from dashboard.jobs.job import Order
from tests.dashboard.jobs import probe
from tests.dashboard.jobs.driving import probe_worker, redis_settings

SHORT_TIMEOUT = "from dashboard.jobs import broker; broker.REDIS_SECONDS = 0.5"


class Cluster:
    """A Redis, a worker with two slots, and the web server's manager of jobs, which lets none wait in a queue."""

    def __init__(self, stack, prelude=""):
        self.stack, self.port = stack, free_port()
        env = redis_settings(self.port) | {"SURGECAST_MAX_JOBS": "2"}
        self.redis = stack.enter_context(running_redis(self.port))
        self.worker = stack.enter_context(probe_worker(env, prelude))
        self.app = broker.celery_at(env["SURGECAST_REDIS_URL"])
        self.manager = remote.RemoteManager(replace(settings.load(), max_queue=0), env["SURGECAST_REDIS_URL"])

    def send(self, **request):
        key = uuid4().hex
        assert self.manager._submit(key, Order(probe.run, request, None)) is None
        return key

    def send_share(self, until):
        common, key = uuid4().hex, uuid4().hex
        self.app.backend.mark_as_done(common, json.dumps(wire.encoded(probe.wait_for)))
        broker.post(self.app, key, status.WAITING, 300)
        self.app.send_task(broker.SHARE, (common, json.dumps(until)), task_id=key, time_limit=300)
        return key

    def revoke(self, key):
        with self.app.connection_for_write() as connection:
            assert self.app.control.revoke(key, reply=True, limit=1, timeout=60, connection=connection)

    def wait_until_running(self, *keys):
        self.worker.wait_until(lambda: all(broker.look(self.app, key).state == "running" for key in keys))

    def answer(self, key):
        eventually(lambda: self.manager._look(key, hold=0.1).over, 60)
        return self.manager._look(key, hold=0)

    @contextmanager
    def logging(self, message, times=1):
        """The block is left once the worker has logged `message` so many more times."""
        before = self.worker.log.count(message)
        yield
        self.worker.wait_until(lambda: self.worker.log.count(message) >= before + times)

    @contextmanager
    def killed(self):
        self.redis.process.kill()
        self.redis.process.wait()
        yield
        self.redis = self.stack.enter_context(running_redis(self.port))

    @contextmanager
    def frozen(self):
        try:
            with self.logging("Couldn't ack"):
                self.redis.process.send_signal(signal.SIGSTOP)
                yield
        finally:
            self.redis.process.send_signal(signal.SIGCONT)

    @contextmanager
    def refusing_writes(self):
        self.app.backend.client.config_set("min-replicas-to-write", 1)
        yield
        self.app.backend.client.config_set("min-replicas-to-write", 0)


@pytest.fixture(scope="module")
def cluster():
    with ExitStack() as stack:
        yield Cluster(stack, SHORT_TIMEOUT)


def go_through(cluster, outages, folder, seconds=0):
    """Each outage begins with both slots taken: by a job that succeeds, and by a task that ends in one of four ways."""
    for outage, ending in zip(outages, cycle(["done", "failed", "revoked", "share"])):
        release = folder / uuid4().hex
        job = cluster.send(until=str(release))
        if ending == "share":
            other = cluster.send_share(str(release))
        else:
            other = cluster.send(until=str(release), fail="input" if ending == "failed" else None)
        cluster.wait_until_running(job, other)
        with cluster.logging("job ended", times=2):
            if ending == "revoked":
                cluster.revoke(other)
            with outage(), cluster.logging("outcome not stored"):
                release.touch()
                time.sleep(seconds)
        # Either has at most its lease left, after which the page hears that it is lost.
        for key in (job, other):
            left = cluster.app.backend.client.ttl(cluster.app.backend.get_key_for_task(key))
            assert broker.look(cluster.app, key).over or 0 <= left <= broker.LEASE_SECONDS
            cluster.manager._drop(key)
        eventually(lambda: cluster.manager.trouble() is None)

    release = folder / "last"
    jobs = [cluster.send(until=str(release)) for _ in range(2)]
    cluster.wait_until_running(*jobs)
    release.touch()
    assert [cluster.answer(job).state for job in jobs] == ["done", "done"]


def test_a_worker_that_is_slow_to_answer_keeps_its_slots(cluster):
    worker = cluster.worker.family()[0]
    worker.suspend()
    Timer(1, worker.resume).start()
    jobs = [cluster.send(), cluster.send()]
    assert [cluster.answer(job).state for job in jobs] == ["done", "done"]


def test_ten_outages_cost_no_slot(cluster, tmp_path):
    three = [cluster.frozen, cluster.killed, cluster.refusing_writes]
    go_through(cluster, [*three * 3, cluster.killed], tmp_path)


def test_a_job_whose_task_was_dropped_is_reported_lost(cluster, monkeypatch):
    monkeypatch.setattr(remote, "LEASE_SECONDS", 1)
    monkeypatch.setattr(cluster.app, "send_task", lambda *_, **__: None)
    assert cluster.answer(cluster.send()) == status.LOST


def test_a_job_that_waits_its_turn_is_not_reported_lost(cluster, monkeypatch, tmp_path):
    release = tmp_path / "release"
    cluster.wait_until_running(*(cluster.send_share(str(release)) for _ in range(2)))
    job = cluster.send()
    monkeypatch.setattr(remote, "LEASE_SECONDS", 0)
    assert [cluster.manager._look(job, hold=0.01) for _ in range(2)] == [status.WAITING] * 2
    monkeypatch.undo()
    release.touch()
    assert cluster.answer(job).state == "done"


@pytest.mark.study
@pytest.mark.parametrize("outage", ["killed", "frozen"])
def test_ten_outages_of_eighteen_seconds_cost_no_slot(outage, tmp_path):
    with ExitStack() as stack:
        cluster = Cluster(stack)
        go_through(cluster, [getattr(cluster, outage)] * 10, tmp_path, seconds=18)
