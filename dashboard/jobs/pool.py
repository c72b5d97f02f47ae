"""Long-lived job processes, so that imports, kernels and parsed datasets are paid for once.

They are started afresh and never forked: that is the same on every system, and safe in a server with threads.
"""

import atexit
import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress

from core.analysis.parallel import Progress
from dashboard.jobs import status
from dashboard.jobs.status import Status

Watch = Callable[[Status], bool]
"""A function that is told where the job stands, several times a second, and answers whether it is still wanted."""

_TICK_SECONDS = 0.1
_GRACE_SECONDS = 2.0
"""How long a cancelled job has to stop by itself, which keeps its process warm."""
_START_SECONDS = 300.0
"""A new process may be compiling when its first job comes. That does not count against the job's own limit."""
_log = logging.getLogger("surgecast.jobs")


class _Process:
    def __init__(self, modules: Sequence[str]) -> None:
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-m", "dashboard.jobs.process", *modules],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,
        )
        self.ready = False
        """Whether it has got through its imports."""
        self._news: queue.SimpleQueue[Status] = queue.SimpleQueue()
        threading.Thread(target=self._read, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def run(self, work: bytes, watch: Watch, limit: float) -> Status:
        self._send(work)
        latest, started, wanted = status.STARTING, False, True
        deadline = time.monotonic() + _START_SECONDS
        while time.monotonic() < deadline:
            with suppress(queue.Empty):
                latest = self._news.get(timeout=_TICK_SECONDS)
                if latest.over:
                    break
                if not started:
                    started = True
                    deadline = time.monotonic() + (limit if wanted else _GRACE_SECONDS)
            if wanted and not watch(latest):
                wanted = False
                self._send(None)
                if started:
                    deadline = min(deadline, time.monotonic() + _GRACE_SECONDS)
        if not latest.over or latest == status.KILLED:
            self.kill()
        if not wanted:
            return status.CANCELLED
        if not self.ready:
            return status.NO_PROCESS
        if latest.over:
            return latest
        return status.timed_out(limit) if started else status.NO_PROCESS

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()
        assert self._child.stdin
        with suppress(OSError):
            self._child.stdin.close()

    def _send(self, work: bytes | None) -> None:
        assert self._child.stdin
        # A process that has died is reported by `_read`.
        with suppress(OSError, ValueError):
            pickle.dump(work, self._child.stdin)
            self._child.stdin.flush()

    def _read(self) -> None:
        assert self._child.stdout
        with self._child.stdout as source, suppress(EOFError, OSError, pickle.UnpicklingError):
            pickle.load(source)
            self.ready = True
            while True:
                self._news.put(pickle.load(source))
        self._news.put(status.KILLED)


class ProcessPool:
    """`size` warm processes, for at most as many threads to call `run` at once. Each first imports `modules`."""

    def __init__(self, size: int, modules: Sequence[str] = ()) -> None:
        self._size = size
        self._modules = modules
        self._lock = threading.Lock()
        self._idle: list[_Process] = []
        self._busy: set[_Process] = set()
        self._closed = False
        self._last_died_unready = False
        self._refill()
        atexit.register(self.close)

    def run(self, name: str, work: Callable[[Progress], str], watch: Watch, limit: float) -> Status:
        """Do `work` for at most `limit` seconds, and say how it ended."""
        began = time.monotonic()
        with self._lock:
            self._refill()
            if not self._idle:
                return status.LOST if self._closed else status.NO_PROCESS
            # The last one used is the likeliest to hold the dataset already.
            self._busy.add(process := self._idle.pop())
        try:
            outcome = process.run(pickle.dumps(work), watch, limit)
        except Exception:
            _log.exception("cannot follow a job")
            # Its answer must not be left for the next job to read.
            process.kill()
            outcome = status.UNEXPECTED
        with self._lock:
            self._busy.remove(process)
            self._idle.append(process)
            self._refill()
        outcome = status.LOST if self._closed else outcome
        facts = {"job": name, "state": outcome.state, "seconds": round(time.monotonic() - began, 3)}
        _log.info("job ended", extra=facts | ({"reason": outcome.text} if outcome.state == "failed" else {}))
        return outcome

    def has_process(self) -> bool:
        """Whether a job would find a process to run in, now or after those that are running."""
        with self._lock:
            self._refill()
            # One that is still starting is trusted, unless the last one died while starting.
            return any(process.ready or not self._last_died_unready for process in [*self._idle, *self._busy])

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in [*self._idle, *self._busy]:
                process.kill()

    def _refill(self) -> None:
        """Replace the idle processes that have died. The caller holds the lock, so that no job is handed one."""
        for dead in [process for process in self._idle if not process.alive]:
            self._idle.remove(dead)
            self._last_died_unready = not dead.ready
        try:
            while not self._closed and len(self._idle) + len(self._busy) < self._size:
                self._idle.insert(0, _Process(self._modules))
        except OSError:
            _log.exception("cannot start a job process")
