"""Holds events, in order, until errledger has acknowledged them."""

import asyncio
import atexit
import contextlib
import logging
import os
import random
import threading
import time
from collections import deque
from collections.abc import Callable
from concurrent import futures
from dataclasses import dataclass

from ._transport import Transport

_MAX_BATCH = 1_000_000  # bytes; under nginx's default limit
_LINGER = 0.2
_FIRST_DELAY = 0.25
_MAX_DELAY = 10.0
_LOG_INTERVAL = 10.0  # keeps an outage from flooding the host's log
_CLOSED = "closed before the event was acknowledged"
_CLOSE_TIMEOUT = 5.0


class DeliveryError(Exception):
    """An event is not durable. If `pending`, it is still being sent: recording it again would count it twice."""

    def __init__(self, message: str, pending: bool = False) -> None:
        super().__init__(f"errledger: {message}")
        self.pending = pending


@dataclass(frozen=True)
class Stats:
    """Events that are durable; that wait; that met a full queue or a closed emitter; that were refused."""

    sent: int
    queued: int
    dropped: int
    rejected: int


class Receipt:
    """The fate of one ledger event. A caller that need not know can ignore it."""

    def __init__(self, pending: Callable[[], DeliveryError]) -> None:
        self._pending = pending
        self._cause: futures.Future[str] = futures.Future()
        self._cause.set_running_or_notify_cancel()  # so that a waiter who gives up cannot cancel it

    async def wait(self, timeout: float = 10) -> None:
        """Return once the event is durable, or raise DeliveryError."""
        with contextlib.suppress(asyncio.TimeoutError):
            await asyncio.wait_for(asyncio.wrap_future(self._cause), timeout)
        self.wait_sync(0)

    def wait_sync(self, timeout: float = 10) -> None:
        """Like wait, for code that runs outside the event loop."""
        try:
            cause = self._cause.result(timeout)
        except futures.TimeoutError:
            raise self._pending() from None
        if cause:
            raise DeliveryError(cause)


def _settle(receipt: Receipt | None, cause: str) -> None:
    if receipt:
        receipt._cause.set_result(cause)


