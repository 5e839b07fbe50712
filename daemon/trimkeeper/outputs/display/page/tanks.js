// Draws the ballast tanks from above, with the bow to the right, and a plan's flows between them.
// The order of the tanks is true, but their sizes are not.
//
// A point is [x, y] in the drawing's units. y is 0 on the centreline, and positive to starboard.

import { svg, svgText } from "./dom.js";

const PORT = -1;
const CENTRELINE = 0;
const STARBOARD = 1;
const AFT = -1;

const TANK_WIDTH = 50;
const TANK_HEIGHT = 27;
const GAP = 5;
// The room on each side of the hull, for the arrows and the labels.
const SEA_WIDTH = 34;
const BOW_LENGTH = 22;
// The drawing never shrinks below this scale. On a narrow screen it scrolls instead.
const UNITS_PER_REM = 24;
// A ship with fewer columns of tanks is still drawn as long as this many.
const MIN_COLUMNS = 6.5;
// Tanks lie abreast if their centres differ by at most the ship's length divided by this.
const ABREAST_DIVISOR = 50;
const MAX_NAME_LENGTH = 8;
// A smaller change would be written as 0 t.
const MIN_CHANGE_T = 0.5;

// An arrow meets a tank near a corner, clear of the name: this far forward or aft of the centre.
const ARROW_OFFSET = 0.42 * TANK_WIDTH;
// The arrows of successive operations take different lanes: lines along the outside of the hull.
const LANE_COUNT = 4;
const LANE_SPACING = 6;
const LOOP_WIDTH = 20;

/** Returns whether the plan changes the contents of this tank. */
export const isChanged = (tank) => Math.abs(tank.after_t - tank.before_t) >= MIN_CHANGE_T;

/** Groups the tanks that lie abreast, from aft to forward. */
function columnsOf(tanks, lppM) {
  const fromAft = [...tanks].sort((a, b) => a.lcg_m - b.lcg_m);
  const columns = [];
  for (const tank of fromAft) {
    const lastColumn = columns.at(-1);
    const beginsColumn = !lastColumn || tank.lcg_m - lastColumn[0].lcg_m > lppM / ABREAST_DIVISOR;
    if (beginsColumn) {
      columns.push([tank]);
    } else {
      lastColumn.push(tank);
    }
  }
  return columns;
}

/** Returns the column's tanks on one side, from the centreline outwards. */
function tanksOnSide(column, side) {
  const tanks = column.filter((tank) => Math.sign(tank.tcg_m) === side);
  return tanks.sort((a, b) => side * (a.tcg_m - b.tcg_m));
}

/** Returns the `centres` of the tanks by their names, and the `length` that they take. */
function layOut(tanks, lppM) {
  const columns = columnsOf(tanks, lppM);
  const columnSpacing = (TANK_WIDTH + GAP) * Math.max(MIN_COLUMNS / columns.length, 1);
  const rowSpacing = TANK_HEIGHT + GAP;
  const centres = new Map();
  for (const [columnIndex, column] of columns.entries()) {
    const x = (columnIndex + 0.5) * columnSpacing + GAP;
    const centreTanks = tanksOnSide(column, CENTRELINE);
    for (const [index, tank] of centreTanks.entries()) {
      const row = index - (centreTanks.length - 1) / 2;
      centres.set(tank.name, [x, row * rowSpacing]);
    }
    for (const side of [PORT, STARBOARD]) {
      for (const [index, tank] of tanksOnSide(column, side).entries()) {
        // From the centreline: 0.5, 1.5, ... with no centre tank, and 1, 2, ... with one.
        const row = side * (centreTanks.length / 2 + index + 0.5);
        centres.set(tank.name, [x, row * rowSpacing]);
      }
    }
  }
  return { centres, length: columns.length * columnSpacing + 2 * GAP };
}

