import { address, dimensions, here, only } from "../lib/address.js";
import { get } from "../lib/api.js";
import { h, icon } from "../lib/dom.js";
import { isZero, zone } from "../lib/format.js";
import { findingKinds } from "../lib/words.js";
import { filterBar } from "../ui/filters.js";
import { amount, badge, clipped, empty, heading, link, requestLink, tabs, when } from "../ui/parts.js";
import { pagedTable } from "../ui/table.js";

const names = ["kind", ...dimensions];

/** @returns {import("../ui/table.js").Column<Finding>[]} */
const columns = () => [
  { title: "Finding", cell: (f) => [
    badge(!isZero(f.outstanding) ? "bad" : isZero(f.owed) ? "warn" : "plain", findingKinds[f.kind] ?? f.kind), f.warning && h("div", "caution", f.warning),
  ] },
  { title: "Request id", kind: "grow", cell: (f) => requestLink(f.request_id) },
  { title: "Customer", kind: "wide", cell: (f) => clipped(f.customer) },
  { title: "Code", kind: "wider", cell: (f) => clipped(f.code) },
  { title: "Debited", kind: "num wide", cell: (f) => amount(f.debited) },
  { title: "Refunded", kind: "num wide", cell: (f) => amount(f.refunded) },
  { title: "Outstanding", kind: "num", cell: (f) => amount(f.outstanding, "owing") },
  { title: `Time (${zone()})`, kind: "num muted wide", cell: (f) => when(f.time) },
];

/** @type {View} */
export async function findingsPage({ params, signal }) {
  const query = only(params, ["from", "to", "open", ...names]), open = query.get("open");
  /** @type {Page<Finding>} */
  const page = await get(address("/v1/findings", query), signal);
  return [
    heading("Findings", "Charges that should not have been made, and refunds that need a look. The CSV has every row that matches.",
      h("a", { id: "csv", class: "button", href: address("/v1/findings", query, { format: "csv" }), download: "findings.csv" }, icon("download"), "Download CSV")),
    filterBar(query, { names, allTime: true },
      tabs("State", [["All", here({ open: null }), !open], ["Outstanding", here({ open: "true" }), open === "true"], ["Nothing due", here({ open: "false" }), open === "false"]])),
    page.items.length > 0
      ? pagedTable({ label: "Findings", columns: columns(), path: "/v1/findings", query, signal }, page)
      : h("div", "card", query.size > 0
        ? empty("No finding matches", "Remove a filter or choose a longer range. ", link("/findings", "Show all findings"))
        : empty("No findings", "No failure or duplicate was charged. The audit needs credits on your requests, or debit and refund events.")),
  ];
}
