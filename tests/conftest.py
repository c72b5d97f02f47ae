import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# As `dashboard` does, for the tests that load NumPy first.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


def unavailable(reason):
    """Skip on a laptop, but fail in CI, where a skip would hide that nothing was checked."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


def known_miss(measured):
    """Fails once the target is met, so that the manual is corrected."""
    return pytest.mark.xfail(strict=True, reason=f"A known miss: {measured}. See docs/validation.md.")


def assert_met(figures):
    """That a benchmark's figures meet their targets. With `-s`, `make studies` shows them all."""
    figures = list(figures)
    print("", *figures, sep="\n")
    judged = [figure for figure in figures if figure.met is not None]
    assert judged
    assert [figure for figure in judged if not figure.met] == []


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data, which is read in place."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        unavailable("the reference data are not in ../shared/data")
    return folder


@pytest.fixture(scope="session", autouse=True)
def private_folders(tmp_path_factory):
    """No test touches the user's own data or cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SURGECAST_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        patch.setenv("SURGECAST_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


if sys.platform == "win32":  # These start gunicorn, which does not run there.
    collect_ignore = ["browser/test_job_panel.py", "dashboard/web/test_server.py", "test_installed.py"]
    collect_ignore += [f"dashboard/jobs/test_{name}.py" for name in ("both_back_ends", "cluster", "local_faults")]
    collect_ignore += ["dashboard/jobs/test_outages.py"]  # It freezes Redis with a signal that Windows lacks.


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests stay together and in order. So do all the browser's, which then share one browser and server."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group("browser" if item.path.parent.name == "browser" else item.path.stem))
