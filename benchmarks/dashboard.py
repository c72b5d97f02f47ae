"""What a user waits for: click to chart in a real browser, the overview, and a briefing."""

import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from playwright.sync_api import Page, sync_playwright

from benchmarks.measure import Figure, judged, seconds
from benchmarks.services import ROOT, free_port, running_gunicorn, service
from core.analysis.parallel import silent
from core.data.reader import read
from dashboard.briefing.content import region_briefing
from dashboard.briefing.parts import Author
from dashboard.briefing.pdf import render_pdf
from dashboard.request.declaration import Request

_STATES = ROOT.parent / "shared" / "data" / "us" / "nyt_us-states.csv"
_HOSPITALS = _STATES.parents[1] / "files" / "cdc_nhsn_hrd.csv"
_WARM_UP = ("Alaska", "Arizona", "Arkansas")
_TIMED = ("Texas", "Ohio", "Oregon", "Florida", "Maine", "Georgia", "Utah", "Iowa", "Nevada")

# Timed in the page, from the click until the answer names the new region, the figure is redrawn and a frame has been
# painted; and again until the backtests, if any are still to come, have been drawn into it.
_CLICK = """async ([option, page]) => {
  const began = performance.now(), times = [], region = option.textContent;
  const plot = document.querySelector(`#${page}-figure .js-plotly-plot`);
  const state = (job) => document.querySelector(`#${job}-job`)?.dataset.state;
  const says = (selector, text) => document.querySelector(selector).textContent.includes(text);
  let drawings = 0;
  plot.on("plotly_afterplot", () => drawings++);
  option.click();
  for (const drawn of [
    () => drawings && state(page) === "done" && says("h1", region),
    () => !says(`#${page}-headings`, "Replaying") && state("backtests") !== "running",
  ]) {
    while (!drawn()) {
      if (performance.now() - began > 60000) throw new Error(`${region} was never drawn`);
      await new Promise(requestAnimationFrame);
    }
    await new Promise(requestAnimationFrame);
    times.push((performance.now() - began) / 1000);
  }
  return times;
}"""
# From a move until its lines are painted, and from letting go until the tab's table has followed.
_SLIDE = """async ([slider, percent]) => {
  const plot = document.querySelector("#surge-figure .js-plotly-plot"), name = ` ${percent}% cut`, times = [];
  Object.getOwnPropertyDescriptor(HTMLInputElement.prototype, "value").set.call(slider, percent);
  for (const [event, drawn] of [
    ["input", () => plot.data.some((trace) => trace.name?.includes(name))],
    ["change", () => document.querySelector("#surge-details table")?.textContent.includes(name)],
  ]) {
    const began = performance.now();
    slider.dispatchEvent(new Event(event, { bubbles: true }));
    while (!drawn()) await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    times.push((performance.now() - began) / 1000);
  }
  return times;
}"""
_BARE_CLICK = """async (button) => {
  const began = performance.now(), plot = document.querySelector(".js-plotly-plot"), before = plot.data[0].y[1];
  button.click();
  while (plot.data[0].y[1] === before) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return (performance.now() - began) / 1000;
}"""


def run() -> Iterator[Figure]:
    yield from _click_to_chart()
    command = [sys.executable, "-m", "dashboard.cli", "analyze", "dengue-taiwan", "--region", "Taiwan"]
    yield Figure("surgecast analyze, start to finish", seconds(lambda: subprocess.check_output(command)), "s")
    states = read(_STATES)
    request = Request(region="Ohio", end=date(2021, 10, 10))
    briefing = partial(region_briefing, request, states, Author(), silent)
    yield Figure("two-page PDF briefing", seconds(lambda: render_pdf(briefing())), "s")


