// Makes the fields of each group in the form for the condition.
//
// A builder takes the group's present `values` and a context, and returns `fields` and `read`.
// A field has the `element` to show and, unless it is only a hint, its `input`. `read()` returns
// what the group adds to the request (`Entry` in requests.py).
//
// The context has the `ship`, all `groups` as the daemon gave them, and the `form`.

import { html, readAsBase64 } from "./dom.js";
import { cutToMinute, numberText } from "./figures.js";

const NUMBER_LABELS = {
  draught_aft_m: "Aft, m",
  draught_fore_m: "Fore, m",
  gm_m: "GM, m",
  heel_deg: "To starboard, °",
  water_density_t_m3: "Density, t/m³",
  passage_h: "Hours to go",
  passage_speed_kn: "Speed, kn",
  max_draught_m: "Max. draught, m",
  max_trim_m: "Greatest trim, m",
  cargo_t: "Cargo, t",
};
const SENSOR_LABELS = {
  gauges: "Draught gauges",
  inclinometer: "Inclinometer",
  tank_gauges: "Tank gauges",
};
const SENSOR_USES = [
  { value: "always", label: "in use" },
  { value: "at_rest", label: "only at rest" },
  { value: "never", label: "out of use" },
];
const HEAVY_WEATHER_OPTIONS = [
  { value: null, label: "Not entered" },
  { value: false, label: "Fair expected" },
  { value: true, label: "Heavy, now or forecast" },
];
const TANK_CHANGE_OPTIONS = [
  { value: "moved", label: "Water was moved" },
  { value: "corrected", label: "I correct a wrong figure" },
];
// An input with this attribute must be filled in when its group is ticked.
const NEEDED = { "data-needed": "" };
const ENDS_WITH_TIME_ZONE = /(Z|[+-]\d\d:\d\d)$/;

/** Returns a field for a number, unless the attributes give another type. */
function inputField(label, value, attributes = {}) {
  const input = html("input", { type: "number", step: "any", ...attributes });
  input.value = value ?? "";
  return { input, element: html("label", {}, label, input) };
}

function numberOrNull({ input }) {
  return input.value === "" ? null : input.valueAsNumber;
}

/** Returns a checkbox, unless the attributes give another type. */
function choiceField(label, { checked = false, attributes = {} } = {}) {
  const input = html("input", { type: "checkbox", ...attributes });
  input.checked = checked;
  return { input, element: html("label", { class: "choice" }, input, label) };
}

/** Returns a radio button for each option. Without `chosenValue`, none is chosen at first. */
function radioFields(name, options, chosenValue) {
  return options.map(({ value, label }) => {
    const attributes = { type: "radio", name };
    return { value, ...choiceField(label, { checked: value === chosenValue, attributes }) };
  });
}

const chosenRadio = (fields) => fields.find(({ input }) => input.checked);

const hint = (sentence) => ({ element: html("small", { class: "hint" }, sentence) });

/** Builds a group that has only numbers. */
function numbersGroup(values) {
  const fields = Object.entries(values).map(([key, value]) => ({
    key,
    ...inputField(NUMBER_LABELS[key], value),
  }));
  const read = () => Object.fromEntries(fields.map((field) => [field.key, numberOrNull(field)]));
  return { fields, read };
}

/** Returns a time in UTC as a "datetime-local" input takes it. A time without a zone is in UTC. */
function utcForInput(isoTime) {
  const withZone = ENDS_WITH_TIME_ZONE.test(isoTime) ? isoTime : `${isoTime}Z`;
  return cutToMinute(new Date(withZone).toISOString());
}

function arrivalGroup({ eta, ...limitValues }) {
  const limits = numbersGroup(limitValues);
  const etaField = inputField("ETA, UTC", eta && utcForInput(eta), { type: "datetime-local" });

  function read() {
    const typed = etaField.input.value;
    const enteredEta = typed ? `${cutToMinute(typed)}:00Z` : null;
    return { arrival: { ...limits.read(), eta: enteredEta } };
  }
  return { fields: [...limits.fields, etaField], read };
}

function sensorUseField(name, presentUse) {
  let uses = SENSOR_USES;
  if (name === "tank_gauges") uses = uses.filter(({ value }) => value !== "at_rest");
  const options = uses.map(({ value, label }) => html("option", { value }, label));
  const input = html("select", {}, options);
  input.value = presentUse;
  return { name, input, element: html("label", {}, SENSOR_LABELS[name], input) };
}

function sensorsGroup(values) {
  const fields = Object.entries(values).map(([name, use]) => sensorUseField(name, use));

  function read() {
    const uses = fields.map(({ name, input }) => [name, input.value]);
    return { sensors: Object.fromEntries(uses) };
  }
  return { fields, read };
}

function voyageGroup(values) {
  const name = inputField("Name or number", values.voyage, { type: "text", maxlength: 100 });
  return { fields: [name], read: () => ({ voyage: name.input.value.trim() }) };
}

function weatherGroup(values) {
  const choices = radioFields("heavy_weather", HEAVY_WEATHER_OPTIONS, values.heavy_weather);
  const note = hint(
    "Fair expires in the next port, after 3 days, or when a sensor shows heavy weather.",
  );
  const read = () => ({ heavy_weather: chosenRadio(choices).value });
  return { fields: [...choices, note], read };
}

