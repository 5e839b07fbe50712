// Figures with their units. Sentences about the advice come from the daemon.

export function number(value, digits = 0) {
  if (value === null || value === undefined) return "–";
  const rounded = Number(value.toFixed(digits)) || 0;
  return rounded.toLocaleString("en-GB", { minimumFractionDigits: digits, maximumFractionDigits: digits });
}

export const two = (value) => String(value).padStart(2, "0");
export const side = (trim) => (Math.abs(trim) < 0.005 ? "even keel" : `by the ${trim > 0 ? "stern" : "bow"}`);
export const trim = (value) => (Math.abs(value) < 0.005 ? side(0) : `${number(Math.abs(value), 2)} m ${side(value)}`);
export const mass = (tonnes) => (Math.abs(tonnes) < 1 ? `${number(tonnes * 1000, 1)} kg` : `${number(tonnes, 2)} t`);
export const money = (value, currency) => (value === null ? "–" : `${number(value)} ${currency}`);

export function age(seconds) {
  if (seconds < 7200) return `${number(seconds / 60)} min`;
  return seconds < 172800 ? `${number(seconds / 3600)} h` : `${number(seconds / 86400)} days`;
}
