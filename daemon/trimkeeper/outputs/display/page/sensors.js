// The alerts, each source with its values and their ages, and the last 24 hours.

import { line, scale, ticks, valueAxis } from "./chart.js";
import { draw, fill, html, nothing, row, text } from "./dom.js";
import { request } from "./link.js";
import { number } from "./figures.js";

const UNITS = [["_deg_min", "°/min", 1], ["_kg_h", "kg/h", 1], ["_deg", "°", 2], ["_kn", "kn", 1], ["_kw", "kW", 0], ["_m", "m", 2], ["_t", "t", 1], ["", "", 0]];
const MINUTES = [1, 2, 5, 10, 20, 30, 60, 120, 240, 360, 720, 1440].map((minutes) => minutes * 60000);
let [history, askedAt] = [[], -Infinity];

const age = (seconds) => (seconds === null ? "never heard" : seconds < 100 ? `${number(seconds)} s` : `${number(seconds / 60)} min`);

function reading({ quantity, value, age_s: seconds, state, sender }, _, all) {
  const [kind, part] = quantity.split(/:(.*)/s);
  const [suffix, unit, digits] = UNITS.find(([ending]) => kind.endsWith(ending));
  const words = kind[0].toUpperCase() + kind.slice(1, kind.length - suffix.length).replaceAll("_", " ");
  const rivals = all.filter((other) => other.quantity === quantity).length > 1;
  const name = [part ? `${words} ${part}` : words, rivals && html("small", {}, ` ${sender}`)];
  const shown = state === "stale" ? "STALE" : `${number(value, digits)} ${unit}${state === "settling" ? ", settling" : ""}`;
  return row("td", [name, shown, age(seconds)], { class: { stale: "alarm", settling: "caution" }[state] ?? "" });
}

function plot(selector, actual, aim, label, leastSpan) {
  if (history.filter((sample) => sample[actual] !== null).length < 2) return nothing(selector, "Nothing logged yet");
  draw(selector, (width, height, rem) => {
    const frame = [2.8 * rem, width - 1.2 * rem, 1.1 * rem, height - 1.4 * rem];
    const times = history.map((sample) => Date.parse(sample.time_utc));
    const x = scale(times[0], times.at(-1), frame[0], frame[1]);
    const [y, grid] = valueAxis(history.flatMap((sample) => [sample[actual], sample[aim]]), leastSpan, frame, rem);
    // The line breaks where the daemon was not running.
    const points = (key) => history.flatMap((sample, n) => [...(times[n] - times[n - 1] > 6e5 ? [[0, null]] : []), [x(times[n]), sample[key]]]);
    const hours = ticks(times[0], times.at(-1), width / (5 * rem), MINUTES).values;
    return [
      grid,
      hours.map((time) => text(x(time), height - 0.3 * rem, new Date(time).toISOString().slice(11, 16))),
      line(points(aim), y, "aim"),
      line(points(actual), y),
      text(frame[1], 0.8 * rem, label, "end aim"),
    ];
  });
}

export function show(live) {
  const alerts = live?.alerts.alerts.map((alert) =>
    html("p", { class: alert.severity }, html("b", {}, `${alert.severity.toUpperCase()} `), `${alert.since.slice(11, 16)} ${alert.message}`),
  );
  fill("#alerts", alerts?.length ? alerts : live ? "None." : "Not known.");
  const sources = live?.sensors?.sources.map((source) => [row("th", [source.name, "", age(source.age_s)]), source.readings.map(reading)]);
  fill("#sources", sources ? html("table", {}, sources) : "Not known.");
  if (live && performance.now() - askedAt > 5000) {
    askedAt = performance.now();
    request("history").then((found) => (history = found), () => {});
  }
  plot("#trim-history", "trim_m", "optimum_trim_m", "+ by the stern; dashed: best", 0.5);
  plot("#fuel-history", "fuel_kg_h", "even_keel_fuel_kg_h", "dashed: even keel", 5);
}
