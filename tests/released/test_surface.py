"""A program written against any release keeps working. Lines are added to surface.txt, and never removed."""

import inspect
import json
import re
from collections.abc import Mapping
from datetime import date
from pathlib import Path

import pytest

import core
from dashboard import settings
from dashboard.cli import main

RELEASED = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()
START, END = date(2015, 7, 20), date(2015, 8, 19)
TAINAN = ["dengue-taiwan", "--region", "Tainan City"]
COMMANDS = sorted({line.split()[0] for line in RELEASED if " --" in line})
DOCUMENTS = {
    "data": ["data", *TAINAN],
    "backtest": ["backtest", *TAINAN, f"--start={START}"],
    "overview": ["overview", "dengue-taiwan", f"--as-of={END}"],
    **{
        model: ["analyze", *TAINAN, f"--start={START}", f"--end={END}", f"--model={model}"]
        for model in ("adaptive", "hawkesn", "squider", "richards")
    },
}
# The keys of a threshold and a nowcast are there only when they are asked for.
DOCUMENTS["adaptive"] += ["--threshold=3000", "--report-delay=3"]
RESULTS = {
    "analysis": lambda dengue: core.analyze(dengue, "Tainan City", start=START, end=END),
    "backtest": lambda dengue: core.backtest(dengue, "Tainan City", start=START),
    "overview": lambda dengue: core.overview(dengue, END),
    "dataset": lambda dengue: dengue,
    "collection": lambda dengue: core.read_all("dengue-taiwan"),
}
# In the order in which a caller may give them without their names.
POSITIONAL = {
    "analyze": ["dataset", "region"],
    "backtest": ["dataset", "region"],
    "overview": ["dataset", "as_of"],
    "read": ["data"],
    "read_all": ["data"],
}


def released(prefix):
    names = [line.removeprefix(prefix) for line in RELEASED if line.startswith(prefix)]
    assert names
    return names


def has(value, path):
    """Whether a path such as `rows[].rate.lower` leads anywhere."""
    try:
        for part in path.split("."):
            name = part.removesuffix("[]")
            value = value[name] if isinstance(value, Mapping) else getattr(value, name)
            value = value if name == part else value[0]
    except (AttributeError, KeyError):
        return False
    return True


def test_every_released_line_is_checked_below():
    prefixes = ("core.", "model ", *(f"{name}." for name in RESULTS), *(f"json {name}." for name in DOCUMENTS))
    assert [line for line in RELEASED if not line.startswith(prefixes) and " --" not in line] == []
    assert not has({"rows": [{"rate": 1}]}, "rows[].cumulative")


def test_names_arguments_and_models():
    for line in released("core."):
        name, _, argument = line.rstrip(")").partition("(")
        assert name in core.__all__
        assert not argument or argument in inspect.signature(getattr(core, name)).parameters, line
    for name, expected in POSITIONAL.items():
        parameters = inspect.signature(getattr(core, name)).parameters.values()
        assert [one.name for one in parameters if one.kind is one.POSITIONAL_OR_KEYWORD][: len(expected)] == expected
    assert set(released("model ")) <= set(core.MODEL_NAMES)


@pytest.mark.parametrize("name", RESULTS)
def test_fields_of_results(name):
    result = RESULTS[name](core.read("dengue-taiwan"))
    assert [path for path in released(f"{name}.") if not has(result, path)] == []


@pytest.mark.parametrize("command", COMMANDS)
def test_flags(command, capsys):
    assert main([command, "--help"]) == 0
    offered = re.findall(r"(?<=--)[a-z-]+", capsys.readouterr().out)
    assert set(released(f"{command} --")) <= set(offered)


@pytest.mark.parametrize("name", DOCUMENTS)
def test_json_keys(name, capsys):
    assert main([*DOCUMENTS[name], "--json"]) == 0
    document = json.loads(capsys.readouterr().out)
    assert [path for path in released(f"json {name}.") if not has(document, path)] == []


def test_settings(monkeypatch, tmp_path):
    given = {
        "DATA_DIR": ("data_dir", str(tmp_path / "d"), tmp_path / "d"),
        "CACHE_DIR": ("cache_dir", str(tmp_path / "c"), tmp_path / "c"),
        "PASSWORD": ("password", "secret", "secret"),
        "PATH_PREFIX": ("path_prefix", "epi", "/epi/"),
        "REDIS_URL": ("redis_url", "redis://127.0.0.1:1/0", "redis://127.0.0.1:1/0"),
        "MAX_JOBS": ("max_jobs", "7", 7),
        "MAX_QUEUE": ("max_queue", "3", 3),
        "JOB_SECONDS": ("job_seconds", "9", 9),
        "CACHE_MB": ("cache_bytes", "1", 2**20),
        "ALLOWED_HOSTS": ("allowed_hosts", "a.example,b.example", ("a.example", "b.example")),
    }
    for name, (_, text, _) in given.items():
        monkeypatch.setenv(f"SURGECAST_{name}", text)
    loaded = settings.load()
    assert [getattr(loaded, field) for field, _, _ in given.values()] == [value for _, _, value in given.values()]


@pytest.mark.parametrize("flags", [["--disease", ""], ["--disease", "auto"], ["--option", "disease=influenza"]])
def test_only_a_named_disease_flag_renames_a_hubs_target(flags, tmp_path, capsys):
    given = ["forecast", "dengue-taiwan", f"--to={END}", "--paths=100", "-o", str(tmp_path / "hub.csv"), "--json"]
    assert main([*given, *flags]) == 0
    assert json.loads(capsys.readouterr().out)["target"] == "wk inc case"
