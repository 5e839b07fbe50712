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

export function step({ action, id, from, to, tonnes, minutes, done_t: done }, finished = false) {
  const amount = finished ? done : tonnes;
  const t = `${number(amount, amount < 10 ? 1 : 0)} t`;
  if (action === "shift") return `Shift ${id} from ${slot(from)} to ${slot(to)}`;
  const what = {
    transfer: `Transfer ${t} from ${from} to ${to}`,
    fill: `Fill ${to} with ${t} from the sea`,
    empty: `Pump ${t} out of ${from}`,
  }[action];
  return finished ? what : `${what}, ${number(Math.max(minutes, 1))} min`;
}

export const alert = (live, wanted) => live?.alerts.alerts.find(({ name }) => name === wanted);

export function age(seconds) {
  if (seconds < 7200) return `${number(seconds / 60)} min`;
  return seconds < 172800 ? `${number(seconds / 3600)} h` : `${number(seconds / 86400)} days`;
}

/** The banner: its style, its state in a word, and the next action in one sentence. */
export function action(live) {
  if (!live) return ["alarm", "NO DATA", "Trimkeeper or the link to it is dead. All advice is withdrawn."];
  const { advice } = live;
  const [stop, broken] = [alert(live, "stop_pumping"), alert(live, "limit_broken")];
  const asked = advice.no_plan?.startsWith("Declare ") && live.alerts.alerts.some(({ name }) => name.endsWith("_needed"));
  if (stop) return ["alarm", "STOP", `${stop.message}${asked ? ` ${advice.no_plan.split(". ")[0]}.` : ""}`];
  if (broken) return ["alarm", "LIMIT", `${broken.message}${advice.plan ? ` Next: ${step(advice.plan.steps[0])}.` : ""}`];
  if (asked && !["no_speed", "gauge_fault", "shut_down"].includes(advice.reason)) return ["caution", "ENTER", advice.no_plan];
  if (advice.status === "suspended") {
    const invalid = ["no_speed", "no_draught", "gauge_fault", "shut_down"].includes(advice.reason);
    return [invalid ? "alarm" : "caution", "NO ADVICE", advice.detail];
  }
  if (advice.plan) {
    const { steps, done } = advice.plan;
    const count = steps.length + done.length;
    // Counted down by the trim, a step ends with a token remainder that waits for the crew's word.
    const over = live.open_step && steps[0].done_t > 0 && steps[0].tonnes <= 0.1;
    if (over) return ["act", "MARK", "By the trim this step seems done. Sound the tanks, and mark it under Plan."];
    return ["act", count > 1 ? `STEP ${done.length + 1} OF ${count}` : "NEXT", step(steps[0])];
  }
  if (advice.status === "at_optimum") return ["steady", "OK", "The trim is at its best. Nothing to do."];
  return ["act", "NO PLAN", advice.no_plan ?? `The best trim is ${trim(advice.optimum.trim_m)}.`];
}
