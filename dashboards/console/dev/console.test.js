import assert from "node:assert/strict";
import { test } from "node:test";

import { address, instantOf, only, stepFor } from "../static/lib/address.js";
import { credits, duration, fromWallClock, isZero, percent, wallClock } from "../static/lib/format.js";
import { layOut, parseExact } from "../static/lib/json.js";
import { pick } from "../static/lib/pick.js";
import { preferences } from "../static/lib/preferences.js";

const uuid = "3f2b8c1e-7a4d-4e9b-b1c2-5d6e7f8a9b0c";

for (const [text, id] of [
  ["req_01", "req_01"],
  ['  "req_01".\n', "req_01"],
  ["\u200breq_01\u200b", "req_01"],
  ["a/b?c#d", "a/b?c#d"],
  ["Root=1-67891233-abcdef012345678912345678", "Root=1-67891233-abcdef012345678912345678"],
  ['{"error":{"code":"rate_limited","message":"Job job_12345678 is slow.","request_id":"plain"}}', "plain"],
  ['log: "{\\"requestId\\": \\"abc-123\\"}"', "abc-123"],
  ["{'ok': False, 'request_id': 'r-77'}", "r-77"],
  ["{“request_id”: “r-77”}", "r-77"],
  ["<Error><Code>SlowDown</Code><RequestId>4442587FB7D0A2F9</RequestId></Error>", "4442587FB7D0A2F9"],
  ["HTTP/1.1 500\r\nDate: 2026-12-01\r\nX-Request-Id: 7f3a\r\n", "7f3a"],
  ["Hi, order 99887766x failed. The request ID is `9a8b7c`. Thanks", "9a8b7c"],
  ["I have no request id but it said (req_AbCdEfGh), twice", "req_AbCdEfGh"],
  [`It broke at 2026-12-01T10:00:00Z, see ${uuid}, please`, uuid],
  ["traceparent: 00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01", "4bf92f3577b34da6a3ce929d0e0e4736"],
  ["we sent Idempotency-Key: k1 twice", "k1"],
  ["at 2026-12-01T10:00:00Z we got 01JE8X2M4N6P8R0T2V4X6Z8B0D back", "01JE8X2M4N6P8R0T2V4X6Z8B0D"],
  ["https://errledger.example.com/requests/a%2Fb?match=2", "a/b"],
]) {
  test(`picks ${id} from ${JSON.stringify(text)}`, () => assert.equal(pick(text).ids[0], id));
}

test("text with no id gives its code or its words", () => {
  assert.deepEqual(pick('{"error":"TokenExpiredError","message":"Token expired"}'), { ids: [], code: "TokenExpiredError", words: "Token expired" });
  assert.deepEqual(pick("Acme Corp"), { ids: [], words: "Acme Corp" });
});

test("credentials are never picked", () => {
  const picked = pick("curl -H 'Authorization: Bearer hidden123456' -d api_key=hidden654321 sk_live_hidden0123456789abc gave req_9");
  assert.equal(picked.ids[0], "req_9");
  assert.doesNotMatch(JSON.stringify(picked), /hidden/);
});

test("credits keep every digit", () => {
  const answer = parseExact('{"items":[{"owed": 9007199254.740993,"refunds":2,"credits":0,"reason":"\\"owed\\":1"}],"attributes":{"owed":"x"}}');
  assert.deepEqual(answer, { items: [{ owed: "9007199254.740993", refunds: 2, credits: "0", reason: '"owed":1' }], attributes: { owed: "x" } });
  assert.equal(credits(answer.items[0].owed), "9,007,199,254.740993");
  assert.deepEqual(["0", "0.000", "0.000001"].map(isZero), [true, true, false]);
});

test("a body is shown as it was sent", () => {
  const body = '{"2":12345678901234567890,"1":{"credits":1.50,"s":"}]"},"e":[]}';
  assert.deepEqual(parseExact(`{"body":${body},"owed":1}`), { body, owed: "1" });
  const text = (source) => layOut(source).map((piece) => piece.text).join("");
  assert.equal(text(body), '{\n  "2": 12345678901234567890,\n  "1": {\n    "credits": 1.50,\n    "s": "}]"\n  },\n  "e": []\n}');
  assert.equal(text('{"cut": "sho'), '{"cut": "sho');
});

test("figures are not rounded into something else", () => {
  assert.deepEqual([null, 0, 0.00001, 0.0312, 0.99999, 1].map(percent), ["–", "0%", "<0.01%", "3.12%", ">99.9%", "100%"]);
  assert.deepEqual([0, 999.6, 1250, 59999, 61000, 5400000, 90000000, -20].map(duration),
    ["0 ms", "1 s", "1.25 s", "1 min", "1 min 1 s", "1 h 30 min", "1 d 1 h", "−20 ms"]);
});

test("the wall clock follows the chosen zone, both ways", () => {
  process.env.TZ = "Asia/Kolkata";
  const time = Date.parse("2026-12-01T20:00:00Z");
  for (const [zone, wall] of [["local", "2026-12-02T01:30:00.000"], ["utc", "2026-12-01T20:00:00.000"]]) {
    preferences.zone = zone;
    assert.equal(wallClock(time), wall);
    assert.equal(fromWallClock(wall), time);
  }
  assert.equal(instantOf("2026-12-01T20:00", 0), time);
});

test("addresses keep their values whole", () => {
  const params = new URLSearchParams("code=a&code=b&utm=1");
  assert.equal(address("/x", only(params, ["code"], "now-1h"), { route: "/a&b=c#", gone: null }), "/x?code=a&code=b&from=now-1h&route=%2Fa%26b%3Dc%23");
  assert.deepEqual(["now-1h", "now-24h", "now-365d", "soon"].map((from) => stepFor(new URLSearchParams({ from }), 100)), ["1m", "15m", "10080m", null]);
});
