import { address, go } from "../lib/address.js";
import { get, messageOf } from "../lib/api.js";
import { announce, fill, h } from "../lib/dom.js";
import { count } from "../lib/format.js";

/**
 * @template T
 * @typedef {object} Column
 * @property {string} title
 * @property {(item: T) => import("../lib/dom.js").Child} cell
 * @property {string} [kind] Classes: num aligns right, grow takes the spare width, wrap breaks lines, wide and wider hide on narrow screens.
 */

/** @template T @param {Column<T>[]} columns @param {T} item */
function row(columns, item) {
  return h("tr", null, columns.map((column) => h("td", column.kind ?? null, column.cell(item))));
}

/**
 * A click on a row follows its first link.
 * @template T @param {string} label @param {Column<T>[]} columns @param {T[]} items
 */
export function table(label, columns, items) {
  /** @param {MouseEvent & {target: Element}} event */
  const onclick = ({ target, metaKey, ctrlKey }) => {
    const href = target.closest("tr")?.querySelector("a[href^='/']")?.getAttribute("href");
    if (!href || target.closest("a, button, details") || getSelection()?.toString()) return;
    if (metaKey || ctrlKey) open(href);
    else go(href);
  };
  return h("div", { class: "scroll", role: "group", "aria-label": label, tabindex: 0 },
    h("table", null,
      h("thead", null, h("tr", null, columns.map((column) => h("th", { scope: "col", class: column.kind }, column.title)))),
      h("tbody", { onclick }, items.map((item) => row(columns, item)))));
}

/**
 * A table of one of the API's lists, which fetches further pages on demand.
 * @template T
 * @param {{label: string, columns: Column<T>[], path: string, query: URLSearchParams, signal: AbortSignal}} list
 * @param {Page<T>} first
 */
export function pagedTable({ label, columns, path, query, signal }, first) {
  const element = table(label, columns, first.items);
  const tally = h("span", "muted");
  let cursor = first.next_cursor, shown = first.items.length, busy = false;
  const update = () => {
    fill(tally, cursor ? `Showing the newest ${count(shown)}` : `${count(shown)} in all`);
    more.hidden = !cursor;
  };
  const onclick = async () => {
    if (busy) return;
    busy = true;
    try {
      /** @type {Page<T>} */
      const page = await get(address(path, query, { cursor }), signal);
      const rows = page.items.map((item) => row(columns, item));
      element.querySelector("tbody")?.append(...rows);
      rows[0]?.querySelector("a")?.focus({ preventScroll: true });
      [cursor, shown] = [page.next_cursor, shown + rows.length];
      update();
    } catch (error) {
      fill(tally, messageOf(error));
    }
    announce(tally.textContent ?? "");
    busy = false;
  };
  const more = h("button", { type: "button", class: "button", onclick }, "Load more");
  update();
  return h("div", "card", element, h("div", "card-foot", tally, more));
}
