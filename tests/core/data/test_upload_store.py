"""Uploads: private, lasting, and whole or absent whatever goes wrong."""

import errno
import os
import re
import subprocess
import sys
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pytest

from core.data import upload_store
from core.data.catalog import Catalog
from core.data.collection import Collection, Key
from core.data.corrections import Corrections, RegionFacts
from core.data.disk import StorageError
from core.data.upload_format import Upload
from core.data.upload_store import MOST_STAGED, STAGED_SECONDS, UploadStore, sweep
from core.dataset import Source
from core.errors import InputError
from core.series import MONTHLY, Intervention, Note, NoteKind, Unit
from tests.builders import dataset_of, series_of
from tests.conftest import ROOT
from tests.core.data.samples import listed
from tests.core.data.uploading import save, undo, update, upload_of

VERSION_1 = Path(__file__).with_name("upload_version_1.jsonl")
SOME = dataset_of(series_of([1, 2, 3]))


def files_in(folder):
    return [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"]


def test_an_upload_saved_by_the_first_release_still_opens():
    dataset = Upload.from_bytes(VERSION_1.read_bytes()).collection.select()
    north = dataset.region("N1")
    assert (dataset.name, dataset.source.disease, dataset.notes[0].warning) == ("Made-up counts", "mumps", True)
    assert (north.region, north.start, north.step, north.population) == ("Nörth", date(2024, 1, 7), 7, 50_000)
    assert (listed(north.cases), listed(north.deaths)) == ([4, None, -1, 2.5], [0, 1, None, 0])
    assert (north.measure, north.from_totals, north.dated_by_week_start) == ("admissions", True, True)
    assert north.interventions == (Intervention(date(2024, 1, 10), "order"),)
    assert dataset.region("Everywhere").is_total
    assert dataset.known_on(date(2024, 1, 20))["Nörth"].cases.tolist() == [3]


@pytest.mark.parametrize("dataset", [SOME, Upload.from_bytes(VERSION_1.read_bytes()).collection.select()])
def test_an_upload_comes_back_the_same_after_a_restart(tmp_path, dataset):
    key = save(UploadStore.of(tmp_path, "mine"), dataset)
    assert Catalog(tmp_path, "mine").load(key).fingerprint == dataset.fingerprint


def test_another_browser_can_neither_see_nor_delete_it(tmp_path):
    mine = Catalog(tmp_path, "mine")
    key, token = save(mine.store, SOME), mine.store.stage([b"rows"])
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
    assert not any(path.is_file() for path in tmp_path.rglob("*"))


def test_unsaved_files_wait_side_by_side_until_they_are_too_many_or_left_idle(tmp_path):
    store = UploadStore.of(tmp_path, "mine")
    key, oldest = save(store, SOME), store.stage([b"oldest"])
    os.utime(store.staged(oldest), (0, store.staged(oldest).stat().st_mtime - 1))
    tokens = [store.stage([b"%d" % number]) for number in range(MOST_STAGED)]
    sweep(tmp_path)
    assert [int(store.staged(token).read_bytes()) for token in tokens] == list(range(MOST_STAGED))
    with pytest.raises(InputError, match="newer ones"):
        store.staged(oldest)
    for path in files_in(tmp_path):
        os.utime(path, (0, path.stat().st_mtime - STAGED_SECONDS))
    sweep(tmp_path)
    assert files_in(tmp_path) == [store.saved()[key]]


@pytest.mark.parametrize(
    "work", ["store.stage(iter(lambda: os._exit(9), b''))", "os.fsync = os._exit; save(store, SOME)"]
)
def test_a_crash_midway_leaves_no_half_and_loses_nothing(tmp_path, work):
    store = UploadStore.of(tmp_path, "mine")
    key = save(store, SOME)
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
        save(UploadStore.of(tmp_path, "mine"), SOME)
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
    kept = save(UploadStore.of(tmp_path, "mine"), SOME)
    with pytest.raises(StorageError):
        UploadStore.of(tmp_path, "yours", 100_000).stage([bytes(200_000)])
    monkeypatch.setattr(upload_store, "STAGED_SECONDS", -1)
    sweep(tmp_path)
    assert {path.stem for path in tmp_path.glob("uploads/*/**/*")} == {kept}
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
        (lambda text: text.replace('"version":3', '"version":4'), "newer"),
    ],
)
def test_an_upload_that_cannot_be_opened_is_still_listed(tmp_path, damage, reason):
    catalog = Catalog(tmp_path, "mine")
    key = save(catalog.store, SOME)
    path = catalog.store.saved()[key]
    path.write_text(damage(path.read_text()))
    assert key in [entry.key for entry in catalog.entries()]
    with pytest.raises(InputError, match=reason):
        catalog.load(key)


def many_kinds():
    """A collection with something of everything that version 3 added."""
    nan, note = np.nan, Note("Some were suppressed.", True, NoteKind.SUPPRESSED)
    bounded = series_of([7, nan, 9], step=7, at_least=[nan, 1, nan], at_most=[nan, 4, nan], notes=(note,))
    stock = series_of([170, 175], value_unit=Unit("census"), measure="patients")
    parts = {
        Key("influenza", "cases"): (bounded, Source(disease="influenza")),
        Key("influenza", "cases", "0-4"): (series_of([1, 0, 2], step=7), Source(disease="influenza", stratum="0-4")),
        Key("influenza", "patients"): (stock, Source(disease="influenza")),
        Key("Malaria", "cases"): (series_of([30, 40, 50], step=MONTHLY), Source(disease_name="Malaria")),
    }
    return Collection("test data", {key: replace(dataset_of(one), source=of) for key, (one, of) in parts.items()})


