"""`surgecast serve`: the application on waitress, which runs on every system."""

import errno
import signal
import socket
import sys

import waitress
from dash import Dash

from core.data.limits import MEGABYTE, MOST_BYTES
from core.errors import InputError
from dashboard import settings as configuration
from dashboard.web.guards import is_loopback

_LARGEST_BODY = MOST_BYTES + MEGABYTE
"""Waitress spools a body to disk before the application can refuse it."""
_LAST_PORT = 65535


def serve(host: str = "127.0.0.1", port: int = 8050, app: Dash | None = None) -> None:
    """Serve until interrupted or terminated."""
    settings = configuration.load()
    # Bound before the slow imports, so that a taken port is reported at once and an early visitor only waits.
    with _listen(host, port) as listener:
        from dashboard.web.server import create_app

        application = (app or create_app(settings)).server
        address, port = listener.getsockname()[:2]
        server = waitress.create_server(
            application,
            sockets=[listener],
            server_name=address,
            threads=settings.web_threads,
            connection_limit=500,
            max_request_body_size=_LARGEST_BODY,
            ident="Surgecast",
            trusted_proxy="127.0.0.1",
            trusted_proxy_headers="x-forwarded-proto x-forwarded-for",
        )
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        application.extensions["jobs"].start()
        named = f"[{host}]" if ":" in host else host
        shown = "localhost" if address in ("0.0.0.0", "::") else named
        print(f"Surgecast is at http://{shown}:{port}{settings.path_prefix} (Ctrl+C stops it)", flush=True)
        if not (is_loopback(address) or settings.password):
            print("Anyone who can reach this machine can use it: set SURGECAST_PASSWORD.", file=sys.stderr)
        server.run()


def _listen(host: str, port: int) -> socket.socket:
    if not 0 <= port <= _LAST_PORT:
        raise InputError(f"There is no port {port}: choose one from 1 to {_LAST_PORT}.")
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(f"Port {port} is taken: stop what uses it, or choose another with --port.") from None
        raise InputError(f"Cannot listen on {host}, port {port}: check --host and --port ({error.strerror}).") from None
