"""What every request must pass, and the headers on every response."""

import hmac
import ipaddress
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from http import HTTPStatus
from urllib.parse import urlsplit

from flask import Flask, Response, request

from dashboard import session
from dashboard.settings import Settings

_MOST_GUESSES, _GUESS_SECONDS = 5, 60
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Permissions-Policy": "camera=(), geolocation=(), microphone=()",
}


def install(server: Flask, settings: Settings, script_hashes: Sequence[str]) -> None:
    # Plotly and AG Grid write inline styles, and draw icons and downloaded images through data: and blob: addresses.
    policy = (
        f"default-src 'self'; script-src 'self' {' '.join(script_hashes)}; style-src 'self' 'unsafe-inline'; "
        "img-src 'self' data: blob:; font-src 'self' data:; object-src 'none'; base-uri 'self'; "
        "form-action 'self'; frame-ancestors 'none'"
    )

    door = _Door(settings.password)

    def check() -> Response | None:
        if request.endpoint == "healthz":
            return None
        return _check_host(settings) or door.check() or _check_sender()

    # Ahead of the hooks that Dash has added, so that a refused request runs none of them.
    server.before_request_funcs.setdefault(None, []).insert(0, check)

    @server.after_request
    def add_headers(response: Response) -> Response:
        # Scripts have a tag by which a browser asks whether its copy still holds. Users' data have none.
        has_tag = "ETag" in response.headers or response.status_code == HTTPStatus.NOT_MODIFIED
        kept = "private, no-cache" if has_tag else "no-store"
        for name, value in {**_HEADERS, "Content-Security-Policy": policy, "Cache-Control": kept}.items():
            response.headers.setdefault(name, value)
        return response


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def _is_address(text: str) -> bool:
    with suppress(ValueError):
        return bool(ipaddress.ip_address(text).version)
    return False


def refusal(code: int, text: str) -> Response:
    return Response(f"{text}\n", code, mimetype="text/plain")


def _check_host(settings: Settings) -> Response | None:
    """Any web site can point its own name at 127.0.0.1, and would then read this server through a visitor's browser."""
    private = (settings.in_container or is_loopback(request.environ["SERVER_NAME"])) and not settings.password
    if not (private or settings.allowed_hosts):
        return None
    host = urlsplit(f"//{request.host}").hostname or ""
    # No site can point an address elsewhere, and a container may be published on any of its machine's.
    if is_loopback(host) or host in settings.allowed_hosts or (settings.in_container and _is_address(host)):
        return None
    return refusal(400, "This server does not answer to that name. To allow it, add it to SURGECAST_ALLOWED_HOSTS.")


def client() -> str:
    """The visitor's address. Only a proxy on this machine is believed, and only for the entry that it added."""
    direct = request.remote_addr or ""
    forwarded = request.headers.get("X-Forwarded-For", "").rpartition(",")[2].strip()
    return forwarded if is_loopback(direct) and _is_address(forwarded) else direct


class _Door:
    """The password, and a limit on guesses at it."""

    def __init__(self, password: str | None) -> None:
        self._password, self._lock = password, threading.Lock()
        self._guesses: dict[str, dict[int, float]] = {}
        self._admitted: set[str] = set()

    def check(self) -> Response | None:
        if self._password is None:
            return None
        given, browser = request.authorization, session.current_owner()
        password = (given.password if given and given.type == "basic" else None) or ""
        right = hmac.compare_digest(password.encode(), self._password.encode())
        with self._lock:
            guesses = self._recent_guesses()
            # A browser that has signed in is not locked out by a guesser at the same address.
            if len(guesses) >= _MOST_GUESSES and not (right and browser in self._admitted):
                response = refusal(429, "Too many wrong passwords. Wait a minute, then try again.")
                response.headers["Retry-After"] = str(_GUESS_SECONDS)
                return response
            if right:
                self._admitted.update(filter(None, [browser]))
                return None
            if password:  # One stale password, sent with every request of a page, is one guess.
                self._guesses.setdefault(client(), {})[hash(password)] = time.monotonic()
        response = refusal(401, "Enter the password for this Surgecast server. Any user name will do.")
        response.headers["WWW-Authenticate"] = 'Basic realm="Surgecast", charset="UTF-8"'
        return response

    def _recent_guesses(self) -> dict[int, float]:
        since = time.monotonic() - _GUESS_SECONDS
        recent = {who: {one: at for one, at in made.items() if at > since} for who, made in self._guesses.items()}
        self._guesses = {who: made for who, made in recent.items() if made}
        return self._guesses.get(client(), {})


def _check_sender() -> Response | None:
    """A browser sends the password with any site's request, so only our own pages may change anything."""
    if request.method in ("GET", "HEAD") or request.headers.get("Sec-Fetch-Site") not in ("cross-site", "same-site"):
        return None
    return refusal(403, "Requests from other sites are not accepted.")
