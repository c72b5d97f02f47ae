"""Follows a page of the manual as a reader would: saves its files, runs its commands, and looks for what it quotes."""

import re
import shlex

from tests.conftest import ROOT

DOCS = ROOT / "docs"
GUIDES = sorted((DOCS / "guides").glob("*.md"))


def blocks(page):
    """Each fenced block's language, the name of the file that it is to be saved as, and its text."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def follow(page, folder, run):
    """`run` takes a command's arguments and gives what it printed. A quotation is of the commands just before it."""
    printed = None
    for language, name, text in blocks(page):
        if name:
            (folder / name).write_text(text, encoding="utf-8")
        elif language == "sh":
            printed = "".join(_run_line(line, folder, run) for line in text.splitlines())
        elif language == "text":
            assert [line for line in text.splitlines() if line not in printed] == [], printed
    assert printed is not None, f"{page.name} has no command"


def _run_line(line, folder, run):
    program, *arguments = shlex.split(line)
    assert program == "surgecast"
    printed = run(arguments)
    if "-o" in arguments:
        assert (folder / arguments[arguments.index("-o") + 1]).stat().st_size
    return printed
