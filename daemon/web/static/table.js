// The units, most urgent first, each with its remaining life on one shared axis.

import { aged, isDue } from "./ageing.js";
import { diamond, interval, legend, ruler } from "./bars.js";
import { html } from "./dom.js";
import { chance, count, counted, date, DAY, instant, inUnit, moment, number, percent, range, span, when } from "./format.js";
import { note, pager, unitLink } from "./parts.js";
import { adjust, link, query } from "./route.js";
import { linear } from "./scale.js";
import { badge, icon, STATES } from "./states.js";

export const PAGE_SIZE = 25;

export function unitsCard(page, route) {
  const { search, state, sort } = route;
  const csv = `api/fleets/${encodeURIComponent(route.fleet)}/units.csv?${query({ search, state, sort })}`;
  return html.section({ id: "units", class: "card", "aria-labelledby": "units-title" },
    html.div({ class: "tools" },
      html.h2({ id: "units-title" }, "Units"),
      searchBox(search),
      html.a({ class: "button", href: csv, download: true }, "Export CSV")),
    filters(page.summary, route),
    page.total ? [table(page, route), pager(page.offset, page.units.length, page.total, PAGE_SIZE)] : nothingFound(route));
}

let typing;

function searchBox(value) {
  const oninput = ({ target }) => {
    clearTimeout(typing);
    typing = setTimeout(() => adjust({ search: target.value.trim(), offset: "" }), 150);
  };
  return html.input({
    id: "search", type: "search", value, oninput, placeholder: "Find a unit", autocomplete: "off",
    "aria-label": "Find a unit", "aria-keyshortcuts": "/",
  });
}

function filters({ states, units }, route) {
  const chip = (state, word, total) =>
    html.button(
      { "aria-pressed": String(route.state === state), "data-key": `state ${state}`, onclick: () => adjust({ state, offset: "" }) },
      state && icon(state), word, " ", html.span({ class: "note" }, count(total)));
  const offered = Object.entries(STATES).filter(([state]) => states[state] || state === route.state);
  return html.div({ class: "chips", role: "group", "aria-label": "Filter by state" },
    chip("", "All", units),
    offered.map(([state, word]) => chip(state, word, states[state])));
}

const nothingFound = ({ fleet }) =>
  html.p({ class: "nothing" }, "No unit matches. ", html.a({ href: link({ fleet }) }, "Show all units"));

/** Long enough for most of this page's ranges. A few very long ones must not squeeze the rest. */
function sharedAxis(units) {
  const lives = units.map(({ rul }) => rul).filter((rul) => rul?.median);
  if (!lives.length) return null;
  const medians = lives.map(({ median }) => median).sort((a, b) => a - b);
  const longest = Math.max(...lives.map(({ upper }) => upper));
  const quantile = (share) => medians[Math.floor(share * medians.length)];
  return linear(0, Math.min(longest, 2 * quantile(0.8), 8 * quantile(0.5)) * 1.02, 5);
}

function table(page, route) {
  const { settings, as_of } = page;
  const units = page.units.map((forecast) => aged(forecast, page));
  const axis = sharedAxis(units);
  const horizon = settings.rules[0] && settings.horizons.includes(settings.rules[0].within)
    ? settings.rules[0].within
    : settings.horizons[0];
  const head = (kind, content, sorted) => html.th({ scope: "col", class: kind, "aria-sort": sorted && "ascending" }, content);
  const sorter = (kind, word, sort) =>
    head(kind, html.button({ onclick: () => adjust({ sort, offset: "" }), title: `Sort by ${sort || "urgency"}` }, word),
      (route.sort === "name") === (sort === "name"));
  return [
    html.table({ class: "units" },
      html.thead(null, html.tr(null,
        sorter("name", "Unit", "name"),
        sorter("state", "Urgency", ""),
        head("left", "Life left"),
        head("axis", [html.span({ class: "unseen" }, `${percent(settings.level)} range`), axis && ruler(axis)]),
        horizon && head("chance", ["Fails within ", span(horizon, settings, 7)]),
        settings.costs && head("advice", settings.calendar ? "Replace" : "Replace in"))),
      html.tbody(null, units.map((unit) => row(unit, { axis, horizon, settings, route })))),
    axis && legend(
      ["dot", "median", [inUnit("Likely life left", settings), settings.calendar && ` from ${moment(as_of, settings)}`]],
      ["area", "range", `${percent(settings.level)} range`],
      settings.costs && ["drawn", diamond, "Cheapest time to replace"]),
  ];
}

function row(forecast, { axis, horizon, settings, route }) {
  const { unit, state, rul, p_fail, behind } = forecast;
  const working = rul && state !== "failed";
  const risk = working && !behind && p_fail.find(({ within }) => within === horizon);
  return html.tr(null,
    html.th({ scope: "row", class: "name", title: unit }, unitLink(forecast, route, "row")),
    html.td({ class: "state" }, badge(state)),
    html.td({ class: "left" }, working && (rul.median ? span(rul.median, settings) : "overdue")),
    working && axis
      ? html.td({ class: "axis", title: range(rul, settings) },
          html.span({ class: "unseen" }, range(rul, settings)), interval(axis, forecast))
      : html.td({ class: "axis" }, note(withoutRange(forecast, settings))),
    horizon && html.td({ class: "chance" }, risk && chance(risk.probability)),
    settings.costs && html.td({ class: "advice" }, advised(forecast, settings)));
}

function withoutRange({ rul, readings, value, time, life }, settings) {
  if (rul && !settings.gauged) return `Last read ${when(time, settings)}`;
  if (rul) return `Read ${number(value, 4)} ${when(time, settings)}`;
  if (!readings) return life > 1 ? "Replaced; no reading yet" : "No reading yet";
  return `${counted(readings, "reading")} so far`;
}

function advised({ replace, state }, settings) {
  if (state === "failed" || isDue(replace, settings)) return html.strong(null, "now");
  if (!replace) return null;
  if (replace.after === null) return "at failure";
  if (!settings.calendar) return span(replace.after, settings);
  const withinHours = settings.epoch < 86400 && replace.after * settings.time_scale < 2 * 86400;
  return withinHours ? `in ${span(replace.after, settings)}` : date(instant(replace.at), DAY);
}
