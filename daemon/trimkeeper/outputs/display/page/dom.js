// Builds elements. Text only ever becomes a text node, so a name can hold anything.

export const $ = (selector) => document.querySelector(selector);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    // The page's content policy forbids style attributes, but not the style object.
    if (name === "style") Object.entries(value).forEach(([key, each]) => element.style.setProperty(key, each));
    else element.setAttribute(name, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);
export const html = (tag, attributes, ...children) => build(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
export const fill = (selector, ...children) => $(selector).replaceChildren(...present(children));
export const text = (x, y, words, kind = "") => svg("text", { x, y, class: kind }, words);
export const row = (tag, cells, attributes = {}) => html("tr", attributes, cells.map((cell) => html(tag, {}, cell)));

/** Fills a plot with what `paint(width, height, rem)` returns, in pixels. */
export function draw(selector, paint) {
  const { clientWidth: width, clientHeight: height } = $(selector);
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  fill(selector, svg("svg", { viewBox: `0 0 ${width} ${height}` }, paint(width, height, rem)));
}

export const nothing = (selector, words) => draw(selector, (width, height) => text(width / 2, height / 2, words));

const MAX_FILE_BYTES = 5 * 2 ** 20;

export const base64 = (file) => new Promise((resolve, reject) => {
  if (file.size > MAX_FILE_BYTES) return reject(new Error("the file is larger than 5 MB"));
  const reader = new FileReader();
  reader.onload = () => resolve(reader.result.split(",").at(-1));
  reader.onerror = () => reject(new Error("the file cannot be read"));
  reader.readAsDataURL(file);
});
