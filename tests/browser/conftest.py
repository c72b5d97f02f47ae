"""A real Chromium against a real server. Every page must log no error and ask nothing of another host."""

import os
import shutil

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.conftest import unavailable
from tests.servers import running_server

PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """One for all the tests, as only a profile on disk keeps Plotly compiled, which halves the cost of a page."""
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        try:
            context = playwright.chromium.launch_persistent_context(
                tmp_path_factory.mktemp("profile"),
                executable_path=next(filter(None, map(shutil.which, names)), None),
                viewport={"width": 1440, "height": 900},
            )
        except Error:
            unavailable("no Chromium is on the PATH: install it, or set CHROMIUM to its program")
        context.set_default_timeout(PATIENCE_MS)
        yield context
        context.close()


@pytest.fixture(scope="session")
def browser(profile):
    """For a visitor who shares nothing with `page`."""
    return profile.browser


@pytest.fixture(scope="session")
def site(browser, shared, tmp_path_factory):
    """A server's address. It has the US states, weekly influenza and COVID-19 with editions, linked and not copied."""
    folder = tmp_path_factory.mktemp("site")
    (folder / "us-states.csv").symlink_to(shared / "us" / "nyt_us-states.csv")
    (folder / "target-hospital-admissions.csv").symlink_to(shared / "files" / "flusight_target_hospital_admissions.csv")
    (folder / "target-ed-visits-prop.csv").symlink_to(shared / "files" / "flusight_nssp_ed_visits_prop.csv")
    (folder / "covid-time-series.parquet").symlink_to(shared / "files" / "covid_hub_time_series.parquet")
    with running_server({"SURGECAST_DATA_DIR": str(folder)}) as address:
        yield address


@pytest.fixture
def page(profile):
    page = profile.new_page()
    page.problems = problems = []
    page.on("console", lambda entry: entry.type == "error" and problems.append(entry.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    own = ("http://127.0.0.1:", "data:", "blob:", "file:")
    page.on("request", lambda request: request.url.startswith(own) or problems.append(f"asked {request.url}"))
    yield page
    page.close()
    profile.clear_cookies()
    assert problems == []
