// The form in which a crew without gauges declares draughts, GM and tank levels.

import { $, fill, html } from "./dom.js";
import { request, submit } from "./link.js";

const FIELDS = ["draught_aft_m", "draught_fore_m", "gm_m"];
const form = $("#condition-form");
const output = form.querySelector("output");
const value = (input) => (input.value === "" ? null : input.valueAsNumber);
let levels = null;

/** Filled when the view is opened, and not again while someone may be typing. */
export function open() {
  levels = null;
  output.textContent = "";
}

export async function show(live, ship) {
  form.querySelector("button").disabled = !(live && ship.editable && levels?.filled);
  if (!live || levels) return;
  levels = ship.tanks.map((tank) => [tank, html("input", { type: "number", step: "any", min: 0, max: tank.capacity_t })]);
  try {
    const condition = await request("condition");
    const declared = new Map(Object.entries(condition.tanks));
    FIELDS.forEach((name) => (form[name].value = condition[name] ?? ""));
    levels.forEach(([tank, input]) => (input.value = declared.get(tank.name) ?? ""));
    fill("#levels", levels.map(([tank, input]) => html("label", {}, `${tank.name} (of ${tank.capacity_t})`, input)));
    levels.filled = true;
    if (!ship.editable) [output.className, output.textContent] = ["caution", "No secret is configured, so nothing can be changed here."];
  } catch {
    levels = null;
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const tanks = Object.fromEntries(levels.map(([tank, input]) => [tank.name, value(input)]).filter(([, t]) => t !== null));
  const entry = Object.fromEntries(FIELDS.map((name) => [name, value(form[name])]));
  await submit(output, "condition", { ...entry, tanks, secret: form.secret.value }, "Saved and logged.");
  form.secret.value = "";
});
