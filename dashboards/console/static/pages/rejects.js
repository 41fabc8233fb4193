import { address, only } from "../lib/address.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { zone } from "../lib/format.js";
import { filterBar } from "../ui/filters.js";
import { badge, clipped, empty, heading, link, when } from "../ui/parts.js";
import { pagedTable } from "../ui/table.js";

const names = ["reason", "api", "request_id"];

/** @returns {import("../ui/table.js").Column<Reject>[]} */
const columns = () => [
  { title: "Reason", cell: (r) => badge("warn", r.reason) },
  { title: "What is wrong", kind: "grow wrap", cell: (r) => (r.record === undefined ? r.message
    : h("details", null, h("summary", null, r.message), h("pre", { class: "source", tabindex: 0 }, r.record))) },
  { title: "Request id", kind: "wide", cell: (r) => clipped(r.request_id, "mono") },
  { title: "API", kind: "wider", cell: (r) => clipped(r.api) },
  { title: "Source", kind: "wide", cell: (r) => clipped(r.source) },
  { title: `Time (${zone()})`, kind: "num muted wide", cell: (r) => when(r.time) },
];

/** @type {View} */
export async function rejectsPage({ params, session, signal }) {
  const query = only(params, ["from", "to", ...names]);
  /** @type {Page<Reject>} */
  const page = await get(address("/v1/rejects", query), signal);
  return [
    heading("Rejects", `Records that could not be read. ${session.role === "admin" ? "Open one to see its masked bytes." : "Only an admin can see their bytes."}`),
    filterBar(query, { names, allTime: true }),
    page.items.length > 0
      ? pagedTable({ label: "Rejects", columns: columns(), path: "/v1/rejects", query, signal }, page)
      : h("div", "card", query.size > 0
        ? empty("No reject matches", "Remove a filter or choose a longer range. ", link("/rejects", "Show all rejects"))
        : empty("No rejects", "A record that cannot be read shows here, with the field at fault.")),
  ];
}
