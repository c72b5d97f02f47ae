"""What may cross Redis comes back the same, and nothing else comes back at all."""

import json
import math
import os
import sys
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from core.analysis.hubverse import weekly_forecasts
from core.analysis.overview import overview
from core.analysis.parallel import full_name, silent, threaded
from core.data.reader import read
from core.growth.trend import Category
from core.observation.filter import Dynamics
from core.series import Note, NoteKind
from core.studies import STUDY_NAMES, get_study
from core.studies.base import Run
from dashboard import settings
from dashboard.jobs import wire
from dashboard.warmup import _outbreak
from tests.dashboard.jobs import probe


def by_wire(function, items):
    sent = json.dumps(wire.encoded(function))
    for item in items:
        yield wire.decoded(json.loads(wire.perform_share(sent, json.dumps(wire.encoded(item)), silent)))


@pytest.mark.parametrize(
    "value",
    [
        [None, True, 2**70, 0.1 + 0.2, math.inf, math.nan, "臺南", ["function", "os", "system"]],
        {date(2024, 2, 29): (), ("a", 1): frozenset({3})},
        [np.arange(6).reshape(2, 3).T, np.empty((0, 4)), np.float64(0.1), np.array(["2024-01-01"], "datetime64[D]")],
        (Category.GROWING, Dynamics(0.1, 0.2), Note("late", True, NoteKind.BACKLOG)),
    ],
)
def test_values_come_back_the_same(value):
    assert repr(wire.decoded(json.loads(json.dumps(wire.encoded(value))))) == repr(value)


@pytest.mark.parametrize(
    "data",
    [
        ["function", "os.getcwd"],
        ["function", "this.s"],
        ["function", "core.data.reader.read"],
        ["object", "this", "s", ["dict"]],
        ["object", "core.absent", "Series", ["dict"]],
        ["object", "pathlib", "Path", ["dict"]],
        ["object", "core.data.catalog", "Path", ["dict"]],
        ["object", "core.data.reader", "read", ["dict"]],
        ["partial", ["object", "core.series", "Series", ["dict"]], ["tuple"], ["dict"]],
        ["pickle", ""],
    ],
)
def test_nothing_but_our_own_work_is_taken_and_no_name_is_imported(data, monkeypatch):
    sought = []
    monkeypatch.setattr(sys, "meta_path", [SimpleNamespace(find_spec=lambda name, *_: sought.append(name))])
    with pytest.raises(wire.ForeignWorkError):
        wire.decoded(data)
    assert sought == []


def test_a_share_runs_no_object_and_no_job_and_a_job_runs_no_share():
    for function in (wire.encoded(_outbreak(1).read_edition), ["function", full_name(probe.run)]):
        with pytest.raises(wire.ForeignWorkError):
            wire.perform_share(json.dumps(function), "null", silent)
    with pytest.raises(wire.ForeignWorkError):
        wire.perform_job(full_name(probe.square_slowly), {}, None, settings.load(), silent)


def test_nothing_but_our_own_work_is_sent():
    with pytest.raises(TypeError, match="cannot be sent"):
        wire.encoded(os.getcwd)


def test_late_reports_and_corrected_facts_give_the_same_numbers():
    dataset = _outbreak(1).amended("Neighbour", population=900)
    assert repr(overview(dataset, paths=200, mapper=by_wire).rows) == repr(overview(dataset, paths=200).rows)
    here, there = (weekly_forecasts(dataset, paths=200, mapper=mapper) for mapper in (threaded, by_wire))
    assert list(here.rows()) == list(there.rows())


@pytest.mark.study
@pytest.mark.parametrize("name", STUDY_NAMES)
def test_every_study_gives_the_same_report(shared, name):
    study = get_study(name)
    dataset = read(next(shared.rglob(study.files[0])))
    here, there = (study.run(Run(dataset, 0, 100, silent, mapper)) for mapper in (threaded, by_wire))
    assert repr(here) == repr(there)
