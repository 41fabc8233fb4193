import { address, dimensions, here, only, scopeNames, stepFor } from "../lib/address.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, percent } from "../lib/format.js";
import { keyName, other } from "../lib/words.js";
import { sparkline } from "../ui/chart.js";
import { filterBar } from "../ui/filters.js";
import { retryMeasures } from "../ui/measures.js";
import { amount, clipped, empty, heading, link, tabs } from "../ui/parts.js";
import { table } from "../ui/table.js";

const limit = 50;

/** Each order, with the trend that ranks by it. */
const orders = [["errors", "Errors", "errors"], ["requests", "Requests", "errors"], ["retries", "Retries", "retries"], ["outstanding", "Outstanding", "credits"]];

/** @type {View} */
export async function customersPage({ params, signal }) {
  const scope = only(params, scopeNames, "now-1h"), step = stepFor(scope, 30);
  const [sort, , leader] = orders.find(([name]) => name === params.get("sort")) ?? orders[0];
  /** @param {string} name @param {import("../lib/address.js").Changes} changes @returns {Promise<Trend>} */
  const read = (name, changes) => get(address(`/v1/trends/${name}`, scope, { by: "customer", limit, step, ...changes }), signal);
  // The other trends are asked for these same customers, who need not be their own top ones.
  const ranked = await read(leader, { sort });
  const customer = ranked.series.map((one) => one.key).filter((key) => key !== other);
  const [errors, retries, money] = await Promise.all(["errors", "retries", "credits"].map(async (name) => {
    const trend = name === leader || customer.length === 0 ? ranked : await read(name, { customer });
    return new Map(trend.series.map((one) => [one.key, one]));
  }));
  /** @param {Map<string, Series>} trend @param {(m: Measures) => import("../lib/dom.js").Child} text @returns {(key: string) => import("../lib/dom.js").Child} */
  const cell = (trend, text) => (key) => {
    const total = trend.get(key)?.total;
    return total ? text(total) : h("span", "muted", "0");
  };
  return [
    heading("Customers", "Who is hit hardest, how their clients retry, and what they are owed."),
    filterBar(scope, { names: dimensions }, tabs("Order by", orders.map(([name, label]) => [label, here({ sort: name }), name === sort]))),
    h("div", "card", customer.length === 0 ? empty("No customers in this range", "Choose a longer range or another order, or remove a filter.") : table("Customers", [
      { title: "Customer", kind: "grow", cell: (key) => link(address("/requests", scope, { customer: key }), clipped(keyName(key))) },
      { title: "Errors over time", kind: "wide", cell: (key) => sparkline(errors.get(key)?.points.map((point) => point.errors) ?? []) },
      { title: "Errors", kind: "num", cell: cell(errors, (m) => count(m.errors)) },
      { title: "Requests", kind: "num wide", cell: cell(errors, (m) => count(m.requests)) },
      { title: "Error ratio", kind: "num", cell: cell(errors, (m) => percent(m.error_ratio)) },
      { title: "Retries", kind: "num wide", cell: cell(retries, retryMeasures.retries.text) },
      { title: "Violations", kind: "num wide", cell: cell(retries, retryMeasures.violations.text) },
      { title: "Refunded", kind: "num wide", cell: cell(money, (m) => amount(m.refunded)) },
      { title: "Outstanding", kind: "num", cell: cell(money, (m) => amount(m.outstanding, "owing")) },
    ], customer),
    ranked.series.length > customer.length && h("div", "card-foot muted", `The top ${limit}. Filter by customer to see any other.`)),
  ];
}
