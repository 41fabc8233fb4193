// All of a view's state is in its address, under the API's own parameter names.

/** @typedef {Record<string, string | number | string[] | null | undefined>} Changes */

export const dimensions = ["api", "code", "class", "status", "route", "customer", "client"];
export const scopeNames = ["from", "to", ...dimensions];

/**
 * Makes an address from parameters and changes to them. Null removes a parameter.
 * @param {string} path @param {URLSearchParams | null} base @param {Changes} [changes]
 */
export function address(path, base, changes = {}) {
  const params = new URLSearchParams(base ?? "");
  for (const [name, value] of Object.entries(changes)) {
    params.delete(name);
    for (const one of [value ?? []].flat()) params.append(name, String(one));
  }
  const query = params.toString().replaceAll("%3A", ":");
  return query ? `${path}?${query}` : path;
}

/**
 * Keeps the named parameters, since the API refuses any that a route does not take.
 * @param {URLSearchParams} params @param {string[]} names @param {string} [from] The start, if the address has no range.
 */
export function only(params, names, from) {
  const kept = new URLSearchParams([...params].filter(([name]) => names.includes(name)));
  if (from && !kept.has("from") && !kept.has("to")) kept.set("from", from);
  return kept;
}

/** @param {string} id */
export const requestAddress = (id) => `/requests/${encodeURIComponent(id)}`;

/** @param {string} to @param {{replace?: boolean}} [options] */
export function go(to, { replace = false } = {}) {
  if (replace || to === location.pathname + location.search) history.replaceState(null, "", to);
  else {
    history.replaceState({ scroll: scrollY }, "");
    history.pushState(null, "", to);
  }
  refresh();
}

/** Draws the present address again. */
export const refresh = () => void dispatchEvent(new Event("navigate"));

/** The present address with some parameters changed. @param {Changes} changes */
export const here = (changes) => address(location.pathname, new URLSearchParams(location.search), changes);

/** Reads the forms of time that the console and Grafana write. Others give NaN. @param {string} text @param {number} now */
export function instantOf(text, now) {
  const ago = /^now(?:-(\d+)([smhdw]))?$/.exec(text);
  if (ago) return now - 1000 * Number(ago[1] ?? 0) * ({ s: 1, m: 60, h: 3600, d: 86400, w: 604800 }[ago[2]] ?? 0);
  if (/^\d{9,}$/.test(text)) return Number(text) * (text.length > 11 ? 1 : 1000);
  if (!/^\d{4}-\d\d-\d\d/.test(text)) return NaN;
  return Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
}

/** Chooses a step that gives bars wide enough to click. @param {URLSearchParams} params @param {number} most */
export function stepFor(params, most, now = Date.now()) {
  const minutes = (instantOf(params.get("to") ?? "now", now) - instantOf(params.get("from") ?? "", now)) / 60000;
  if (Number.isNaN(minutes)) return null;
  return `${[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440].find((step) => minutes <= step * most) ?? 10080}m`;
}
