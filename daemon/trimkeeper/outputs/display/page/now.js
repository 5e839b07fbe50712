// The ship at its waterline, the power curve and the savings.

import { scale } from "./chart.js";
import { powerCurve } from "./curve.js";
import { draw, fill, html, nothing, row, svg, text } from "./dom.js";
import { mass, money, number, side, trim } from "./figures.js";

// From stern to bow as a share of the length, and up from the keel as a share of the depth.
const HULL = [[0, 1.08], [0, 0.62], [0.04, 0.5], [0.09, 0], [0.93, 0], [0.955, 0.2], [0.95, 0.5], [1, 1.22], [0.88, 1.18], [0.87, 1], [0.17, 1], [0.17, 1.08]];
const HOUSE = [[0.05, 1.08], [0.05, 1.55], [0.08, 1.55], [0.08, 1.85], [0.165, 1.85], [0.15, 1.65], [0.15, 1.08]];
const DOUBTS = ["speed_over_ground", "near_table_edge", "over_displacement", "time_doubtful", "synthetic_table", "draught_doubtful", "heavy_weather", "trim_untried", "saving_doubted", "assumed_hydrostatics"];

function profile({ current, optimum, reachable }, ship) {
  const target = reachable ?? optimum;
  draw("#profile", (width, height, rem) => {
    const ends = [current, target].flatMap((point) => [point.draught_aft_m, point.draught_fore_m]);
    const depth = ship.particulars.depth_m ?? 1.5 * Math.max(...ends);
    const [above, below] = [1.85 * depth - current.draught_aft_m, Math.max(...ends)];
    const perMetre = Math.min((height - 1.7 * rem) / (above + below), (0.17 * width) / depth);
    const sea = (height - 1.5 * rem + (above - below) * perMetre) / 2;
    const shape = (corners, point, kind) => {
      const draught = scale(0, 1, point.draught_aft_m, point.draught_fore_m);
      const points = corners.map(([x, z]) => [(0.04 + 0.92 * x) * width, sea + (draught(x) - z * depth) * perMetre]);
      return svg("polygon", { class: kind, points: points.join(" ") });
    };
    const water = (kind) => svg("rect", { class: kind, x: 0, y: sea, width, height: height - sea });
    const foot = height - 0.35 * rem;
    return [
      water("sea"),
      shape(HOUSE, current, "deck"),
      shape(HULL, current, "hull"),
      water("veil"),
      svg("line", { class: "waterline", x1: 0, x2: width, y1: sea, y2: sea }),
      shape(HULL, target, "line aim"),
      text(0.4 * rem, foot, `Aft ${number(current.draught_aft_m, 2)} m`, "start value"),
      text(width / 2, foot, "heights exaggerated"),
      text(width - 0.4 * rem, foot, `Fore ${number(current.draught_fore_m, 2)} m`, "end value"),
    ];
  });
}

function savings(advice, totals, ship) {
  const currency = ship?.currency;
  const purpose = advice?.plan?.purpose;
  const gain = purpose ? purpose === "saving" && advice.plan.saving : advice?.saving;
  const voyage = totals?.voyage;
  const rates = (saving) => [
    `${number(saving.fuel_kg_h, 1)} kg/h`,
    saving.cost_per_day === null ? "–" : `${money(saving.cost_per_day, currency)}/day`,
    saving.co2_kg_h === null ? "–" : `${number(saving.co2_kg_h, 1)} kg/h`,
  ];
  const none = ["–", "–", "–"];
  const aims = { saving: "The plan would add", mending: "The plan is to mend a limit", arrival: "The plan is for the arrival", trial: "The plan is for a trial" };
  const aim = aims[purpose] ?? (advice?.short_of_best ? "The table's best, out of reach, would add" : "The best trim would add");
  const missed = voyage?.reachable_s > 0 && html("small", {}, ` · missed ${mass(voyage.missed_reachable_t)} in reach, ${mass(voyage.missed_t)} to best`);
  const unproven = voyage?.unproven_s > 0 && advice?.evidence !== "estimated" && html("small", {}, ` · ${mass(voyage.saved_unproven_t)} unproven`);
  fill("#savings", html("table", {},
    row("th", [`Savings, ${ship?.evidence[advice?.evidence] ?? "predicted"}`, "Fuel", "Money", ship?.co2_assumed ? "CO₂ (fuel assumed)" : "CO₂"]),
    row("td", ["Now, against even keel", ...(advice?.saved ? rates(advice.saved) : none)]),
    row("td", [gain ? `${aim} ${number(gain.fuel_percent, 1)} %` : aim, ...(gain ? rates(gain) : none)], { class: "target" }),
    row("td", [["This voyage", unproven, missed], ...(voyage ? [mass(voyage.saved_t), money(voyage.cost_saved, currency), voyage.co2_saved_t === null ? "–" : mass(voyage.co2_saved_t)] : none)]),
  ));
}

/** From the most preferred source that has it. */
function measured({ advice: { current, flags, weather }, sensors }) {
  const good = (sensors?.sources ?? []).flatMap(({ readings }) => readings).filter(({ state }) => state === "good");
  const beside = (quantity, label, table, unit) => {
    const value = good.find((reading) => reading.quantity === quantity)?.value;
    return value !== undefined && html("span", {}, `${label} `, html("b", {}, `${number(value)} ${unit}`), ` measured, table ${number(table)}`);
  };
  const added = weather && html("span", {}, "Wind ", html("b", {}, `${number(weather.wind_percent)} %`), " and sea ", html("b", {}, `${number(weather.waves_percent)} %`), " of the power, estimated");
  return !flags.includes("in_port") && [beside("shaft_power_kw", "Shaft", current.brake_power_kw, "kW"), beside("fuel_flow_kg_h", "Fuel", current.fuel_kg_h, "kg/h"), added];
}

export function show(live, ship) {
  const advice = live?.advice.current ? live.advice : null;
  for (const [id, point] of [["#trim-now", advice?.current], ["#trim-target", advice?.reachable ?? advice?.optimum]]) {
    fill(id, html("b", {}, point ? `${number(Math.abs(point.trim_m), 2)} m` : "–"), point ? side(point.trim_m) : "\u00a0");
  }
  fill("#target-title", advice && !advice.reachable ? "Table's best" : "Target");
  fill("#short-of-best", advice?.short_of_best && `Table's best: ${trim(advice.optimum.trim_m)}. ${advice.short_of_best}`);
  fill("#measured", advice && measured(live));
  fill("#curve-title", "Power over trim, kW", advice && `, at ${number(advice.speed_kn, 1)} kn and ${number(advice.displacement_t)} t`);
  savings(advice, live?.savings, ship);
  if (advice && advice.current.draught_aft_m !== null && advice.optimum.draught_aft_m !== null) profile(advice, ship);
  else nothing("#profile", "No advice");
  powerCurve("#curve", live);
  const notes = (advice?.flags ?? []).map((flag) => html("span", { class: DOUBTS.includes(flag) ? "caution" : "" }, ship.flags[flag] ?? flag));
  fill("#notes", "Advice only", notes.map((note) => [" · ", note]));
}
