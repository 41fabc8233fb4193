import { address, only, refresh, stepFor } from "../lib/address.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { plural } from "../lib/format.js";
import { creditMeasures, errorMeasures, retryMeasures } from "../ui/measures.js";
import { card, copyButton, heading, link, note, source, tile } from "../ui/parts.js";
import { chartWithTable, mostBars, toFailures } from "../ui/trend.js";
import { filterBar } from "../ui/filters.js";
import { latestFailures } from "./requests.js";

/** @type {View} */
export async function homePage({ params, session, signal, gone }) {
  const scope = only(params, ["from", "to", "api"], "now-1h"), step = stepFor(scope, mostBars());
  /** @param {string} name @param {number} limit @returns {Promise<Trend>} */
  const trend = (name, limit) => get(address(`/v1/trends/${name}`, scope, { limit, step }), signal);
  const [errors, retries, money, latest, { total: firing }] = await Promise.all([
    trend("errors", 8), trend("retries", 1), trend("credits", 1), latestFailures(scope, signal),
    get(address("/v1/alerts", only(scope, ["api"]), { state: "firing", limit: 1 }), signal),
  ]);
  if (!latest && errors.total.requests === 0 && !(await anyRequest(signal))) return welcome(session, gone);
  /** @param {string} path @param {Record<string, import("../ui/chart.js").Measure>} measures @param {string} measure @param {Trend} of */
  const figure = (path, measures, measure, of, label = measures[measure].label) =>
    tile({ label, value: measures[measure].text(of.total), href: address(path, scope, { measure }) });
  return [
    heading("Overview", "Paste a request id or a customer’s message above, or start from a spike."),
    firing > 0 && note("bad", `${plural(firing, "alert")} firing. `, link(address("/alerts", only(scope, ["api"])), "See who is hit")),
    filterBar(scope, { names: ["api"] }),
    h("div", "card",
      h("div", "tiles", figure("/errors", errorMeasures, "errors", errors), figure("/errors", errorMeasures, "error_ratio", errors),
        figure("/retries", retryMeasures, "retries", retries), figure("/credits", creditMeasures, "refunded", money, "Credits refunded"),
        figure("/credits", creditMeasures, "outstanding", money, "Credits outstanding")),
      chartWithTable({ trend: errors, series: errors.series, measure: errorMeasures.errors, target: toFailures(errors, scope), gone })),
    latest,
  ];
}

/** @param {AbortSignal} signal */
const anyRequest = async (signal) => (await get("/v1/requests?limit=1", signal)).items.length > 0;

/** @param {Session} session @param {AbortSignal} gone */
async function welcome(session, gone) {
  /** @type {Status} */
  const { rejects } = await get("/v1/status", gone);
  const event = { api: session.apis?.[0] ?? "my-api", request_id: "req_first", method: "POST", route: "/v1/things", status: 429, body: { error: { code: "rate_limited", message: "Slow down." } } };
  const command = [
    `curl ${location.origin}/v1/events`, session.method !== "open" && '-H "Authorization: Bearer $ERRLEDGER_TOKEN"', "-H 'Content-Type: application/json'",
    `-d '${JSON.stringify(event).replaceAll("'", "'\\''")}'`,
  ].filter(Boolean).join(" \\\n  ");
  const timer = setInterval(() => anyRequest(gone).then((any) => any && refresh(), () => {}), 2000);
  gone.addEventListener("abort", () => clearInterval(timer));
  return [
    heading("No requests yet", "Send one event for each request that your API answers. This page changes when the first arrives."),
    rejects > 0 && note("warn", `${plural(rejects, "record")} arrived but could not be read. `, link("/rejects", "See why")),
    card("Send a first event", copyButton("Copy command", command), source(command),
      session.method !== "open" && h("p", "padded muted", "Set ERRLEDGER_TOKEN to a token with the ingest role.")),
    card("Or start from what you have", null, source(`errledger import --server ${location.origin} access.log   # a log file\nerrledger demo   # simulated traffic, on a server of its own`)),
  ];
}
