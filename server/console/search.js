// The search box: the best hits for some words, and their counts by path.
import { requestJson } from "./api.js";
import { counted, find, formatCount, make, makeTable, messageOf } from "./dom.js";

const HITS = 50;
const words = find("words", HTMLInputElement);
const panel = find("found", HTMLElement);
const status = find("hit-count", HTMLElement);
const place = find("hits", HTMLElement);
let running = new AbortController();

/**
 * @typedef {{document: string, node: string, parts: string[]}} Hit
 * @typedef {{count: number, hits: Hit[], paths: {path: string, count: number}[]}} Found
 */

/** @param {string} text */
const quoted = (text) => `"${text.replaceAll("&", "&amp;").replaceAll('"', "&quot;")}"`;

/** @type {(database: string, hit: Hit, open: (query: string) => void) => HTMLElement} */
function makeHit(database, hit, open) {
  const link = make("button", "link", `${hit.document}  ${hit.node}`);
  link.title = "Show this node";
  link.addEventListener("click", () =>
    open(`db:get(${quoted(database)}, ${quoted(hit.document)})${hit.node}`),
  );
  const parts = hit.parts.map((part, at) => (at % 2 ? make("mark", "", part) : part));
  return make("li", "", link, make("p", "", ...parts));
}

/** @type {(database: string, found: Found, open: (query: string) => void) => HTMLElement[]} */
function makeFound(database, { count, hits, paths }, open) {
  if (!count) return [make("p", "empty", "Nothing has all of these words.")];
  const counts = paths.slice(0, HITS).map((row) => [formatCount(row.count), row.path]);
  return [
    make("ol", "", ...hits.map((hit) => makeHit(database, hit, open))),
    make("div", "sheet", makeTable(["Hits", "Path"], counts, (column) => column === 0)),
  ];
}

export function closeSearch() {
  running.abort();
  place.replaceChildren();
  panel.hidden = true;
}

/**
 * @param {() => string} database
 * @param {(query: string) => void} open runs a query
 */
export function startSearch(database, open) {
  find("close-search", HTMLButtonElement).addEventListener("click", closeSearch);
  words.addEventListener("input", () => words.value || closeSearch());
  find("search", HTMLFormElement).addEventListener("submit", async (event) => {
    event.preventDefault();
    closeSearch();
    if (!words.value.trim()) return;
    const name = database();
    const { signal } = (running = new AbortController());
    panel.hidden = false;
    status.textContent = "Searching…";
    try {
      const parameters = { format: "json", hits: HITS, words: words.value };
      /** @type {Found} */
      const found = await requestJson(["db", name, "search"], { parameters, signal });
      const shown = found.count > found.hits.length ? `The best ${found.hits.length} of ` : "";
      status.textContent = shown + counted(found.count, "hit");
      place.replaceChildren(...makeFound(name, found, open));
    } catch (error) {
      if (signal.aborted) return;
      status.textContent = "Failed";
      place.replaceChildren(make("p", "problem", messageOf(error)));
    }
  });
}
