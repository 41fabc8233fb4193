// The small pieces that pages are made of.
import { requestAddress } from "../lib/address.js";
import { announce, fill, h, icon } from "../lib/dom.js";
import { credits, isZero, moment, none, zone } from "../lib/format.js";
import { layOut } from "../lib/json.js";

/** @import {Child} from "../lib/dom.js" */
/** @typedef {"good" | "warn" | "bad" | "plain"} Tone */

/** @param {string} title @param {Child} about @param {...Child} actions */
export const heading = (title, about, ...actions) =>
  h("div", "heading", h("div", null, h("h1", null, title), h("p", "muted", about)), h("div", "actions", ...actions));

/** @param {string} title @param {Child} aside @param {...Child} content */
export const card = (title, aside, ...content) =>
  h("section", "card", h("div", "card-head", h("h2", null, title), h("div", "aside", aside)), ...content);

/** @param {string} title @param {...Child} advice What to do about it. */
export const empty = (title, ...advice) => h("div", "empty", h("p", "strong", title), h("p", "muted", ...advice));

/** @param {Tone} tone @param {...Child} content */
export const note = (tone, ...content) => h("p", `note ${tone}`, ...content);

/** @param {Tone} tone @param {Child} text */
export const badge = (tone, text) => h("span", `badge ${tone}`, text);

/** @param {string} href @param {...Child} content */
export const link = (href, ...content) => h("a", { href }, ...content);

/** @param {Child} text */
export const mono = (text) => h("span", "mono", text);

/** One line of text, cut to its column. @param {string | null | undefined} text */
export const clipped = (text, kind = "") => (text ? h("span", { class: `clip ${kind}`, title: text }, text) : h("span", "muted", none));

/** @param {string} id */
export const requestLink = (id) => link(requestAddress(id), clipped(id, "mono"));

/** @param {{status: number | null, failed: boolean}} request @returns {Tone} */
export const toneOf = ({ status, failed }) => (!failed ? "good" : status !== null && status >= 400 && status < 500 ? "warn" : "bad");

/** @param {{status: number | null, failed: boolean}} request */
export function statusBadge(request) {
  const { status, failed } = request;
  const text = status === null ? (failed ? "Error" : "OK") : status === 0 ? "No response" : failed && status < 400 ? `${status} error` : status;
  return badge(toneOf(request), text);
}

/** @param {string} time @param {import("../lib/format.js").Precision} [precision] */
export const when = (time, precision) => h("time", { datetime: time, title: `${moment(time, "ms")} ${zone(time)}` }, moment(time, precision));

/** @param {Credits} value @param {string} [kind] The class of an amount other than zero. */
export const amount = (value, kind = "") => h("span", isZero(value) ? "muted" : kind, credits(value));

/** A list of names and values, without the empty ones. @param {[string, Child][]} pairs */
export const facts = (pairs) =>
  h("dl", "facts", pairs.filter(([, value]) => value).map(([name, value]) => h("div", null, h("dt", null, name), h("dd", null, value))));

/** @param {string} text JSON is laid out and coloured. */
export const source = (text) =>
  h("pre", { class: "source", tabindex: 0 }, layOut(text).slice(0, 50000).map((piece) => (piece.kind === "plain" ? piece.text : h("span", piece.kind, piece.text))));

/** @param {string} label @param {string} text @param {string} [kind] */
export function copyButton(label, text, kind = "") {
  const caption = h("span", null, label);
  const onclick = async () => {
    const result = (await copy(text)) ? "Copied" : "Could not copy";
    button.style.minWidth = `${button.offsetWidth}px`;
    button.focus();
    fill(caption, result);
    announce(result);
    setTimeout(() => fill(caption, label), 2000);
  };
  const button = h("button", { type: "button", class: `button ${kind}`, onclick }, icon("copy"), caption);
  return button;
}

/** @param {string} text */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // Over plain HTTP to another machine, browsers have only the older way.
    const area = h("textarea", "unseen", text);
    document.body.append(area);
    area.select();
    const done = document.execCommand("copy");
    area.remove();
    return done;
  }
}

/**
 * @param {Record<string, import("../lib/dom.js").Attribute>} attributes
 * @param {[value: string, label: string][]} options
 * @param {string} chosen
 * @param {(value: string) => void} [change]
 */
export function select(attributes, options, chosen, change) {
  const element = h("select", attributes, options.map(([value, label]) => h("option", { value, selected: value === chosen }, label)));
  element.addEventListener("change", () => change?.(element.value));
  return element;
}

/** @param {string} label @param {HTMLElement} control */
export const field = (label, control) => h("label", "field", h("span", null, label), control);

/** Links of which one is the present view. @param {string} label @param {[text: string, href: string, current: boolean][]} options */
export const tabs = (label, options) =>
  h("div", { class: "tabs", role: "group", "aria-label": label },
    options.map(([text, href, current], i) => h("a", { href, id: `${label.replaceAll(" ", "-")}-${i}`, "aria-current": current && "true" }, text)));

/** A figure, which is a link if it has an address. @param {{label: string, value: Child, href?: string, current?: boolean, id?: string}} figure */
export const tile = ({ label, value, href, current, id }) =>
  h(href ? "a" : "div", { class: "tile", href, id, "aria-current": current && "true" }, h("span", "tile-label", label), h("span", "tile-value", value));
