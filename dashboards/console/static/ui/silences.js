import { refresh } from "../lib/address.js";
import { messageOf, send } from "../lib/api.js";
import { announce, fill, h } from "../lib/dom.js";
import { zone } from "../lib/format.js";
import { fields } from "../lib/words.js";
import { badge, clipped, empty, field, select, when } from "./parts.js";
import { table } from "./table.js";

/** @param {Pairs} labels */
export const labelBadges = (labels) => Object.entries(labels).map(([name, value]) => badge("plain", `${name === "alertname" ? "rule" : name}: ${value}`));

/** Makes a change, once however often it is clicked. @param {HTMLButtonElement} button @param {HTMLElement} problem @param {string} done @param {() => Promise<unknown>} change */
async function act(button, problem, done, change) {
  button.disabled = true;
  try {
    await change();
    announce(done);
    refresh();
  } catch (error) {
    fill(problem, messageOf(error));
    button.disabled = false;
  }
}

/** @param {Rule[]} rules Those to choose from. @param {Pairs} [labels] One alert's, which leaves nothing to choose. */
export function silenceForm(rules, labels) {
  const rule = select({ name: "rule" }, rules.map(({ name }) => [name, name]), rules[0]?.name);
  const narrowing = h("div", "narrowing");
  // Only a rule's own labels can match its alerts.
  const offer = () => fill(narrowing, (rules.find(({ name }) => name === rule.value)?.by ?? []).map((name) => field(fields[name] ?? name, h("input", { name, placeholder: "Any" }))));
  rule.addEventListener("change", offer);
  offer();
  const length = select({ name: "duration" }, [["30m", "30 minutes"], ["2h", "2 hours"], ["8h", "8 hours"], ["1d", "1 day"], ["3d", "3 days"], ["7d", "1 week"]], "2h");
  const reason = h("input", { name: "reason", required: true, maxlength: 1000, autocomplete: "off" });
  const button = h("button", "button primary", "Silence"), problem = h("p", { class: "owing", role: "alert" });
  /** @param {SubmitEvent} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const narrowed = [...narrowing.querySelectorAll("input")].map((input) => [input.name, input.value.trim()]).filter(([, value]) => value);
    const matchers = labels ?? { alertname: rule.value, ...Object.fromEntries(narrowed) };
    act(button, problem, "Silenced", () => send("POST", "/v1/silences", { matchers, duration: length.value, reason: reason.value }));
  };
  const form = h("form", { class: "silence", onsubmit, oninput: () => form.classList.add("editing") },
    !labels && [field("Rule", rule), narrowing], field("For", length), field("Reason", reason), button, problem);
  return form;
}

/** @param {Silence[]} silences @param {boolean} admin */
export function silencesCard(silences, admin) {
  if (silences.length === 0) return h("div", "card", empty("No silences", "A silence stops the notices of matching alerts until it ends. They still show here."));
  /** @param {Silence} silence */
  const ender = ({ id }) => {
    const problem = h("div", { class: "caution", role: "alert" });
    const button = h("button", { type: "button", class: "button end-silence" }, "End now");
    button.addEventListener("click", () => act(button, problem, "The silence has ended", () => send("DELETE", `/v1/silences/${encodeURIComponent(id)}`)));
    return [button, problem];
  };
  return h("div", "card", table("Silences", [
    { title: "Silence", kind: "grow wrap", cell: (s) => [s.reason, h("div", "badges", labelBadges(s.matchers))] },
    { title: "By", kind: "wide", cell: (s) => clipped(s.created_by) },
    { title: "From", kind: "num muted wide", cell: (s) => when(s.starts_at, "minute") },
    { title: `Until (${zone()})`, kind: "num", cell: (s) => when(s.ends_at, "minute") },
    ...(admin ? [{ title: "Action", kind: "num", cell: ender }] : []),
  ], silences));
}
