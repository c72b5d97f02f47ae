"""The web server's guards, against real servers."""

import gzip
import json
import re
import signal
import socket
import sys
from urllib.parse import urljoin

import pytest
import requests

from benchmarks.browserless import Visitor
from benchmarks.services import free_port, running_gunicorn, service, survivors
from core import __version__
from core.errors import InputError
from dashboard.web.serving import serve
from tests.dashboard.jobs.driving import PROBE, said

PASSWORD = "pässword: long"
SIGNED_IN = (b"anyone", PASSWORD.encode())


@pytest.fixture(scope="module")
def guarded():
    env = {"SURGECAST_PASSWORD": PASSWORD, "SURGECAST_PATH_PREFIX": "epi/surge", "SURGECAST_MAX_JOBS": "1"}
    with running_gunicorn(env | {"SURGECAST_ALLOWED_HOSTS": "epi.example"}, PROBE) as (url, server):
        yield url, server


@pytest.fixture
def http():
    with requests.Session() as session:
        session.trust_env = False
        yield session


def test_every_route_but_the_health_check_needs_the_password(guarded, http):
    url, _ = guarded
    for path in ("", "overview", "_dash-layout", "_dash-dependencies", "assets/jobs.js", "healthz/x", "x/healthz"):
        for auth in (None, ("anyone", "wrong"), ("anyone", "")):
            response = http.get(f"{url}/epi/surge/{path}", auth=auth)
            assert (response.status_code, response.headers["WWW-Authenticate"][:5]) == (401, "Basic")
        assert http.get(f"{url}/epi/surge/{path}", auth=SIGNED_IN).status_code == 200
    for path in ("/epi/surge/_dash-update-component", "/epi/surge/upload", "/elsewhere"):
        assert http.post(url + path).status_code == 401
    for path in ("/healthz", "/epi/surge/healthz"):
        assert http.get(url + path).json() == {"status": "ok", "version": __version__}


def test_under_a_prefix_the_page_loads_all_it_names_and_runs_jobs(guarded, http):
    url, _ = guarded
    page = http.get(url, auth=SIGNED_IN)
    assert page.url == f"{url}/epi/surge/"
    named = [urljoin("/epi/surge/", path) for path in re.findall(r'(?:src|href)="([^"#]+)"', page.text)]
    assert any("jobs.js" in path for path in named)
    for path in named:
        assert path.startswith("/epi/surge/")
        assert http.get(url + path, auth=SIGNED_IN).status_code == 200
    assert said(Visitor(f"{url}/epi/surge", PASSWORD).run("probe", {"echo": 1}))["echo"] == 1


def test_plotly_is_compressed_and_then_kept_but_no_page_is(guarded, http):
    address = f"{guarded[0]}/epi/surge/_dash-component-suites/plotly/package_data/plotly.min.js"
    first = http.get(address, auth=SIGNED_IN)
    assert int(first.headers["Content-Length"]) < len(first.content) / 2.5
    assert "no-store" not in first.headers["Cache-Control"]
    again = http.get(address, auth=SIGNED_IN, headers={"If-None-Match": first.headers["ETag"]})
    assert again.status_code == 304 and "no-store" not in again.headers["Cache-Control"]
    assert http.get(f"{guarded[0]}/epi/surge/", auth=SIGNED_IN).headers["Cache-Control"] == "no-store"


def test_a_proxy_may_strip_the_prefix_if_it_says_so(guarded, http):
    address = f"{guarded[0]}/assets/jobs.js"
    assert http.get(address, auth=SIGNED_IN).status_code == 404
    assert "window.fetch" in http.get(address, auth=SIGNED_IN, headers={"X-Forwarded-Prefix": "/epi/surge"}).text


@pytest.mark.parametrize("auth", [None, SIGNED_IN])
def test_security_headers(guarded, http, auth):
    headers = http.get(f"{guarded[0]}/epi/surge/", auth=auth).headers
    policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
    assert (policy["default-src"], policy["frame-ancestors"]) == ("'self'", "'none'")
    assert "unsafe" not in policy["script-src"]
    assert headers["X-Content-Type-Options"] == "nosniff"


@pytest.mark.parametrize(("host", "code"), [("epi.example", 200), ("localhost:1", 200), ("other.example", 400)])
def test_only_listed_hosts_are_answered(guarded, http, host, code):
    assert http.get(f"{guarded[0]}/epi/surge/", auth=SIGNED_IN, headers={"Host": host}).status_code == code


CALL = {
    "output": "probe-request.data",
    "outputs": {"id": "probe-request", "property": "data"},
    "inputs": [{"id": "probe-text", "property": "value", "value": "{}"}],
}


@pytest.mark.parametrize(
    ("sent", "code"),
    [
        ({"json": CALL}, 200),
        ({"json": CALL, "headers": {"Sec-Fetch-Site": "cross-site"}}, 403),
        ({"json": CALL | {"padding": "x" * 2**22}}, 413),
        ({"json": CALL | {"output": "unknown.data"}}, 400),
        ({"json": CALL | {"inputs": []}}, 400),
        ({"json": CALL | {"inputs": [3]}}, 400),
        ({"json": CALL | {"outputs": 3}}, 400),
        ({"json": [CALL]}, 400),
        ({"data": "[" * 100_000, "headers": {"Content-Type": "application/json"}}, 400),
        ({"data": gzip.compress(json.dumps(CALL).encode()), "headers": {"Content-Encoding": "gzip"}}, 400),
    ],
)
def test_a_bad_call_is_refused_plainly(guarded, http, sent, code):
    assert http.post(f"{guarded[0]}/epi/surge/_dash-update-component", auth=SIGNED_IN, **sent).status_code == code


def test_the_log_is_json_without_secrets(guarded, http):
    url, server = guarded
    http.get(f"{url}/epi/surge/logged?region=Private", auth=SIGNED_IN)
    lines = [json.loads(line) for line in server.log.splitlines() if line != "a stray print"]
    assert any(line.get("path") == "/epi/surge/logged" and line["status"] == 200 for line in lines)
    assert not re.search("Private|ssword", server.log)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_serve_answers_only_to_loopback_names_and_stops_cleanly(http, ending):
    port = free_port()
    # Tests started in a shell's background inherit an ignored SIGINT, which a server in a terminal does not.
    as_in_a_terminal = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    program = f"{as_in_a_terminal}; from dashboard.cli import main; main()"
    command = [sys.executable, "-c", program, "serve", "--port", str(port)]
    with service(command, {"SURGECAST_MAX_JOBS": "1"}) as server:
        server.wait_until(lambda: f"http://127.0.0.1:{port}/" in server.log)
        assert http.get(f"http://127.0.0.1:{port}/").status_code == 200
        assert http.get(f"http://127.0.0.1:{port}/", headers={"Host": "rebound.example"}).status_code == 400
        family = server.family()
        server.process.send_signal(ending)
        assert server.process.wait(30) == 0
        assert len(family) == 2
        assert not survivors(family, seconds=0)
        assert "Traceback" not in server.log


def test_a_taken_or_impossible_port_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="is taken"):
        serve("127.0.0.1", taken.getsockname()[1])
    with pytest.raises(InputError, match="no port 70000"):
        serve("127.0.0.1", 70000)
