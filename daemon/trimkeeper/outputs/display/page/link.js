// The link to the daemon. Freshness rests on ages alone, never on this computer's time of day.

const STALE_MS = 3500;

export async function request(path, body, timeoutMs = 3000) {
  const post = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, { ...post, signal: AbortSignal.timeout(timeoutMs) });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/** Sends a form's request, and says in `output` how it went. */
export async function submit(output, path, body, success, timeoutMs = 10000) {
  [output.className, output.textContent] = ["", "Working…"];
  try {
    const answer = await request(path, body, timeoutMs);
    output.textContent = success;
    return answer;
  } catch (error) {
    const cause = error.name === "Error" ? error.message : "Trimkeeper does not answer";
    [output.className, output.textContent] = ["alarm", `Not done: ${cause}.`];
    return null;
  }
}

/** Calls `show(live, ship)` on every change, with null for `live` while the daemon or the link is dead. */
export function follow(show) {
  let [live, ship, dead] = [null, null, true];
  let expires = [0, 0];

  function review(changed) {
    // The time of day is used only as a second stopwatch: the first one stops while a tablet sleeps.
    const expired = performance.now() > expires[0] || Date.now() > expires[1];
    if (changed || expired !== dead) show((dead = expired) ? null : live, ship);
  }

  async function poll() {
    try {
      // After a gap the daemon may have been restarted with another ship.
      if (dead) ship = await request("ship", null, 10000);
      const asked = [performance.now(), Date.now()];
      live = await request("live");
      expires = asked.map((time) => time + STALE_MS - 1000 * live.age_s);
      review(true);
    } catch {
      review(false);
    }
    setTimeout(poll, 700);
  }

  setInterval(review, 250, false);
  document.addEventListener("visibilitychange", () => review(true));
  poll();
  return () => review(true);
}