def test_a_whole_collection_comes_back_the_same(tmp_path):
    catalog, collection = Catalog(tmp_path, "mine"), many_kinds()
    back = catalog.collection(save(catalog.store, collection))
    assert back.keys == collection.keys
    assert [back[key].fingerprint for key in back.keys] == [collection[key].fingerprint for key in back.keys]
    assert back.select("influenza").region().notes[0].kind is NoteKind.SUPPRESSED


def test_one_dataset_is_opened_without_decoding_the_others():
    header, *lines = upload_of(many_kinds()).to_bytes().splitlines(keepends=True)
    collection = Upload.from_bytes(b"".join([header, *[b"not JSON\n"] * 3, lines[3]])).collection
    assert collection.select("Malaria").region().cases.tolist() == [30, 40, 50]
    with pytest.raises(InputError, match="damaged"):
        collection.select("influenza")


def test_a_regions_population_is_not_given_to_its_age_groups(tmp_path):
    catalog, facts = Catalog(tmp_path, "mine"), Corrections(regions=(RegionFacts("Testshire", 9000.0),))
    key = catalog.store.save(replace(upload_of(many_kinds()), corrections=facts.to_json()), "a token")
    populations = [catalog.collection(key).select("influenza", None, one).region().population for one in ("", "0-4")]
    assert populations == [9000, None]


def test_what_a_later_release_adds_is_kept_through_every_change(tmp_path):
    store = UploadStore.of(tmp_path, "mine")
    key = store.save(replace(upload_of(SOME), extras={"beds": 12}), "a token")
    update(store, key, dataset_of(series_of([1, 2, 3, 4])))
    store.rename(key, "Renamed")
    assert store.header(key).extras == {"beds": 12}


def test_a_second_try_at_a_save_or_an_update_does_nothing(tmp_path):
    store, longer = UploadStore.of(tmp_path, "mine"), dataset_of(series_of([1, 2, 3, 4]))
    (key,) = {store.save(upload_of(SOME), "first") for _ in range(2)}
    for _ in range(2):
        update(store, key, longer, token="second")
    assert (list(store.saved()), len(store.header(key).changes)) == ([key], 2)


def test_undo_and_redo_keep_the_name_and_an_old_page_undoes_nothing(tmp_path):
    catalog = Catalog(tmp_path, "mine")
    store, key = catalog.store, save(catalog.store, SOME)
    update(store, key, dataset_of(series_of([1, 2, 3, 4])), token="seen")
    store.rename(key, "Renamed")
    store.restore(key, 1, "seen")
    assert (catalog.load(key).name, listed(catalog.load(key).region().cases)) == ("Renamed", [1, 2, 3])
    with pytest.raises(InputError, match="changed meanwhile"):
        store.restore(key, 1, "seen")
    store.restore(key, 2, store.header(key).changes[-1]["token"])
    assert listed(catalog.load(key).region().cases) == [1, 2, 3, 4]


def test_only_the_latest_copies_are_kept_and_none_of_a_way_not_taken(tmp_path, monkeypatch):
    monkeypatch.setattr(upload_store, "MOST_UNDOS", most := 4)
    store = UploadStore.of(tmp_path, "mine")
    key = save(store, SOME)
    for days in range(4, most + 8):
        update(store, key, dataset_of(series_of(range(1, days))))
    steps = len(store.header(key).changes)
    assert store.steps(key) == list(range(steps - most, steps))
    for _ in range(3):
        undo(store, key)
    update(store, key, SOME)
    assert max(store.steps(key)) == steps - 3


@pytest.mark.parametrize("is_update", [False, True])
@pytest.mark.parametrize("files_that_fit", range(4))
def test_a_disk_that_fills_at_any_point_is_reported_only_if_nothing_changed(
    tmp_path, monkeypatch, is_update, files_that_fit
):
    catalog, longer, room = Catalog(tmp_path, "mine"), dataset_of(series_of([1, 2, 3, 4])), iter(range(files_that_fit))
    key = save(catalog.store, SOME)

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    try:
        if is_update:
            update(catalog.store, key, longer, table=b"columns")
        else:
            catalog.store.save(upload_of(longer), "a token", b"columns")
        reported = "done"
    except StorageError:
        reported = "failed"
    happened = any(len(catalog.load(one).region()) == 4 for one in catalog.store.saved())
    assert (reported == "done") == happened == (files_that_fit > is_update)


def test_uploads_of_one_name_are_told_apart(tmp_path):
    catalog = Catalog(tmp_path, "mine")
    for day in (1, 2):
        key = save(catalog.store, SOME)
        path = catalog.store.saved()[key]
        path.write_text(re.sub(r'"when":"[^"]+"', f'"when":"2024-03-0{day} 09:00:00"', path.read_text()))
    assert len({entry.label for entry in catalog.entries() if entry.kind == "upload"}) == 2
