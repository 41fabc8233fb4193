// The bar above a list or a chart: its range and its filters. It only ever changes the address.
import { address, dimensions, go, here, instantOf, only, refresh } from "../lib/address.js";
import { get } from "../lib/api.js";
import { fill, h, icon } from "../lib/dom.js";
import { fromWallClock, iso, moment, span, wallClock, zone } from "../lib/format.js";
import { choices, fields, keyName, other } from "../lib/words.js";
import { field, select } from "./parts.js";

/** @import {Child} from "../lib/dom.js" */

const presets = [
  ["now-15m", "Last 15 minutes"], ["now-1h", "Last hour"], ["now-6h", "Last 6 hours"], ["now-24h", "Last 24 hours"],
  ["now-7d", "Last 7 days"], ["now-30d", "Last 30 days"], ["now-90d", "Last 90 days"], ["now-365d", "Last year"],
];

/**
 * @param {URLSearchParams} query What the page asked the API, with its default range filled in.
 * @param {{names: string[], allTime?: boolean}} takes The filters that the page takes, and whether it can do without a range.
 * @param {...Child} extras
 */
export function filterBar(query, { names, allTime = false }, ...extras) {
  const chips = [...query].filter(([name]) => names.includes(name)).map(([name, value]) => {
    const href = here({ [name]: query.getAll(name).filter((kept) => kept !== value) });
    return h("a", { class: "chip", href, "aria-label": `Remove the filter ${fields[name]} ${keyName(value)}` },
      h("span", "muted", fields[name]), " ", h("span", "clip", keyName(value)), icon("close"));
  });
  return h("div", "filters", rangeMenu(query, allTime), chips, filterMenu(query, names), h("span", "spacer"), ...extras,
    h("button", { type: "button", id: "refresh", class: "button square", "aria-label": "Refresh", title: "Refresh", onclick: refresh }, icon("retries")));
}

/** @param {string} id @param {Child} label @param {...Child} content */
const menu = (id, label, ...content) => h("details", "menu", h("summary", { id, class: "button" }, label), h("div", "menu-body", ...content));

/** @param {URLSearchParams} query @param {boolean} allTime */
function rangeMenu(query, allTime) {
  const from = query.get("from"), to = query.get("to") ?? "now", now = Date.now();
  const [start, end] = [instantOf(from ?? "", now), instantOf(to, now)];
  const options = allTime ? [...presets, [null, "All time"]] : presets;
  let label = to === "now" ? options.find(([value]) => value === from)?.[1] : undefined;
  if (!label && !Number.isNaN(end)) label = from === null ? `Before ${moment(end, "minute")} ${zone(end)}` : Number.isNaN(start) ? undefined : span(start, end);

  /** @param {number} time */
  const input = (time) => h("input", { type: "datetime-local", required: true, max: "2099-12-31T00:00", value: wallClock(time).slice(0, 16) });
  const first = input(Number.isNaN(start) ? now - 3600000 : start), last = input(Number.isNaN(end) ? now : end);
  const oninput = () => last.setCustomValidity(first.value < last.value ? "" : "The end must be after the start.");
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    go(here({ from: iso(fromWallClock(first.value)), to: iso(fromWallClock(last.value)), step: null }));
  };
  return menu("range", [label ?? `${from ?? "…"} – ${to}`, h("span", "caret")],
    h("div", "presets", options.map(([value, text]) => h("a", { href: here({ from: value, to: null, step: null }), "aria-current": text === label && "true" }, text))),
    h("form", { onsubmit, oninput }, field(`From (${zone()})`, first), field(`To (${zone()})`, last), h("button", "button", "Apply range")));
}

/** @param {URLSearchParams} query @param {string[]} names */
function filterMenu(query, names) {
  const suggestions = h("datalist", { id: "suggestions" });
  const value = h("input", { id: "filter-value", list: "suggestions", required: true, autocomplete: "off", spellcheck: "false" });
  const suggest = async () => {
    const asked = name.value;
    fill(suggestions);
    const values = choices[asked] ?? (await commonValues(query, asked));
    if (asked === name.value) fill(suggestions, values.map((text) => h("option", { value: text })));
  };
  const name = select({ id: "filter-name" }, names.map((one) => [one, fields[one]]), names.includes("code") ? "code" : names[0], suggest);
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const repeatable = dimensions.includes(name.value) || name.value in choices;
    go(here({ [name.value]: [...new Set([...(repeatable ? query.getAll(name.value) : []), value.value.trim()])] }));
  };
  const element = menu("add-filter", [icon("plus"), "Filter"],
    h("form", { onsubmit }, field("Field", name), field("Value", value), suggestions, h("button", "button primary", "Add filter")));
  element.addEventListener("toggle", () => {
    if (!element.open) return;
    value.focus();
    suggest();
  });
  return element;
}

/** @param {URLSearchParams} query @param {string} by @returns {Promise<string[]>} */
async function commonValues(query, by) {
  if (!dimensions.includes(by)) return [];
  try {
    /** @type {Trend} */
    const trend = await get(address("/v1/trends/errors", only(query, ["from", "to", "api"], "now-7d"), { by, limit: 100, step: "1d" }));
    return trend.series.map((series) => series.key).filter((key) => key && key !== other);
  } catch {
    return []; // a value can still be typed
  }
}
