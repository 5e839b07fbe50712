// The oldest alarm that nobody has acknowledged. It stays on every view, also once its cause has passed.

import { $, fill } from "./dom.js";
import { submit } from "./link.js";

const form = $("#alarm");
let shown = null;

/** `banner` is the sentence above it, which is not said twice. */
export function show(live, ship, banner) {
  // The banner has a button of its own for a pump that is to be stopped.
  const waiting = (live?.unacknowledged ?? []).filter(({ name, active }) => !(name === "stop_pumping" && active && ship.editable));
  if (waiting[0]?.name !== shown?.name) form.querySelector("output").textContent = "";
  [shown] = waiting;
  form.hidden = !shown;
  if (!shown) return;
  const message = shown.active ? (banner.includes(shown.message) ? "The alarm above." : shown.message) : `Now over: ${shown.message}`;
  fill("#alarm-text", `▲ ${shown.since.slice(11, 16)} `, waiting.length > 1 && `(1 of ${waiting.length}) `, message);
  form.secret.hidden = form.secret.disabled = !ship.editable;
}

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  await submit(form.querySelector("output"), "acknowledge", { secret: form.secret.value, name: shown.name }, "");
  form.reset();
});
