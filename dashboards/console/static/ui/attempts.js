import { h } from "../lib/dom.js";
import { clock, duration, plural } from "../lib/format.js";
import { fields, violations } from "../lib/words.js";
import { badge, card, clipped, requestLink, statusBadge, toneOf } from "./parts.js";

/** The timeline of a request's operation. @param {Match} m */
export function attemptsCard({ attempts, attempts_truncated: truncated, link }) {
  if (attempts.length < 2) return card("Attempts", "No other attempt is on record");
  const linked = `${link.inferred ? "inferred from the" : "linked by"} ${fields[link.field].toLowerCase()}`;
  return card("Attempts", `${plural(attempts.length, "attempt")}${truncated ? " of a longer chain" : ""}, ${linked}`,
    h("ol", "timeline", attempts.map((attempt, i) =>
      h("li", { class: toneOf(attempt), "aria-current": attempt.current && "step" },
        i > 0 && wait(attempt, attempts[i - 1]),
        h("div", "attempt", statusBadge(attempt), clipped(attempt.code ?? "Succeeded", "outcome"),
          attempt.current ? h("span", "strong", "This request") : requestLink(attempt.request_id),
          h("span", "muted figures", `${clock(attempt.time, "ms")} · ${duration(attempt.duration_ms)}`))))));
}

/** @param {Attempt} attempt @param {Attempt} before */
function wait({ wait_ms: waited, violation, fix }, before) {
  if (waited === null) return h("div", "wait", "Sent again, not as a retry");
  return h("div", "wait",
    h("span", null, waited < 0 ? `Began ${duration(-waited)} before that ended` : `Waited ${duration(waited)}`,
      before.retry_after_ms !== null && `, was told ${duration(before.retry_after_ms)}`),
    violation && badge("warn", violations[violation] ?? violation), fix && badge("plain", "After a fix"));
}
