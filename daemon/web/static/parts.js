// Pieces that all pages use.

import { html } from "./dom.js";
import { count } from "./format.js";
import { adjust, link } from "./route.js";

export const card = (id, title, ...content) =>
  html.section({ id, class: "card", "aria-labelledby": `${id}-title` }, html.h2({ id: `${id}-title` }, title), content);

export const note = (...content) => html.p({ class: "note" }, content);

export const figure = (...content) => html.p({ class: "figure" }, content);

export const unknown = (words) => html.p({ class: "figure unknown" }, words);

export const heading = (title, facts, ...beside) =>
  html.div({ class: "heading" },
    html.div({ class: "title" }, html.h1({ tabindex: -1 }, title), beside),
    html.p({ class: "facts" }, facts.filter(Boolean).map((fact) => html.span(null, fact))));

export const called = ({ unit, name }) => name ?? unit;

/** The link keeps the list's filters, so that the way back leads to the same list. */
export const unitLink = ({ unit, name }, route, place) =>
  html.a({ href: link({ ...route, unit }), "data-key": `${place} ${unit}`, title: name && unit }, html.bdi(null, name ?? unit));

export function command(id, text) {
  // The clipboard is closed to a page served over plain HTTP, but selected text can be copied.
  const copy = () => {
    getSelection().selectAllChildren(document.getElementById(id));
    navigator.clipboard?.writeText(text).catch(() => {});
  };
  return html.div({ class: "command" },
    html.code({ id }, text),
    html.button({ onclick: copy }, navigator.clipboard ? "Copy" : "Select"));
}

export function pager(offset, shown, total, size) {
  if (total <= size) return null;
  // A button that is really disabled would drop the keyboard's focus on the last page.
  const turn = (word, to) => {
    const possible = to > -size && to < total;
    const onclick = () => possible && adjust({ offset: Math.max(to, 0) });
    return html.button({ onclick, "aria-disabled": !possible && "true", "data-key": word }, word);
  };
  return html.nav({ class: "pages", "aria-label": "Pages" },
    note(`${count(offset + 1)} to ${count(offset + shown)} of ${count(total)}`),
    turn("Previous", offset - size),
    turn("Next", offset + size));
}
