// The view "Condition": the form in which the crew enters what no sensor measures.
// The form has groups of fields. A group is saved only if it is ticked as true now.

import { GROUP_KINDS } from "./condition_fields.js";
import { fill, find, html, showMessage } from "./dom.js";
import { ageText, cutToMinute } from "./figures.js";
import { request, showFailure, submit } from "./link.js";

const BAY_PLAN_TIMEOUT_MS = 60000;

const form = find("#condition-form");
const output = form.querySelector("output");
/** The groups on the screen, or null if they must be loaded again. */
let shownGroups = null;
/** The result of `situationOf` when the groups were loaded. */
let shownSituation = null;
let isLoading = false;

const isTicked = (group) => group.checkbox.checked;

/** Returns the note beside a group's title: that it is asked for, or how old its values are. */
function titleNote(group) {
  if (group.asked) return html("small", { class: "caution" }, "ASKED FOR");
  if (group.age_s === null) return null;
  return html("small", { class: "" }, `${ageText(group.age_s)} old`);
}

/** Returns the group's `element`, its `checkbox`, and the function to `read` its values. */
function buildGroup(kind, groups, ship) {
  const group = groups[kind.name];
  const { fields, read } = kind.build(group.values, { ship, groups, form });
  const checkbox = html("input", { type: "checkbox", name: `${kind.name}_true` });
  const legend = html("legend", {}, html("label", {}, checkbox, kind.title), titleNote(group));
  const fieldElements = fields.map((field) => field.element);
  const element = html("fieldset", { id: kind.name }, legend, fieldElements);

  const inputs = fields.filter((field) => field.input).map((field) => field.input);
  const neededInputs = inputs.filter((input) => kind.isNeverBlank || "needed" in input.dataset);
  element.addEventListener("input", (event) => {
    // Typing in a field ticks its group.
    if (event.target !== checkbox) checkbox.checked = true;
    for (const input of neededInputs) {
      input.required = checkbox.checked;
    }
  });
  return { element, checkbox, read };
}

/** Returns a text that changes each minute, and whenever the daemon may ask for other entries. */
function situationOf({ advice, open_step: openStep }) {
  const minute = cutToMinute(advice.time);
  return JSON.stringify([advice.no_plan, advice.detail, openStep?.number, advice.plan?.id, minute]);
}

/** The form is never replaced while someone may be typing in it. */
function needsLoading(situation) {
  if (!shownGroups) return true;
  const isInUse = shownGroups.some(isTicked) || find("#parts").matches(":focus-within");
  return situation !== shownSituation && !isInUse;
}

async function loadGroups(situation, ship) {
  const groups = await request("known");
  // The user may have begun to type during the request.
  if (shownGroups?.some(isTicked)) return;

  const offeredKinds = GROUP_KINDS.filter((kind) => kind.name in groups);
  shownGroups = offeredKinds.map((kind) => buildGroup(kind, groups, ship));
  shownSituation = situation;
  const elements = shownGroups.map((group) => group.element);
  fill("#parts", elements);
  if (!ship.editable) {
    showMessage(output, "caution", "No secret is configured, so nothing can be changed here.");
  }
}

export function open() {
  shownGroups = null;
  // The old fields are removed, because what is typed there is lost when the new ones arrive.
  fill("#parts");
  output.textContent = "";
}

export async function show(live, ship) {
  const maySave = live && ship.editable && shownGroups;
  form.querySelector("button").disabled = !maySave;
  if (!live || isLoading) return;
  const situation = situationOf(live);
  if (!needsLoading(situation)) return;

  isLoading = true;
  try {
    await loadGroups(situation, ship);
  } catch {
    // The next poll tries again.
  } finally {
    isLoading = false;
  }
}

async function save(tickedGroups, password) {
  const valuesOfGroups = await Promise.all(tickedGroups.map((group) => group.read()));
  const { bayPlan, ...entry } = Object.assign({}, ...valuesOfGroups);

  // A new bay plan makes the draughts and GM expire, so it is sent before them.
  let bayPlanAnswer = null;
  if (bayPlan) {
    const body = { secret: password, ...bayPlan };
    bayPlanAnswer = await submit(output, "bay-plan", body, "", BAY_PLAN_TIMEOUT_MS);
    if (!bayPlanAnswer) return;
  }

  const body = { secret: password, ...entry };
  const isSaved = await submit(output, "condition", body, "Saved and logged.");
  if (isSaved) {
    shownGroups = null;
  } else if (bayPlan) {
    output.textContent += " The bay plan alone is saved.";
  }

  if (bayPlanAnswer?.warnings) {
    const message = `${output.textContent} ${bayPlanAnswer.warnings.join(". ")}.`;
    // After a failure, the message keeps the colour of an alarm.
    showMessage(output, output.className || "caution", message);
  }
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const tickedGroups = shownGroups.filter(isTicked);
  if (tickedGroups.length === 0) {
    showMessage(output, "caution", "Nothing is ticked as true now.");
    return;
  }
  try {
    await save(tickedGroups, form.secret.value);
  } catch (error) {
    showFailure(output, error.message);
  }
  form.secret.value = "";
});
