"""What is particular to Python. The behaviour that all emitters share is tested from test/emit."""

import asyncio
import decimal
import json
import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from fastapi import APIRouter, BackgroundTasks, FastAPI, HTTPException
from starlette.middleware.gzip import GZipMiddleware

import errledger


@pytest.fixture
def collector():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            lines = self.rfile.read(int(self.headers["Content-Length"])).splitlines()
            server.events += map(json.loads, lines)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b'{"accepted":%d}' % len(lines))

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.events, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def emitter(collector):
    emitter = errledger.Emitter(server=collector.url)
    yield emitter
    emitter.close()


def call(app, path="/", headers=(), incoming=({"type": "http.request"},)):
    """Play the server's part in one request. It stalls once `incoming` runs out."""
    sent, incoming = [], list(incoming)

    async def receive():
        return incoming.pop(0) if incoming else await asyncio.Future()

    async def send(message):
        sent.append(message)

    scope = {"type": "http", "method": "GET", "path": path, "query_string": b"", "headers": list(headers)}
    asyncio.run(asyncio.wait_for(app(scope, receive, send), 30))
    return sent


async def refuse(scope, receive, send):
    await send({"type": "http.response.start", "status": 429})
    await send({"type": "http.response.body"})


@pytest.mark.parametrize(
    ("path", "route"),
    [
        ("/v1/users/007", "/v1/users/{id}"),
        ("/v1/files/a/b/c", "/v1/files/{rest}"),
        ("/orgs/acme/v1/users/7", "/orgs/{org}/v1/users/{id}"),
        ("/orgs/acme/nowhere", None),
    ],
)
def test_routes_become_templates(collector, emitter, path, route):
    router, inner, app = APIRouter(), FastAPI(), FastAPI()
    router.add_api_route("/users/{id:int}", lambda: {})
    router.add_api_route("/files/{rest:path}", lambda: {})
    for each in (inner, app):
        each.include_router(router, prefix="/v1")
    app.mount("/orgs/{org}", inner)
    call(errledger.Middleware(app, emitter), path)
    emitter.flush()
    assert collector.events[0].get("route") == route


def test_a_refusal_before_routing_gets_a_known_template(collector, emitter):
    app = FastAPI()
    for route in ("/models/a.b", "/models/{name}"):
        app.add_api_route(route, lambda: {})
    calls = [
        (refuse, "/models/a", None),
        (app, "/models/a", "/models/{name}"),
        (app, "/models/a.b", "/models/a.b"),
        (refuse, "/models/axb", "/models/{name}"),
        (refuse, "/models/a.b", "/models/a.b"),
        (refuse, "/models/a/b", None),
    ]
    for inner, path, _ in calls:
        call(errledger.Middleware(inner, emitter), path)
    emitter.flush()
    assert [event.get("route") for event in collector.events] == [route for _, _, route in calls]


def test_threaded_handlers_background_tasks_and_gzip(collector, emitter):
    app = FastAPI()
    app.add_middleware(GZipMiddleware, minimum_size=0)
    app.add_middleware(errledger.Middleware, emitter=emitter)

    @app.get("/")
    def handler(tasks: BackgroundTasks):
        errledger.current().debit(2).wait_sync()
        tasks.add_task(lambda: errledger.current().refund(2))

    @app.get("/poor")
    def poor():
        raise HTTPException(402, "poor")

    call(app)
    start = call(app, "/poor", [(b"accept-encoding", b"gzip")])[0]
    emitter.flush()
    assert [event.get("kind") for event in collector.events] == ["debit", None, "refund", None]
    assert len({event["request_id"] for event in collector.events[:3]}) == 1
    assert (b"content-encoding", b"gzip") in start["headers"]
    assert collector.events[3]["body"] == '{"detail":"poor"}'


@pytest.mark.parametrize("headers", [[], [(b"expect", b"100-continue")]])
def test_a_stalled_upload_does_not_hold_the_response(collector, emitter, headers):
    part = {"type": "http.request", "body": b"x", "more_body": True}
    sent = call(errledger.Middleware(refuse, emitter), "/", [(b"content-length", b"9"), *headers], [part])
    emitter.flush()
    assert len(sent) == 2
    assert "fingerprint" not in collector.events[0]


def test_a_slow_handler_learns_nothing_of_the_check_for_its_client(collector, emitter):
    heard = []

    async def slow(scope, receive, send):
        await asyncio.sleep(0.15)
        await refuse(scope, receive, send)
        heard.extend([await receive(), await receive()])

    incoming = [{"type": "http.request"}, {"type": "http.disconnect"}]
    call(errledger.Middleware(slow, emitter), incoming=incoming)
    emitter.flush()
    assert heard == incoming
    assert (collector.events[0]["status"], collector.events[0]["code"]) == (0, "client_closed")


def test_shutdown_flushes_for_an_application_with_no_lifespan(collector, emitter):
    async def http_only(scope, receive, send):
        raise ValueError("only HTTP")

    async def receive():
        emitter.refund("req_1", 1)
        return {"type": steps.pop(0)}

    async def send(message):
        answers.append(message["type"])

    steps, answers = ["lifespan.startup", "lifespan.shutdown"], []
    asyncio.run(errledger.Middleware(http_only, emitter)({"type": "lifespan"}, receive, send))
    assert answers == ["lifespan.startup.complete", "lifespan.shutdown.complete"]
    assert len(collector.events) == 2


def test_amounts(collector, emitter):
    with decimal.localcontext(decimal.Context(prec=3)):
        emitter.refund("req_1", decimal.Decimal("999999999999.999999")).wait_sync()
    assert collector.events[0]["credits"] == "999999999999.999999"
    for credits in (float("nan"), float("inf"), -1, "", "three", None):
        with pytest.raises(errledger.DeliveryError, match="credits must be"):
            emitter.debit("req_1", credits).wait_sync()


def test_unusable_options_are_named():
    with pytest.raises(ValueError, match="must be a URL"):
        errledger.Emitter(server="localhost:8470")
    with pytest.raises(ValueError, match="holds a credential"):
        errledger.Emitter(customer_header="Authorization")


def test_a_forked_worker_and_its_parent_each_send_their_own_at_exit(collector):
    script = """if True:
        import os, sys, errledger
        emitter = errledger.Emitter()
        emitter.refund("before", 1).wait_sync()
        child = os.fork()
        emitter.refund("parent" if child else "child", 1)
        if child:
            os.wait()
    """
    env = {**os.environ, "ERRLEDGER_SERVER": collector.url, "PYTHONPATH": str(Path(errledger.__file__).parents[1])}
    subprocess.run([sys.executable, "-c", script], env=env, check=True, timeout=60)
    assert sorted(event["request_id"] for event in collector.events) == ["before", "child", "parent"]
