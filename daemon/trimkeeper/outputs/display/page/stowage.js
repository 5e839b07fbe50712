// The view "Stowage": asks the daemon for a stowage, and shows it. It changes nothing aboard.

import { sideView, slotsByBay, viewsFromAft } from "./bays.js";
import { checkElements, relevantChecks } from "./checks.js";
import { fill, find, html, listItems, readAsBase64, showMessage, tableRow } from "./dom.js";
import { UNKNOWN, numberText, trimText } from "./figures.js";
import { showFailure, submit } from "./link.js";
import { assumptionsParagraph, summaryParagraph } from "./plan.js";

const STOWAGE_TIMEOUT_MS = 90000;
// The side view of a longer ship needs the full width of the page.
const MAX_SHORT_SHIP_M = 150;
const LEGEND =
  "L: half of a long box, R: reefer, D: dangerous goods, ↑ ↓: a step's lift and landing";

const form = find("#stow-form");
const output = form.querySelector("output");
let ship = null;
let isJustOpened = false;
/** True if the user has asked for the stowage that is shown. Opening the view again keeps it. */
let isUsersRequest = false;
let lastRequest = Promise.resolve();

function card(title, className, ...content) {
  return html("div", { class: `card ${className}` }, html("h2", {}, title), content);
}

const wideCard = (title, ...content) => card(title, "wide", content);

function draughtsText(point) {
  return `${numberText(point.draught_aft_m, 2)} / ${numberText(point.draught_fore_m, 2)}`;
}

/** Returns the table that compares the stowage with even keel, its saving, and its notes. */
function resultElements(stowage, savingSentence) {
  function comparisonRow(label, textOf) {
    const evenKeel = stowage.even_keel ? textOf(stowage.even_keel) : UNKNOWN;
    return tableRow("td", [label, textOf(stowage.result), evenKeel]);
  }
  const rows = [
    tableRow("th", ["", "Stowed", "Even keel"]),
    comparisonRow("Trim", (point) => trimText(point.trim_m)),
    comparisonRow("Aft / fore, m", draughtsText),
    comparisonRow("Power, kW", (point) => numberText(point.brake_power_kw)),
    comparisonRow("Fuel, kg/h", (point) => numberText(point.fuel_kg_h, 1)),
  ];
  const notes = stowage.flags.map((flag) => ship.flags[flag] ?? flag);
  return [
    html("table", {}, rows),
    savingSentence && summaryParagraph(`${savingSentence}.`),
    html("small", {}, ["Advice only", ...notes].join(" · ")),
    assumptionsParagraph(stowage),
  ];
}

function totalWeightText(containers) {
  const totalT = containers.reduce((sumT, container) => sumT + container.weight_t, 0);
  return `${numberText(totalT)} t`;
}

/** Returns, for example, "54 containers aboard, 756 t; 40 added, 960 t". */
function cargoText({ aboard, placements }) {
  if (aboard.length === 0) return `${placements.length} containers, ${totalWeightText(placements)}`;
  const aboardText = `${aboard.length} containers aboard, ${totalWeightText(aboard)}`;
  if (placements.length === 0) return aboardText;
  return `${aboardText}; ${placements.length} added, ${totalWeightText(placements)}`;
}

// Each of the next four returns a card, or null if there is nothing to say.

function warningsCard(warnings) {
  if (warnings.length === 0) return null;
  const paragraphs = warnings.map((warning) => html("p", { class: "caution" }, warning));
  return wideCard("Warnings", paragraphs);
}

function ballastCard({ stowage, words }) {
  if (stowage.operations.length === 0) return null;
  return wideCard("This stowage needs ballast", html("ol", {}, listItems(words.ballast)));
}

function restowsCard({ plan, no_plan: whyNoPlan, words }) {
  const title = "Boxes to shift";
  if (!plan) return whyNoPlan ? wideCard(title, whyNoPlan) : null;
  const operations = html("ol", {}, listItems(words.plan.operations));
  return wideCard(title, operations, summaryParagraph(words.plan.outcome));
}

function leftAshoreCard(containers) {
  if (containers.length === 0) return null;
  const rows = containers.map(({ id, weight_t, reason }) =>
    tableRow("td", [id, `${weight_t} t`, reason]),
  );
  return wideCard(`Left ashore: ${containers.length}`, html("table", {}, rows));
}

function checksCard({ stowage, plan }) {
  if (!plan) return wideCard("Checks", checkElements(stowage.checks, ship));
  return wideCard("Checks, after the shifts", checkElements(relevantChecks(plan, ship), ship));
}

function showAnswer(answer) {
  const { stowage, plan, words } = answer;
  // The added containers are framed only if there are others aboard.
  const framesAdded = stowage.aboard.length > 0 && stowage.placements.length > 0;
  const added = stowage.placements.map((container) => ({ ...container, added: framesAdded }));
  const bays = slotsByBay(ship, [...stowage.aboard, ...added], plan?.steps ?? []);

  const exampleNote = answer.example ? "An example, as no boxes are declared aboard: " : "";
  const resultTitle = `${exampleNote}${cargoText(stowage)}, at ${stowage.speed_kn} kn`;
  const legend = framesAdded ? `Framed: added, ${LEGEND}` : LEGEND;
  const widthClass = ship.particulars.lpp_m > MAX_SHORT_SHIP_M ? "wide" : "";
  fill("#stowage", [
    warningsCard(stowage.warnings),
    ballastCard(answer),
    card(resultTitle, widthClass, resultElements(stowage, words.saving)),
    card("Side view: boxes in each bay and tier", widthClass, sideView(ship, bays)),
    restowsCard(answer),
    leftAshoreCard(stowage.left_ashore),
    wideCard(`Seen from aft, in tonnes. ${legend}`, viewsFromAft(bays)),
    checksCard(answer),
  ]);
}

/** Sends the request when the last one is answered, because the daemon takes one at a time. */
function requestStowage(cargo) {
  isUsersRequest = !cargo.or_example;
  lastRequest = lastRequest.then(async () => {
    const study = {
      speed_kn: form.speed_kn.valueAsNumber,
      passage_h: form.passage_h.valueAsNumber || null,
      ...cargo,
    };
    fill("#stowage");
    const answer = await submit(output, "stow", study, "", STOWAGE_TIMEOUT_MS);
    if (answer) showAnswer(answer);
  });
}

export function open() {
  isJustOpened = true;
}

export function show(live, latestShip) {
  if (latestShip && !ship) form.speed_kn.value = latestShip.speed_kn;
  ship = latestShip;
  if (!isJustOpened || !live) return;
  isJustOpened = false;

  const hasSlots = ship.slots.length > 0;
  form.hidden = !hasSlots;
  if (!hasSlots) {
    fill("#stowage", wideCard("Stowage", `${ship.name} has no container slots.`));
  } else if (!isUsersRequest) {
    requestStowage({ or_example: true });
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const count = form.containers.valueAsNumber;
  const weightT = form.weight_t.valueAsNumber;
  if (event.submitter?.value === "aboard") {
    // A request without cargo is for the containers aboard.
    requestStowage({});
  } else if (count && weightT) {
    requestStowage({ containers: count, weight_t: weightT });
  } else {
    showMessage(output, "caution", "Enter the number of boxes and the weight of each.");
  }
});

form.file.addEventListener("change", async () => {
  const [file] = form.file.files;
  try {
    if (form.reportValidity()) {
      requestStowage({ file: await readAsBase64(file), file_name: file.name });
    }
  } catch (error) {
    showFailure(output, error.message);
  }
  // This lets the user choose the same file again.
  form.file.value = "";
});

find("#print").addEventListener("click", () => print());