/** Returns a tank with a bar for its contents now, and a second bar if the plan changes them. */
function tankElement([x, y], tank) {
  const left = x - TANK_WIDTH / 2;
  const top = y - TANK_HEIGHT / 2;
  const bottom = top + TANK_HEIGHT;

  function contentsBar(tonnes, className, barY) {
    const width = ((TANK_WIDTH - 6) * tonnes) / tank.capacity_t;
    return svg("rect", { class: className, x: left + 3, y: barY, width, height: 4 });
  }

  const outline = { x: left, y: top, width: TANK_WIDTH, height: TANK_HEIGHT, rx: 2 };
  const parts = [svg("title", {}, tank.name), svg("rect", { class: "shell", ...outline })];
  if (tank.before_t === null) {
    parts.push(svgText(x, bottom - 3, "unknown", "small"));
  } else {
    parts.push(contentsBar(tank.before_t, "water", bottom - 11.5));
    if (isChanged(tank)) parts.push(contentsBar(tank.after_t, "water after", bottom - 6.5));
  }
  return svg("g", { class: isChanged(tank) ? "tank changes" : "tank" }, parts);
}

function nameElement([x, y], name) {
  const isTooLong = name.length > MAX_NAME_LENGTH;
  const label = isTooLong ? `${name.slice(0, 4)}…${name.slice(-3)}` : name;
  return svgText(x, y - 2, label, "name");
}

// Each arrow is a cubic Bézier curve with four `points`: start, two control points, and end.
// Its `badge` is the point for the operation's number.
// `laneOffset` is the distance of its lane from the centreline.

/** Returns the middle of a cubic Bézier curve: (P0 + 3 P1 + 3 P2 + P3) / 8. */
function middleOf([start, first, second, end]) {
  return [0, 1].map((axis) => (start[axis] + 3 * first[axis] + 3 * second[axis] + end[axis]) / 8);
}

/** Returns the point where an arrow meets a tank. `direction` is 1 for forward, and -1 for aft. */
function tankCorner([x, y], direction, side) {
  return [x + ARROW_OFFSET * direction, y + (side * TANK_HEIGHT) / 2];
}

/** Returns a straight arrow from the sea to a tank, or from the tank to the sea. */
function seaArrow(centre, side, laneOffset, { isDeballasting }) {
  const corner = tankCorner(centre, AFT, side);
  const [x, cornerY] = corner;
  const seaY = side * (laneOffset + 9);
  const sea = [x, seaY];
  // The last control point lies just before the end, which gives the arrowhead its direction.
  const points = isDeballasting
    ? [corner, corner, [x, seaY - side], sea]
    : [sea, sea, [x, cornerY + side], corner];
  const [middleX] = middleOf(points);
  return { points, badge: [middleX - 11, side * (laneOffset + 3)] };
}

/** Returns a loop forward of two tanks that lie abreast. */
function abreastArrow([sourceX, sourceY], [, targetY]) {
  const edgeX = sourceX + TANK_WIDTH / 2;
  const start = [edgeX, sourceY];
  const end = [edgeX, targetY];
  const points = [start, [edgeX + LOOP_WIDTH, sourceY], [edgeX + LOOP_WIDTH, targetY], end];
  return { points, badge: middleOf(points) };
}

/** Returns an arc around the outside of the other tanks. */
function lengthwiseArrow(source, target, side, laneOffset) {
  const direction = Math.sign(target[0] - source[0]);
  const [startX, startY] = tankCorner(source, direction, side);
  const [endX, endY] = tankCorner(target, -direction, side);
  // The middle of the arc must lie on the lane. By `middleOf`, that is where
  // (startY + 6 controlY + endY) / 8 = side * laneOffset.
  const controlY = (4 * side * laneOffset - (startY + endY) / 2) / 3;
  const start = [startX, startY];
  const end = [endX, endY];
  const points = [start, [startX, controlY], [endX, controlY], end];
  return { points, badge: middleOf(points) };
}

/** `source` and `target` are the centres of two tanks. One that is missing means the sea. */
function arrowBetween(source, target, laneOffset) {
  // The arrow keeps to the side on which its tanks lie. On the centreline, it goes to port.
  const sumOfY = (source?.[1] ?? 0) + (target?.[1] ?? 0);
  const side = Math.sign(sumOfY) || PORT;
  if (!source) return seaArrow(target, side, laneOffset, { isDeballasting: false });
  if (!target) return seaArrow(source, side, laneOffset, { isDeballasting: true });
  const areAbreast = source[0] === target[0];
  return areAbreast
    ? abreastArrow(source, target)
    : lengthwiseArrow(source, target, side, laneOffset);
}

