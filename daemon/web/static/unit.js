// A unit's page: what to do, and the evidence for it.

import { advice } from "./advice.js";
import { alertsCard, doubt } from "./alerts.js";
import { paceStrip } from "./bars.js";
import { chanceChart, pathChart } from "./charts.js";
import { html, render } from "./dom.js";
import * as events from "./events.js";
import { chance, counted, dateOf, duration, number, percent, range, span, when } from "./format.js";
import { logItem } from "./log.js";
import { called, card, command, figure, heading, note, unknown } from "./parts.js";
import { openInspection } from "./round.js";
import { link } from "./route.js";
import { linear } from "./scale.js";
import { badge, icon } from "./states.js";

export function unitPage(page, route) {
  const back = html.a({ class: "back", href: link({ ...route, unit: "" }) }, `‹ ${route.fleet}`);
  if (page.missing) {
    return [back, heading(route.unit, []), actions(page), html.section({ class: "card empty" }, html.p(null, page.missing)), page.log.length > 0 && log(page)];
  }
  const { forecast, curves } = page;
  const [action, reason, urgent] = advice(page);
  const tone = urgent && forecast.state !== "failed" ? "at_risk" : forecast.state;
  const facts = [
    forecast.name && forecast.unit,
    ...Object.entries(forecast.labels ?? {}).map((label) => label.join(": ")),
    `life ${forecast.life}`,
    counted(forecast.readings, "reading"),
    forecast.readings > 0 && `last heard ${duration(page.now - page.heard_at)} ago`,
  ];
  return [
    back,
    heading(html.bdi(null, called(forecast)), facts, badge(forecast.state)),
    actions(page),
    html.p({ id: "advice", class: `notice ${tone}` },
      icon(tone), html.span(null, html.strong(null, `${action}:`), ` ${reason}`)),
    forecast.state !== "failed" && doubt(page.health),
    curves && html.div({ class: "answers" }, lifeLeft(page), page.settings.gauged ? newest(page) : healthIndex(page), pace(page)),
    curves && html.div({ class: "columns" },
      path(page),
      html.div({ class: "side" }, moved(page), curves.chances && chances(page, route), alertsCard(page, route)),
      html.div({ class: "stack" }, grounds(page), !page.writable && reporting(page), log(page))),
    !curves && log(page),
  ];
}

function actions(page) {
  const { writable, forecast, recent, undoable } = page;
  const action = (word, open) => html.button({ onclick: () => open(page), "data-key": word, class: open === openInspection && "primary" }, word);
  return writable && html.div({ class: "actions" },
    forecast && action("Enter a reading", openInspection),
    forecast?.readings > 0 && [action("Replaced…", events.replaced), action("Repaired…", events.repaired), action("Broke down…", events.failed)],
    recent?.length > 0 && action("Correct…", events.corrected),
    undoable && action("Undo…", events.undone),
    forecast && [action("Details…", events.described), action("Retire…", events.retired)]);
}

// Its first sentence repeats the figures above.
const grounds = ({ why }) => why?.length > 1 && card("why", "What the forecast rests on", why.slice(1).map((line) => html.p(null, line)));

const log = ({ log, settings }) =>
  card("log", "Log", log.length ? html.ul({ class: "log" }, log.map((entry) => logItem(entry, settings))) : note("It has had no event and no alert."));

function path(page) {
  const { curves, settings, latest } = page;
  const what = settings.gauged ? "Wear" : "Health index";
  if (!curves.path.times.length || latest.value === null) return card("path", what, note("It appears once three lives have failed."));
  return card("path", curves.fan ? `${what} and forecast` : what, pathChart(page),
    note("The path is drawn from the unit’s statistics, since single readings are not kept."));
}

const healthIndex = ({ latest }) =>
  card("newest", "Health index",
    latest.value === null ? unknown("Not known yet") : figure(latest.value.toFixed(2)),
    note("It is 0 for a new part, and 1 at a typical failure."));

