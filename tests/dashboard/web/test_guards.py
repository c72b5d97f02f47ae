"""The guards' rules, on a bare application."""

import mimetypes
from dataclasses import replace

import pytest
from flask import Flask

from dashboard import session, settings
from dashboard.web import guards, server


def visitor(**chosen):
    application = Flask(__name__)
    application.add_url_rule("/", "page", lambda: "<p>A page</p>")
    application.add_url_rule("/who", "who", guards.client)
    guards.install(application, replace(settings.load(), **chosen), [])
    session.install(application, chosen.get("path_prefix", "/"))
    return application.test_client()


@pytest.mark.parametrize(("host", "code"), [("localhost:8050", 200), ("192.0.2.7:8050", 200), ("rebound.example", 400)])
def test_a_container_checks_the_host_though_it_listens_on_every_address(host, code):
    asked = {"headers": {"Host": host}, "environ_overrides": {"SERVER_NAME": "0.0.0.0"}}
    assert visitor(in_container=True).get("/", **asked).status_code == code
    assert visitor().get("/", **asked).status_code == 200


def test_an_allowed_host_may_be_written_with_its_port(monkeypatch):
    monkeypatch.setenv("SURGECAST_ALLOWED_HOSTS", "Epi.example:8443, https://other.example/, [2001:db8::1]:80")
    for host, code in (("epi.example:8443", 200), ("other.example", 200), ("[2001:db8::1]", 200), ("no.example", 400)):
        assert visitor().get("/", headers={"Host": host}).status_code == code


def test_only_a_proxy_on_this_machine_can_name_the_visitor():
    named = {"X-Forwarded-For": "198.51.100.1, 192.0.2.9"}
    assert visitor().get("/who", headers=named).text == "192.0.2.9"
    assert visitor().get("/who", headers=named, environ_overrides={"REMOTE_ADDR": "192.0.2.1"}).text == "192.0.2.1"


def test_guesses_are_slowed_for_their_own_address_and_for_a_while(monkeypatch):
    colleague = visitor(password="right")
    guesser = colleague.application.test_client()

    def code(client, password, address="192.0.2.1"):
        return client.get("/", auth=("", password), headers={"X-Forwarded-For": address}).status_code

    assert [code(colleague, "right") for _ in range(2)] == [200, 200]
    assert [code(guesser, guess) for guess in "aaaaaabcdef"] == [401] * 10 + [429]
    assert (code(guesser, "right"), code(colleague, "right"), code(guesser, "right", "192.0.2.2")) == (429, 200, 200)
    monkeypatch.setattr(guards, "_GUESS_SECONDS", 0)
    assert code(guesser, "g") == 401


def test_the_cookie_keeps_to_the_prefix_and_to_the_token_that_a_browser_has():
    client = visitor(path_prefix="/epi/")
    client.set_cookie(session.COOKIE, "a" * 64)
    client.get("/")
    assert client.get_cookie(session.COOKIE, path="/epi/").value == "a" * 64


def test_scripts_are_scripts_whatever_the_system_says():
    mimetypes.add_type("text/plain", ".js")
    server._send_scripts_well(Flask(__name__))
    assert mimetypes.guess_type("jobs.js")[0] == "text/javascript"
