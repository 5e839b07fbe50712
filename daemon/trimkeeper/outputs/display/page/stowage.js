// Asks for a stowage, and shows it. It changes nothing aboard.

import { baysOf, crossSections, sideView } from "./bays.js";
import { checks } from "./checks.js";
import { $, fill, html, row } from "./dom.js";
import { submit } from "./link.js";
import { outcome } from "./plan.js";
import { money, number, step, trim } from "./words.js";

const MAX_FILE_BYTES = 5 * 2 ** 20;
const form = $("#stow-form");
const output = form.querySelector("output");
const card = (title, kind, ...content) => html("div", { class: `card ${kind}` }, html("h2", {}, title), content);
let ship = null;

function result({ result: stowed, even_keel: level, saving, flags }) {
  const both = (label, say) => row("td", [label, say(stowed), level ? say(level) : "–"]);
  return [
    html("table", {},
      row("th", ["", "Stowed", "Even keel"]),
      both("Trim", (point) => trim(point.trim_m)),
      both("Aft / fore, m", (point) => `${number(point.draught_aft_m, 2)} / ${number(point.draught_fore_m, 2)}`),
      both("Power, kW", (point) => number(point.brake_power_kw)),
      both("Fuel, kg/h", (point) => number(point.fuel_kg_h, 1))),
    saving && html("p", { class: "summary" }, `Saves ${number(saving.fuel_percent, 1)} %, ${money(saving.cost_per_day, ship.currency)} a day, predicted.`),
    html("small", {}, ["Advice only", ...flags.map((flag) => ship.flags[flag] ?? flag)].join(" · ")),
  ];
}

function render({ stowage, plan, no_plan: why }) {
  const { placements, left_ashore: ashore } = stowage;
  const bays = baysOf(ship, placements, plan?.steps ?? []);
  const tonnes = placements.reduce((sum, box) => sum + box.weight_t, 0);
  const long = ship.particulars.lpp_m > 150 ? "wide" : "";
  fill("#stowage",
    card(`${placements.length} boxes, ${number(tonnes)} t, at ${stowage.speed_kn} kn`, long, result(stowage)),
    card("Side view: boxes in each bay and tier", long, sideView(ship, bays)),
    (plan || why) && card("Boxes to shift", "wide", plan ? [html("ol", {}, plan.steps.map((each) => html("li", {}, step(each)))), outcome(plan)] : why),
    ashore.length > 0 && card(`Left ashore: ${ashore.length}`, "wide", html("table", {}, ashore.map((box) => row("td", [box.id, `${box.weight_t} t`, box.reason])))),
    card("Seen from aft, in tonnes. L: half of a long box, R: reefer, D: dangerous goods, ↑ ↓: a step's lift and landing", "wide", crossSections(bays)),
    card(plan ? "Checks, after the shifts" : "Checks", "wide", checks((plan ?? stowage).checks, ship)));
}

async function ask(cargo) {
  const figures = { speed_kn: form.speed_kn.valueAsNumber, passage_h: form.passage_h.valueAsNumber || null };
  fill("#stowage");
  const answer = await submit(output, "stow", { ...figures, ...cargo }, "", 90000);
  if (answer) render(answer);
}

export function show(live, known) {
  if (known && !ship) form.speed_kn.value = known.speed_kn;
  ship = known;
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const equal = { containers: form.containers.valueAsNumber, weight_t: form.weight_t.valueAsNumber };
  if (event.submitter?.value === "aboard") ask({});
  else if (equal.containers && equal.weight_t) ask(equal);
  else [output.className, output.textContent] = ["caution", "Enter the number of boxes and the weight of each."];
});

form.file.addEventListener("change", () => {
  const [file] = form.file.files;
  const reader = new FileReader();
  reader.onload = () => ask({ file: reader.result.split(",").at(-1), file_name: file.name });
  if (file.size > MAX_FILE_BYTES) [output.className, output.textContent] = ["alarm", "Not done: the file is larger than 5 MB."];
  else if (form.reportValidity()) reader.readAsDataURL(file);
  form.file.value = "";
});

$("#print").addEventListener("click", () => print());
