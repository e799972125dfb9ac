// Numbers, times and chances as a planner reads them.

const formats = new Map();

export function number(value, digits = 3) {
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-5)) return value.toExponential(1);
  if (!formats.has(digits)) {
    formats.set(digits, new Intl.NumberFormat("en", { maximumSignificantDigits: digits, useGrouping: "min2" }));
  }
  return formats.get(digits).format(value || 0).replace("-", "−");
}

export const count = (value) => value.toLocaleString("en");

export const counted = (value, one, many = `${one}s`) => `${count(value)} ${value === 1 ? one : many}`;

/** No forecast is good to a tenth of an hour in sixty. */
const lifeDigits = (value) => (value < 100 ? 2 : 3);

/** A length of time in the fleet's own unit. */
export const span = (value, { time_unit }, digits = lifeDigits(value)) =>
  number(value, digits) + (time_unit ? `\u00a0${time_unit}` : "");

export const inUnit = (what, { time_unit }) => (time_unit ? `${what} (${time_unit})` : what);

export const range = ({ lower, upper }, settings) => `${number(lower, lifeDigits(lower))} to ${span(upper, settings)}`;

/** A level that was chosen, such as 97.5%. */
export const percent = (share) => `${number(100 * share, 4)}%`;

/** A forecast is never certain, so it is never rounded to 0% or 100%. */
export function chance(probability) {
  if (probability < 0.01) return "<1%";
  return probability > 0.99 ? ">99%" : `${Math.round(100 * probability)}%`;
}

const CLOCK_UNITS = [["d", 86400], ["h", 3600], ["min", 60]];

export function duration(seconds) {
  const [unit, size] = CLOCK_UNITS.find(([, size]) => seconds >= 2 * size) ?? ["s", 1];
  return `${count(Math.round(Math.max(seconds, 0) / size))}\u00a0${unit}`;
}

/** A duration from the config, which is not rounded. */
export function period(seconds) {
  const [unit, size] = CLOCK_UNITS.find(([, size]) => seconds % size === 0) ?? ["s", 1];
  return `${number(seconds / size, 7)}\u00a0${unit}`;
}

export const sentence = (text) => text[0].toUpperCase() + text.slice(1).replace(/\.?$/, ".");

/** Unix seconds or a meter's count, from a time as the JSON has it. */
export const instant = (time) => (typeof time === "string" ? Date.parse(time) / 1000 : time);

export function date(seconds, parts) {
  // A part that hardly wears can outlast the calendar.
  const when = new Date(1000 * Math.min(seconds, 253370764800));
  return when.toLocaleString("en-GB", parts);
}

export const DAY = { day: "numeric", month: "short", year: "numeric" };
export const CLOCK = { hour: "2-digit", minute: "2-digit" };

/** A point in a unit's life: a date in the reader's time zone, or a count on its meter. */
export function moment(time, settings, digits = 7) {
  if (!settings.calendar) return span(time, settings, digits);
  const seconds = settings.epoch < 60 && { second: "2-digit" };
  return date(instant(time), settings.epoch < 86400 ? { ...DAY, ...CLOCK, ...seconds } : DAY);
}

/** A date of failure, which on a meter is known to a day at best. */
export const dateOf = (time, settings) => (settings.calendar ? moment(time, settings) : date(instant(time), DAY));

/** "at 2000 h", or "on 3 May 2027". */
export const when = (time, settings, digits) =>
  `${settings.calendar ? "on" : "at"} ${moment(time, settings, digits)}`;