def _click_to_chart() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        (Path(folder) / "us-states.csv").symlink_to(_STATES)
        (Path(folder) / "hospitals.csv").symlink_to(_HOSPITALS)
        _with_patients().to_csv(Path(folder) / "with-patients.csv", index=False)
        with running_gunicorn({"SURGECAST_DATA_DIR": folder, "SURGECAST_CACHE_DIR": f"{folder}/.cache"}) as (url, _):
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            first, second = (_visit(page, url) for _ in range(2))
            times = [_change_region(page, region) for region in (*_WARM_UP, *_TIMED, *_TIMED)][len(_WARM_UP) :]
            slide, let_go = _slide(page)
            hospitals = {
                name: _hospitals_over_surge(page, url, name) for name in ("hospitals.csv", "with-patients.csv")
            }
        bare = _bare_click(page, f"{folder}/.bare")
    yield Figure("first visit to the page", first, "MB")
    yield judged("second visit", second, "MB", most=0.5)
    (answer, backtests), again = np.median(np.reshape(times, (2, len(_TIMED), 2)), axis=1)
    yield judged("click on a new region to its answer and charts, median", answer, "s", most=0.5)
    yield judged(f"the same over a bare background callback's {bare:.3f} s", answer / bare, "×", most=3.5)
    yield Figure("the slowest of those", max(one for one, _ in times[: len(_TIMED)]), "s")
    yield Figure("and to its backtests, median", backtests, "s")
    yield Figure("a move of the what-if slider to its figure, median", slide, "s")
    yield judged("the same over a click", slide / answer, "×", most=0.5)
    yield Figure("letting go of it to the whole table, median", let_go, "s")
    yield Figure("click on a region seen before to its answer, median", again[0], "s")
    for name, (of_surge, of_hospitals) in hospitals.items():
        yield Figure(f"click on the Hospitals page with {name}, median", of_hospitals, "s")
        yield judged(
            f"the same over a Surge click's {of_surge:.3f} s on that file", of_hospitals / of_surge, "×", most=2
        )


def _with_patients() -> pd.DataFrame:
    """The hospital file with made-up patients, since a census is more work to forecast."""
    frame = pd.read_csv(_HOSPITALS)
    return frame.assign(
        **{f"totalconf{one}hosppats": frame[f"totalconf{one}newadm"] * 4 // 5 for one in ("c19", "flu", "rsv")}
    )


def _hospitals_over_surge(page: Page, url: str, dataset: str) -> list[float]:
    """The median click on a new region on the Surge page, and on the Hospitals page."""
    medians = []
    for path, name in (("", "surge"), ("hospitals", "hospitals")):
        page.goto(f"{url}/{path}?dataset={dataset}&region=California&end=2025-12-20")
        page.locator(f"#{name}-figure .js-line").first.wait_for(state="attached", timeout=120_000)
        times = [_change_region(page, region, name)[0] for region in (*_WARM_UP, *_TIMED)]
        medians.append(float(np.median(times[len(_WARM_UP) :])))
    return medians


def _slide(page: Page) -> list[float]:
    page.get_by_role("button", name="What if").click()
    times = []
    for percent in range(10, 65, 5):
        time.sleep(0.5)
        times.append(page.evaluate(_SLIDE, [page.locator("#setting-cut").element_handle(), percent]))
    return list(np.median(times, axis=0))


def _bare_click(page: Page, cache_dir: str) -> float:
    port, times = free_port(), []
    command = [sys.executable, "-m", "waitress", f"--listen=127.0.0.1:{port}", "benchmarks.bare:server"]
    with service(command, {"SURGECAST_CACHE_DIR": cache_dir}) as server:
        server.wait_until(lambda: "Serving on" in server.log)
        page.goto(f"http://127.0.0.1:{port}")
        page.locator(".js-line").wait_for(state="attached")
        for _ in (*_WARM_UP, *_TIMED):
            time.sleep(0.5)
            times.append(page.locator("#draw").evaluate(_BARE_CLICK))
    return float(np.median(times[len(_WARM_UP) :]))


def _visit(page: Page, url: str) -> float:
    """The megabytes that crossed the network."""
    page.goto("about:blank")
    page.goto(f"{url}/?dataset=us-states&region=California&start=2020-10-25&end=2020-11-24")
    page.locator("#heading-doubling", has_text="band held").filter(has_not_text="Replaying").wait_for(timeout=120_000)
    page.locator("#surge-figure .js-line").first.wait_for(state="attached", timeout=120_000)
    return float(page.evaluate("performance.getEntries().reduce((sum, one) => sum + (one.transferSize ?? 0), 0)")) / 1e6


def _change_region(page: Page, region: str, name: str = "surge") -> list[float]:
    page.locator(f"#{name}-region").click()
    option = page.get_by_role("option", name=region, exact=True).element_handle()
    time.sleep(0.5)
    return list(page.evaluate(_CLICK, [option, name]))
