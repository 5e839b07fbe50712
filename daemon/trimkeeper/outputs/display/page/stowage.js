// Asks for a stowage, and shows it. It changes nothing aboard.

import { baysOf, crossSections, sideView } from "./bays.js";
import { checks } from "./checks.js";
import { $, base64, fill, html, row } from "./dom.js";
import { submit } from "./link.js";
import { assumed, items, relevant, summary } from "./plan.js";
import { number, trim } from "./figures.js";

const form = $("#stow-form");
const output = form.querySelector("output");
const card = (title, kind, ...content) => html("div", { class: `card ${kind}` }, html("h2", {}, title), content);
let [ship, opened, own] = [null, false, false];
let asking = Promise.resolve();

function result({ result: stowed, even_keel: level, flags }, saving) {
  const both = (label, say) => row("td", [label, say(stowed), level ? say(level) : "–"]);
  return [
    html("table", {},
      row("th", ["", "Stowed", "Even keel"]),
      both("Trim", (point) => trim(point.trim_m)),
      both("Aft / fore, m", (point) => `${number(point.draught_aft_m, 2)} / ${number(point.draught_fore_m, 2)}`),
      both("Power, kW", (point) => number(point.brake_power_kw)),
      both("Fuel, kg/h", (point) => number(point.fuel_kg_h, 1))),
    saving && summary(`${saving}.`),
    html("small", {}, ["Advice only", ...flags.map((flag) => ship.flags[flag] ?? flag)].join(" · ")),
  ];
}

/** For example "54 containers aboard, 756 t; 40 added, 960 t". */
function cargoTitle({ aboard, placements }) {
  const tonnes = (boxes) => `${number(boxes.reduce((sum, box) => sum + box.weight_t, 0))} t`;
  if (!aboard.length) return `${placements.length} containers, ${tonnes(placements)}`;
  const present = `${aboard.length} containers aboard, ${tonnes(aboard)}`;
  return placements.length ? `${present}; ${placements.length} added, ${tonnes(placements)}` : present;
}

function render({ stowage, plan, no_plan: why, example, words }) {
  const { aboard, placements, left_ashore: ashore } = stowage;
  // The added containers are marked only where there are others to tell them from.
  const marked = aboard.length > 0 && placements.length > 0;
  const boxes = [...aboard, ...placements.map((box) => ({ ...box, added: marked }))];
  const bays = baysOf(ship, boxes, plan?.steps ?? []);
  const long = ship.particulars.lpp_m > 150 ? "wide" : "";
  fill("#stowage",
    stowage.warnings.length > 0 && card("Warnings", "wide", stowage.warnings.map((each) => html("p", { class: "caution" }, each))),
    stowage.operations.length > 0 && card("This stowage needs ballast", "wide", html("ol", {}, items(words.ballast))),
    card(`${example ? "An example, as no boxes are declared aboard: " : ""}${cargoTitle(stowage)}, at ${stowage.speed_kn} kn`, long, result(stowage, words.saving), assumed(stowage)),
    card("Side view: boxes in each bay and tier", long, sideView(ship, bays)),
    (plan || why) && card("Boxes to shift", "wide", plan ? [html("ol", {}, items(words.plan.operations)), summary(words.plan.outcome)] : why),
    ashore.length > 0 && card(`Left ashore: ${ashore.length}`, "wide", html("table", {}, ashore.map((box) => row("td", [box.id, `${box.weight_t} t`, box.reason])))),
    card(`Seen from aft, in tonnes. ${marked ? "Framed: added, " : ""}L: half of a long box, R: reefer, D: dangerous goods, ↑ ↓: a step's lift and landing`, "wide", crossSections(bays)),
    card(plan ? "Checks, after the shifts" : "Checks", "wide", checks(plan ? relevant(plan, ship) : stowage.checks, ship)));
}

/** One after another: the daemon works out only one at a time. */
function ask(cargo) {
  own = !cargo.or_example;
  asking = asking.then(async () => {
    const figures = { speed_kn: form.speed_kn.valueAsNumber, passage_h: form.passage_h.valueAsNumber || null };
    fill("#stowage");
    const answer = await submit(output, "stow", { ...figures, ...cargo }, "", 90000);
    if (answer) render(answer);
  });
}

export function open() {
  opened = true;
}

export function show(live, known) {
  if (known && !ship) form.speed_kn.value = known.speed_kn;
  ship = known;
  if (!(opened && live)) return;
  opened = false;
  if (!ship.slots.length) fill("#stowage", card("Stowage", "wide", `${ship.name} has no container slots.`));
  else if (!own) ask({ or_example: true });
  form.hidden = !ship.slots.length;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const equal = { containers: form.containers.valueAsNumber, weight_t: form.weight_t.valueAsNumber };
  if (event.submitter?.value === "aboard") ask({});
  else if (equal.containers && equal.weight_t) ask(equal);
  else [output.className, output.textContent] = ["caution", "Enter the number of boxes and the weight of each."];
});

form.file.addEventListener("change", async () => {
  const [file] = form.file.files;
  try {
    if (form.reportValidity()) ask({ file: await base64(file), file_name: file.name });
  } catch (error) {
    [output.className, output.textContent] = ["alarm", `Not done: ${error.message}.`];
  }
  form.file.value = "";
});

$("#print").addEventListener("click", () => print());
