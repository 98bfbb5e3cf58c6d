/** Describing the page as a tree, and making the document match it. Text is only ever text. */

/**
 * @typedef {{tag: string, props: Record<string, any>, children: Child[]}} Tree
 * @typedef {Tree | Element | string | number | false | null | undefined} Child
 */

const SVG_TAGS = new Set(["svg", "path", "line", "circle", "text", "g"]);
/** @type {WeakMap<Node, Tree>} */
const treeOf = new WeakMap();

/**
 * An element, as in `h("button.primary", {onclick}, "Save")`. One with another `key` is made anew.
 * @param {string} selector
 * @param {Record<string, any>} [props]
 * @param {(Child | Child[])[]} children
 * @returns {Tree}
 */
export function h(selector, props = {}, ...children) {
  const [tag, ...classes] = selector.split(".");
  const all = [...classes, props.class].filter(Boolean).join(" ");
  return { tag: tag || "div", props: { ...props, class: all || null }, children: children.flat() };
}

/**
 * Elements that can stay are kept, so that they keep their focus and what was typed in them.
 * @param {Element} parent
 * @param {Child[]} children
 */
export function render(parent, children) {
  children.forEach((child, index) => {
    const old = parent.childNodes[index];
    const node = matching(old, child);
    if (!old) parent.append(node);
    else if (node !== old) old.replaceWith(node);
  });
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/** @param {ChildNode | undefined} old @param {Child} child @returns {Node} */
function matching(old, child) {
  if (child instanceof Element) return child;
  if (!child || typeof child !== "object") {
    const text = child || child === 0 ? String(child) : "";
    if (!(old instanceof Text)) return new Text(text);
    if (old.data !== text) old.data = text;
    return old;
  }
  const before = old && treeOf.get(old);
  const stays = before?.tag === child.tag && before.props.key === child.props.key;
  const element = /** @type {any} */ (stays ? old : create(child.tag));
  const was = stays ? before.props : {};
  render(element, child.children);
  for (const name of Object.keys({ ...was, ...child.props })) {
    if (was[name] !== child.props[name]) assign(element, name, child.props[name]);
  }
  treeOf.set(element, child);
  return element;
}

/** @param {string} tag */
function create(tag) {
  if (SVG_TAGS.has(tag)) return document.createElementNS("http://www.w3.org/2000/svg", tag);
  return document.createElement(tag);
}

/** @param {any} element @param {string} name @param {any} value */
function assign(element, name, value) {
  if (name.startsWith("on") || name === "checked") element[name] = value ?? null;
  else if (name === "value") element.value = value ?? "";
  else if (name === "style") element.style.cssText = value ?? "";
  else if (name === "key") return;
  else if (value == null || (value === false && !name.startsWith("aria-"))) {
    element.removeAttribute(name);
  } else element.setAttribute(name, value);
}

/** @param {Event} event The value of the field that sent it. */
export function typedIn(event) {
  return /** @type {HTMLInputElement} */ (event.target).value;
}

/**
 * A handler for `onsubmit`, which is given the form's fields by name.
 * @param {(fields: Record<string, string>, form: HTMLFormElement) => unknown} handle
 */
export function submitting(handle) {
  return (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    const form = /** @type {HTMLFormElement} */ (event.target);
    const entries = [...new FormData(form)].map(([name, value]) => [name, String(value)]);
    handle(Object.fromEntries(entries), form);
  };
}
