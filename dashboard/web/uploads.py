"""The route that receives a file. It streams to disk, where a Dash callback would hold it in memory as base64."""

import threading
import time
from collections.abc import Iterator
from pathlib import Path

from flask import Flask, Response, jsonify, request
from werkzeug.exceptions import ClientDisconnected, RequestEntityTooLarge

from core.data.disk import StorageError
from core.data.limits import MEGABYTE, MOST_BYTES, too_large
from core.data.upload_store import sweep
from core.errors import InputError
from dashboard import session, settings
from dashboard.jobs.memo import keep_forgetting

HEADER = "X-Surgecast-Upload"
"""A form cannot send a header, and another site's script may not without a consent that this server never gives."""
_SWEEP_SECONDS = 60


def install(server: Flask, prefix: str) -> None:
    server.add_url_rule(f"{prefix}upload", view_func=_upload, methods=["POST"])
    chosen, started = settings.load(), threading.Lock()
    sweep(data_dir := chosen.data_dir)

    # On the first request, not now: a thread would not survive the fork of a preloading web server.
    @server.before_request
    def start_sweeping() -> None:
        if started.acquire(blocking=False):
            threading.Thread(target=_keep_sweeping, args=[data_dir], name="sweep-uploads", daemon=True).start()
            keep_forgetting(chosen)


def _keep_sweeping(data_dir: Path) -> None:
    while True:
        time.sleep(_SWEEP_SECONDS)
        sweep(data_dir)


def _upload() -> tuple[Response, int]:
    if HEADER not in request.headers:
        return jsonify(error="Files are accepted only from the Data page."), 403
    request.max_content_length = MOST_BYTES
    try:
        return jsonify(token=session.catalog().store.stage(_blocks())), 201
    except RequestEntityTooLarge:
        return jsonify(error=str(too_large())), 413
    except ClientDisconnected:
        return jsonify(error="The upload was cut off, and nothing was kept: send the file again."), 400
    except InputError as error:
        return jsonify(error=str(error)), 400
    except StorageError as error:
        return jsonify(error=str(error)), 507


def _blocks() -> Iterator[bytes]:
    received = 0
    while block := request.stream.read(MEGABYTE):
        received += len(block)
        yield block
    # Under gunicorn a body that stops short just ends.
    if received < (request.content_length or 0):
        raise ClientDisconnected
