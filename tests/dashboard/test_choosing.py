"""Choosing among a file's diseases, signals and strata: in an address, in the toolbar and by flags."""

from dataclasses import replace
from datetime import timedelta
from urllib.parse import urlencode

import pytest

from core.data.catalog import Catalog
from core.data.collection import Collection, Key
from core.data.options import AmbiguityError, ReadOptions
from core.dataset import Dataset, Source
from core.errors import InputError
from core.series import WEEKLY, Unit
from dashboard.cli import options
from dashboard.request import choosing, work
from dashboard.request.declaration import OVERVIEW, SURGE, Request
from dashboard.ui import opening, pickers
from tests.builders import MONDAY, series_of

LATER = MONDAY + timedelta(weeks=20)
KEYS = [
    Key("covid-19", "admissions"),
    Key("covid-19", "admissions", "0-4"),
    Key("covid-19", "patients"),
    Key("rsv", "admissions"),
    Key("rsv", "admissions", "0-4"),
    Key("Shigellosis", "patients"),
    Key("Giardiasis", "admissions", "65+"),
    Key("Giardiasis", "admissions", "0-4"),
]


def part(key):
    """Its counts are its place among `KEYS`. RSV starts later, and in one region."""
    start, regions = (LATER, ["North"]) if key.disease == "rsv" else (MONDAY, ["North", "South"])
    unit = Unit("census" if key.signal == "patients" else "count")
    sample = series_of([KEYS.index(key)] * 40, start=start, step=WEEKLY, measure=key.signal, value_unit=unit)
    named = {"disease": key.disease} if key.disease.islower() else {"disease_name": key.disease}
    series = {region: replace(sample, region=region) for region in regions}
    return Dataset(name="file", series=series, source=Source(stratum=key.stratum, **named))


COLLECTION = Collection("file", {key: part(key) for key in KEYS})


def key_of(dataset):
    return KEYS[int(dataset.region("North").cases[0])]


@pytest.fixture
def catalog(tmp_path, monkeypatch):
    monkeypatch.setattr(Catalog, "collection", lambda *_: COLLECTION)
    return Catalog(tmp_path)


@pytest.fixture
def opened(catalog):
    def opened(page=SURGE, **query):
        address = opening.address_of(page, {"dataset": "file", **query}, catalog)
        return {name: value for name, value in address.items() if name != "dataset"}

    return opened


@pytest.fixture
def pick(opened, catalog):
    def pick(before, **changes):
        """The address after a picker's change, and the settings that are said to have been replaced."""
        before = {"dataset": "file"} | before
        query = before | changes | {"after": urlencode(before)}
        address = opened(**query)
        return address, list(opening.not_kept(SURGE, query, address | {"dataset": "file"}, catalog))

    return pick


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_an_address_gives_its_part_under_its_own_name(catalog, key):
    dataset = work.load(Request.from_query(key._asdict(), SURGE), catalog)
    assert (key_of(dataset), dataset.source) == (key, part(key).source)


def test_a_page_opens_on_the_first_answer_and_writes_it_down(opened):
    assert opened(OVERVIEW) == {"disease": "covid-19"}
    assert opened(OVERVIEW, disease="giardiasis") == {"disease": "Giardiasis", "stratum": "65+"}
    assert opened(OVERVIEW, signal="Patients", disease="COVID", stratum="all") == {
        "disease": "covid-19",
        "signal": "patients",
    }
    assert opened(OVERVIEW, stratum="0 to 4") == {"disease": "covid-19", "stratum": "0-4"}


def test_another_disease_keeps_what_it_has(pick):
    kept = {"stratum": "0-4", "region": "North", "end": str(LATER + timedelta(weeks=9))}
    assert pick(kept | {"disease": "covid-19"}, disease="rsv") == (kept | {"disease": "rsv"}, [])
    assert pick(kept | {"disease": "rsv"}, stratum="")[1] == []


def test_another_disease_drops_what_it_lacks_and_says_so(pick):
    before = {"disease": "covid-19", "signal": "patients", "region": "South", "end": str(LATER)}
    assert pick(before, disease="rsv") == ({"disease": "rsv", "region": "North"}, ["signal", "region", "end"])
    by_age = {"disease": "Giardiasis", "stratum": "65+", "region": "North"}
    assert pick(by_age, disease="rsv") == ({"disease": "rsv", "region": "North"}, ["stratum"])
    assert pick({"disease": "rsv", "region": "North"}, disease="Giardiasis") == (by_age, ["stratum"])


def test_the_signal_that_was_shown_stays_though_nobody_chose_it(pick):
    after = {"disease": "covid-19", "signal": "patients", "region": "North"}
    assert pick({"disease": "Shigellosis", "region": "North"}, disease="covid-19") == (after, [])


@pytest.mark.parametrize(("chosen", "said"), [({"stratum": "0-4"}, ["dataset"]), ({}, [])])
def test_another_dataset_says_that_it_dropped_the_group(pick, chosen, said):
    before = {"dataset": "other", "disease": "rsv", **chosen}
    assert pick(before, dataset="file", disease="", stratum="") == ({"disease": "covid-19", "region": "North"}, said)


def test_a_links_own_choice_is_never_swapped(opened, catalog):
    address = opened(disease="rsv", signal="patients")
    assert address["signal"] == "patients"
    assert "signal" in pickers.part_choices(COLLECTION, address)
    with pytest.raises(AmbiguityError):
        work.shown_dataset(address, catalog)


def test_only_a_choice_has_a_picker():
    def offered(collection=COLLECTION, **address):
        return {name: list(labels) for name, labels in pickers.part_choices(collection, address).items()}

    diseases = {"disease": [*COLLECTION.diseases, "all"]}
    assert offered(disease="covid-19") == diseases | {"signal": ["admissions", "patients"], "stratum": ["", "0-4"]}
    assert offered(disease="Shigellosis") == diseases
    assert offered(Collection.of(part(KEYS[0])), disease="measles") == {}


def test_a_released_region_finds_its_disease(opened):
    assert opened(region="COVID") == {"disease": "covid-19", "region": "North"}
    dataset, region = options.chosen(COLLECTION, ReadOptions(), "shigellosis")
    assert (key_of(dataset).disease, region) == ("Shigellosis", None)


@pytest.mark.parametrize(("disease", "region"), [("rsv", "COVID"), ("rsv", "Shigellosis"), ("mumps", "rsv")])
def test_one_disease_never_gets_the_name_of_another(disease, region):
    with pytest.raises(InputError):
        dataset, region = options.chosen(COLLECTION, ReadOptions(disease=disease), region)
        dataset.region(region)


def test_a_briefings_other_diseases_share_its_signal_and_stratum_where_they_can():
    others = choosing.beside(COLLECTION, ["rsv", "Shigellosis"], "admissions", "0-4")
    assert [*map(key_of, others)] == [Key("rsv", "admissions", "0-4"), Key("Shigellosis", "patients")]
