// Shows the oldest alarm that nobody has acknowledged. It stays on every view, also after its
// cause has ended.

import { fill, find } from "./dom.js";
import { hoursAndMinutes } from "./figures.js";
import { submit } from "./link.js";

const form = find("#alarm");
const output = form.querySelector("output");
let shownAlarm = null;

/** The banner has its own button to acknowledge an order to stop pumping. */
function isAcknowledgedInBanner(alarm, ship) {
  return alarm.name === "stop_pumping" && alarm.active && ship.editable;
}

function alarmMessage(alarm, bannerSentence) {
  if (!alarm.active) return `Now over: ${alarm.message}`;
  // What the banner says is not repeated.
  return bannerSentence.includes(alarm.message) ? "The alarm above." : alarm.message;
}

export function show(live, ship, bannerSentence) {
  const unacknowledged = live?.unacknowledged ?? [];
  const waiting = unacknowledged.filter((alarm) => !isAcknowledgedInBanner(alarm, ship));
  const oldest = waiting[0];
  if (oldest?.name !== shownAlarm?.name) output.textContent = "";
  shownAlarm = oldest;
  form.hidden = !oldest;
  if (!oldest) return;

  const time = `▲ ${hoursAndMinutes(oldest.since)} `;
  const count = waiting.length > 1 && `(1 of ${waiting.length}) `;
  fill("#alarm-text", time, count, alarmMessage(oldest, bannerSentence));
  form.secret.disabled = !ship.editable;
  form.secret.hidden = !ship.editable;
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  await submit(output, "acknowledge", { secret: form.secret.value, name: shownAlarm.name }, "");
  form.reset();
});
