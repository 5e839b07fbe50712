// The officer's answer to a plan: Start, with its confirmations, or Decline.

import { fill, find, html } from "./dom.js";
import { numberText } from "./figures.js";
import { submit } from "./link.js";

const startForm = find("#start-form");
const declineForm = find("#decline-form");
let planId = null;

function assumedContents(plan) {
  const known = plan.tanks.filter((tank) => tank.before_t !== null);
  return known.map((tank) => {
    const contents = ` ${numberText(tank.before_t)} t`;
    return html("span", {}, html("b", {}, tank.name), contents);
  });
}

export function show(live, ship) {
  const plan = live?.advice.plan;
  const isProposed = plan?.state === "proposed";
  const mayAnswer = Boolean(plan && ship.editable);
  startForm.hidden = !(mayAnswer && isProposed);
  find("#decline").hidden = !mayAnswer;
  find("#start-note").hidden = !live?.waits_for_start;
  if (!plan) return;

  if (plan.id !== planId) {
    // What was ticked for another plan does not hold for this one.
    planId = plan.id;
    startForm.reset();
    find("#decline").open = false;
  }
  fill("#decline summary", isProposed ? "Decline this plan" : "Cancel this plan");
  fill("#assumed-tanks", assumedContents(plan));
  const hasUncheckedLimits = plan.checks.some((check) => check.state === "not_checked");
  find("#checked-elsewhere").hidden = !hasUncheckedLimits;
  startForm.checked_elsewhere.required = hasUncheckedLimits;
}

async function answer(event, fields, successMessage) {
  event.preventDefault();
  const form = event.target;
  const body = { secret: form.secret.value, plan_id: planId, ...fields };
  await submit(find("#step-answer"), "plan", body, successMessage);
  form.secret.value = "";
}

startForm.addEventListener("submit", (event) => {
  const confirmed = {
    tanks_confirmed: startForm.tanks_confirmed.checked,
    checked_elsewhere: startForm.checked_elsewhere.checked,
  };
  answer(event, { action: "start", ...confirmed }, "The plan is started. You may pump now.");
});

declineForm.addEventListener("submit", (event) => {
  const hours = Number(declineForm.hours.value) || null;
  const fields = { action: "decline", reason: declineForm.reason.value, hours };
  answer(event, fields, "Your answer is logged.");
});
