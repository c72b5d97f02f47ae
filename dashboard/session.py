"""Tells one browser from another, so that an upload is seen only by the browser that sent it."""

import re
import secrets
from http import HTTPStatus

import dash
from dash.exceptions import MissingCallbackContextException
from flask import Flask, Response, has_request_context, request

from core.data.catalog import Catalog
from dashboard import settings

COOKIE = "surgecast_owner"
_TOKEN = re.compile(r"[0-9a-f]{64}")
_LIFETIME_SECONDS = 400 * 24 * 3600
"""Browsers allow a cookie no longer life than this. Each visit starts it again."""


def install(server: Flask, prefix: str = "/") -> None:
    @server.after_request
    def set_cookie(response: Response) -> Response:
        # Only a page sets it: requests made side by side would each hand out a token of their own.
        if request.method == "GET" and response.status_code == HTTPStatus.OK and response.mimetype == "text/html":
            token = _valid(request.cookies.get(COOKIE))
            # A frame or image on another site arrives without the cookie, and must not replace it.
            if token or request.headers.get("Sec-Fetch-Dest", "document") == "document":
                response.set_cookie(
                    COOKIE,
                    token or secrets.token_hex(32),
                    max_age=_LIFETIME_SECONDS,
                    path=prefix,
                    httponly=True,
                    samesite="Lax",
                    secure=request.is_secure,
                )
        return response


def current_owner() -> str | None:
    """The browser's token, in a route or in a callback of either kind."""
    try:
        cookies = dash.ctx.cookies
    except (MissingCallbackContextException, LookupError, AttributeError):
        cookies = None
    if not cookies and has_request_context():
        cookies = request.cookies
    return _valid((cookies or {}).get(COOKIE))


def catalog() -> Catalog:
    chosen = settings.load()
    return Catalog(chosen.data_dir, current_owner(), chosen.upload_bytes)


def _valid(token: str | None) -> str | None:
    return token if token and _TOKEN.fullmatch(token) else None
