"""The product as it is shipped: from a clone, a wheel and a git address, and as an image."""

import io
import json
import os
import re
import shutil
import ssl
import subprocess
import sys
import sysconfig
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest
from pypdf import PdfReader

from benchmarks.browserless import Visitor
from benchmarks.services import free_port, service, survivors
from core.data import embedded
from core.models import MODEL_NAMES
from dashboard.pages.data.form import Order
from dashboard.web.uploads import HEADER
from tests.conftest import ROOT, unavailable
from tests.core.data.samples import COUNTS, table
from tests.guides import DOCS, follow

pytestmark = pytest.mark.study
BASE = re.search(r"FROM (\S+)", (ROOT / "Dockerfile").read_text())[1]
NOTEBOOK = """import surgecast
print(surgecast.analyze(surgecast.read("dengue-taiwan"), "Tainan City", end="2015-08-19").trend.category)"""


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def check_it_serves(url, models):
    visitor = Visitor(url)
    page = visitor.session.get(f"{url}/").text
    [styles] = re.findall(r'href="(/assets/style\.css[^"]*)"', page)
    assert visitor.session.get(url + styles).text.count("{") > 50
    request = {"dataset": embedded.KEY, "region": embedded.load_embedded().regions[0], "models": models, "paths": 200}
    answer = visitor.run("surge", request)
    assert answer.state == "done", answer
    assert answer.content["propsById"]["surge-figure"]["figure"]["data"]


def check_it_follows(guide, programs, folder):
    follow(DOCS / "guides" / guide, folder, lambda arguments: run(programs / "surgecast", *arguments, cwd=folder))


def test_a_fresh_clone_runs_as_the_readme_says_and_follows_a_guide(tmp_path):
    clone, port = tmp_path / "clone", free_port()
    run("git", "clone", ROOT, clone)
    run("make", ".venv/installed", f"PYTHON={sys.executable}", cwd=clone)  # `make run` does it too, but silently.
    with service(["make", "run", f"ARGS=--port {port}"], cwd=clone) as server:
        server.wait_until(lambda: "Surgecast is at" in server.log)
        check_it_serves(f"http://127.0.0.1:{port}", "adaptive")
    check_it_follows("surge.md", clone / ".venv" / "bin", tmp_path)


@pytest.mark.parametrize(("origin", "guide"), [("wheel", "beds.md"), ("git", "outbreak.md")])
def test_installed_outside_the_checkout_it_follows_a_guide_and_serves(origin, guide, tmp_path):
    if origin == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
        [source] = tmp_path.glob("*.whl")
    else:
        source = f"git+{ROOT.as_uri()}"
    # Its own dependencies too, so that one missing from pyproject.toml is noticed.
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    programs = Path(sysconfig.get_path("scripts", "venv", {"base": tmp_path / "venv"}))
    run(programs / "pip", "install", source, cwd=tmp_path)

    check_it_follows(guide, programs, tmp_path)
    assert run(programs / "python", "-c", NOTEBOOK, cwd=tmp_path) == "Growing\n"
    port = free_port()
    with service([programs / "surgecast", "serve", "--port", str(port)], cwd=tmp_path) as server:
        server.wait_until(lambda: "Surgecast is at" in server.log)
        check_it_serves(f"http://127.0.0.1:{port}", "adaptive")
        assert server.stop() == []


@pytest.fixture
def buildah(tmp_path):
    """A builder that needs no engine, with a store of its own."""
    if not (shutil.which("buildah") and shutil.which("mmdebstrap") and os.geteuid() == 0):
        unavailable("the image is built as root, with Debian's buildah and mmdebstrap")
    folders = ["--root", tmp_path / "store", "--runroot", tmp_path / "run"]
    yield ["env", "BUILDAH_ISOLATION=chroot", "buildah", "--storage-driver", "vfs", *folders]
    shutil.rmtree(tmp_path / "store")


