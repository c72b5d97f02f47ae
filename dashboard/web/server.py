"""The web application: the pages, their jobs and the guards, put together."""

import gzip
import logging
import mimetypes
import time
from collections.abc import Iterable
from functools import lru_cache, partial
from http import HTTPStatus
from typing import Any, cast
from wsgiref.types import StartResponse, WSGIEnvironment

from dash import Dash
from flask import Flask, Response, g, jsonify, redirect, request
from werkzeug.wrappers import Response as BaseResponse

from core import __version__
from core.errors import SurgecastError
from dashboard import logs, session
from dashboard.jobs.cluster import require_celery
from dashboard.jobs.local import LocalManager
from dashboard.jobs.manager import Manager
from dashboard.settings import Settings
from dashboard.ui.assets import ASSETS
from dashboard.web import guards, shell, uploads

_CALLBACK_BYTES = 4 * 2**20
_log = logging.getLogger("surgecast.web")


def create_app(settings: Settings) -> Dash:
    """Call it once in a process: Dash hands the pages' callbacks to the first application only."""
    logs.configure()
    server = Flask(__name__, static_folder=None)
    server.config["MAX_CONTENT_LENGTH"] = _CALLBACK_BYTES
    # Where a web server finds it, to start the job processes before the first visitor comes.
    server.extensions["jobs"] = manager = _manager(settings)
    app = Dash(
        __name__,
        server=cast(Any, server),  # Dash documents a Flask here, but its annotation has none.
        title="Surgecast",
        update_title=None,
        index_string=shell.INDEX,
        assets_folder=str(ASSETS),
        url_base_pathname=settings.path_prefix,
        suppress_callback_exceptions=True,
        background_callback_manager=manager,
        add_log_handler=False,
        shared_storage=None,
        enable_mcp=False,
    )
    app.layout = shell.layout
    guards.install(server, settings, app.csp_hashes())
    session.install(server, settings.path_prefix)
    uploads.install(server, settings.path_prefix)
    _add_own_routes(server, settings.path_prefix, manager)
    _accept_stripped_prefix(server, settings.path_prefix)
    _check_callbacks(app)
    _send_scripts_well(server)
    _log_requests(server)
    return app


def _manager(settings: Settings) -> Manager:
    if settings.redis_url is None:
        return LocalManager(settings)
    require_celery()
    from dashboard.jobs.remote import RemoteManager

    return RemoteManager(settings, settings.redis_url)


def _add_own_routes(server: Flask, prefix: str, manager: Manager) -> None:
    def healthz() -> tuple[Response, int]:
        trouble = manager.trouble()
        return jsonify(status=trouble or "ok", version=__version__), 503 if trouble else 200

    for path in {"/healthz", f"{prefix}healthz"}:
        server.add_url_rule(path, view_func=healthz)

    if prefix != "/":

        @server.get("/")
        def home() -> BaseResponse:
            return redirect(prefix)

    @server.errorhandler(SurgecastError)
    def plain(error: SurgecastError) -> Response:
        return guards.refusal(400, str(error))


def _accept_stripped_prefix(server: Flask, prefix: str) -> None:
    """Some proxies pass the whole path on. Others take the prefix off, and name it in a header."""
    application, stem = server.wsgi_app, prefix.rstrip("/")

    def restore(environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if environ.get("HTTP_X_FORWARDED_PREFIX", "").rstrip("/") == stem and not f"{path}/".startswith(prefix):
            environ["PATH_INFO"] = stem + path
        return application(environ, start_response)

    cast(Any, server).wsgi_app = restore


def _check_callbacks(app: Dash) -> None:
    """Dash answers a malformed call with a 500 and a traceback in the log, and unzips any body without a bound."""

    def check() -> Response | None:
        if request.method != "POST" or not request.path.endswith("/_dash-update-component"):
            return None
        try:
            call = None if request.content_encoding else request.get_json(silent=True)
        except RecursionError:
            call = None
        if isinstance(call, dict) and isinstance(call.get("output"), str):
            known = app.callback_map.get(call["output"], {})
            fits = "callback" in known and all(_fits(call.get(part, []), known[part]) for part in ("inputs", "state"))
            if fits and isinstance(call.get("outputs", []), list | dict):
                return None
        return guards.refusal(400, "The page sent a request that this server does not know. Reload the page.")

    app.server.before_request(check)


def _fits(given: object, declared: list[object]) -> bool:
    if not isinstance(given, list) or len(given) != len(declared):
        return False
    # An input with a wildcard id comes as a list of its matches.
    values = [value for one in given for value in (one if isinstance(one, list) else [one])]
    return all(isinstance(value, dict) and {"id", "property"} <= value.keys() for value in values)


def _send_scripts_well(server: Flask) -> None:
    # Windows' registry may call a script plain text, which `nosniff` would then keep from running.
    for kind, ending in (("text/javascript", ".js"), ("text/css", ".css"), ("image/svg+xml", ".svg")):
        mimetypes.add_type(kind, ending)
    compressed = lru_cache(maxsize=64)(partial(gzip.compress, compresslevel=4, mtime=0))

    @server.after_request
    def compress(response: Response) -> Response:
        if "/_dash-component-suites/" in request.path and response.status_code == HTTPStatus.OK:
            response.vary.add("Accept-Encoding")
            if request.accept_encodings["gzip"]:
                response.set_data(compressed(response.get_data()))
                response.content_encoding = "gzip"
        return response


def _log_requests(server: Flask) -> None:
    def note_time() -> None:
        g.began = time.perf_counter()

    # First of all, as a request that a guard refuses is logged too.
    server.before_request_funcs[None].insert(0, note_time)

    @server.after_request
    def log(response: Response) -> Response:
        routine = request.endpoint == "healthz" or "/_dash-" in request.path or "/assets/" in request.path
        if response.status_code >= HTTPStatus.BAD_REQUEST or not routine:
            # Not the query, which names regions and datasets and carries the handles of jobs.
            facts = {"method": request.method, "path": request.path, "status": response.status_code}
            seconds = round(time.perf_counter() - g.began, 3)
            _log.info("request", extra=facts | {"client": guards.client(), "seconds": seconds})
        return response
