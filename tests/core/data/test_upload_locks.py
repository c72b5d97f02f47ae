"""A second process changes an upload while a first is halfway through updating it."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import pytest

from core.data.catalog import Catalog
from tests.builders import dataset_of, series_of
from tests.conftest import ROOT
from tests.core.data.uploading import save, update

HALFWAY = """
import sys
from core.data.catalog import Catalog
from tests.builders import dataset_of, series_of
from tests.core.data.uploading import update
north = dataset_of(series_of([1, 2, 3], "North", step=7))
update(Catalog(sys.argv[1], "mine").store, sys.argv[2], north, meanwhile=lambda: input("halfway\\n"))
"""
HEAD_START_SECONDS = 0.3
"""In this time the second change would finish, were nothing holding it. A slower machine only weakens the test."""


def file_of(region):
    return dataset_of(series_of([1, 2, 3], region, step=7))


@pytest.fixture
def own(tmp_path):
    catalog = Catalog(tmp_path, "mine")
    return catalog, save(catalog.store, file_of("East"))


@contextmanager
def halfway_through_an_update(own):
    command = [sys.executable, "-u", "-c", HALFWAY, own[0].data_dir, own[1]]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:
        assert child.stdout.readline()
        yield child


def during_an_update(own, change):
    with halfway_through_an_update(own) as first, ThreadPoolExecutor() as threads:
        second = threads.submit(change, own[0].store, own[1])
        wait([second], HEAD_START_SECONDS)
        first.communicate("go on\n")
        second.result()
    assert first.returncode == 0


def test_two_updates_at_once_are_both_kept(own):
    during_an_update(own, lambda store, key: update(store, key, file_of("South")))
    assert own[0].load(own[1]).regions == ["East", "North", "South"]


def test_a_new_name_and_an_update_are_both_kept(own):
    during_an_update(own, lambda store, key: store.rename(key, "Renamed"))
    dataset = own[0].load(own[1])
    assert (dataset.name, dataset.regions) == ("Renamed", ["East", "North"])


def test_an_update_does_not_bring_a_deleted_upload_back(own):
    during_an_update(own, lambda store, key: store.delete(key))
    assert [path for path in own[0].data_dir.rglob("*") if path.is_file()] == []


def test_a_process_that_is_killed_frees_its_lock_and_changes_nothing(own):
    with halfway_through_an_update(own) as first:
        first.kill()
    own[0].store.rename(own[1], "Renamed")
    assert own[0].load(own[1]).regions == ["East"]
