"""What is read from headers, and which of them may leave the process."""

import re
from collections.abc import Iterable

_MAX_FIELD = 1024
_TELLING = re.compile(
    r"^(content-type|date|www-authenticate|grpc-status|grpc-message)$"
    r"|retry|rate-?limit(-(limit|remaining|reset).*)?$|error-?(code|type|message)$"
)
_CREDENTIAL = re.compile("authorization|cookie|api-?key|token|secret|password")
_REPLAYED = re.compile("(x-)?idempoten(t|cy)-replayed")
_USABLE_ID = re.compile("[!-~]{1,128}")
_TRACEPARENT = re.compile("..-([0-9a-f]{32})-.{19}")


def clip(value: object) -> str:
    """Bound text that a client or a handler chose, so that it cannot push an event over errledger's size limit."""
    return "" if value is None else str(value).encode(errors="replace")[:_MAX_FIELD].decode(errors="ignore")


def check_name(name: str) -> str:
    if not re.fullmatch(r"[\w.-]*", name, re.ASCII):
        raise ValueError(f"errledger: {name!r} is not a header name")
    if _CREDENTIAL.search(name.lower()):
        raise ValueError(
            f"errledger: the header {name} holds a credential, which must not be recorded; name one that holds an id"
        )
    return name.lower()


def by_name(pairs: Iterable[tuple[bytes, bytes]]) -> dict[str, str]:
    headers: dict[str, str] = {}
    for raw_name, raw_value in pairs:
        name, value = raw_name.decode("latin-1").lower(), raw_value.decode(errors="replace")
        headers[name] = f"{headers[name]}, {value}" if name in headers else value
    return headers


def telling(headers: dict[str, str]) -> dict[str, str]:
    """Keep the response headers that describe an error."""
    return {name: clip(value) for name, value in headers.items() if _TELLING.search(name)}


def replayed(headers: dict[str, str]) -> bool:
    return any(_REPLAYED.fullmatch(name) and value.lower() == "true" for name, value in headers.items())


def usable_id(request_id: str) -> bool:
    return _USABLE_ID.fullmatch(request_id) is not None


def trace_id(traceparent: str) -> str:
    match = _TRACEPARENT.match(traceparent)
    return match[1] if match else ""
