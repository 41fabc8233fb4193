// One request: what happened, its attempts, its credits and its response.
import { address, here, only, refresh } from "../lib/address.js";
import { ApiError, get, messageOf } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { credits, duration, isZero, moment, zone } from "../lib/format.js";
import { advice, findingKinds } from "../lib/words.js";
import { attemptsCard } from "../ui/attempts.js";
import { amount, badge, card, clipped, copyButton, facts, link, mono, note, requestLink, source, statusBadge, tile, when } from "../ui/parts.js";
import { table } from "../ui/table.js";

/** @type {View} */
export async function requestPage({ id, params, signal }) {
  /** @type {Lookup} */
  let answer;
  try {
    answer = await get(address(`/v1/requests/${encodeURIComponent(id)}`, only(params, ["api"])), signal);
  } catch (error) {
    if (error instanceof ApiError && error.status === 404) return notFound(id, error);
    throw error;
  }
  const m = answer.matches[Number(params.get("match")) - 1] ?? answer.matches.at(-1);
  const unmatched = answer.unmatched.length > 0 && card("Credits with no request", null, findingNotes(answer.findings), ledgerTable(answer.unmatched));
  if (!m) return [title(id, id), h("section", "card verdict", h("h2", null, "What happened"), h("p", { id: "explanation" }, answer.explanation)), unmatched];
  return [
    title([m.method, m.route].filter(Boolean).join(" ") || id, answer.request_id, m),
    h("section", "card verdict",
      h("div", "verdict-head", h("h2", null, "What happened"), outcome(m)),
      h("p", { id: "explanation" }, m.explanation),
      h("div", "verdict-foot", copyButton("Copy reply for the customer", m.reply, "primary"),
        h("details", null, h("summary", null, "Read the reply"), h("blockquote", { id: "reply" }, m.reply)))),
    answer.matches.length > 1 && matchesCard(answer, m),
    m.expired && note("plain", "This request is past its retention. Only what the ledger needs of it is left."),
    h("div", "columns", h("div", "stack", attemptsCard(m), ledgerCard(m), unmatched, responseCard(m)), h("div", "stack", detailsCard(m), attributesCard(m))),
  ];
}

/** @param {string} text @param {string} id @param {Match} [m] */
function title(text, id, m) {
  return h("div", "heading",
    h("div", null,
      h("p", "crumbs", link("/requests", "Requests"), " / ", mono(id)),
      h("div", "title", h("h1", "mono", text), m && statusBadge(m), m?.code && h("span", "mono title-code", m.code))),
    h("div", "actions", copyButton("Copy id", id), copyButton("Copy link", location.href)));
}

/** The verdict at a glance. @param {Match} m */
function outcome(m) {
  const later = m.attempts.slice(m.attempts.findIndex((attempt) => attempt.current) + 1), { outstanding, refunded } = m.ledger;
  return h("div", "badges",
    m.failed && later.some((attempt) => !attempt.failed) && badge("good", "A later attempt worked"),
    !isZero(outstanding) ? badge("bad", `Credits still owed: ${credits(outstanding)}`) : !isZero(refunded) && badge("good", `Credits refunded: ${credits(refunded)}`));
}

/** @param {Lookup} answer @param {Match} shown */
function matchesCard({ matches, truncated }, shown) {
  return card(`${truncated ? "The latest " : ""}${matches.length} records have this id`, null, h("div", "short", table("Records with this id", [
    { title: "Status", cell: statusBadge },
    { title: `Time (${zone()})`, cell: (m) => link(here({ match: matches.indexOf(m) + 1 }), when(m.time, "ms")) },
    { title: "API", cell: (m) => clipped(m.api) },
    { title: "Code", kind: "grow", cell: (m) => clipped(m.code) },
    { title: "Note", kind: "num", cell: (m) => [m.observer && badge("plain", "Second observer"), " ", m === shown && badge("plain", "Shown")] },
  ], matches)));
}

