// What is particular to Node. The behaviour that all emitters share is tested from test/emit.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import { createRequire } from "node:module";
import { pipeline, Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import compression from "compression";
import express from "express";
import { Emitter } from "errledger";

async function listen(t, listener) {
  const server = http.createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.after(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

async function setUp(t, options) {
  const events = [];
  const server = await listen(t, async (req, res) => {
    const lines = (await text(req)).trim().split("\n");
    events.push(...lines.map((line) => JSON.parse(line)));
    res.end(JSON.stringify({ accepted: lines.length }));
  });
  const emitter = new Emitter({ server, logger: { warn() {} }, ...options });
  t.after(() => emitter.close());
  const call = async (url, init) => {
    const response = await fetch(url, init);
    const body = await response.text();
    await emitter.flush();
    return { response, body, event: events.at(-1) };
  };
  return { emitter, events, server, call };
}

test("Express routes become templates, also where an error leaves a nested router", async (t) => {
  const { emitter, call } = await setUp(t);
  const ok = (req, res) => res.json(req.params);
  const router = express.Router().get("/", ok).get("/files/*rest", ok).get("/users{/:id}", ok);
  router.get("/boom/:id", () => {
    throw new Error("boom");
  });
  const url = await listen(t, express().set("env", "test").use(emitter.middleware()).use("/orgs/:org", router));
  for (const [path, route, status] of [
    ["/orgs/a%20b", "/orgs/{org}", 200],
    ["/orgs/acme/files/a/b", "/orgs/{org}/files/{rest}", 200],
    ["/orgs/acme/users/7", "/orgs/{org}/users/{id}", 200],
    ["/orgs/acme/boom/acme", "/orgs/{org}/boom/{id}", 500],
    ["/nowhere", undefined, 404],
  ]) {
    const { event } = await call(url + path);
    assert.deepEqual([event.route, event.status], [route, status], path);
  }
});

test("a refusal before routing gets a known template", async (t) => {
  const { emitter, call } = await setUp(t);
  const app = express().use(emitter.middleware(), (req, res, next) => (req.query.limited ? res.sendStatus(429) : next()));
  for (const route of ["/models/a.b", "/models/:name"]) app.get(route, (req, res) => res.end());
  const url = await listen(t, app);
  for (const [path, route] of [
    ["/models/a?limited=1", undefined],
    ["/models/a", "/models/{name}"],
    ["/models/a.b", "/models/a.b"],
    ["/models/axb?limited=1", "/models/{name}"],
    ["/models/a.b?limited=1", "/models/a.b"],
    ["/models/a/b?limited=1", undefined],
  ]) {
    assert.equal((await call(url + path)).event.route, route, path);
  }
});

test("an upstream's reset is not taken for the client's", async (t) => {
  const { emitter, events } = await setUp(t);
  async function* upstream() {
    yield "data: 1\n\n";
    throw new Error("read ECONNRESET");
  }
  let closed;
  const listener = emitter.wrap((req, res) => {
    closed = new Promise((resolve) => res.on("close", resolve));
    pipeline(Readable.from(upstream()), res.writeHead(200), () => {});
  });
  await assert.rejects(fetch(await listen(t, listener)).then((response) => response.text()));
  await closed;
  await emitter.flush();
  assert.deepEqual([events[0].status, events[0].code], [200, "response_aborted"]);
});

test("an end that outer middleware puts off keeps its status", async (t) => {
  const { emitter, call } = await setUp(t);
  const session = (req, res, next) => {
    const { end } = res;
    res.end = (...args) => setImmediate(() => end.apply(res, args)) && res;
    next();
  };
  const app = express().use(session, emitter.middleware(), (req, res) => res.status(402).send("poor"));
  const { event } = await call(await listen(t, app));
  assert.deepEqual([event.status, event.body], [402, "poor"]);
});

for (const encoding of ["gzip", "br"]) {
  for (const order of ["inside", "outside"]) {
    test(`an error is read with ${encoding} ${order} the emitter`, async (t) => {
      const { emitter, call } = await setUp(t);
      const layers = [emitter.middleware(), compression({ threshold: 0 })];
      const app = express().use(order === "inside" ? layers : layers.reverse());
      const url = await listen(
        t,
        app.use((req, res) => res.status(402).json({ error: "poor" })),
      );
      const { response, body, event } = await call(url, { headers: { "Accept-Encoding": encoding } });
      assert.equal(response.headers.get("content-encoding"), encoding);
      assert.deepEqual([body, event.body], ['{"error":"poor"}', '{"error":"poor"}']);
    });
  }
}

test("the fingerprint is the same after slow middleware, and absent after a body parser", async (t) => {
  const { emitter, call } = await setUp(t);
  const slow = (req, res, next) => sleep(30).then(() => next());
  const results = [];
  for (const before of [[], [slow], [express.json()]]) {
    const app = express().use([...before, emitter.middleware(), express.json(), (req, res) => res.json(req.body)]);
    const init = { method: "POST", body: '{"a":1}', headers: { "Content-Type": "application/json" } };
    const { body, event } = await call(await listen(t, app), init);
    assert.equal(body, '{"a":1}');
    results.push(event.fingerprint);
  }
  assert.match(results[0], /^[0-9a-f]{32}$/);
  assert.deepEqual(results, [results[0], results[0], undefined]);
});

test("writeHead keeps its status text and repeated headers", async (t) => {
  const { emitter, call } = await setUp(t);
  const headers = ["Set-Cookie", "a=1", "Set-Cookie", "b=2", "Retry-After", 3];
  const listener = emitter.wrap((req, res) => res.writeHead(429, "Later", headers).end("6869", "hex"));
  const { response, event } = await call(await listen(t, listener));
  assert.deepEqual([response.statusText, response.headers.getSetCookie()], ["Later", ["a=1", "b=2"]]);
  assert.deepEqual([event.headers, event.body], [{ "retry-after": "3" }, "hi"]);
});

test("a trusted id is adopted, and a request is recorded once", async (t) => {
  const { emitter, events, call } = await setUp(t, { trustRequestId: true, requestIdHeader: "Request-Id" });
  const app = express().use(emitter.middleware(), emitter.middleware(), (req, res) => res.end());
  const { response, event } = await call(await listen(t, app), { headers: { "Request-Id": "edge-1" } });
  assert.deepEqual([response.headers.get("request-id"), event.request_id, events.length], ["edge-1", "edge-1", 1]);
});

test("amounts as text are exact, and unusable ones fail the wait", async (t) => {
  const { emitter, events } = await setUp(t);
  await emitter.refund("req_1", "999999999999.999999").wait();
  assert.equal(events[0].credits, "999999999999.999999");
  for (const credits of [NaN, Infinity, -1, "", "three", undefined, null]) {
    await assert.rejects(emitter.debit("req_1", credits).wait(), { pending: false, message: /credits must be/ });
  }
  await assert.rejects(emitter.debit(" ", 1).wait(), /needs a request id/);
});

test("unusable options are named", () => {
  assert.throws(() => new Emitter({ server: "localhost:8470" }), /must be a URL/);
  assert.throws(() => new Emitter({ customerHeader: "X-Api-Key" }), /holds a credential/);
});

test("CommonJS can require the package", () => {
  assert.equal(createRequire(import.meta.url)("errledger").Emitter, Emitter);
});

for (const [name, ending, want] of [
  ["running out of work", "", 0],
  ["process.exit", "process.exit(3)", 3],
  ["an uncaught exception", "throw new Error('boom')", 1],
  ["SIGTERM", "setInterval(() => {}, 1e3); process.kill(process.pid)", "SIGTERM"],
  [
    "a SIGTERM that the application handles",
    `const t = setInterval(() => {}, 1e3);
     process.once("SIGTERM", () => setTimeout(() => process.exit(7), 50)); process.kill(process.pid)`,
    7,
  ],
]) {
  test(`events are sent after ${name}`, async (t) => {
    const { events, server } = await setUp(t);
    const script = `import { Emitter } from "errledger";
      for (const id of ["a", "b"]) new Emitter({ server: "${server}" }).refund(id, 1); ${ending}`;
    const child = execFile(process.execPath, ["--input-type=module", "-e", script], { cwd: import.meta.dirname });
    const [code, signal] = await once(child, "exit");
    assert.equal(code ?? signal, want);
    assert.equal(new Set(events.map((event) => event.event_id)).size, 2);
  });
}
