// A stowage drawn from the side, and bay by bay from aft.

import { html, svg, text } from "./dom.js";
import { number, two } from "./figures.js";

const [WIDE, HIGH, DECK_TIER] = [24, 20, 70];
const halves = ({ bay, row, tier }) => (bay % 2 ? [bay] : [bay - 1, bay + 1]).map((half) => `${half} ${row} ${tier}`);
const distinct = (values) => [...new Set(values)];

/** The ship's slots by bay, each with its box and the shifts that leave from it or arrive at it. */
export function baysOf(ship, boxes, steps) {
  const standing = new Map(boxes.flatMap((box) => halves(box).map((key) => [key, box])));
  const ends = (end) => new Map(steps.flatMap((step, n) => (step.action === "shift" ? halves(step[end]).map((key) => [key, n + 1]) : [])));
  const [leaves, arrives, bays] = [ends("from"), ends("to"), new Map()];
  for (const [bay, row, tier, x, y, z] of ship.slots) {
    const key = `${bay} ${row} ${tier}`;
    if (!bays.has(bay)) bays.set(bay, []);
    bays.get(bay).push({ bay, row, tier, x, y, z, box: standing.get(key), leaves: leaves.get(key), arrives: arrives.get(key) });
  }
  return [...bays.values()].sort((a, b) => a[0].bay - b[0].bay);
}

export function sideView(ship, bays) {
  const { lpp_m: length, depth_m: depth } = ship.particulars;
  const perMetre = Math.max(360 / length, 3);
  const top = Math.max(...bays.map((slots) => Math.max(...slots.map((slot) => slot.z)))) + 2.5;
  const [x, y] = [(metres) => (metres + 0.04 * length) * perMetre, (metres) => (top - metres) * perMetre];
  const deck = depth ?? top / 2;
  const hull = [[-0.02, 1], [-0.02, 0.55], [0.05, 0], [0.97, 0], [1.03, 1.15], [0.9, 1]].map(([a, b]) => [x(a * length), y(b * deck)]);
  const cells = bays.map((slots) => [
    distinct(slots.map((slot) => slot.tier)).map((tier) => {
      const level = slots.filter((slot) => slot.tier === tier);
      const count = level.filter((slot) => slot.box).length;
      const kind = !count ? "slot" : level.some((slot) => slot.leaves) ? "box leaves" : count === level.length ? "box heavy" : "box";
      const { x: along, z } = level[0];
      return [
        svg("rect", { class: kind, x: x(along - 3), y: y(z + 1.3), width: 6 * perMetre, height: 2.6 * perMetre }),
        count > 0 && text(x(along), y(z) + 3, count),
      ];
    }),
    text(x(slots[0].x), y(0) + 11, two(slots[0].bay)),
  ]);
  return svg("svg", { viewBox: `0 0 ${x(1.05 * length)} ${y(0) + 14}` }, svg("polygon", { class: "outline", points: hull.join(" ") }), cells);
}

function cell({ box, leaves, arrives }, left, top, heavy) {
  const kind = box ? `box ${leaves ? "leaves" : box.weight_t >= heavy ? "heavy" : ""}` : `slot ${arrives ? "arrives" : ""}`;
  const marks = box ? `${box.length_ft > 20 ? "L" : ""}${box.reefer ? "R" : ""}${box.dangerous ? "D" : ""}` : "";
  const words = leaves ? `↑${leaves}` : box ? number(box.weight_t) + marks : arrives && `↓${arrives}`;
  return [
    svg("rect", { class: box?.added ? `${kind} added` : kind, x: left + 0.5, y: top + 0.5, width: WIDE - 1, height: HIGH - 1 },
      box && svg("title", {}, `${box.id}, ${box.weight_t} t ${box.port}`)),
    words && text(left + WIDE / 2, top + HIGH / 2 + 3, words),
  ];
}

export function crossSections(bays) {
  const all = bays.flat();
  const rows = distinct([...all].sort((a, b) => a.y - b.y).map((slot) => slot.row));
  const tiers = distinct(all.map((slot) => slot.tier)).sort((a, b) => b - a);
  const [left, top] = [(row) => 16 + WIDE * rows.indexOf(row), (tier) => HIGH * tiers.indexOf(tier) + (tier < DECK_TIER ? 6 : 0)];
  const bottom = HIGH * tiers.length + 6;
  const figures = bays.map((slots) =>
    html("figure", {}, html("figcaption", {}, `Bay ${two(slots[0].bay)}`),
      svg("svg", { viewBox: `0 0 ${16 + WIDE * rows.length} ${bottom + 12}` },
        tiers.map((tier) => text(7, top(tier) + HIGH / 2 + 3, two(tier))),
        rows.map((row) => text(left(row) + WIDE / 2, bottom + 10, two(row))),
        slots.map((slot) => cell(slot, left(slot.row), top(slot.tier), 20)))),
  );
  return html("div", { class: "bays", style: { "--rows": rows.length, "--tiers": tiers.length } }, figures);
}
