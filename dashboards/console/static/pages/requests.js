import { address, dimensions, here, only, requestAddress } from "../lib/address.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { duration, zone } from "../lib/format.js";
import { filterBar } from "../ui/filters.js";
import { card, clipped, empty, heading, link, statusBadge, tabs, when } from "../ui/parts.js";
import { pagedTable, table } from "../ui/table.js";

const names = [...dimensions, "q", "request_id", "idempotency_key", "trace_id"];

/** @returns {import("../ui/table.js").Column<Call>[]} */
const columns = () => [
  { title: "Status", cell: statusBadge },
  { title: "Request", kind: "grow", cell: (r) => h("a", { href: requestAddress(r.request_id), class: "quiet" }, clipped([r.method, r.route].filter(Boolean).join(" ") || r.request_id, "mono")) },
  { title: "Code", kind: "code", cell: (r) => clipped(r.code) },
  { title: "Customer", kind: "wide", cell: (r) => clipped(r.customer) },
  { title: "API", kind: "wider", cell: (r) => clipped(r.api) },
  { title: "Request id", kind: "wider", cell: (r) => clipped(r.request_id, "mono muted") },
  { title: "Took", kind: "num wide muted", cell: (r) => duration(r.duration_ms) },
  { title: `Time (${zone()})`, kind: "num muted stamp", cell: (r) => when(r.time) },
];

/** @type {View} */
export async function requestsPage({ params, signal }) {
  const query = only(params, ["from", "to", "failed", ...names]), failed = query.get("failed");
  query.set("limit", "50");
  /** @type {Page<Call>} */
  const page = await get(address("/v1/requests", query), signal);
  return [
    heading("Requests", "Every stored request, newest first."),
    filterBar(query, { names, allTime: true },
      tabs("Outcome", [["All", here({ failed: null }), !failed], ["Failed", here({ failed: "true" }), failed === "true"], ["Succeeded", here({ failed: "false" }), failed === "false"]])),
    page.items.length > 0
      ? pagedTable({ label: "Requests", columns: columns(), path: "/v1/requests", query, signal }, page)
      : h("div", "card", query.size > 1
        ? empty("No request matches", "Remove a filter or choose a longer range. Trends are kept longer than the requests behind them. ", link("/requests", "Show all requests"))
        : empty("No requests yet", link("/", "Send a first event"))),
  ];
}

/** A card of the newest failures in a scope, if there are any. @param {URLSearchParams} scope @param {AbortSignal} signal */
export async function latestFailures(scope, signal) {
  /** @type {Page<Call>} */
  const page = await get(address("/v1/requests", scope, { failed: "true", limit: 10 }), signal);
  return page.items.length > 0 &&
    card("Latest failures", link(address("/requests", scope, { failed: "true" }), "View all"), table("Latest failures", columns(), page.items));
}
