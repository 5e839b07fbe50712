// A plan's or a stowage's checks: failures first, and one line for all that are not checked.

import { html } from "./dom.js";
import { number } from "./figures.js";

const SIGNS = { fail: "✕ FAILED", pass: "✓" };
// The closed line must leave room for the other checks on a small screen.
const MOST_NAMES = 7;

export function checks(found, ship, open = false) {
  const wording = (name) => ship.checks[name] ?? [name, "", 2];
  const items = Object.entries(SIGNS).flatMap(([state, sign]) =>
    found.filter((check) => check.state === state).map(({ name, value, limit, doubt }) => {
      const [label, unit, digits] = wording(name);
      const within = doubt >= 1.5 * 10 ** -digits ? ` ±${number(doubt, digits)}` : "";
      return html("div", { class: state }, html("span", {}, label), html("b", {}, `${number(value, digits)}${within} / ${number(limit, digits)} ${unit} `, sign));
    }),
  );
  const unchecked = found.filter(({ state }) => state === "not_checked");
  const lacking = [...new Set(unchecked.map(({ lacks }) => lacks))].map((data) =>
    html("li", {}, html("b", {}, unchecked.filter(({ lacks }) => lacks === data).map(({ name }) => wording(name)[0]).join(", ")), `: needs ${data}`));
  // The five of the GZ curve are one thing to an officer.
  const names = [...new Set(unchecked.map(({ name }) => (name.startsWith("gz") ? "GZ curve" : wording(name)[0])))];
  const rest = names.slice(MOST_NAMES);
  const more = rest.length > 0 && [
    html("span", { class: "on-screen" }, ` and ${rest.length} more`),
    html("span", { class: "on-paper" }, `, ${rest.join(", ")}`),
  ];
  return [
    unchecked.length > 0 && html("details", { class: "not_checked", ...(open ? { open: "" } : {}) },
      html("summary", {}, `? NOT CHECKED: ${names.slice(0, MOST_NAMES).join(", ")}`, more), html("ul", {}, lacking)),
    html("div", { class: "checks" }, items),
  ];
}
