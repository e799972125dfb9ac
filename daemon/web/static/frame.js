// What surrounds every page: the fleets, and whether the figures are live.

import { writeToken } from "./ask.js";
import { html } from "./dom.js";
import { CLOCK, count, counted, date } from "./format.js";
import { link } from "./route.js";
import { icon } from "./states.js";

/** The work list is as live as its least live fleet. A family is meant to span daemons. */
function chosen({ fleets }, route) {
  if (route.fleet) return fleets.find(({ name }) => name === route.fleet);
  if (route.family) return fleets.find(({ family, problem }) => family === route.family && problem);
  return fleets.find(({ problem }) => problem) ?? fleets.find(({ standby }) => standby);
}

const families = (fleets) => [...new Set(fleets.map(({ family }) => family).filter(Boolean))];

function lock() {
  writeToken.set(null);
  dispatchEvent(new Event("written"));
}

export function bar(connection, route) {
  const [shape, word] = status(connection, chosen(connection, route));
  return [
    html.a({ class: "brand", href: "#" }, html.img({ src: "static/icon.svg", alt: "", width: 24, height: 24 }), "wearcast"),
    html.nav({ "aria-label": "Fleets" },
      html.a({ href: "#", "aria-current": !route.fleet && !route.family && "page" }, "Work list"),
      families(connection.fleets).map((family) =>
        html.a({ href: link({ family }), "aria-current": !route.fleet && family === route.family && "page" }, `Family ${family}`)),
      connection.fleets.map((fleet) => tab(fleet, route))),
    connection.writable && writeToken.get() && html.button({ onclick: lock, title: "Forget the write token in this browser" }, "Lock"),
    html.span({ id: "connection" }, icon(shape), word),
  ];
}

function tab({ name, alerts, ready }, route) {
  const firing = alerts > 0 && counted(alerts, "alert");
  return html.a({ href: link({ fleet: name }), "aria-current": name === route.fleet && "page" },
    name,
    !ready && html.span({ class: "pill" }, "paused"),
    firing && html.span({ class: "pill", title: firing, "aria-label": firing }, count(alerts)));
}

function status({ reached, refusal }, fleet) {
  if (!reached) return ["failed", "Offline"];
  if (fleet?.problem || refusal) return ["at_risk", "Not live"];
  return fleet?.standby ? ["info", "Standby"] : ["ok", "Live"];
}

export function notice(connection, route) {
  const { reached, refusal, updatedAt } = connection;
  const fleet = chosen(connection, route);
  const since = updatedAt ? `These figures are from ${date(updatedAt, { weekday: "short", ...CLOCK })}. ` : "";
  if (!reached) return banner("failed", "The daemon is out of reach.", `${since}This page keeps trying.`);
  if (fleet?.problem) {
    const figures = refusal ? since : "These figures may be out of date.";
    return banner("at_risk", "No readings are being taken.", `${fleet.problem.replace(/\.?$/, ".")} ${figures}`);
  }
  if (refusal) return banner("at_risk", "This view cannot be shown.", `${refusal} ${since}`);
  if (fleet?.standby) {
    return banner("info", `Another daemon serves ${route.fleet ? "this fleet" : `fleet ${fleet.name}`}.`, "These figures are read from the shared database.");
  }
  return null;
}

const banner = (shape, headline, detail) =>
  html.p({ class: `notice ${shape}` }, icon(shape), html.span(null, html.strong(null, headline), " ", detail));