/** Returns one arrow, or one for each side if the operation pumps a P/S pair. */
function arrowsOf(operation, centres, laneOffset) {
  const portFirst = (names) => names.map((name) => centres.get(name)).sort((a, b) => a[1] - b[1]);
  const sources = portFirst(operation.from);
  const targets = portFirst(operation.to);
  const arrows = [];
  for (let index = 0; index < Math.max(sources.length, targets.length); index++) {
    // A single tank is at one end of both arrows. The sea is an empty list, and gives undefined.
    const source = sources[index] ?? sources[0];
    const target = targets[index] ?? targets[0];
    arrows.push(arrowBetween(source, target, laneOffset));
  }
  return arrows;
}

/** Returns the `paths` and the numbered `badges` of the operations that are still to do. */
function flowElements(plan, centres, halfBreadth) {
  const paths = [];
  const badges = [];
  for (const [index, operation] of plan.operations.entries()) {
    // A shift is a restow of a container, and moves no water.
    if (operation.action === "shift") continue;
    const laneOffset = halfBreadth + GAP + LANE_SPACING * (index % LANE_COUNT);
    const className = index === 0 ? "flow" : "flow later";
    const number = plan.operations_done.length + index + 1;
    for (const arrow of arrowsOf(operation, centres, laneOffset)) {
      const [start, ...otherPoints] = arrow.points;
      // A point [x, y] becomes "x,y" in a string, as in "M0,0 C0,9 5,9 5,0".
      const d = `M${start} C${otherPoints.join(" ")}`;
      paths.push(svg("path", { class: className, d, "marker-end": "url(#arrow)" }));
      const [x, y] = arrow.badge;
      badges.push(svg("circle", { class: "badge", cx: x, cy: y, r: 5.5 }));
      badges.push(svgText(x, y + 3, number, "badge"));
    }
  }
  // The next operation is drawn last, so that it lies on top.
  return { paths: paths.reverse(), badges };
}

function arrowhead() {
  const shape = { viewBox: "0 0 8 8", refX: 7, refY: 4 };
  const size = { markerWidth: 9, markerHeight: 9, markerUnits: "userSpaceOnUse" };
  const triangle = svg("path", { d: "M0,0 8,4 0,8z" });
  return svg("marker", { id: "arrow", ...shape, ...size, orient: "auto" }, triangle);
}

function hullElements(length, halfBreadth) {
  const shoulderX = length - BOW_LENGTH;
  const controlX = length + 14;
  const stemX = length + BOW_LENGTH;
  const portSide = `M0,${-halfBreadth} H${shoulderX} Q${controlX},${-halfBreadth} ${stemX},0`;
  const starboardSide = `Q${controlX},${halfBreadth} ${shoulderX},${halfBreadth} H0z`;
  return [
    svg("path", { class: "outline", d: `${portSide} ${starboardSide}` }),
    svgText(length + 20, -halfBreadth - 8, "port", "small end"),
    svgText(length + 20, halfBreadth + 14, "starboard", "small end"),
  ];
}

/** Returns the drawing, or null if the ship has no ballast tanks. */
export function tankDrawing(ship, plan) {
  const ballastTanks = ship.tanks.filter((tank) => tank.contents === "ballast");
  if (ballastTanks.length === 0) return null;

  const { centres, length } = layOut(ballastTanks, ship.particulars.lpp_m);
  const distancesFromCentreline = [...centres.values()].map(([, y]) => Math.abs(y));
  const halfBreadth = Math.max(...distancesFromCentreline) + TANK_HEIGHT / 2 + GAP;
  // The ship gives each tank's position. The plan gives its contents before and after.
  const tankContents = plan.tanks.filter((tank) => centres.has(tank.name));
  const { paths, badges } = flowElements(plan, centres, halfBreadth);
  const hasSeveralOperations = plan.operations.length + plan.operations_done.length > 1;

  const halfHeight = halfBreadth + SEA_WIDTH;
  const attributes = {
    viewBox: `-2 ${-halfHeight} ${length + 26} ${2 * halfHeight}`,
    style: { "min-width": `${length / UNITS_PER_REM}rem` },
    role: "img",
    "aria-label": "The tanks from above",
  };
  return svg("svg", attributes, [
    arrowhead(),
    hullElements(length, halfBreadth),
    tankContents.map((tank) => tankElement(centres.get(tank.name), tank)),
    paths,
    // The names come after the arrows, so that no arrow covers a name.
    ballastTanks.map(({ name }) => nameElement(centres.get(name), name)),
    hasSeveralOperations && badges,
  ]);
}
