// Axes and lines for the plots.

import { svg, text } from "./dom.js";
import { number } from "./figures.js";

export const scale = (low, high, from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);

export function ticks(low, high, most, steps) {
  const rough = (high - low) / most;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = (steps ?? [1, 2, 5, 10].map((n) => n * decade)).find((each) => each >= rough);
  const first = Math.ceil(low / step);
  const values = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => (first + n) * step);
  return { values, digits: Math.max(0, -Math.floor(Math.log10(step))) };
}

/** A value axis with room around `values`: returns its scale and its grid. */
export function valueAxis(values, leastSpan, [left, right, top, bottom], rem) {
  const known = values.filter((value) => value !== null);
  const [least, greatest] = [Math.min(...known), Math.max(...known)];
  const room = Math.max((greatest - least) * 0.18, (leastSpan - (greatest - least)) / 2);
  const y = scale(least - room, greatest + room, bottom, top);
  const marks = ticks(least - room, greatest + room, Math.max((bottom - top) / (1.8 * rem), 4));
  const grid = marks.values.map((value) => [
    svg("line", { class: "grid", x1: left, x2: right, y1: y(value), y2: y(value) }),
    text(left - 0.3 * rem, y(value) + 0.28 * rem, number(value, marks.digits), "end"),
  ]);
  return [y, grid];
}

/** A line through [x, value] points, broken where the value is null. */
export function line(points, y, kind = "") {
  const moves = points.map(([x, value], n) =>
    value === null ? "" : `${n && points[n - 1][1] !== null ? "L" : "M"}${x},${y(value)}`,
  );
  return svg("path", { class: `line ${kind}`, d: moves.join("") });
}
