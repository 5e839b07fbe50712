// Starts the page, and shows what all views share: the header, the banner and the palette.
//
// Each view is a module with a function `show(live, ship)`, which is called after each poll. A view
// may also have `open()`, which is called when the user goes to it. `live` and `ship` are the two
// documents of page_data.py. `live` is null while the data is out of date, and `ship` is null until
// the daemon first answers.

import * as alarms from "./alarms.js";
import * as condition from "./condition.js";
import { fill, find } from "./dom.js";
import { timeWithSeconds } from "./figures.js";
import { followDaemon, submit } from "./link.js";
import * as now from "./now.js";
import * as plan from "./plan.js";
import * as sensors from "./sensors.js";
import * as stowage from "./stowage.js";
import * as trial from "./trial.js";

const VIEWS = new Map(Object.entries({ now, plan, trial, stowage, sensors, condition }));
const PALETTES = ["day", "dusk", "night"];
const NO_DATA_BANNER = [
  "alarm",
  "NO DATA",
  "Trimkeeper or the link to it is dead. All advice is withdrawn.",
];
// A sentence of more characters gets a smaller font.
const MAX_SHORT_SENTENCE_LENGTH = 64;
let currentView = now;

function showBanner(style, state, sentence) {
  const isLong = sentence.length > MAX_SHORT_SENTENCE_LENGTH;
  find("#action").className = isLong ? `${style} long` : style;
  find("#action-state").textContent = state;
  // The sentence is set only when it changes, or a screen reader would read it every second.
  const sentenceElement = find("#action-text");
  if (sentenceElement.textContent !== sentence) sentenceElement.textContent = sentence;
}

/** Shows the banner's buttons. One that leads to a view is hidden while that view is open. */
function showBannerButtons(state, live, ship) {
  const needsEntry = state === "ENTER" || state === "MISMATCH";
  const mustStopPump = state === "STOP";
  const waitsForStart = live?.waits_for_start;
  const hasOtherButton = needsEntry || mustStopPump || waitsForStart;
  const isTrialUnderWay = Boolean(live?.trial?.under_way);
  find("#enter").hidden = !needsEntry || currentView === condition;
  find("#to-start").hidden = !waitsForStart || currentView === plan;
  find("#way-back").hidden = !isTrialUnderWay || hasOtherButton || currentView === trial;
  find("#stop-form").hidden = !(mustStopPump && ship.editable);
}

function showHeader(live, ship) {
  fill("#ship", ship?.name ?? "Trimkeeper");
  const hasTrialOffer = Boolean(live?.trial?.offer || live?.trial?.table?.on_offer);
  find('nav [href="#trial"]').classList.toggle("news", hasTrialOffer);
  // This is the daemon's time. If the seconds stop, the officer sees that the screen is frozen.
  fill("#clock", live ? `${timeWithSeconds(live.advice.time)} UTC` : "--:--:--");

  const alerts = live?.alerts.alerts ?? [];
  const hasAlarm = alerts.some((alert) => alert.severity === "alarm");
  const alertCount = find("#alert-count");
  alertCount.hidden = alerts.length === 0;
  alertCount.className = hasAlarm ? "alarm" : "warning";
  alertCount.textContent = `▲ ${alerts.length}`;
}

function show(live, ship) {
  const [style, state, sentence] = live ? live.words.banner : NO_DATA_BANNER;
  showBanner(style, state, sentence);
  showBannerButtons(state, live, ship);
  alarms.show(live, ship, sentence);
  showHeader(live, ship);
  currentView.show(live, ship);
}

const refresh = followDaemon(show);

/** Opens the view that the address names after its "#". */
function openView() {
  const requestedName = location.hash.slice(1);
  const name = VIEWS.has(requestedName) ? requestedName : "now";
  currentView = VIEWS.get(name);
  for (const section of document.querySelectorAll("section")) {
    section.hidden = section.dataset.view !== name;
  }
  for (const link of document.querySelectorAll("nav a")) {
    link.toggleAttribute("aria-current", link.hash === `#${name}`);
  }
  currentView.open?.();
  refresh();
}

function usePalette(palette) {
  localStorage.palette = palette;
  document.documentElement.dataset.palette = palette;
  fill("#palette", palette[0].toUpperCase() + palette.slice(1));
}

function useNextPalette() {
  const index = PALETTES.indexOf(localStorage.palette);
  usePalette(PALETTES[(index + 1) % PALETTES.length]);
}

/** Returns the palette that the address names, or else the one that was used last. */
function firstPalette() {
  const fromAddress = new URLSearchParams(location.search).get("palette");
  const candidates = [fromAddress, localStorage.palette, "day"];
  return candidates.find((name) => PALETTES.includes(name));
}

async function acknowledgeStopOrder(event) {
  event.preventDefault();
  const form = event.target;
  const acknowledgement = { secret: form.secret.value, name: "stop_pumping" };
  await submit(form.querySelector("output"), "acknowledge", acknowledgement, "");
  form.reset();
}

/** On paper nothing can be opened, so the list of checks that were not made is opened first. */
function prepareForPrinting() {
  for (const details of document.querySelectorAll("details.not_checked")) {
    details.open = true;
  }
}

find("#palette").addEventListener("click", useNextPalette);
find("#stop-form").addEventListener("submit", acknowledgeStopOrder);
addEventListener("hashchange", openView);
addEventListener("resize", refresh);
addEventListener("beforeprint", prepareForPrinting);
usePalette(firstPalette());
openView();
