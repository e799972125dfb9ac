// The fleet's page: what fails next, how many spares to order, and how far to trust the answer.

import { aged } from "./ageing.js";
import { alertsCard, doubt } from "./alerts.js";
import { gauge, stateBar } from "./bars.js";
import { wearCurve } from "./charts.js";
import { html } from "./dom.js";
import { count, counted, dateOf, number, percent, period, range, sentence, span } from "./format.js";
import { called, card, command, figure, heading, note, unitLink, unknown } from "./parts.js";
import { openRound } from "./round.js";
import { link } from "./route.js";
import { icon } from "./states.js";
import { unitsCard } from "./table.js";
import { openUpload } from "./upload.js";

const SHORT_LIST = 18;
const LONG_NAME = 18;

export function fleetPage(page, route) {
  const { settings, summary } = page;
  const title = heading(settings.name, [
    counted(summary.units, "unit"),
    settings.gauged && `fails when it ${settings.rising ? "rises" : "falls"} to ${number(settings.threshold, 7)}`,
    settings.signals.length > 0 && counted(settings.signals.length, "signal"),
    `forecast every ${settings.calendar ? period(settings.epoch) : span(settings.epoch, settings, 7)}`,
    `${settings.model} model`,
    settings.family && html.a({ href: link({ family: settings.family }) }, `family ${settings.family}`),
    page.rejected > 0 && `${counted(page.rejected, "message")} refused since the daemon started`,
  ]);
  const actions = page.writable && html.div({ class: "actions" },
    html.button({ class: "primary", onclick: () => openRound(settings, route) }, "Enter a round"),
    html.button({ onclick: () => openUpload(settings.name) }, "Import a file"));
  if (!summary.units) return [title, actions, firstSteps(page)];
  // The record goes where there is room: under a short list, or beside a long one.
  const short = summary.units <= SHORT_LIST;
  return [
    title,
    actions,
    doubt(summary.health),
    html.div({ class: "answers" }, attention(page), nextToFail(page, route), spares(page)),
    html.div({ class: "columns" },
      unitsCard(page, route),
      html.div({ class: "side" }, curve(page), alertsCard(page, route), !short && record(page)),
      short && record(page)),
  ];
}

function firstSteps({ first_reading, whole_file, listen, rejected, settings, has_broker, writable }) {
  if (!has_broker) {
    return html.section({ class: "card empty" },
      html.h2(null, "Waiting for the first reading"),
      html.p(null, writable ? "Enter a round of inspections, or drop a file of past ones on this page." : "This daemon has no broker. Give its [http] section a write_token, to enter readings here."));
  }
  return html.section({ class: "card empty" },
    html.h2(null, "Waiting for the first reading"),
    html.p(null, "Send one from a shell, with your own unit’s name and value. It appears here at once."),
    command("first-reading", first_reading),
    html.p(null, `Or send a whole file with the columns unit, time and ${settings.gauged ? "value" : "each signal"}.`),
    command("whole-file", whole_file),
    html.p(null,
      rejected ? html.strong(null, "Messages have arrived, but could not be used.") : "Are your devices sending already?",
      " This shows how each message is read."),
    command("listen", listen));
}

export function causes(states) {
  const words = { failed: "failed", at_risk: "at risk", stale: "silent", ok: "OK", learning: "learning" };
  return html.p({ class: "causes" },
    Object.entries(words).map(([state, word]) =>
      states[state] > 0 && html.span(null, icon(state), `${count(states[state])} ${word}`)));
}

function attention({ summary: { states, units }, settings }) {
  const needy = states.failed + states.at_risk + states.stale;
  return card("attention", "Need attention",
    figure(count(needy), html.small(null, ` of ${counted(units, "unit")}`)),
    stateBar(states, units),
    causes(states),
    note(atRisk(settings)));
}

function atRisk(settings) {
  if (!settings.rules.length) return "No unit is marked at risk until the config has an alert rule.";
  const risks = settings.rules.map(({ probability, within, days }) =>
    `${percent(probability)} likely to fail within ${days ? `${number(days)} d` : span(within, settings, 7)}`);
  return `A unit is at risk once it is ${risks.join(", or ")}.`;
}

