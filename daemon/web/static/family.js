// A family's page: its fleets as one, whichever daemons serve them, and how far they learn from each other.

import { aged } from "./ageing.js";
import { stateBar } from "./bars.js";
import { html } from "./dom.js";
import { causes, spareCounts } from "./fleet.js";
import { CLOCK, count, counted, date, DAY, percent, range, span } from "./format.js";
import { called, card, figure, heading, note } from "./parts.js";
import { link } from "./route.js";
import { badge, icon } from "./states.js";

const LEANINGS_SHOWN = 4;

export function familyPage(page, route, fleets) {
  const { rollup, members } = page;
  const title = heading(`Family ${route.family}`, [
    counted(members.length, "fleet"),
    rollup && counted(rollup.units, "unit"),
    rollup?.finished_lives > 0 && counted(rollup.finished_lives, "earlier life", "earlier lives"),
  ]);
  if (!rollup) return [title, html.section({ class: "card empty" }, html.p(null, "None of its fleets has started yet."))];
  const byName = new Map(members.map((member) => [member.name, { ...member, here: fleets.some(({ name }) => name === member.name) }]));
  return [
    title,
    warnings(page).map((text) => html.p({ class: "notice at_risk" }, icon("at_risk"), html.span(null, text))),
    html.div({ class: "answers family" }, attention(rollup), spares(rollup)),
    html.div({ class: "columns" }, firstDue(page, byName), html.div({ class: "side" }, fleetsCard(rollup, byName))),
  ];
}

const warnings = ({ rollup, members }) => [
  ...members.map(({ name, at, served }) => {
    if (!at) return `Fleet ${name} has not reported, so its units are not counted here.`;
    return !served && `No daemon serves fleet ${name}. Its figures are from ${date(at, { ...DAY, ...CLOCK })}.`;
  }),
  ...rollup.members.map(({ warning }) => warning),
].filter(Boolean);

/** A fleet that this daemon's config lacks has its pages where it runs, if anywhere. */
function linked({ name, here, address }, unit, text) {
  const base = here ? "" : /^https?:\/\//.test(address) && address;
  const label = html.bdi(null, text);
  return base === false ? label : html.a({ href: base + link({ fleet: name, unit }), "data-key": `${name} ${unit}` }, label);
}

const attention = ({ states, units }) =>
  card("attention", "Need attention",
    figure(count(states.failed + states.at_risk + states.stale), html.small(null, ` of ${counted(units, "unit")}`)),
    stateBar(states, units),
    causes(states),
    note("Each fleet’s own rules say when a unit is at risk."));

function spares({ failures, states, units, time_unit }) {
  const title = "Failures to expect";
  if (!failures.length) {
    return card("spares", title, note("These come with the first forecasts, for the ", html.code(null, "horizons"), " that all of the fleets have."));
  }
  const leftOut = units - states.failed - failures[0].units;
  return card("spares", title, spareCounts(failures, states, { time_unit }),
    leftOut > 0 && note(`${counted(leftOut, "unit is", "units are")} left out for lack of readings.`));
}

function firstDue({ first, now }, byName) {
  if (!first.length) return card("first", "Due first", html.p({ class: "nothing" }, "No unit has had a reading yet."));
  const row = (stored) => {
    const member = byName.get(stored.fleet);
    const { settings } = member;
    const { unit, state, rul } = aged(stored, { as_of: now, settings });
    return html.tr(null,
      html.th({ scope: "row", class: "name" }, linked(member, unit, called(stored)), note(member.name)),
      html.td({ class: "state" }, badge(state)),
      html.td({ class: "left" }, rul && state !== "failed" && [
        html.strong(null, rul.median ? span(rul.median, settings) : "overdue"),
        note(`${percent(rul.level)}: ${range(rul, settings)}`)]));
  };
  return card("first", "Due first",
    html.table({ class: "first" },
      html.thead(null, html.tr(null, ["Unit", "Urgency", "Life left"].map((head) => html.th({ scope: "col" }, head)))),
      html.tbody(null, first.map(row))));
}

const fleetsCard = (rollup, byName) =>
  card("members", "Fleets",
    html.ul({ class: "members" }, rollup.members.map(({ fleet, states, leaning, finished_lives }) => {
      const units = Object.values(states).reduce((sum, some) => sum + some);
      const size = units || !finished_lives ? counted(units, "unit") : counted(finished_lives, "earlier life", "earlier lives");
      return html.li(null,
        html.p({ class: "who" }, html.strong(null, linked(byName.get(fleet), "", fleet)), html.span({ class: "note" }, size)),
        units > 0 && [stateBar(states, units), causes(states), note(leansOn(leaning))]);
    })),
    note("A fleet leans on another as far as their parts prove to wear alike. At 100%, the other’s lives count as its own."));

function leansOn(leaning) {
  const most = Object.entries(leaning).sort(([, a], [, b]) => b - a);
  if (!most.length) return "It leans on no other fleet yet.";
  const named = most.slice(0, LEANINGS_SHOWN).map(([name, far]) => `${name} ${Math.round(100 * far)}%`);
  return `Leans on ${named.join(", ")}${most.length > LEANINGS_SHOWN ? ` and ${most.length - LEANINGS_SHOWN} more` : ""}.`;
}
