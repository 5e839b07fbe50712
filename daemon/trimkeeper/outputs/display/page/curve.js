// Power over trim: the table's curve, and on it what the trials have measured.

import { line, scale, ticks, valueAxis } from "./chart.js";
import { draw, nothing, svg, text } from "./dom.js";
import { number } from "./figures.js";

/** The table's power at a trim: straight between its points, and from the nearest one beside a hole. */
function tableAt({ trim_m: trims, brake_power_kw: powers }, trim) {
  const known = trims.map((at, n) => [at, powers[n]]).filter(([, power]) => power !== null);
  const [before, after] = [known.findLast(([at]) => at <= trim) ?? known[0], known.find(([at]) => at >= trim) ?? known.at(-1)];
  return scale(before[0], after[0], before[1], after[1])(trim);
}

/** In kW, joined to the table at the trim that the trials are counted against: the curve's band, and each trial. */
function measured(trials, curve) {
  if (!trials?.evidence) return { band: [], points: [] };
  const level = tableAt(curve, trials.evidence.against_trim_m);
  const power = (percent) => level * (1 + percent / 100);
  const span = (trim, ...percents) => [trim, ...percents.map(power)];
  return {
    band: trials.evidence.curve.map((at) => span(at.trim_m, at.power_percent, at.low_percent, at.high_percent)),
    points: trials.results.filter((each) => each.on_curve_percent !== null)
      .map(({ trim_m: trim, on_curve_percent: at, plus_minus: half }) => span(trim, at, at - half, at + half)),
  };
}

function drawn({ band, points }, x, y, rem) {
  const outline = [...band.map(([trim, , low]) => [x(trim), y(low)]), ...band.map(([trim, , , high]) => [x(trim), y(high)]).reverse()];
  // Trials at one trim stand side by side.
  const aside = points.map(([trim], n) => points.slice(0, n).filter(([other]) => Math.abs(x(other) - x(trim)) < 0.3 * rem).length);
  return [
    band.length > 0 && [svg("polygon", { class: "band", points: outline.join(" ") }), line(band.map(([trim, at]) => [x(trim), at]), y, "measured")],
    points.map(([trim, at, low, high], n) => {
      const cx = x(trim) + (aside[n] % 2 ? 1 : -1) * Math.ceil(aside[n] / 2) * 0.3 * rem;
      const size = 0.2 * rem;
      return [
        svg("line", { class: "whisker", x1: cx, x2: cx, y1: y(low), y2: y(high) }),
        svg("rect", { class: "trial", x: cx - size, y: y(at) - size, width: 2 * size, height: 2 * size }),
      ];
    }),
  ];
}

export function powerCurve(selector, live) {
  if (!(live?.advice.current && live.curve?.allowed_trim_m)) return nothing(selector, "No advice");
  const { advice: { current, optimum, reachable }, curve, trial } = live;
  const target = reachable ?? optimum;
  const trials = measured(trial, curve);
  const spans = [...trials.band, ...trials.points].flatMap(([, ...powers]) => powers);
  // Each plot needs a pattern of its own: one in a hidden view paints nothing.
  const hatch = `${selector.slice(1)}-hatch`;
  return draw(selector, (width, height, rem) => {
    const frame = [3.1 * rem, width - 0.3 * rem, 0.2 * rem, height - 2.2 * rem];
    const [left, right, top, bottom] = frame;
    const margin = 0.09 * (curve.trim_m.at(-1) - curve.trim_m[0]);
    const [bow, stern] = [curve.trim_m[0] - margin, curve.trim_m.at(-1) + margin];
    // By the stern is to the left, where the stern is in the profile.
    const x = scale(stern, bow, left, right);
    const [y, grid] = valueAxis([...curve.brake_power_kw, ...spans, current.brake_power_kw, target.brake_power_kw], current.brake_power_kw / 25, frame, rem);
    const barred = ([from, to]) => svg("rect", { class: "forbidden", fill: `url(#${hatch})`, x: from, y: top, width: to - from, height: bottom - top });
    const mark = (point, kind, words, above) => {
      const [cx, cy] = [x(point.trim_m), y(point.brake_power_kw)];
      const at = Math.min(Math.max(cx, left + 3.4 * rem), right - 3.4 * rem);
      const level = Math.min(Math.max(cy + (above ? -0.75 : 1.4) * rem, top + 0.8 * rem), bottom - 0.15 * rem);
      return [
        svg("circle", { class: kind, cx, cy, r: (kind === "ring" ? 0.45 : 0.32) * rem }),
        text(at, level, `${words} ${number(point.brake_power_kw)} kW`, kind === "ring" ? "strong aim" : "strong"),
      ];
    };
    const marks = ticks(bow, stern, (right - left) / (3.2 * rem));
    const gap = 0.45 * rem;
    return [
      svg("pattern", { id: hatch, width: gap, height: gap, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" },
        svg("line", { class: "grid", y2: gap, "stroke-width": 0.2 * rem })),
      [[left, x(curve.allowed_trim_m[1])], [x(curve.allowed_trim_m[0]), right]].map(barred),
      grid,
      svg("line", { class: "grid", x1: x(0), x2: x(0), y1: top, y2: bottom }),
      marks.values.map((value) => text(x(value), bottom + 0.95 * rem, number(Math.abs(value), marks.digits))),
      text(left, height - 0.2 * rem, "◂ by the stern, m", "start"),
      text((left + right) / 2 + rem, height - 0.2 * rem, "hatched: forbidden"),
      text(right, height - 0.2 * rem, "by the bow ▸", "end"),
      drawn(trials, x, y, rem),
      line(curve.trim_m.map((value, n) => [x(value), curve.brake_power_kw[n]]), y),
      target.trim_m !== optimum.trim_m && svg("circle", { class: "ring faint", cx: x(optimum.trim_m), cy: y(optimum.brake_power_kw), r: 0.3 * rem }),
      mark(target, "ring", reachable ? "Target" : "Best", false),
      mark(current, "point", "Now", true),
    ];
  });
}
