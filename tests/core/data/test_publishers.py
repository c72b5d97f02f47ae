"""Downloads, from a loopback mirror that serves the publishers' files, fails, stalls and cuts off."""

import ssl
import subprocess
import sys
from datetime import date, timedelta

import pandas as pd
import pytest

import core
from core.data import publishers
from core.data.catalog import Catalog
from core.data.disk import StorageError
from core.data.publishers import PUBLISHERS, DownloadError, fetch
from core.us_states import STATES
from dashboard.cli import main
from tests.conftest import ROOT
from tests.core.data.samples import day, mirror, states_file, table

GOOD = states_file()


@pytest.fixture
def served(monkeypatch):
    files = {"us-states.csv": states_file(21)}
    with mirror(files) as server:
        monkeypatch.setenv("SURGECAST_MIRROR_URL", server.address)
        server.files = files
        yield server


@pytest.fixture
def copy(tmp_path):
    (tmp_path / "us-states.csv").write_bytes(GOOD)
    return tmp_path / "us-states.csv"


@pytest.mark.parametrize(
    ("name", "file", "end", "measure"),
    [
        ("us-states", "us/nyt_us-states.csv", date(2023, 3, 23), "cases"),
        ("california", "us/cdph_counties_to_2021-09-19.csv", date(2021, 9, 19), "cases"),
        ("flu-admissions", "files/flusight_target_hospital_admissions.csv", date(2026, 6, 27), "admissions"),
    ],
)
def test_a_publisher_s_own_file(shared, served, tmp_path, name, file, end, measure):
    content = served.files[PUBLISHERS[name].former_name or PUBLISHERS[name].file_name] = (shared / file).read_bytes()
    reports = []
    dataset = fetch(name, tmp_path / "new", lambda *report: reports.append(report))
    assert (dataset.end, dataset.region("California").measure) == (end, measure)
    assert dataset.source.retrieved is not None
    assert len(reports) > 1
    assert reports[-1] == (len(content), len(content))
    assert Catalog(tmp_path / "new").load(name).fingerprint == dataset.fingerprint


@pytest.mark.parametrize("dates", ["date", "target_end_date"])
def test_the_covid_hub_s_layout(served, tmp_path, dates):
    def rows(i, _):
        return "\n".join(f"{one.postal},{day(i, 7)},{i + 10},{one.fips}" for one in STATES)

    served.files["covid-hospital-admissions.csv"] = table(f"state,{dates},value,location", rows).encode()
    california = fetch("covid-admissions", tmp_path).region("California")
    assert (california.code, california.step, california.measure, california.cases[-1]) == ("06", 7, "admissions", 25)


def test_a_hubs_time_series_gives_both_its_targets_with_their_editions(shared, served, copy):
    served.files["covid-time-series.parquet"] = (shared / "files/covid_hub_time_series.parquet").read_bytes()
    (copy.parent / "covid-hospital-admissions.csv").write_text("date,value\n2024-01-06,1\n2024-01-13,2\n")
    admissions = fetch("covid-admissions", copy.parent)
    catalog = Catalog(copy.parent)
    assert [entry.key for entry in catalog.entries()] == [
        "covid-admissions",
        "covid-visits",
        "us-states",
        "dengue-taiwan",
    ]
    assert sorted(publishers.out_of_date_first(copy.parent)) == ["covid-admissions", "us-states"]
    assert catalog.load("covid-visits").quantity.name == "share of visits"
    assert core.analyze(admissions, "Ohio", end=date(2026, 1, 8)).nowcast


