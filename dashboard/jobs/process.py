"""A job process: it warms up, then does one piece of work at a time for the pool that started it.

Its arguments are modules to import before any work. Pickles come in on standard input (work, or None to cancel),
and go out on standard output (None once it is ready, then statuses).
"""

import errno
import logging
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections.abc import Callable
from importlib import import_module
from typing import BinaryIO

from core.errors import SurgecastError
from dashboard import logs
from dashboard.jobs import status
from dashboard.jobs.status import Status

_REPORT_SECONDS = 0.1
_log = logging.getLogger("surgecast.jobs")


class _Cancelled(BaseException):
    """This is not an Exception, so that a job's own error handling lets it through."""


class _Work:
    def __init__(self, work: bytes, send: Callable[[Status], None]) -> None:
        self.cancelled = False
        self._work = work
        self._send = send
        self._reported = -_REPORT_SECONDS

    def carry_out(self) -> Status:
        try:
            work = pickle.loads(self._work)
            self._send(status.STARTING)
            if self.cancelled:
                return status.CANCELLED
            return Status("done", work(self._progress))
        except _Cancelled:
            return status.CANCELLED
        except SurgecastError as error:
            return Status("failed", str(error))
        except Exception as error:
            _log.exception("job raised")
            full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)
            return status.DISK_FULL if full else status.UNEXPECTED

    def _progress(self, share: float, doing: str) -> None:
        if self.cancelled:
            raise _Cancelled
        if (now := time.monotonic()) - self._reported >= _REPORT_SECONDS:
            self._reported = now
            self._send(Status("running", doing, min(1.0, max(0.0, float(share)))))


def _listen(source: BinaryIO, orders: queue.SimpleQueue[_Work], send: Callable[[Status], None]) -> None:
    order = None
    try:
        while True:
            if (work := pickle.load(source)) is not None:
                orders.put(order := _Work(work, send))
            elif order:
                order.cancelled = True
    finally:
        # The pipe closes however the parent ends, so no process outlives it.
        os._exit(0)


def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep the pipes to ourselves, so that a stray print cannot corrupt a result."""
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return source, sink


def _main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    source, sink = _take_standard_streams()
    logs.configure()
    sending = threading.Lock()

    def send(news: Status | None) -> None:
        with sending:
            pickle.dump(news, sink)
            sink.flush()

    orders: queue.SimpleQueue[_Work] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(source, orders, send), daemon=True).start()

    # Importing is slow, so it waits until the listener runs.
    for module in sys.argv[1:]:
        import_module(module)
    from dashboard.warmup import first_screen_steps

    send(None)
    steps = first_screen_steps()
    while True:
        if orders.empty() and steps:
            try:
                steps.pop(0)()
            except Exception:
                _log.warning("a warm-up step failed", exc_info=True)
        else:
            send(orders.get().carry_out())


if __name__ == "__main__":
    _main()
