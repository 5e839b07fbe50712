// The trial on offer or under way, what the trials have measured, and the table that is in use.

import { powerCurve } from "./curve.js";
import { $, fill, html, row } from "./dom.js";
import { submit } from "./link.js";
import { number } from "./figures.js";

const STAGES = ["first_hold", "out", "middle_hold", "back", "last_hold"];
const form = $("#trial-form");
/** For each order that can be given just now, the id that it is about. */
let orders = {};

function stages({ offer, under_way: underWay }, wayOut) {
  const trial = offer ?? underWay;
  if (!trial || trial.stage === "returning") return null;
  const at = STAGES.indexOf(trial.stage);
  const out = offer ? wayOut.join("; ") : "Pump to the other trim";
  const left = `${number(Math.ceil(trial.hold_left_s / 60))} min to go`;
  return ["Hold", out, "Hold", "Pump the same water back", "Hold"].map((words, n) =>
    html("li", { class: n < at ? "done" : n === at ? "next" : "" }, n < at && "✓ ", words, n === at && trial.hold_left_s !== null && `: ${left}`));
}

const results = (made) => html("table", {}, [...made].reverse().map((each) =>
  row("td", [`${each.time.slice(0, 10)} ${each.time.slice(11, 16)}`, `${number(each.speed_kn, 1)} kn, ${number(each.displacement_t)} t`, each.message])));

export function show(live, ship) {
  const trials = live?.trial;
  const { offer, under_way: underWay, table } = trials ?? {};
  fill("#trial-title", offer ? "A trial is on offer" : underWay ? "A trial is under way" : "No trial");
  fill("#trial-message", trials?.message);
  fill("#stages", trials && stages(trials, live.words.offer));
  fill("#table-message", table?.message, trials && !ship.editable && " It takes the display's secret to begin a trial, and none is configured.");
  fill("#evidence", trials?.evidence?.message);
  fill("#results", html("h2", {}, "Trials, each by itself"), trials?.results.length ? results(trials.results) : "None has been made.");
  const returning = underWay?.stage === "returning";
  orders = {
    begin: offer?.id,
    way_back: returning ? null : underWay?.id,
    leave: returning ? underWay.id : null,
    accept_table: table?.on_offer,
    undo_table: table?.in_use,
  };
  const buttons = [...form.querySelectorAll("button")];
  buttons.forEach((button) => (button.hidden = !orders[button.value]));
  form.hidden = !ship?.editable || buttons.every((button) => button.hidden);
  powerCurve("#trial-curve", live);
}

// The Enter key would press the first button, whichever that is.
form.secret.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
form.addEventListener("submit", async (event) => {
  event.preventDefault();
  const order = event.submitter.value;
  await submit($("#trial-answer"), "trial", { secret: form.secret.value, order, id: orders[order] }, "");
  form.reset();
});
