// Starts the console: the sign-in page, or the desk of whoever is signed in.

import { Problem, get, post, why } from "./api.js";
import { fill } from "./dom.js";
import { applyTheme } from "./preferences.js";
import { openDesk } from "./desk.js";
import { signInView } from "./signin.js";

const retryMS = 2000;

/** @type {(() => void) | undefined} */
let closeDesk;

/** @param {string} message */
function showSignIn(message) {
  closeDesk?.();
  closeDesk = undefined;
  document.title = "Sign in · callagent";
  fill(document.body, signInView(message, () => start()));
}

async function start(message = "") {
  try {
    /** @type {Settings} */
    const settings = await get("/api/v1/settings");
    if (location.hash.startsWith("#/sign-in")) history.replaceState(null, "", "#/");
    closeDesk?.();
    closeDesk = openDesk(settings, signOut);
  } catch (error) {
    if (error instanceof Problem && error.status === 401) return showSignIn(message);
    showSignIn(why(error) + " Trying again.");
    setTimeout(start, retryMS);
  }
}

async function signOut() {
  await post("/auth/sign-out");
  history.replaceState(null, "", "#/");
  showSignIn("");
}

/** A one-time link holds its token in the fragment, which reaches no log and no link preview. */
async function useLink() {
  const token = /^#link=(.+)/.exec(location.hash)?.[1];
  if (!token) return "";
  history.replaceState(null, "", "#/");
  return post("/auth/link", { token }).then(() => "", why);
}

applyTheme();
addEventListener("signedout", () => closeDesk && showSignIn("You have been signed out, and are not being offered calls."));
addEventListener("hashchange", () => location.hash.startsWith("#link=") && useLink().then(start));
useLink().then(start);
