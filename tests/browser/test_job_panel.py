"""The job panel in a real browser: an old result is never left up as though it were the new one."""

import json

import psutil
import pytest
from playwright.sync_api import expect

from benchmarks.services import eventually
from tests.dashboard.jobs.driving import deployed

pytestmark = pytest.mark.pages

LONG = {"seconds": 300}


@pytest.fixture(scope="module")
def site():
    # One process, so that a job left running would hold up the next one and fail its test.
    with deployed("local", {"SURGECAST_MAX_JOBS": "1"}) as site:
        yield site


class Panel:
    def __init__(self, page):
        self.page, self.result = page, page.locator("#probe-result")

    def ask(self, request):
        self.page.fill("#probe-text", json.dumps(request))

    def reaches(self, state, text=""):
        expect(self.page.locator("#probe-job")).to_have_attribute("data-state", state, timeout=60_000)
        expect(self.result).to_contain_text(text, timeout=60_000)

    def start_long_job(self):
        self.ask(LONG)
        expect(self.page.locator("#probe-doing")).to_contain_text("pid")
        return psutil.Process(int(self.page.inner_text("#probe-doing")[4:]))

    def shows_message(self, state, text):
        self.reaches(state, text)
        expect(self.result.get_by_role("alert")).to_contain_text(text)
        expect(self.result.locator("pre")).to_have_count(0)

    def try_again(self):
        self.page.get_by_role("button", name="Try again").click()


@pytest.fixture
def panel(site, browser):
    with browser.new_context() as context:
        page = context.new_page()
        page.goto(site.url)
        panel = Panel(page)
        panel.reaches("done", "first")
        yield panel


def cancellations(site):
    return site.web.log.count('"state": "cancelled"')


def test_the_old_result_is_stale_until_the_newest_request_is_answered(panel):
    panel.start_long_job()
    panel.reaches("running", "first")
    for number in range(8):
        panel.ask(LONG | {"echo": number})
    panel.ask({"echo": "last"})
    panel.reaches("done", "last")
    panel.ask(None)
    panel.reaches("idle")
    expect(panel.result).to_be_empty()


def test_cancel_stops_the_job_and_try_again_restarts_it(panel, site):
    panel.start_long_job()
    before = cancellations(site)
    panel.page.click("#probe-cancel")
    panel.shows_message("cancelled", "Cancelled")
    eventually(lambda: cancellations(site) > before, 20)
    panel.try_again()
    panel.reaches("running")
    expect(panel.page.locator("#probe-doing")).to_contain_text("pid")
    panel.page.goto("about:blank")
    eventually(lambda: cancellations(site) > before + 1, 20)


def test_an_error_replaces_the_result_and_stays_text(panel):
    panel.ask({"fail": "input"})
    panel.shows_message("failed", "There is no region '<b>Atlantis</b>'.")


def test_a_server_lost_during_a_job_is_reported_and_the_job_can_be_retried(panel):
    panel.ask({"seconds": 1.5, "echo": "slow"})
    panel.reaches("running")
    panel.page.context.set_offline(True)
    panel.shows_message("failed", "cannot be reached")
    panel.page.context.set_offline(False)
    panel.try_again()
    panel.reaches("done", "slow")


def test_a_change_that_never_reached_the_server_takes_the_result_down(panel):
    panel.page.context.set_offline(True)
    panel.ask({"echo": "unheard"})
    panel.shows_message("failed", "cannot be reached")
    panel.page.context.set_offline(False)
    panel.try_again()
    panel.reaches("done", "first")
    expect(panel.page.locator("#probe-text")).to_have_value("")


def test_a_callback_that_fails_to_write_the_request_takes_the_result_down(panel):
    panel.page.fill("#probe-text", "not JSON")
    panel.shows_message("failed", "could not answer")


def test_a_killed_job_replaces_the_result(panel):
    panel.start_long_job().kill()
    panel.shows_message("failed", "stopped before it finished")