@pytest.mark.parametrize("dated", ["date", "target_end_date"])
def test_the_rsv_hubs_layout(served, tmp_path, dated):
    """Made up, in the columns of the hub's `target-data/README.md`; the hubverse standard renames its date."""
    rows = [
        (day(week, 7), state.fips, (20 + week) * size, day(last, 7) + timedelta(days=4), f"wk inc rsv {target}")
        for last in (10, 11)
        for week in range(last + 1)
        for state in STATES
        for target, size in (("hosp", 1), ("prop ed visits", 1e-4))
    ]
    frame = pd.DataFrame(rows, columns=[dated, "location", "observation", "as_of", "target"])
    served.files["rsv-time-series.parquet"] = frame.to_parquet()
    admissions, visits = fetch("rsv-admissions", tmp_path), Catalog(tmp_path).load("rsv-visits")
    assert (admissions.source.disease, admissions.measure, len(admissions.editions)) == ("rsv", "admissions", 2)
    assert admissions.region("Ohio").cases.tolist() == list(range(20, 32))
    assert (visits.quantity.name, visits.region("Ohio").cases[-1]) == ("share of visits", pytest.approx(0.0031))


def test_dates_before_a_hubs_first_edition_still_open_and_say_so(shared, served, tmp_path):
    served.files["flu-time-series.csv"] = (shared / "files/flusight_hubverse_time_series.csv").read_bytes()
    dataset = fetch("flu-admissions", tmp_path)
    result = core.analyze(dataset, "Ohio", end=date(2024, 11, 9))
    assert any("as later revised" in note.text for note in result.notes)
    assert not core.overview(dataset, date(2024, 11, 9), paths=100).from_editions


ADMISSIONS, VISITS = "wk inc flu hosp", "wk inc flu prop ed visits"
SATURDAYS = [date(2025, 10, 4) + timedelta(weeks=week) for week in range(14)]


def latest_values(target, last):
    """Each edition has its own values, so that a test can tell which was read."""
    size = 1 if target == ADMISSIONS else 1e-4
    rows = [(SATURDAYS[n], one.fips, one.name, (100 * last + n) * size) for n in range(last + 1) for one in STATES]
    return pd.DataFrame(rows, columns=["date", "location", "location_name", "value"])


def publish_flusight(served, editions, latest, delay=4):
    parts = [
        latest_values(target, last).assign(as_of=SATURDAYS[last] + timedelta(days=delay), target=target)
        for last in editions
        for target in (ADMISSIONS, VISITS)
    ]
    series = pd.concat(parts).rename(columns={"date": "target_end_date", "value": "observation"})
    served.files["flu-time-series.csv"] = series.to_csv(index=False).rstrip().encode()
    served.files["target-hospital-admissions.csv"] = latest_values(ADMISSIONS, latest).to_csv(index=False).encode()


def last_of_each_edition(dataset):
    return {day: dataset.read_edition(day)["Ohio"].cases[-1] for day in dataset.editions}


@pytest.mark.parametrize("delay", [0, 4])
def test_flusights_newer_file_becomes_an_edition_until_the_time_series_catches_up(served, tmp_path, delay):
    def expected(*lasts):
        return {SATURDAYS[last] + timedelta(days=delay): 101 * last for last in lasts}

    publish_flusight(served, (9, 10), 11, delay)
    corrected = served.files["target-hospital-admissions.csv"]
    served.files["target-hospital-admissions.csv"] = corrected.replace(b"Ohio,1111", b"Ohio,7")
    assert fetch("flu-admissions", tmp_path).region("Ohio").cases[-1] == 7
    served.files["target-hospital-admissions.csv"] = corrected
    assert last_of_each_edition(fetch("flu-admissions", tmp_path)) == expected(9, 10, 11)
    visits = Catalog(tmp_path).load("flu-visits")
    assert (visits.end, visits.region("Ohio").cases[-1]) == (SATURDAYS[10], pytest.approx(0.101))

    publish_flusight(served, (9, 10), 12, delay)
    served.files["target-ed-visits-prop.csv"] = latest_values(VISITS, 12).to_csv(index=False).encode()
    assert fetch("flu-visits", tmp_path).end == SATURDAYS[12]
    assert last_of_each_edition(Catalog(tmp_path).load("flu-admissions")) == expected(9, 10, 11, 12)

    publish_flusight(served, (9, 10, 11, 12), 11, delay)
    fetch("flu-admissions", tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        "flu-time-series.csv": served.files["flu-time-series.csv"]
    }


