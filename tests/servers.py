"""The product on a free loopback port."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.services import free_port, service


@contextmanager
def running_server(env: dict[str, str]) -> Iterator[str]:
    """The product as `surgecast serve` runs it. Yields its address with any path prefix, and no last slash."""
    port = free_port()
    code = f"from dashboard.web.serving import serve; serve('127.0.0.1', {port})"
    with service([sys.executable, "-c", code], env) as server:
        server.wait_until(lambda: "Surgecast is at" in server.log)
        yield f"http://127.0.0.1:{port}/{env.get('SURGECAST_PATH_PREFIX', '').strip('/')}".rstrip("/")
