// Asks the daemon for the view in the address bar, draws it, and asks again.

import { ask, Refusal, Unreachable, writeToken } from "./ask.js";
import { html, render } from "./dom.js";
import { familyPage } from "./family.js";
import { fleetPage } from "./fleet.js";
import { bar, notice } from "./frame.js";
import { adjust, currentRoute, link, query } from "./route.js";
import { PAGE_SIZE } from "./table.js";
import { unitPage } from "./unit.js";
import { openUpload } from "./upload.js";
import { WORK_PAGE_SIZE, workPage } from "./work.js";

const POLL_MS = 2000;
const PATIENCE_MS = 10000;

const [barElement, noticeElement, pageElement] = ["bar", "notice", "page"].map((id) => document.getElementById(id));

/** `reached` is whether the daemon answered, and `refusal` what it said instead of a page. */
const connection = { fleets: [], reached: true, refusal: null, updatedAt: null };
let version, shownPage, round, timer;

const pageOf = ({ family, fleet, unit }) => link({ family, fleet, unit });

function drawFrame(route) {
  render(barElement, bar(connection, route));
  render(noticeElement, notice(connection, route));
  pageElement.classList.toggle("outdated", !connection.reached || Boolean(connection.refusal));
}

function drawPage(route, content) {
  const page = pageOf(route);
  const navigated = shownPage && page !== shownPage;
  if (navigated) pageElement.replaceChildren();
  shownPage = page;
  render(pageElement, content);
  document.title = [route.unit, route.fleet || (route.family ? `Family ${route.family}` : "Work list"), "wearcast"].filter(Boolean).join(" · ");
  if (navigated) {
    scrollTo(0, 0);
    pageElement.querySelector("h1")?.focus({ preventScroll: true });
  }
}

async function content(route, signal) {
  const { family, fleet, unit, search, state, sort, offset, within, label } = route;
  const { writable } = connection;
  if (family && !fleet) return familyPage(await ask(`ui/family?${query({ family })}`, signal), route, connection.fleets);
  if (!fleet) return workPage(await ask(`ui/work?${query({ within, label, offset, limit: WORK_PAGE_SIZE })}`, signal), route, writable);
  if (!connection.fleets.some(({ name }) => name === fleet)) {
    return html.section({ class: "card empty" },
      html.h1({ tabindex: -1 }, "No such fleet"),
      html.p(null, `The config has no fleet “${fleet}”. Choose one above.`));
  }
  if (unit) return unitPage({ writable, ...(await explained(query({ fleet, unit }), signal)) }, route);
  return fleetPage({ writable, ...(await ask(`ui/fleet?${query({ fleet, search, state, sort, offset, limit: PAGE_SIZE })}`, signal)) }, route);
}

/** An explanation costs the daemon a forecast, so it is asked for only when there is a new one. */
let why = {};

async function explained(unit, signal) {
  const page = await ask(`ui/unit?${unit}`, signal);
  const key = JSON.stringify([unit, page.forecast?.rul]);
  if (why.key !== key) {
    const answer = page.forecast?.rul?.upper && ask(`api/fleets/${encodeURIComponent(page.forecast.fleet)}/why?${query({ unit: page.forecast.unit })}`, signal);
    why = await Promise.resolve(answer).then((given) => ({ key, text: given?.text }), () => ({}));
  }
  return { ...page, why: why.text };
}

async function refresh() {
  clearTimeout(timer);
  round?.abort();
  const mine = (round = new AbortController());
  timer = setTimeout(() => mine.abort(), PATIENCE_MS);
  const route = currentRoute();
  try {
    const overview = await ask("ui/fleets", mine.signal);
    if ((version ??= overview.version) !== overview.version) location.reload();
    Object.assign(connection, { fleets: overview.fleets, writable: overview.writable, reached: true });
    drawFrame(route);
    const page = await content(route, mine.signal);
    if (mine !== round) return;
    drawPage(route, page);
    Object.assign(connection, { refusal: null, updatedAt: Date.now() / 1000 });
  } catch (error) {
    if (mine !== round) return;
    if (error instanceof Refusal) connection.refusal = error.message;
    else if (error instanceof Unreachable) connection.reached = false;
    else reportError(error);
    // The last figures are better than none, but never under another fleet's or unit's address.
    if (shownPage !== pageOf(route)) drawPage(route, null);
  }
  drawFrame(route);
  clearTimeout(timer);
  timer = setTimeout(() => document.hidden || refresh(), POLL_MS);
}

/** The demo's link holds its write token, which must not stay in the address bar. */
function navigate() {
  document.getElementById("said").replaceChildren();
  const key = new URLSearchParams(location.hash.slice(1)).get("key");
  if (key) {
    writeToken.set(key);
    adjust({});
  }
  refresh();
}

const takesFiles = (event) => connection.writable && currentRoute().fleet && event.dataTransfer.types.includes("Files") && !document.querySelector("dialog");

addEventListener("hashchange", navigate);
addEventListener("written", refresh);
addEventListener("dragover", (event) => takesFiles(event) && event.preventDefault());
addEventListener("drop", (event) => {
  if (!takesFiles(event)) return;
  event.preventDefault();
  openUpload(currentRoute().fleet, event.dataTransfer.files);
});
document.addEventListener("visibilitychange", () => document.hidden || refresh());
addEventListener("keydown", (event) => {
  const search = document.getElementById("search");
  if (event.key === "/" && search && !event.target.closest("input, dialog")) {
    event.preventDefault();
    search.focus();
  }
});
navigate();
