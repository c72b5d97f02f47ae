"""Real servers on free loopback ports, each stopped when its block ends. The tests use them too."""

import os
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import psutil

ROOT = Path(__file__).resolve().parents[1]
_PATIENCE_SECONDS = 120
_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Service:
    process: subprocess.Popen[bytes]
    log_file: Path

    @property
    def log(self) -> str:
        return self.log_file.read_text(errors="replace")

    def family(self) -> list[psutil.Process]:
        """The process and all its descendants."""
        with suppress(psutil.NoSuchProcess):
            parent = psutil.Process(self.process.pid)
            return [parent, *parent.children(recursive=True)]
        return []

    def memory(self) -> int:
        """Resident bytes of the whole family."""
        total = 0
        for process in self.family():
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
        return total

    def wait_until(self, condition: Callable[[], object]) -> None:
        def ready() -> object:
            assert self.process.poll() is None, f"{self.process.args!r} ended early:\n{self.log}"
            return condition()

        eventually(ready)

    def stop(self) -> list[psutil.Process]:
        """Ask it to end, and return the processes that outlived it, which are then killed."""
        family = self.family() if self.process.poll() is None else []
        self.process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(30)
        left = survivors(family)
        for process in left:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        return left


def eventually(condition: Callable[[], _Found], seconds: float = _PATIENCE_SECONDS) -> _Found:
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} seconds"
        time.sleep(0.05)
    return found


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def survivors(processes: Sequence[psutil.Process], seconds: float = 10) -> list[psutil.Process]:
    with suppress(AssertionError):
        eventually(lambda: not any(map(is_alive, processes)), seconds)
    return [process for process in processes if is_alive(process)]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def _listening(port: int) -> bool:
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
        return True
    return False


@contextmanager
def service(
    command: Sequence[str | Path], env: Mapping[str, object] | None = None, cwd: str | Path = ROOT, **options: Any
) -> Iterator[Service]:
    """Of the caller's own SURGECAST_* settings only the folders, which the tests have made private, are passed on."""
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("SURGECAST_") or k.endswith("_DIR")}
    with tempfile.TemporaryDirectory() as folder:
        log_file = Path(folder) / "log"
        with log_file.open("wb") as log:
            environment = {**inherited, **{name: str(value) for name, value in (env or {}).items()}}
            process = subprocess.Popen(command, env=environment, cwd=cwd, stdout=log, stderr=log, **options)
        running = Service(process, log_file)
        try:
            yield running
        finally:
            running.stop()
            if "PYTEST_CURRENT_TEST" in os.environ:
                print(running.log[-4000:], file=sys.stderr)  # Shown beside a failure.


@contextmanager
def running_gunicorn(
    env: Mapping[str, object], app: str = "app:server", *options: str
) -> Iterator[tuple[str, Service]]:
    """Yields the address and the service."""
    port = free_port()
    with service([sys.executable, "-m", "gunicorn", "--bind", f"127.0.0.1:{port}", *options, app], env) as server:
        server.wait_until(lambda: "ready for jobs" in server.log)
        yield f"http://127.0.0.1:{port}", server


@contextmanager
def running_redis(port: int) -> Iterator[Service]:
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with tempfile.TemporaryDirectory() as folder, service(command, cwd=folder) as redis:
        redis.wait_until(lambda: _listening(port))
        yield redis


@contextmanager
def running_worker(env: Mapping[str, object], prelude: str = "") -> Iterator[Service]:
    """`surgecast worker`, after the Python statements in `prelude`."""
    code = f"{prelude}\nfrom dashboard.cli import main; main()"
    with service([sys.executable, "-c", code, "worker"], env) as worker:
        worker.wait_until(lambda: "ready for jobs" in worker.log)
        yield worker
