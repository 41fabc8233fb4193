"""One attempt to post a batch."""

import http.client
import json
import re
import urllib.error
import urllib.request
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit


@dataclass
class Answer:
    """With no error every line is durable, but for those in rejected, which gives a cause by index."""

    rejected: dict[int, str] = field(default_factory=dict)
    error: str = ""
    too_large: bool = False
    retry_after: float = 0


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """Following one would turn the POST into a GET, and hand the token to another host."""

    def redirect_request(self, *_: object, **__: object) -> None:
        return None


class Transport:
    def __init__(self, server: str, token: str) -> None:
        url = urlsplit(server.strip())
        if url.scheme not in ("http", "https") or not url.hostname or url.username:
            raise ValueError("errledger: the server must be a URL such as http://127.0.0.1:8470")
        token = token.strip()
        if re.search("[^ -~]", token):
            raise ValueError("errledger: the token must be one line of ASCII")
        self._url = url._replace(path=url.path.rstrip("/") + "/v1/events").geturl()
        self._headers = {"Content-Type": "application/x-ndjson"}
        if token:
            self._headers["Authorization"] = f"Bearer {token}"
        local = url.hostname in ("localhost", "::1") or url.hostname.startswith("127.")
        self._opener = urllib.request.build_opener(_NoRedirects, urllib.request.ProxyHandler({} if local else None))

    def post(self, lines: list[bytes]) -> Answer:
        request = urllib.request.Request(self._url, b"".join(lines), self._headers)
        try:
            try:
                response = self._opener.open(request, timeout=30)
            except urllib.error.HTTPError as refusal:
                response = refusal
            with response:
                return _read(response.status, response.headers.get("Retry-After", ""), response.read(8 << 20))
        except (OSError, ValueError, http.client.HTTPException) as error:
            return Answer(error=str(error) or type(error).__name__)


def _read(status: int, retry_after: str, text: bytes) -> Answer:
    # What stands in front of errledger may answer in HTML; the status and the missing count then tell.
    answer: Any = None
    try:
        answer = json.loads(text)
        if status == 200 and isinstance(answer["accepted"], int):
            return Answer({r["line"] - 1: f"{r['reason']}: {r['message']}" for r in answer.get("rejected") or []})
        message = answer["error"]["message"]
    except (ValueError, LookupError, TypeError):
        message = ""
    if status == 200:
        return Answer(error="the answer is not errledger's: check the server's address")
    return Answer(
        error=f"HTTP {status} {message}".strip(),
        too_large=status == 413,
        retry_after=min(int(retry_after), 60) if retry_after.isdecimal() else 0,
    )
