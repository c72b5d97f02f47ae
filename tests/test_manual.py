"""The manual's examples run, and its links lead somewhere."""

import re
import shlex

import pandas as pd
import pytest

import core
from dashboard.cli import main
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)[1]


def test_the_notebook_example_runs(capsys):
    example = block("python.md", "python")
    exec(example, {})
    printed = capsys.readouterr().out
    assert printed.startswith("Growing")
    assert "2015-08-20" in printed


@pytest.mark.parametrize(
    "line", [line for page in ("command-line.md", "outbreaks.md", "scan.md") for line in block(page, "sh").splitlines()]
)
def test_each_example_command_runs(line, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(shlex.split(line)[1:]) == 0, capsys.readouterr().err


def test_the_example_file_reads_as_its_commands_expect(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "counts.csv").write_text(block("data.md", "csv"))
    for line in block("data.md", "sh").splitlines():
        assert main(shlex.split(line)[1:]) == 0, capsys.readouterr().err
    assert core.read("counts.csv", disease="rsv", signal="admissions").region().cases.tolist() == [8, 6]


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in core.__all__ if f"`{name}" not in manual] == []
    assert all(hasattr(core, name) for name in core.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_within_the_manual_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("dates_as_index", [False, True])
def test_a_dataframe_reads_like_a_file(dates_as_index):
    frame = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=4), "n": [3, 9, None, 4], "other": [1, 7, 2, 2]})
    data = frame.set_index("date") if dates_as_index else frame
    series = core.read(data, cases_column="n", cumulative=False).region()
    assert (str(series.start), str(series.cases.tolist())) == ("2024-01-01", "[3.0, 9.0, nan, 4.0]")
    with pytest.raises(core.InputError, match="cases_column"):
        core.read(data, case_column="n")
