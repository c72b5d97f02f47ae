"""Dash's side of a background callback, written once for both back ends.

Dash's own managers fork or terminate by process and task id, which under load stalls jobs and hits the wrong ones,
and they end a killed job in silence. This keeps their protocol with the browser (a signed handle, then polls) and
replaces how jobs are run. It overrides internals, so Dash is pinned.
"""

import json
import logging
import secrets
from abc import abstractmethod
from typing import Any

from dash.background_callback.managers import BaseBackgroundCallbackManager

from dashboard import session
from dashboard.jobs import status
from dashboard.jobs.job import Order, Run
from dashboard.jobs.status import Status
from dashboard.settings import Settings

_HOLD_SECONDS = 0.25
"""How long a poll waits for the job to end, so that a result is sent the moment it is ready."""

_REFUSALS = {"busy": status.BUSY, "redis": status.NO_REDIS, "malformed": status.MALFORMED}
_log = logging.getLogger("surgecast.jobs")


class Manager(BaseBackgroundCallbackManager):
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        BaseBackgroundCallbackManager.__init__(self, cache_by=None)

    def start(self) -> None:
        """Get ready for jobs, if not yet. Call it in the process that serves, after any fork."""

    @abstractmethod
    def trouble(self) -> str | None:
        """Why no job could run now, or None if one could. `/healthz` reports it."""

    @abstractmethod
    def _submit(self, key: str, order: Order) -> Status | None:
        """Queue the work, or return one of the refusals."""

    @abstractmethod
    def _look(self, key: str, hold: float) -> Status:
        """Where the job stands, after waiting up to `hold` seconds for it to end."""

    @abstractmethod
    def _drop(self, key: str) -> None:
        """Stop the job if it is not over, and forget it."""

    def make_job_fn(self, fn: Run, progress: bool, key: str | None = None) -> Run:
        return fn

    def build_cache_key(self, *arguments: object, **keywords: object) -> str:
        # Random, so that two browsers with the same request never share a job.
        return secrets.token_hex(16)

    def call_job_fn(self, key: str, job_fn: Run, args: list[Any], context: Any) -> str:
        """The job's handle, `serial-key-refusal`. A refusal travels in it, as there may be nowhere to store one."""
        refusal: Status | None
        match args:
            case [{"serial": int(serial), "request": dict(request)}] if serial >= 0:
                order = Order(job_fn, request, session.current_owner())
                refusal = self._submit(key, order)
                if refusal == status.BUSY:
                    _log.warning("job refused", extra={"job": order.name, "reason": "busy"})
            case _:
                serial, refusal = 0, status.MALFORMED
        refused = next((name for name, one in _REFUSALS.items() if one == refusal), "")
        return f"{serial}-{key}-{refused}"

    def get_progress(self, key: str) -> list[str] | None:
        found = self._look(key, hold=0)
        return None if found.over else [f"{found.share:.3f}", found.text]

    def get_result(self, key: str, job: str | None) -> object:
        if job is None:
            return self.UNDEFINED
        serial, _, refusal = job.split("-")
        found = _REFUSALS[refusal] if refusal else self._look(key, _HOLD_SECONDS)
        if not found.over:
            return self.UNDEFINED
        content = json.loads(found.text) if found.state == "done" else found.text
        return {"serial": int(serial), "state": found.state, "content": content}

    def job_running(self, job: str) -> bool:
        # "No" would end the polling in silence. Every job ends with an answer, after which Dash terminates it.
        return True

    def terminate_job(self, job: str) -> None:
        _, key, refusal = job.split("-")
        if not refusal:
            self._drop(key)

    def get_updated_props(self, key: str | None) -> dict[str, Any]:
        return {}
