// Entries of the log, in words.

import { html } from "./dom.js";
import { CLOCK, date, DAY, instant, number, when } from "./format.js";
import { note } from "./parts.js";
import { icon, SEVERITY_SHAPES } from "./states.js";

const WORDS = { replaced: "Replaced", retired: "Retired", failed: "Broke down", repaired: "Repaired", undone: "Last event undone" };

function eventWords(entry, settings) {
  const { event, time, value, until } = entry;
  switch (event) {
    case "corrected":
      return `Reading ${when(time, settings)} ${value === null ? "withdrawn" : `corrected to ${number(value, 7)}`}`;
    case "acknowledged":
      return `Alert acknowledged${until ? ` until ${date(instant(until), DAY)}` : ""}`;
    case "described":
      return ["Details set", entry.name, ...Object.entries(entry.labels ?? {}).map((label) => label.join(" ")),
        entry.threshold != null && `threshold ${number(entry.threshold, 7)}`].filter(Boolean).join(" · ");
    default:
      return time == null ? WORDS[event] : `${WORDS[event]} ${when(time, settings)}`;
  }
}

/** With `who`, for a list of many units, it is short. */
export function logItem(entry, settings, who) {
  const isAlert = entry.type === "alert";
  const shape = !isAlert ? "info" : entry.status === "firing" ? SEVERITY_SHAPES[entry.severity] : "ok";
  const detail = isAlert ? !who && entry.message : entry.note;
  return html.li(null,
    icon(shape),
    html.p(null, who && [who, " · "], isAlert ? `Alert ${entry.name} ${entry.status === "firing" ? "fired" : "resolved"}` : eventWords(entry, settings)),
    html.time({ class: "note", datetime: entry.at }, date(instant(entry.at), who ? { weekday: "short", ...CLOCK } : { ...DAY, ...CLOCK })),
    detail && note(html.bdi(null, detail)));
}
