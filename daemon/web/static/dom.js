// Elements from plain values. A string only ever becomes text, never markup.

const SVG = "http://www.w3.org/2000/svg";

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** `html.p({class: "note"}, "text")`. Children may be nested arrays, and false or null for none. */
const makers = (create) =>
  new Proxy({}, { get: (_, tag) => (attributes, ...children) => build(create(tag), attributes, children) });

export const html = makers((tag) => document.createElement(tag));
export const svg = makers((tag) => document.createElementNS(SVG, tag));

/** Make `parent` hold `children`, touching only what differs, so focus and selection survive. */
export function render(parent, ...children) {
  const key = document.activeElement?.dataset?.key;
  patchChildren(parent, build(document.createElement("div"), null, children));
  // When the ranking moves a unit, the keyboard's place moves with it.
  if (key && document.activeElement?.dataset?.key !== key) {
    const moved = [...parent.querySelectorAll("[data-key]")].find((element) => element.dataset.key === key);
    moved?.focus({ preventScroll: true });
  }
}

function patchChildren(shown, wanted) {
  const before = [...shown.childNodes];
  const after = [...wanted.childNodes];
  after.forEach((node, at) => (before[at] ? patch(before[at], node) : shown.append(node)));
  for (const node of before.slice(after.length)) node.remove();
}

function patch(shown, wanted) {
  if (shown.nodeName !== wanted.nodeName) {
    shown.replaceWith(wanted);
  } else if (shown.nodeType === Node.TEXT_NODE) {
    if (shown.data !== wanted.data) shown.data = wanted.data;
  } else {
    for (const name of shown.getAttributeNames()) {
      if (!wanted.hasAttribute(name)) shown.removeAttribute(name);
    }
    for (const { name, value } of wanted.attributes) {
      if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
    }
    shown.onclick = wanted.onclick;
    shown.oninput = wanted.oninput;
    if (shown.nodeName === "INPUT" && shown !== document.activeElement) shown.value = wanted.value;
    if (shown.nodeName !== "WEAR-CHART") patchChildren(shown, wanted);
    if (shown.nodeName === "SELECT" && shown !== document.activeElement) shown.value = shown.querySelector("[selected]")?.value;
  }
}
