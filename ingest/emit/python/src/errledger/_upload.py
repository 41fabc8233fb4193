"""Hashes a request's body as the application reads it."""

import asyncio
import hashlib
from collections import deque

from ._asgi import Message, Receive, Scope, raw_path

_FINGERPRINTED = 64 << 10  # how much of the body goes into the fingerprint
_PATIENCE = 0.1  # the longest that a response waits for a body that the application did not read


class Upload:
    """Stands in for `receive`.

    A rate limiter refuses a request without reading it, while the retry that succeeds is read. The two are linked only
    if their fingerprints agree, so rescue reads what the application left.
    """

    def __init__(self, scope: Scope, headers: dict[str, str], receive: Receive, salt: str) -> None:
        declared = headers.get("content-length", "")
        length = int(declared) if declared.isdecimal() and len(declared) < 20 else 0
        target = raw_path(scope) + (b"?" + scope["query_string"] if scope.get("query_string") else b"")
        self._hash = hashlib.sha256(f"{salt}\n{scope['method']}\n".encode() + target + b"\n%d\n" % length)
        open_ended = "transfer-encoding" in headers or not (declared or scope.get("http_version", "1").startswith("1"))
        self._missing = _FINGERPRINTED if open_ended else min(length, _FINGERPRINTED)
        self._receive = receive
        self._ahead: deque[Message] = deque()  # read here, and not yet given to the application
        self._unasked = "expect" in headers  # reading would tell the client to send the body
        self._readers = 0
        self._read_ahead: asyncio.Task[None] | None = None
        self.client_left = False

    async def __call__(self) -> Message:
        self._unasked = False
        self._readers += 1
        try:
            if self._read_ahead:  # a server's receive serves one caller at a time
                await asyncio.wait([self._read_ahead])
            return self._ahead.popleft() if self._ahead else await self._next()
        finally:
            self._readers -= 1

    async def _next(self) -> Message:
        message = await self._receive()
        if message["type"] == "http.disconnect":
            self.client_left = True
        elif self._missing:
            chunk = message.get("body", b"")[: self._missing]
            self._hash.update(chunk)
            self._missing = self._missing - len(chunk) if message.get("more_body") else 0
        return message

    async def rescue(self) -> None:
        """Read the rest of the fingerprinted bytes. Once the response has ended, a server no longer gives them."""
        if self._missing:
            await self._look(_PATIENCE, until_hashed=True)

    async def check_client(self) -> None:
        """Learn whether the client has left, which a server tells only through receive."""
        await self._look(0, until_hashed=False)

    async def _look(self, timeout: float, *, until_hashed: bool) -> None:
        async def read() -> None:
            for _ in range(_FINGERPRINTED if until_hashed else 2):
                if self.client_left or self._readers or (until_hashed and not self._missing):
                    return
                self._ahead.append(await self._next())

        if self._readers or self._unasked or self._read_ahead or not on_asyncio():
            return
        task = self._read_ahead = asyncio.create_task(read())
        try:
            await asyncio.wait([task], timeout=timeout)
        finally:
            task.cancel()
            task.add_done_callback(lambda done: done.cancelled() or done.exception())  # it only costs the fingerprint
            self._read_ahead = None

    def fingerprint(self) -> str:
        """Give nothing where the body never came: a partial hash would link the wrong requests."""
        return "" if self._missing else self._hash.hexdigest()[:32]


def on_asyncio() -> bool:
    """ASGI also runs on Trio."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
