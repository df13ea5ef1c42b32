// Builds the page's parts. Strings only ever become text nodes, so stored text stays text.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/**
 * @template {HTMLElement} Type
 * @param {string} id
 * @param {new () => Type} type
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page has no ${id}`);
  return element;
}

/**
 * @param {string[]} headings
 * @param {(Node | string)[][]} rows
 * @param {(column: number) => boolean} isNumeric
 */
export function makeTable(headings, rows, isNumeric) {
  /** @type {(tag: "th" | "td", cells: (Node | string)[]) => HTMLElement} */
  const row = (tag, cells) =>
    make("tr", "", ...cells.map((cell, at) => make(tag, isNumeric(at) ? "number" : "", cell)));
  return make(
    "table",
    "",
    make("thead", "", row("th", headings)),
    make("tbody", "", ...rows.map((cells) => row("td", cells))),
  );
}

/**
 * Makes a row of buttons a choice of one value, and gives the function that chooses.
 * @param {string} id
 * @param {(value: string) => void} onChoice
 */
export function makeTabs(id, onChoice) {
  const buttons = [...find(id, HTMLElement).querySelectorAll("button")];
  /** @param {string} value */
  const choose = (value) => {
    for (const button of buttons) button.setAttribute("aria-pressed", `${button.value === value}`);
    onChoice(value);
  };
  for (const button of buttons) button.addEventListener("click", () => choose(button.value));
  return choose;
}

/** @param {number} number */
export const formatCount = (number) => number.toLocaleString("en-US");

/** @type {(number: number, noun: string) => string} */
export const counted = (number, noun) => `${formatCount(number)} ${noun}${number === 1 ? "" : "s"}`;

/** @param {number} bytes */
export function formatBytes(bytes) {
  const power = Math.min(Math.floor(Math.log2(bytes || 1) / 10), 4);
  return `${(bytes / 1024 ** power).toFixed(power ? 1 : 0)} ${["B", "KB", "MB", "GB", "TB"][power]}`;
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));
