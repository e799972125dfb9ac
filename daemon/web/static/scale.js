// Axes. A place on one is a percentage, so a strip fits any width without being measured.

import { number } from "./format.js";

export const at = (place) => `${place.toFixed(2)}%`;

/** From `low` to `high`, with at most about `most` ticks at round numbers. */
export function linear(low, high, most = 5, label = compact) {
  if (!(high > low)) high = low + (Math.abs(low) || 1);
  const rough = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 2.5, 5, 10].find((factor) => power * factor >= rough * 0.999);
  const digits = Math.ceil(Math.log10(Math.max(Math.abs(low), Math.abs(high)) / step)) + 2;
  return axis(low, high, multiples(low, high, step), (value) => label(value, Math.min(digits, 15)));
}

function multiples(low, high, step) {
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

function axis(low, high, values, label) {
  const place = (value) => (100 * (value - low)) / (high - low);
  return { low, high, place, ticks: values.map((value) => ({ place: place(value), label: label(value) })) };
}

function compact(value, digits) {
  const [suffix, size] = [["M", 1e6], ["k", 1e3]].find(([, size]) => Math.abs(value) >= Math.max(size, 1e4)) ?? ["", 1];
  return number(value / size, digits) + suffix;
}
