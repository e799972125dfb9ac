// The wear curve, a unit's fan, and its chance of failure over time.

import { legend } from "./bars.js";
import { html } from "./dom.js";
import { instant, inUnit, number, percent, span } from "./format.js";

/** Gathers the spec that chart.js draws. */
class Plot {
  marks = [];
  labels = [];

  constructor(x, y) {
    this.x = x;
    this.y = y;
  }

  add(shape, style, xs, ys, name, radius) {
    this.marks.push({ shape, style, xs, ys, name, radius });
  }

  /** The area between two lines. */
  band(style, [xs, ys], [otherXs, otherYs]) {
    this.add("band", style, [...xs, ...otherXs.toReversed()], [...ys, ...otherYs.toReversed()]);
  }

  /** `description` is what a screen reader says instead. */
  draw(description) {
    return html["wear-chart"]({ spec: JSON.stringify(this), tabindex: 0, role: "group", "aria-label": description });
  }
}

const timeAxis = (low, high, title, settings) => ({ low, high, title: inUnit(title, settings), unit: settings.time_unit });

/** Room for these values, and for the threshold with its label. */
function valueAxis(values, { threshold, rising }) {
  const [low, high] = [Math.min(threshold, ...values), Math.max(threshold, ...values)];
  const room = high - low || Math.abs(threshold) || 1;
  return { low: low - room * (rising ? 0.04 : 0.13), high: high + room * (rising ? 0.13 : 0.04) };
}

// An interval may have a very long tail, which would squeeze the part that matters.
const reach = (fan) => Math.min(fan.upper.at(-1), 3 * fan.median.at(-1));

function drawThreshold(plot, { threshold, rising, gauged }) {
  plot.add("line", "threshold", [plot.x.low, plot.x.high], [threshold, threshold]);
  const text = gauged ? `Fails at ${number(threshold, 7)}` : "A typical failure";
  plot.labels.push({ x: plot.x.low, y: threshold, text, style: "limit", below: !rising });
}

function drawFan(plot, fan, time = (life) => life) {
  const edge = (series) => [fan[series].map(time), fan.values];
  plot.band("outer", edge("lower"), edge("upper"));
  plot.band("inner", edge("inner_lower"), edge("inner_upper"));
  plot.add("line", "unmarked", ...edge("lower"), "At the earliest");
  plot.add("line", "unmarked", ...edge("upper"), "At the latest");
}

export function wearCurve({ new_part, paths }, settings) {
  const oldest = Math.max(...paths.map(({ times }) => times.at(-1)));
  const end = new_part ? Math.max(reach(new_part), Math.min(oldest, 1.5 * reach(new_part))) : oldest;
  // What a part does long after it has failed is no part of the curve.
  const working = (value) => (settings.rising ? value < settings.threshold : value > settings.threshold);
  const values = [...paths.flatMap((path) => path.values).filter(working), ...(new_part?.values ?? [])];
  const plot = new Plot(timeAxis(0, end * 1.03 || 1, "Age", settings), valueAxis(values, settings));
  if (new_part) drawFan(plot, new_part);
  for (const path of paths) plot.add("line", "other", path.times, path.values, "A unit");
  if (new_part) plot.add("line", "typical", new_part.median, new_part.values, "New part");
  drawThreshold(plot, settings);
  return [
    plot.draw("How a new part is expected to wear, over the paths of the fleet’s units"),
    legend(
      new_part && ["line", "typical", "New part"],
      new_part && ["area", "both", "50%"],
      new_part && ["area", "outer", `${percent(settings.level)} range`],
      ["line", "other", "Units"]),
  ];
}

export function pathChart({ curves: { path, fan }, latest, forecast, settings }) {
  const start = path.times.at(-1);
  const time = (life) => start + life * settings.time_scale;
  const last = Math.max(latest.time, fan ? time(reach(fan)) : start, path.times[0] + settings.epoch);
  const ends = [path.times[0], last + 0.03 * (last - path.times[0])];
  const x = settings.calendar
    ? { low: ends[0], high: ends[1], dates: true, title: "Date, in your time zone" }
    : timeAxis(...ends, "The unit’s meter", settings);
  const plot = new Plot(x, valueAxis([...path.values, latest.value], settings));
  if (fan) {
    drawFan(plot, fan, time);
    plot.add("line", "expected", fan.median.map(time), fan.values, "Forecast");
  }
  plot.add("line", "walked", path.times, path.values);
  drawThreshold(plot, settings);
  plot.add("dot", "seen", path.times, path.values, "Path", 2.5);
  plot.add("dot", "newest", [latest.time], [latest.value], "Newest reading", 5);

  const swap = fan && forecast.replace?.at != null && instant(forecast.replace.at);
  const swapShown = typeof swap === "number" && swap <= x.high;
  if (swapShown) plot.add("line", "advised", [swap, swap], [plot.y.low, plot.y.high]);
  const ahead = fan ? `, and the forecast that it ${settings.gauged ? "reaches the threshold" : "fails"} in about ${span(fan.median.at(-1), settings)}` : "";
  return [
    plot.draw(`The unit’s path to ${number(latest.value, 5)}${ahead}`),
    legend(
      ["line", "walked", "Path so far"],
      ["dot", "newest", "Newest reading"],
      fan && ["line", "expected", "Forecast"],
      fan && ["area", "both", "50% range"],
      fan && ["area", "outer", `${percent(settings.level)} range`],
      swapShown && ["line", "advised", "Replace"]),
  ];
}

/** `picked` is the place in the series that the slider points at. */
export function chanceChart({ within, probability }, picked, settings) {
  const plot = new Plot(timeAxis(0, within.at(-1), "Time from the forecast", settings), { low: -0.01, high: 1.01, percent: true });
  plot.band("outer", [within, probability], [within, within.map(() => 0)]);
  plot.add("line", "typical", within, probability, "Chance");
  plot.add("line", "advised", [within[picked], within[picked]], [0, probability[picked]]);
  plot.add("dot", "median", [within[picked]], [probability[picked]], null, 5);
  return plot.draw("The chance that the unit has failed, over time");
}
