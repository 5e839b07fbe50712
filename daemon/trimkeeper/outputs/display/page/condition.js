// The form in which the crew declares what no sensor tells. Each part is saved only if it is ticked as true now.

import { $, fill, html } from "./dom.js";
import { request, submit } from "./link.js";
import { age } from "./words.js";

const TITLES = { draughts: "Draughts", gm: "GM", heel: "Heel", passage: "Passage", cargo: "Listed cargo and consumables", levels: "Tank levels, t" };
const LABELS = { draught_aft_m: "Aft, m", draught_fore_m: "Fore, m", gm_m: "GM, m", heel_deg: "To starboard, °", passage_h: "Hours to go" };
const form = $("#condition-form");
const output = form.querySelector("output");
const valueOf = (input) => (input.value === "" ? null : input.valueAsNumber);
let parts = null;
let [loading, askedFor] = [false, null];

/** Filled when the view is opened, and not again while someone may be typing. */
export function open() {
  parts = null;
  output.textContent = "";
}

function field(key, label, value, limits = {}) {
  const input = html("input", { type: "number", step: "any", ...limits });
  input.value = value ?? "";
  return { key, input, element: html("label", {}, label, input) };
}

function tankFields(known, ship) {
  const [declared, gauged] = [known.levels.values, known.gauges.values].map((values) => new Map(Object.entries(values)));
  return ship.tanks.map(({ name, capacity_t: capacity }) =>
    gauged.has(name)
      ? field(name, `${name} (gauge)`, gauged.get(name), { disabled: "" })
      : field(name, `${name} (of ${capacity})`, declared.get(name), { min: 0, max: capacity }));
}

function part(name, known, ship) {
  const { values, age_s: seconds, asked } = known[name];
  const fields = name === "levels" ? tankFields(known, ship) : Object.entries(values).map(([key, value]) => field(key, LABELS[key], value));
  const tick = html("input", { type: "checkbox", name: `${name}_true` });
  const note = asked ? "ASKED FOR" : seconds !== null && `${age(seconds)} old`;
  const element = html("fieldset", { id: name },
    html("legend", {}, html("label", {}, tick, TITLES[name]), note && html("small", { class: asked ? "caution" : "" }, note)),
    fields.map((each) => each.element),
    name === "levels" && html("small", { class: "hint" }, "A tank left blank is left alone. In the middle of a step, enter the levels with any new draughts or GM."));
  fields.forEach(({ input }) => input.addEventListener("input", () => (tick.checked = true)));
  // A blank would strike the value out. Only a tank is meant to be left so.
  if (name !== "levels") element.addEventListener("input", () => fields.forEach(({ input }) => (input.required = tick.checked)));
  return { name, tick, element, fields: fields.filter(({ input }) => !input.disabled) };
}

export async function show(live, ship) {
  form.querySelector("button").disabled = !(live && ship.editable && parts);
  if (!live || loading) return;
  // What is asked for, or the plan's next step, may change while the form lies open and untouched.
  const news = JSON.stringify([live.advice.no_plan, live.open_step?.number, live.advice.plan?.id]);
  if (parts && (news === askedFor || parts.some(({ tick }) => tick.checked) || $("#parts").matches(":focus-within"))) return;
  loading = true;
  try {
    const known = await request("known");
    if (parts?.some(({ tick }) => tick.checked)) return;
    [parts, askedFor] = [Object.keys(TITLES).filter((name) => name in known).map((name) => part(name, known, ship)), news];
    fill("#parts", parts.map(({ element }) => element));
    if (!ship.editable) [output.className, output.textContent] = ["caution", "No secret is configured, so nothing can be changed here."];
  } catch {
    // The next cycle asks again.
  } finally {
    loading = false;
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const entry = { anew: true, secret: form.secret.value };
  const ticked = parts.filter(({ tick }) => tick.checked);
  if (!ticked.length) return void ([output.className, output.textContent] = ["caution", "Nothing is ticked as true now."]);
  for (const { name, fields } of ticked) {
    const values = fields.map(({ key, input }) => [key, valueOf(input)]);
    if (name === "cargo") entry.cargo = true;
    else if (name === "levels") entry.tanks = Object.fromEntries(values.filter(([, tonnes]) => tonnes !== null));
    else Object.assign(entry, Object.fromEntries(values));
  }
  if (await submit(output, "condition", entry, "Saved and logged.")) parts = null;
  form.secret.value = "";
});