const moved = ({ forecast: { moved } }) =>
  moved &&
  card("moved", "Signals that moved most",
    moved.map(({ signal, change }) =>
      html.p(null, html.strong(null, html.bdi(null, signal)), ` ${change > 0 ? "rose" : "fell"} by ${number(Math.abs(change))}`)),
    note(moved.length ? "Since the start of this life, apart from what its conditions do." : "None has moved beyond its noise."));

const reporting = ({ alerts, report_replaced }) =>
  alerts.some(({ name }) => name !== "stale") &&
  card("replaced", "Once it is replaced",
    note("Report it, so that its alerts resolve and its next life begins."),
    command("report-replaced", report_replaced));

function lifeLeft({ forecast: { state, rul, time, fails_at }, settings, failed_time }) {
  if (state === "failed") return card("left", "Life left", figure("None"), note(`It failed ${when(failed_time, settings)}.`));
  if (!rul) return card("left", "Life left", unknown("Not known yet"));
  return card("left", "Life left",
    figure(span(rul.median, settings), fails_at && html.small(null, ` until ${dateOf(fails_at.median, settings)}`)),
    html.p(null, `${percent(rul.level)} range: `,
      fails_at ? `${dateOf(fails_at.lower, settings)} to ${dateOf(fails_at.upper, settings)}` : range(rul, settings),
      fails_at && !settings.calendar && `, or ${range(rul, settings)}`),
    note(`Counted from its reading ${when(time, settings)}.`));
}

function newest({ latest, settings }) {
  const left = (settings.rising ? 1 : -1) * (settings.threshold - latest.value);
  const side = left > 0 ? (settings.rising ? "below" : "above") : "past";
  return card("newest", "Newest reading",
    figure(number(latest.value, 5)),
    html.p(null, `${number(Math.abs(left))} ${side} the threshold of ${number(settings.threshold, 7)}`),
    note(`Taken ${when(latest.time, settings)}.`));
}

function pace({ curves: { pace }, paces }) {
  const title = "Pace against the fleet";
  if (pace === null) return card("pace", title, unknown("Not known yet"));
  const [low, high] = [Math.min(0.8, pace, ...paces), Math.max(1.2, pace, ...paces)];
  const margin = 0.05 * (high - low);
  const axis = linear(Math.max(0, low - margin), high + margin, 6, (value, digits) => `${number(value, digits)}×`);
  return card("pace", title,
    figure(`${pace.toFixed(2)}×`, html.small(null, " as fast as a typical unit")),
    paceStrip(axis, pace, paces));
}

/** Where the reader left the slider, which an update must not undo. */
let slider = { page: null, picked: null };

function chances(page, route) {
  const { settings, curves: { chances: series }, forecast } = page;
  const key = link({ fleet: route.fleet, unit: route.unit });
  if (slider.page !== key) slider = { page: key, picked: null };
  const content = () => {
    const half = series.probability.findIndex((probability) => probability >= 0.5);
    const picked = slider.picked ?? Math.max(half, 1);
    const answer = `${chance(series.probability[picked])} within ${span(series.within[picked], settings)}`;
    const oninput = ({ target }) => {
      slider.picked = target.valueAsNumber;
      render(document.getElementById("explorer"), content());
    };
    return [
      html.p({ id: "picked" }, html.strong(null, answer)),
      chanceChart(series, picked, settings),
      html.input({
        type: "range", min: 0, max: series.within.length - 1, value: picked, oninput,
        "aria-label": "Time ahead", "aria-valuetext": answer,
      }),
    ];
  };
  return card("chances", "Chance of failure",
    html.div({ id: "explorer" }, content()),
    forecast.p_fail.length > 0 && html.p({ class: "facts" }, forecast.p_fail.map(({ within, probability }) =>
      html.span(null, `${chance(probability)} within ${span(within, settings, 7)}`))));
}
