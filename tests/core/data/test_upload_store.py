"""Uploads: private, lasting, and whole or absent whatever goes wrong."""

import errno
import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from core.data import upload_format, upload_store
from core.data.catalog import Catalog
from core.data.corrections import Corrections, RegionFacts
from core.data.disk import StorageError
from core.data.upload_store import STAGED_SECONDS, UploadStore, sweep
from core.errors import InputError
from core.series import Intervention
from tests.builders import dataset_of, series_of
from tests.conftest import ROOT
from tests.core.data.samples import listed

VERSION_1 = Path(__file__).with_name("upload_version_1.jsonl")
SOME = dataset_of(series_of([1, 2, 3]))


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def test_an_upload_saved_by_the_first_release_still_opens():
    dataset = upload_format.load(VERSION_1)
    north = dataset.region("N1")
    assert (dataset.name, dataset.source.disease, dataset.notes[0].warning) == ("Made-up counts", "mumps", True)
    assert (north.region, north.start, north.step, north.population) == ("Nörth", date(2024, 1, 7), 7, 50_000)
    assert (listed(north.cases), listed(north.deaths)) == ([4, None, -1, 2.5], [0, 1, None, 0])
    assert (north.measure, north.from_totals, north.dated_by_week_start) == ("admissions", True, True)
    assert north.interventions == (Intervention(date(2024, 1, 10), "order"),)
    assert dataset.region("Everywhere").is_total
    assert dataset.known_on(date(2024, 1, 20))["Nörth"].cases.tolist() == [3]


@pytest.mark.parametrize("dataset", [SOME, upload_format.load(VERSION_1)])
def test_an_upload_comes_back_the_same_after_a_restart(tmp_path, dataset):
    key = UploadStore.of(tmp_path, "mine").save(dataset)
    assert Catalog(tmp_path, "mine").load(key).fingerprint == dataset.fingerprint


def test_another_browser_can_neither_see_nor_delete_it(tmp_path):
    mine = Catalog(tmp_path, "mine")
    key, token = mine.store.save(SOME), mine.store.stage([b"rows"])
    for other in (Catalog(tmp_path, "yours"), Catalog(tmp_path)):
        assert [entry.kind for entry in other.entries()] == ["embedded"]
        with pytest.raises(InputError):
            other.load(key)
        with pytest.raises(InputError):
            other.store.staged(token)
    UploadStore.of(tmp_path, "yours").delete(key)
    assert mine.load(key).regions == SOME.regions
    mine.store.delete(key)
    mine.store.discard(token)
    assert files_in(tmp_path) == []


def test_an_unsaved_file_goes_when_replaced_or_left_idle(tmp_path):
    store = UploadStore.of(tmp_path, "mine")
    key = store.save(SOME)
    store.stage([b"first"])
    token = store.stage([b"second"])
    sweep(tmp_path)
    assert (store.staged(token).read_bytes(), len(files_in(tmp_path))) == (b"second", 2)
    for path in files_in(tmp_path):
        os.utime(path, (0, path.stat().st_mtime - STAGED_SECONDS))
    sweep(tmp_path)
    assert files_in(tmp_path) == [store.saved()[key]]


@pytest.mark.parametrize(
    "work", ["store.stage(iter(lambda: os._exit(9), b''))", "os.fsync = os._exit; store.save(SOME)"]
)
def test_a_crash_midway_leaves_no_half_and_loses_nothing(tmp_path, work):
    store = UploadStore.of(tmp_path, "mine")
    key = store.save(SOME)
    prelude = "import os, sys; from tests.core.data.test_upload_store import *"
    prelude += "; store = UploadStore.of(Path(sys.argv[1]), 'mine')"
    subprocess.run([sys.executable, "-c", f"{prelude}; {work}", tmp_path], cwd=ROOT, check=False)
    assert (len(files_in(tmp_path)), list(store.saved())) == (2, [key])
    for path in files_in(tmp_path):
        os.utime(path, (0, 0))
    sweep(tmp_path)
    assert files_in(tmp_path) == [store.saved()[key]]


def test_a_full_disk_says_so_and_leaves_nothing(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StorageError, match="No space left"):
        UploadStore.of(tmp_path, "mine").save(SOME)
    assert files_in(tmp_path) == []


def test_files_sent_at_the_same_time_share_the_stores_room(tmp_path):
    first, second = (UploadStore.of(tmp_path, owner, 500_000) for owner in ("mine", "yours"))

    def overtaken():
        yield bytes(100_000)
        second.stage([bytes(300_000)])
        yield bytes(200_000)

    with pytest.raises(StorageError, match="space for uploads is full"):
        first.stage(overtaken())
    assert [path.stat().st_size for path in tmp_path.rglob("*") if path.is_file()] == [300_000]


def test_corrections_count_against_the_stores_room(tmp_path):
    store = UploadStore.of(tmp_path, "mine", 100_000)
    few, many = (Corrections(regions=tuple(RegionFacts(f"Region {n}", 5.0) for n in range(k))) for k in (2, 5000))
    store.correct("counts.csv", few)
    with pytest.raises(StorageError, match="space for uploads is full"):
        store.correct("counts.csv", many)
    assert store.corrections("counts.csv") == few


def test_a_refused_browsers_empty_folders_are_swept(tmp_path, monkeypatch):
    kept = UploadStore.of(tmp_path, "mine").save(SOME)
    with pytest.raises(StorageError):
        UploadStore.of(tmp_path, "yours", 100_000).stage([bytes(200_000)])
    monkeypatch.setattr(upload_store, "STAGED_SECONDS", -1)
    sweep(tmp_path)
    assert [path.name for path in tmp_path.glob("uploads/*/**/*")] == [f"{kept}.jsonl"]
    assert len(list(tmp_path.glob("uploads/*"))) == 1


def test_an_unusable_folder_says_so_and_the_embedded_data_still_open(tmp_path):
    (tmp_path / "file").touch()
    catalog = Catalog(tmp_path / "file" / "data", "mine")
    with pytest.raises(StorageError, match="cannot be written"):
        catalog.store.stage([b"rows"])
    assert catalog.load(catalog.default()).regions


@pytest.mark.parametrize(
    ("damage", "reason"),
    [
        (lambda text: text[:-9], "damaged"),
        (lambda text: text.partition("\n")[0], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: text.replace('"version":2', '"version":3'), "newer"),
    ],
)
def test_an_upload_that_cannot_be_opened_is_still_listed(tmp_path, damage, reason):
    catalog = Catalog(tmp_path, "mine")
    key = catalog.store.save(SOME)
    path = catalog.store.saved()[key]
    path.write_text(damage(path.read_text()))
    assert key in [entry.key for entry in catalog.entries()]
    with pytest.raises(InputError, match=reason):
        catalog.load(key)
