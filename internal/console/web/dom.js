// Builds the page from elements and text nodes. Nothing is ever parsed as HTML, so a caller's text stays text.

/** @typedef {Node | string | number | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[]} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes a function listens for the event that its key names, such as onclick
 * @param {Child[]} children
 */
function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/** @param {Child[]} children */
const nodes = (children) =>
  children.flat().flatMap((child) => (child === false || child == null || child === "" ? [] : [child instanceof Node ? child : String(child)]));

/**
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export const h = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

/**
 * @template {keyof SVGElementTagNameMap} K
 * @param {K} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export const svg = (tag, attributes = {}, ...children) => build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces an element's children. @param {Element} element @param {Child[]} children */
export function fill(element, ...children) {
  element.replaceChildren(...nodes(children));
}

/** @type {WeakMap<Element, string>} */
const shown = new WeakMap();

/**
 * Fills an element only if what it shows has changed, and keeps the focus on the control with the same data-focus.
 * @param {Element} element
 * @param {unknown} data all that the content depends on
 * @param {() => Child[]} content
 */
export function refresh(element, data, content) {
  const key = JSON.stringify(data) ?? "";
  if (shown.get(element) === key) return;
  shown.set(element, key);
  const focused = document.activeElement;
  fill(element, ...content());
  if (!focused || focused.isConnected) return;
  const successor = element.querySelector(`[data-focus="${CSS.escape(focused.getAttribute("data-focus") ?? "")}"]`);
  /** @type {HTMLElement | null} */ (successor ?? document.querySelector("main"))?.focus({ preventScroll: true });
}

let lastID = 0;

/** A titled region. @param {string} title @param {string} name its class @param {Child[]} children */
export function panel(title, name, ...children) {
  const id = `panel-${++lastID}`;
  return h("section", { class: `panel ${name}`, "aria-labelledby": id }, h("h2", { id }, title), ...children);
}

/** A control under its label. @param {string} label @param {HTMLElement} control */
export const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);

/** A list of named facts, without the empty ones. @param {[string, Leaf][]} pairs */
export const facts = (pairs) =>
  h("dl", { class: "facts" }, pairs.filter(([, value]) => value).flatMap(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]));

/** A caller's text, kept from reordering what stands around it. @param {string | undefined} text */
export const theirs = (text) => (text ? h("bdi", {}, text) : null);
