// The operations with their progress, the tanks with the flow between them, the checks, and the sheet to sign.

import { checks } from "./checks.js";
import { $, fill, html, row } from "./dom.js";
import { submit } from "./link.js";
import { tankPlan } from "./tanks.js";
import { duration, number, operation, pumpBack, step, trim } from "./words.js";

const STACK_CHECKS = ["stack_weight", "stack_height", "reefer_plugs"];
const bar = (share) => html("div", { class: "bar" }, html("i", { style: { width: `${100 * share}%` } }));
const form = $("#step-form");
let [offered, drawn, answeredFor] = [null, null, null];

export function outcome(plan, ship, evidence) {
  const purposes = {
    saving: [`Saves ${number(plan.saving.fuel_kg_h, 1)} kg/h (${number(plan.saving.fuel_percent, 1)} %), ${ship.evidence[evidence]}.`,
      plan.payback_h !== null && ` Pays back in ${number(plan.payback_h, 1)} h.`],
    mending: `This plan mends a limit (${plan.mends.map((name) => ship.checks[name][0]).join(", ")}). It is not for saving fuel.`,
    arrival: "This plan meets the arrival's limits. It is not for saving fuel.",
    trial: "This plan is a leg of a trial. It is not for saving fuel.",
  };
  return html("p", { class: "summary" }, `After: ${trim(plan.result.trim_m)}. `, purposes[plan.purpose]);
}

/** Those that the plan can change, and any that fails. */
export function relevant(plan) {
  const actions = [...plan.operations_done, ...plan.operations].map(({ action }) => action);
  const fixed = [...(actions.includes("shift") ? [] : STACK_CHECKS), ...(actions.includes("fill") || actions.includes("empty") ? [] : ["displacement"])];
  return plan.checks.filter(({ name, state }) => state === "fail" || !fixed.includes(name));
}

function operations({ plan, evidence }, ship) {
  const done = plan.operations_done.map((each) => html("li", { class: "done" }, `✓ ${operation(each, true)}: done`));
  const left = plan.operations.map((each, n) =>
    html("li", { class: n ? "" : "next" }, operation(each),
      each.action !== "shift" && (n === 0 || each.done_t > 0) && [
        bar(each.done_t / (each.done_t + each.tonnes)),
        html("small", {}, `${number(each.done_t)} of ${number(each.done_t + each.tonnes)} t done`),
      ]),
  );
  return [html("ol", {}, done, left), outcome(plan, ship, evidence)];
}

const back = (pumping) => pumping && [
  html("p", { class: "summary" }, pumpBack(pumping)),
  html("ul", {}, pumping.operations.map((each) => html("li", {}, operation(each)))),
];

const changes = (plan) => html("p", { class: "changes" },
  plan.tanks.filter(({ before_t: before, after_t: after }) => Math.abs(after - before) >= 0.5)
    .map(({ name, before_t: before, after_t: after }) => html("span", {}, html("b", {}, name), ` ${number(before)} → ${number(after)} t`)));

function sheet({ plan, evidence, time, current, speed_kn: speed }, ship, voyage) {
  const point = (label, at) => row("td", [label, trim(at.trim_m), number(at.draught_aft_m, 2), number(at.draught_fore_m, 2)]);
  const hours = duration(plan.operations.reduce((sum, each) => sum + each.minutes, 0));
  return [
    html("h1", {}, `${ship.name}: plan ${plan.id}`),
    html("p", {}, voyage && `Voyage ${voyage}. `, `${time.slice(0, 10)} ${time.slice(11, 16)} UTC, for ${number(speed, 1)} kn. It takes ${hours}.`),
    html("table", {}, row("th", ["", "Trim", "Aft, m", "Fore, m"]), point("Now", current), point("After", plan.result)),
    html("table", { class: "ruled" },
      row("th", ["Operation", "Begun", "Ended", "Initials"]),
      plan.operations_done.map((each, n) => row("td", [`${n + 1}. ${operation(each, true)}: done`, "", "", ""])),
      plan.operations.map((each, n) => row("td", [`${plan.operations_done.length + n + 1}. ${operation(each)}`, "", "", ""]))),
    outcome(plan, ship, evidence),
    back(plan.pump_back),
  ];
}

export function show(live, ship) {
  const advice = live?.advice;
  const plan = advice?.plan;
  $('[data-view="plan"]').classList.toggle("none", !plan);
  fill("#operations", plan ? operations(advice, ship) : html("p", {}, "No plan. ", advice?.no_plan, advice?.short_of_best && ` ${advice.short_of_best}`), back(advice?.pump_back));
  fill("#sheet", plan ? sheet(advice, ship, live.voyage) : "There is no plan.");
  // Only on a change, so that what a reader has opened stays open under the finger.
  const news = JSON.stringify(plan ?? null);
  if (news !== drawn) {
    drawn = news;
    $("#single-steps").hidden = !plan || plan.steps.length === plan.operations.length;
    fill("#steps", plan?.steps.map((each) => html("li", {}, step(each))));
    fill("#tanks", plan && [tankPlan(ship, plan), changes(plan)]);
    fill("#checks", plan && checks(relevant(plan), ship, $("#checks details")?.open));
  }
  offered = ship?.editable ? live?.open_step : null;
  form.hidden = !offered;
  if (plan && plan.id !== answeredFor) $("#step-answer").textContent = "";
  fill("#open-step", offered && `When operation ${offered.number} is carried out in full`, offered && (plan ? ":" : ` (${operation(offered.operation)}):`));
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { plan_id, number: n } = offered;
  answeredFor = plan_id;
  await submit($("#step-answer"), "step", { secret: form.secret.value, plan_id, step: n }, `Operation ${n} is logged as done.`);
  form.reset();
});

$("#print-plan").addEventListener("click", () => print());
