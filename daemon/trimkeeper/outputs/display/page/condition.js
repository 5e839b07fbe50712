// The form in which the crew declares what no sensor tells. Each part is saved only if it is ticked as true now.

import { $, base64, fill, html } from "./dom.js";
import { request, submit } from "./link.js";
import { age, number } from "./figures.js";

const TITLES = {
  depth: "Echo sounder", sensors: "Use of sensors", draughts: "Draughts", gm: "GM", heel: "Heel", density: "Sea water", levels: "Tank levels, t", cargo: "Cargo, fuel and water",
  voyage: "Voyage", passage: "Passage", weather: "Weather", arrival: "Arrival", ballast: "Ballast",
};
const LABELS = {
  draught_aft_m: "Aft, m", draught_fore_m: "Fore, m", gm_m: "GM, m", heel_deg: "To starboard, °", water_density_t_m3: "Density, t/m³",
  passage_h: "Hours to go", passage_speed_kn: "Speed, kn", max_draught_m: "Greatest draught, m", max_trim_m: "Greatest trim, m", cargo_t: "Cargo, t",
};
// In these a blank would strike out a value that plans rest on.
const NEVER_BLANK = ["draughts", "gm", "heel"];
// The values of heavy_weather, each with its label.
const WEATHERS = [[null, "Not entered"], [false, "Fair expected"], [true, "Heavy, now or forecast"]];
const SENSORS = { gauges: "Draught gauges", inclinometer: "Inclinometer", tank_gauges: "Tank gauges" };
const USES = [["always", "in use"], ["at_rest", "only at rest"], ["never", "out of use"]];
const TANK_CHANGES = [["moved", "Water was moved"], ["corrected", "I correct a wrong figure"]];
const form = $("#condition-form");
const output = form.querySelector("output");
let parts = null;
let [loading, askedFor] = [false, null];

/** Filled when the view is opened, and not again while someone may be typing. */
export function open() {
  parts = null;
  // What is typed into the old fields would be lost when the new ones arrive.
  fill("#parts", null);
  output.textContent = "";
}

function field(label, value, attributes = {}) {
  const input = html("input", { type: "number", step: "any", ...attributes });
  input.value = value ?? "";
  return { input, element: html("label", {}, label, input), value: () => (input.value === "" ? null : input.valueAsNumber) };
}

function choice(label, checked, attributes = {}) {
  const input = Object.assign(html("input", { type: "checkbox", ...attributes }), { checked });
  return { input, element: html("label", { class: "choice" }, input, label) };
}

const hint = (words) => ({ element: html("small", { class: "hint" }, words) });

// Each kind of part gives its fields, and a function for what they add to the entry.

function figures(values) {
  const fields = Object.entries(values).map(([key, value]) => [key, field(LABELS[key], value)]);
  return [fields.map(([, each]) => each), () => Object.fromEntries(fields.map(([key, each]) => [key, each.value()]))];
}

function arrival({ eta, ...limits }) {
  const [fields, read] = figures(limits);
  const isUtc = eta !== null && !/(Z|[+-]\d\d:\d\d)$/.test(eta);
  const shown = eta && new Date(isUtc ? `${eta}Z` : eta).toISOString().slice(0, 16);
  const time = field("ETA, UTC", shown, { type: "datetime-local" });
  return [[...fields, time], () => ({ arrival: { ...read(), eta: time.input.value ? `${time.input.value.slice(0, 16)}:00Z` : null } })];
}

function sensors(values) {
  const selects = Object.entries(values).map(([name, use]) => {
    const uses = USES.filter(([value]) => name !== "tank_gauges" || value !== "at_rest");
    const input = html("select", {}, uses.map(([value, label]) => html("option", { value }, label)));
    input.value = use;
    return { name, input, element: html("label", {}, SENSORS[name], input) };
  });
  return [selects, () => ({ sensors: Object.fromEntries(selects.map(({ name, input }) => [name, input.value])) })];
}

function voyage(values) {
  const name = field("Name or number", values.voyage, { type: "text", maxlength: 100 });
  return [[name], () => ({ voyage: name.input.value.trim() })];
}

function weather(values) {
  const radio = { type: "radio", name: "heavy_weather" };
  const choices = WEATHERS.map(([value, label]) => ({ value, ...choice(label, value === values.heavy_weather, radio) }));
  const chosen = () => choices.find(({ input }) => input.checked).value;
  return [
    [...choices, hint("Fair expires in the next port, after 3 days, or when a sensor shows heavy weather.")],
    () => ({ heavy_weather: chosen() }),
  ];
}

function depth(values, ship, known) {
  const deep = choice("I have checked the chart. The ship is in deep water now.", false, { "data-needed": "" });
  return [
    [hint(known.depth.asked), deep, hint("Until the sounder works again, Trimkeeper cannot notice shallow water.")],
    () => ({ deep_water: deep.input.checked }),
  ];
}

