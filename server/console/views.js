// Draws a page of a result as XML or as a table, and a plan.
import { counted, formatBytes, formatCount, make, makeTable } from "./dom.js";

/**
 * @typedef {{text: string, node: boolean, cut: boolean}} Item
 * @typedef {{op: string, detail?: string, path_count?: number, rows: number, ms: number,
 *   inputs: Operator[]}} Operator
 * @typedef {{plan: Operator, paths: string[], rewrites: string[], bytes_read: number}} Plan
 */

const LONGEST_COLOURED = 8000;
const LONGEST_CELL = 400;
const MOST_COLUMNS = 200;
const MOST_PATHS = 40;

/**
 * @param {string} text serialized XML, in which "<" and ">" are only ever markup
 * @returns {(Node | string)[]}
 */
function colour(text) {
  if (text.length > LONGEST_COLOURED) return [text];
  return text.split(/(<!--[^]*?-->|<\?[^]*?\?>|<[^<>]*>)/).map((part, index) => {
    if (index % 2 === 0) return part;
    if (/^<[!?]/.test(part)) return make("span", "comment", part);
    const pieces = part.split(/( [^\s=]+)(=)("[^"]*")/);
    const classes = ["tag", "attribute", "quiet", "value"];
    return make("span", "", ...pieces.map((piece, at) => make("span", classes[at % 4], piece)));
  });
}

/** @type {(items: Item[], first: number) => Node[]} */
export const drawItems = (items, first) =>
  items.map(({ text, node, cut }, index) =>
    make(
      "div",
      "item",
      make("span", "number quiet", formatCount(first + index + 1)),
      make(
        "pre",
        "",
        ...(node ? colour(text) : [text]),
        cut ? make("span", "quiet", " … (cut at 64 KB)") : "",
      ),
    ),
  );

/**
 * Numbers become strings first, since JavaScript would round the long ones.
 * @param {Item} item
 * @returns {Map<string, unknown>}
 */
function parseRow({ text, cut }) {
  if (cut) return new Map([["…", "This row is too large for a table. Pick a path below it."]]);
  const exact = text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (token) =>
    token.startsWith('"') ? token : `"${token}"`,
  );
  return new Map(Object.entries(JSON.parse(exact)));
}

/** @type {(value: unknown) => string} */
function cellText(value) {
  if (Array.isArray(value)) return value.map(cellText).join("; ");
  if (value && typeof value === "object") {
    const members = Object.entries(value).map(([key, inner]) => `${key}: ${cellText(inner)}`);
    return `{${members.join(", ")}}`;
  }
  return `${value ?? ""}`;
}

/** @type {(value: unknown) => value is object} */
const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/**
 * Gives each part of a nested value a column. The nth places of repeats belong together.
 * @param {string} name
 * @param {unknown} value
 * @param {string} separator
 * @returns {[string, string][]}
 */
function spread(name, value, separator) {
  if (isObject(value))
    return Object.entries(value).flatMap(([key, inner]) =>
      spread(key === "value" ? name : `${name}/${key}`, inner, separator),
    );
  if (!Array.isArray(value) || !value.length) return [[name, cellText(value)]];
  const repeats = value.map((member) => new Map(spread(name, member, ", ")));
  const columns = new Set(repeats.flatMap((repeat) => [...repeat.keys()]));
  return [...columns].map((column) => [
    column,
    repeats.map((repeat) => repeat.get(column) ?? "").join(separator),
  ]);
}

/** @type {(row: Map<string, unknown>) => Map<string, unknown>} */
function spreadRow(row) {
  const cells = new Map();
  for (const [name, text] of [...row].flatMap(([key, value]) => spread(key, value, "; ")))
    cells.set(name, cells.has(name) ? `${cells.get(name)}; ${text}` : text);
  return cells;
}

/** @type {(items: Item[], isDeep: boolean) => Node[]} */
export function drawRows(items, isDeep) {
  const rows = items.map(parseRow).map((row) => (isDeep ? spreadRow(row) : row));
  const names = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  const shown = names.slice(0, MOST_COLUMNS);
  const cells = rows.map((row) =>
    shown.map((name) => {
      const text = cellText(row.get(name));
      return text.length > LONGEST_CELL ? `${text.slice(0, LONGEST_CELL)}…` : text;
    }),
  );
  const isNumeric = shown.map((_, column) => cells.every((row) => !isNaN(Number(row[column]))));
  const rest = names.length - shown.length;
  return [
    makeTable(shown, cells, (column) => shown.length > 1 && isNumeric[column]),
    ...(rest ? [make("p", "empty", `The CSV file has ${counted(rest, "more column")}.`)] : []),
  ];
}

/** @type {(plan: Plan) => Node[]} */
export function drawPlan({ plan, paths, rewrites, bytes_read: bytesRead }) {
  /** @type {(Node | string)[][]} */
  const rows = [];
  /** @type {(operator: Operator, depth: number) => void} */
  const add = ({ op, detail, path_count: pathCount, rows: count, ms, inputs }, depth) => {
    const label = make("span", "operator", make("b", "", op), ` ${detail ?? ""} `);
    if (pathCount !== undefined) label.append(make("span", "quiet", counted(pathCount, "path")));
    label.style.paddingLeft = `${Math.min(depth, 24) * 18}px`;
    const share = Object.assign(make("meter", ""), { value: plan.ms ? ms / plan.ms : 0 });
    rows.push([label, formatCount(count), make("span", "", ms.toFixed(3), share)]);
    for (const input of inputs) add(input, depth + 1);
  };
  add(plan, 0);
  const table = makeTable(["Operator", "Rows", "Time (ms)"], rows, (column) => column > 0);
  table.className = "plan";
  const listed = paths.slice(0, MOST_PATHS).concat(paths.length > MOST_PATHS ? ["…"] : []);
  const facts = make(
    "div",
    "plan-facts",
    make("p", "quiet", `Rewrites: ${rewrites.join(", ") || "none"}`),
    make("p", "quiet", `Read ${formatBytes(bytesRead)} on ${counted(paths.length, "path")}`),
    make("pre", "", listed.join("\n")),
  );
  return [table, facts];
}
