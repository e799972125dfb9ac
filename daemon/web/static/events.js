// The forms that report an event of one unit.

import { html } from "./dom.js";
import { choice, field, newId, NUMBER, openForm, typedDate, typedNumber } from "./form.js";
import { moment, number } from "./format.js";
import { called, note } from "./parts.js";
import { query } from "./route.js";

/** The id is made when the form opens, so a double click or a retry counts once. */
function report(about, event, { title, action, done, content, read = () => ({}) }) {
  const id = newId();
  openForm({
    title: `${title}: ${called(about)}`,
    action,
    content: [content, field("Note", { name: "note", maxlength: 1024 })],
    async save({ elements }, post) {
      const body = { event, id, note: elements.note.value.trim(), ...read(elements) };
      const { warnings } = await post(`ui/event?${query({ fleet: about.fleet, unit: about.unit })}`, body);
      return [`${called(about)}: ${done}`, ...warnings].join(" ");
    },
  });
}

const happened = (event, title, done, meaning) => ({ forecast, settings }) =>
  report(forecast, event, {
    title, done,
    content: [
      note(meaning),
      settings.calendar
        ? field("When", { name: "time", type: "datetime-local" }, "If empty, just now.")
        : field(`Meter${settings.time_unit && ` (${settings.time_unit})`}`, { name: "time", ...NUMBER }, "Leave it empty if it came after the last reading."),
    ],
    read: ({ time }) => ({ time: settings.calendar ? typedDate(time.value) : typedNumber(time.value) }),
  });

export const replaced = happened("replaced", "Replacement", "the replacement is logged.", "Its alerts resolve, and its next life begins.");
export const repaired = happened("repaired", "Repair", "the repair is logged.", "The same part goes on, from the level of its next reading.");
export const failed = happened("failed", "Breakdown", "the breakdown is logged.", "The part broke or was condemned, whatever its level.");

export const retired = ({ forecast }) =>
  report(forecast, "retired", { title: "Retire", action: "Retire", done: "it is retired.", content: note("It leaves the fleet and its lists.") });

export const undone = ({ about, undoable }) =>
  report(about, "undone", { title: "Undo", action: "Undo", done: `the ${undoable} is taken back.`, content: note(`This takes back its last event, the ${undoable}.`) });

export const corrected = ({ forecast, settings, recent }) =>
  report(forecast, "corrected", {
    title: "Correction", done: "the reading is corrected.",
    content: [
      field("Reading", choice("time", recent.toReversed().map(({ time, value }) =>
        [time, `${moment(time, settings)}${settings.gauged ? `: ${number(value, 7)}` : ""}`]))),
      settings.gauged ? field("Right value", { name: "value", ...NUMBER }, "Leave it empty to withdraw the reading.") : note("It is withdrawn."),
    ],
    read: ({ time, value }) => ({ time: Number(time.value), value: typedNumber(value?.value ?? "") || null }),
  });

export function described({ forecast, settings, fleet_threshold }) {
  const pair = ([key, value]) =>
    html.div({ class: "pair" },
      html.input({ value: key, "aria-label": "Label", placeholder: "such as site", maxlength: 256 }),
      html.input({ value, "aria-label": "Its value", placeholder: "such as north", maxlength: 256 }));
  const pairs = html.div({ class: "fields" }, [...Object.entries(forecast.labels ?? {}), ["", ""]].map(pair));
  const labels = () => [...pairs.children].map(({ children: [key, value] }) => [key.value.trim(), value.value.trim()]);
  report(forecast, "described", {
    title: "Details", done: "its details are saved.",
    content: [
      field("Name", { name: "called", value: forecast.name, maxlength: 256 }),
      html.fieldset(null, html.legend(null, "Labels"), pairs,
        html.button({ type: "button", onclick: () => pairs.appendChild(pair(["", ""])).firstChild.focus() }, "Add a label")),
      settings.gauged && field("Own threshold", { name: "threshold", value: forecast.threshold, ...NUMBER },
        `Leave it empty for the fleet’s ${number(fleet_threshold, 7)}.`),
    ],
    read: (elements) => ({
      name: elements.called.value.trim(),
      labels: Object.fromEntries(labels().filter(([, value]) => value)),
      threshold: settings.gauged ? typedNumber(elements.threshold.value) || null : undefined,
    }),
  });
}

const SNOOZES = [["", "Until it resolves"], ["1d", "For a day"], ["3d", "For 3 days"], ["7d", "For a week"], ["30d", "For 30 days"]];

export const acknowledged = (alert) =>
  report({ ...alert, name: alert.unit_name }, "acknowledged", {
    title: `Alert ${alert.name}`, action: "Acknowledge", done: "the alert is acknowledged.",
    content: [note("It still fires, but is not repeated."), field("Keep quiet", choice("until", SNOOZES))],
    read: ({ until }) => ({ alert: alert.id, until: until.value }),
  });
