"""The manual's examples run and print what it says, and its links lead somewhere."""

import re

import pytest

import core
from dashboard.cli import main
from tests.conftest import ROOT
from tests.guides import DOCS, GUIDES, blocks, follow

PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
NEED_A_SERVER = {"README.md", "deployment.md"}
WITH_COMMANDS = [
    page
    for page in PAGES
    if page in GUIDES or (page.name not in NEED_A_SERVER and any(block[0] == "sh" for block in blocks(page)))
]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", WITH_COMMANDS, ids=name_of)
def test_the_commands_print_what_the_page_quotes(page, tmp_path, monkeypatch, capsys):
    def run(arguments):
        assert main(arguments) == 0, capsys.readouterr().err
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    follow(page, tmp_path, run)


def test_the_notebook_example_runs(capsys):
    [example] = [text for language, _, text in blocks(DOCS / "python.md") if language == "python"]
    exec(example, {})
    printed = capsys.readouterr().out
    assert printed.startswith("Growing")
    assert "2015-08-20" in printed


def test_every_public_name_is_documented():
    manual = (DOCS / "python.md").read_text(encoding="utf-8")
    assert [name for name in core.__all__ if f"`{name}" not in manual] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_within_the_manual_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
