/** @import { ServerResponse } from "node:http" */
import { isUtf8 } from "node:buffer";
import { clip } from "./recorder.js";

/** The response headers that describe an error. No other leaves the process. */
const TELLING =
  /^(content-type|date|www-authenticate|grpc-status|grpc-message)$|retry|rate-?limit(-(limit|remaining|reset).*)?$|error-?(code|type|message)$/;
const CREDENTIAL = /authorization|cookie|api-?key|token|secret|password/i;

/** @param {string} name */
export function checkHeaderName(name) {
  if (!/^[\w.-]*$/.test(name)) throw new TypeError(`errledger: ${JSON.stringify(name)} is not a header name`);
  if (CREDENTIAL.test(name)) {
    throw new TypeError(
      `errledger: the header ${name} holds a credential, which must not be recorded; name one that holds an id`,
    );
  }
  return name;
}

/**
 * Gives a request header as text. Node reads its bytes as Latin-1, while clients send UTF-8.
 * @param {string | string[] | undefined} value
 */
export function headerText(value) {
  const text = (Array.isArray(value) ? value[0] : value) ?? "";
  if (!/[\x80-\xff]/.test(text)) return clip(text);
  const bytes = Buffer.from(text, "latin1");
  return clip(isUtf8(bytes) ? bytes.toString() : text);
}

/**
 * Sets the headers that were passed to writeHead, so that all of a response's headers can be read in one place.
 * @param {ServerResponse} res
 * @param {object} given an object, a list of pairs, or names and values in turn
 */
export function applyHeaders(res, given) {
  if (!Array.isArray(given)) {
    for (const [name, value] of Object.entries(given)) if (name) res.setHeader(name, value);
    return;
  }
  // A list can repeat a name, as for Set-Cookie. Once any header is set, Node itself would keep only the last.
  const flat = Array.isArray(given[0]) ? given.flat() : given;
  for (let i = 0; i < flat.length; i += 2) if (res.hasHeader(flat[i])) res.removeHeader(flat[i]);
  for (let i = 0; i < flat.length; i += 2) res.appendHeader(flat[i], flat[i + 1]);
}

/** @param {ServerResponse} res @returns {Map<string, string>} by lower-case name */
export function responseHeaders(res) {
  return new Map(Object.entries(res.getHeaders()).map(([name, value]) => [name, [value].flat().join(", ")]));
}

/** @param {Map<string, string>} headers */
export function tellingHeaders(headers) {
  const kept = [...headers].filter(([name]) => TELLING.test(name)).map(([name, value]) => [name, clip(value)]);
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

/** @param {Map<string, string>} headers */
export function replayed(headers) {
  return [...headers].some(([name, value]) => /^(x-)?idempoten(t|cy)-replayed$/.test(name) && /^true$/i.test(value));
}

/** @param {unknown} id @returns {id is string} */
export function usableId(id) {
  return typeof id === "string" && /^[!-~]{1,128}$/.test(id);
}

/** @param {string} traceparent */
export function traceId(traceparent) {
  return /^..-([0-9a-f]{32})-.{19}/.exec(traceparent)?.[1] ?? "";
}
