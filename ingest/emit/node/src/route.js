/** @import { IncomingMessage } from "node:http" */
import { unescape } from "node:querystring";

/**
 * Calls assigned whenever a property is set.
 * @param {object} object @param {string} name @param {(value: any) => void} assigned
 */
function watch(object, name, assigned) {
  let current = Reflect.get(object, name);
  Object.defineProperty(object, name, {
    configurable: true,
    enumerable: true,
    get: () => current,
    set(value) {
      current = value;
      assigned(value);
    },
  });
}

/**
 * Follows Express's routing. By the time an error has travelled out of a nested router, req.baseUrl has been reset,
 * so the template is taken at the moment of the match.
 * @param {IncomingMessage & { baseUrl?: string }} req
 * @returns {() => string} the template, or nothing where no route has matched
 */
export function watchRoute(req) {
  let template = "";
  /** @type {unknown} */
  let matched;
  /** The parameters of the routers passed so far, of which req.baseUrl holds only the values. @type {string[][]} */
  const mounts = [];
  watch(req, "params", (params) => {
    for (const [name, value] of Object.entries(params ?? {})) {
      if (!mounts.some(([known]) => known === name)) mounts.push([name, String(value)]);
    }
  });
  watch(req, "route", (route) => {
    // Express assigns a route twice, the second time after that route's own parameters.
    if (route === matched || typeof route?.path !== "string") return;
    matched = route;
    const unused = [...mounts];
    const base = (req.baseUrl ?? "").split("/").map((segment) => {
      const at = unused.findIndex(([, value]) => segment !== "" && unescape(segment) === value);
      return at < 0 ? segment : `{${unused.splice(at, 1)[0][0]}}`;
    });
    const own = route.path.replace(/[{}]/g, "").replace(/[:*](\w+)(\([^)]*\))?\??/g, "{$1}");
    template = base.join("/") + (own === "/" && base.length > 1 ? "" : own);
  });
  return () => template;
}

const MAX_ROUTES = 512;
/** Several parameters in one segment would let a long path make the match backtrack for seconds. */
const AMBIGUOUS = /\}[^/]*\{/;

/**
 * Remembers the templates seen so far. A rate limiter refuses a request before it is routed, and that attempt is linked
 * to its retry only if both have the same route.
 */
export class Routes {
  /** @type {Map<string, { paths: RegExp, literal: number }>} */
  #known = new Map();

  /**
   * Learns a template that a router gave. Given none, it finds the most specific one that fits the path.
   * @param {string} route @param {string} path @param {number} status
   */
  resolve(route, path, status) {
    if (route && !this.#known.has(route) && this.#known.size < MAX_ROUTES && !AMBIGUOUS.test(route)) {
      const parts = route.split(/\{\w+\}/).map((part) => part.replace(/[\\.+*?()|[\]{}^$]/g, "\\$&"));
      this.#known.set(route, { paths: new RegExp(`^${parts.join("[^/]+")}$`), literal: parts.join("").length });
    }
    if (route || status === 404) return route;
    let best = -1;
    for (const [name, { paths, literal }] of this.#known) {
      if ((literal > best || (literal === best && name > route)) && paths.test(path)) [route, best] = [name, literal];
    }
    return route;
  }
}
