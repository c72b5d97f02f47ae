"""Faults on one machine. Each ends in a result or a plain message, and the next job works."""

import psutil
import pytest

from benchmarks.browserless import Answer, Visitor
from benchmarks.services import eventually, survivors
from dashboard.jobs import status
from tests.dashboard.jobs.driving import ask, deployed, said, under_way


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    limits = {"SURGECAST_MAX_JOBS": "1", "SURGECAST_JOB_SECONDS": "3"}
    with deployed("local", limits | {"SURGECAST_CACHE_DIR": tmp_path_factory.mktemp("cache") / "own"}) as site:
        yield site


def test_a_killed_web_process_takes_its_job_with_it_and_the_page_is_told(site):
    job, process = under_way(site.url, deaf=True)
    process.parent().kill()
    assert not survivors([process])
    job.visitor.session.close()
    assert job.answer() == Answer("failed", status.LOST.text)
    assert said(job.visitor.run("probe", {"echo": 1}))["echo"] == 1


@pytest.mark.parametrize("kept", [1, 0], ids=["overwritten", "emptied"])
def test_a_damaged_cache_is_rebuilt(site, kept):
    process = ask(site.url, key="before")["pid"]
    damaged = list(site.env["SURGECAST_CACHE_DIR"].rglob("cache.db*"))
    assert damaged
    for file in damaged:
        file.write_bytes(b"\xff" * file.stat().st_size * kept)
    assert ask(site.url, key="before")["pid"] == process
    eventually(lambda: ask(site.url, key=kept)["stamp"] == ask(site.url, key=kept)["stamp"])


@pytest.mark.skipif(not hasattr(psutil.Process, "rlimit"), reason="needs Linux's prlimit")
def test_jobs_go_on_when_no_file_can_be_written(site):
    processes = site.web.family()
    limits = processes[0].rlimit(psutil.RLIMIT_FSIZE)
    for process in processes:
        process.rlimit(psutil.RLIMIT_FSIZE, (0, limits[1]))
    try:
        first, second = (ask(site.url, key="full", echo=n) for n in (1, 2))
    finally:
        for process in processes:
            process.rlimit(psutil.RLIMIT_FSIZE, limits)
    assert (first["echo"], second["echo"]) == (1, 2)
    assert first["stamp"] != second["stamp"]


def test_a_job_is_stopped_at_the_time_limit(site):
    assert Visitor(site.url).run("probe", {"seconds": 300}) == Answer("failed", status.timed_out(3).text)


def test_two_preloaded_web_processes_answer_for_each_others_jobs(tmp_path):
    env = {"SURGECAST_MAX_JOBS": "1", "SURGECAST_CACHE_DIR": tmp_path}
    with deployed("local", env, "--workers=2", "--preload") as site:
        site.web.wait_until(lambda: site.web.log.count("ready for jobs") == 2)
        release = tmp_path / "release"
        job, process = under_way(site.url, seconds=0, until=str(release), echo="shared")
        owner = process.parent()
        [other] = [web for web in owner.parent().children() if web != owner]

        def only(web, paused):
            web.resume()
            paused.suspend()
            job.visitor.session.close()

        try:
            only(other, owner)
            assert job.poll() is None
            owner.resume()
            release.touch()
            site.web.wait_until(lambda: "job ended" in site.web.log)
            Visitor(site.url)
            only(other, owner)
            assert said(job.answer())["echo"] == "shared"
            only(owner, other)
            job, _ = under_way(site.url)
            only(other, owner)
            job.cancel()
        finally:
            owner.resume()
            other.resume()
        site.web.wait_until(lambda: '"state": "cancelled"' in site.web.log)
