// Firing alerts. An alert's own message tells of the moment it fired, so its forecast would
// contradict the newer one beside it. These lines say only what stays true.

import { html } from "./dom.js";
import { acknowledged } from "./events.js";
import { count, date, DAY, duration, instant, number, percent, span, when } from "./format.js";
import { card, note, unitLink } from "./parts.js";
import { icon, SEVERITY_SHAPES } from "./states.js";

// More than these scroll within their card.
const FIT = 5;

export function alertItem(alert, { now, settings, writable }, route) {
  const seen = alert.acknowledged;
  const quiet = seen && !(seen.until && instant(seen.until) <= now);
  const unit = { unit: alert.unit, name: alert.unit_name };
  return html.li(null,
    icon(SEVERITY_SHAPES[alert.severity]),
    html.p({ class: "what" },
      html.span({ class: "unseen" }, `${alert.severity}: `),
      !route.unit && [alert.unit === null ? `Fleet ${alert.fleet}` : unitLink(unit, route, `alert ${alert.name}`), " · "],
      alert.name),
    html.span({ class: "note" }, `${duration(now - instant(alert.started_at))} ago`),
    html.p({ class: "note seen-by" }, cause(alert, settings)),
    quiet
      ? html.p({ class: "note seen-by" },
          html.strong(null, seen.until ? `Snoozed until ${date(instant(seen.until), DAY)}` : "Acknowledged"), seen.note && `: ${seen.note}`)
      : writable && alert.unit !== null && html.button({ class: "seen-by", onclick: () => acknowledged(alert), "data-key": alert.id }, "Acknowledge…"));
}

export function alertsCard(page, route) {
  const { alerts, alerts_total = alerts.length } = page;
  const item = (alert) => alertItem(alert, page, route);
  return card("alerts", ["Alerts", alerts_total > 0 && html.span({ class: "pill" }, count(alerts_total))],
    alerts.length
      ? html.ul({ class: alerts.length > FIT ? "alerts many" : "alerts", tabindex: 0, "aria-label": "Firing alerts" }, alerts.map(item))
      : note("None is firing."),
    alerts_total > alerts.length && note(`The ${alerts.length} most severe are shown.`));
}

function cause({ name, time, value, message }, settings) {
  const rule = settings.rules.find((rule) => rule.name === name);
  if (rule) {
    if (rule.days) return `Its risk within ${number(rule.days)} d, or before its next forecast, reached ${percent(rule.probability)}.`;
    const risk = `Risk within ${span(rule.within, settings, 7)}`;
    return `${risk} reached ${percent(rule.probability)} ${when(time, settings)}.`;
  }
  switch (name) {
    case "threshold": return value === null || !settings.gauged ? "It has failed." : `It has failed. It read ${number(value, 4)} ${when(time, settings)}.`;
    case "accelerating": return `Wore much faster than forecast ${when(time, settings)}.`;
    case "stale": return time === null ? "It has sent no reading." : `Silent since its reading ${when(time, settings)}.`;
    case "replaced?": return `Read like a new part ${when(time, settings)}. If it was replaced, report that.`;
    case "miscalibrated": return "Its ranges miss too often. See the track record.";
    default: return message;
  }
}

/** A warning above all figures, while the fleet's forecasts deserve less trust. */
export function doubt({ status, reason }) {
  const words = {
    miscalibrated: ["Allow a wider margin.", "This fleet’s ranges have missed too often of late. Look for a change in the parts or sensors."],
    fit_failed: ["These forecasts are not up to date.", reason],
  }[status];
  return words && html.p({ id: "doubt", class: "notice at_risk" },
    icon("at_risk"), html.span(null, html.strong(null, words[0]), " ", words[1]));
}
