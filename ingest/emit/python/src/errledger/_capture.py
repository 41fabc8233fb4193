"""Keeps the part of a response that can tell of an error, in bounded memory however long the response is."""

import re
import zlib
from typing import Literal

_MAX_BODY = 128 << 10  # at six bytes a character once escaped, it still fits an event
_KEPT_FRAMES = 4  # of a stream's suspect frames: the first two and the last two
_MAX_FRAME = _MAX_BODY // _KEPT_FRAMES

_SIGN = re.compile(
    rb'"(?:(?:err[\w.]*|[\w.]*errors?)"(?!\s*:\s*(?:null|false|\[\]|\{\}|""|0))'
    rb'|(?:ok|[\w.]*success|successful|succeeded)"\s*:\s*"?false|(?:fail|failed|failure|fault|ko|nok|notok)")'
)
_CODE = re.compile(rb'"[\w.]*code"\s*:(?!\s*(?:null|""|0|"0"|200|"200"))')
_MESSAGE = re.compile(rb'"[\w.]*(?:msg|message)"')
_MARKS = (b"<Error", b"<error", b"Fault>", b"event: error", b"event:error")

# refusal: the start of the body is kept. document: kept if it is small and suspect. events: the suspect frames are
# kept. lines: the last suspect line is kept.
_Mode = Literal["refusal", "document", "events", "lines", "ignored"]


def _suspect(text: bytearray) -> bool:
    """Tell whether a success might hold an error, and so is worth sending. errledger decides whether it does."""
    if any(mark in text for mark in _MARKS):
        return True
    lower = text.lower()
    return bool(_SIGN.search(lower) or (b'code"' in lower and _CODE.search(lower) and _MESSAGE.search(lower)))


def _mode_of(status: int, content_type: str) -> _Mode:
    if status >= 400:
        return "refusal"
    if "event-stream" in content_type:
        return "events"
    if "ndjson" in content_type or "jsonl" in content_type:
        return "lines"
    return "document" if re.search("^$|json|xml|text/plain", content_type) else "ignored"


class Capture:
    def __init__(self, status: int, headers: dict[str, str]) -> None:
        self._mode = _mode_of(status, headers.get("content-type", "").lower())
        self._encoded = headers.get("content-encoding", "identity") != "identity"
        self._inflater: zlib._Decompress | None = None
        self._buffer = bytearray()  # the body so far, or a stream's current frame
        self._frames: list[bytes] = []
        self._begun = self._in_line = self._sated = False

    def write(self, chunk: bytes) -> None:
        if not chunk or self._sated or self._mode == "ignored":
            return
        if not self._begun and self._encoded and chunk[0] in (0x1F, 0x78):
            self._inflater, self._encoded = zlib.decompressobj(zlib.MAX_WBITS | 32), False  # gzip or zlib
        self._begun = True
        if not self._inflater:
            self._take(bytes(chunk))
            return
        try:
            while not self._sated and (plain := self._inflater.decompress(chunk, _MAX_BODY)):
                self._take(plain)
                chunk = self._inflater.unconsumed_tail
        except zlib.error:
            self._sated = True  # what came before the damage is kept

    def _take(self, chunk: bytes) -> None:
        if self._mode in ("events", "lines"):
            self._split(chunk.replace(b"\r", b""))
        elif self._mode == "document" and len(self._buffer) + len(chunk) > _MAX_BODY:
            self._buffer.clear()
            self._sated = True
        else:
            self._keep(chunk, _MAX_BODY)
            self._sated = self._mode == "refusal" and len(self._buffer) == _MAX_BODY

    def _keep(self, chunk: bytes, limit: int) -> None:
        self._buffer += chunk[: limit - len(self._buffer)]

    def _split(self, chunk: bytes) -> None:
        for i, part in enumerate(chunk.split(b"\n")):
            if i > 0:
                if self._in_line and self._mode == "events":
                    self._keep(b"\n", _MAX_FRAME)
                else:
                    self._end_frame()
                self._in_line = False
            self._keep(part, _MAX_FRAME)
            self._in_line |= bool(part)

    def _end_frame(self) -> None:
        if _suspect(self._buffer):
            if len(self._frames) == _KEPT_FRAMES:
                del self._frames[2]
            self._frames.append(bytes(self._buffer).removesuffix(b"\n"))
        self._buffer.clear()

    def finish(self) -> str:
        """Give the text to send, or nothing."""
        kept = b""
        if self._mode in ("events", "lines"):
            self._end_frame()
            kept = b"".join(self._frames[-1:] if self._mode == "lines" else (f + b"\n\n" for f in self._frames))
        elif self._mode == "refusal" or _suspect(self._buffer):
            kept = bytes(self._buffer)
        text = kept.decode(errors="replace")
        return "" if "\0" in text or (self._encoded and "\ufffd" in text) else text
