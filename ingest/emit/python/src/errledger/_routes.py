"""Remembers the route templates seen so far."""

import re

_MAX_ROUTES = 512
# Several parameters in one segment would let a long path make the match backtrack for seconds.
_AMBIGUOUS = re.compile(r"\}[^/]*\{")


class Routes:
    """A rate limiter refuses a request before it is routed, and it is linked to its retry only by the same route."""

    def __init__(self) -> None:
        self._known: dict[str, tuple[re.Pattern[str], int]] = {}

    def resolve(self, route: str, path: str, status: int) -> str:
        """Learn a template that a router gave. Given none, find the most specific one that fits the path."""
        if route and route not in self._known and len(self._known) < _MAX_ROUTES and not _AMBIGUOUS.search(route):
            parts = re.split(r"\{\w+\}", route)
            self._known[route] = re.compile("[^/]+".join(map(re.escape, parts))), len("".join(parts))
        if route or status == 404:
            return route
        fitting = [(literal, name) for name, (paths, literal) in self._known.copy().items() if paths.fullmatch(path)]
        return max(fitting)[1] if fitting else ""
