import { address } from "../lib/address.js";
import { h } from "../lib/dom.js";
import { duration, zone } from "../lib/format.js";
import { fields, keyName, other } from "../lib/words.js";
import { chart, swatch } from "./chart.js";
import { clipped, empty, link } from "./parts.js";
import { table } from "./table.js";

/** How many bars fit the screen. */
export const mostBars = () => (innerWidth < 700 ? 60 : 100);

/**
 * The filter that selects a series. The rest, folded into one, has none.
 * @param {Trend} trend @param {string | null} key @returns {import("../lib/address.js").Changes}
 */
export const narrowTo = (trend, key) => (key === null || key === other ? {} : { [trend.by]: key });

/** Leads to the failed requests behind part of a trend. @param {Trend} trend @param {URLSearchParams} scope @returns {import("./chart.js").Chart["target"]} */
export const toFailures = (trend, scope) => (key, from, to) => address("/requests", scope, { ...narrowTo(trend, key), from, to, failed: "true" });

/** A chart with the table of its series beside it. @param {import("./chart.js").Chart} options */
export function chartWithTable(options) {
  const { trend, measure, target } = options;
  /** @param {Series} one */
  const size = (one) => (one.key === other ? -Infinity : (measure.value(one.total) ?? 0));
  const series = options.series.filter((one) => measure.value(one.total)).sort((a, b) => size(b) - size(a));
  if (series.length === 0) return empty("Nothing to chart in this range", "Choose a longer range or another measure, or remove a filter.");
  return h("div", "trend",
    h("div", "trend-chart", chart({ ...options, series }),
      h("p", "hint", `${duration(trend.step_s * 1000)} buckets, ${zone()}. Click to see what is behind a spike, or drag to zoom.`)),
    table(`${measure.label} by ${trend.by}`, [
      { title: fields[trend.by], kind: "grow", cell: (one) => h("span", "keyed", swatch(one.key, series.indexOf(one)), link(target(one.key, trend.from, trend.to), clipped(keyName(one.key)))) },
      { title: measure.label, kind: "num", cell: (one) => measure.text(one.total) },
    ], series));
}
