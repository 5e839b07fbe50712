// Draws a stowage from the side, and bay by bay from aft.

import { html, svg, svgText } from "./dom.js";
import { numberText, twoDigits } from "./figures.js";

const FIRST_DECK_TIER = 70;
const SLOT_LENGTH_FT = 20;
const HEAVY_CONTAINER_T = 20;

// The side view. Its hull is a general outline, the same for every ship. Each corner is [a share of
// the length from the aft perpendicular, a share of the depth above the keel].
// prettier-ignore
const HULL = [[-0.02, 1], [-0.02, 0.55], [0.05, 0], [0.97, 0], [1.03, 1.15], [0.9, 1]];
const AFT_MARGIN_SHARE = 0.04;
const FORWARD_END_SHARE = 1.05;
const MIN_SHIP_LENGTH_UNITS = 360;
const MIN_UNITS_PER_M = 3;
const SLOT_LENGTH_M = 6;
const SLOT_HEIGHT_M = 2.6;
const ROOM_ABOVE_SLOTS_M = 2.5;

// The views from aft, in the drawing's units.
const CELL_WIDTH = 24;
const CELL_HEIGHT = 20;
const TIER_LABEL_WIDTH = 16;
const ROW_LABEL_HEIGHT = 12;
const HATCH_COVER_HEIGHT = 6;
// The baseline of a label is this far below the middle of its cell.
const LABEL_DROP = 3;

const distinct = (values) => [...new Set(values)];
const slotKey = (bay, row, tier) => `${bay} ${row} ${tier}`;

/** Returns the keys of the slots at a position. An even bay covers the two odd bays beside it. */
function slotKeysAt({ bay, row, tier }) {
  const oddBays = bay % 2 === 1 ? [bay] : [bay - 1, bay + 1];
  return oddBays.map((oddBay) => slotKey(oddBay, row, tier));
}

/** Returns the number of the restow that uses each slot. `end` is "from" or "to". */
function restowNumbersBySlot(steps, end) {
  const numbers = new Map();
  for (const [index, step] of steps.entries()) {
    if (step.action !== "shift") continue;
    for (const key of slotKeysAt(step[end])) numbers.set(key, index + 1);
  }
  return numbers;
}

/**
 * Returns a list of slots for each bay, in the order of the bays' numbers. A slot may have a
 * `container`, and the number of a restow that lifts from it or lands in it.
 */
export function slotsByBay(ship, containers, steps) {
  const containerBySlot = new Map();
  for (const container of containers) {
    for (const key of slotKeysAt(container)) containerBySlot.set(key, container);
  }
  const liftBySlot = restowNumbersBySlot(steps, "from");
  const landingBySlot = restowNumbersBySlot(steps, "to");

  const bays = new Map();
  for (const [bay, row, tier, lcgM, tcgM, vcgM] of ship.slots) {
    const key = slotKey(bay, row, tier);
    const container = containerBySlot.get(key);
    const liftNumber = liftBySlot.get(key);
    const landingNumber = landingBySlot.get(key);
    if (!bays.has(bay)) bays.set(bay, []);
    bays.get(bay).push({ bay, row, tier, lcgM, tcgM, vcgM, container, liftNumber, landingNumber });
  }
  return [...bays.values()].sort((a, b) => a[0].bay - b[0].bay);
}

/** Returns the class for one tier of a bay in the side view. A full tier is drawn dark. */
function tierClass(slots) {
  if (!slots.some((slot) => slot.container)) return "slot";
  if (slots.some((slot) => slot.liftNumber)) return "box leaves";
  const isFull = slots.every((slot) => slot.container);
  return isFull ? "box heavy" : "box";
}

