// A form in a dialog. It stands outside the page, so no refresh touches what is typed.

import { post, Refusal, Unreachable, writeToken } from "./ask.js";
import { html } from "./dom.js";

export const field = (label, attributes, hint) =>
  html.label({ class: "field" }, html.span(null, label),
    attributes instanceof Node ? attributes : html.input({ autocomplete: "off", ...attributes }),
    hint && html.small({ class: "note" }, hint));

export const check = (label, name) => html.label({ class: "check" }, html.input({ type: "checkbox", name }), label);

export const choice = (name, options) =>
  html.select({ name }, options.map(([value, text]) => html.option({ value }, text)));

export const NUMBER = { inputmode: "decimal" };

/** A phone's keypad may have only a comma. 1,250 could mean two things, so the daemon refuses it. */
export function typedNumber(text) {
  const bare = text.replace(/\s/g, "").replace("−", "-");
  return /^-?[1-9]\d{0,2},\d{3}$/.test(bare) ? bare : bare.replace(",", ".");
}

export const typedDate = (text) => (text ? new Date(text).toISOString() : undefined);

// crypto.randomUUID is closed to a page served over plain HTTP.
export const newId = () => crypto.getRandomValues(new BigUint64Array(2)).join("-");

export function say(text) {
  const toast = document.getElementById("said");
  toast.replaceChildren(html.p({ class: "notice ok" }, html.span(null, text),
    html.button({ onclick: () => toast.replaceChildren() }, "Close")));
}

/**
 * `save` gets the form and a `post`. It returns what to tell, or nothing to stay open.
 * Returns the dialog, which leaves the document when it closes.
 */
export function openForm({ title, content, action = "Save", save, wide }) {
  const problem = html.p({ class: "problem", role: "alert" });
  const token = html.input({ type: "password", autocomplete: "current-password" });
  const tokenField = field("Write token", token, "The write_token of the daemon’s config. This browser remembers it.");
  const button = html.button({ class: "primary" }, action);
  let busy = false;

  async function onsubmit(event) {
    event.preventDefault();
    if (busy) return;
    if (token.value) writeToken.set(token.value.trim());
    busy = true;
    button.setAttribute("aria-disabled", "true");
    problem.textContent = "";
    try {
      const told = await save(form, post);
      tokenField.hidden = true;
      if (told) {
        dialog.close("saved");
        say(told);
        dispatchEvent(new Event("written"));
      }
    } catch (error) {
      if (error instanceof Unreachable) problem.textContent = "The daemon did not answer. Try again: nothing will count twice.";
      else if (error instanceof Refusal) problem.textContent = error.message;
      else throw error;
      if (error.reason === "token") writeToken.set(null);
      tokenField.hidden = Boolean(writeToken.get());
      if (!tokenField.hidden) token.focus();
    } finally {
      busy = false;
      button.removeAttribute("aria-disabled");
    }
  }

  tokenField.hidden = Boolean(writeToken.get());
  const form = html.form({ onsubmit },
    html.h2({ id: "form-title" }, title),
    html.div({ class: "fields" }, content, tokenField),
    html.div({ class: "foot" }, problem, html.button({ type: "button", onclick: () => dialog.close() }, "Cancel"), button));
  const dialog = html.dialog({ class: wide && "wide", "aria-labelledby": "form-title", onclose: () => dialog.remove() }, form);
  return show(dialog);
}

export function show(dialog) {
  document.getElementById("said").replaceChildren();
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}
