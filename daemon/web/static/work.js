// The first page: what is due in all fleets, and what has changed since yesterday.

import { alertItem } from "./alerts.js";
import { html } from "./dom.js";
import { replaced } from "./events.js";
import { count, counted, date, DAY, instant, percent, span } from "./format.js";
import { logItem } from "./log.js";
import { card, heading, note, pager, unitLink } from "./parts.js";
import { openRound } from "./round.js";
import { adjust, link, query } from "./route.js";
import { badge } from "./states.js";

export const WORK_PAGE_SIZE = 100;
const SPANS = [["7d", "a week"], ["30d", "30 days"], ["90d", "90 days"], ["1y", "a year"]];
const SECONDS_A_DAY = 86400;

const day = (time) => date(instant(time), DAY);

export function workPage(page, route, writable) {
  const within = route.within || "30d";
  const words = Object.fromEntries(SPANS)[within] ?? within;
  const filters = query({ within, label: route.label });
  return [
    heading("Work list", [`${counted(page.total, "part")} due within ${words}`, route.label.replace("=", ": "), day(page.now)]),
    page.empty.map((fleet) =>
      html.p({ class: "notice info" }, html.span(null, `Fleet ${fleet} has no readings yet. `, html.a({ href: link({ fleet }) }, "Give it its first ones")))),
    html.div({ class: "columns" },
      html.section({ id: "work", class: "card", "aria-label": "What is due" },
        html.div({ class: "tools" },
          picker("Due within", "within", within, SPANS),
          Object.keys(page.labels).length > 0 && picker("Only", "label", route.label, [["", "all units"],
            ...Object.entries(page.labels).flatMap(([key, values]) => values.map((value) => [`${key}=${value}`, `${key}: ${value}`]))]),
          picker("Group by", "group", route.group, [["", "week"], ["=fleet", "fleet"], ...Object.keys(page.labels).map((key) => [key, key])]),
          html.span({ class: "exports" },
            html.button({ onclick: () => print() }, "Print"),
            html.a({ class: "button", href: `api/work.csv?${filters}`, download: true }, "Export CSV"),
            html.a({ class: "button", href: `calendar.ics?${query({ label: route.label })}`, title: "Subscribe to this address in your calendar" }, "Calendar"))),
        page.total ? table(page, route, writable) : html.p({ class: "nothing" }, `Nothing is known to be due within ${words}.`),
        pager(page.offset, page.jobs.length, page.total, WORK_PAGE_SIZE),
        page.undated > 0 && note(`${counted(page.undated, "unit has", "units have")} a forecast but no date, since a meter’s usage takes readings on two days to learn. Such a unit is listed once it is at risk.`)),
      html.div({ class: "side" }, writable && rounds(page, route), unseen(page, writable), changes(page))),
  ];
}

const picker = (label, key, chosen, options) =>
  html.label({ class: "picker" }, html.span({ class: "note" }, label),
    html.select({ oninput: ({ target }) => adjust({ [key]: target.value, offset: "" }) },
      options.map(([value, text]) => html.option({ value, selected: value === chosen }, text))));

function groupOf(job, { group }, now) {
  if (group) return group === "=fleet" ? job.fleet : Object.hasOwn(job.labels ?? {}, group) ? `${group}: ${job.labels[group]}` : `No ${group}`;
  if (!job.due || instant(job.due) <= now) return "Due now";
  const monday = new Date(job.due);
  monday.setDate(monday.getDate() - ((monday.getDay() + 6) % 7));
  return `Week of ${day(monday / 1000)}`;
}

function table(page, route, writable) {
  const groups = new Map();
  for (const job of page.jobs) {
    const name = groupOf(job, route, page.now);
    groups.set(name, [...(groups.get(name) ?? []), job]);
  }
  const heads = ["Due", "Unit", "State", "Likely to fail", writable && html.span({ class: "unseen" }, "Report")].filter(Boolean);
  return html.table({ class: "work" },
    html.thead(null, html.tr(null, heads.map((head) => html.th({ scope: "col" }, head)))),
    [...groups].map(([name, jobs]) =>
      html.tbody(null,
        html.tr({ class: "group" }, html.th({ scope: "rowgroup", colspan: heads.length }, name, html.span({ class: "pill" }, count(jobs.length)))),
        jobs.map((job) => row(job, page, writable)))));
}

function row(job, { settings: all, now }, writable) {
  const { fleet, unit, state, rul, fails_at, due } = job;
  const settings = all[fleet];
  const change = news(job, now);
  return html.tr(null,
    html.td({ class: "due" }, due ? day(due) : "No date"),
    html.th({ scope: "row", class: "name" }, unitLink(job, { fleet }, `job ${fleet}`),
      note([fleet, ...Object.values(job.labels ?? {})].join(" · "))),
    html.td({ class: "state" }, badge(state), change && html.p({ class: "news" }, change)),
    html.td({ class: "likely" }, state !== "failed" && rul && (fails_at
      ? [day(fails_at.median), note(`${percent(rul.level)}: ${day(fails_at.lower)} to ${day(fails_at.upper)}`)]
      : [`in ${span(rul.median, settings)}`, note("Its usage is not known yet")])),
    writable && html.td({ class: "act" },
      html.button({ onclick: () => replaced({ forecast: job, settings }), "data-key": `replace ${fleet} ${unit}` }, "Replaced…")));
}

function news({ state, alerts, was, fails_at }, now) {
  const yesterday = (Math.floor(now / SECONDS_A_DAY) - 1) * SECONDS_A_DAY;
  const days = state !== "failed" && was && fails_at ? Math.round((instant(fails_at.median) - instant(was)) / SECONDS_A_DAY) : 0;
  const isNew = alerts.some(({ started_at }) => instant(started_at) >= yesterday);
  return [isNew && "New alert", days && `${counted(Math.abs(days), "day")} ${days < 0 ? "sooner" : "later"}`].filter(Boolean).join(", ");
}

const rounds = ({ settings }, { label }) =>
  card("rounds", "Enter a round", html.div({ class: "actions" },
    Object.values(settings).map((fleet) => html.button({ onclick: () => openRound(fleet, { label }) }, fleet.name))));

const unseen = ({ alerts, settings, now }, writable) =>
  card("alerts", "Alerts to acknowledge",
    alerts.length
      ? html.ul({ class: "alerts" }, alerts.map((alert) => alertItem(alert, { settings: settings[alert.fleet], now, writable }, { fleet: alert.fleet })))
      : note("None."));

const changes = ({ changes, settings }) =>
  card("changes", "Since yesterday",
    changes.length
      ? html.ul({ class: "log" }, changes.map(({ entry, name }) =>
          logItem(entry, settings[entry.fleet], entry.unit === null ? `Fleet ${entry.fleet}` : unitLink({ unit: entry.unit, name }, { fleet: entry.fleet }, `change ${entry.at}`))))
      : note("No event, and no alert has changed."));
