"""What an operator can set, read once from the SURGECAST_* environment variables."""

import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

import platformdirs

from core.errors import InputError

_MEGABYTE = 2**20


@dataclass(frozen=True, kw_only=True)
class Settings:
    data_dir: Path
    cache_dir: Path
    password: str | None = field(default=None, repr=False)
    path_prefix: str = "/"
    """The prefix starts and ends with a slash."""
    redis_url: str | None = field(default=None, repr=False)
    max_jobs: int = 2
    """How many jobs run at once."""
    max_queue: int = 16
    """How many more may wait before the answer is "busy"."""
    job_seconds: float = 600.0
    cache_bytes: int = 512 * _MEGABYTE
    allowed_hosts: tuple[str, ...] = ()
    """Names under which the server is reached, besides the loopback ones."""
    in_container: bool = False
    """In a container the server must listen on every address, which then says nothing of who can reach it."""
    upload_bytes: int = 2048 * _MEGABYTE
    """This limit is on all browsers' uploads together."""

    @property
    def web_threads(self) -> int:
        """Each job's poll is held open and needs a thread, and some more serve the pages."""
        return self.max_jobs + self.max_queue + 8


def load() -> Settings:
    from core.data.catalog import default_data_dir

    redis_url = _text("REDIS_URL")
    if redis_url and not redis_url.startswith(("redis://", "rediss://")):
        raise InputError("SURGECAST_REDIS_URL must start with redis:// or rediss://, as in redis://127.0.0.1:6379/0.")
    return Settings(
        data_dir=_folder("DATA_DIR") or default_data_dir(),
        cache_dir=_folder("CACHE_DIR") or platformdirs.user_cache_path("surgecast", appauthor=False),
        password=os.environ.get("SURGECAST_PASSWORD") or None,
        path_prefix=_prefix(),
        redis_url=redis_url,
        # Two even on one core, so that a long comparison does not hold up every other page.
        max_jobs=int(_number("MAX_JOBS", min(max(os.cpu_count() or 1, 2), 4), least=1)),
        max_queue=int(_number("MAX_QUEUE", Settings.max_queue, least=0)),
        job_seconds=_number("JOB_SECONDS", Settings.job_seconds, least=1),
        cache_bytes=int(_number("CACHE_MB", Settings.cache_bytes / _MEGABYTE, least=0) * _MEGABYTE),
        allowed_hosts=tuple(map(_host, (_text("ALLOWED_HOSTS") or "").replace(",", " ").split())),
        in_container=bool(_text("IN_CONTAINER")),
        upload_bytes=int(_number("UPLOADS_MB", Settings.upload_bytes / _MEGABYTE, least=0) * _MEGABYTE),
    )


def _text(name: str) -> str | None:
    return os.environ.get(f"SURGECAST_{name}", "").strip() or None


def _host(written: str) -> str:
    """A host is taken without the scheme or the port that its address may have been copied with."""
    try:
        bare_ipv6 = written.count(":") > 1 and "/" not in written and "[" not in written
        return written.lower() if bare_ipv6 else urlsplit(f"//{written.rpartition('//')[2]}").hostname or ""
    except ValueError:
        raise InputError(
            f"SURGECAST_ALLOWED_HOSTS cannot hold {written!r}: give names, like epi.example.org."
        ) from None


def _folder(name: str) -> Path | None:
    text = _text(name)
    return Path(text).expanduser().absolute() if text else None


def _number(name: str, default: float, least: float) -> float:
    text = _text(name)
    try:
        number = float(text or default)
    except ValueError:
        number = math.nan
    if not least <= number < math.inf:
        raise InputError(f"SURGECAST_{name} cannot be {text!r}: give a number, {least:g} or more.")
    return number


def _prefix() -> str:
    text = _text("PATH_PREFIX") or ""
    parts = [part for part in text.split("/") if part]
    if not all(re.fullmatch(r"[\w~-][\w.~-]*", part, re.ASCII) for part in parts):
        raise InputError(f"SURGECAST_PATH_PREFIX cannot be {text!r}: give a plain path, such as /surgecast/.")
    return "/" + "".join(f"{part}/" for part in parts)
