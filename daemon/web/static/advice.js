// One plain sentence that says what to do about a unit.

import { isDue } from "./ageing.js";
import { chance, dateOf, duration, instant, number, percent, span, when } from "./format.js";

/** The action, the rest of the sentence, and whether it is urgent whatever the unit's state. */
export function advice({ forecast, settings, now, heard_at, failed_time, alerts, broken }) {
  const { state, rul, replace } = forecast;
  const firing = (name) => alerts.some((alert) => alert.name === name);
  if (firing("replaced?")) return ["Check whether it was replaced", "it reads like a new part, but no replacement was reported.", true];
  if (state === "failed" && (broken || !settings.gauged)) return ["Replace it now", `it broke down ${when(failed_time, settings)}.`];
  if (state === "failed") {
    return ["Replace it now", `it reached the threshold of ${number(settings.threshold, 7)} ${when(failed_time, settings)}.`];
  }
  if (firing("readings?")) return ["Check its readings", "its newest ones do not fit the others, and its forecast does not use them.", true];
  if (state === "stale") {
    const doubt = rul ? ", so its forecast may be out of date" : "";
    return ["Check its sensor", `it has been silent for ${duration(now - heard_at)}${doubt}.`];
  }
  if (firing("drift") && !isDue(replace, settings)) return ["Inspect it soon", "a signal has moved far more than in the fleet’s other lives.", true];
  if (!rul) return ["Nothing to do yet", `${learning(forecast)}.`];

  const left = `it has about ${span(rul.median, settings)} left`;
  if (isDue(replace, settings)) return ["Replace it now", "the risk of running on outweighs the life that it has left.", true];
  if (replace?.at && settings.calendar && instant(replace.at) < now) {
    return ["Replace it now", `the cheapest time to do so was ${when(replace.at, settings)}.`, true];
  }
  if (firing("accelerating")) {
    return ["Inspect it soon", `it is wearing much faster than forecast, so its ${span(rul.median, settings)} of life may prove less.`, true];
  }
  if (replace?.after === null) return ["Run it until it fails", `replacing it early would save nothing, and ${left}.`];
  if (replace) {
    const time = settings.calendar ? when(replace.at, settings) : `in ${span(replace.after, settings)}`;
    const risk = replace.risk < 0.01 ? "less than a 1%" : `a ${chance(replace.risk)}`;
    return [`Replace it ${time}`, `that costs least in the long run, with ${risk} chance that it fails first.`];
  }

  const sure = percent((1 + rul.level) / 2);
  const by = forecast.fails_at && instant(forecast.fails_at.lower);
  if (by && by < now) return ["Replace it soon", `it could have failed at any time since ${dateOf(by, settings)}.`, true];
  const time = by ? `by ${dateOf(by, settings)}` : `within ${span(rul.lower, settings)}`;
  const action = state === "at_risk" ? `Replace it ${time}` : `Keep it running, and plan to replace it ${time}`;
  return [action, `it is ${sure} sure to last that long.`];
}

function learning({ reason, readings, life }) {
  if (reason) return `there is no forecast, because ${reason.replace(/\.$/, "")}`;
  if (!readings && life > 1) return "it was replaced, and the new part has sent no reading";
  return "its forecast starts by its third reading in separate epochs";
}
