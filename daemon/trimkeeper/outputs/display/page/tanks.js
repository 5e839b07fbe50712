// The ballast tanks seen from above, bow to the right, with a plan's flow. Their order is true, and their sizes are not.

import { svg, text } from "./dom.js";

const [WIDTH, HEIGHT, GAP, SEA] = [50, 27, 5, 34];
const LEAST_COLUMNS = 6.5;

/** Each tank's centre, with y from the centreline. Tanks that lie abreast share a column. */
function arranged(tanks, length) {
  const columns = [];
  for (const tank of [...tanks].sort((a, b) => a.lcg_m - b.lcg_m)) {
    if (!columns.length || tank.lcg_m - columns.at(-1)[0].lcg_m > length / 50) columns.push([]);
    columns.at(-1).push(tank);
  }
  const pitch = (WIDTH + GAP) * Math.max(LEAST_COLUMNS / columns.length, 1);
  const places = new Map();
  columns.forEach((column, n) => {
    const outwards = (side) => column.filter(({ tcg_m }) => Math.sign(tcg_m) === side).sort((a, b) => side * (a.tcg_m - b.tcg_m));
    const centre = outwards(0);
    const put = (tank, rows) => places.set(tank.name, [(n + 0.5) * pitch + GAP, rows * (HEIGHT + GAP)]);
    centre.forEach((tank, k) => put(tank, k - (centre.length - 1) / 2));
    for (const side of [-1, 1]) outwards(side).forEach((tank, k) => put(tank, side * (centre.length / 2 + k + 0.5)));
  });
  return [places, columns.length * pitch + 2 * GAP];
}

function box([x, y], { name, capacity_t: capacity, before_t: before, after_t: after }) {
  const [left, top] = [x - WIDTH / 2, y - HEIGHT / 2];
  const changes = Math.abs(after - before) >= 0.5;
  const level = (tonnes, kind, rise) => svg("rect", { class: kind, x: left + 3, y: top + HEIGHT - rise, width: ((WIDTH - 6) * tonnes) / capacity, height: 4 });
  return svg("g", { class: changes ? "tank changes" : "tank" },
    svg("title", {}, name),
    svg("rect", { class: "shell", x: left, y: top, width: WIDTH, height: HEIGHT, rx: 2 }),
    before === null ? text(x, top + HEIGHT - 3, "unknown", "small") : [level(before, "water", 11.5), changes && level(after, "water after", 6.5)]);
}

/** One arrow for each side that the operation pumps, led round the outside of the tanks at the distance `clear`. */
function flow(operation, places, clear, kind) {
  const [sources, targets] = [operation.from, operation.to].map((names) => names.map((name) => places.get(name)).sort((a, b) => a[1] - b[1]));
  return Array.from({ length: Math.max(sources.length, targets.length) }, (_, n) => {
    const [from, to] = [sources[n] ?? sources[0], targets[n] ?? targets[0]];
    const side = Math.sign((from?.[1] ?? 0) + (to?.[1] ?? 0)) || -1;
    // Water leaves and enters at a corner, clear of the name.
    const corner = (place, towards) => [place[0] + 0.42 * WIDTH * towards, place[1] + (side * HEIGHT) / 2];
    let points;
    if (!from || !to) {
      const inboard = corner(from ?? to, -1);
      const sea = [inboard[0], side * (clear + 9)];
      points = from ? [inboard, inboard, [sea[0], sea[1] - side], sea] : [sea, sea, [inboard[0], inboard[1] + side], inboard];
    } else if (from[0] === to[0]) {
      const beside = (place, out) => [place[0] + WIDTH / 2 + out, place[1]];
      points = [beside(from, 0), beside(from, 20), beside(to, 20), beside(to, 0)];
    } else {
      const way = Math.sign(to[0] - from[0]);
      const [start, end] = [corner(from, way), corner(to, -way)];
      const height = (4 * side * clear - (start[1] + end[1]) / 2) / 3;
      points = [start, [start[0], height], [end[0], height], end];
    }
    const middle = [0, 1].map((axis) => (points[0][axis] + 3 * points[1][axis] + 3 * points[2][axis] + points[3][axis]) / 8);
    if (!from || !to) [middle[0], middle[1]] = [middle[0] - 11, side * (clear + 3)];
    return [svg("path", { class: `flow ${kind}`, d: `M${points[0]} C${points.slice(1).join(" ")}`, "marker-end": "url(#arrow)" }), middle];
  });
}

export function tankPlan(ship, plan) {
  const ballast = ship.tanks.filter(({ contents }) => contents === "ballast");
  if (!ballast.length) return null;
  const [places, length] = arranged(ballast, ship.particulars.lpp_m);
  const beam = Math.max(...[...places.values()].map(([, y]) => Math.abs(y))) + HEIGHT / 2 + GAP;
  const flows = plan.operations.flatMap((each, n) =>
    each.action === "shift" ? [] : flow(each, places, beam + 5 + 6 * (n % 4), n ? "later" : "").map(([path, middle]) => ({ path, middle, number: plan.operations_done.length + n + 1 })));
  return svg("svg", { viewBox: `-2 ${-beam - SEA} ${length + 26} ${2 * (beam + SEA)}`, style: { "min-width": `${length / 24}rem` }, role: "img", "aria-label": "The tanks from above" },
    svg("marker", { id: "arrow", viewBox: "0 0 8 8", refX: 7, refY: 4, markerWidth: 9, markerHeight: 9, markerUnits: "userSpaceOnUse", orient: "auto" }, svg("path", { d: "M0,0 8,4 0,8z" })),
    svg("path", { class: "outline", d: `M0,${-beam} H${length - 22} Q${length + 14},${-beam} ${length + 22},0 Q${length + 14},${beam} ${length - 22},${beam} H0z` }),
    text(length + 20, -beam - 8, "port", "small end"),
    text(length + 20, beam + 14, "starboard", "small end"),
    plan.tanks.filter(({ name }) => places.has(name)).map((tank) => box(places.get(tank.name), tank)),
    flows.map(({ path }) => path).reverse(),
    ballast.map(({ name }) => text(places.get(name)[0], places.get(name)[1] - 2, name.length > 8 ? `${name.slice(0, 4)}…${name.slice(-3)}` : name, "name")),
    plan.operations.length + plan.operations_done.length > 1 &&
      flows.map(({ middle: [x, y], number }) => [svg("circle", { class: "badge", cx: x, cy: y, r: 5.5 }), text(x, y + 3, number, "badge")]));
}
