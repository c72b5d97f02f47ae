"""What every request must pass, and the headers on every response."""

import hmac
import ipaddress
from collections.abc import Sequence
from urllib.parse import urlsplit

from flask import Flask, Response, request

from dashboard.settings import Settings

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

    def check() -> Response | None:
        if request.endpoint == "healthz":
            return None
        return _check_host(settings) or _check_password(settings) or _check_sender()

    # Ahead of the hooks that Dash has added, so that a refused request runs none of them.
    server.before_request_funcs.setdefault(None, []).insert(0, check)

    @server.after_request
    def add_headers(response: Response) -> Response:
        for name, value in {**_HEADERS, "Content-Security-Policy": policy, "Cache-Control": "no-store"}.items():
            response.headers.setdefault(name, value)
        return response


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def refusal(code: int, text: str) -> Response:
    return Response(f"{text}\n", code, mimetype="text/plain")


def _check_host(settings: Settings) -> Response | None:
    """Any web site can point its own name at 127.0.0.1, and would then read this server through a visitor's browser."""
    private = is_loopback(request.environ["SERVER_NAME"]) and not settings.password
    if not (private or settings.allowed_hosts):
        return None
    host = urlsplit(f"//{request.host}").hostname or ""
    if is_loopback(host) or host in settings.allowed_hosts:
        return None
    return refusal(400, "This server does not answer to that name. To allow it, add it to SURGECAST_ALLOWED_HOSTS.")


def _check_password(settings: Settings) -> Response | None:
    if settings.password is None:
        return None
    given = request.authorization
    password = given.password if given and given.type == "basic" else None
    if hmac.compare_digest((password or "").encode(), settings.password.encode()):
        return None
    response = refusal(401, "Enter the password for this Surgecast server. Any user name will do.")
    response.headers["WWW-Authenticate"] = 'Basic realm="Surgecast", charset="UTF-8"'
    return response


def _check_sender() -> Response | None:
    """A browser sends the password with any site's request, so only our own pages may change anything."""
    if request.method in ("GET", "HEAD") or request.headers.get("Sec-Fetch-Site") not in ("cross-site", "same-site"):
        return None
    return refusal(403, "Requests from other sites are not accepted.")