function depthGroup(_values, { groups }) {
  const label = "I have checked the chart. The ship is in deep water now.";
  const deepWater = choiceField(label, { attributes: NEEDED });
  const note = hint("Until the sounder works again, Trimkeeper cannot notice shallow water.");
  const read = () => ({ deep_water: deepWater.input.checked });
  return { fields: [hint(groups.depth.asked), deepWater, note], read };
}

function tankContentsGroup(values, { ship, groups, form }) {
  const earlierT = new Map(Object.entries(values));
  const gaugedT = new Map(Object.entries(groups.gauges.values));

  function tankField({ name, capacity_t: capacityT }) {
    if (gaugedT.has(name))
      return inputField(`${name} (gauge)`, gaugedT.get(name), { disabled: "" });
    return inputField(`${name} (of ${capacityT})`, earlierT.get(name), { min: 0, max: capacityT });
  }
  const tankFields = ship.tanks.map((tank) => ({ name: tank.name, ...tankField(tank) }));
  const changeChoices = radioFields("tank_change", TANK_CHANGE_OPTIONS);
  const note = hint(
    "A tank left blank is left alone, and so is its twin. " +
      "While pumping, enter the levels with any new draughts or GM.",
  );

  /** The officer must explain a changed figure, unless it is asked for or comes with draughts. */
  function needsExplanation(enteredT) {
    if (groups.levels.asked || form.draughts_true.checked) return false;
    return enteredT.some(([name, tonnes]) => earlierT.has(name) && tonnes !== earlierT.get(name));
  }

  function read() {
    const filledIn = tankFields.filter(
      (field) => !field.input.disabled && numberOrNull(field) !== null,
    );
    const enteredT = filledIn.map((field) => [field.name, numberOrNull(field)]);
    const tankChange = chosenRadio(changeChoices)?.value ?? null;
    if (needsExplanation(enteredT) && !tankChange) {
      throw new Error("say whether water was moved, or you correct a wrong figure");
    }
    return { tanks: Object.fromEntries(enteredT), tank_change: tankChange };
  }
  return { fields: [...tankFields, note, ...changeChoices], read };
}

function ballastGroup(values, { ship }) {
  const ballasting = choiceField("Intake allowed", { checked: values.intake });
  const deballasting = choiceField("Discharge allowed", { checked: values.discharge });
  const note = hint("No plan pumps a locked tank, or its twin.");
  const ballastTanks = ship.tanks.filter((tank) => tank.contents === "ballast");
  const locks = ballastTanks.map(({ name }) => ({
    name,
    ...choiceField(`Lock ${name}`, { checked: values.locked.includes(name) }),
  }));

  function read() {
    const intake = ballasting.input.checked;
    const discharge = deballasting.input.checked;
    const locked = locks.filter((lock) => lock.input.checked).map((lock) => lock.name);
    return { ballast: { intake, discharge, locked } };
  }
  return { fields: [ballasting, deballasting, note, ...locks], read };
}

/** Its `read` also returns `bayPlan`, which is not part of the entry but a request of its own. */
function cargoGroup(values, { ship }) {
  const hasContainers = Boolean(values.boxes);
  const consumables = values.consumables.map(([name, tonnes]) =>
    inputField(`${name || "Stores"}, t`, tonnes, { min: 0, ...NEEDED }),
  );
  const placeholder = hasContainers ? numberText(values.boxes_t) : "";
  const cargoWeight = inputField(NUMBER_LABELS.cargo_t, values.cargo_t, { min: 0, placeholder });
  const fileLabel = hasContainers
    ? `New bay plan (now ${values.boxes} boxes)`
    : "Bay plan (none now)";
  const bayPlanFile = inputField(fileLabel, "", { type: "file" });
  const noContainers = choiceField("No boxes aboard");

  const fields = [...consumables, cargoWeight];
  if (ship.slots.length > 0) fields.push(bayPlanFile);
  if (hasContainers) fields.push(noContainers);

  /** Returns null if the containers stay as they are. */
  async function readBayPlan() {
    const [file] = bayPlanFile.input.files;
    if (file) return { file: await readAsBase64(file), file_name: file.name };
    if (noContainers.input.checked) return { file: null };
    return null;
  }

  async function read() {
    const bayPlan = await readBayPlan();
    return {
      cargo: true,
      cargo_t: numberOrNull(cargoWeight),
      consumables_t: consumables.map(numberOrNull),
      bayPlan,
    };
  }
  return { fields, read };
}

/**
 * The groups in the order of the form, under the names that the daemon gives them. `isNeverBlank`
 * is set where a blank field would delete a value that plans depend on.
 */
export const GROUP_KINDS = [
  { name: "depth", title: "Echo sounder", build: depthGroup },
  { name: "sensors", title: "Use of sensors", build: sensorsGroup },
  { name: "draughts", title: "Draughts", build: numbersGroup, isNeverBlank: true },
  { name: "gm", title: "GM", build: numbersGroup, isNeverBlank: true },
  { name: "heel", title: "Heel", build: numbersGroup, isNeverBlank: true },
  { name: "density", title: "Sea water", build: numbersGroup },
  { name: "levels", title: "Tank levels, t", build: tankContentsGroup },
  { name: "cargo", title: "Cargo, fuel and water", build: cargoGroup },
  { name: "voyage", title: "Voyage", build: voyageGroup },
  { name: "passage", title: "Passage", build: numbersGroup },
  { name: "weather", title: "Weather", build: weatherGroup },
  { name: "arrival", title: "Arrival", build: arrivalGroup },
  { name: "ballast", title: "Ballast", build: ballastGroup },
];
