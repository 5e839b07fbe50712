// The link to the daemon: sends requests, and notices when the data is out of date.
// It uses only ages, because this computer's time of day may be wrong.

import { showMessage } from "./dom.js";

// Older advice is taken off the screen.
const MAX_ADVICE_AGE_MS = 3500;
const POLL_INTERVAL_MS = 700;
const EXPIRY_CHECK_INTERVAL_MS = 250;
const READ_TIMEOUT_MS = 3000;
const SHIP_TIMEOUT_MS = 10000;
const SUBMIT_TIMEOUT_MS = 10000;

/** Returns the daemon's answer, or throws its refusal. A request with a body is a POST. */
export async function request(path, body, timeoutMs = READ_TIMEOUT_MS) {
  const options = { signal: AbortSignal.timeout(timeoutMs) };
  if (body) {
    options.method = "POST";
    options.headers = { "Content-Type": "application/json" };
    options.body = JSON.stringify(body);
  }
  const response = await fetch(`api/${path}`, options);
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

export function showFailure(output, cause) {
  showMessage(output, "alarm", `Not done: ${cause}.`);
}

/** Sends a form's request, and shows the result in `output`. Returns the answer, or null. */
export async function submit(output, path, body, successMessage, timeoutMs = SUBMIT_TIMEOUT_MS) {
  showMessage(output, "", "Working…");
  try {
    const answer = await request(path, body, timeoutMs);
    output.textContent = successMessage;
    return answer;
  } catch (error) {
    // A timeout or a failure of the network has another name, such as "TypeError".
    const isRefusal = error.name === "Error";
    showFailure(output, isRefusal ? error.message : "Trimkeeper does not answer");
    return null;
  }
}

/**
 * Polls the daemon, and calls `show(live, ship)` on every change. `live` is null while the data is
 * out of date. Returns a function that calls `show` again at once.
 */
export function followDaemon(show) {
  let live = null;
  let ship = null;
  let isExpired = true;
  // Two clocks measure the age, because the monotonic clock stops while a tablet sleeps.
  let monotonicExpiryMs = 0;
  let wallClockExpiryMs = 0;

  function hasExpired() {
    return performance.now() > monotonicExpiryMs || Date.now() > wallClockExpiryMs;
  }

  function refresh() {
    isExpired = hasExpired();
    show(isExpired ? null : live, ship);
  }

  function refreshIfExpiryChanged() {
    if (hasExpired() !== isExpired) refresh();
  }

  async function poll() {
    try {
      // After a gap the daemon may have been restarted with another ship.
      if (isExpired) ship = await request("ship", null, SHIP_TIMEOUT_MS);
      const monotonicAskedMs = performance.now();
      const wallClockAskedMs = Date.now();
      live = await request("live");
      const ageMs = 1000 * live.age_s;
      monotonicExpiryMs = monotonicAskedMs + MAX_ADVICE_AGE_MS - ageMs;
      wallClockExpiryMs = wallClockAskedMs + MAX_ADVICE_AGE_MS - ageMs;
      refresh();
    } catch {
      refreshIfExpiryChanged();
    }
    setTimeout(poll, POLL_INTERVAL_MS);
  }

  setInterval(refreshIfExpiryChanged, EXPIRY_CHECK_INTERVAL_MS);
  document.addEventListener("visibilitychange", refresh);
  poll();
  return refresh;
}
