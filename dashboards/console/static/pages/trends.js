// The errors, retries and credits pages, which differ only in their measures and in where a click leads.
import { address, dimensions, go, here, only, scopeNames, stepFor } from "../lib/address.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { fields, keyName, other } from "../lib/words.js";
import { filterBar } from "../ui/filters.js";
import { creditMeasures, errorMeasures, retryMeasures, violationMeasures } from "../ui/measures.js";
import { card, clipped, heading, link, note, select, tile } from "../ui/parts.js";
import { table } from "../ui/table.js";
import { chartWithTable, mostBars, narrowTo, toFailures } from "../ui/trend.js";
import { latestFailures } from "./requests.js";

/** @import {Ranked} from "../ui/measures.js" */

/** @param {Visit} visit @param {string} name @param {Record<string, Ranked>} measures */
async function load({ params, signal }, name, measures) {
  const asked = params.get("measure") ?? "", chosen = Object.hasOwn(measures, asked) ? asked : Object.keys(measures)[0];
  const scope = only(params, scopeNames, "now-1h"), measure = measures[chosen];
  const step = params.get("step") ?? stepFor(scope, mostBars());
  /** @type {Trend} */
  const trend = await get(address(`/v1/trends/${name}`, scope, { by: params.get("by"), limit: params.get("limit") ?? 8, sort: measure.sort, step }), signal);
  return { scope, chosen, measure, trend };
}

/** @param {URLSearchParams} scope @param {Trend} trend */
const controls = (scope, trend) => filterBar(scope, { names: dimensions },
  select({ id: "by", "aria-label": "Split by" }, dimensions.map((name) => [name, `By ${name === "api" ? "API" : name}`]), trend.by, (by) => go(here({ by }))));

/** @param {Record<string, Ranked>} measures @param {string} chosen @param {Trend} trend */
const tiles = (measures, chosen, trend, kind = "") => h("div", `tiles ${kind}`, Object.entries(measures).map(([name, measure]) =>
  tile({ id: `measure-${name}`, label: measure.label, value: measure.text(trend.total), href: here({ measure: name }), current: name === chosen })));

/** Every measure of every series. @param {Trend} trend @param {Record<string, Ranked>} measures */
function breakdown(trend, measures) {
  const more = trend.series.some((one) => one.key === other) && trend.series.length <= 50 && link(here({ limit: 50 }), "Show the top 50");
  return trend.series.length > 0 && card("Breakdown", more, table("Breakdown", [
    { title: fields[trend.by], kind: "grow", cell: ({ key }) => (key === other ? key : link(here(narrowTo(trend, key)), clipped(keyName(key)))) },
    ...Object.values(measures).map((measure) => ({
      title: measure.label, kind: "num",
      cell: (/** @type {Series} */ one) => h("span", measure.value(one.total) ? null : "muted", measure.text(one.total)),
    })),
  ], trend.series));
}

/** @type {View} */
export async function errorsPage(visit) {
  const [{ scope, chosen, measure, trend }, latest] = await Promise.all([
    load(visit, "errors", errorMeasures), latestFailures(only(visit.params, scopeNames, "now-1h"), visit.signal),
  ]);
  const ofFailures = ["code", "class", "status"];
  let { series } = trend, target = toFailures(trend, scope);
  if (chosen === "requests") {
    // Requests have no code, class or status to be split or narrowed by.
    const whole = ofFailures.includes(trend.by), kept = only(scope, scopeNames.filter((name) => !ofFailures.includes(name)));
    if (whole) series = [{ key: "All requests", total: trend.total, points: trend.points }];
    target = (key, from, to) => address("/requests", kept, { ...narrowTo(trend, whole ? null : key), from, to });
  }
  return [
    heading("Errors", "Failed requests, including those that failed inside a 200."),
    controls(scope, trend),
    trend.total.error_ratio === null && note("plain", "There is no error ratio, since only errors were sent. Send successes or traffic events to get one."),
    h("div", "card", tiles(errorMeasures, chosen, trend), chartWithTable({ trend, series, measure, target, gone: visit.gone })),
    latest,
  ];
}

/** @type {View} */
export async function retriesPage(visit) {
  const { scope, chosen, measure, trend } = await load(visit, "retries", { ...retryMeasures, ...violationMeasures });
  const { retries, retry_ratio, recovered, wait } = retryMeasures;
  return [
    heading("Retries", "What clients did after a failure, held against the API’s own retry rules."),
    controls(scope, trend),
    h("div", "card", tiles(retryMeasures, chosen, trend),
      chartWithTable({ trend, series: trend.series, measure, target: toFailures(trend, scope), gone: visit.gone }),
      tiles(violationMeasures, chosen, trend, "minor")),
    breakdown(trend, { retries, retry_ratio, recovered, wait, ...violationMeasures }),
  ];
}

/** @type {View} */
export async function creditsPage(visit) {
  const { scope, chosen, measure, trend } = await load(visit, "credits", creditMeasures);
  /** @type {import("../ui/chart.js").Chart["target"]} */
  const target = (key, from, to) => {
    const narrowed = narrowTo(trend, key), ofOutcome = trend.by === "code" || trend.by === "class";
    // A refund counts at its own time, so its request lies anywhere before.
    const range = chosen.startsWith("refund") ? { from: null, to } : { from, to };
    if (ofOutcome && key === "(ok)") return address("/requests", scope, { ...range, code: null, class: null, failed: "false" });
    if (chosen === "debited" && !(ofOutcome && (key === "(duplicate)" || key === "(unmatched)"))) return address("/requests", scope, { ...narrowed, ...range });
    return address("/findings", scope, { ...narrowed, ...range, open: chosen === "outstanding" ? "true" : null });
  };
  return [
    heading("Credits", "What was charged, what is owed back for failures and duplicates, and what has been refunded.",
      h("a", { class: "button", href: address("/findings", only(scope, dimensions), { open: "true" }) }, "Open findings")),
    controls(scope, trend),
    h("div", "card", tiles(creditMeasures, chosen, trend), chartWithTable({ trend, series: trend.series, measure, target, gone: visit.gone })),
    breakdown(trend, creditMeasures),
  ];
}
