// What each trend can chart, by the name that the address gives it. `sort` is the API's measure that ranks the series.
import { compact, count, credits, duration, percent, rate } from "../lib/format.js";
import { violations } from "../lib/words.js";

/** @typedef {import("./chart.js").Measure & {sort?: string}} Ranked */

/** @param {string} label @param {(m: Measures) => number} value @param {string} [sort] @returns {Ranked} */
const counted = (label, value, sort) => ({ label, value, sort, text: (m) => count(value(m)), axis: compact, whole: true });

/** @param {string} label @param {(m: Measures) => number | null} value @returns {Ranked} */
const ratio = (label, value) => ({ label, value, text: (m) => percent(value(m)), axis: percent, lines: true });

/** @param {string} label @param {"debited" | "owed" | "refunded" | "outstanding"} name @returns {Ranked} */
const exact = (label, name) => ({ label, sort: name, value: (m) => Number(m[name]), text: (m) => credits(m[name]), axis: compact });

/** @type {Record<string, Ranked>} */
export const errorMeasures = {
  errors: counted("Errors", (m) => m.errors),
  error_ratio: ratio("Error ratio", (m) => (m.requests > 0 ? m.error_ratio : null)),
  errors_per_s: { label: "Errors a second", value: (m) => m.errors_per_s, text: (m) => rate(m.errors_per_s), axis: compact },
  requests: counted("Requests", (m) => m.requests, "requests"),
};

/** @type {Record<string, Ranked>} */
export const retryMeasures = {
  retries: counted("Retries", (m) => m.retries),
  retry_ratio: ratio("Errors retried", (m) => (m.errors > 0 ? m.retry_ratio : null)),
  recovered: counted("Recovered", (m) => m.recovered, "recovered"),
  wait: { label: "Average wait", value: (m) => (m.retries > 0 ? m.wait_avg_ms : null), text: (m) => duration(m.wait_avg_ms), axis: (ms) => `${compact(ms / 1000)} s`, lines: true },
  violations: counted("Violations", (m) => Object.values(m.violations).reduce((a, b) => a + b, 0)),
};

/** @type {Record<string, Ranked>} */
export const violationMeasures = Object.fromEntries(Object.entries(violations).map(([rule, label]) => [rule, counted(label, (m) => m.violations[rule], rule)]));

/** @type {Record<string, Ranked>} */
export const creditMeasures = {
  refunded: exact("Refunded", "refunded"),
  outstanding: exact("Outstanding", "outstanding"),
  owed: exact("Owed", "owed"),
  debited: exact("Debited", "debited"),
  refunds: counted("Refunds", (m) => m.refunds, "refunds"),
};
