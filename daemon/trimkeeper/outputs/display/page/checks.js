// Shows the checks of a plan or a stowage: one line for all that were not made, then those that
// failed, then those that passed.

import { html } from "./dom.js";
import { numberText } from "./figures.js";

// The closed line must leave room for the other checks on a small screen.
const MAX_NAMES_ON_SCREEN = 7;
// An uncertainty is shown from this size on, in units of the value's last decimal.
const MIN_SHOWN_UNCERTAINTY = 1.5;

const distinct = (values) => [...new Set(values)];

function wordingOf(check, ship) {
  const [label, unit, decimals] = ship.checks[check.name] ?? [check.name, "", 2];
  return { label, unit, decimals };
}

/** Returns the element for one check, such as "GM 3.90 ±0.05 / 0.15 m ✓". */
function resultElement(check, sign, ship) {
  const { label, unit, decimals } = wordingOf(check, ship);
  let value = numberText(check.value, decimals);
  if (check.doubt >= MIN_SHOWN_UNCERTAINTY * 10 ** -decimals) {
    value += ` ±${numberText(check.doubt, decimals)}`;
  }
  const figures = `${value} / ${numberText(check.limit, decimals)} ${unit} `;
  return html("div", { class: check.state }, html("span", {}, label), html("b", {}, figures, sign));
}

/** Returns the one line that names the checks that were not made. On paper it names them all. */
function notCheckedSummary(notChecked, ship) {
  // To an officer, the five criteria of the GZ curve are one thing.
  const nameOf = (check) =>
    check.name.startsWith("gz") ? "GZ curve" : wordingOf(check, ship).label;
  const names = distinct(notChecked.map(nameOf));
  const firstNames = names.slice(0, MAX_NAMES_ON_SCREEN);
  const otherNames = names.slice(MAX_NAMES_ON_SCREEN);
  const summary = html("summary", {}, `? NOT CHECKED: ${firstNames.join(", ")}`);
  if (otherNames.length > 0) {
    summary.append(html("span", { class: "on-screen" }, ` and ${otherNames.length} more`));
    summary.append(html("span", { class: "on-paper" }, `, ${otherNames.join(", ")}`));
  }
  return summary;
}

/** Returns a list with one item for each missing input, and the checks that need it. */
function missingInputList(notChecked, ship) {
  const missingInputs = distinct(notChecked.map((check) => check.lacks));
  const items = missingInputs.map((input) => {
    const affected = notChecked.filter((check) => check.lacks === input);
    const labels = affected.map((check) => wordingOf(check, ship).label);
    return html("li", {}, html("b", {}, labels.join(", ")), `: needs ${input}`);
  });
  return html("ul", {}, items);
}

/** With `isOpen`, the list of missing inputs is unfolded. */
export function checkElements(checks, ship, { isOpen = false } = {}) {
  const inState = (state) => checks.filter((check) => check.state === state);
  const failed = inState("fail").map((check) => resultElement(check, "✕ FAILED", ship));
  const passed = inState("pass").map((check) => resultElement(check, "✓", ship));
  const results = html("div", { class: "checks" }, failed, passed);

  const notChecked = inState("not_checked");
  if (notChecked.length === 0) return [results];
  const summary = notCheckedSummary(notChecked, ship);
  const details = html(
    "details",
    { class: "not_checked" },
    summary,
    missingInputList(notChecked, ship),
  );
  details.open = isOpen;
  return [details, results];
}

/** Returns the checks that the plan can change, and any other that fails. */
export function relevantChecks(plan, ship) {
  const actions = [...plan.operations_done, ...plan.operations].map(({ action }) => action);
  const hasRestow = actions.includes("shift");
  const changesDisplacement = actions.includes("fill") || actions.includes("empty");
  const unchanged = [];
  if (!hasRestow) unchanged.push(...ship.stack_checks);
  if (!changesDisplacement) unchanged.push("displacement");
  return plan.checks.filter((check) => check.state === "fail" || !unchanged.includes(check.name));
}
