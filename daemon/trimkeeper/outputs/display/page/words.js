// Numbers and documents in the officer's words.

export function number(value, digits = 0) {
  if (value === null || value === undefined) return "–";
  const rounded = Number(value.toFixed(digits)) || 0;
  return rounded.toLocaleString("en-GB", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

export const two = (value) => String(value).padStart(2, "0");
export const side = (trim) => (Math.abs(trim) < 0.005 ? "even keel" : `by the ${trim > 0 ? "stern" : "bow"}`);
export const trim = (value) => (Math.abs(value) < 0.005 ? side(0) : `${number(Math.abs(value), 2)} m ${side(value)}`);
export const mass = (tonnes) => (Math.abs(tonnes) < 1 ? `${number(tonnes * 1000, 1)} kg` : `${number(tonnes, 2)} t`);
export const money = (value, currency) => (value === null ? "–" : `${number(value)} ${currency}`);
const slot = ({ bay, row, tier }) => `bay ${two(bay)} row ${two(row)} tier ${two(tier)}`;

const tonnage = (tonnes) => `${number(tonnes, tonnes < 10 ? 1 : 0)} t`;
export const duration = (minutes) => (minutes < 119.5 ? `${number(Math.max(minutes, 1))} min` : `${number(minutes / 60, 1)} h`);

/** With each tank's own tonnes where twins are pumped unevenly. */
function ends(names, change) {
  const tonnes = names.map((name) => Math.abs(new Map(Object.entries(change)).get(name) ?? 0));
  const uneven = Math.max(...tonnes) - Math.min(...tonnes) >= Math.max(1, 0.02 * Math.max(...tonnes));
  return names.map((name, n) => (uneven ? `${name} (${tonnage(tonnes[n])})` : name)).join(" and ");
}

export function operation({ action, id, from, to, tonnes, minutes, done_t: done, change_t: change }, finished = false) {
  if (action === "shift") return `Shift ${id} from ${slot(from[0])} to ${slot(to[0])}`;
  const [amount, source, target] = [tonnage(finished ? done : tonnes), ends(from, change), ends(to, change)];
  const what = {
    transfer: `Transfer ${amount} from ${source} to ${target}`,
    fill: `Fill ${target} with ${amount} from the sea`,
    empty: `Pump ${amount} out of ${source}`,
  }[action];
  return finished ? what : `${what}, ${duration(minutes)}`;
}

export const step = (each) => operation({ ...each, from: each.from ? [each.from] : [], to: each.to ? [each.to] : [], change_t: {} });

export const pumpBack = ({ begin_in_h: hours, before_arrival_h: before }) =>
  `For the arrival, begin to pump back in ${number(hours, 1)} h, ${number(before, 1)} h before she arrives.`;

export const alert = (live, wanted) => live?.alerts.alerts.find(({ name }) => name === wanted);

export function age(seconds) {
  if (seconds < 7200) return `${number(seconds / 60)} min`;
  return seconds < 172800 ? `${number(seconds / 3600)} h` : `${number(seconds / 86400)} days`;
}

const FAULTS = ["no_speed", "no_draught", "gauge_fault", "shut_down"];

/** The banner: its style, its state in a word, and the next action in one sentence. */
export function action(live) {
  if (!live) return ["alarm", "NO DATA", "Trimkeeper or the link to it is dead. All advice is withdrawn."];
  const { advice } = live;
  const [stop, broken] = [alert(live, "stop_pumping"), alert(live, "limit_broken")];
  const asked = advice.no_plan?.startsWith("Declare ") && live.alerts.alerts.some(({ name }) => name.endsWith("_needed"));
  if (stop) return ["alarm", "STOP", `${stop.message}${asked ? ` ${advice.no_plan.split(". ")[0]}.` : ""}`];
  const mending = advice.plan?.purpose === "mending";
  if (broken && !mending) return ["alarm", "LIMIT", `${broken.message}${advice.plan ? ` Next: ${operation(advice.plan.operations[0])}.` : ""}`];
  if (broken) return ["alarm", "LIMIT", `${broken.message} To mend it: ${operation(advice.plan.operations[0])}.`];
  if (asked && !["no_speed", "gauge_fault", "shut_down"].includes(advice.reason)) return ["caution", "ENTER", advice.no_plan];
  const trial = live.trial?.under_way;
  const spoilt = trial?.void && !advice.plan && !FAULTS.includes(advice.reason);
  if (spoilt && trial.stage !== "returning") return ["caution", "TRIAL", live.trial.message];
  if (advice.status === "suspended") {
    return [FAULTS.includes(advice.reason) ? "alarm" : "caution", "NO ADVICE", advice.detail];
  }
  if (advice.plan) {
    const { operations: [next, ...later], operations_done: done, purpose } = advice.plan;
    const count = done.length + 1 + later.length;
    // Counted down by the trim, an operation ends with a token remainder that waits for the crew's word.
    const over = live.open_step && next.done_t > 0 && next.tonnes <= 0.3;
    if (over) return ["act", "MARK", "By the trim this operation seems done. Sound the tanks, and mark it under Plan."];
    const word = { saving: count > 1 ? "STEP" : "NEXT", mending: "MEND", arrival: "ARRIVAL", trial: trial?.stage === "returning" ? "WAY BACK" : "TRIAL" }[purpose];
    return ["act", count > 1 ? `${word} ${done.length + 1} OF ${count}` : word, operation(next)];
  }
  if (trial) return ["act", "TRIAL", live.trial.message];
  const later = advice.pump_back && pumpBack(advice.pump_back);
  if (later) return ["steady", "LATER", later];
  // A limit of the arrival that cannot be met is not all well, however good the trim.
  const best = advice.evidence === "estimated" || advice.flags.includes("trim_untried") ? "the table's best, which is unproven" : "its best";
  if (advice.status === "at_optimum" && !advice.no_plan?.includes("arrival")) return ["steady", "OK", `The trim is at ${best}. Nothing to do.`];
  if (advice.flags.includes("trim_unknown")) return ["steady", "UNKNOWN", "No best trim is known. Trials can measure it: see Trial."];
  return ["act", "NO PLAN", advice.no_plan ?? `The best trim is ${trim(advice.optimum.trim_m)}.`];
}