class Queue:
    """A thread does the sending, so that neither the network nor a blocked event loop holds the other up."""

    def __init__(self, transport: Transport, capacity: int, logger: logging.Logger) -> None:
        self._transport, self._capacity, self._logger = transport, capacity, logger
        self._closed = False
        self._reset()
        atexit.register(self.before_exit)
        if hasattr(os, "register_at_fork"):
            # A worker forked from a preloaded application has no thread, and its parent's events are not its own.
            os.register_at_fork(after_in_child=self._reset)

    def _reset(self) -> None:
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None
        self._items: deque[tuple[bytes, Receipt | None]] = deque()
        self._bytes = self._sent = self._dropped = self._rejected = self._removed = 0
        self._limit = _MAX_BATCH
        self._urgent = self._last_call = self._stopped = False
        self._outage = ""
        self._logged: dict[str, float] = {}

    def add_request(self, line: bytes) -> None:
        """Requests may fill three quarters of the queue, which leaves room for the events that move money."""
        self._add(line, self._capacity * 3 // 4, None)

    def add_ledger(self, line: bytes) -> Receipt:
        receipt = Receipt(self._pending)
        self._add(line, self._capacity, receipt)
        return receipt

    def refuse(self, cause: str) -> Receipt:
        """Count an event that was unusable before it was queued."""
        with self._changed:
            self._rejected += 1
        self._warn("an event was rejected", cause)
        receipt = Receipt(self._pending)
        _settle(receipt, cause)
        return receipt

    def _add(self, line: bytes, room: int, receipt: Receipt | None) -> None:
        with self._changed:
            if not self._closed and self._bytes + len(line) <= room:
                self._items.append((line, receipt))
                self._bytes += len(line)
                self._urgent |= receipt is not None or self._bytes >= min(self._limit, self._capacity // 4)
                if self._urgent or len(self._items) == 1:
                    self._changed.notify_all()
                if not self._thread:
                    self._thread = threading.Thread(target=self._run, name="errledger", daemon=True)
                    self._thread.start()
                return
            self._dropped += 1
        cause = _CLOSED if self._closed else "the queue is full"
        _settle(receipt, cause)
        self._warn("dropping events", cause)

    def _run(self) -> None:
        while not self._stopped:
            with self._changed:
                self._changed.wait_for(lambda: self._items or self._stopped)
                self._changed.wait_for(lambda: self._urgent or self._stopped, _LINGER)
                self._urgent = False
                goal = self._removed + len(self._items)
            self._drain(goal)

    def _drain(self, goal: int) -> None:
        delay = _FIRST_DELAY
        while self._removed < goal and (lines := self._peek()):
            answer = self._transport.post(lines)
            if answer.too_large and len(lines) > 1:
                self._limit = sum(map(len, lines)) // 2
            elif answer.too_large or not answer.error:
                self._acknowledge(len(lines), {0: "too large for the server"} if answer.too_large else answer.rejected)
                delay = _FIRST_DELAY
            else:
                # A 401 or a 404 is retried too: it is a fault in the set-up, not in the events, and may be mended.
                self._outage = answer.error
                self._warn("cannot send events, will retry", answer.error)
                pause = max(answer.retry_after, random.uniform(delay / 2, delay))
                with self._changed:
                    hurried = self._changed.wait_for(lambda: self._last_call or self._stopped, pause)
                    self._last_call = False
                delay = _FIRST_DELAY if hurried else min(2 * delay, _MAX_DELAY)

    def _peek(self) -> list[bytes]:
        """Give the oldest lines, at least one if there is any, that fit a batch."""
        lines: list[bytes] = []
        size = 0
        with self._changed:
            for line, _ in self._items:
                size += len(line)
                if lines and size > self._limit:
                    break
                lines.append(line)
        return lines

    def _acknowledge(self, count: int, rejected: dict[int, str]) -> None:
        with self._changed:
            if self._stopped:
                return
            for i in range(count):
                line, receipt = self._items.popleft()
                self._bytes -= len(line)
                self._rejected += i in rejected
                self._sent += i not in rejected
                _settle(receipt, f"rejected: {rejected[i]}" if i in rejected else "")
            self._removed += count
            self._outage = ""
            self._changed.notify_all()
        if rejected:
            self._warn("an event was rejected", next(iter(rejected.values())))

    def _warn(self, message: str, cause: str) -> None:
        now = time.monotonic()
        if message not in self._logged or now - self._logged[message] >= _LOG_INTERVAL:
            self._logged[message] = now
            self._logger.warning("errledger: %s: %s; %s", message, cause, self.stats())

    def _pending(self) -> DeliveryError:
        return DeliveryError(f"not yet durable: {self._outage or 'timed out'}", pending=True)

    def stats(self) -> Stats:
        with self._changed:
            return Stats(self._sent, len(self._items), self._dropped, self._rejected)

    def flush(self, timeout: float, *, last_call: bool = False) -> None:
        """A last call also cuts short the back-off that is under way."""
        with self._changed:
            goal = self._removed + len(self._items)
            self._urgent = True
            self._last_call |= last_call
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._removed >= goal or self._stopped, timeout)
            if self._removed < goal:
                raise DeliveryError(_CLOSED) if self._stopped else self._pending()

    def close(self) -> None:
        atexit.unregister(self.before_exit)
        with self._changed:
            self._closed = True
            with contextlib.suppress(DeliveryError):  # what it leaves is counted below
                self.flush(_CLOSE_TIMEOUT, last_call=True)
            self._stopped = True
            self._changed.notify_all()
            left, self._items = self._items, deque()
            self._dropped += len(left)
        cause = f"{_CLOSED}: {self._outage or 'timed out'}"
        for _, receipt in left:
            _settle(receipt, cause)
        if left:
            raise DeliveryError(f"{len(left)} events unsent: {cause}")

    def before_exit(self) -> None:
        """Send what is left but stay open, since an application can be started again in the same process."""
        try:
            self.flush(_CLOSE_TIMEOUT, last_call=True)
        except DeliveryError:
            self._logger.warning("errledger: %d events unsent: %s", len(self._items), self._outage or "timed out")
