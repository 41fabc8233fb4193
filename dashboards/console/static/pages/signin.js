import { messageOf, send } from "../lib/api.js";
import { fill, h } from "../lib/dom.js";
import { field, mono } from "../ui/parts.js";
import { brand } from "../ui/shell.js";

/** The token goes to the server once, and comes back as a cookie that scripts cannot read. @param {() => void} done */
export function signInPage(done) {
  const token = h("input", { id: "token", type: "password", required: true, autocomplete: "current-password" });
  const problem = h("p", { class: "owing", role: "alert" });
  /** @param {SubmitEvent} event */
  const onsubmit = async (event) => {
    event.preventDefault();
    try {
      await send("POST", "/v1/session", { token: token.value });
      if ((await send("GET", "/v1/session")).signed_in) done();
      else fill(problem, "The token is right, but this browser did not keep the cookie. Allow cookies for this address.");
    } catch (error) {
      fill(problem, messageOf(error));
      token.select();
    }
  };
  return h("main", "signin", brand(),
    h("form", { class: "card", onsubmit }, h("h1", null, "Sign in"), field("Token", token), problem, h("button", "button primary", "Sign in"),
      h("p", "muted", "You need a token with the read or admin role. Whoever runs this server can make one with ", mono("errledger token"), ".")));
}
