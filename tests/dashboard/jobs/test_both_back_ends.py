"""What holds under gunicorn whether jobs run on this machine or on Celery workers."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from benchmarks.browserless import Answer, Visitor
from benchmarks.services import eventually, is_alive
from dashboard.jobs import status
from tests.dashboard.jobs.driving import LIMITS, ask, deployed, said, under_way


@pytest.fixture(scope="module", params=["local", "celery"])
def site(request, tmp_path_factory):
    with deployed(request.param, LIMITS | {"SURGECAST_CACHE_DIR": tmp_path_factory.mktemp("cache")}) as site:
        yield site


def test_jobs_share_warm_processes_and_know_their_browser(site):
    visitor = Visitor(site.url)
    answers = [said(visitor.run("probe", {"echo": n})) for n in range(5)]
    assert [answer["echo"] for answer in answers] == list(range(5))
    assert len({answer["pid"] for answer in answers}) <= 2
    assert {answer["owner"] for answer in answers} == {visitor.session.cookies["surgecast_owner"]}


def test_bad_input_is_explained_and_a_bug_is_only_logged(site):
    visitor = Visitor(site.url)
    assert visitor.run("probe", {"fail": "input"}) == Answer("failed", "There is no region '<b>Atlantis</b>'.")
    assert visitor.run("probe", {"fail": "disk"}) == Answer("failed", status.DISK_FULL.text)
    assert visitor.run("probe", {"fail": "bug"}) == Answer("failed", status.UNEXPECTED.text)
    lines = [json.loads(line) for line in site.runner.log.splitlines() if line.startswith("{")]
    assert any("a private detail" in line.get("traceback", "") for line in lines)


@pytest.mark.parametrize("request_", [None, "text"])
def test_a_request_that_is_no_mapping_is_refused(site, request_):
    assert Visitor(site.url).run("probe", request_) == Answer("failed", status.MALFORMED.text)


def test_successes_are_memoised_and_errors_are_not(site):
    assert Visitor(site.url).run("probe", {"key": 1, "fail": "input"}).state == "failed"
    first = ask(site.url, key=1)["stamp"]
    assert ask(site.url, key=1)["stamp"] == first != ask(site.url, key=2)["stamp"]


def test_a_superseded_job_frees_its_process_and_leaves_it_warm(site):
    (old, old_process), (other, _) = under_way(site.url), under_way(site.url)
    assert said(old.visitor.start("probe", {}, superseding=old).answer())["pid"] == old_process.pid
    assert other.poll() is None
    other.cancel()


def test_one_browser_can_neither_read_nor_cancel_the_same_job_of_another(site):
    (mine, _), (theirs, process) = under_way(site.url), under_way(site.url)
    mine.cancel()
    assert mine.visitor.call("probe", None, {**theirs.handles, "oldJob": theirs.handles["job"]}).status_code == 204
    assert ask(site.url)["pid"] != process.pid
    assert theirs.poll() is None
    assert is_alive(process)
    theirs.cancel()


def test_a_killed_job_says_so_and_its_process_is_replaced(site):
    job, process = under_way(site.url)
    process.kill()
    assert job.answer() == Answer("failed", status.KILLED.text)
    # The first of these leaves its connection idle while a process starts, which takes about gunicorn's two seconds
    # of keep-alive. So the server may close it just as it is used to cancel, and `Visitor` must then ask again.
    for again, _ in [under_way(site.url), under_way(site.url)]:
        again.cancel()


def test_a_full_queue_answers_busy_and_then_drains(site):
    running = [under_way(site.url)[0] for _ in range(2)]
    waiting = [Visitor(site.url).start("probe", {"echo": n}) for n in range(6)]
    assert Visitor(site.url).run("probe", {}) == Answer("failed", status.BUSY.text)
    assert waiting[-1].poll() is None
    assert waiting[-1].progress == [status.WAITING.text]
    for job in running:
        job.cancel()
    assert [said(job.answer())["echo"] for job in waiting] == list(range(6))


def test_a_job_that_can_wait_lets_a_later_one_go_first(site):
    first, second = (under_way(site.url)[0] for _ in range(2))
    addition, answer = (Visitor(site.url).start(panel, {}) for panel in ("addition", "probe"))
    first.cancel()
    assert said(answer.answer())["stamp"] < said(addition.answer())["stamp"]
    second.cancel()


def test_jobs_that_fill_every_worker_can_still_map(site):
    jobs = [Visitor(site.url).start("probe", {"squares": [1, 2, 3, 4]}) for _ in range(3)]
    for job in jobs:
        assert [square for square, _ in said(job.answer())["squares"]] == [1, 4, 9, 16]


def test_eight_clients_at_once_each_get_their_own_answers(site):
    def client(number):
        visitor = Visitor(site.url)
        for turn in range(8):
            old = visitor.start("probe", {"seconds": 300}) if turn % 4 == 3 else None
            answer = said(visitor.start("probe", {"echo": [number, turn], "key": turn}, superseding=old).answer())
            assert (answer["echo"], answer["owner"]) == ([number, turn], visitor.session.cookies["surgecast_owner"])

    with ThreadPoolExecutor(8) as clients:
        list(clients.map(client, range(8)))


def test_stopping_during_a_job_leaves_no_process(site):
    """Last, as it ends the shared servers."""
    _, process = under_way(site.url, deaf=True)
    assert site.runner.stop() == []
    assert site.web.stop() == []
    assert site.runner.process.returncode == 0
    eventually(lambda: not is_alive(process), 1)
