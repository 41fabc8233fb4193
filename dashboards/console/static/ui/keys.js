// The keys that work on every page.

export function listenToKeys() {
  document.addEventListener("keydown", (event) => {
    const target = /** @type {HTMLElement} */ (event.target), typing = target.matches("input, select, textarea");
    const modified = event.metaKey || event.ctrlKey || event.altKey;
    if (event.key === "Escape") {
      const menu = document.querySelector(".menu[open]");
      menu?.removeAttribute("open");
      if (menu) menu.querySelector("summary")?.focus();
      else if (target.id === "search") document.getElementById("main")?.focus({ preventScroll: true });
    } else if (modified ? event.key === "k" && !event.altKey : event.key === "/" && !typing) {
      event.preventDefault();
      document.getElementById("search")?.focus();
    } else if (!typing && !modified && (event.key === "j" || event.key === "k")) {
      moveThroughRows(target, event.key === "j" ? 1 : -1);
    }
  });
  // Pasting anywhere outside a field searches.
  document.addEventListener("paste", (event) => {
    if (/** @type {Element} */ (event.target).closest("input, textarea")) return;
    const box = /** @type {HTMLInputElement | null} */ (document.getElementById("search"));
    if (!box) return;
    box.value = (event.clipboardData?.getData("text") ?? "").replace(/\s+/g, " ");
    box.form?.requestSubmit();
  });
}

/** @param {HTMLElement} from @param {number} by */
function moveThroughRows(from, by) {
  const stops = "a, summary, button";
  const rows = [...document.querySelectorAll("main tbody tr, main .timeline li")].filter((row) => row.querySelector(stops));
  const next = rows[rows.findIndex((row) => row.contains(from)) + by];
  /** @type {HTMLElement | undefined} */ (next?.querySelector(stops) ?? undefined)?.focus();
}
