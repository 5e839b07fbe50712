// The view "Trial": the trial on offer or under way, the results, and the trim table in use.

import { drawPowerCurve } from "./curve.js";
import { fill, find, html, tableRow } from "./dom.js";
import { dateText, hoursAndMinutes, numberText } from "./figures.js";
import { submit } from "./link.js";

// A trial has three steady runs, with a transfer between each two.
const STAGES = [
  { name: "first_hold", label: "Hold" },
  { name: "out", label: "Pump to the other trim" },
  { name: "middle_hold", label: "Hold" },
  { name: "back", label: "Pump the same water back" },
  { name: "last_hold", label: "Hold" },
];
const NO_PASSWORD_NOTE = " It takes the display's secret to begin a trial, and none is configured.";

const form = find("#trial-form");
/** The id to send with each order. An order without an id cannot be given just now. */
let idByOrder = {};

function titleOf(trials) {
  if (trials?.offer) return "A trial is on offer";
  if (trials?.under_way) return "A trial is under way";
  return "No trial";
}

/** Returns a list item for each stage. An offer names the operations of its first transfer. */
function stageItems(trials, offeredOperations) {
  const trial = trials.offer ?? trials.under_way;
  if (!trial || trial.stage === "returning") return [];
  // An offer has no stage, so this is -1 and all stages lie ahead.
  const presentIndex = STAGES.findIndex((stage) => stage.name === trial.stage);

  return STAGES.map((stage, index) => {
    const namesOperations = trials.offer && stage.name === "out";
    const label = namesOperations ? offeredOperations.join("; ") : stage.label;
    if (index < presentIndex) return html("li", { class: "done" }, `✓ ${label}`);
    if (index > presentIndex) return html("li", { class: "" }, label);
    if (trial.hold_left_s === null) return html("li", { class: "next" }, label);
    const minutesLeft = numberText(Math.ceil(trial.hold_left_s / 60));
    return html("li", { class: "next" }, `${label}: ${minutesLeft} min to go`);
  });
}

function resultsTable(results) {
  const newestFirst = [...results].reverse();
  const rows = newestFirst.map((result) => {
    const time = `${dateText(result.time)} ${hoursAndMinutes(result.time)}`;
    const speed = `${numberText(result.speed_kn, 1)} kn`;
    const condition = `${speed}, ${numberText(result.displacement_t)} t`;
    return tableRow("td", [time, condition, result.message]);
  });
  return html("table", {}, rows);
}

/** Shows a button for each order that can be given now. A button's value names its order. */
function showButtons(trials, ship) {
  const underWay = trials?.under_way;
  const isPumpingBack = underWay?.stage === "returning";
  idByOrder = {
    begin: trials?.offer?.id,
    way_back: isPumpingBack ? null : underWay?.id,
    leave: isPumpingBack ? underWay.id : null,
    accept_table: trials?.table?.on_offer,
    undo_table: trials?.table?.in_use,
  };
  const buttons = [...form.querySelectorAll("button")];
  for (const button of buttons) {
    button.hidden = !idByOrder[button.value];
  }
  form.hidden = !ship?.editable || buttons.every((button) => button.hidden);
}

export function show(live, ship) {
  const trials = live?.trial;
  fill("#trial-title", titleOf(trials));
  fill("#trial-message", trials?.message);
  fill("#stages", trials && stageItems(trials, live.words.offer));
  fill("#table-message", trials?.table?.message, trials && !ship.editable && NO_PASSWORD_NOTE);
  fill("#evidence", trials?.evidence?.message);
  const results = trials?.results.length ? resultsTable(trials.results) : "None has been made.";
  fill("#results", html("h2", {}, "Trials, each by itself"), results);
  showButtons(trials, ship);
  drawPowerCurve("#trial-curve", live);
}

form.secret.addEventListener("keydown", (event) => {
  // The Enter key would press the first button, whichever that is.
  if (event.key === "Enter") event.preventDefault();
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const order = event.submitter.value;
  const body = { secret: form.secret.value, order, id: idByOrder[order] };
  await submit(find("#trial-answer"), "trial", body, "");
  form.reset();
});
