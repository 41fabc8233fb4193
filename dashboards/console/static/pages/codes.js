import { address, dimensions, here, only } from "../lib/address.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, zone } from "../lib/format.js";
import { advice } from "../lib/words.js";
import { filterBar } from "../ui/filters.js";
import { badge, clipped, empty, heading, link, statusBadge, tabs, when } from "../ui/parts.js";
import { table } from "../ui/table.js";

const names = dimensions.filter((name) => name !== "customer");
const mostRows = 1000;

/** @param {Code} code @param {string} problem */
function describe(code, problem) {
  if (problem === "wrong_status") return `${count(code.wrong_status)} not sent as ${code.catalogue_statuses.join(" or ")}`;
  if (problem === "missing_delay") return `${count(code.missing_delay)} with no delay`;
  return problem === "not_in_catalogue" ? "Not in the catalogue" : problem;
}

/** @type {View} */
export async function codesPage({ params, signal }) {
  const query = only(params, ["from", "to", ...names]), faulty = params.get("problems") === "true";
  /** @type {Page<Code>} */
  const { items } = await get(address("/v1/codes", query), signal);
  const shown = items.filter((code) => !faulty || code.problems.length > 0);
  return [
    heading("Codes", "Every error code seen, what it means, and where an API departs from its own catalogue."),
    filterBar(query, { names, allTime: true }, tabs("Show", [["All", here({ problems: null }), !faulty], ["With problems", here({ problems: "true" }), faulty]])),
    h("div", "card", shown.length === 0 ? empty(faulty ? "No code has a problem" : "No error codes", "Choose a longer range, or remove a filter.") : table("Codes", [
      { title: "Code", cell: (c) => [link(address("/requests", query, { api: c.api, code: c.code }), clipped(c.code, "mono")), clipped(c.api, "muted")] },
      { title: "Status", kind: "wide", cell: (c) => h("div", "badges", c.statuses.slice(0, 4).map(({ status }) => statusBadge({ status, failed: true }))) },
      { title: "Meaning", kind: "grow wrap", cell: (c) => [
        h("div", c.meaning ? null : "muted", c.meaning || "No description in the catalogue."), h("div", "muted wide", c.action),
        h("div", "badges", c.problems.map((problem) => badge("warn", describe(c, problem)))),
      ] },
      { title: "Advice", kind: "wide", cell: (c) => advice[c.advice] },
      { title: "Errors", kind: "num", cell: (c) => count(c.count) },
      { title: "First seen", kind: "num muted wider", cell: (c) => when(c.first_seen, "minute") },
      { title: `Last seen (${zone()})`, kind: "num muted wide", cell: (c) => when(c.last_seen, "minute") },
    ], shown.slice(0, mostRows)),
    shown.length > mostRows && h("div", "card-foot muted", `The commonest ${count(mostRows)} of ${count(shown.length)}. Add a filter to see others.`)),
  ];
}