@pytest.mark.parametrize("spoil", [lambda _: b"<html>Sign in</html>\n", lambda whole: whole[: -len(whole) // 20]])
def test_a_spoiled_newer_file_is_left_out_with_a_warning(served, tmp_path, capsys, spoil):
    publish_flusight(served, (9, 10), 11)
    served.files["target-hospital-admissions.csv"] = spoil(served.files["target-hospital-admissions.csv"])
    assert main(["fetch", "flu-admissions", "--data-dir", str(tmp_path)]) == 0
    said = capsys.readouterr().out
    assert "may be newer data in target-hospital-admissions.csv" in said and f"to {SATURDAYS[10]}" in said


def test_an_untrusted_certificate_is_not_called_no_network(tmp_path, monkeypatch):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    made = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate]
    subprocess.run(
        [*made, "-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"], check=True, capture_output=True
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with mirror({"us-states.csv": GOOD}, context) as server:
        monkeypatch.setenv("SURGECAST_MIRROR_URL", server.address.replace("http", "https"))
        with pytest.raises(DownloadError, match="does not trust the server's certificate"):
            fetch("us-states", tmp_path)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        assert fetch("us-states", tmp_path).end == day(19)


def test_nothing_is_fetched_unasked(served, tmp_path):
    catalog = Catalog(tmp_path)
    catalog.load(catalog.default())
    assert served.asked == []


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("fails", "error 503"),
        ("stalls", "sent nothing"),
        ("cuts off", "cut off"),
        ("cuts off a chunk", "cut off"),
        ("cuts off with no length", "cut off"),
        (b"<html><body>Sign in to the guest network</body></html>", "not the publisher's table"),
        (GOOD[:300], "only"),
        (states_file(10), "before the copy that is here"),
    ],
    ids=range(8),
)
def test_a_bad_download_keeps_the_last_good_copy(served, copy, monkeypatch, fault, reason):
    if isinstance(fault, bytes):
        served.files["us-states.csv"] = fault
    else:
        served.fault = fault
    if fault == "stalls":
        monkeypatch.setattr(publishers, "STALL_SECONDS", 0.3)
    with pytest.raises(DownloadError, match=f"{reason}.* earlier copy is kept"):
        fetch("us-states", copy.parent)
    assert (list(copy.parent.iterdir()), copy.read_bytes()) == ([copy], GOOD)


def test_a_trickle_runs_out_of_time(served, tmp_path, monkeypatch):
    monkeypatch.setattr(publishers, "TOTAL_SECONDS", -1)
    with pytest.raises(DownloadError, match="took more than"):
        fetch("us-states", tmp_path)


def test_with_no_network_it_names_the_file_and_the_folder(tmp_path, monkeypatch):
    with mirror({}) as stopped:
        monkeypatch.setenv("SURGECAST_MIRROR_URL", stopped.address)
    with pytest.raises(DownloadError, match=r"no network .* get us-states\.csv from") as refused:
        fetch("us-states", tmp_path)
    assert str(refused.value).endswith(str(tmp_path))


def test_a_crash_in_the_middle_of_a_download(served, copy):
    code = "import os, sys, pathlib; from core.data.publishers import fetch; "
    code += "fetch('us-states', pathlib.Path(sys.argv[1]), lambda *_: os._exit(9))"
    assert subprocess.run([sys.executable, "-c", code, copy.parent], cwd=ROOT, check=False).returncode == 9
    catalog = Catalog(copy.parent)
    assert ([entry.key for entry in catalog.entries()], copy.read_bytes()) == (["us-states", "dengue-taiwan"], GOOD)
    assert fetch("us-states", copy.parent).end == catalog.load("us-states").end == day(20)


def test_an_unusable_folder_is_not_blamed_on_the_network(served, copy):
    with pytest.raises(StorageError, match="cannot be written"):
        fetch("us-states", copy / "data")
