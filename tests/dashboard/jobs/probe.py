"""The product with one more job, which does as its request says, and a page that holds only that job's panel."""

import errno
import json
import os
import time
from contextlib import suppress
from datetime import date
from functools import partial
from pathlib import Path

from dash import Input, Output, callback, dcc, html

from core.analysis.overview import overview
from core.analysis.parallel import shareable
from core.errors import InputError
from dashboard.jobs.panel import background, job_panel
from dashboard.settings import load
from dashboard.web.server import create_app

IN_A_SURGE = date(2015, 9, 15)


@shareable
def square_slowly(seconds, number):
    time.sleep(seconds)
    if number < 0:
        raise InputError(f"{number} is negative.")
    return number**2, os.getpid()


@shareable
def wait_for(file):
    while not Path(file).exists():
        time.sleep(0.01)


def _fail(how):
    if how == "input":
        raise InputError("There is no region '<b>Atlantis</b>'.")
    if how == "disk":
        raise OSError(errno.ENOSPC, "No space left on device")
    if how == "bug":
        raise KeyError("a private detail")


@background("probe")
def run(request, job):
    def compute():
        _fail(request.get("fail"))
        return time.time_ns()

    with suppress(OSError):
        print("a stray print", flush=True)
    job.progress(0.5, f"pid {os.getpid()}")
    if "until" in request:
        wait_for(request["until"])
    deadline = time.monotonic() + request.get("seconds", 0)
    while time.monotonic() < deadline:
        time.sleep(0.01)
        if not request.get("deaf"):
            job.progress(0.5, f"pid {os.getpid()}")
    found = {"echo": request.get("echo"), "pid": os.getpid(), "owner": job.catalog.owner}
    found["stamp"] = job.memoise(("probe", request["key"]), compute) if "key" in request else compute()
    if "squares" in request:
        found["squares"] = list(job.mapper(partial(square_slowly, 0.1), request["squares"]))
    if request.get("overview"):
        dengue = job.catalog.load(job.catalog.default())
        found["overview"] = repr(overview(dengue, IN_A_SURGE, paths=200, mapper=job.mapper).rows)
    return html.Pre(json.dumps(found))


@background("addition", can_wait=True)
def add(request, job):
    return run(request, job)


@callback(Output("probe-request", "data"), Input("probe-text", "value"), prevent_initial_call=True)
def ask(text):
    return json.loads(text)


def server():
    app = create_app(load())
    app.layout = html.Div([dcc.Input(id="probe-text"), job_panel("probe", {"echo": "first"})])
    return app.server
