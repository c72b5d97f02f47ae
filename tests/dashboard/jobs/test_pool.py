"""The job processes, which both back ends use: however one ends, the job is told why and the next job runs."""

import psutil
import pytest

from benchmarks.services import eventually, is_alive
from dashboard.jobs import pool as pool_module
from dashboard.jobs import status
from dashboard.jobs.pool import ProcessPool
from tests.dashboard.jobs.chores import ignore_everything, name_process

UNWARMED = "tests.dashboard.jobs.unwarmed"


@pytest.fixture
def pool_of_one():
    pools = []

    def make(*modules):
        pools.append(ProcessPool(1, [UNWARMED, *modules]))
        return pools[-1]

    yield make
    for pool in pools:
        pool.close()


def run(pool, work=name_process, watch=lambda _: True, limit=300):
    return pool.run("chore", work, watch, limit)


def killing(latest):
    if latest.text.isdigit():
        psutil.Process(int(latest.text)).kill()
    return True


@pytest.mark.parametrize(
    ("ending", "outcome"),
    [
        ({"limit": 0.2}, status.timed_out(0.2)),
        ({"watch": lambda latest: not latest.text.isdigit()}, status.CANCELLED),
        ({"watch": killing}, status.KILLED),
    ],
    ids=["time limit", "cancelled", "killed"],
)
def test_a_job_that_does_not_listen_is_ended_and_its_process_replaced(pool_of_one, monkeypatch, ending, outcome):
    monkeypatch.setattr(pool_module, "_GRACE_SECONDS", 0.2)
    pool = pool_of_one()
    process = psutil.Process(int(run(pool).text))
    assert run(pool, ignore_everything, **ending) == outcome
    assert not is_alive(process)
    assert pool.has_process()
    assert run(pool).state == "done"


def test_a_broken_installation_is_not_healthy_until_it_is_mended(pool_of_one, monkeypatch, tmp_path):
    monkeypatch.syspath_prepend(tmp_path)
    module = tmp_path / "half_installed.py"
    module.write_text("raise ImportError")
    pool = pool_of_one(module.stem)
    assert run(pool) == status.NO_PROCESS
    assert not pool.has_process()
    module.write_text("")
    eventually(pool.has_process)
    assert run(pool).state == "done"
