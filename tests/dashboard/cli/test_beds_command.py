import csv
import io

import pytest
from pypdf import PdfReader

from tests.core.data.nhsn import nhsn_file, nhsn_frame

OHIO = ("--region", "Ohio", "--end", "2025-01-11")


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    (path := tmp_path_factory.mktemp("beds") / "hospitals.csv").write_bytes(nhsn_file(weeks=12))
    return path


def test_the_json_has_the_documented_keys_and_adds_the_diseases(document, file):
    found = document("beds", file, *OHIO, "--capacity", "1,500", "--cut", "20%")
    row = nhsn_frame(weeks=12).query("jurisdiction == 'OH'").iloc[8]
    assert found["patients"]["median"] == sum(row[f"totalconf{one}hosppats"] for one in ("c19", "flu", "rsv"))
    assert {len(found["census"][part]) for part in ("dates", "lower", "median", "upper")} == {28}
    assert found["census"]["dates"][0] == "2025-01-12" <= found["capacity"]["date"]
    assert found["capacity"]["value"] == 1500
    assert found["capacity"]["probability"] > found["scenario"]["capacity"]["probability"]
    assert 4 < found["stay"] < 8
    total = document("analyze", file, *OHIO, "--disease", "all")
    assert total["weekly_forecast"]["median"] == found["weekly_forecast"]["median"]
    assert total["last_week"]["value"] == sum(one["last_week"] for one in found["diseases"])
    assert total["last_week"]["value"] == sum(one["last_week"] for one in found["ages"])


def test_a_file_of_quantiles_agrees_with_the_single_forecast(document, run, file, tmp_path):
    options = ("beds", file, "--disease", "rsv", "--intensive-care", "--region", "Ohio")
    assert run(*options, "-o", tmp_path / "q.csv", "--from", "2024-12-28", "--to", "2025-01-11", "--every", 14)[0] == 0
    rows = list(csv.DictReader(io.StringIO((tmp_path / "q.csv").read_text())))
    assert (list(rows[0]), len(rows)) == (["as_of", "location", "date", "quantile", "value"], 2 * 28 * 23)
    medians = [int(row["value"]) for row in rows if (row["as_of"], row["quantile"]) == ("2025-01-11", "0.5")]
    assert medians == document(*options, "--end", "2025-01-11")["census"]["median"]


def test_the_briefing_is_one_page(run, file, tmp_path):
    assert run("beds", file, *OHIO, "--capacity", 1500, "--cut", 0.1, "-o", tmp_path / "b.pdf")[0] == 0
    (page,) = PdfReader(tmp_path / "b.pdf").pages
    assert "more than 1,500 beds" in " ".join(page.extract_text().split())


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--stay", "long"), "The stay cannot be 'long'"),
        (("--from", "2025-01-04"), "add -o FILE.csv"),
        (("--cut-from", "2025-01-20"), "but no cut"),
    ],
)
def test_a_wrong_flag_names_its_remedy(run, file, flags, said):
    status, _, error = run("beds", file, *OHIO, *flags)
    assert status == 2
    assert said in error


def test_cases_are_not_taken_for_admissions_unless_the_user_says_so(run):
    command = ("beds", "dengue-taiwan", "--region", "Taiwan", "--end", "2015-08-19")
    status, _, error = run(*command)
    assert (status, "--signal cases" in error) == (2, True)
    assert run(*command, "--signal", "cases")[0] == 0
