"""The emitter, and what a handler can add to its request."""

import json
import logging
import os
import time
from collections.abc import Iterable
from datetime import datetime, timezone
from decimal import Context, Decimal, InvalidOperation

from ._headers import check_name, clip, usable_id
from ._queue import Queue, Receipt, Stats
from ._routes import Routes
from ._transport import Transport

Credits = Decimal | int | float | str


def random_id() -> str:
    return os.urandom(12).hex()


class Emitter:
    """Records requests and ledger events. It can be shared by threads and event loops, and survives a fork.

    server, token and api default to ERRLEDGER_SERVER (then http://127.0.0.1:8470), ERRLEDGER_TOKEN and ERRLEDGER_API.
    Set trust_request_id only behind a gateway that overwrites the request id header.
    """

    def __init__(
        self,
        *,
        server: str = "",
        token: str = "",
        api: str = "",
        customer_header: str = "",
        request_id_header: str = "X-Request-Id",
        trust_request_id: bool = False,
        fingerprint_salt: str = "",
        ignore: Iterable[str] = (),
        queue_bytes: int = 0,
        logger: logging.Logger | None = None,
    ) -> None:
        if queue_bytes < 0:
            raise ValueError("errledger: the queue's size must not be negative")
        self._api = api or os.environ.get("ERRLEDGER_API", "")
        self._customer_header = check_name(customer_header)
        self._request_id_header = check_name(request_id_header or "X-Request-Id")
        self._trust_request_id = trust_request_id
        self._fingerprint_salt = fingerprint_salt
        self._ignore = frozenset([ignore] if isinstance(ignore, str) else ignore)
        self._routes = Routes()
        transport = Transport(
            server or os.environ.get("ERRLEDGER_SERVER") or "http://127.0.0.1:8470",
            token or os.environ.get("ERRLEDGER_TOKEN", ""),
        )
        self._queue = Queue(transport, queue_bytes or 16 << 20, logger or logging.getLogger("errledger"))

    def debit(self, request_id: str, credits: Credits, reason: str = "") -> Receipt:
        """Record credits taken for an earlier request."""
        return self._move("debit", request_id, "", credits, reason)

    def refund(self, request_id: str, credits: Credits, reason: str = "") -> Receipt:
        """Record credits given back for an earlier request."""
        return self._move("refund", request_id, "", credits, reason)

    def stats(self) -> Stats:
        return self._queue.stats()

    def flush(self, timeout: float = 10) -> None:
        """Block until the events queued so far have left the queue, or raise DeliveryError."""
        self._queue.flush(timeout)

    def close(self) -> None:
        """Send what is queued, for at most five seconds, and stop. Raise DeliveryError if events were left behind."""
        self._queue.close()

    def _move(self, kind: str, request_id: str, customer: object, credits: Credits, reason: str) -> Receipt:
        if not clip(request_id).strip():
            return self._queue.refuse(f"a {kind} needs a request id")
        amount = _decimal(credits)
        if amount is None:
            return self._queue.refuse(f"credits must be at least 0 and under 10^12, not {credits}")
        fields = {"kind": kind, "request_id": request_id, "customer": customer, "credits": amount, "reason": reason}
        return self._queue.add_ledger(self._encode(time.time(), {name: clip(v) for name, v in fields.items()}))

    def _encode(self, at: float, fields: dict[str, object]) -> bytes:
        # The event id keeps two debits of one amount in one millisecond apart, and since every resend carries these
        # same bytes, errledger knows it for the same event.
        stamp = datetime.fromtimestamp(at, timezone.utc).isoformat(timespec="milliseconds").replace("+00:00", "Z")
        event = {"time": stamp, "api": self._api, "event_id": random_id(), **fields}
        present = {name: value for name, value in event.items() if value not in ("", None, {})}
        return json.dumps(present, ensure_ascii=False, separators=(",", ":")).encode(errors="replace") + b"\n"


def _decimal(credits: Credits) -> str | None:
    """Round to six places, whatever decimal context the application has set."""
    try:
        amount = Decimal(str(credits))
        if not (amount.is_finite() and 0 <= amount < 10**12):
            return None
    except InvalidOperation:
        return None
    rounded = amount.copy_abs().quantize(Decimal("0.000001"), context=Context(prec=28, rounding="ROUND_HALF_EVEN"))
    return f"{rounded:f}".rstrip("0").rstrip(".")


class Request:
    """What a handler can add to its request's event. The ledger calls also work after the response has ended."""

    __slots__ = ("_emitter", "_failure", "_id", "_settled", "customer", "operation", "route")

    def __init__(self, emitter: Emitter, request_id: str) -> None:
        self.customer = ""
        """The account. Attempts are linked per customer, so set it before anything can refuse the request."""
        self.route = ""
        """The route template, for a framework other than FastAPI and Starlette."""
        self.operation = ""
        """An id that all attempts at one operation share."""
        self._emitter, self._id = emitter, request_id
        self._settled = False
        self._failure: tuple[str, str] | None = None

    @property
    def id(self) -> str:
        """The id that the customer gets. Assigning has no effect after a ledger call or the response's start."""
        return self._id

    @id.setter
    def id(self, request_id: str) -> None:
        if not self._settled and usable_id(str(request_id)):
            self._id = str(request_id)

    def fail(self, code: str, message: str = "") -> None:
        """Mark the request as failed with this code, whatever its response says."""
        self._failure = (clip(code), clip(message)) if code else None

    def debit(self, credits: Credits, reason: str = "") -> Receipt:
        return self._emitter._move("debit", self._settle(), self.customer, credits, reason)

    def refund(self, credits: Credits, reason: str = "") -> Receipt:
        return self._emitter._move("refund", self._settle(), self.customer, credits, reason)

    def _settle(self) -> str:
        """Fix the id, once it is in a ledger event or on its way to the customer."""
        self._settled = True
        return self._id
