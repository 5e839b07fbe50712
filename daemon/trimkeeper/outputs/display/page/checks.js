// A plan's or a stowage's checks: failures first, then what was not checked.

import { html } from "./dom.js";
import { number } from "./words.js";

const STATES = { fail: "✕ FAILED", not_checked: "? NOT CHECKED", pass: "✓" };

export function checks(found, ship) {
  const items = Object.entries(STATES).flatMap(([state, sign]) =>
    found.filter((check) => check.state === state).map(({ name, value, limit, doubt }) => {
      const [label, unit, digits] = ship.checks[name] ?? [name, "", 2];
      const within = doubt >= 0.5 * 10 ** -digits ? ` ±${number(doubt, digits)}` : "";
      const figures = state === "not_checked" ? "" : `${number(value, digits)}${within} / ${number(limit, digits)} ${unit} `;
      return html("div", { class: state }, html("span", {}, label), html("b", {}, figures, sign));
    }),
  );
  return html("div", { class: "checks" }, items);
}
