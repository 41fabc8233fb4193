"""Sends one event per request from an ASGI application to errledger."""

from ._emitter import Emitter, Request
from ._middleware import Middleware, current
from ._queue import DeliveryError, Receipt, Stats

__all__ = ["DeliveryError", "Emitter", "Middleware", "Receipt", "Request", "Stats", "current"]
