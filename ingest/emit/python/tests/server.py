"""The server that the Go tests in test/emit drive. Each request's X-Script header says how to answer it."""

import asyncio
import base64
import dataclasses
import gzip
import json
import socket
import zlib

import uvicorn
from fastapi import FastAPI, Request, Response

import errledger

emitter = errledger.Emitter(
    customer_header="X-Customer", fingerprint_salt="pepper", ignore=["/stats"], queue_bytes=1 << 19
)


async def play(scope, receive, send):
    http = Request(scope, receive)
    script = json.loads(base64.b64decode(http.headers["x-script"]))[int(http.headers.get("x-stainless-retry-count", 0))]
    request, headers = errledger.current(), script.get("headers", {})
    if script.get("read"):
        headers["X-Read"] = str(len(await http.body()))
    request.customer = script.get("customer", request.customer)
    request.operation = script.get("operation", "")
    request.fail(script.get("fail"), "It failed.")
    for entry in script.get("ledger", []):
        receipt = getattr(request, entry["kind"])(entry["credits"], entry.get("reason", ""))
        if "wait_ms" in entry:
            try:
                await receipt.wait(entry["wait_ms"] / 1000)
                headers["X-Fate"] = "durable"
            except errledger.DeliveryError as error:
                headers["X-Fate"] = f"{'pending' if error.pending else 'failed'}: {error}"
    if script.get("crash") == "before":
        raise RuntimeError("scripted")
    if script.get("hang") == "before":
        print("hanging", flush=True)
        while (await receive())["type"] != "http.disconnect":
            pass
    chunks = [(p if isinstance(p, str) else p["text"] * p["times"]).encode() for p in script.get("chunks", [])]
    if "encoding" in script:
        headers["Content-Encoding"] = script["encoding"]
        packed = (gzip if script["encoding"] == "gzip" else zlib).compress(b"".join(chunks))
        chunks = [packed[:1], packed[1:]]
    pairs = [(name.encode(), value.encode()) for name, value in headers.items()]
    await send({"type": "http.response.start", "status": script.get("status", 200), "headers": pairs})
    for chunk in chunks:
        await send({"type": "http.response.body", "body": chunk, "more_body": True})
        await asyncio.sleep(0)
    if script.get("crash") == "during":
        raise RuntimeError("scripted")
    if script.get("hang") == "during":
        while (await receive())["type"] != "http.disconnect":
            pass
        return
    await send({"type": "http.response.body"})


class Scripted(Response):
    async def __call__(self, scope, receive, send):
        await play(scope, receive, send)


app = FastAPI()
app.add_middleware(errledger.Middleware, emitter=emitter)
app.add_api_route("/stats", lambda: dataclasses.asdict(emitter.stats()))
app.add_api_route("/v1/things/{id}", lambda id: Scripted(), methods=["GET", "POST"])
app.mount("/", play)

listener = socket.create_server(("127.0.0.1", 0))
print(f"url=http://127.0.0.1:{listener.getsockname()[1]}", flush=True)
uvicorn.Server(uvicorn.Config(app, log_level="critical")).run([listener])
