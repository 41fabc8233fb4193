"""The ASGI types, and what a scope says of its URL and route."""

import re
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any
from urllib.parse import quote

Scope = MutableMapping[str, Any]
Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Scope, Receive, Send], Awaitable[None]]


def raw_path(scope: Scope) -> bytes:
    path: bytes = scope.get("raw_path") or quote(scope["path"], errors="replace").encode()
    return path.partition(b"?")[0]


def template(scope: Scope) -> str:
    """Give the template of the FastAPI or Starlette route that matched, or nothing."""
    route = scope.get("route")
    own = getattr(route, "path_format", None)
    if not isinstance(own, str) or hasattr(route, "routes"):  # a mount, in which nothing matched
        return ""
    # A route knows only its own part of the path. What precedes that is its mounts', with values for parameters.
    params = {name: str(value) for name, value in scope.get("path_params", {}).items()}
    depth = own.count("/") + sum(params.pop(name, "").count("/") for name in re.findall(r"\{(\w+)\}", own))
    segments = scope["path"].split("/")
    prefix = segments[: max(len(segments) - depth, 0)]
    for name, value in params.items():
        if value in prefix:
            prefix[prefix.index(value)] = f"{{{name}}}"
    return "/".join(prefix) + own
