// The form for inspections: of one unit, or a round of many.

import { ask, Refusal } from "./ask.js";
import { html } from "./dom.js";
import { check, field, NUMBER, openForm, say, show, typedDate, typedNumber } from "./form.js";
import { counted, inUnit, moment, number } from "./format.js";
import { called, note } from "./parts.js";
import { query } from "./route.js";

const MOST_UNITS = 200;

/** Rounds that were closed and not saved. A slip of the thumb must not cost an hour's walk. */
const drafts = new Map();

export async function openRound(settings, { search, state, label }) {
  const listing = query({ fleet: settings.name, search, state, label, sort: "name", limit: MOST_UNITS });
  if (drafts.has(listing)) return show(drafts.get(listing));
  try {
    const { units, total } = await ask(`ui/round?${listing}`);
    if (document.querySelector("dialog")) return;
    const more = total > units.length && note(`These are the first ${units.length} of ${total} units. Search the list first, to reach others.`);
    const dialog = inspections(`Round: ${settings.name}`, settings, units, more, true);
    dialog.addEventListener("input", () => drafts.set(listing, dialog));
    dialog.addEventListener("close", () => dialog.returnValue && drafts.delete(listing));
  } catch (error) {
    say(error instanceof Refusal ? error.message : "The daemon did not answer.");
  }
}

export const openInspection = ({ forecast, settings, latest }) =>
  inspections(`Inspection: ${called(forecast)}`, settings, [{ unit: forecast.unit, name: forecast.name, ...latest }]);

function inspections(title, settings, units, more, growing) {
  const rows = units.map((unit) => row(settings, unit));
  const list = html.div({ class: "round" }, rows.map(({ element }) => element));
  const add = () => {
    rows.push(row(settings, null));
    return list.appendChild(rows.at(-1).element);
  };
  if (!units.length) add();
  let now;
  return openForm({
    title, wide: growing,
    content: [
      field("Taken on", { name: "taken", type: "datetime-local" }, growing ? "If empty, just now. Units that you leave empty are skipped." : "If empty, just now."),
      more, list,
      growing && html.button({ type: "button", onclick: () => add().querySelector("input").focus() }, "Add a unit"),
    ],
    async save({ elements }, post) {
      // A retry has the first try's time, so that it is known as a repeat.
      const date = typedDate(elements.taken.value) ?? (now ??= new Date().toISOString());
      const filled = rows.filter((row) => row.isFilled());
      if (!filled.length) throw new Refusal({ error: "Enter at least one reading." });
      try {
        const { taken, warnings } = await post(`ui/round?${query({ fleet: settings.name })}`, filled.map((row) => row.read(date)));
        return [`Saved ${counted(taken, "reading")}.`, ...warnings].join(" ");
      } catch (error) {
        if (error.rows) {
          filled.forEach((row, place) => row.mark(error.rows[place]));
          list.querySelector("[aria-invalid]")?.focus();
        }
        throw error;
      }
    },
  });
}

let made = 0;

/** `known` is null for a unit that is yet to be named. */
function row(settings, known) {
  const remark = html.div({ class: "remark", id: `remark-${made++}` });
  const input = (kind = NUMBER) => html.input({ autocomplete: "off", "aria-describedby": remark.id, ...kind });
  const named = (names, kind) => names.map((name) => [name, input(kind)]);
  const [unit, meter, value] = [!known && input({}), !settings.calendar && input(), settings.gauged && input()];
  const [signals, conditions] = [named(settings.signals), named(settings.conditions, {})];
  const typed = (inputs) =>
    Object.fromEntries(inputs.filter(([, { value }]) => value.trim()).map(([name, { value }]) =>
      [name, /^[\d\s,.-]+$/.test(value) ? typedNumber(value) : value.trim()]));
  const last = known?.time != null && `Last ${settings.gauged ? `${number(known.value, 7)}, ` : ""}${moment(known.time, settings)}`;
  const element = html.div({ role: "group", "aria-label": known ? called(known) : "New unit" },
    known ? html.p({ class: "who" }, html.strong(null, html.bdi(null, called(known))), last && html.small({ class: "note" }, last)) : field("Unit", unit),
    meter && field(inUnit("Meter", settings), meter),
    value && field("Value", value),
    [...signals, ...conditions].map(([name, input]) => field(name, input)),
    remark);

  const first = value || signals[0][1];
  const isSure = () => Boolean(remark.querySelector("input")?.checked);
  function mark({ error, question } = {}) {
    if (!error && isSure()) return;
    remark.replaceChildren(...(error ? [html.p(null, error)] : question ? [html.p(null, question), check("Yes, that is right", null)] : []));
    if (error || question) first.setAttribute("aria-invalid", "true");
    else first.removeAttribute("aria-invalid");
  }
  // An answer holds only for what was asked about.
  element.addEventListener("input", ({ target }) => target.type === "checkbox" || (remark.replaceChildren(), mark()));
  return {
    element, mark,
    isFilled: () => [meter, value, ...signals.map(([, input]) => input)].some((input) => input && input.value.trim()),
    read: (date) => ({
      sure: isSure(),
      reading: {
        unit: known?.unit ?? unit.value.trim(),
        ...(meter ? { time: typedNumber(meter.value), at: date } : { time: date }),
        ...(value && { value: typedNumber(value.value) }),
        signals: typed(signals),
        conditions: typed(conditions),
      },
    }),
  };
}
