// The wear curve, a unit's fan, and its chance of failure over time.

import { diamond } from "./bars.js";
import { svg } from "./dom.js";
import { instant, inUnit, number, percent, span } from "./format.js";
import { legend, Plot } from "./plot.js";
import { calendar, linear } from "./scale.js";

/** Room for these values, and for the threshold with its label. */
function valueAxis(values, { threshold, rising }) {
  const [low, high] = [Math.min(threshold, ...values), Math.max(threshold, ...values)];
  const room = high - low || Math.abs(threshold) || 1;
  return linear(low - room * (rising ? 0.04 : 0.13), high + room * (rising ? 0.13 : 0.04), 6);
}

// An interval may have a very long tail, which would squeeze the part that matters.
const reach = (fan) => Math.min(fan.upper.at(-1), 3 * fan.median.at(-1));

function drawThreshold(plot, { threshold, rising, gauged }) {
  plot.line("threshold", [plot.x.low, plot.x.high], [threshold, threshold]);
  const text = gauged ? `Fails at ${number(threshold, 7)}` : "A typical failure";
  const label = (x, y) => svg.text({ class: "limit", x, y, dx: 2, dy: rising ? -6 : 15 }, text);
  plot.put(label, plot.x.low, threshold);
}

function drawFan(plot, fan, time = (life) => life) {
  const edge = (series) => [fan[series].map(time), fan.values];
  plot.band("outer", edge("lower"), edge("upper"));
  plot.band("inner", edge("inner_lower"), edge("inner_upper"));
}

export function wearCurve({ new_part, paths }, settings) {
  const oldest = Math.max(...paths.map(({ times }) => times.at(-1)));
  const end = new_part ? Math.max(reach(new_part), Math.min(oldest, 1.5 * reach(new_part))) : oldest;
  // What a part does long after it has failed is no part of the curve.
  const working = (value) => (settings.rising ? value < settings.threshold : value > settings.threshold);
  const values = [...paths.flatMap((path) => path.values).filter(working), ...(new_part?.values ?? [])];
  const plot = new Plot(linear(0, end * 1.03), valueAxis(values, settings));
  if (new_part) drawFan(plot, new_part);
  for (const path of paths) plot.line("other", path.times, path.values);
  if (new_part) plot.line("typical", new_part.median, new_part.values);
  drawThreshold(plot, settings);
  return [
    plot.draw("How a new part is expected to wear, over the paths of the fleet’s units", inUnit("Age", settings)),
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
  const x = settings.calendar ? calendar(...ends) : linear(...ends, 6);
  const plot = new Plot(x, valueAxis([...path.values, latest.value], settings));
  if (fan) {
    drawFan(plot, fan, time);
    plot.line("expected", fan.median.map(time), fan.values);
  }
  plot.line("walked", path.times, path.values);
  drawThreshold(plot, settings);
  path.times.forEach((at, index) => plot.dot("seen", at, path.values[index], 2.5));
  plot.dot("newest", latest.time, latest.value, 5);

  const swap = fan && forecast.replace?.at != null && instant(forecast.replace.at);
  const swapShown = typeof swap === "number" && swap <= x.high;
  if (swapShown) {
    plot.line("advised", [swap, swap], [plot.y.low, plot.y.high]);
    plot.put(diamond, swap, plot.y.high);
  }
  const ahead = fan ? `, and the forecast that it ${settings.gauged ? "reaches the threshold" : "fails"} in about ${span(fan.median.at(-1), settings)}` : "";
  return [
    plot.draw(`The unit’s path to ${number(latest.value, 5)}${ahead}`,
      settings.calendar ? "Date, in your time zone" : inUnit("The unit’s meter", settings)),
    legend(
      ["line", "walked", "Path so far"],
      ["dot", "newest", "Newest reading"],
      fan && ["line", "expected", "Forecast"],
      fan && ["area", "both", "50% range"],
      fan && ["area", "outer", `${percent(settings.level)} range`],
      swapShown && ["drawn", diamond, "Replace"]),
  ];
}

/** `picked` is the place in the series that the slider points at. */
export function chanceChart({ within, probability }, picked, settings) {
  const plot = new Plot(linear(0, within.at(-1)), linear(-0.01, 1.01, 5, percent));
  plot.band("outer", [within, probability], [within, within.map(() => 0)]);
  plot.line("typical", within, probability);
  plot.line("advised", [within[picked], within[picked]], [0, probability[picked]]);
  plot.dot("median", within[picked], probability[picked], 5);
  return plot.draw("The chance that the unit has failed, over time", inUnit("Time from the forecast", settings));
}
