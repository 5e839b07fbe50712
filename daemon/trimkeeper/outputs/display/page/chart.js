// Draws the axes and lines of the plots. A `frame` has the left, right, top and bottom edge of a
// plot's area, in pixels.

import { svg, svgText } from "./dom.js";
import { numberText } from "./figures.js";

// An axis reaches past its values by this share of their range, at each end.
const MARGIN_SHARE = 0.18;
const GRID_SPACING_REM = 1.8;
// Even a low plot may have this many gaps between its grid lines.
const MIN_ALLOWED_GAPS = 4;

/** Returns the linear function that maps `low` to `from`, and `high` to `to`. */
export function linearScale(low, high, from, to) {
  const range = high - low || 1;
  return (value) => from + ((value - low) / range) * (to - from);
}

/**
 * Returns round values from `low` to `high`, and the decimals that their labels need. The step is
 * the first of `allowedSteps` that gives at most `maxGaps` gaps. By default, the steps are 1, 2 or
 * 5 times a power of ten.
 */
export function ticks(low, high, maxGaps, allowedSteps) {
  const minStep = (high - low) / maxGaps;
  const decade = 10 ** Math.floor(Math.log10(minStep));
  const steps = allowedSteps ?? [1, 2, 5, 10].map((factor) => factor * decade);
  const step = steps.find((candidate) => candidate >= minStep);
  const firstMultiple = Math.ceil(low / step);
  const count = Math.floor(high / step) - firstMultiple + 1;
  const values = Array.from({ length: count }, (_, index) => (firstMultiple + index) * step);
  const decimals = Math.max(0, -Math.floor(Math.log10(step)));
  return { values, decimals };
}

/**
 * Makes a vertical axis that holds all values and covers at least `minRange`.
 * Returns `yOf`, which gives the pixel of a value, and the elements of the `grid`.
 */
export function valueAxis(values, minRange, frame, rem) {
  const known = values.filter((value) => value !== null);
  const lowest = Math.min(...known);
  const highest = Math.max(...known);
  const range = highest - lowest;
  const margin = Math.max(range * MARGIN_SHARE, (minRange - range) / 2);
  const low = lowest - margin;
  const high = highest + margin;
  const yOf = linearScale(low, high, frame.bottom, frame.top);

  const gapsThatFit = (frame.bottom - frame.top) / (GRID_SPACING_REM * rem);
  const marks = ticks(low, high, Math.max(gapsThatFit, MIN_ALLOWED_GAPS));
  const grid = marks.values.map((value) => {
    const y = yOf(value);
    const label = numberText(value, marks.decimals);
    return [
      svg("line", { class: "grid", x1: frame.left, x2: frame.right, y1: y, y2: y }),
      svgText(frame.left - 0.3 * rem, y + 0.28 * rem, label, "end"),
    ];
  });
  return { yOf, grid };
}

/** Returns a line through points of the form [x in pixels, value]. It breaks at a null value. */
export function plotLine(points, yOf, className = "") {
  let path = "";
  let joinsPrevious = false;
  for (const [x, value] of points) {
    if (value === null) {
      joinsPrevious = false;
      continue;
    }
    const command = joinsPrevious ? "L" : "M";
    path += `${command}${x},${yOf(value)}`;
    joinsPrevious = true;
  }
  return svg("path", { class: `line ${className}`, d: path });
}
