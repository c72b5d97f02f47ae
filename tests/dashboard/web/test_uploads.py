"""The upload route, and the cookie that makes an upload one browser's own."""

import io

import pytest
from flask import Flask

from core.data.limits import MOST_BYTES
from core.data.upload_store import UploadStore
from dashboard import session
from dashboard.web import uploads
from tests.builders import dataset_of, series_of
from tests.core.data.uploading import save

OWN = {uploads.HEADER: "1"}


@pytest.fixture
def client(tmp_path, monkeypatch):
    monkeypatch.setenv("SURGECAST_DATA_DIR", str(tmp_path / "data"))
    server = Flask(__name__)
    server.config["MAX_CONTENT_LENGTH"] = 10
    server.add_url_rule("/", view_func=lambda: "<p>A page</p>")
    session.install(server)
    uploads.install(server, "/")
    client = server.test_client()
    client.get("/")
    return client


def nothing_in(folder):
    return not any(path.is_file() for path in folder.rglob("*"))


def test_the_cookie_is_unguessable_lasting_and_out_of_a_script_s_reach(client):
    cookie = client.get_cookie(session.COOKIE)
    assert (len(cookie.value), cookie.http_only, cookie.same_site) == (64, True, "Lax")
    client.get("/")
    assert client.get_cookie(session.COOKIE).value == cookie.value
    client.set_cookie(session.COOKIE, "../other")
    assert "cookie" in client.post("/upload", data=b"rows", headers=OWN).json["error"]
    client.get("/")
    assert client.get_cookie(session.COOKIE).value not in ("../other", cookie.value)


def test_a_file_far_larger_than_a_callback_arrives_whole(client, tmp_path):
    content = b"2024-01-01,5\n" * 400_000
    token = client.post("/upload", data=content, headers=OWN).json["token"]
    assert (
        UploadStore.of(tmp_path / "data", client.get_cookie(session.COOKIE).value).staged(token).read_bytes() == content
    )


@pytest.mark.parametrize(
    ("headers", "length", "status", "reason"),
    [
        ({}, 4, 403, "only from the Data page"),
        (OWN, MOST_BYTES + 1, 413, "limit of 250 MB"),
        (OWN, 400, 400, "cut off"),
    ],
)
def test_a_refused_upload_leaves_nothing(client, tmp_path, headers, length, status, reason):
    stated = {"CONTENT_LENGTH": str(length)}
    reply = client.post("/upload", input_stream=io.BytesIO(b"rows"), headers=headers, environ_overrides=stated)
    assert (reply.status_code, reason in reply.json["error"], nothing_in(tmp_path)) == (status, True, True)


def test_new_cookies_do_not_get_round_the_limit_on_the_whole_store(client, tmp_path, monkeypatch):
    owner = UploadStore.of(tmp_path / "data", "owner", most_bytes=2**20)
    key = save(owner, dataset_of(series_of([1, 2, 3])))
    monkeypatch.setenv("SURGECAST_UPLOADS_MB", "1")
    codes = []
    for letter in "abcde":
        client.set_cookie(session.COOKIE, letter * 64)
        codes.append(client.post("/upload", data=b"x" * 300_000, headers=OWN).status_code)
    assert codes == [201, 201, 201, 507, 507]
    UploadStore.of(tmp_path / "data", "owner", most_bytes=0).rename(key, "Still mine")
    assert list(owner.saved()) == [key]


def test_an_unusable_data_folder(client, tmp_path):
    (tmp_path / "data").touch()
    reply = client.post("/upload", data=b"rows", headers=OWN)
    assert (reply.status_code, "cannot be written" in reply.json["error"]) == (507, True)