/** Draws the ship from starboard, with the number of containers in each bay and tier. */
export function sideView(ship, bays) {
  const lppM = ship.particulars.lpp_m;
  const unitsPerM = Math.max(MIN_SHIP_LENGTH_UNITS / lppM, MIN_UNITS_PER_M);
  const highestInEachBayM = bays.map((slots) => Math.max(...slots.map((slot) => slot.vcgM)));
  const topM = Math.max(...highestInEachBayM) + ROOM_ABOVE_SLOTS_M;
  const xOf = (fromApM) => (fromApM + AFT_MARGIN_SHARE * lppM) * unitsPerM;
  const yOf = (aboveKeelM) => (topM - aboveKeelM) * unitsPerM;
  const keelY = yOf(0);

  function tierElements(slots) {
    const { lcgM, vcgM } = slots[0];
    const corner = { x: xOf(lcgM - SLOT_LENGTH_M / 2), y: yOf(vcgM + SLOT_HEIGHT_M / 2) };
    const size = { width: SLOT_LENGTH_M * unitsPerM, height: SLOT_HEIGHT_M * unitsPerM };
    const containerCount = slots.filter((slot) => slot.container).length;
    return [
      svg("rect", { class: tierClass(slots), ...corner, ...size }),
      containerCount > 0 && svgText(xOf(lcgM), yOf(vcgM) + LABEL_DROP, containerCount),
    ];
  }

  function bayElements(slots) {
    const tiers = distinct(slots.map((slot) => slot.tier));
    return [
      tiers.map((tier) => tierElements(slots.filter((slot) => slot.tier === tier))),
      svgText(xOf(slots[0].lcgM), keelY + 11, twoDigits(slots[0].bay)),
    ];
  }

  // If the depth is not known, the deck is drawn at half the height.
  const depthM = ship.particulars.depth_m ?? topM / 2;
  const corners = HULL.map(([along, up]) => [xOf(along * lppM), yOf(up * depthM)]);
  const hull = svg("polygon", { class: "outline", points: corners.join(" ") });
  const viewBox = `0 0 ${xOf(FORWARD_END_SHARE * lppM)} ${keelY + 14}`;
  return svg("svg", { viewBox }, hull, bays.map(bayElements));
}

function cellClass({ container, liftNumber, landingNumber }) {
  if (!container) return landingNumber ? "slot arrives" : "slot";
  const classes = ["box"];
  if (liftNumber) {
    classes.push("leaves");
  } else if (container.weight_t >= HEAVY_CONTAINER_T) {
    classes.push("heavy");
  }
  if (container.added) classes.push("added");
  return classes.join(" ");
}

/** Returns the number of a restow, or the container's tonnes with its letters, or nothing. */
function cellLabel({ container, liftNumber, landingNumber }) {
  if (liftNumber) return `↑${liftNumber}`;
  if (!container) return landingNumber ? `↓${landingNumber}` : "";
  let label = numberText(container.weight_t);
  if (container.length_ft > SLOT_LENGTH_FT) label += "L";
  if (container.reefer) label += "R";
  if (container.dangerous) label += "D";
  return label;
}

function cellElements(slot, left, top) {
  const { container } = slot;
  const tooltip =
    container && svg("title", {}, `${container.id}, ${container.weight_t} t ${container.port}`);
  const area = { x: left + 0.5, y: top + 0.5, width: CELL_WIDTH - 1, height: CELL_HEIGHT - 1 };
  const label = cellLabel(slot);
  return [
    svg("rect", { class: cellClass(slot), ...area }, tooltip),
    label && svgText(left + CELL_WIDTH / 2, top + CELL_HEIGHT / 2 + LABEL_DROP, label),
  ];
}

/** Draws each bay from aft. All bays have the same grid of rows and tiers. */
export function viewsFromAft(bays) {
  const slotsFromPort = bays.flat().sort((a, b) => a.tcgM - b.tcgM);
  const rows = distinct(slotsFromPort.map((slot) => slot.row));
  const tiersFromTop = distinct(slotsFromPort.map((slot) => slot.tier)).sort((a, b) => b - a);
  const width = TIER_LABEL_WIDTH + CELL_WIDTH * rows.length;
  const bottom = CELL_HEIGHT * tiersFromTop.length + HATCH_COVER_HEIGHT;

  const leftOf = (row) => TIER_LABEL_WIDTH + CELL_WIDTH * rows.indexOf(row);
  function topOf(tier) {
    const isInHold = tier < FIRST_DECK_TIER;
    return CELL_HEIGHT * tiersFromTop.indexOf(tier) + (isInHold ? HATCH_COVER_HEIGHT : 0);
  }
  const tierLabel = (tier) =>
    svgText(7, topOf(tier) + CELL_HEIGHT / 2 + LABEL_DROP, twoDigits(tier));
  const rowLabel = (row) => svgText(leftOf(row) + CELL_WIDTH / 2, bottom + 10, twoDigits(row));

  const figures = bays.map((slots) => {
    const caption = html("figcaption", {}, `Bay ${twoDigits(slots[0].bay)}`);
    const cells = slots.map((slot) => cellElements(slot, leftOf(slot.row), topOf(slot.tier)));
    const viewBox = `0 0 ${width} ${bottom + ROW_LABEL_HEIGHT}`;
    const drawing = svg("svg", { viewBox }, tiersFromTop.map(tierLabel), rows.map(rowLabel), cells);
    return html("figure", {}, caption, drawing);
  });
  const style = { "--rows": rows.length, "--tiers": tiersFromTop.length };
  return html("div", { class: "bays", style }, figures);
}
