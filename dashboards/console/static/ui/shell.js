// What surrounds every page: navigation, the search box, the pipeline's state and the reader's choices.
import { address, go, only, refresh, scopeNames } from "../lib/address.js";
import { get } from "../lib/api.js";
import { fill, h, icon } from "../lib/dom.js";
import { duration, moment, plural, zone } from "../lib/format.js";
import { pick } from "../lib/pick.js";
import { prefer, preferences } from "../lib/preferences.js";
import { note, select } from "./parts.js";

/** @typedef {{path: string, title: string, icon: import("../lib/dom.js").IconName, view: View, trend?: boolean, live?: boolean}} Section */

export const brand = () => h("a", { class: "brand", href: "/" }, h("img", { src: "/static/icon.svg", alt: "", width: 22, height: 22 }), "errledger");

/** @param {Section[]} sections @param {Session} session @param {() => void} signOut @param {AbortSignal} gone */
export function shell(sections, session, signOut, gone) {
  const links = sections.map((section) => h("a", { href: section.path }, icon(section.icon), section.title));
  const main = h("main", { id: "main", tabindex: -1 }, h("p", "loading", "Loading…"));
  const health = h("p", "health"), warnings = h("div", { class: "warnings", role: "status" });
  /** @param {"zone" | "theme"} name @param {string} label @param {[string, string][]} options */
  const choice = (name, label, options) => select({ id: name, "aria-label": label }, options, preferences[name], (value) => {
    prefer(name, value);
    refresh();
  });
  const element = h("div", "shell",
    h("header", "top", h("a", { class: "skip", href: "#main" }, "Skip to the page"), brand(), searchBox(), health),
    h("nav", { "aria-label": "Pages" }, links),
    h("div", "page", warnings, main),
    h("footer", null,
      h("div", "choices", choice("zone", "Time zone", [["utc", "UTC"], ["local", "Local"]]), choice("theme", "Theme", [["auto", "Auto"], ["light", "Light"], ["dark", "Dark"]])),
      session.method !== "open" && h("div", "who", h("span", { class: "clip", title: `${session.role} role, ${session.apis?.join(", ") ?? "all APIs"}` }, session.name),
        session.method === "cookie" && h("button", { id: "sign-out", type: "button", class: "button", onclick: signOut }, "Sign out"))));

  const check = () => document.hidden || showHealth(health, warnings, gone);
  const timer = setInterval(check, 15000);
  gone.addEventListener("abort", () => clearInterval(timer));
  showHealth(health, warnings, gone);

  /** Marks the present section, and carries its range and filters to the other trends. @param {Section | undefined} present */
  function mark(present) {
    const scope = present?.trend ? only(new URLSearchParams(location.search), scopeNames) : null;
    sections.forEach((section, i) => {
      links[i].href = address(section.path, section.trend ? scope : null);
      links[i].ariaCurrent = section === present ? "page" : null;
      if (section === present) links[i].parentElement?.scrollTo({ left: links[i].offsetLeft - 120 });
    });
  }
  return { element, main, mark };
}

function searchBox() {
  const input = h("input", {
    id: "search", type: "text", autocomplete: "off", autocapitalize: "off", spellcheck: "false", enterkeyhint: "search",
    "aria-label": "Search", "aria-keyshortcuts": "/", placeholder: "Paste a request id, key, customer or a whole error message",
  });
  /** Only what was picked goes into the address, never a whole message. @param {string} text */
  const search = (text) => {
    if (!text.trim()) return;
    const { ids, code, words } = pick(text);
    input.value = "";
    go(address("/search", null, { id: ids, code, words }));
  };
  input.addEventListener("paste", (event) => {
    if (input.value.length > (input.selectionEnd ?? 0) - (input.selectionStart ?? 0)) return;
    event.preventDefault();
    search(event.clipboardData?.getData("text") ?? "");
  });
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    search(input.value);
  };
  return h("form", { class: "search", role: "search", onsubmit }, icon("search"), input, h("kbd", { "aria-hidden": "true" }, "/"));
}

/** @param {HTMLElement} health @param {HTMLElement} warnings @param {AbortSignal} gone */
async function showHealth(health, warnings, gone) {
  /** @param {string} tone @param {string} text */
  const show = (tone, text) => fill(health, h("span", `dot ${tone}`), h("span", "health-text", text));
  try {
    /** @type {Status} */
    const status = await get("/v1/status", gone);
    const behind = status.watermark ? Date.now() - Date.parse(status.watermark) : Infinity;
    const texts = [...status.warnings];
    if (status.warnings.length > 0) show("bad", "Needs attention");
    else if (status.settled || behind < 60000) show("good", "Up to date");
    else {
      show("warn", status.watermark ? `${duration(behind)} behind` : "Catching up");
      if (status.watermark) texts.push(`Trends are complete up to ${moment(status.watermark, "minute")} ${zone()}; ${plural(status.lag, "record")} in Kafka still to store.`);
    }
    if (texts.join("") !== warnings.textContent) fill(warnings, texts.map((text) => note("warn", text)));
  } catch {
    show("bad", "No answer");
  }
}
