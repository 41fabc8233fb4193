import { address, dimensions, here, only } from "../lib/address.js";
import { get } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, duration, iso, moment, none, plural, zone } from "../lib/format.js";
import { keyName } from "../lib/words.js";
import { badge, card, clipped, empty, facts, heading, link, note, requestLink, tabs, when } from "../ui/parts.js";
import { labelBadges, silenceForm, silencesCard } from "../ui/silences.js";
import { pagedTable, table } from "../ui/table.js";

/** @type {View} */
export async function alertsPage({ params, session, signal }) {
  const query = only(params, ["rule", "severity", "api"]), admin = session.role === "admin";
  /** @type {[Page<Alert> & {total?: number}, Page<Alert>, Rules, Page<Silence>]} */
  const [active, history, rules, silences] = await Promise.all([
    get(address("/v1/alerts", query, { limit: params.get("limit") ?? 20 }), signal), get(address("/v1/alerts/history", query), signal),
    get("/v1/alerts/rules", signal), get("/v1/silences", signal),
  ]);
  const total = active.total ?? active.items.length;
  /** @type {[name: string, label: string, content: () => import("../lib/dom.js").Leaf[]][]} */
  const views = [
    ["active", `Active (${count(total)})`, () => [
      activeCard(active.items, total, rules, admin),
      // A notice's link may be opened after its alert has resolved.
      query.size > 0 && history.items.length > 0 && historyCard(history, query, signal),
    ]],
    ["history", "History", () => [historyCard(history, query, signal)]],
    ["silences", `Silences (${count(silences.items.length)})`, () => [
      silencesCard(silences.items, admin),
      admin ? card("New silence", null, silenceForm(rules.items)) : note("plain", "Making or ending a silence needs the admin role."),
    ]],
    ["rules", `Rules (${count(rules.items.length)})`, () => rulesCards(rules)],
  ];
  const shown = views.find(([name]) => name === params.get("view")) ?? views[0];
  return [
    heading("Alerts", "What is firing, whom it hits, and what has been silenced."),
    h("div", "filters", tabs("View", views.map((view) => [view[1], here({ view: view === views[0] ? null : view[0] }), view === shown])),
      query.size > 0 && [h("span", "muted", `Only ${[...query.values()].join(", ")}`), link(here({ rule: null, severity: null, api: null }), "Show all")]),
    [...rules.items, ...rules.receivers].filter((one) => one.error).map((one) => note("warn", `${one.name}: ${one.error}`)),
    shown[2](),
  ];
}

/** @param {string} severity */
const severityBadge = (severity) => badge(severity === "page" ? "bad" : "warn", severity === "page" ? "Page" : "Ticket");

/** The labels that tell an alert from its rule's others. @param {Alert} alert */
const ownLabels = ({ labels }) => labelBadges(Object.fromEntries(Object.entries(labels).filter(([name]) => name !== "alertname" && name !== "severity")));

/** The page with the data behind an alert, from a little before it began. @param {Alert} alert */
function evidence({ kind, labels, since, resolved_at: resolved }) {
  const scope = only(new URLSearchParams(labels), dimensions), margin = 30 * 60000;
  if (kind === "pipeline") return address("/alerts", null, { rule: labels.alertname });
  if (kind === "outstanding_credits") return address("/findings", scope, { open: "true" });
  return address(kind === "retry_storm" ? "/retries" : "/errors", scope, {
    from: iso(Date.parse(since) - margin), to: resolved ? iso(Date.parse(resolved) + margin) : null, measure: kind === "no_data" ? "requests" : null,
  });
}

/** @param {Alert[]} alerts @param {number} total @param {Rules} rules @param {boolean} admin */
function activeCard(alerts, total, rules, admin) {
  if (alerts.length === 0) return h("div", "card", empty("Nothing is firing", link(here({ view: "rules" }), plural(rules.items.length, "rule")), ` checked every ${rules.interval}.`));
  return h("div", "card", alerts.map((alert) => describe(alert, admin)),
    total > alerts.length && h("div", "card-foot", h("span", "muted", `${count(alerts.length)} of ${count(total)}`), alerts.length < 1000 && link(here({ limit: 1000 }), "Show more")));
}