/** @param {Match} m */
function ledgerCard({ ledger, findings }) {
  if (isZero(ledger.debited) && isZero(ledger.refunded) && ledger.events.length === 0) return card("Credits", "Nothing was charged or refunded");
  return card("Credits", ledger.truncated && "Only the latest events are listed",
    h("div", "tiles minor",
      tile({ label: "Debited", value: amount(ledger.debited) }), tile({ label: "Owed back", value: amount(ledger.owed) }),
      tile({ label: "Refunded", value: amount(ledger.refunded) }), tile({ label: "Outstanding", value: amount(ledger.outstanding, "owing") })),
    findingNotes(findings), ledger.events.length > 0 && ledgerTable(ledger.events));
}

/** @param {Finding[]} findings */
const findingNotes = (findings) => findings.map((finding) =>
  h("div", "finding", badge(isZero(finding.outstanding) ? "plain" : "bad", findingKinds[finding.kind] ?? finding.kind),
    !isZero(finding.owed) && (isZero(finding.outstanding) ? "Repaid in full." : `${credits(finding.outstanding)} still to refund.`),
    finding.original_request_id && [h("span", null, "First charged on"), requestLink(finding.original_request_id)],
    finding.warning && h("strong", "owing", finding.warning)));

/** @param {LedgerEvent[]} events */
const ledgerTable = (events) => table("Ledger events", [
  { title: "Event", cell: (e) => (e.kind === "refund" ? "Refund" : "Debit") },
  { title: "Reason", kind: "grow wrap", cell: (e) => [e.reason, Object.entries(e.attributes ?? {}).map(([name, value]) => h("div", "muted", `${name}: ${value}`))] },
  { title: `Time (${zone()})`, kind: "num muted", cell: (e) => when(e.time) },
  { title: "Credits", kind: "num", cell: (e) => amount(e.credits) },
], events);

/** @param {Match} m */
function responseCard({ headers, body, failed, message }) {
  const lines = Object.entries(headers ?? {});
  return card("Response", "Secrets are masked",
    lines.length > 0 && h("div", "headers", lines.map(([name, value]) => h("div", null, h("span", "muted", `${name}: `), value))),
    body ? source(String(body)) : h("p", "padded muted", failed ? (message ?? "") || "The event had no body." : "The body of a success is not kept."));
}

/** @param {Match} m */
function detailsCard(m) {
  /** @param {string} name @param {string | null | undefined} value */
  const others = (name, value, kind = "") => value && h("a", { class: kind, href: address("/requests", null, { [name]: value }) }, value);
  return card("Details", null, facts([
    ["Time", `${moment(m.time, "ms")} ${zone(m.time)}`], ["Took", duration(m.duration_ms)], ["API", others("api", m.api)],
    ["Customer", others("customer", m.customer)], ["Client", others("client", m.client)], ["Code", others("code", m.code)], ["Class", m.class],
    ["Message", m.message], ["Advice", m.advice && advice[m.advice]],
    ["Retry after", typeof m.retry_after_ms === "number" && duration(m.retry_after_ms)], ["Replayed", m.replayed && "Yes, a stored response"],
    ["Idempotency key", others("idempotency_key", m.idempotency_key, "mono")], ["Trace id", others("trace_id", m.trace_id, "mono")],
    ["Operation id", m.operation_id && mono(m.operation_id)], ["Fingerprint", m.fingerprint && mono(m.fingerprint)],
    ["Event id", m.event_id && mono(m.event_id)], ["Reason", m.reason], ["Warnings", m.warnings?.join("; ")],
  ]));
}

/** @param {Match} m */
function attributesCard({ attributes }) {
  const pairs = Object.entries(attributes ?? {});
  return pairs.length > 0 && card("Attributes", null, facts(pairs));
}

/** @param {string} id @param {ApiError} error */
function notFound(id, error) {
  return [
    h("div", "heading", h("div", null, h("p", "crumbs", link("/requests", "Requests"), " / ", mono(id)), h("h1", null, "Request not found"))),
    h("section", "card verdict", h("h2", null, "Why that may be"), h("p", { id: "explanation" }, messageOf(error)),
      h("div", "verdict-foot", h("button", { type: "button", class: "button primary", onclick: refresh }, "Look again"),
        h("a", { class: "button", href: address("/rejects", null, { request_id: id }) }, "Look among rejects"),
        h("a", { class: "button", href: address("/requests", null, { q: id }) }, "Search messages for it"))),
  ];
}
