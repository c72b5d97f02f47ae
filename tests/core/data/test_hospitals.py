"""Patients and beds: in ordinary files, in the CDC's whole file, and from a server that pages as Socrata does."""

from datetime import date

import numpy as np
import pytest

from core.data import publishers
from core.data.catalog import Catalog
from core.data.collection import BEDS, INTENSIVE_CARE_BEDS, KINDS_OF_BEDS, OCCUPIED_BEDS, Key
from core.data.corrections import Corrections, RegionFacts
from core.data.known_files import NHSN
from core.data.options import ReadOptions
from core.data.publishers import DownloadError, fetch
from core.data.reader import read_collection
from core.data.updating import updated
from core.data.upload_format import Upload
from core.errors import InputError
from core.us_states import find_state
from tests.core.data.nhsn import nhsn_file, nhsn_frame, socrata
from tests.core.data.samples import COUNTS, OTHER, mirror, table

SIGNALS = {"admissions": "newadm", "patients": "hosppats", "patients in intensive care": "icupats"}
DISEASES = {"covid-19": "c19", "influenza": "flu", "rsv": "rsv"}
BED_COLUMNS = dict(zip(KINDS_OF_BEDS, ("numinptbeds", "numinptbedsocc", "numicubeds", "numicubedsocc"), strict=True))
STRATA = ["0-4", "5-17", "18-49", "50-64", "65-74", "75+", "Adults", "Children", "Unknown"]
FRAME = nhsn_frame(20)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (path := tmp_path / "file.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_collection(path, ReadOptions(**options))

    return read


@pytest.fixture
def portal(monkeypatch):
    with socrata(nhsn_frame(20, whole=True)) as server:
        monkeypatch.setenv("SURGECAST_MIRROR_URL", server.address)
        yield server


def assert_is_the_frame(collection):
    assert (collection.diseases, collection.signals(), len(collection.keys)) == ([*DISEASES], [*SIGNALS], 48)
    assert collection.strata("rsv", "admissions") == STRATA
    datasets = {BED_COLUMNS[kind]: collection.beds[kind] for kind in KINDS_OF_BEDS}
    for disease, code in DISEASES.items():
        datasets |= {f"totalconf{code}{end}": collection.select(disease, signal) for signal, end in SIGNALS.items()}
        datasets[f"numconf{code}newadmadult75plus"] = oldest = collection.select(disease, stratum="75+")
        assert (oldest.source.disease, oldest.source.stratum) == (disease, "75+")
    for column, dataset in datasets.items():
        assert dataset.quantity.unit.kind == ("count" if "newadm" in column else "census")
        assert not [note for note in dataset.notes if note.warning]
        for label, rows in FRAME.groupby("jurisdiction"):
            series = dataset.region(label)
            assert (series.cases.tolist(), series.changes) == (rows[column].tolist(), NHSN)
            assert series.is_total == label.startswith(("USA", "Region"))
        if not dataset.source.stratum:
            assert dataset.series["Ohio"].population == pytest.approx(find_state("OH").population, rel=0.01)


@pytest.mark.parametrize("names", [False, True], ids=["the API's", "the portal's"])
def test_the_whole_file_gives_the_counts_alone(read, names):
    content = nhsn_file(20, whole=True, portal=names)
    reading = read(content)
    assert_is_the_frame(reading.collection)
    assert_is_the_frame(read(content, schema=reading.schema).collection)


def test_the_adults_rate_gives_no_population(read):
    header = "date,state,admissions,adult_admissions_per_100k"
    content = table(header, lambda i, when: f"{when},Ohio,{100 * COUNTS[i]},{COUNTS[i]}")
    assert read(content).collection.select().region().population == find_state("OH").population


@pytest.mark.parametrize("most_rows", [50_000, 450])
def test_no_limit_on_rows_cuts_the_download_short(portal, tmp_path, most_rows):
    portal.most_rows, reports = most_rows, []
    dataset = fetch("us-hospitals", tmp_path, lambda *report: reports.append(report))
    assert (dataset.source.disease, dataset.measure, len(FRAME) > 1000) == ("covid-19", "admissions", True)
    assert [int(query["$offset"]) for query in portal.asked] == [*range(0, len(FRAME), most_rows), len(FRAME)]
    assert reports == sorted(reports)
    lines = (tmp_path / "us-hospitals.csv").read_text().splitlines()
    assert (len(lines) - 1, len(lines[0].split(","))) == (len(FRAME), 54)
    collection = Catalog(tmp_path).collection("us-hospitals")
    assert_is_the_frame(collection)
    assert "CDC" in collection.beds[BEDS].source.credit


def test_a_week_that_is_published_between_two_pages_moves_no_row(portal, tmp_path, monkeypatch):
    monkeypatch.setattr(publishers, "PAGE_ROWS", 500)
    portal.frame = FRAME[FRAME["weekendingdate"] < FRAME["weekendingdate"].max()]
    portal.after_page = lambda: setattr(portal, "frame", FRAME)
    fetch("us-hospitals", tmp_path)
    assert_is_the_frame(Catalog(tmp_path).collection("us-hospitals"))


def test_a_renamed_column_is_named_and_the_copy_kept(portal, tmp_path):
    (copy := tmp_path / "us-hospitals.csv").write_bytes(before := nhsn_file(5))
    portal.frame = FRAME.rename(columns={"numicubeds": "icubeds"})
    with pytest.raises(DownloadError, match=r"columns have changed.*'numicubeds'.* earlier copy is kept"):
        fetch("us-hospitals", tmp_path)
    assert copy.read_bytes() == before


@pytest.mark.parametrize(("page_rows", "requests"), [(500, 1), (10_000, 2)])
def test_a_mirror_may_serve_the_portal_s_export_whatever_is_asked(tmp_path, monkeypatch, page_rows, requests):
    monkeypatch.setattr(publishers, "PAGE_ROWS", page_rows)
    content = nhsn_file(20, whole=True, portal=True)
    with mirror({"us-hospitals.csv": content}) as server:
        monkeypatch.setenv("SURGECAST_MIRROR_URL", server.address)
        fetch("us-hospitals", tmp_path)
    assert len(server.asked) == requests
    assert (tmp_path / "us-hospitals.csv").read_bytes() == content


@pytest.mark.parametrize(
    ("frame", "fault", "reason"),
    [
        (FRAME[:1000], None, "first 1,000 rows"),
        (FRAME.filter(regex="^(?!.*rsvicu)"), None, "lacks rsv patients in intensive care"),
        (FRAME, "cuts off with no length", "cut off"),
    ],
)
def test_a_mirror_s_copy_that_is_not_whole_is_refused(tmp_path, monkeypatch, frame, fault, reason):
    with mirror({"us-hospitals.csv": frame.to_csv(index=False).encode()}) as server:
        server.fault = fault
        monkeypatch.setenv("SURGECAST_MIRROR_URL", server.address)
        with pytest.raises(DownloadError, match=reason):
            fetch("us-hospitals", tmp_path)
    assert not list(tmp_path.iterdir())


def ward(header, *labels):
    """Column n holds the usual counts plus 100 n, on a row for each of `labels`."""
    width = header.count(",") + 1 - bool(labels)

    def rows(i, when):
        values = ",".join(str(COUNTS[i] + 100 * column) for column in range(width))
        return "\n".join(",".join(filter(None, [str(when), label, values])) for label in labels or [""])

    return table(f"date,{header}", rows)


@pytest.mark.parametrize(
    ("header", "signals", "beds"),
    [
        ("admissions,inpatients,icu_patients,beds", [*SIGNALS], {BEDS: 3}),
        ("admissions,hospitalised,icu,total_beds,ICU capacity", [*SIGNALS], {BEDS: 3, INTENSIVE_CARE_BEDS: 4}),
        ("hospitalised,icu,total_beds", [*SIGNALS][1:], {BEDS: 2}),
        ("occupied_beds,inpatients,staffed_beds", ["patients"], {BEDS: 2, OCCUPIED_BEDS: 0}),
        ("occupied_beds,total_beds", ["patients"], {BEDS: 1}),
        ("admissions,available_beds,adult_beds", ["admissions"], {}),
        ("beds", ["patients"], {}),
    ],
)
def test_beds_in_ordinary_files(read, header, signals, beds):
    collection = read(ward(header)).collection
    assert collection.signals() == signals
    assert {kind: one.region().cases[0] // 100 for kind, one in collection.beds.items()} == beds
    assert all((one.measure, one.quantity.unit.kind) == (kind, "census") for kind, one in collection.beds.items())
    assert set(collection.to_frame()["signal"]) == set(signals)


@pytest.mark.parametrize("labels", [("disease", "Influenza", "RSV"), ("age", "0-17", "18+")])
def test_beds_that_are_repeated_on_several_rows_count_once(read, labels):
    collection = read(ward(f"{labels[0]},admissions,beds", *labels[1:])).collection
    assert collection.beds[BEDS].region().cases.tolist() == [count + 100 for count in COUNTS]


def test_each_age_s_own_beds_are_added(read):
    content = table("date,age,cases,beds", lambda i, when: f"{when},0-17,{COUNTS[i]},20\n{when},18+,{OTHER[i]},90")
    assert set(read(content).collection.beds[BEDS].region().cases) == {110}


def test_a_point_in_the_beds_marks_thousands(read):
    content = table("date;cases;beds", lambda i, when: f"{when};{COUNTS[i]};4.250")
    assert set(read(content).collection.beds[BEDS].region().cases) == {4250}


def test_a_fault_in_the_beds_does_not_cost_the_counts(read):
    content = table("date,cases,beds", lambda i, when: f"{when},{COUNTS[i]},{90 if i else 'about 90'}")
    collection = read(content).collection
    assert collection.select().region().cases.tolist() == COUNTS
    with pytest.raises(InputError, match="Row 2 has 'about 90'"):
        collection.beds[BEDS]


def test_beds_may_be_a_label_in_a_column_of_signals(read):
    content = table("date,metric,value", lambda i, when: f"{when},admissions,{COUNTS[i]}\n{when},beds,90")
    collection = read(content).collection
    assert (collection.signals(), set(collection.beds[BEDS].region().cases)) == (["admissions"], {90})


def test_beds_outlast_storing_updating_and_corrections(read, tmp_path):
    lines = ward("admissions,inpatients,beds").splitlines(keepends=True)
    stored = Upload.from_bytes(Upload(name="ward").holding(read("".join(lines[:12])).collection).to_bytes())
    joined = updated(stored.collection, read("".join(lines)).collection).led_by("patients")
    assert joined.keys == [Key(signal="patients"), Key(signal="admissions")]
    np.testing.assert_array_equal(joined.beds[BEDS].region().cases, np.add(COUNTS, 200))
    region = joined.select().region().region
    corrected = Catalog(tmp_path).collection("file.csv", Corrections(regions=(RegionFacts(region, 5000),)))
    assert (corrected.beds[BEDS].region().population, corrected.beds[BEDS].end) == (5000, date(2024, 1, 16))
