// The frame of the page: views, palettes, the clock and the banner.

import * as alarms from "./alarms.js";
import * as condition from "./condition.js";
import { $, fill } from "./dom.js";
import { follow, submit } from "./link.js";
import * as now from "./now.js";
import * as plan from "./plan.js";
import * as sensors from "./sensors.js";
import * as stowage from "./stowage.js";
import * as trial from "./trial.js";

const VIEWS = new Map(Object.entries({ now, plan, trial, stowage, sensors, condition }));
const PALETTES = ["day", "dusk", "night"];
const NO_DATA = ["alarm", "NO DATA", "Trimkeeper or the link to it is dead. All advice is withdrawn."];
let view = now;

function show(live, ship) {
  const [kind, state, sentence] = live ? live.words.banner : NO_DATA;
  $("#action").className = sentence.length > 64 ? `${kind} long` : kind;
  $("#action-state").textContent = state;
  // Only on a change, or a screen reader would say it every second.
  if ($("#action-text").textContent !== sentence) $("#action-text").textContent = sentence;
  $("#enter").hidden = !["ENTER", "MISMATCH"].includes(state) || view === condition;
  $("#to-start").hidden = !live?.waits_for_start || view === plan;
  const { offer, under_way: underWay, table } = live?.trial ?? {};
  $("#way-back").hidden = !underWay || live.waits_for_start || view === trial || ["ENTER", "STOP", "MISMATCH"].includes(state);
  $('nav [href="#trial"]').classList.toggle("news", Boolean(offer || table?.on_offer));
  $("#stop-form").hidden = !(state === "STOP" && ship.editable);
  alarms.show(live, ship, sentence);
  fill("#ship", ship?.name ?? "Trimkeeper");
  // The daemon's own time: seconds that stand still show a frozen screen.
  fill("#clock", live ? `${live.advice.time.slice(11, 19)} UTC` : "--:--:--");
  const alerts = live?.alerts.alerts ?? [];
  Object.assign($("#alert-count"), {
    hidden: !alerts.length,
    className: alerts.some((alert) => alert.severity === "alarm") ? "alarm" : "warning",
    textContent: `▲ ${alerts.length}`,
  });
  view.show(live, ship);
}

const refresh = follow(show);

function navigate() {
  const name = VIEWS.has(location.hash.slice(1)) ? location.hash.slice(1) : "now";
  view = VIEWS.get(name);
  document.querySelectorAll("section").forEach((section) => (section.hidden = section.dataset.view !== name));
  document.querySelectorAll("nav a").forEach((link) => link.toggleAttribute("aria-current", link.hash === `#${name}`));
  view.open?.();
  refresh();
}

function paint(palette) {
  document.documentElement.dataset.palette = localStorage.palette = palette;
  fill("#palette", palette[0].toUpperCase() + palette.slice(1));
}

$("#palette").addEventListener("click", () => paint(PALETTES[(PALETTES.indexOf(localStorage.palette) + 1) % PALETTES.length]));
$("#stop-form").addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  await submit(form.querySelector("output"), "acknowledge", { secret: form.secret.value, name: "stop_pumping" }, "");
  form.reset();
});
addEventListener("hashchange", navigate);
addEventListener("resize", refresh);
// On paper nothing can be opened.
addEventListener("beforeprint", () => document.querySelectorAll("details.not_checked").forEach((each) => (each.open = true)));
paint([new URLSearchParams(location.search).get("palette"), localStorage.palette, "day"].find((name) => PALETTES.includes(name)));
navigate();
