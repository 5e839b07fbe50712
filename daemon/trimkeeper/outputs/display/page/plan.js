// The operations with their progress, the tanks with the flow between them, the checks, and the sheet to sign.

import { checks } from "./checks.js";
import { $, fill, html, row } from "./dom.js";
import { submit } from "./link.js";
import * as planAnswer from "./plan_answer.js";
import { tankPlan } from "./tanks.js";
import { number, trim } from "./figures.js";

const bar = (share) => html("div", { class: "bar" }, html("i", { style: { width: `${100 * share}%` } }));
const form = $("#step-form");
let [offered, drawn, shownId] = [null, null, null];

export const summary = (sentence) => html("p", { class: "summary" }, sentence);
export const items = (sentences) => sentences.map((each) => html("li", {}, each));

/** Those that the plan can change, and any that fails. */
export function relevant(plan, ship) {
  const actions = [...plan.operations_done, ...plan.operations].map(({ action }) => action);
  const fixed = [...(actions.includes("shift") ? [] : ship.stack_checks), ...(actions.includes("fill") || actions.includes("empty") ? [] : ["displacement"])];
  return plan.checks.filter(({ name, state }) => state === "fail" || !fixed.includes(name));
}

/** What nobody has measured or entered. */
export const assumed = ({ assumptions }) => assumptions.length > 0 && html("p", { class: "assumed" }, assumptions.join(" "));

function operations(plan, words) {
  const done = words.operations_done.map((each) => html("li", { class: "done" }, `✓ ${each}`));
  const left = plan.operations.map((each, n) =>
    html("li", { class: n ? "" : "next" }, words.operations[n],
      each.action !== "shift" && (n === 0 || each.done_t > 0) && [
        bar(each.done_t / (each.done_t + each.tonnes)),
        html("small", {}, `${number(each.done_t)} of ${number(each.done_t + each.tonnes)} t done`),
      ]),
  );
  return [html("ol", {}, done, left), summary(words.outcome), assumed(plan)];
}

const back = (words) => words && [summary(words.when), html("ul", {}, items(words.operations))];

const changes = (plan) => html("p", { class: "changes" },
  plan.tanks.filter(({ before_t: before, after_t: after }) => Math.abs(after - before) >= 0.5)
    .map(({ name, before_t: before, after_t: after }) => html("span", {}, html("b", {}, name), ` ${number(before)} → ${number(after)} t`)));

function sheet({ advice: { plan, time, current, speed_kn: speed }, voyage, words }, ship) {
  const point = (label, at) => row("td", [label, trim(at.trim_m), number(at.draught_aft_m, 2), number(at.draught_fore_m, 2)]);
  return [
    html("h1", {}, `${ship.name}: plan ${plan.id}`),
    html("p", {}, voyage && `Voyage ${voyage}. `, `${time.slice(0, 10)} ${time.slice(11, 16)} UTC, for ${number(speed, 1)} kn. It takes ${words.plan.duration}.`),
    html("table", {}, row("th", ["", "Trim", "Aft, m", "Fore, m"]), current && point("Now", current), point("After", plan.result)),
    html("table", { class: "ruled" },
      row("th", ["Operation", "Begun", "Ended", "Initials"]),
      [...words.plan.operations_done, ...words.plan.operations].map((each, n) => row("td", [`${n + 1}. ${each}`, "", "", ""]))),
    summary(words.plan.outcome),
    assumed(plan),
    back(words.pump_back),
  ];
}

export function show(live, ship) {
  const advice = live?.advice;
  const plan = advice?.plan;
  $('[data-view="plan"]').classList.toggle("none", !plan);
  fill("#operations", plan ? operations(plan, live.words.plan) : html("p", {}, "No plan. ", advice?.no_plan, advice?.short_of_best && ` ${advice.short_of_best}`), back(live?.words.pump_back));
  fill("#sheet", plan ? sheet(live, ship) : "There is no plan.");
  // Only on a change, so that what a reader has opened stays open under the finger.
  const news = JSON.stringify(plan ?? null);
  if (news !== drawn) {
    drawn = news;
    $("#single-steps").hidden = !plan || plan.steps.length === plan.operations.length;
    fill("#steps", plan && items(live.words.plan.steps));
    fill("#tanks", plan && [tankPlan(ship, plan), changes(plan)]);
    fill("#checks", plan && checks(relevant(plan, ship), ship, $("#checks details")?.open));
  }
  planAnswer.show(live, ship);
  offered = ship?.editable && !live?.waits_for_start ? live?.open_step : null;
  form.hidden = !offered;
  if (plan && plan.id !== shownId) {
    shownId = plan.id;
    $("#step-answer").textContent = "";
  }
  fill("#open-step", offered && `When operation ${offered.number} is carried out in full`, offered && (plan ? ":" : `: ${live.words.open_step}`));
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { plan_id, number: n } = offered;
  await submit($("#step-answer"), "step", { secret: form.secret.value, plan_id, step: n }, `Operation ${n} is logged as done.`);
  form.reset();
});

$("#print-plan").addEventListener("click", () => print());
