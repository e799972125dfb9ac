// Marks that are one line high, and legends.

import { html, svg } from "./dom.js";
import { at } from "./scale.js";
import { STATES } from "./states.js";

// Each stands beside its figures in words, so a screen reader skips it.
const strip = (kind, ...marks) => svg.svg({ class: `strip ${kind}`, "aria-hidden": "true" }, marks);

const upright = (kind, place, y1 = 0, y2 = "100%") => svg.line({ class: kind, x1: at(place), x2: at(place), y1, y2 });

const tickLabels = (axis, y) =>
  axis.ticks.map(({ place, label }) => svg.text({ class: "tick", x: at(place), y, "text-anchor": "middle" }, label));

export function stateBar(states, total) {
  let start = 0;
  return strip("states", Object.keys(STATES).filter((state) => states[state]).map((state) => {
    const width = (100 * states[state]) / total;
    start += width;
    return svg.rect({ class: state, x: at(start - width), width: at(width), height: "100%" });
  }));
}

export const gauge = (share, aim) =>
  strip("gauge",
    svg.rect({ class: "track", y: 4, width: "100%", height: 6, rx: 3 }),
    svg.rect({ class: "share", y: 4, width: at(100 * share), height: 6, rx: 3 }),
    upright("aim", 100 * aim));

export const ruler = (axis) => strip("ruler", tickLabels(axis, 12));

export const diamond = (x, y) => svg.svg({ x, y }, svg.path({ class: "swap", d: "M0-5.5L5.5 0 0 5.5-5.5 0z" }));

/** A remaining life on the axis that all rows share. An arrow shows that it runs past the end. */
export function interval(axis, { rul, state, replace }) {
  const place = (life) => Math.min(axis.place(life), 100);
  const [start, end] = [place(rul.lower), place(rul.upper)];
  return strip(`interval ${state}`,
    axis.ticks.map((tick) => upright("grid", tick.place)),
    svg.svg({ y: "50%" },
      svg.rect({ class: "range", x: at(start), width: at(end - start), y: -4, height: 8, rx: 4 }),
      rul.upper > axis.high && svg.svg({ x: "100%" }, svg.path({ class: "beyond", d: "M3-4l4 4-4 4" })),
      replace?.after != null && replace.after <= axis.high && diamond(at(place(replace.after)), 0),
      rul.median <= axis.high && svg.circle({ class: "median", cx: at(place(rul.median)), r: 5 })));
}

/** One unit's pace among the others'. */
export const paceStrip = (axis, pace, paces) =>
  strip("paces",
    svg.line({ class: "grid", x2: "100%", y1: 18, y2: 18 }),
    paces.map((other) => upright("other", axis.place(other), 10, 26)),
    upright("aim", axis.place(1), 3, 33),
    svg.circle({ class: "median", cx: at(axis.place(pace)), cy: 18, r: 7 }),
    tickLabels(axis, 49));

const SWATCHES = {
  line: (kind) => svg.line({ class: kind, x2: 20, y1: 7, y2: 7 }),
  area: (kind) => svg.rect({ class: kind, y: 2, width: 20, height: 10, rx: 2 }),
  dot: (kind) => svg.circle({ class: kind, cx: 14, cy: 7, r: 5 }),
  drawn: (draw) => draw(14, 7),
};

/** Each entry is a shape from `SWATCHES`, what that takes, and its meaning. */
export const legend = (...entries) =>
  html.ul({ class: "legend", "aria-hidden": "true" }, entries.filter(Boolean).map(([shape, kind, meaning]) =>
    html.li(null, svg.svg({ width: 20, height: 14 }, SWATCHES[shape](kind)), meaning)));