/** @param {Alert} alert @param {boolean} admin */
function describe(alert, admin) {
  const { request_ids: ids = [], customers = 0, runbook = "" } = alert;
  /** @param {Share[] | undefined} shares @param {string} [more] */
  const top = (shares, more) => Boolean(shares?.length) && h("div", "inline",
    // A share of credits would be rounded here; the findings have the exact amounts.
    shares?.map(({ key, value }) => h("span", null, keyName(key), alert.kind !== "outstanding_credits" && h("span", "muted", ` ${count(value)}`))), more && h("span", "muted", more));
  return h("section", "alert",
    h("div", "alert-head", severityBadge(alert.severity), h("h2", null, alert.rule), ownLabels(alert),
      alert.state === "pending" && badge("plain", "Pending"), Boolean(alert.silenced_by?.length) && badge("good", "Silenced"),
      h("span", "spacer"), h("span", "muted", `Since ${moment(alert.since, "minute")} ${zone(alert.since)}`)),
    h("p", null, alert.summary),
    facts([
      ["Codes", top(alert.top_codes)], ["Routes", top(alert.top_routes)],
      ["Customers", top(alert.top_customers, customers > (alert.top_customers?.length ?? 0) ? `${plural(customers, "customer")} in all` : undefined)],
      ["Requests", ids.length > 0 && h("div", "inline", ids.map(requestLink))],
    ]),
    h("div", "actions", alert.kind !== "pipeline" && h("a", { class: "button", href: evidence(alert) }, "See the data"),
      /^https?:\/\//i.test(runbook) ? h("a", { class: "button", href: runbook, target: "_blank", rel: "noreferrer" }, "Runbook") : runbook && h("span", "muted", `Runbook: ${runbook}`),
      admin && h("details", "silencer", h("summary", "button", "Silence…"), silenceForm([], alert.labels))));
}

/** @param {Page<Alert>} first @param {URLSearchParams} query @param {AbortSignal} signal */
function historyCard(first, query, signal) {
  if (first.items.length === 0) return h("div", "card", empty("No history yet", "An alert that fires shows here once it has resolved."));
  return pagedTable({ label: "History", path: "/v1/alerts/history", query, signal, columns: [
    { title: "Severity", cell: (a) => severityBadge(a.severity) },
    { title: "Resolved alert", kind: "grow wrap", cell: (a) => [h("div", "alert-head", link(evidence(a), a.rule), ownLabels(a)), h("div", "muted", a.summary), h("div", "muted", a.note)] },
    { title: `Began (${zone()})`, kind: "num muted wide", cell: (a) => when(a.since, "minute") },
    { title: "Lasted", kind: "num", cell: (a) => (a.resolved_at ? duration(Date.parse(a.resolved_at) - Date.parse(a.since)) : none) },
  ] }, first);
}

/** @param {Rules} rules */
const rulesCards = ({ items, receivers, interval }) => [
  card("Rules", `${items.some((rule) => rule.default) ? "The built-in set" : "From the settings file"}, checked every ${interval}`, table("Rules", [
    { title: "Rule", cell: (rule) => link(address("/alerts", null, { rule: rule.name }), clipped(rule.name)) },
    { title: "Severity", kind: "wide", cell: (rule) => severityBadge(rule.severity) },
    { title: "Fires when", kind: "grow wrap", cell: (rule) => rule.condition },
    { title: "For each", kind: "wide", cell: (rule) => clipped(rule.by?.join(", ")) },
    { title: `Checked (${zone()})`, kind: "num muted wide", cell: (rule) => (rule.evaluated_at ? when(rule.evaluated_at) : none) },
  ], items)),
  receivers.length > 0
    ? card("Receivers", null, facts(receivers.map((receiver) => [receiver.name, receiver.type])))
    : note("plain", "No receiver is set, so alerts show only here. Add one under alerts.receivers in the settings file."),
];
