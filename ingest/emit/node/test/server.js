// The server that the Go tests in test/emit drive. Each request's X-Script header says how to answer it.
import { once } from "node:events";
import http from "node:http";
import { buffer } from "node:stream/consumers";
import { deflateSync, gzipSync } from "node:zlib";
import express from "express";
import { Emitter } from "errledger";

const emitter = new Emitter({
  customerHeader: "X-Customer",
  fingerprintSalt: "pepper",
  ignore: ["/stats"],
  queueBytes: 1 << 19,
});

async function play(req, res) {
  if (req.url === "/stats") return res.end(JSON.stringify(emitter.stats()));
  const scripts = JSON.parse(Buffer.from(req.headers["x-script"], "base64"));
  const script = scripts[req.headers["x-stainless-retry-count"] ?? 0];
  const request = req.errledger;
  if (script.read) res.setHeader("X-Read", (await buffer(req)).length);
  if (script.customer) request.customer = script.customer;
  if (script.operation) request.operation = script.operation;
  if (script.fail) request.fail(script.fail, "It failed.");
  for (const { kind, credits, reason, wait_ms } of script.ledger ?? []) {
    const receipt = request[kind](credits, reason);
    if (!wait_ms) continue;
    const fate = await receipt.wait(wait_ms).then(
      () => "durable",
      (error) => `${error.pending ? "pending" : "failed"}: ${error.message}`,
    );
    res.setHeader("X-Fate", fate);
  }
  if (script.crash === "before") throw new Error("scripted");
  if (script.hang === "before") {
    console.log("hanging");
    await once(res, "close");
  }
  let chunks = (script.chunks ?? []).map((part) => part.text?.repeat(part.times) ?? part);
  if (script.encoding) {
    res.setHeader("Content-Encoding", script.encoding);
    const packed = (script.encoding === "gzip" ? gzipSync : deflateSync)(chunks.join(""));
    chunks = [packed.subarray(0, 1), packed.subarray(1)];
  }
  res.writeHead(script.status ?? 200, script.headers);
  const last = script.flush ? undefined : chunks.pop();
  for (const chunk of chunks) await new Promise((written) => res.write(chunk, written));
  if (script.crash === "during") throw new Error("scripted");
  if (script.hang === "during") await once(res, "close");
  res.end(last);
}

function plain() {
  const listener = emitter.wrap((req, res) => {
    if (req.url.startsWith("/v1/things/")) req.errledger.route = "/v1/things/{id}";
    return play(req, res);
  });
  return (req, res) => listener(req, res).catch(() => res.destroy());
}

function framework() {
  return express().use(emitter.middleware()).use("/v1", express.Router().all("/things/:id", play)).use(play);
}

const server = http.createServer(process.argv[2] === "express" ? framework() : plain());
server.listen(0, "127.0.0.1", () => console.log(`url=http://127.0.0.1:${server.address().port}`));
