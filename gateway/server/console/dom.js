// Building and updating the page. Text only ever becomes a text node, so nobody's words can become markup.

/** @typedef {Node | string | number | null | undefined | false | Child[]} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

const SVG_TAGS = new Set(["svg", "g", "rect", "line", "path", "text", "circle"]);
const EVENTS = /** @type {const} */ (["onclick", "onsubmit", "onchange"]);

/**
 * @param {string} selector a tag, and any classes after dots
 * @param {Attributes} attributes
 * @param {Child[]} children
 * @returns {HTMLElement}
 */
export function h(selector, attributes = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const namespace = SVG_TAGS.has(tag) ? "http://www.w3.org/2000/svg" : "http://www.w3.org/1999/xhtml";
  const element = /** @type {HTMLElement} */ (document.createElementNS(namespace, tag));
  element.classList.add(...classes.filter(Boolean));
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") Object.assign(element, { [name]: value });
    else if (value != null && value !== false)
      element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodes(children));
  return element;
}

/** @param {Child} child @returns {Node[]} */
function nodes(child) {
  if (Array.isArray(child)) return child.flatMap(nodes);
  if (child == null || child === false) return [];
  return [child instanceof Node ? child : document.createTextNode(String(child))];
}

/**
 * Changes only what differs, so that focus, selection and typing outlive a refresh.
 * @param {Element} parent @param {Child} children
 */
export function patch(parent, children) {
  const wanted = nodes(children);
  const [had, kept] = [new Set([...parent.childNodes].map(key)), new Set(wanted.map(key))];
  for (const [index, next] of wanted.entries()) {
    // A keyed node stays itself while others come and go, or its button would act on another row.
    const isGone = (/** @type {Node | undefined} */ node) => key(node) !== null && !kept.has(key(node));
    while (key(next) !== null && isGone(parent.childNodes[index])) parent.childNodes[index].remove();
    const old = parent.childNodes[index];
    if (key(old) !== null && key(next) !== null && !had.has(key(next))) old.before(next);
    else if (!old) parent.append(next);
    else if (old instanceof Text && next instanceof Text) {
      if (old.data !== next.data) old.data = next.data;
    } else if (old instanceof Element && next instanceof Element && isSame(old, next)) update(old, next);
    else old.replaceWith(next);
  }
  while (parent.childNodes.length > wanted.length) parent.lastChild?.remove();
}

/** @param {Node | undefined} node */
function key(node) {
  return node instanceof Element ? node.getAttribute("data-key") : null;
}

/** @param {Element} old @param {Element} next */
function isSame(old, next) {
  return old.tagName === next.tagName && key(old) === key(next);
}

/** @param {Element} old @param {Element} next */
function update(old, next) {
  for (const name of old.getAttributeNames()) {
    // The reader opens a details element, and the page does not.
    if (!next.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of next.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  for (const event of EVENTS) Reflect.set(old, event, Reflect.get(next, event));
  patch(old, [...next.childNodes]);
}

/** @param {SubmitEvent} event @returns {Record<string, string>} the fields that are not empty */
export function submitted(event) {
  event.preventDefault();
  const fields = [...new FormData(/** @type {HTMLFormElement} */ (event.target))];
  return Object.fromEntries(
    fields.map(([name, value]) => [name, String(value).trim()]).filter(([, value]) => value),
  );
}

/** Asks for the page to be drawn again now. */
export function refresh() {
  dispatchEvent(new Event("refresh"));
}

let hiding = 0;

/** @param {string} text @param {"good" | "bad"} tone */
export function notify(text, tone) {
  const place = /** @type {HTMLElement} */ (document.getElementById("notice"));
  patch(place, h(`p.${tone}`, { dir: "auto" }, text));
  clearTimeout(hiding);
  hiding = setTimeout(() => patch(place, []), 6000);
}
