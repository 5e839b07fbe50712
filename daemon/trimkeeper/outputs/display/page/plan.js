// The steps with their progress, the tanks before and after, and the checks.

import { checks } from "./checks.js";
import { $, fill, html } from "./dom.js";
import { submit } from "./link.js";
import { number, step, trim } from "./words.js";

const bar = (share, kind = "") => html("div", { class: `bar ${kind}` }, html("i", { style: { width: `${100 * share}%` } }));
const form = $("#step-form");
let offered = null;

export const outcome = (plan) =>
  html("p", { class: "summary" },
    `After: ${trim(plan.result.trim_m)}. Saves ${number(plan.saving.fuel_kg_h, 1)} kg/h `,
    `(${number(plan.saving.fuel_percent, 1)} %), predicted.`,
    plan.payback_h !== null && ` Pays back in ${number(plan.payback_h, 1)} h.`);

function steps(plan) {
  const done = plan.done.map((each) => html("li", { class: "done" }, `✓ ${step(each, true)}: done`));
  const left = plan.steps.map((each, n) =>
    html("li", { class: n ? "" : "next" }, step(each),
      each.action !== "shift" && (n === 0 || each.done_t > 0) && [
        bar(each.done_t / (each.done_t + each.tonnes)),
        html("small", {}, `${number(each.done_t)} of ${number(each.done_t + each.tonnes)} t done`),
      ]),
  );
  return [html("ol", {}, done, left), outcome(plan)];
}

function tank({ name, capacity_t: capacity, before_t: before, after_t: after }) {
  if (before === null) return html("div", { class: "tank dim" }, html("span", {}, name), html("span", {}, "level unknown"), html("span", {}, "left alone"));
  const changes = Math.abs(after - before) >= 0.5;
  return html("div", { class: changes ? "tank changes" : "tank" },
    html("span", {}, name),
    html("div", {}, bar(before / capacity), changes && bar(after / capacity, "after")),
    html("span", {}, changes ? `${number(before)} → ${number(after)} t` : `${number(before)} t`));
}

export function show(live, ship) {
  const plan = live?.advice.plan;
  fill("#steps", plan ? steps(plan) : html("p", {}, "No plan."));
  fill("#tanks", plan ? plan.tanks.map(tank) : "–");
  fill("#checks", plan ? checks(plan.checks, ship) : "–");
  offered = ship?.editable ? live?.open_step : null;
  form.hidden = !offered;
  fill("#open-step", offered && `When step ${offered.number} is carried out in full`, offered && (plan ? ":" : ` (${step(offered.step)}):`));
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { plan_id, number: n } = offered;
  await submit($("#step-answer"), "step", { secret: form.secret.value, plan_id, step: n }, `Step ${n} is logged as done.`);
  form.reset();
});
