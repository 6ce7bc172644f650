// What one person has chosen on this browser. Nothing of a case is ever stored here.

/** @param {"light" | "no-keys"} name */
export const prefers = (name) => localStorage.getItem(name) !== null;

/** @param {"light" | "no-keys"} name @param {boolean} on */
export function prefer(name, on) {
  if (on) localStorage.setItem(name, "");
  else localStorage.removeItem(name);
  applyTheme();
}

export function applyTheme() {
  document.documentElement.dataset.theme = prefers("light") ? "light" : "dark";
  document.documentElement.classList.toggle("no-keys", prefers("no-keys"));
}
