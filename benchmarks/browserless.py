"""A client that speaks to job panels as a browser does, for the load benchmark and the tests."""

import json
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import requests
from urllib3.util import Retry

_POLL_SECONDS = 0.03


@dataclass(frozen=True)
class Answer:
    state: str
    content: Any


class Visitor:
    """One browser with one page open."""

    def __init__(self, url: str, password: str | None = None) -> None:
        self.url = url
        self.session = requests.Session()
        self.session.trust_env = False
        # The server may close an idle connection just as it is used again. A browser then asks once more.
        self.session.mount("http://", requests.adapters.HTTPAdapter(max_retries=Retry(1, allowed_methods=None)))
        if password:
            self.session.auth = requests.auth.HTTPBasicAuth(b"anyone", password.encode())
        page = self.session.get(f"{url}/", timeout=60)
        page.raise_for_status()
        config = re.search(r'<script id="_dash-config"[^>]*>(.*?)</script>', page.text, re.DOTALL)
        assert config
        self._token = json.loads(config[1])["end_id"]

    def call(self, panel: str, ticket: object, handles: Mapping[str, str]) -> requests.Response:
        body: dict[str, Any] = {
            "output": f"{panel}-answer.data",
            "outputs": {"id": f"{panel}-answer", "property": "data"},
            "inputs": [{"id": f"{panel}-ticket", "property": "data", "value": ticket}],
            "changedPropIds": [f"{panel}-ticket.data"],
        }
        query = {"endId": self._token, **handles}
        response = self.session.post(f"{self.url}/_dash-update-component", params=query, json=body, timeout=60)
        response.raise_for_status()
        return response

    def start(self, panel: str, request: object, superseding: "Started | None" = None) -> "Started":
        old = {"oldJob": superseding.handles["job"]} if superseding else {}
        reply = self.call(panel, {"serial": 1, "request": request}, old).json()
        return Started(self, panel, {"cacheKey": reply["cacheKey"], "job": reply["job"]})

    def run(self, panel: str, request: object) -> Answer:
        return self.start(panel, request).answer()


@dataclass(frozen=True)
class Started:
    visitor: Visitor
    panel: str
    handles: Mapping[str, str]
    progress: list[str] = field(default_factory=list)

    def poll(self) -> Answer | None:
        reply = self.visitor.call(self.panel, None, self.handles).json()
        if doing := reply.get("progress", {}).get(f"{self.panel}-doing.children"):
            self.progress.append(doing)
        if "response" not in reply:
            return None
        data = reply["response"][f"{self.panel}-answer"]["data"]
        return Answer(data["state"], data["content"])

    def answer(self, seconds: float = 120) -> Answer:
        deadline = time.monotonic() + seconds
        while (answer := self.poll()) is None:
            if time.monotonic() > deadline:
                raise TimeoutError(f"no answer in {seconds} seconds; last heard: {self.progress[-1:]}")
            time.sleep(_POLL_SECONDS)
        return answer

    def cancel(self) -> None:
        self.visitor.call(self.panel, None, {**self.handles, "oldJob": self.handles["job"]})
