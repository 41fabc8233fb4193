"""The ASGI middleware."""

import asyncio
import time
from contextvars import ContextVar

from ._asgi import App, Message, Receive, Scope, Send, raw_path, template
from ._capture import Capture
from ._emitter import Emitter, Request, random_id
from ._headers import by_name, clip, replayed, telling, trace_id, usable_id
from ._upload import Upload, on_asyncio

_ABORTED = ("response_aborted", "The server broke off the response.")
_CLIENT_CLOSED = ("client_closed", "The client left before the response began.")
_UNHANDLED = ("unhandled_error", "The handler failed before it responded.")
_BODIES = ("http.response.body", "http.response.pathsend", "http.response.zerocopysend")
_SLOW = 0.1  # seconds after which a response is worth checking for a client that gave up

_current: ContextVar[Request] = ContextVar("errledger")


def current() -> Request:
    """Give the request that is being handled. It is also `scope["errledger"]`."""
    try:
        return _current.get()
    except LookupError:
        raise LookupError("errledger: this code is not running under errledger.Middleware") from None


class Middleware:
    """Records each HTTP request. Put it outside authentication and rate limiting, so that it sees their refusals."""

    def __init__(self, app: App, emitter: Emitter | None = None) -> None:
        self._app = app
        self._emitter = emitter or Emitter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._lifespan(scope, receive, send)
        seen = scope.get("errledger")
        if scope["type"] != "http" or (seen and seen._emitter is self._emitter):
            return await self._app(scope, receive, send)
        exchange = _Exchange(self._emitter, scope, receive, send)
        scope["errledger"] = exchange.request
        token = _current.set(exchange.request)
        try:
            if scope["path"] in self._emitter._ignore:
                return await self._app(scope, receive, send)
            try:
                await self._app(scope, exchange.upload, exchange.send)
            except Exception:
                if not exchange.status:
                    await exchange.upload.rescue()
                raise
            finally:
                exchange.finish(ended=False)
        finally:
            _current.reset(token)

    async def _lifespan(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Flush at shutdown: uvicorn then raises the signal again, so atexit does not run."""
        heard = False

        async def hear() -> Message:
            nonlocal heard
            heard = True
            return await receive()

        async def answer(message: Message) -> None:
            if message["type"].startswith("lifespan.shutdown."):
                flush = self._emitter._queue.before_exit
                if on_asyncio():
                    await asyncio.to_thread(flush)
                else:
                    flush()
            await send(message)

        try:
            await self._app(scope, hear, answer)
        except Exception:
            if heard:
                raise
        if not heard:  # the application, like Django, has no lifespan of its own
            for _ in ("startup", "shutdown"):
                await answer({"type": (await receive())["type"] + ".complete"})


class _Exchange:
    """Watches one request and its response."""

    def __init__(self, emitter: Emitter, scope: Scope, receive: Receive, send: Send) -> None:
        self._time, self._began = time.time(), time.monotonic()
        self._emitter, self._scope, self._send = emitter, scope, send
        self._asked = by_name(scope["headers"])
        known = self._asked.get(emitter._request_id_header, "") if emitter._trust_request_id else ""
        self.request = Request(emitter, known if usable_id(known) else f"req_{random_id()}")
        self.request.customer = self._asked.get(emitter._customer_header, "")
        self.upload = Upload(scope, self._asked, receive, emitter._fingerprint_salt)
        self.status = 0  # until a response begins that the client can see
        self._headers: dict[str, str] = {}
        self._capture: Capture | None = None
        self._last_sent = self._began
        self._recorded = False

    async def send(self, message: Message) -> None:
        kind = message["type"]
        last = kind in _BODIES and not message.get("more_body")
        if kind == "http.response.start":
            message = await self._start(message)
        elif last:
            await self.upload.rescue()
        if not last or message.get("body") or kind != "http.response.body":
            # Before the client can have these bytes, or its wait for a retry would seem too short.
            self._last_sent = time.monotonic()
        try:
            await self._send(message)
        except OSError:
            self.upload.client_left = True
            raise
        if self._capture and kind == "http.response.body":
            self._capture.write(message.get("body", b""))
        if last:  # background tasks may keep the application running for long after this
            self.finish(ended=True)

    async def _start(self, message: Message) -> Message:
        name = self._emitter._request_id_header
        pairs = list(message.get("headers", ()))
        headers = by_name(pairs)
        self.request.id = headers.get(name, "")
        pairs = [pair for pair in pairs if pair[0].lower() != name.encode()]
        pairs.append((name.encode(), self.request._settle().encode()))
        if time.monotonic() - self._began > _SLOW:
            await self.upload.check_client()
        if not self.upload.client_left:
            self.status, self._headers = int(message["status"]), headers
            self._capture = Capture(self.status, headers)
        return {**message, "headers": pairs}

    def _outcome(self, ended: bool) -> tuple[int, tuple[str, str] | None]:
        """Give the status that the client saw, and the failure where the response could not tell it."""
        own = self.request._failure
        if not self.status:
            return (0, _CLIENT_CLOSED) if self.upload.client_left else (500, own or _UNHANDLED)
        whole = ended or self.upload.client_left or self.status >= 400
        return self.status, own or (None if whole else _ABORTED)

    def finish(self, *, ended: bool) -> None:
        if self._recorded:
            return
        self._recorded = True
        try:
            self._emitter._queue.add_request(self._emitter._encode(self._time, self._fields(ended)))
        except Exception as error:  # whatever a handler assigned, its response must not suffer
            self._emitter._queue.refuse(f"cannot record a request: {error!r}")

    def _fields(self, ended: bool) -> dict[str, object]:
        request, asked = self.request, self._asked
        status, failure = self._outcome(ended)
        code, message = failure or ("", "")
        path = clip(raw_path(self._scope).decode(errors="replace"))
        route = self._emitter._routes.resolve(clip(request.route or template(self._scope)), path, status)
        body = self._capture.finish() if self._capture else ""
        return {
            "request_id": request._settle(),
            "customer": clip(request.customer),
            "client": clip(asked.get("user-agent")),
            "trace_id": trace_id(asked.get("traceparent", "")),
            "method": clip(self._scope["method"]),
            "route": route,
            "path": "" if route else path,
            "status": status,
            "duration_ms": int(((self._last_sent if ended else time.monotonic()) - self._began) * 1000),
            "operation_id": clip(request.operation),
            "idempotency_key": clip(asked.get("idempotency-key") or asked.get("x-idempotency-key")),
            "fingerprint": self.upload.fingerprint(),
            "replayed": replayed(self._headers) or None,
            "code": code,
            "message": message,
            "headers": telling(self._headers) if body or status >= 400 else None,
            "body": body,
        }
