import json
import os
import pickle
from datetime import date

import pytest

from core.data.catalog import Catalog, open_data
from core.data.corrections import Corrections, RegionFacts
from core.data.options import AmbiguityError, ReadOptions
from core.data.schema import Measure, Role, Schema
from core.errors import InputError
from core.series import Intervention
from tests.core.data.samples import COUNTS, OTHER, states_file, table

PLAIN = table("date,cases", lambda i, when: f"{when},{COUNTS[i]}")


def test_a_machine_with_no_data_opens_on_dengue(tmp_path):
    catalog = Catalog(tmp_path / "not made yet")
    dengue = catalog.load(catalog.default())
    tainan = dengue.region("Tainan City")
    in_2015 = tainan.cases[tainan.index_at(date(2015, 1, 1)) : tainan.index_at(date(2016, 1, 1))]
    assert (in_2015.sum(), tainan.population, dengue.end) == (22_777, 1_862_000, date(2024, 6, 30))
    assert (dengue.source.licence, dengue.source.disease) == ("CC0", "dengue")


def test_a_file_under_a_publisher_s_name_is_that_publisher(tmp_path):
    (tmp_path / "us-states.csv").write_bytes(states_file())
    for name in ("mine.CSV", ".hidden.csv", "~$open.xlsx", "notes.pdf"):
        (tmp_path / name).write_text(PLAIN)
    catalog = pickle.loads(pickle.dumps(Catalog(tmp_path, "someone")))
    assert {one.key: one.kind for one in catalog.entries()} == {
        "us-states": "publisher",
        "dengue-taiwan": "embedded",
        "mine.CSV": "file",
    }
    assert "New York Times" in catalog.load(catalog.default()).source.credit


@pytest.mark.parametrize("key", ["../secret.csv", "{}/secret.csv", "uploads", "", "\0", None, ["a"]])
def test_a_key_is_never_a_path(tmp_path, key):
    (tmp_path / "secret.csv").write_text(PLAIN)
    (tmp_path / "data").mkdir()
    with pytest.raises(InputError, match="no dataset"):
        Catalog(tmp_path / "data", "someone").load(key.format(tmp_path) if isinstance(key, str) else key)


def test_a_file_is_read_once_until_it_changes(tmp_path):
    path, catalog = tmp_path / "mine.csv", Catalog(tmp_path)
    path.write_text(PLAIN)
    assert catalog.load("mine.csv") is Catalog(tmp_path).load("mine.csv")
    path.write_text(PLAIN.replace(",12\n", ",13\n"))
    os.utime(path, (0, 0))
    assert catalog.load("mine.csv").region().cases[0] == 13


def test_corrections_to_a_shared_file_belong_to_one_browser(tmp_path):
    (tmp_path / "both.csv").write_text(table("date,tests,recovered", lambda i, when: f"{when},{COUNTS[i]},{OTHER[i]}"))
    order = Intervention(date(2024, 1, 5), "order")
    facts = RegionFacts("All regions", 5000.0, (order,))
    Catalog(tmp_path, "mine").store.correct("both.csv", Corrections(ReadOptions(cases_column="recovered"), (facts,)))
    series = Catalog(tmp_path, "mine").load("both.csv").region()
    assert (series.cases.tolist(), series.population, series.interventions) == (OTHER, 5000, (order,))
    with pytest.raises(InputError, match="Answer on the Data page"):
        Catalog(tmp_path, "yours").load("both.csv")
    with pytest.raises(AmbiguityError, match="--cases-column"):
        open_data("both", None, tmp_path)


@pytest.mark.parametrize(
    "given",
    [[], {"options": {"cumulative": "perhaps"}}, {"options": {"sheet": 3}}, {"options": {"start_date": "soon"}},
     {"regions": {"A": {"population": -1}}}, {"regions": {"A": {"interventions": [["2024-01-01", "party"]]}}}],
)  # fmt: skip
def test_corrections_from_a_browser_are_checked(given):
    with pytest.raises(InputError):
        Corrections.from_json(given)


def test_the_command_line_takes_a_path_or_a_name(tmp_path):
    (tmp_path / "mine.csv").write_text(PLAIN)
    assert open_data(str(tmp_path / "mine.csv")).region().cases.tolist() == COUNTS
    assert open_data("dengue-taiwan", ReadOptions(population=9.0), tmp_path).region("Taiwan").population == 9
    for text, reason in [("us-states", "surgecast fetch us-states"), ("x" * 5000, "one of dengue-taiwan, mine.csv")]:
        with pytest.raises(InputError, match=reason):
            open_data(text, None, tmp_path)
    with pytest.raises(InputError, match="only its population"):
        open_data("dengue-taiwan", ReadOptions(cumulative=True), tmp_path)


def test_a_collection_is_one_object_until_its_file_changes(tmp_path):
    path, catalog = tmp_path / "mine.csv", Catalog(tmp_path, "mine")
    path.write_text(PLAIN)
    catalog.store.correct("mine.csv", Corrections(regions=(RegionFacts("All regions", 5000.0),)))
    first = catalog.collection("mine.csv")
    assert first is Catalog(tmp_path, "mine").collection("mine.csv")
    assert catalog.load("mine.csv") is first.select()
    path.write_text(PLAIN.replace(",12\n", ",13\n"))
    assert catalog.collection("mine.csv") is not first


def test_a_dataset_that_is_already_read_takes_a_disease_and_a_signal(tmp_path):
    chosen = ReadOptions(disease="measles", signal="cases")
    assert open_data("dengue-taiwan", chosen, tmp_path).source.disease == "measles"
    with pytest.raises(AmbiguityError) as asked:
        open_data("dengue-taiwan", ReadOptions(signal="deaths"), tmp_path)
    assert asked.value.option == "signal"


def test_corrections_come_back_from_json_with_roles_edits_and_a_schema():
    schema = Schema(roles={"day": Role.DATE, "n": Role.VALUES}, measures=(Measure(column="n"),))
    options = ReadOptions(roles=(("n", "values"),), edits=(("n", "unit", "census"),), schema=schema, cumulative=False)
    back = Corrections.from_json(json.loads(json.dumps(Corrections(options).to_json())))
    assert {back} == {Corrections(options)}
