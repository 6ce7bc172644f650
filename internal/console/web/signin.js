// The sign-in page.

import { get, post, why } from "./api.js";
import { field, fill, h } from "./dom.js";

const providerErrors = new Map([
  ["no_role", "Your account has no role in this console. Ask a supervisor."],
  ["refused", "Single sign-on did not let you in."],
  ["unavailable", "Single sign-on cannot be reached."],
]);

/** @param {string} message @param {() => void} signedIn */
export function signInView(message, signedIn) {
  const code = new URLSearchParams(location.hash.split("?")[1]).get("error") ?? "";
  const error = h("p", { class: "error", role: "alert" }, message || providerErrors.get(code));
  const ways = h("div", { class: "ways" });

  const name = h("input", { name: "name", autocomplete: "username", autocapitalize: "none", spellcheck: "false", required: true });
  const password = h("input", { name: "password", type: "password", autocomplete: "current-password", required: true });
  /** @param {Event} event */
  async function submit(event) {
    event.preventDefault();
    try {
      await post("/auth/password", { name: name.value, password: password.value });
      signedIn();
    } catch (problem) {
      fill(error, why(problem));
      password.select();
    }
  }

  /** @param {{password: boolean, oidc: boolean, secure: boolean}} offered */
  function offer(offered) {
    if (!offered.secure) return fill(ways, h("p", {}, "This connection is not encrypted, so nobody can sign in. Open the console's https address."));
    fill(ways,
      offered.oidc && h("a", { class: "button", href: "/auth/oidc" }, "Sign in with your agency's account"),
      offered.password && h("form", { class: "ways", method: "post", onsubmit: submit },
        field("Name", name), field("Password", password), h("button", { class: "primary" }, "Sign in")),
      !offered.oidc && !offered.password && h("p", {},
        "There are no accounts yet. Open the link that the demo printed, or make an account with ",
        h("code", {}, "callagent user add NAME --role supervisor"), " and load this page again."));
    /** @type {HTMLElement | null} */ (ways.querySelector("a, input"))?.focus();
  }
  get("/auth/ways").then(offer, (problem) => error.textContent || fill(error, why(problem)));

  return h("main", { class: "sign-in panel" }, h("h1", {}, "callagent"), h("p", { class: "dim" }, "911 hang-ups and open lines"), error, ways);
}
