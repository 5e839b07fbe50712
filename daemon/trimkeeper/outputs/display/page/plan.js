// The view "Plan": the operations with their progress, the tanks, the checks, and the sheet to
// print and sign.

import { checkElements, relevantChecks } from "./checks.js";
import { fill, find, html, listItems, tableRow } from "./dom.js";
import { dateText, hoursAndMinutes, numberText, trimText } from "./figures.js";
import { submit } from "./link.js";
import * as planAnswer from "./plan_answer.js";
import { isChanged, tankDrawing } from "./tanks.js";

const stepForm = find("#step-form");
/** The operation that the officer can mark as done, or null. */
let markableStep = null;
let drawnPlanJson = null;
let shownPlanId = null;

export const summaryParagraph = (sentence) => html("p", { class: "summary" }, sentence);

/** Says what a plan or a stowage assumes because nobody has measured or entered it. */
export function assumptionsParagraph({ assumptions }) {
  if (assumptions.length === 0) return null;
  return html("p", { class: "assumed" }, assumptions.join(" "));
}

function progressElements(operation) {
  const totalT = operation.done_t + operation.tonnes;
  const doneShare = operation.done_t / totalT;
  const filledPart = html("i", { style: { width: `${100 * doneShare}%` } });
  return [
    html("div", { class: "bar" }, filledPart),
    html("small", {}, `${numberText(operation.done_t)} of ${numberText(totalT)} t done`),
  ];
}

function operationList(plan, planWords) {
  const done = planWords.operations_done.map((sentence) =>
    html("li", { class: "done" }, `✓ ${sentence}`),
  );
  const remaining = plan.operations.map((operation, index) => {
    const isNext = index === 0;
    const pumpsWater = operation.action !== "shift";
    const showsProgress = pumpsWater && (isNext || operation.done_t > 0);
    const progress = showsProgress && progressElements(operation);
    return html("li", { class: isNext ? "next" : "" }, planWords.operations[index], progress);
  });
  return [
    html("ol", {}, done, remaining),
    summaryParagraph(planWords.outcome),
    assumptionsParagraph(plan),
  ];
}

function noPlanParagraph(advice) {
  const whyShort = advice?.short_of_best;
  return html("p", {}, "No plan. ", advice?.no_plan, whyShort && ` ${whyShort}`);
}

function pumpBackElements(pumpBackWords) {
  if (!pumpBackWords) return [];
  return [
    summaryParagraph(pumpBackWords.when),
    html("ul", {}, listItems(pumpBackWords.operations)),
  ];
}

function tankChanges(plan) {
  const changes = plan.tanks.filter(isChanged).map((tank) => {
    const contents = ` ${numberText(tank.before_t)} → ${numberText(tank.after_t)} t`;
    return html("span", {}, html("b", {}, tank.name), contents);
  });
  return html("p", { class: "changes" }, changes);
}

function draughtsRow(label, point) {
  const aft = numberText(point.draught_aft_m, 2);
  const fwd = numberText(point.draught_fore_m, 2);
  return tableRow("td", [label, trimText(point.trim_m), aft, fwd]);
}

/** Returns the plan as it is printed, with empty cells for the times and initials. */
function printedSheet({ advice, voyage, words }, ship) {
  const { plan } = advice;
  const time = `${dateText(advice.time)} ${hoursAndMinutes(advice.time)} UTC`;
  const speed = `${numberText(advice.speed_kn, 1)} kn`;
  const introduction = `${time}, for ${speed}. It takes ${words.plan.duration}.`;
  const draughtsRows = [
    tableRow("th", ["", "Trim", "Aft, m", "Fore, m"]),
    advice.current && draughtsRow("Now", advice.current),
    draughtsRow("After", plan.result),
  ];
  const sentences = [...words.plan.operations_done, ...words.plan.operations];
  const operationRows = [
    tableRow("th", ["Operation", "Begun", "Ended", "Initials"]),
    sentences.map((sentence, index) => tableRow("td", [`${index + 1}. ${sentence}`, "", "", ""])),
  ];
  return [
    html("h1", {}, `${ship.name}: plan ${plan.id}`),
    html("p", {}, voyage && `Voyage ${voyage}. `, introduction),
    html("table", {}, draughtsRows),
    html("table", { class: "ruled" }, operationRows),
    summaryParagraph(words.plan.outcome),
    assumptionsParagraph(plan),
    pumpBackElements(words.pump_back),
  ];
}

/** Redraws only when the plan changes, so that a list that the user has unfolded stays open. */
function showDetails(plan, live, ship) {
  const planJson = JSON.stringify(plan ?? null);
  if (planJson === drawnPlanJson) return;
  drawnPlanJson = planJson;

  const stepsDiffer = plan && plan.steps.length !== plan.operations.length;
  find("#single-steps").hidden = !stepsDiffer;
  fill("#steps", plan && listItems(live.words.plan.steps));
  fill("#tanks", plan && [tankDrawing(ship, plan), tankChanges(plan)]);
  const isOpen = find("#checks details")?.open;
  fill("#checks", plan && checkElements(relevantChecks(plan, ship), ship, { isOpen }));
}

/** Shows the form that marks an operation as done. */
function showStepForm(plan, live, ship) {
  const mayMark = ship?.editable && !live?.waits_for_start;
  markableStep = mayMark ? live?.open_step : null;
  stepForm.hidden = !markableStep;
  if (plan && plan.id !== shownPlanId) {
    shownPlanId = plan.id;
    find("#step-answer").textContent = "";
  }
  if (!markableStep) {
    fill("#open-step");
    return;
  }
  const prompt = `When operation ${markableStep.number} is carried out in full:`;
  // Without a plan on the screen, the prompt must also say what the operation is.
  fill("#open-step", plan ? prompt : `${prompt} ${live.words.open_step}`);
}

export function show(live, ship) {
  const plan = live?.advice?.plan;
  find('[data-view="plan"]').classList.toggle("none", !plan);
  const operations = plan ? operationList(plan, live.words.plan) : noPlanParagraph(live?.advice);
  fill("#operations", operations, pumpBackElements(live?.words.pump_back));
  fill("#sheet", plan ? printedSheet(live, ship) : "There is no plan.");
  showDetails(plan, live, ship);
  planAnswer.show(live, ship);
  showStepForm(plan, live, ship);
}

stepForm.addEventListener("submit", async (event) => {
  event.preventDefault();
  const { plan_id, number } = markableStep;
  const done = { secret: stepForm.secret.value, plan_id, step: number };
  await submit(find("#step-answer"), "step", done, `Operation ${number} is logged as done.`);
  stepForm.reset();
});

find("#print-plan").addEventListener("click", () => print());
