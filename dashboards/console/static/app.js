// Starts the console, and draws the page that the address names.
import { go, refresh } from "./lib/address.js";
import { ApiError, get, messageOf, send } from "./lib/api.js";
import { fill, h } from "./lib/dom.js";
import { decode } from "./lib/pick.js";
import { loadPreferences } from "./lib/preferences.js";
import { alertsPage } from "./pages/alerts.js";
import { codesPage } from "./pages/codes.js";
import { customersPage } from "./pages/customers.js";
import { findingsPage } from "./pages/findings.js";
import { homePage } from "./pages/home.js";
import { rejectsPage } from "./pages/rejects.js";
import { requestPage } from "./pages/request.js";
import { requestsPage } from "./pages/requests.js";
import { searchPage } from "./pages/search.js";
import { signInPage } from "./pages/signin.js";
import { creditsPage, errorsPage, retriesPage } from "./pages/trends.js";
import { listenToKeys } from "./ui/keys.js";
import { empty, heading, link } from "./ui/parts.js";
import { shell } from "./ui/shell.js";

/** console.go lists the same addresses. @type {import("./ui/shell.js").Section[]} */
const sections = [
  { path: "/", title: "Overview", icon: "home", view: homePage, live: true },
  { path: "/requests", title: "Requests", icon: "requests", view: requestsPage },
  { path: "/errors", title: "Errors", icon: "errors", view: errorsPage, trend: true, live: true },
  { path: "/retries", title: "Retries", icon: "retries", view: retriesPage, trend: true, live: true },
  { path: "/credits", title: "Credits", icon: "credits", view: creditsPage, trend: true, live: true },
  { path: "/customers", title: "Customers", icon: "customers", view: customersPage, trend: true },
  { path: "/codes", title: "Codes", icon: "codes", view: codesPage },
  { path: "/findings", title: "Findings", icon: "findings", view: findingsPage },
  { path: "/rejects", title: "Rejects", icon: "rejects", view: rejectsPage },
  { path: "/alerts", title: "Alerts", icon: "alerts", view: alertsPage, live: true },
];

const root = /** @type {HTMLElement} */ (document.getElementById("root"));

/** @param {string} path @returns {{title: string, view: View, id?: string, section?: import("./ui/shell.js").Section}} */
function route(path) {
  const id = decode(/^\/requests\/(.+)/.exec(path)?.[1] ?? "");
  if (id) return { title: id, view: requestPage, id, section: sections[1] };
  const plain = path.replace(/(.)\/$/, "$1"), section = sections.find((one) => one.path === plain);
  if (section) return { ...section, section };
  if (plain === "/search") return { title: "Search", view: searchPage };
  return { title: "Not found", view: async () => [heading("Not found", null), h("div", "card", empty("There is no page at this address", link("/", "Go to the overview")))] };
}

/** @param {string} title @param {unknown} error @param {() => void} retry */
function failure(title, error, retry) {
  const refused = error instanceof ApiError && error.status >= 400 && error.status < 500;
  return [heading(title, null), h("div", { class: "card", role: "alert" },
    empty(refused ? "The server refused this view" : "This page could not be loaded", messageOf(error)),
    h("div", "card-foot", h("span", "muted mono", error instanceof ApiError && error.requestId), h("div", "actions",
      location.search && h("a", { class: "button", href: location.pathname }, "Clear the filters"),
      h("button", { type: "button", class: "button primary", onclick: retry }, "Try again"))))];
}

/** Runs the console until its session ends. @param {Session} session */
function run(session) {
  const life = new AbortController(), { signal } = life;
  let loading = new AbortController(), showing = new AbortController(), shownPath = "", live = false;
  const end = () => {
    for (const controller of [life, loading, showing]) controller.abort();
    start();
  };
  const signOut = () => send("DELETE", "/v1/session").then(end, (error) => fill(main, failure("Not signed out", error, signOut)));
  const { element, main, mark } = shell(sections, session, signOut, signal);
  fill(root, element);

  // The old page stays, dimmed, until the new one is whole.
  async function draw(quietly = false) {
    loading.abort();
    const mine = (loading = new AbortController()), gone = new AbortController();
    const { title, view, id = "", section } = route(location.pathname);
    mark(section);
    if (!quietly) main.ariaBusy = "true";
    let content;
    try {
      content = await view({ id, params: new URLSearchParams(location.search), session, signal: mine.signal, gone: gone.signal });
    } catch (error) {
      if (mine.signal.aborted) return gone.abort();
      if (error instanceof ApiError && error.status === 401) return end();
      if (!(error instanceof ApiError)) console.error(error);
      content = failure(title, error, refresh);
    }
    if (mine.signal.aborted || (quietly && inUse())) return gone.abort();
    const focused = main.contains(document.activeElement) ? document.activeElement : null;
    showing.abort();
    showing = gone;
    fill(main, ...content);
    main.ariaBusy = null;
    document.title = `${title} · errledger`;
    live = Boolean(section?.live) && !new URLSearchParams(location.search).has("to");
    if (shownPath && shownPath !== location.pathname) {
      main.focus({ preventScroll: true });
      scrollTo(0, history.state?.scroll ?? 0);
    } else if (focused) (document.getElementById(focused.id) ?? main).focus({ preventScroll: true });
    shownPath = location.pathname;
  }

  const inUse = () => main.ariaBusy === "true" || Boolean(main.querySelector(".chart:hover, details[open], :focus-visible, .editing") || getSelection()?.toString());
  const timer = setInterval(() => live && !document.hidden && !inUse() && draw(true), 30000);
  signal.addEventListener("abort", () => clearInterval(timer));
  for (const name of ["navigate", "popstate"]) addEventListener(name, () => draw(), { signal });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => main.querySelector(".chart") && draw(), { signal });
  draw();
}

async function start() {
  try {
    /** @type {Session} */
    const session = await get("/v1/session");
    if (session.signed_in) return run(session);
    document.title = "Sign in · errledger";
    fill(root, signInPage(start));
    document.getElementById("token")?.focus();
  } catch (error) {
    fill(root, h("main", "signin", failure("errledger", error, start)));
  }
}

document.addEventListener("click", (event) => {
  const target = /** @type {Element} */ (event.target), anchor = target.closest("a");
  for (const menu of document.querySelectorAll(".menu[open]")) if (!menu.contains(target)) menu.removeAttribute("open");
  if (!anchor || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
  if (anchor.origin !== location.origin || anchor.download || anchor.target) return;
  event.preventDefault();
  if (anchor.hash) document.getElementById(anchor.hash.slice(1))?.focus();
  else go(anchor.pathname + anchor.search);
});

loadPreferences();
listenToKeys();
start();
