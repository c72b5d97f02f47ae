"""Each folder is a step on the way from a file to a briefing, and imports only from the steps before it."""

import ast
import subprocess
import sys

import pytest

from tests.conftest import ROOT

STEPS = [
    *("core", "core.data", "core.observation", "core.growth", "core.models", "core.analysis", "core.narrative"),
    *("core.studies", "core.public", "surgecast"),
    *("dashboard", "dashboard.request", "dashboard.figures", "dashboard.ui", "dashboard.jobs", "dashboard.briefing"),
    *("dashboard.pages", "dashboard.web", "dashboard.cli"),
    *("training", "benchmarks", "tests"),
]
"""A package's own name stands for its loose files."""
PACKAGES = [step for step in STEPS if "." not in step]
DRAWING = {"dash", "plotly", "matplotlib", "flask"}


def step_of(module):
    package, _, rest = module.partition(".")
    folder = f"{package}.{rest.partition('.')[0]}"
    return folder if folder in STEPS else package


def imports(source):
    """Every name that is imported, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "a relative import hides its step"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def later_steps(module, source):
    allowed = STEPS[: STEPS.index(step_of(module)) + 1]
    return {step_of(name) for name in imports(source)} & set(STEPS) - set(allowed)


def sources(package):
    for file in sorted((ROOT / package).rglob("*.py")):
        yield ".".join(file.relative_to(ROOT).with_suffix("").parts), file.read_text(encoding="utf-8")


def test_a_step_out_of_order_is_seen():
    source = "import core.data.reader\ndef late():\n    from core import models, errors"
    assert later_steps("core.growth.trend", source) == {"core.models"}
    assert later_steps("core.dataset", source) == {"core.data", "core.models"}


@pytest.mark.parametrize("package", PACKAGES)
def test_each_step_imports_only_from_those_before_it(package):
    found = {module: later for module, source in sources(package) if (later := later_steps(module, source))}
    # The public names are gathered from every step, each on first use.
    found.pop("core.__init__", None)
    assert found == {}


@pytest.mark.parametrize("package", ["core", "dashboard"])
def test_every_folder_is_a_step(package):
    folders = {f"{package}.{file.parent.name}" for file in (ROOT / package).glob("*/*.py")}
    assert folders == {step for step in STEPS if step.startswith(f"{package}.")}


def test_a_schema_is_applied_without_guessing():
    imported = {name for _, source in sources("core/data/applying") for name in imports(source)}
    assert "core.data.schema.Schema" in imported
    assert [name for name in imported if name.startswith(("core.data.guessing", "core.data.options.ReadOptions"))] == []


def test_core_draws_nothing():
    imported = {name.partition(".")[0] for _, source in sources("core") for name in imports(source)}
    assert "numpy" in imported
    assert not imported & DRAWING


def test_the_command_line_starts_without_dash_plotting_or_scipys_statistics():
    code = "import sys, dashboard.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert (DRAWING | {"dashboard"}) & set(loaded.split()) == {"dashboard"}
    assert "scipy.stats" not in loaded.split()