function nextToFail(page, route) {
  const { settings, summary } = page;
  const [first, ...later] = page.next.map((forecast) => aged(forecast, page));
  if (!first) {
    const why = summary.states.learning
      ? summary.health.reason ?? "A unit’s forecast starts by its third reading in separate epochs"
      : "Every unit has failed or is silent";
    return card("next", "Next to fail", unknown("No forecast"), note(sentence(why)));
  }
  const time = ({ rul }) => (rul.median ? `in ${span(rul.median, settings)}` : "overdue");
  return card("next", "Next to fail",
    html.p({ class: called(first).length > LONG_NAME ? "figure long" : "figure" },
      unitLink(first, route, "next"), html.small(null, " ", time(first))),
    note(first.fails_at && `About ${dateOf(first.fails_at.median, settings)}. `,
      first.rul.upper > 0 && `${percent(first.rul.level)} range: ${range(first.rul, settings)}`),
    html.ul({ class: "later", "aria-label": "After that" }, later.map((forecast) =>
      html.li(null, unitLink(forecast, route, "next"), html.span(null, time(forecast))))));
}

function spares({ settings, summary: { failures, states } }) {
  const title = "Failures to expect";
  if (!settings.horizons.length) {
    return card("spares", title, note("Give this fleet ", html.code(null, "horizons"),
      " in the config, to see how many parts will fail within each, and the spares to hold."));
  }
  if (!failures.length) return card("spares", title, note("These come with the first forecasts."));
  return card("spares", title, spareCounts(failures, states, settings));
}

export function spareCounts(failures, states, settings) {
  const { level, service_level } = failures[0];
  const heads = ["Within", "Expected", `${percent(level)} range`, "Spares"];
  const row = ({ within, expected, lower, upper, spares }) =>
    html.tr(null,
      html.th({ scope: "row" }, span(within, settings, 7)),
      html.td(null, expected < 100 ? expected.toFixed(1) : count(Math.round(expected))),
      html.td(null, lower === upper ? count(lower) : `${count(lower)} to ${count(upper)}`),
      html.td(null, html.strong(null, count(spares))));
  return [
    html.table(null,
      html.thead(null, html.tr(null, heads.map((head) => html.th({ scope: "col" }, head)))),
      html.tbody(null, failures.map(row))),
    note(`That many spares are enough ${percent(service_level)} of the time.`,
      states.failed > 0 && ` Add ${count(states.failed)} for the ${states.failed === 1 ? "unit that has" : "units that have"} failed.`),
  ];
}

function curve({ curves, settings, summary }) {
  const title = settings.gauged ? "Learned wear curve" : "Learned health index";
  if (!settings.gauged && !curves.paths.length) return card("curve", title, note("It appears once three lives have failed."));
  if (!curves.paths.length) return card("curve", title, note("It appears once a unit has ended an epoch."));
  const end = (series) => curves.new_part[series].at(-1);
  return card("curve", title,
    wearCurve(curves, settings),
    curves.new_part
      ? note("A new part lasts about ", html.strong(null, span(end("median"), settings)),
          ` (${range({ lower: end("lower"), upper: end("upper") }, settings)}).`,
          ` Learned from ${counted(summary.units, "unit")}`,
          summary.finished_lives ? ` and ${counted(summary.finished_lives, "earlier life", "earlier lives")}.` : ".")
      : note(settings.model === "paper"
          ? "The paper model needs a unit’s own wear, so it gives no curve for a new part."
          : "The model cannot yet say how a new part will wear."));
}

// Older outcomes weigh a little less, which would make three of five read as 61%.
const share = (checked, inside) => (checked < 10 ? count(Math.round(checked * inside)) : `${Math.round(100 * inside)}%`);

function record({ summary: { record }, settings }) {
  const line = (what, { checked, inside }, waiting) =>
    html.div({ class: "tally" },
      html.p(null, html.span(null, what),
        checked > 0 && html.span(null, html.strong(null, share(checked, inside)), ` of ${count(checked)}`)),
      checked ? gauge(inside, record.level) : note(waiting));
  return card("record", "Track record",
    html.div({ class: "tallies" },
      settings.gauged && line("Next readings inside their range", record.readings, "None has been checked yet."),
      line("Failures inside their mid-life range", record.lives, "No failure has been checked yet.")),
    note(`Recent forecasts, checked against what came next. The mark is the ${percent(record.level)} that they aim for.`));
}
