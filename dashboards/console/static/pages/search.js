// Finds out what the search box was given, and moves on to its page.
import { address, go, requestAddress } from "../lib/address.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { empty, heading, link } from "../ui/parts.js";

/** @type {View} */
export async function searchPage({ params, signal }) {
  const ids = params.getAll("id").slice(0, 5), words = params.get("words"), code = params.get("code");

  /** Asks in the order given, so that an early hit spares the slower searches. @param {[name: string, value: string | null][]} guesses */
  async function first(guesses) {
    for (const [name, value] of guesses) {
      if (!value) continue;
      /** @type {Page<Call>} */
      const { items } = await get(address("/v1/requests", null, { [name]: value, limit: 2 }), signal);
      if (items.length === 0) continue;
      const one = name === "request_id" || (items.length === 1 && (name === "idempotency_key" || name === "trace_id"));
      return one ? requestAddress(items[0].request_id) : address("/requests", null, { [name]: value });
    }
    return null;
  }

  /** @param {string} name @returns {[string, string][]} */
  const eachId = (name) => ids.map((id) => [name, id]);
  const found = await first([
    ...eachId("request_id"), ["customer", words], ...eachId("idempotency_key"), ...eachId("trace_id"),
    // With an id in hand, other requests that merely share its code would be a wrong answer.
    ["code", ids.length === 0 ? code : ids[0] === words ? words : null], ["q", ids.length === 0 ? words : null],
  ]);
  // The request's own page knows of ledger events with no request, and says why an id may be missing.
  const to = found ?? (ids.length > 0 ? requestAddress(ids[0]) : null);
  if (to) {
    go(to, { replace: true });
    return [];
  }
  return [
    heading("Search", "A request id, idempotency key, trace id, customer, code, error body or support message."),
    h("div", "card", empty("Nothing matches that text", "It holds no id, and no customer, code or message matches it. Ask the customer for the whole error response, or ",
      link("/requests?failed=true", "browse failed requests"), ".")),
  ];
}
