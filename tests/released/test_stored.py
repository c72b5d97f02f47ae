"""What users stored with a release opens whole. Each folder was written by its release's code: never edit it."""

import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest

from core.data.catalog import Catalog
from core.data.corrections import Corrections
from core.data.options import ReadOptions
from core.errors import InputError
from core.series import Intervention, Note, Unit
from tests.builders import dataset_of
from tests.core.data.samples import listed
from tests.core.data.uploading import undo, update

OWNER = "a" * 64
ADMISSIONS, SHARES = "upload-cd96302bafe3f5a4", "upload-f01d65b4dd96165b"
TOWNS = "upload-f4138b265c551599"
SHARE_LINK = "shared-afabb9ee1836446e0abdece105f8921a49c850eeca8e8427"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("stored_by_beb202c"), tmp_path / "data")


@pytest.fixture
def first_folder(tmp_path):
    return shutil.copytree(Path(__file__).with_name("stored_by_6af11ab"), tmp_path / "data")


def test_an_upload_of_version_1_keeps_its_counts_and_corrections_through_an_update(first_folder):
    catalog = Catalog(first_folder, OWNER)
    before = catalog.load(TOWNS)
    north, south = before.region("North"), before.region("South")
    assert (listed(north.cases), listed(north.deaths), north.population) == ([4, 9, 6, 12], [0, 1, 0, 1], 50_000)
    assert (south.population, south.interventions) == (20_000, (Intervention(date(2024, 1, 15), "order"),))
    update(catalog.store, TOWNS, dataset_of(replace(north, start=date(2024, 2, 3))))
    assert listed(catalog.load(TOWNS).region("North").cases) == [4, 9, 6, 12] * 2
    assert catalog.load(TOWNS).region("South").interventions == south.interventions
    undo(catalog.store, TOWNS)
    assert catalog.load(TOWNS).fingerprint == before.fingerprint


def test_the_first_releases_corrections_to_a_file_in_the_folder_still_apply(first_folder):
    rows = [f"{day:02}/03/2024,{ward},{day % 4},{day}\n" for day in range(1, 11) for ward in ("East", "West")]
    (first_folder / "wards.csv").write_text("date,region,probable,suspected\n" + "".join(rows))
    east = Catalog(first_folder, OWNER).load("wards.csv").region("East")
    assert (east.start, listed(east.cases), east.population) == (date(2024, 3, 1), list(range(1, 11)), 9000)


def test_an_upload_of_version_2_keeps_every_field(folder):
    dataset = Catalog(folder, OWNER).load(ADMISSIONS)
    north = dataset.region("N1")
    assert (dataset.name, dataset.source.credit, dataset.source.disease) == (
        "Made-up admissions",
        "Nobody",
        "influenza",
    )
    assert (dataset.notes, north.notes) == ((Note("A warning.", True),), (Note("A remark."),))
    assert (north.region, north.start, north.step, north.population) == ("Nörth", date(2024, 1, 6), 7, 50_000)
    assert {name: listed(values) for name, values in north.columns.items()} == {
        "cases": [4, None, 6, 9, 5],
        "deaths": [0, 1, None, 0, 2],
        "imported": [1, 0, 0, 2, 0],
        "denominator": [10, 10, 11, 12, 12],
    }
    assert (north.measure, north.denominator_name, north.changes) == ("admissions", "sites", (date(2024, 1, 20),))
    assert north.per_denominator and north.by_onset and dataset.region("South").is_total
    town = Catalog(folder, OWNER).load(SHARES).region()
    assert (listed(town.cases), town.value_unit, town.measure) == ([1.5, 2.25, 3], Unit("percent"), "visits")


def test_it_keeps_its_earlier_edition(folder):
    dataset = Catalog(folder, OWNER).load(ADMISSIONS)
    assert (dataset.editions, dataset.backfilled) == ((date(2024, 1, 27), date(2024, 2, 3)), True)
    assert listed(dataset.known_on(date(2024, 1, 30))["Nörth"].cases) == [4, None, 6, 3]


def test_it_keeps_its_corrections_and_how_its_file_was_read(folder):
    catalog = Catalog(folder, OWNER)
    south = catalog.load(ADMISSIONS).region("South")
    assert (south.population, south.interventions) == (20_000, (Intervention(date(2024, 1, 15), "order"),))
    assert Corrections.from_json(catalog.store.header(ADMISSIONS).reading).options == ReadOptions(
        cases_column="n", cumulative=False, where=(("age", "all"),), start_date=date(2024, 1, 6), disease="influenza"
    )


def test_its_share_link_opens_for_a_stranger_until_it_is_withdrawn(folder):
    owner, stranger = Catalog(folder, OWNER), Catalog(folder, "b" * 64)
    assert stranger.load(SHARE_LINK).fingerprint == owner.load(ADMISSIONS).fingerprint
    assert owner.store.shared_as(ADMISSIONS) == SHARE_LINK
    owner.store.withdraw(ADMISSIONS)
    with pytest.raises(InputError, match="withdrawn"):
        stranger.load(SHARE_LINK)


def test_it_loses_nothing_on_the_way_to_version_3_and_back(folder):
    owner, stranger = Catalog(folder, OWNER), Catalog(folder, "b" * 64)
    before, reading = owner.load(ADMISSIONS), owner.store.header(ADMISSIONS).reading
    update(owner.store, ADMISSIONS, dataset_of(replace(before.region("South"), start=date(2024, 2, 3))))
    assert stranger.load(SHARE_LINK).region("South").end > before.end
    assert stranger.load(SHARE_LINK).region("South").population == 20_000
    undo(owner.store, ADMISSIONS)
    assert stranger.load(SHARE_LINK).fingerprint == before.fingerprint
    assert owner.store.header(ADMISSIONS).reading == reading


def test_damaged_corrections_of_version_2_are_reported_and_can_be_replaced(folder):
    catalog = Catalog(folder, OWNER)
    for path in folder.glob("uploads/*/corrections/*"):
        path.write_text("{")
    with pytest.raises(InputError, match="corrections to this dataset are damaged"):
        catalog.load(ADMISSIONS)
    catalog.store.change(ADMISSIONS, lambda upload: (upload, {"kind": "corrected"}), "a token")
    assert catalog.load(ADMISSIONS).region("N1").population == 50_000