def build(buildah, folder):
    """The real Dockerfile, on Debian's own Python in place of the base image. Gives the image's settings."""
    packages = "--include=python3,python3-venv,python-is-python3,ca-certificates"
    run("mmdebstrap", "--variant=minbase", packages, "bookworm", folder / "base.tar")
    empty = run(*buildah, "from", "scratch").strip()
    run(*buildah, "add", empty, folder / "base.tar", "/")
    run(*buildah, "commit", "--rm", empty, f"docker.io/library/{BASE}")
    # This machine's certificates are lent to the build, for a network that has its own.
    (folder / "pip.conf").write_text("[global]\ncert = /etc/lent.pem\n")
    lent = [
        "-v",
        f"{ssl.get_default_verify_paths().cafile}:/etc/lent.pem:ro",
        "-v",
        f"{folder}/pip.conf:/etc/pip.conf:ro",
    ]
    run(*buildah, "bud", "--format", "docker", "--pull-never", *lent, "-t", "surgecast", ROOT)
    print(run(*buildah, "images"))
    return json.loads(run(*buildah, "inspect", "--type", "image", "surgecast"))["Docker"]["config"]


@contextmanager
def container(buildah, image, volume, port):
    """The image's own command and health check, moved to a loopback port."""

    def moved(words):
        return [re.sub(r"(0\.0\.0\.0|127\.0\.0\.1):8050", f"127.0.0.1:{port}", word) for word in words]

    name = run(*buildah, "from", "--pull-never", "localhost/surgecast").strip()
    files, [data] = Path(run(*buildah, "mount", name).strip()), image["Volumes"]
    if not volume.exists():
        # As Docker fills a new volume from the image, owner and all.
        run("cp", "-a", files / data[1:], volume)
    inside = [*buildah, "run", "-v", f"{volume}:{data}", name, "--"]
    compiled = set(files.rglob("*.nbc"))
    with service([*inside, *moved(image["Cmd"])]) as server:
        server.wait_until(lambda: "ready for jobs" in server.log)
        run(*inside, *moved(image["Healthcheck"]["Test"][1:]))
        yield inside
        ours = [one for one in server.family() if "python" in one.exe()]
        assert ours and {one.uids().real for one in ours} == {10001}
        ours[0].terminate()
        assert not survivors(ours, 30)
    assert compiled and set(files.rglob("*.nbc")) == compiled, "a kernel was not compiled at build time"
    run(*buildah, "rm", name)


def test_the_image_serves_every_model_and_an_upload_outlives_its_container(buildah, tmp_path):
    image, volume, port = build(buildah, tmp_path), tmp_path / "volume", free_port()
    url = f"http://127.0.0.1:{port}"
    with container(buildah, image, volume, port):
        check_it_serves(url, ",".join(MODEL_NAMES))
        visitor = Visitor(url)
        counts = pd.read_csv(io.StringIO(table("date,region,cases", lambda i, day: f"{day},臺南 दिल्ली,{COUNTS[i]}")))
        staged = visitor.session.post(f"{url}/upload", counts.to_parquet(), headers={HEADER: "1"}).json()["token"]
        saved = visitor.run("keep", asdict(Order(staged, staged=True, name="ward.parquet")))
        assert saved.state == "done", saved
        view = dict(parse_qsl(urlsplit(re.search(r'"href": "(.*?)"', json.dumps(saved.content))[1]).query))
        before = visitor.run("surge", view)
        assert before.state == "done", before
    with container(buildah, image, volume, port) as inside:
        returning = Visitor(url)
        assert "There is no dataset" in returning.run("surge", view).content
        returning.session.cookies = visitor.session.cookies
        assert returning.run("surge", view) == before
        counts.to_csv(volume / "ward.csv", index=False)
        [data] = image["Volumes"]
        run(*inside, "surgecast", "brief", f"{data}/ward.csv", "-o", f"{data}/ward.pdf")
        assert run(*inside, "env", "--chdir=/", "python", "-c", NOTEBOOK) == "Growing\n"
        assert "臺南" in PdfReader(volume / "ward.pdf").pages[0].extract_text()