function levels(values, ship, known) {
  const [declared, gauged] = [values, known.gauges.values].map((each) => new Map(Object.entries(each)));
  const fields = ship.tanks.map(({ name, capacity_t: capacity }) => [name, gauged.has(name)
    ? field(`${name} (gauge)`, gauged.get(name), { disabled: "" })
    : field(`${name} (of ${capacity})`, declared.get(name), { min: 0, max: capacity })]);
  const entered = () => fields.filter(([, each]) => !each.input.disabled && each.value() !== null).map(([name, each]) => [name, each.value()]);
  const changes = TANK_CHANGES.map(([value, label]) => ({ value, ...choice(label, false, { type: "radio", name: "tank_change" }) }));
  const tankChange = () => changes.find(({ input }) => input.checked)?.value ?? null;
  // The officer must say which it is, unless new draughts are entered too, or the contents are asked for.
  const needsAnswer = () => !known.levels.asked && !form.draughts_true.checked
    && entered().some(([name, tonnes]) => declared.has(name) && tonnes !== declared.get(name));
  const read = () => {
    if (needsAnswer() && !tankChange()) throw new Error("say whether water was moved, or you correct a wrong figure");
    return { tanks: Object.fromEntries(entered()), tank_change: tankChange() };
  };
  const note = hint("A tank left blank is left alone, and so is its twin. While pumping, enter the levels with any new draughts or GM.");
  return [[...fields.map(([, each]) => each), note, ...changes], read];
}

function ballast(values, ship) {
  const [intake, discharge] = [choice("Intake allowed", values.intake), choice("Discharge allowed", values.discharge)];
  const locks = ship.tanks.filter(({ contents }) => contents === "ballast").map(({ name }) => [name, choice(`Lock ${name}`, values.locked.includes(name))]);
  const locked = () => locks.filter(([, each]) => each.input.checked).map(([name]) => name);
  return [
    [intake, discharge, hint("No plan pumps a locked tank, or its twin."), ...locks.map(([, each]) => each)],
    () => ({ ballast: { intake: intake.input.checked, discharge: discharge.input.checked, locked: locked() } }),
  ];
}

function cargo(values, ship) {
  const stores = values.consumables.map(([name, tonnes]) => field(`${name || "Stores"}, t`, tonnes, { min: 0, "data-needed": "" }));
  const weight = field(LABELS.cargo_t, values.cargo_t, { min: 0, placeholder: values.boxes ? number(values.boxes_t) : "" });
  const file = field(values.boxes ? `New bay plan (now ${values.boxes} boxes)` : "Bay plan (none now)", "", { type: "file" });
  const none = choice("No boxes aboard", false);
  const read = async () => {
    const [chosen] = file.input.files;
    const bayPlan = chosen ? { file: await base64(chosen), file_name: chosen.name } : none.input.checked && { file: null };
    return { cargo: true, cargo_t: weight.value(), consumables_t: stores.map((each) => each.value()), bayPlan };
  };
  return [[...stores, weight, ...(ship.slots.length ? [file] : []), ...(values.boxes ? [none] : [])], read];
}

function part(name, known, ship) {
  const { values, age_s: seconds, asked } = known[name];
  const [fields, read] = ({ arrival, voyage, weather, depth, sensors, levels, ballast, cargo }[name] ?? figures)(values, ship, known);
  const tick = html("input", { type: "checkbox", name: `${name}_true` });
  const note = asked ? "ASKED FOR" : seconds !== null && `${age(seconds)} old`;
  const element = html("fieldset", { id: name },
    html("legend", {}, html("label", {}, tick, TITLES[name]), note && html("small", { class: asked ? "caution" : "" }, note)),
    fields.map((each) => each.element));
  const needed = fields.map(({ input }) => input).filter((input) => input && (NEVER_BLANK.includes(name) || "needed" in input.dataset));
  element.addEventListener("input", ({ target }) => {
    if (target !== tick) tick.checked = true;
    needed.forEach((input) => (input.required = tick.checked));
  });
  return { tick, element, read };
}

export async function show(live, ship) {
  form.querySelector("button").disabled = !(live && ship.editable && parts);
  if (!live || loading) return;
  // What is asked for, or the plan's next operation, may change while the form lies open and untouched.
  const news = JSON.stringify([live.advice.no_plan, live.advice.detail, live.open_step?.number, live.advice.plan?.id, live.advice.time.slice(0, 16)]);
  if (parts && (news === askedFor || parts.some(({ tick }) => tick.checked) || $("#parts").matches(":focus-within"))) return;
  loading = true;
  try {
    const known = await request("known");
    if (parts?.some(({ tick }) => tick.checked)) return;
    const offered = Object.keys(TITLES).filter((name) => name in known);
    [parts, askedFor] = [offered.map((name) => part(name, known, ship)), news];
    fill("#parts", parts.map(({ element }) => element));
    if (!ship.editable) [output.className, output.textContent] = ["caution", "No secret is configured, so nothing can be changed here."];
  } catch {
    // The next cycle asks again.
  } finally {
    loading = false;
  }
}

async function save(ticked, secret) {
  const { bayPlan, ...entry } = Object.assign({}, ...(await Promise.all(ticked.map(({ read }) => read()))));
  // New boxes lapse the draughts and GM, so they go first.
  const loaded = bayPlan && (await submit(output, "bay-plan", { secret, ...bayPlan }, "", 60000));
  if (bayPlan && !loaded) return;
  if (await submit(output, "condition", { secret, ...entry }, "Saved and logged.")) parts = null;
  else if (bayPlan) output.textContent += " The bay plan alone is saved.";
  if (loaded?.warnings) [output.className, output.textContent] = [output.className || "caution", `${output.textContent} ${loaded.warnings.join(". ")}.`];
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const ticked = parts.filter(({ tick }) => tick.checked);
  if (!ticked.length) return void ([output.className, output.textContent] = ["caution", "Nothing is ticked as true now."]);
  await save(ticked, form.secret.value).catch((error) => ([output.className, output.textContent] = ["alarm", `Not done: ${error.message}.`]));
  form.secret.value = "";
});
